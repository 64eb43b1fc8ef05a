"""`prove`: does a deterministic circuit keep its contract under every input pattern?"""

from __future__ import annotations

from array import array
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...model import Circuit, Trace
from ...model.arguments import instance, show, whole
from ...model.contracts import Contract, Judgement, Monitor, Violation
from ...reference import simulate
from ..promises import contract_of, monitors_of
from ..report import Report, Verdict
from .state_steps import Step, make_step, memory_spans

BYTES_A_STATE = 300  # what Python spends on a state and its monitor, beyond the circuit's bits
BYTES_A_LINE = 32  # the working arrays of a step
MAX_TRACE_CELLS = 2**28
SPOT_RATES, SPOT_ROUNDS = (0.02, 0.1, 0.5, 0.9), 200


@dataclass(frozen=True, repr=False)
class Counterexample(Report):
    """A run that breaks the contract in its last round. No shorter run breaks it.

    Attributes
    ----------
    inputs, rounds
        The arguments with which `simulate` repeats the run.
    trace : Trace
        That run on the reference engine: every neuron, or only the ports if the whole trace
        would pass 256 MiB.
    violation : Violation
    """

    inputs: dict[str, list[int]] = field(hash=False)
    rounds: int
    trace: Trace = field(hash=False)
    violation: Violation

    def __str__(self) -> str:
        broken = self.violation
        spikes = {name: rounds for name, rounds in self.inputs.items() if rounds}
        cause = f"the inputs {show(spikes)}" if spikes else "no input"
        return f"With {cause}, {broken.neuron!r} {broken.reason} in round {broken.round:,}."


@dataclass(frozen=True, repr=False)
class Proof(Verdict):
    """The result of `prove`: proved, refuted, or undecided because a limit was reached.

    Attributes
    ----------
    states : int
        How many pairs of a circuit state and a contract state the search reached.
    counterexample : Counterexample or None
    exhausted : str or None
        The limit that stopped the search: ``"budget"`` or ``"memory"``.
    """

    circuit: Circuit
    contract: Contract
    states: int
    counterexample: Counterexample | None = None
    exhausted: str | None = None

    @property
    def ok(self) -> bool:
        """Whether the search ended and found no run that breaks the contract."""
        return self.counterexample is None and self.exhausted is None

    def __str__(self) -> str:
        name, promise = repr(self.circuit.name), f"Contract: {self.contract}."
        if self.counterexample is not None:
            return f"Refuted: {name} breaks its contract.\n{promise}\n{self.counterexample}"
        if self.exhausted:
            return (
                f"Undecided: the search of {name} ran out of {self.exhausted} after "
                f"{self.states:,} states.\n{promise}\n"
                f"Nothing is proved. Raise {self.exhausted}, or prove a smaller circuit."
            )
        return (
            f"Proved: {name} keeps its contract under every input pattern "
            f"({self.states:,} states).\n{promise}"
        )


def prove(
    circuit: Circuit,
    contract: Contract | Mapping[str, Any] | None = None,
    *,
    budget: int = 50_000_000,
    memory: int = 2**31,
) -> Proof:
    """Search every state that a deterministic circuit can reach for a breach of its contract.

    Every input of the circuit may fire in every round, also those that the contract does not
    name. A pass holds for runs of any length, with the latencies that the circuit has now.
    Under a `RandomTimerContract` a deterministic circuit must never be early or late.

    Parameters
    ----------
    contract
        By default the circuit's own.
    budget
        The most steps of a search. A step tries one input pattern in one state, and takes a
        microsecond or two. With a wide circuit or real weights, it counts as several.
    memory
        About the most bytes to spend on states.

    Returns
    -------
    Proof
        It is `ok` only if the search ended within both limits and found no breach.
    """
    instance("circuit", circuit, Circuit)
    contract = contract_of(circuit, contract)
    budget, memory = whole("budget", budget, 1, 2**62), whole("memory", memory, 1, 2**62)
    if circuit.stochastic.any():
        raise ValueError(
            f"prove needs a deterministic circuit, but neuron "
            f"{circuit.names[circuit.stochastic.argmax()]!r} of {circuit.name!r} is stochastic. "
            "Use estimate_failure, or length_distribution for a timer."
        )
    monitors = monitors_of(contract)

    memory -= BYTES_A_LINE * int(memory_spans(circuit).sum())
    if memory <= 0:
        return Proof(circuit, contract, 0, exhausted="memory")
    inputs = list(dict.fromkeys([*map(contract.neuron, contract.inputs), *circuit.inputs]))
    outputs = [circuit.index(contract.neuron(port)) for port in contract.outputs]
    step = make_step(circuit, [circuit.index(name) for name in inputs], outputs)
    limits = budget // step.cost, memory // (BYTES_A_STATE + step.state_bytes)
    for monitor in monitors:
        states, patterns, exhausted = _search(
            step, monitor, len(inputs), len(contract.inputs), *limits
        )
        if not patterns:
            break
    if not (patterns or exhausted or type(contract).__module__.startswith("brian_timers.")):
        _spot_check(circuit, contract)
    found = _confirmed(circuit, contract, inputs, patterns) if patterns else None
    return Proof(circuit, contract, states, found, exhausted)


def _search(
    step: Step, monitor: Monitor, inputs: int, ports: int, max_steps: int, max_states: int
) -> tuple[int, list[int], str | None]:
    """Return the states reached, the patterns of a shortest breach, and the limit that was met.

    The first `ports` of the `inputs` are the contract's.
    """
    nodes: list[tuple[Hashable, Hashable]] = [(step.start, monitor.start)]
    seen = set(nodes)
    parents, causes = array("q", [0]), [0]
    patterns, port_mask = 1 << inputs, (1 << ports) - 1
    judge, broken, excused = monitor.step, Judgement.BROKEN, Judgement.EXCUSED

    for index, (state, watch) in enumerate(nodes):  # the list grows: it is the queue
        outputs, after = step.outputs(state), step.successor(state)
        for pattern in range(patterns if patterns <= max_steps else max_steps):
            judged = judge(watch, pattern & port_mask, outputs)
            if judged is excused:
                continue
            if judged is broken:
                run = [pattern]
                while index:
                    run.append(causes[index])
                    index = parents[index]
                return len(nodes), run[::-1], None
            node = (after(pattern), judged)
            if node not in seen:
                if len(nodes) >= max_states:
                    return len(nodes), [], "memory"
                seen.add(node)
                nodes.append(node)
                parents.append(index)
                causes.append(pattern)
        max_steps -= patterns
        if max_steps < 0:
            return len(nodes), [], "budget"
    return len(nodes), [], None


def _confirmed(
    circuit: Circuit, contract: Contract, names: Sequence[str], patterns: Sequence[int]
) -> Counterexample:
    """Return the counterexample, once the reference engine and the contract's windows agree."""
    rounds, bits = len(patterns), np.array(patterns, np.int64)
    inputs = {name: np.flatnonzero(bits >> min(k, 63) & 1).tolist() for k, name in enumerate(names)}
    record = None if rounds * len(circuit.names) <= MAX_TRACE_CELLS else _ports(contract)
    trace = simulate(circuit, inputs, rounds, record=record)
    violation = contract.first_violation(trace)
    if violation is None or violation.round != rounds - 1:
        raise _disagreement(contract, inputs, f"the first breach in round {rounds - 1}", violation)
    return Counterexample(inputs, rounds, trace, violation)


def _spot_check(circuit: Circuit, contract: Contract) -> None:
    """Try a user's own contract on a few random runs: a lax monitor would prove anything."""
    rng = np.random.default_rng(0)
    for rate in SPOT_RATES:
        fires = rng.random((len(circuit.inputs), SPOT_ROUNDS)) < rate
        inputs = {n: np.flatnonzero(x).tolist() for n, x in zip(circuit.inputs, fires, strict=True)}
        trace = simulate(circuit, inputs, SPOT_ROUNDS, record=_ports(contract))
        if violation := contract.first_violation(trace):
            raise _disagreement(contract, inputs, "no breach", violation)


def _ports(contract: Contract) -> list[str]:
    return [contract.neuron(port) for port in (*contract.inputs, *contract.outputs)]


def _disagreement(
    contract: Contract, inputs: dict[str, list[int]], monitored: str, violation: Violation | None
) -> RuntimeError:
    judged = f"that {violation}" if violation else "none"
    return RuntimeError(
        f"The two forms of {type(contract).__name__} disagree on the inputs {show(inputs)}: "
        f"monitor() finds {monitored}, but windows() finds {judged}. Make them state one promise; "
        "a monitor reports a breach by returning Judgement.BROKEN."
    )
