"""`simulate`: run a circuit on the reference engine."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..model import Circuit, Coins, Trace
from ..model.arrays import Bools
from ..model.coins import as_coins
from ..model.runs import trace_of
from .engine import start_engine


def simulate(
    circuit: Circuit,
    inputs: Mapping[str, Any] | None,
    rounds: int,
    *,
    copies: int | None = None,
    seed: int | Coins | None = None,
    record: Iterable[str] | None = None,
    engine: str = "auto",
    threads: int | None = None,
) -> Trace:
    """Run a circuit for rounds 0 … `rounds` − 1; `brian_timers.simulate` has the details."""

    def run(given: list[Bools], kept: list[int], width: int, rounds: int) -> list[Bools]:
        ports = np.flatnonzero(circuit.is_input).tolist()
        return start_engine(
            circuit, width, rounds, as_coins(seed), ports, kept, engine=engine, threads=threads
        ).advance(given, rounds)

    return trace_of(run, circuit, inputs, rounds, copies, record)
