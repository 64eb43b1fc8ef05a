"""`simulate`: run a circuit on the reference engine."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..model import Circuit, Coins, Trace
from ..model.arguments import instance
from ..model.arrays import Bools
from ..model.coins import as_coins
from ..model.inputs import check_trace_size, input_arrays, recorded, run_shape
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
    """Run a circuit for rounds 0 … `rounds` − 1 on the reference engine.

    Parameters
    ----------
    inputs
        For an input's name, the rounds in which it fires, or a boolean array of shape (rounds,)
        or (copies, rounds). An input that is left out is silent.
    copies
        The number of independent copies. With it, the trace's arrays are (copies, rounds).
    seed
        Fixes the coins of stochastic neurons, the same in every engine.
    record
        The names of the neurons to keep; by default all.
    engine
        ``"numpy"`` is the plain definition, and ``"numba"`` the compiled one (extra ``fast``).
        ``"auto"`` takes Numba if it is installed, once the work outweighs its start-up. The
        trace is the same, bit for bit.
    threads
        The most threads to share the copies among; by default one for each core. The trace does
        not depend on it.
    """

    def run(given: list[Bools], kept: list[int], width: int, rounds: int) -> list[Bools]:
        ports = np.flatnonzero(circuit.is_input).tolist()
        return start_engine(
            circuit, width, rounds, as_coins(seed), ports, kept, engine=engine, threads=threads
        ).advance(given, rounds)

    return trace_of(run, circuit, inputs, rounds, copies, record)


def trace_of(
    run: Callable[[list[Bools], list[int], int, int], Sequence[Bools]],
    circuit: Circuit,
    inputs: Mapping[str, Any] | None,
    rounds: int,
    copies: int | None,
    record: Iterable[str] | None,
) -> Trace:
    """Check the arguments that all engines take, and return the result of `run` as a trace.

    `run` takes the inputs, the neurons to record, the copies and the rounds. It returns an array
    for each of those neurons. All arrays are (copies, rounds).
    """
    instance("circuit", circuit, Circuit)
    width, rounds = run_shape(rounds, copies)
    names = recorded(circuit, record)
    check_trace_size(len(names), width, rounds)
    given = input_arrays(circuit, inputs, rounds, copies)
    arrays = run(given, [circuit.index(name) for name in names], width, rounds)
    if copies is None:
        arrays = [array[0] for array in arrays]
    return Trace(dict(zip(names, arrays, strict=True)), circuit)
