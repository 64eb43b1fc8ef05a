"""A module is right however its state got there, and files of version 1 still open."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from brian2 import Network, NeuronGroup, SpikeMonitor, Synapses, ms, second

from brian_timers import (
    AsyncTimer,
    CrossCheck,
    RandomTimer,
    SpikeCounter,
    Timer,
    check_trace,
    simulate,
)

from . import version1_model
from .support import rounds_of, spikes_at

VERSION1 = Path(__file__).parent / "version1"


@pytest.mark.parametrize("stop", version1_model.STOPS)
def test_a_network_of_version_1_runs_on_the_same(stop):
    network, monitors = version1_model.model()
    network.restore(stop, str(VERSION1 / "network.pickle"))
    network.run(70 * ms - network.t)
    assert version1_model.spikes(monitors) == pickle.loads(
        (VERSION1 / "spikes.pickle").read_bytes()
    )
    assert network["check"].report().ok
    assert network["counter"].merged.tolist() == [1, 1]


def test_a_network_of_version_1_with_other_wiring_is_refused():
    network, _ = version1_model.model(duration=10 * ms)
    with pytest.raises(ValueError, match="other wiring than 'hold'"):
        network.restore("odd", str(VERSION1 / "network.pickle"))


def test_values_pickled_by_version_1_load_whole():
    loaded = pickle.loads((VERSION1 / "values.pickle").read_bytes())
    assert loaded == version1_model.values()
    assert [c.to_dict() for c in loaded[:14]] == [c.to_dict() for c in version1_model.values()[:14]]
    assert check_trace(loaded[14]).ok


def named(make):
    cue = spikes_at(1, 12, name="cue")
    module = make(cue, name="module")
    check = CrossCheck(module, name="check")
    return Network(cue, module, check), check


@pytest.mark.parametrize(
    ("stored", "built"),
    [
        (lambda x, **k: Timer(x, 10 * ms, **k), lambda x, **k: Timer(x, 9 * ms, **k)),
        (lambda x, **k: Timer(x, 10 * ms, **k), lambda x, **k: Timer(x, 30 * ms, **k)),
        (lambda x, **k: Timer(x, [8, 9] * ms, **k), lambda x, **k: Timer(x, [9, 8] * ms, **k)),
        (
            lambda x, **k: AsyncTimer(x, 1 * ms, 0.3 * ms, latencies="random", seed=1, **k),
            lambda x, **k: AsyncTimer(x, 1 * ms, 0.3 * ms, latencies="random", seed=2, **k),
        ),
    ],
)
def test_a_state_of_other_wiring_is_refused_before_the_module_changes(stored, built, tmp_path):
    warm, _ = named(stored)
    warm.run(5 * ms)
    warm.store(filename=str(tmp_path / "state"))
    network, _ = named(built)
    module = network["module"]
    before = module.get_states(read_only_variables=False)
    with pytest.raises(ValueError, match="other wiring than 'module'"):
        network.restore(filename=str(tmp_path / "state"))
    with pytest.raises(ValueError, match=r"other wiring|delayed spikes"):
        network.set_states(warm.get_states(read_only_variables=False))
    np.testing.assert_equal(module.get_states(read_only_variables=False), before)


def test_a_module_keeps_its_own_seed_through_a_restore(tmp_path):
    def make(seed):
        return lambda x, **k: RandomTimer(x, 2 * ms, 0.2, method="erlang", seed=seed, **k)

    named(make(1))[0].store(filename=str(tmp_path / "state"))
    network, check = named(make(2))
    network.restore(filename=str(tmp_path / "state"))
    network.run(20 * ms)
    assert check.trace() == simulate(check.group.circuit, {"x": [10, 120]}, 200, copies=1, seed=2)


@pytest.mark.parametrize("start", [0, 1, 2**31 - 4, 2**33 + 1])
@pytest.mark.parametrize("by_synapses", [False, True])
def test_set_states_carries_a_count_and_waiting_input_to_any_time(start, by_synapses):
    def model(*times):
        cue = spikes_at(*times, dt=0.5 * ms)
        counter = SpikeCounter(None if by_synapses else cue, 9, dt=1 * ms)
        wires = Synapses(cue, counter, on_pre="in_x += 1" if by_synapses else None)
        wires.connect()
        return Network(cue, counter, wires), counter

    first, old = model(0, 2, 4.5)
    first.run(5 * ms)
    later, new = model()
    later.t_ = start * 1e-3
    new.set_states(old.get_states(read_only_variables=False))
    later.run(2 * ms)  # the last spike was in the round before the first
    assert new.count[0] == 3


@pytest.mark.parametrize("start", [3, 2**31 - 4, 2**33 + 1])
def test_a_module_does_the_same_at_any_time(start):
    cue = NeuronGroup(1, "age : 1", threshold="age == 4 or age == 15", reset="", dt=0.5 * ms)
    cue.run_regularly("age += 1", when="end")
    timer = RandomTimer(cue, 4 * ms, 0.3, method="erlang", seed=5, dt=1 * ms)
    fired, check = SpikeMonitor(timer), CrossCheck(timer)
    network = Network(cue, timer, fired, check)
    network.t_ = start * 1e-3
    network.run(0.03 * second)
    right = simulate(timer.circuit, {"x": [2, 7]}, 30, seed=5).spike_rounds("y")
    assert [r - start for r in rounds_of(fired, 1 * ms)] == right
    assert check.report().ok


def test_set_states_without_the_state_is_refused():
    timer = Timer(None, 1 * ms)
    with pytest.raises(ValueError, match="read_only_variables=False"):
        timer.set_states({})
