"""How the time and memory of `synchronize` grow with the circuit."""

import tracemalloc
from functools import partial

from brian_timers import circuits
from tests.random_circuits import random_circuit

from .measure import Row, best_of, in_fresh_process, timed

MAX_LATENCY = 3
ABOUT_TEN = 13


def seconds(original, method):
    return timed(lambda: circuits.synchronize(original, MAX_LATENCY, method).size)()


def peak_bytes(original, method):
    tracemalloc.start()
    circuits.synchronize(original, MAX_LATENCY, method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def rows():
    """Yield the cost for a circuit with five synapses a neuron, beside that for a tenth of it."""
    for method, gates in (("ring", 10_000), ("timers", 10_000), ("ring", 100_000)):
        originals = [random_circuit(0, size, inputs=10, fan_in=5) for size in (gates, gates // 10)]
        what, baseline = f'`synchronize`, "{method}", {gates:,} neurons', f"{gates // 10:,} neurons"
        # In a new process each, or the small job would run on memory that the large one has warmed.
        jobs = [partial(in_fresh_process, seconds, original, method) for original in originals]
        (large, _), (small, _) = best_of(3, *jobs)
        yield Row(f"{what}: time", baseline, large, small, None, ABOUT_TEN)
        large, small = (peak_bytes(original, method) for original in originals)
        yield Row(f"{what}: peak memory", baseline, large, small, None, ABOUT_TEN, unit="B")
