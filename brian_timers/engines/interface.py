"""What an engine is given, and what it offers."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..model import Circuit, Coins
from ..model.arrays import Bools


class Job(NamedTuple):
    """One run, with checked arguments. Each array is (copies, rounds)."""

    circuit: Circuit
    given: list[Bools]  # one for each of circuit.inputs
    kept: list[int]  # the neurons to record, inputs among them
    copies: int
    rounds: int
    coins: Coins
    target: str | None


class Engine(NamedTuple):
    """The ``ENGINE`` of a file ``<name>_engine.py``. `run` returns the kept neurons."""

    title: str
    run: Callable[[Job], Sequence[Bools]]
    takes_coins: bool = False
    targets: tuple[str, ...] = ()
