"""Durations with units: rounding, reading them back, lags, and limits."""

import numpy as np
import pytest
from brian2 import Hz, PoissonGroup, SpikeMonitor, StateMonitor, ms, run

from brian_timers import (
    AsyncTimer,
    CircuitGroup,
    ProgrammableTimer,
    RandomTimer,
    SpikeCounter,
    Timer,
    circuits,
)

from .support import rounds_of, spikes_at

TIMERS = [
    Timer,
    lambda x, duration, **k: ProgrammableTimer(x, 99 * ms, duration, **k),
    lambda x, duration, **k: RandomTimer(x, duration, 0.2, method="erlang", **k),
    lambda x, duration, **k: AsyncTimer(x, duration, 0.2 * ms, **k),
]


@pytest.mark.parametrize("make", TIMERS)
@pytest.mark.parametrize(
    ("rounding", "right"),
    [("nearest", [3, 4, 3, 4, 7]), ("up", [4, 4, 3, 4, 7]), ("down", [3, 3, 3, 3, 7])],
)
def test_rounding_leaves_durations_on_the_grid_alone(make, rounding, right):
    timer = make(None, [0.31, 0.39, 0.1 * 3, 0.35, 0.7] * ms, rounding=rounding)
    assert np.allclose(timer.duration / ms, np.divide(right, 10))


@pytest.mark.parametrize("make", TIMERS)
def test_rounding_is_asked_for_and_never_reaches_zero(make):
    with pytest.raises(ValueError, match="pass rounding='nearest'"):
        make(None, 0.35 * ms)
    with pytest.raises(ValueError, match="rounding must be one of"):
        make(None, 1 * ms, rounding="floor")
    with pytest.raises(ValueError, match="at least one round"):
        make(None, 0.04 * ms, rounding="nearest")


def test_the_duration_and_the_lag_are_what_the_module_does():
    cue = spikes_at(2)
    timer = Timer(cue, 1 / ([30, 60] * Hz), dt=1 * ms, rounding="nearest")
    counter = SpikeCounter(cue, 5, dt=1 * ms)
    fired, counted = SpikeMonitor(timer), SpikeMonitor(counter)
    run(40 * ms)
    assert fired.count[:].tolist() == np.rint(timer.duration / ms).tolist() == [33, 17]
    assert (rounds_of(fired, 1 * ms)[0] - 2) * ms == timer.lag == 1 * ms
    assert (rounds_of(counted, 1 * ms)[0] - 2) * ms == counter.lag == 2 * ms
    with pytest.raises(TypeError, match="ProgrammableTimer"):
        timer.duration = 5 * ms


def test_without_a_contract_there_is_no_lag():
    assert CircuitGroup(circuits.timer(3).with_contract(None)).lag is None


@pytest.mark.parametrize(
    "make",
    [
        lambda: Timer(None, (np.arange(200) + 900_000) * ms, dt=1 * ms, method="chain"),
        lambda: Timer(None, (np.arange(2_000_000) + 2**30) * ms, dt=1 * ms),
        lambda: Timer(None, 900_000 * ms, dt=1 * ms, method="chain", copies=100),
    ],
)
def test_a_group_past_the_limit_is_refused_before_any_circuit_is_built(make, monkeypatch):
    monkeypatch.setattr(circuits, "timer", None)
    with pytest.raises(ValueError, match="neurons, past the limit of 50,000,000 for one group"):
        make()


def test_a_group_with_too_many_synapses_names_that_limit():
    with pytest.raises(ValueError, match="synapses, past the limit of 100,000,000 for one group"):
        Timer(None, 1000 * ms, dt=1 * ms, copies=2_500_000)


@pytest.mark.parametrize("watch", [SpikeMonitor, lambda g: StateMonitor(g, "rates", True)])
def test_a_monitor_is_no_source(watch):
    with pytest.raises(TypeError, match=r"spike source.*Pass the group that it watches"):
        Timer(watch(PoissonGroup(3, 10 * Hz)), 1 * ms)
