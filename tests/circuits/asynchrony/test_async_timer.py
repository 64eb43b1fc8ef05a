import math
import pickle

import numpy as np
import pytest

from brian_timers import Circuit, CircuitError, circuits, prove, simulate
from brian_timers.circuits.asynchrony.async_timer import longest_delay
from tests.circuits.asynchrony.latency_trials import assignments, hostile_assignments, side_by_side

slow = pytest.mark.slow

CASES = [(1, 1), (1, 4), (2, 3), (17, 2), (31, 1), (38, 2), (45, 3), (75, 1), (200, 2)]
LONG_CASES = [(52, 4), (90, 8), (150, 12), (400, 3), (1000, 2)]


def instances_of(t, top, count):
    timer = circuits.async_timer(t, top)
    hostile = hostile_assignments(timer, top, count // 2, np.random.default_rng(t))
    return assignments(timer, top, count // 2, seed=t) + hostile


def answers(instances, spikes, rounds):
    """The rounds of y in each instance, given its own rounds of x."""
    inputs = {f"{k}/x": rounds_of_x for k, rounds_of_x in enumerate(spikes)}
    record = [f"{k}/y" for k in range(len(instances))]
    trace = simulate(side_by_side(instances), inputs, rounds, record=record)
    return [trace.spike_rounds(name) for name in record]


def test_the_cases_cover_each_wiring():
    names = {name for t, top in CASES for name in circuits.async_timer(t, top).names}
    assert {"link1", "laps/link1", "laps/timer/y"} <= names


@pytest.mark.parametrize(("t", "top"), CASES + [pytest.param(*c, marks=slow) for c in LONG_CASES])
def test_a_lone_spike_is_answered_once_and_the_timer_is_ready_at_once(t, top):
    instances, longest = instances_of(t, top, 60), longest_delay(t, top)
    assert longest < 5 * top * t
    rng = np.random.default_rng(top)
    starts = rng.integers(0, 7 * top * top, len(instances)) * (np.arange(len(instances)) % 3 > 0)
    rounds = starts.max() + 3 * longest + 10
    first = answers(instances, starts[:, None], rounds)
    for start, ys in zip(starts, first, strict=True):
        assert len(ys) == 1
        assert t <= ys[0] - start <= longest

    # The next spike comes in the round of the answer, or just after.
    spikes = [[start, y + k % 3] for k, (start, [y]) in enumerate(zip(starts, first, strict=True))]
    for (_, again), ys in zip(spikes, answers(instances, spikes, rounds), strict=True):
        assert len(ys) == 2
        assert t <= ys[1] - again <= longest


@pytest.mark.parametrize(("t", "top"), CASES)
def test_silent_and_ready_after_any_burst(t, top):
    instances, deadline = instances_of(t, top, 20), 5 * top * t
    rng = np.random.default_rng(t)
    bursts = [np.flatnonzero(rng.random(2 * t) < rng.choice([0.02, 0.3, 1])) for _ in instances]
    spikes = [[*burst, 2 * t, 2 * t + deadline] for burst in bursts]
    for ys in answers(instances, spikes, 2 * t + 2 * deadline + 10):
        late = [y - 2 * t - deadline for y in ys if y >= 2 * t + deadline]
        assert len(late) == 1
        assert t <= late[0] < deadline


@pytest.mark.parametrize(
    ("t", "top"),
    [
        (1, 1),
        (1, 3),
        (4, 2),
        (38, 2),
        pytest.param(55, 1, marks=slow),
        pytest.param(45, 3, marks=slow),
        pytest.param(75, 1, marks=slow),
        pytest.param(150, 2, marks=slow),
    ],
)
def test_proved_under_every_input_for_fixed_latencies(t, top):
    for instance in assignments(circuits.async_timer(t, top), top, 6 if top > 1 else 1):
        assert prove(instance).ok


@pytest.mark.parametrize("top", [1, 2, 3])
def test_never_early_for_any_t_at_any_moment_of_a_lap(top):
    # The fastest case: only the tap of `seen` is slow, so that it looks as late as it can.
    lap = 7 * top - 2
    for t in range(60, 60 + lap):
        timer = circuits.async_timer(t, top)
        timer = timer.with_latencies({("laps/clock/sample", "laps/seen"): top})
        x = np.eye(lap, 3 * t, lap, bool)
        y = simulate(timer, {"x": x}, 3 * t, copies=lap, record="y")["y"]
        assert (y.sum(axis=1) == 1).all()
        assert t <= (y.argmax(axis=1) - lap - np.arange(lap)).min() < t + lap


@pytest.mark.parametrize("top", [1, 2, 3, 7, 30, pytest.param(300, marks=slow)])
def test_size_and_longest_delay(top):
    near_the_switch = range(7 * top + 10, 7 * top + 40, 3)
    for t in [1, 2, 3, *near_the_switch, 10 * top, 100 * top, 10**4, 10**6, 10**9, 2**40]:
        size = circuits.async_timer(t, top).size
        assert size <= min(t - 1, 10 * top + 15 * math.ceil(math.log2(t)) + 40)
        assert t <= longest_delay(t, top) < 5 * top * t


@pytest.mark.parametrize(
    "target", ["numpy", *(pytest.param(name, marks=slow) for name in ("cython", "cpp_standalone"))]
)
def test_every_neuron_agrees_in_brian2(target):
    from brian_timers.engines.table import run_on

    trials = side_by_side(assignments(circuits.async_timer(200, 2), 2, 6))
    inputs = {name: [5, 450, 451, 470] for name in trials.inputs}
    trace = run_on("brian2", trials, inputs, 950, target=target)
    assert trace == simulate(trials, inputs, 950)
    assert all(205 <= trace.spike_rounds(f"{k}/y")[0] < 450 for k in range(6))


def test_survives_files_and_pickles_with_its_contract(tmp_path):
    timer = circuits.async_timer(2**40, 3).with_random_latencies(3, seed=0)
    timer.save(tmp_path / "timer.json")
    assert timer.to_dict()["contract"] == {"kind": "async_timer", "t": 2**40, "max_latency": 3}
    assert Circuit.load(tmp_path / "timer.json") == pickle.loads(pickle.dumps(timer)) == timer
    assert (timer.inputs, timer.outputs) == (("x",), ("y",))


def test_latencies_outside_the_promise_are_refused():
    timer = circuits.async_timer(100, 2)
    with pytest.raises(CircuitError, match=r"has latency 3.*up to 2"):
        timer.with_latencies(3)
    with pytest.raises(CircuitError, match="max_latency is 3"):
        timer.with_random_latencies(3)
    with pytest.raises(CircuitError, match="self-loop of 'waiting'"):
        timer.with_latencies({("waiting", "waiting"): 2})


@pytest.mark.parametrize(
    ("t", "top", "error", "message"),
    [
        (0, 2, ValueError, "t must be a whole number"),
        (2**40 + 1, 2, ValueError, "t must be a whole number"),
        ("5", 2, TypeError, "t must be a whole number"),
        (5, 0, ValueError, "max_latency must be a whole number"),
        (5, 1.5, ValueError, "Use 1 or 2"),
        (6 * 10**6, 10**6, CircuitError, "past the limit"),
        (2**40, 10**6, CircuitError, "past the limit"),
    ],
)
def test_bad_arguments(t, top, error, message):
    with pytest.raises(error, match=message):
        circuits.async_timer(t, top)
