"""What every benchmark shares: a row of the table, and fair ways to time it."""

import math
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np

HEADER = (
    "| What | Baseline | Measured | Baseline's | Ratio | Target | Outputs | Met |\n"
    "|---|---|--:|--:|--:|---|---|---|"
)


@dataclass(frozen=True)
class Row:
    """One measurement beside its baseline. Both are costs in `unit`, "s" or "B": less is better.

    `agree` says whether both gave the same outputs, and is None where the jobs differ. The target,
    if any, is `at_most` times the baseline's cost, or `faster` times faster than the baseline.
    """

    what: str
    baseline: str
    ours: float
    theirs: float
    agree: bool | None
    at_most: float | None = None
    faster: float | None = None
    unit: str = "s"

    @property
    def ratio(self):
        """The figure that the target bounds."""
        return self.ours / self.theirs if self.faster is None else self.theirs / self.ours

    @property
    def met(self):
        """Whether the outputs agree and the ratio is within any target."""
        low = -math.inf if self.faster is None else self.faster
        high = math.inf if self.at_most is None else self.at_most
        return (self.agree is None or bool(self.agree)) and low <= self.ratio <= high

    def __str__(self):
        ratio, target = f"{_digits(self.ratio)}×", ""
        if self.faster is not None:
            ratio, target = f"{ratio} faster", f"≥ {self.faster:g}×"
        elif self.at_most is not None:
            target = f"≤ {self.at_most:g}×"
        cells = (
            self.what,
            self.baseline,
            _amount(self.ours, self.unit),
            _amount(self.theirs, self.unit),
            ratio,
            target,
            "" if self.agree is None else "agree" if self.agree else "**differ**",
            "**no**" if not self.met else "yes" if target else "",
        )
        return f"| {' | '.join(cells)} |"


def same(ours, theirs):
    """Whether two outputs are equal. Empty ones are not: they would show nothing."""
    return bool(np.array_equal(ours, theirs) and np.any(ours))


def timed(job, clock=time.process_time):
    """Wrap `job` for `best_of`. CPU time suits one thread; for more, pass `time.perf_counter`."""

    def measurement():
        start = clock()
        output = job()
        return clock() - start, output

    return measurement


def best_of(repeats, *measurements):
    """Take the measurements in turns, so that a busy spell hits all of them alike.

    Each is a function that returns (cost, output). Returns the lowest cost of each, with its
    last output.
    """
    best = [(math.inf, None)] * len(measurements)
    for _ in range(repeats):
        for index, measurement in enumerate(measurements):
            cost, output = measurement()
            best[index] = min(best[index][0], cost), output
    return best


def median_pair(pairs, ours, theirs):
    """Take two costs back to back, many times, and return the pair whose ratio is the median.

    A machine's speed drifts over seconds. That hits both of a pair alike, but not two minima.
    """
    found = [(ours(), theirs()) if k % 2 else (theirs(), ours())[::-1] for k in range(pairs)]
    return sorted(found, key=lambda pair: pair[0] / pair[1])[pairs // 2]


def in_fresh_process(function, *arguments, **keywords):
    """Return the result of a module-level function, run in a new interpreter."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments, **keywords).result()


def _digits(number):
    return f"{number:,.0f}" if number >= 100 else f"{number:#.3g}"


def _amount(cost, unit):
    scales = {
        "s": ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")),
        "B": ((1e9, "GB"), (1e6, "MB"), (1e3, "kB")),
    }[unit]
    scale, symbol = next((pair for pair in scales if cost >= pair[0]), scales[-1])
    return f"{_digits(cost / scale)} {symbol}"
