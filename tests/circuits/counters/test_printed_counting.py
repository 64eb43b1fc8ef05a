"""The paper's counters and randomized timers as printed, and where each goes wrong."""

import math

import numpy as np
import pytest
from scipy.stats import binom

from brian_timers import CircuitBuilder, CircuitError, circuits, simulate


def add_layers(builder, layers):
    """Layers 2 and up, which DetTimer and DetCounter share."""
    for i in range(2, layers + 1):
        pulse, hold = f"a{i - 1},2", f"a{i},1"
        builder.neuron(hold, 1, {pulse: 1, hold: 1, f"d{i}": -1})
        builder.neuron(f"a{i},2", 2, {pulse: 1, hold: 1})
        builder.neuron(f"d{i}", 2, {pulse: 1, hold: 1})


def det_counter(layers):
    builder = CircuitBuilder()
    x = builder.input("x")
    builder.neuron("a1,1", 1, {x: 4, "a1,1": 1, "d1": -1})
    for name in ("a1,2", "d1"):
        builder.neuron(name, 2, {x: 1, "a1,1": 1, "d1": -2})
    add_layers(builder, layers)
    for i in range(layers):
        builder.output(f"y{i}", 1, {f"a{i + 1},1": 1})
    return builder.build()


def test_det_counter_reads_low_while_a_carry_ripples():
    value = simulate(det_counter(4), {"x": [*range(7), 20]}, 28).value()
    assert value[22:].tolist() == [7, 6, 4, 8, 8, 8]


def test_det_counter_wraps_without_a_sign():
    trace = simulate(det_counter(3), {"x": range(8)}, 20)
    assert not any(trace[name][-1] for name in trace)


def det_timer_star(layers):
    builder = CircuitBuilder()
    x = builder.input("x")
    z = {builder.input(f"z{j}"): -(2**j) for j in range(layers)}
    builder.neuron("a1,1", 1, {x: 3, "a1,2": 1})
    builder.neuron("a1,2", 1, {"a1,1": 1})
    add_layers(builder, layers)
    builder.output("y", 1, {x: 2, "y": 1})
    for i in range(1, layers + 1):
        enough = builder.neuron(f"c{i}", -(i - 1 + 2 ** (i - 1)), z)
        stop = builder.neuron(f"r{i}", 2, {enough: 1, f"a{i},1": 1})
        builder.connect(stop, "y", -1)
        for j in range(1, layers + 1):
            builder.connect(stop, f"a{j},1", -2)
            builder.connect(stop, f"a{j},2", -2)
    return builder.build()


@pytest.mark.parametrize("t", range(12, 21))
def test_det_timer_star_gives_many_lengths_the_same_time(t):
    inputs = {"x": [2], **{f"z{j}": range(40) for j in range(5) if t >> j & 1}}
    assert simulate(det_timer_star(5), inputs, 40)["y"].sum() == 21
    assert simulate(circuits.programmable_timer(31), inputs, 40)["y"].sum() == t


def test_basic_rand_timer_needs_four_times_the_neurons():
    t, sizes = 1000, np.arange(1, 400)
    below = np.ceil(sizes / (2 * math.e)) - 1
    early = binom.cdf(below, sizes, (1 - 1 / t) ** (t - 1))
    late = binom.sf(below, sizes, (1 - 1 / t) ** (2 * t - 1))
    assert sizes[np.maximum(early, late) <= 0.01][0] == 272
    assert circuits.random_timer(t, 0.01, "population").size == 70


def test_basic_rand_timer_fires_late_after_a_burst():
    t, size, bias = 2, 400, 30
    builder, threshold = CircuitBuilder(), size / (2 * math.e)
    x, weight = builder.input("x"), math.log(t - 1) + bias
    cells = [
        builder.neuron(f"a{i}", bias, {x: weight, f"a{i}": weight}, stochastic=True)
        for i in range(size)
    ]
    builder.output("y", threshold, {x: threshold, **dict.fromkeys(cells, 1)})
    lone, burst = (
        simulate(builder.build(), {"x": spikes}, 8, copies=500, seed=1, record=["y"])["y"][:, 6]
        for spikes in ([2], [0, 1, 2])
    )
    # The exact rates are 0.0004 and 0.957; either bound fails by chance less than once in 1e6.
    assert lone.mean() < 0.02
    assert burst.mean() > 0.9


def test_improved_rand_timer_output_cannot_reach_its_threshold():
    size, builder = 272, CircuitBuilder()
    bits = [builder.input(f"q{i}") for i in range(size.bit_length())]
    builder.output("y", size / (2 * math.e), dict.fromkeys(bits, 1))
    assert not simulate(builder.build(), dict.fromkeys(bits, range(3)), 3)["y"].any()


def test_improved_rand_timer_reset_breaks_dales_law():
    builder = CircuitBuilder()
    reset = builder.neuron("x1", 1, {builder.input("x"): 1})
    builder.neuron("d", 1, {reset: -4})
    builder.output("y", 50, {reset: 50})
    with pytest.raises(CircuitError, match="'x1' excites 'y' and inhibits 'd'"):
        builder.build()


def test_approx_counter_outputs_fire_at_count_zero():
    alpha, builder = 1.1, CircuitBuilder()
    morris = {builder.input(f"c{j}"): math.log2(alpha) * 2**j for j in range(6)}
    for i in range(1, 9):
        builder.output(f"y{i - 1}", i + math.log2(alpha - 1), morris)
    assert simulate(builder.build(), {}, 3).value()[-1] == 7


def test_approx_counter_latch_is_empty_during_the_wait():
    builder = CircuitBuilder()
    copy, waiting = builder.input("c'"), builder.input("g_r")
    builder.output("c''", 1, {copy: 2, "c''": 1, waiting: -1})
    trace = simulate(builder.build(), {"c'": [0, 9], "g_r": range(4, 9)}, 12)
    assert trace.spike_rounds("c''") == [1, 2, 3, 4, 10, 11]
