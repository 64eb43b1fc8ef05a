"""What every benchmark shares: a row of the table, and the one way to pair timings."""

import math
import multiprocessing
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np

SECONDS, MOST_PAIRS = 3, 101  # a row takes pairs until it has used up either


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

    def cells(self):
        """Return the row as the texts of its cells."""
        ratio, target = f"{_digits(self.ratio)}×", ""
        if self.faster is not None:
            ratio, target = f"{ratio} faster", f"≥ {self.faster:g}×"
        elif self.at_most is not None:
            target = f"≤ {self.at_most:g}×"
        return (
            self.what,
            self.baseline,
            _amount(self.ours, self.unit),
            _amount(self.theirs, self.unit),
            ratio,
            target,
            "" if self.agree is None else "agree" if self.agree else "**differ**",
            "**no**" if not self.met else "yes" if target else "",
        )


def same(ours, theirs):
    """Whether two outputs are equal. Empty ones are not: they would show nothing."""
    return bool(np.array_equal(ours, theirs) and np.any(ours))


def timed(job, clock=time.process_time):
    """Return a timing of `job`: a function that does it and returns the seconds that it took.

    CPU time suits one thread, and leaves out other programs. For more, pass `time.perf_counter`.
    """

    def timing():
        start = clock()
        job()
        return clock() - start

    return timing


def seconds_of(function, *arguments):
    """Return the CPU time of one call. Unlike a timing, this can be sent to a fresh process."""
    return timed(lambda: function(*arguments))()


def paired(ours, theirs, least=5, seconds=SECONDS):
    """Take two timings back to back, `least` or more times, and return the median pair by ratio.

    A machine's speed drifts over seconds. That hits both of a pair alike, but not two minima.
    Each goes first in every other pair.
    """
    found, end = [], time.perf_counter() + seconds
    while True:
        found.append((ours(), theirs()) if len(found) % 2 else (theirs(), ours())[::-1])
        spent = time.perf_counter() > end or len(found) >= MOST_PAIRS
        if spent and len(found) >= least and len(found) % 2:
            return sorted(found, key=lambda pair: pair[0] / pair[1])[len(found) // 2]


def peak(job):
    """Return the most bytes that a job holds at one time, through Python and NumPy."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def rows_of(benchmark):
    """Return the rows that a benchmark yields, as a list that can leave its process."""
    return list(benchmark())


def copies_of(count):
    return "1 copy" if count == 1 else f"{count:,} copies"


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
