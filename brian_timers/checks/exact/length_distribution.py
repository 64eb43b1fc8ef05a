"""`length_distribution`: the exact distribution of a timer's length, from its wiring alone."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...model import Circuit
from ...model.arguments import instance, whole
from ...model.contracts import Contract, RandomTimerContract
from ...model.contracts.timer import MAX_T
from ..promises import contract_of
from ..report import Verdict
from ..survival import curve_rounds, describe_spikes, spike_rounds, timer_horizon
from .chain_powers import evolve, first_exit
from .markov_chain import MAX_TRANSITIONS, Chain

MAX_SPIKES = 1000
LAST_ROUND = 2**12 * MAX_T


@dataclass(frozen=True, repr=False)
class LengthDistribution(Verdict):
    """The result of `length_distribution`.

    The length is the number of rounds in a row in which ``y`` fires after the last spike.

    Attributes
    ----------
    early, late : float
        As `RandomTimerContract` defines them; `late` covers the whole window.
    rounds : tuple of int
        Rising from 0: every round up to a horizon below 4096, else several hundred with t and 2t.
    survival, ended : tuple of float
        For each r of `rounds`, the probability that the length is at least r, and that it is
        less. They add up to 1, but each keeps its digits where it is tiny.
    states : int
        The size of the Markov chain.
    """

    circuit: Circuit
    contract: RandomTimerContract
    spikes: Sequence[int] = field(compare=False)
    states: int
    early: float
    late: float
    rounds: tuple[int, ...]
    survival: tuple[float, ...]
    ended: tuple[float, ...]

    @property
    def ok(self) -> bool:
        """Whether `early` and `late` are both at most delta."""
        return max(self.early, self.late) <= self.contract.delta

    @property
    def mass(self) -> tuple[float, ...]:
        """The probability of a length from each of `rounds` to just below the next, if any."""
        survival, ended = np.append(self.survival, 0), np.append(self.ended, 1)
        smaller_tail = np.where(ended[1:] < 0.5, np.diff(ended), -np.diff(survival))
        return tuple(np.maximum(smaller_tail, 0).tolist())

    def __str__(self) -> str:
        t, window = self.contract.t, self.contract.window
        early = f"early: {self.early:.4g} (y misses one of the {t:,} rounds after it)\n"
        return (
            f"{'Within' if self.ok else 'Above'} delta = {self.contract.delta:g}: "
            f"{self.circuit.name!r} after {describe_spikes(self.spikes)}, from a chain of "
            f"{self.states:,} states.\n{early if self.spikes else ''}"
            f"late: {self.late:.4g} (y fires in one of rounds {2 * t if self.spikes else 0:,} to "
            f"{window:,}{' after it' if self.spikes else ''})"
        )


def length_distribution(
    circuit: Circuit,
    contract: Contract | Mapping[str, Any] | None = None,
    *,
    spikes: Iterable[int] = (0,),
    horizon: int | None = None,
    max_states: int = 2_000_000,
) -> LengthDistribution:
    """Compute how long a timer stays on, from the Markov chain of its reachable states.

    It reads only neurons and synapses, so it serves any wiring, and checks `failure_probability`
    independently. Spontaneous firing is included. Probabilities above 1e-100 are right to about
    nine digits.

    The circuit must have few stochastic neurons, or interchangeable ones: at most 2^14 outcomes
    in a round, where n interchangeable neurons have n + 1. A chain of up to 4096 states may run
    for any number of rounds; a larger one until transitions × rounds reaches 1e11.

    Parameters
    ----------
    contract
        A `RandomTimerContract`; by default the circuit's own.
    spikes
        The rounds, at most 1000, in which ``x`` fires; other inputs are silent. The last spike is
        the one that is judged. With no spike, any firing of ``y`` in the window is late.
    horizon
        The last round of the curve; by default 2t + t/4 + 8. It does not affect `late`.
    max_states
        Raise `ValueError` rather than build a larger chain. A state takes about 300 bytes.
    """
    instance("circuit", circuit, Circuit)
    promise = contract_of(circuit, contract)
    if not isinstance(promise, RandomTimerContract):
        raise ValueError(
            f"length_distribution needs a RandomTimerContract, but the contract is a "
            f"{type(promise).__name__}. Pass contract=contracts.RandomTimerContract(t, delta)."
        )
    spikes = spike_rounds(spikes, LAST_ROUND)
    whole("The number of spikes", len(spikes), 0, MAX_SPIKES, "Use estimate_failure for more.")
    rounds = curve_rounds(promise.t, timer_horizon(promise, horizon, LAST_ROUND)).tolist()
    x, y = (circuit.index(promise.neuron(port)) for port in "xy")

    chain = Chain(circuit, y, whole("max_states", max_states, 1, MAX_TRANSITIONS))
    matrix, on = chain.explore()
    now, origin = np.eye(1, len(on))[0], 0
    for spike in spikes:
        (now,) = evolve(matrix, now, [spike - origin])
        held = np.flatnonzero(now)
        triggered = chain.with_input(held, x)
        matrix, on = chain.explore()
        now, origin = np.bincount(triggered, now[held], len(on)), spike

    survival, ended = first_exit(matrix, now @ matrix, on, [r - 1 for r in rounds[1:]])
    early = ended[rounds.index(promise.t) - 1] if spikes else 0
    silent_from = 2 * promise.t if spikes else 0
    (now,) = evolve(matrix, now, [silent_from])
    (late,) = first_exit(matrix, now, ~on, [promise.window - silent_from])[1]
    curves = tuple(rounds), (1.0, *survival.tolist()), (0.0, *ended.tolist())
    return LengthDistribution(circuit, promise, spikes, len(on), float(early), float(late), *curves)
