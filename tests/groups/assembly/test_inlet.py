"""No spike of any source is lost or doubled, and each output spike reaches the host once."""

from fractions import Fraction

import numpy as np
import pytest
from brian2 import (
    NeuronGroup,
    PoissonGroup,
    SpikeGeneratorGroup,
    SpikeMonitor,
    Synapses,
    ms,
    run,
    second,
    seed,
)

from brian_timers import CrossCheck, Timer

from ..support import rounds_of, source_of, spikes_at

CLOCKS = [
    ("0.1", "1"),
    ("0.1", "0.25"),
    ("0.3", "0.1"),
    ("0.7", "0.2"),
    ("0.1", "0.1"),
    ("0.05", "60"),
]


def check_relay(step, length, pieces):
    step_ms, round_ms = Fraction(step), Fraction(length)
    pattern = np.random.default_rng(0).random((3, int(119 / step_ms))) < 0.2
    pattern[:, 0] = True
    source = source_of(pattern, float(step) * ms, dt=float(step) * ms)
    relay = Timer(source, float(length) * ms, dt=float(length) * ms)
    host = NeuronGroup(3, "hits : 1")
    drive = Synapses(relay, host, on_pre="hits += 1")
    drive.connect(j="i")
    fired, check = SpikeMonitor(relay), CrossCheck(relay)
    for piece in pieces:
        run(piece * ms)
    for cell, row in enumerate(pattern):
        rounds = sorted({int(int(k) * step_ms / round_ms) for k in np.flatnonzero(row)})
        assert rounds_of(fired, float(length) * ms, cell) == [r + 1 for r in rounds]
        assert host.hits[cell] == len(rounds)
        assert relay.merged[cell] == row.sum() - len(rounds)
    assert check.report().ok


@pytest.mark.parametrize(("step", "length"), CLOCKS)
def test_each_spike_lands_in_its_round_across_several_runs(step, length):
    check_relay(step, length, [0.1, 2.3, 7.6, 0.5, 110.5])


@pytest.mark.parametrize(("step", "length"), CLOCKS[1:3])
def test_each_spike_lands_in_its_round_on_every_target(target, step, length):
    check_relay(step, length, [121])


@pytest.mark.parametrize(
    "when", ["before_start", "start", "after_thresholds", "resets", "after_end"]
)
@pytest.mark.parametrize("dt", [0.1 * ms, 0.5 * ms])
def test_a_source_may_fire_anywhere_in_the_schedule(when, dt):
    cue = spikes_at(0, 1, 2.4, when=when, order=-5000)
    relay = Timer(cue, dt, dt=dt)
    fired = SpikeMonitor(relay)
    run(2.5 * ms)
    run(1 * ms)
    assert rounds_of(fired, dt) == ([1, 11, 25] if dt < 0.2 * ms else [1, 3, 5])


def test_slices_and_poisson_groups_are_sources(target, logged):
    seed(1)
    noise = PoissonGroup(6, 1 / ms)
    cells = NeuronGroup(6, "", threshold="t_in_timesteps == 3 * i", reset="")
    each, pooled = Timer(cells[2:5], 0.1 * ms), Timer(noise[1:4], 0.1 * ms, pool=True)
    sent, fired, relayed = SpikeMonitor(noise[1:4]), SpikeMonitor(each), SpikeMonitor(pooled)
    check = CrossCheck(pooled)
    run(10 * ms)
    assert [rounds_of(fired, 0.1 * ms, cell) for cell in range(3)] == [[7], [10], [13]]
    steps = np.rint(sent.t / (0.1 * ms)).astype(int)
    assert rounds_of(relayed, 0.1 * ms) == sorted({step + 1 for step in steps if step < 99})
    assert pooled.merged[0] == len(steps) - len(set(steps)) > 0
    assert check.report().ok
    assert logged == []


def test_a_second_source_on_one_input_merges_with_the_first(target):
    first = spikes_at(1, 2)
    others = SpikeGeneratorGroup(3, [0, 1, 2], [2, 3, 4] * ms)
    timer = Timer(first, 0.5 * ms, copies=2)
    check = CrossCheck(timer)
    timer.connect("x", others, i=[0, 2], j=[0, 1])
    timer.active = True
    run(6 * ms)
    trace = check.trace()
    assert [trace.spike_rounds("x", copy) for copy in (0, 1)] == [[10, 20], [10, 20, 40]]
    assert trace["y"].sum(axis=1).tolist() == [10, 15]
    assert timer.merged.tolist() == [1, 0]
    assert check.report().ok


@pytest.mark.slow
@pytest.mark.parametrize("target", ["cpp_standalone"], indirect=True)
def test_clocks_do_not_drift_apart_in_a_long_standalone_run(target):
    source = NeuronGroup(1, "", threshold="t_in_timesteps % 20 == 0", reset="")
    relay = Timer(source, 1 * ms, dt=1 * ms)
    host = NeuronGroup(1, "hit : 1", threshold="hit > 0", reset="hit = 0")
    drive = Synapses(relay, host, on_pre="hit = 1")
    drive.connect()
    sent, hits = SpikeMonitor(relay), SpikeMonitor(host)
    # In step with the host, a synapse lands after its threshold and the cell fires a step later.
    run(300 * second)
    assert rounds_of(sent, 1 * ms) == list(range(1, 300_000, 2))
    assert rounds_of(hits, 0.1 * ms) == list(range(11, 3_000_000, 20))


def test_spikes_of_one_step_count_in_any_order_and_at_the_ends_of_a_slice(runtime_target):
    # A generator lists spikes by time, so within a step their indices may fall.
    unordered = SpikeGeneratorGroup(4, [3, 0, 1], [1.01, 1.02, 1.03] * ms)
    cells = NeuronGroup(6, "", threshold="t_in_timesteps == 2 * i", reset="")
    timer = Timer(None, 0.1 * ms, copies=3)
    timer.connect("x", unordered, i=1, j=0)
    timer.connect("x", cells, i=[2, 4], j=[1, 2])
    fired = SpikeMonitor(timer)
    run(2 * ms)
    assert [rounds_of(fired, 0.1 * ms, copy) for copy in range(3)] == [[11], [5], [9]]
