"""`check_trace`: hold a recorded run against a contract."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...model import Trace
from ...model.arguments import instance
from ...model.contracts import Contract, Violation
from ..promises import contract_of, is_probabilistic
from ..report import Verdict

BLOCK_CELLS = 2**22  # windows take tens of bytes a cell, so many copies are judged in blocks


@dataclass(frozen=True, repr=False)
class TraceCheck(Verdict):
    """The result of `check_trace`.

    Attributes
    ----------
    violation : Violation or None
        The earliest breach.
    failed_copies : int
        How many of the `copies` break the contract.
    judged_rounds : int
        In how many rounds of all copies the contract constrains some output. A contract leaves
        outputs free while a count settles, or when the inputs are outside what it covers.
    """

    contract: Contract
    rounds: int
    copies: int
    judged_rounds: int
    failed_copies: int
    violation: Violation | None

    @property
    def ok(self) -> bool:
        """Whether no copy breaks the contract in any round."""
        return self.violation is None

    def __str__(self) -> str:
        run = f"{self.rounds:,} rounds" + (f" of {self.copies:,} copies" * (self.copies > 1))
        if self.violation is None:
            lines = [f"Kept: the trace keeps its contract in {run}."]
        else:
            lines = [f"Broken: {self.violation}."]
            if self.copies > 1:
                lines.append(f"{self.failed_copies:,} of {self.copies:,} copies break it.")
        lines.append(f"Contract: {self.contract}.")
        if self.judged_rounds < self.rounds * self.copies:
            lines.append(
                f"It constrains the outputs in {self.judged_rounds:,} of "
                f"{self.rounds * self.copies:,} rounds, and leaves them free in the rest."
            )
        if is_probabilistic(self.contract):
            lines.append(
                "This promise is a matter of probability: a sound circuit may fail one trial, and "
                "a faulty one pass it. estimate_failure measures the rate."
            )
        return "\n".join(lines)


def check_trace(trace: Trace, contract: Contract | Mapping[str, Any] | None = None) -> TraceCheck:
    """Hold a trace from any engine against a contract, in every round of every copy.

    The verdict is on this run alone; `prove` covers all runs. Where the promise is a matter of
    probability, a sound circuit may fail a trial.

    Parameters
    ----------
    trace
        It must start in round 0 and hold the contract's inputs and outputs.
    contract
        By default that of the circuit that was run.
    """
    instance("trace", trace, Trace, "Use check.trace() of a CrossCheck, or Trace({name: array}).")
    contract = contract_of(trace.circuit, contract)
    for port in (*contract.inputs, *contract.outputs):
        if contract.neuron(port) not in trace:
            raise ValueError(
                f"The trace lacks {contract.neuron(port)!r}, which the contract needs. Record it, "
                f"or give the contract ports={{{port!r}: <your neuron>}}."
            )
    copies = 1 if trace.copies is None else trace.copies
    if not copies * trace.rounds:
        raise ValueError("The trace is empty. Run at least one round of one copy.")

    ports = contract.port_arrays(trace)
    block = max(1, BLOCK_CELLS // trace.rounds)
    judged_rounds, failed_copies, violations = 0, 0, []
    for first in range(0, copies, block):
        fired = {port: rows[first : first + block] for port, rows in ports.items()}
        judged = np.zeros((min(block, copies - first), trace.rounds), bool)
        wrong = judged.copy()
        for port, (must, may) in contract.windows(fired).items():
            judged |= must | ~may
            wrong |= np.where(fired[port], ~may, must)
        judged_rounds += int(np.count_nonzero(judged))
        failed_copies += int(np.count_nonzero(wrong.any(axis=1)))
        named = {contract.neuron(port): rows for port, rows in fired.items()}
        if wrong.any() and (found := contract.first_violation(named)):
            violations.append(replace(found, copy=first + found.copy))
    earliest = min(violations, key=lambda found: (found.round, found.copy), default=None)
    return TraceCheck(contract, trace.rounds, copies, judged_rounds, failed_copies, earliest)
