"""The asynchronous examples and wirings of Hitron and Parter, run as they are printed."""

from dataclasses import replace

import numpy as np
import pytest

from brian_timers import (
    CircuitBuilder,
    CircuitError,
    Phases,
    circuits,
    run_synchronized,
    simulate,
)
from brian_timers.circuits.blocks.relay import add_relay
from brian_timers.model.contracts import AsyncTimerContract
from tests.circuits.asynchrony.latency_trials import assignments, breaking, side_by_side
from tests.circuits.timers.test_exact import printed_det_timer

METHODS = ["ring", "timers"]


def gate(y_weight, bias):
    builder = CircuitBuilder("gate")
    builder.output("z", bias, {builder.input("x"): 1, builder.input("y"): y_weight})
    return builder.build()


def det_timer():
    """DetTimer for k = 5, and latency 2 on the edges between its layers."""
    return printed_det_timer(5), {(f"a{i - 1}2", f"a{i}2"): 2 for i in range(2, 6)}


def carried_over(latencies, original):
    """The same latencies on the synapses that stand for those of `original` once synchronized."""
    return {
        (pre if pre in original.inputs else f"out_copy/{pre}", f"in_copy/{post}"): latency
        for (pre, post), latency in latencies.items()
    }


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("original", "right", "wrong"),
    [(gate(-1, 1), [], [1]), (gate(1, 2), [1], [])],
    ids=["x and not y", "x and y"],
)
def test_a_gate_fails_under_latencies_and_passes_once_synchronized(original, right, wrong, method):
    both, late = {"x": [0], "y": [0]}, {("y", "z"): 2}
    assert simulate(original.with_latencies(late), both, 5).spike_rounds("z") == wrong
    synchronized = circuits.synchronize(original, 2, method)
    repaired = synchronized.with_latencies(carried_over(late, original))
    assert run_synchronized(repaired, both, 5).spike_rounds("z") == right
    every_pair = {"x": [0, 1, 4], "y": [0, 2, 4]}
    assert breaking(original, assignments(synchronized, 2, 100), every_pair, 7) == []


@pytest.mark.parametrize("method", METHODS)
def test_det_timer_fails_under_latencies_and_passes_once_synchronized(method):
    (original, late), x = det_timer(), {"x": [0]}
    assert simulate(original, x, 45).spike_rounds("y") == list(range(1, 37))
    assert simulate(original.with_latencies(late), x, 45).spike_rounds("y") == list(range(1, 11))
    synchronized = circuits.synchronize(original, 2, method)
    repaired = synchronized.with_latencies(carried_over(late, original))
    assert run_synchronized(repaired, x, 45).spike_rounds("y") == list(range(1, 37))
    assert breaking(original, assignments(synchronized, 2, 10), x, 45) == []


def printed_async_timer(t, top):
    """DetTimer_async, with log2(t / 2L) layers."""
    layers = (t // (2 * top)).bit_length() - 1
    builder = CircuitBuilder("printed")
    builder.neuron("a1_1", 1, {builder.input("x"): 3, "a1_2": 1})
    pulse = builder.neuron("a1_2", 1, {add_relay(builder, "chain1_", "a1_1", 4 * top): 1})
    for i in range(2, layers + 1):
        hold, drop = f"a{i}_1", f"d{i}"
        builder.neuron(
            hold, 1, {add_relay(builder, f"chain{i}_", pulse, top): 1, hold: 1, drop: -1}
        )
        pulse = builder.neuron(f"a{i}_2", 2, {pulse: 1, hold: 1})
        builder.neuron(drop, 1, {pulse: 1})
    for name in builder.build().names[1:]:
        builder.connect("r", name, -2)
    builder.neuron("r", 1, {pulse: 1})
    builder.output("y", 1, {pulse: 1})
    return builder.build(AsyncTimerContract(t, top))


def test_a_printed_layer_does_not_halve():
    printed = printed_async_timer(768, 3)
    trace = simulate(printed, {"x": [0]}, 110)
    assert trace.spike_rounds("a1_2")[:4] == [14, 28, 42, 56]
    assert trace.spike_rounds("a2_2")[:3] == [29, 43, 57]
    assert trace.spike_rounds("y") == [105]


def test_the_printed_timer_is_early_under_random_latencies():
    printed = printed_async_timer(768, 3)
    instances = [printed.with_random_latencies(3, seed) for seed in range(100)]
    inputs, record = {f"{k}/x": [0] for k in range(100)}, [f"{k}/y" for k in range(100)]
    trace = simulate(side_by_side(instances), inputs, 768, record=record)
    assert sum(y.any() for y in trace.values()) == 99


def test_the_printed_clean_up_misses_a_spike_in_flight():
    printed = printed_async_timer(16, 2).with_latencies({("chain1_1", "chain1_2"): 2})
    assert simulate(printed, {"x": [0]}, 2000).spike_rounds("y") == list(range(24, 2000, 22))


def test_a_printed_inhibitory_out_copy_breaks_dales_law():
    builder = CircuitBuilder("printed")
    builder.neuron("v_out", 2, {"v_out": 2})
    builder.neuron("u_in", 0, {"v_out": -1})
    with pytest.raises(CircuitError, match="'v_out' excites 'v_out' and inhibits 'u_in'"):
        builder.build()


def test_an_output_without_copies_fires_wrongly_and_often():
    # z = a and not b, where a and b fire together: z should never fire. w = a: once a round.
    builder = CircuitBuilder("original")
    x = builder.input("x")
    builder.output("z", 1, {builder.neuron("a", 1, {x: 1}): 1, builder.neuron("b", 1, {x: 1}): -1})
    builder.output("w", 1, {"a": 1})
    synchronized = circuits.synchronize(builder.build(), 2, "timers")

    printed = CircuitBuilder("printed")
    printed.nest("net", synchronized, {"x": printed.input("x")})
    printed.output("z", 1, {"net/out_copy/a": 1, "net/out_twin/b": -1})
    printed.output("w", 1, {"net/out_copy/a": 1})
    phases = Phases(synchronized)
    trace = simulate(printed.build(), phases.stretch({"x": [0]}, 4), phases.total_rounds(4))
    assert (trace["net/z"].sum(), trace["net/w"].sum()) == (0, 1)
    assert trace["z"].sum() == 1
    assert trace["w"].sum() > 1


def test_starting_with_a_spike_of_g_fires_a_gate_that_needs_no_input():
    builder = CircuitBuilder("original")
    builder.output("v", 0)
    ours = circuits.synchronize(builder.build(), 2, "timers")
    ours = ours.with_latencies({("clock/sample", "v"): 2})
    printed = replace(ours, initial=np.array(ours.names) == "clock/sample")
    assert simulate(printed, {}, 5).spike_rounds("v") == [2]  # for round 0, where v is silent
    assert simulate(ours, {}, 5).spike_rounds("v") == []
