"""The tables of sizes, in auxiliary neurons, counted on circuits that are really built."""

from functools import cache, partial

from brian_timers import circuits, lower_bound
from brian_timers.circuits.timers.exact import MAX_CHAIN

from .markers import table

LENGTHS = {f"{t:,}": t for t in (10, 100, 1000, 10_000, 100_000)} | {
    f"2^{k}": 2**k for k in (20, 30, 40)
}
DELTAS = {"0.1": 0.1, "0.01": 0.01, "1e-3": 1e-3, "1e-6": 1e-6, "1e-9": 1e-9}
METHODS = ("population", "phased", "erlang")
POWERS = range(40, 2, -1)


def timer_sizes():
    """Each exact timer against t, beside the paper's and the lower bound."""
    rows = []
    for name, t in LENGTHS.items():
        chain = circuits.timer(t, "chain").size if t <= MAX_CHAIN else "too long"
        layered, shift = (circuits.timer(t, method) for method in ("layered", "shift"))
        rows.append(
            [name, chain, printed_size(t), layered.size, shift.size, lower_bound(shift).neurons]
        )
    methods = ['`"chain"`', "The paper's DetTimer", '`"layered"`', '`"shift"`']
    return table(["t", *methods, "Lower bound"], rows)


def module_sizes():
    """Each deterministic module against its argument, with the lower bound in brackets."""
    modules = {
        "`timer`, with or without `cancel`": partial(circuits.timer, cancel=True),
        "`timer(retrigger=False)`": partial(circuits.timer, retrigger=False),
        "`programmable_timer`": circuits.programmable_timer,
        "`metronome`": circuits.metronome,
        "`divider`": circuits.divider,
        "`counter`": circuits.counter,
        "`counter(hold=True)`": partial(circuits.counter, hold=True),
        "`counter(n, window=n)`": lambda n: circuits.counter(n, window=n),
        "`stopwatch`": circuits.stopwatch,
    }
    columns, rows = ("10", "1,000", "100,000", "2^40"), []
    for name, make in modules.items():
        built = [make(LENGTHS[column]) for column in columns]
        sizes = (f"{circuit.size} ({lower_bound(circuit).neurons})" for circuit in built)
        rows.append([name, built[-1].contract.lag, *sizes])
    return table(["Circuit", "Lag", *columns], rows)


def crossovers():
    """Each size at t = 2^40, and the power of two from which it is below the exact circuit's."""
    rows = []
    for name, delta in DELTAS.items():
        rivals = [
            (partial(circuits.random_timer, delta=delta, method=m), circuits.timer) for m in METHODS
        ]
        rivals.append((partial(circuits.approx_counter, delta=delta), circuits.counter))
        rows.append([name, *(_crossover(rival, exact) for rival, exact in rivals)])
    return table(["delta", *(f'`"{method}"`' for method in METHODS), "`approx_counter`"], rows)


def printed_size(t):
    """The paper's DetTimer has k layers, for the least k with 2^k + k ≥ t. It is not built here.

    The first layer has two neurons, and each other has three. Two more handle a retrigger.
    """
    return 3 * next(k for k in range(1, 64) if 2**k + k >= t) + 1


def _crossover(rival, exact):
    lost = next((k for k in POWERS if rival(2**k).size >= _size(exact, k)), POWERS[-1] - 1)
    since = "never smaller" if lost == POWERS[0] else f"smaller from 2^{lost + 1}"
    return f"{rival(2 ** POWERS[0]).size}, {since}"


@cache
def _size(construction, power):
    return construction(2**power).size


TABLES = {"timer_sizes": timer_sizes, "module_sizes": module_sizes, "crossovers": crossovers}
