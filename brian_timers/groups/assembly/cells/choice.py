"""Which wiring ``method="auto"`` takes on cells."""

from collections.abc import Callable, Sequence
from typing import Any

from ....exchange.units import round_length
from ....model import Circuit
from .cycle import Cells, make_cycle
from .risk import risk
from .tuning import tune

COUNTER_RIVALS = ("narrow",)  # not "ripple", which promises less
LONGEST_CHAIN = 256

ROUNDS, NEGLIGIBLE = 100, 1e-8  # a chance of failing that is not worth more cells
AFFORDABLE = 3  # times the fewest neurons


def timer_rivals(rounds: int) -> tuple[str, ...]:
    """Return the methods that may survive better than the smallest timer of `rounds`."""
    return ("layered", "chain") if rounds <= LONGEST_CHAIN else ("layered",)


def pick_wiring(
    build: Callable[[str], Circuit],
    method: str,
    cells: Cells | None,
    dt: Any,
    rivals: Sequence[str],
) -> Circuit:
    """Return ``build(method)``; but for ``"auto"`` on cells, the best of that and the `rivals`.

    The best is the least likely to fail. Among those that hardly ever do, it is the one with the
    widest margin, leaving out any that takes many times the cells.
    """
    smallest = build(method)
    if method != "auto" or not isinstance(cells, Cells):
        return smallest
    cycle = make_cycle(cells, round_length(dt))

    def rank(circuit: Circuit) -> tuple[float, bool, float]:
        tuning = tune(circuit, cycle)
        chance = float(risk(circuit, tuning, cycle, ROUNDS).sum())
        dear = len(circuit.names) > AFFORDABLE * len(smallest.names)
        return max(chance, NEGLIGIBLE), dear, -round(float(tuning.margin.min()), 9)

    return min([smallest, *map(build, rivals)], key=rank)
