from dataclasses import replace

import numpy as np
import pytest

from brian_timers import (
    Circuit,
    CircuitBuilder,
    CircuitError,
    Coins,
    Phases,
    Trace,
    check_trace,
    circuits,
    run_synchronized,
    simulate,
)
from tests.circuits.asynchrony.latency_trials import assignments
from tests.circuits.asynchrony.test_printed_asynchrony import det_timer, gate
from tests.random_circuits import random_circuit, random_inputs

METHODS = ["ring", "timers"]
TIMER = circuits.synchronize(circuits.timer(3), 2).with_random_latencies(2, seed=0)


def rewired(synchronized, pre, post, weight):
    document = synchronized.to_dict()
    document["synapses"].append({"pre": pre, "post": post, "weight": weight})
    return Circuit.from_dict(document)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("top", [1, 2, 3])
def test_equals_the_original_coins_included(method, top):
    original = random_circuit(top, stochastic=3, real=True)
    inputs = random_inputs(original, top, 8, copies=5) | {"x1": [0, 7]}
    expected = simulate(original, inputs, 8, copies=5, seed=3)
    assert expected != simulate(original, inputs, 8, copies=5, seed=4)
    for instance in assignments(circuits.synchronize(original, top, method), top, 6):
        assert run_synchronized(instance, inputs, 8, copies=5, seed=3) == expected


def test_takes_any_coins():
    original = random_circuit(2, stochastic=4, real=True)
    synchronized = circuits.synchronize(original, 2).with_random_latencies(2, seed=1)
    coins = Coins(7, first_copy=3, period=2, offset=5, aliases={"g7": "g6"})
    expected = simulate(original, {}, 12, copies=6, seed=coins)
    assert run_synchronized(synchronized, {}, 12, copies=6, seed=coins) == expected


def test_runs_without_a_seed_differ():
    original = random_circuit(2, stochastic=4, real=True)
    synchronized = circuits.synchronize(original, 1)
    assert (
        len({run_synchronized(synchronized, {}, 30, copies=30)["g7"].tobytes() for _ in "ab"}) == 2
    )


@pytest.mark.parametrize("rounds", [1, 2, 3])
def test_the_shortest_runs(rounds):
    inputs = {"x": [rounds - 1]}
    assert run_synchronized(TIMER, inputs, rounds) == simulate(circuits.timer(3), inputs, rounds)


def test_record_and_the_contract_of_the_original():
    trace = run_synchronized(TIMER, {"x": [1]}, 7, record=["y", "x"])
    assert set(trace) == {"x", "y"}
    assert trace.spike_rounds("y") == [2, 3, 4]
    assert check_trace(trace).contract == circuits.timer(3).contract


@pytest.mark.parametrize("method", METHODS)
def test_phases_agree_with_the_recorded_pulse(method):
    for instance in assignments(circuits.synchronize(circuits.timer(3), 3, method), 3, 8):
        phases = Phases(instance)
        held = phases.stretch({"x": [0, 2, 5]}, 6)
        trace = simulate(instance, held, phases.total_rounds(6))
        pulses = trace.spike_rounds("pulse")
        assert pulses == phases.ends(6).tolist()
        assert np.diff(pulses, prepend=-1).tolist() == [phases.first] + 4 * [phases.period]
        assert trace.spike_rounds("x") == [
            *range(pulses[0] + 1),
            *range(pulses[1] + 1, pulses[2] + 1),
            pulses[4] + 1,
        ]
        assert check_trace(trace).ok


def test_fold_leaves_out_an_unfinished_phase():
    phases = Phases(TIMER)
    held = phases.stretch({"x": [0]}, 9)["x"]
    for total in range(1, phases.total_rounds(4)):
        folded = phases.fold(simulate(TIMER, {"x": held[:total]}, total))
        rounds = 1 + np.sum(phases.ends(9) < total - 1)
        assert folded == simulate(circuits.timer(3), {"x": [0]}, rounds)


def test_the_spikes_come_from_the_real_run():
    muted = replace(TIMER, bias=TIMER.bias + (np.array(TIMER.names) == "y"))
    assert run_synchronized(muted, {"x": [0]}, 6).spike_rounds("y") == []


def test_two_spikes_in_a_phase_are_an_error():
    with pytest.raises(ValueError, match=r"'y' fires \d+ times in phase 1"):
        run_synchronized(rewired(TIMER, "in_copy/y", "y", 2), {"x": [0]}, 6)


def test_a_clock_that_was_tampered_with_is_an_error():
    with pytest.raises(CircuitError, match="'pulse' depends on 'x'"):
        Phases(rewired(TIMER, "x", "clock/sample", 1))
    with pytest.raises(CircuitError, match="does not fire twice"):
        Phases(replace(TIMER, initial=np.zeros_like(TIMER.initial)))
    with pytest.raises(CircuitError, match="not at the steady pace"):
        run_synchronized(rewired(TIMER, "clock/ring4", "clock/ring9", 1), {}, 8)


def test_fold_refuses_what_it_cannot_read():
    phases = Phases(TIMER)
    with pytest.raises(ValueError, match="'x' changes inside a phase, in round 1"):
        phases.fold(simulate(TIMER, {"x": [0]}, 50))
    with pytest.raises(ValueError, match="Record 'pulse'"):
        phases.fold(simulate(TIMER, {}, 50, record="y"))
    with pytest.raises(ValueError, match="at least one neuron"):
        phases.fold(simulate(TIMER, {}, 50, record="pulse"))
    with pytest.raises(ValueError, match="differs between copies 0 and 1"):
        phases.fold(Trace({"pulse": np.eye(2, dtype=bool), "y": np.eye(2, dtype=bool)}))
    with pytest.raises(ValueError, match="no rounds"):
        phases.fold(Trace({"pulse": np.zeros(0, bool), "y": np.zeros(0, bool)}))
    with pytest.raises(TypeError, match="trace must be a Trace"):
        phases.fold({"pulse": [3]})


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ((circuits.timer(3), {}, 5), {}, "must come from circuits.synchronize"),
        ((TIMER, {"z": [0]}, 5), {}, "not an input"),
        ((TIMER, {"x": [5]}, 5), {}, "from 0 to 4"),
        ((TIMER, {}, 0), {}, "rounds must be"),
        ((TIMER, {}, 2**31), {}, "past the limit"),
        ((TIMER, {}, 10**6), {"copies": 10**4}, "past the limit"),
        ((TIMER, {}, 5), {"record": ["pulse"]}, "no neuron 'pulse'"),
        ((TIMER, {}, 5), {"record": []}, "record is empty"),
        ((TIMER, {}, 5), {"engine": "brian"}, "engine must be one of"),
        ((TIMER, {}, 5), {"target": "numpy"}, "Pass engine='brian2'"),
    ],
)
def test_bad_arguments(arguments, keywords, message):
    with pytest.raises(ValueError, match=message):
        run_synchronized(*arguments, **keywords)


def evidence():
    """The circuits of the other tests as one, so that a target compiles few runs; and inputs."""
    parts = {
        "random": random_circuit(4, stochastic=2),
        "timer": circuits.timer(9, "shift", done=True),
        "counter": circuits.counter(3),
        "random_timer": circuits.random_timer(12, 0.2, "erlang"),
        "and": gate(1, 2),
        "and_not": gate(-1, 1),
        "det_timer": det_timer()[0],
    }
    builder = CircuitBuilder("evidence")
    for prefix, circuit in parts.items():
        builder.nest(prefix, circuit, outputs={circuit.outputs[0]: prefix})
    original = builder.build()
    return original, random_inputs(original, 0, 20, copies=3, rate=0.2)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("target", "picks"),
    [
        ("numpy", [4]),
        pytest.param("numpy", [0, 1, 2, 3], marks=pytest.mark.slow),
        pytest.param("cython", [2, 3, 4], marks=pytest.mark.slow),
        pytest.param("cpp_standalone", [4], marks=pytest.mark.slow),
    ],
)
def test_brian2_gives_the_trace_of_the_original(method, target, picks):
    original, inputs = evidence()
    expected = simulate(original, inputs, 20, copies=3, seed=1)
    instances = assignments(circuits.synchronize(original, 3, method), 3, 6)
    for k in picks:
        trace = run_synchronized(
            instances[k], inputs, 20, copies=3, seed=1, engine="brian2", target=target
        )
        assert trace == expected
