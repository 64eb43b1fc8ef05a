"""The reference engine beside other simulators, and beside itself on ten times the job.

Our time is that of the whole call, with the kernel loaded; theirs leaves out building. Unless a
row says otherwise, the circuit is ``timer(1000)``, its input fires at random once in 1000 rounds,
its output is recorded, and there is one thread.
"""

import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from multiprocessing import get_context

import numpy as np

from brian_timers import circuits, estimate_failure, prove, simulate
from tests.random_circuits import random_circuit, random_inputs

from .measure import Row, best_of, in_fresh_process, median_pair, same, timed

T = 1000
STANDALONE = "cpp_standalone, without its build"
LINEAR = 12  # ten times, and a fifth more for the caches and the clock


def rows():
    for measure in (_standalone_rows, _sampling_rows, _other_rows, _proof_rows, _growth_rows):
        yield from in_fresh_process(_listed, measure)


def _listed(measure):
    return list(measure())


def _timer_job(copies, rounds):
    circuit = circuits.timer(T)
    return circuit, random_inputs(circuit, 0, rounds, copies, rate=1 / T)


def _sparse_job(neurons, rounds):
    """A synchronized random circuit of about that size, whose clock keeps it from settling."""
    original = random_circuit(0, round(neurons / 4.3), inputs=1)
    circuit = circuits.synchronize(original, 3, "ring").with_random_latencies(3, seed=0)
    return circuit, {"x0": np.arange(rounds)[None] < rounds // 2}


def _simulation(circuit, inputs):
    """Return a function that simulates a job and gives its main output."""
    copies, rounds = next(iter(inputs.values())).shape
    y = circuit.outputs[0]
    options = {"copies": copies, "record": y, "engine": "numba", "threads": 1}
    simulate(circuit, None, 1, **options)
    return lambda: simulate(circuit, inputs, rounds, **options)[y]


def _standalone_rows():
    from .other_engines import in_standalone  # here, so that workers do not import Brian2

    lone_spike = circuits.timer(T), {"x": np.arange(10**7)[None] == 0}
    for what, (circuit, inputs), faster in (
        ("10,000 copies, 2000 rounds", _timer_job(10_000, 2000), 20),
        ("1 copy, 10⁷ rounds", _timer_job(1, 10**7), 1),
        ("1 copy, 10⁷ rounds, silent after one spike", lone_spike, 1),
        ("a synchronized circuit of 10⁵ neurons, 1000 rounds", _sparse_job(10**5, 1000), 1),
    ):
        with in_standalone(circuit, inputs, circuit.outputs[0]) as standalone:
            (ours, y), (theirs, their_y) = best_of(
                3, timed(_simulation(circuit, inputs)), standalone
            )
        yield Row(f"`simulate`, {what}", STANDALONE, ours, theirs, same(y, their_y), faster=faster)


def _sampling_rows():
    from .other_engines import in_standalone

    circuit, trials = circuits.random_timer(T, 0.01, "erlang"), 10_000
    estimate = partial(estimate_failure, circuit, seed=0, progress=False)
    rounds = estimate(trials).horizon + 1
    x = np.broadcast_to(np.arange(rounds) == 0, (trials, rounds))
    with in_standalone(circuit, {"x": x}, counts_only=True) as standalone:
        (ours, found), (theirs, lengths) = best_of(3, timed(lambda: estimate(trials)), standalone)
    # Brian2 has its own coins, so the survival curves agree only as samples do: this
    # Kolmogorov-Smirnov bound raises a false alarm once in a million.
    survival = (lengths >= np.array(found.rounds)[:, None]).mean(axis=1)
    agree = np.abs(survival - found.survival).max() < np.sqrt(np.log(2e6) / trials)
    what = f"`estimate_failure`, Erlang timer, t = {T}"
    yield Row(f"{what}, {trials:,} trials", STANDALONE, ours, theirs, bool(agree), faster=20)

    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        jobs = partial(estimate, 500_000, executor=pool), partial(estimate, 500_000)
        shared, alone = (job() for job in jobs)  # also starts the workers
        two, one = median_pair(9, *(partial(_seconds, job, time.perf_counter) for job in jobs))
    what = f"{what}, 500,000 trials, two workers"
    yield Row(what, "one process", two, one, shared == alone, faster=1.7)


def _other_rows():
    from .other_engines import in_nest, in_superneuromat

    for module, baseline, run in (
        ("nest", "NEST", in_nest),
        ("superneuromat", "SuperNeuroMAT, its fastest CPU mode", in_superneuromat),
    ):
        for copies, rounds in ((1000, 2000), (1, 50_000)) if find_spec(module) else ():
            circuit, inputs = _timer_job(copies, rounds)
            [(ours, y)] = best_of(3, timed(_simulation(circuit, inputs)))
            theirs, their_y = run(circuit, inputs["x"])
            what = f"`simulate`, {copies} cop{'y' if copies == 1 else 'ies'}, {rounds:,} rounds"
            yield Row(what, baseline, ours, theirs, same(y, their_y), faster=1)


def _proof_rows():
    seconds, proof = timed(lambda: prove(circuits.timer(10**6)))()
    yield Row("`prove`, a timer of 10⁶ rounds", "one minute", seconds, 60, proof.ok, at_most=1)


def _growth_rows():
    usual = "10,000 copies, 2000 rounds"
    for what, baseline, job, large, small in (
        ("rounds", usual, _timer_job, (10_000, 20_000), (10_000, 2000)),
        ("copies", usual, _timer_job, (100_000, 2000), (10_000, 2000)),
        ("neurons", "10⁴ synchronized neurons", _sparse_job, (10**5, 1000), (10**4, 1000)),
        ("neurons again", "10⁵ synchronized neurons", _sparse_job, (10**6, 1000), (10**5, 1000)),
    ):
        jobs = _simulation(*job(*large)), _simulation(*job(*small))
        ours, theirs = median_pair(9, *(partial(_seconds, job) for job in jobs))
        what = f"`simulate`, ten times the {what}"
        yield Row(f"{what}: time", baseline, ours, theirs, None, at_most=LINEAR)
        yield Row(f"{what}: peak memory", baseline, *map(_peak, jobs), None, at_most=10, unit="B")

    # What this machine's caches make of any scattered writes, over the same range of memory.
    large, small = (_scatter(cells) for cells in (18_000_000, 180_000))
    what = "NumPy's `add.at`, 10⁷ random places in 144 MB"
    yield Row(what, "in 1.44 MB", *median_pair(9, large, small), None)


def _scatter(cells):
    sums, places = np.ones(cells), np.random.default_rng(0).integers(cells, size=10**7)
    return partial(_seconds, lambda: np.add.at(sums, places, 1.0))


def _seconds(job, clock=time.process_time):
    return timed(job, clock)()[0]


def _peak(job):
    """Return the most that a job allocates at one time. The kernels allocate only through NumPy."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
