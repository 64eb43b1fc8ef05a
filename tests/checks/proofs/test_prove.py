import pickle
import tracemalloc
from dataclasses import FrozenInstanceError, dataclass

import numpy as np
import pytest

from brian_timers import Circuit, CircuitBuilder, circuits, prove, simulate
from brian_timers.model.contracts import (
    ApproxCounterContract,
    Judgement,
    Monitor,
    RandomTimerContract,
    TimerContract,
)
from tests.checks.own_contracts import Bursts, OneShot
from tests.random_circuits import random_circuit


def delay_line(*latencies, weight=1):
    builder = CircuitBuilder("line")
    x, y = builder.input("x"), builder.output("y", 1)
    for latency in latencies:
        builder.connect(x, y, weight, latency)
    return builder


def test_a_proof_counts_its_states_and_is_a_frozen_value():
    proof = prove(circuits.timer(7, "chain"))
    assert proof.ok and proof and proof.counterexample is None
    assert proof.states == 8  # 0 … 7 rounds left
    assert str(proof).startswith("Proved") and "8 states" in repr(proof)
    assert pickle.loads(pickle.dumps(proof)) == proof
    with pytest.raises(FrozenInstanceError):
        proof.states = 0


@pytest.mark.parametrize("weight", [1, 1.5])
def test_spikes_in_flight_are_part_of_the_state(weight):
    assert prove(delay_line(1, 2, 3, weight=weight).build(), TimerContract(3))
    proof = prove(delay_line(1, 2, 3, 9, weight=weight).build(), TimerContract(3))
    found = proof.counterexample
    assert not proof.ok and (found.inputs, found.rounds) == ({"x": [0]}, 10)
    assert found.trace.spike_rounds("y") == [1, 2, 3, 9]
    assert (found.violation.neuron, found.violation.round) == ("y", 9)
    assert "With the inputs {'x': [0]}, 'y' fires but must not in round 9." in str(proof)


def test_inputs_that_the_contract_does_not_name_are_tried_too():
    builder = CircuitBuilder()
    veto = builder.input("veto")
    builder.output("y", 1, {builder.input("x"): 1, veto: -1})
    assert prove(builder.build(TimerContract(1))).counterexample.inputs == {"x": [0], "veto": [0]}


def test_the_initial_state_is_judged():
    builder = CircuitBuilder()
    builder.output("y", 1, {builder.input("x"): 1}, initial=True)
    found = prove(builder.build(TimerContract(1))).counterexample
    assert found.rounds == 1 and "With no input" in str(found)


@pytest.mark.parametrize("real", [False, True])
def test_the_counterexample_is_as_short_as_brute_force_finds(real):
    rounds, lengths = 6, set()
    bits = (np.arange(4**rounds)[:, None] >> np.arange(2 * rounds) & 1).astype(bool)
    everything = {"x0": bits[:, :rounds], "x1": bits[:, rounds:]}
    for seed in range(40):
        circuit = random_circuit(seed, gates=5, max_latency=2, real=real)
        y = simulate(circuit, everything, rounds, copies=len(bits))["g0"]
        ends = np.flatnonzero((y[:, 2:] & y[:, 1:-1] & y[:, :-2]).any(axis=0)) + 3
        found = prove(circuit, Bursts(2, ports={"y": "g0"})).counterexample
        if len(ends):
            assert found.rounds == ends[0]
            assert simulate(circuit, found.inputs, found.rounds)["g0"][-3:].all()
        else:
            assert found is None or found.rounds > rounds
        lengths.add(found and found.rounds)
    assert {None, 3, 4, 5} <= lengths


def test_inputs_outside_a_contract_are_excused():
    builder = CircuitBuilder()
    x = builder.input("x")
    spent = builder.neuron("spent", 1, {x: 1, "spent": 1})
    builder.output("y", 1, {x: 1, builder.neuron("veto", 1, {spent: 1}): -1})
    assert prove(builder.build(), OneShot())
    assert prove(builder.build(), TimerContract(1)).counterexample.inputs == {"x": [0, 2]}


def test_a_contract_may_be_attached_renamed_and_saved(tmp_path):
    builder = CircuitBuilder()
    builder.output("gate", 1, {builder.input("cue"): 1})
    ports = {"x": "cue", "y": "gate"}
    assert prove(builder.build(), {"kind": "timer", "t": 1, "ports": ports})
    builder.build().with_contract(Bursts(4, ports={"y": "gate"})).save(tmp_path / "own.json")
    assert prove(Circuit.load(tmp_path / "own.json")).counterexample.inputs == {
        "cue": [0, 1, 2, 3, 4]
    }


def test_a_contract_whose_two_forms_disagree_is_named():
    @dataclass(frozen=True)
    class Muddled(Bursts):
        def monitor(self):
            return Monitor(0, lambda state, inputs, y: Judgement.BROKEN if y else 0)

    with pytest.raises(RuntimeError, match=r"Muddled disagree.*round 1.*finds none"):
        prove(circuits.timer(3), Muddled(2))


def test_a_monitor_that_never_objects_proves_nothing():
    @dataclass(frozen=True)
    class Lax(Bursts):
        def monitor(self):
            return Monitor(0, lambda state, inputs, y: False)

    with pytest.raises(RuntimeError, match=r"Lax disagree.*no breach.*Judgement\.BROKEN"):
        prove(circuits.timer(3), Lax(2))


@pytest.mark.parametrize("done", [False, True])
def test_an_exact_timer_keeps_a_random_timers_contract_from_t_to_below_2t(done):
    contract = RandomTimerContract(5, 0.01, done=done)
    kept = [t for t in range(1, 13) if prove(circuits.timer(t, done=done), contract)]
    assert kept == [5, 6, 7, 8, 9]
    assert prove(circuits.random_timer(100, 1e-9, done=done)).states < 1000


def test_a_random_timers_contract_ends_with_its_window():
    builder = CircuitBuilder()
    x = builder.input("x")
    ages = [builder.neuron("age1", 1, {x: 1})]
    hush = builder.neuron("hush", 1, {x: 1})
    for age in range(2, 7):
        ages.append(builder.neuron(f"age{age}", 1, {ages[-1]: 1} | ({hush: -1} if age > 2 else {})))
    builder.output("y", 1, {x: 2, ages[-1]: 1, hush: -1})  # 1 and 7 rounds after the last spike
    assert prove(builder.build(), RandomTimerContract(1, 0.1, window=6))
    assert prove(builder.build(), RandomTimerContract(1, 0.1, window=7)).counterexample.rounds == 8


def test_the_budget_is_exact():
    timer = circuits.timer(7, "chain")  # 8 states and 2 patterns
    assert prove(timer, budget=16)
    proof = prove(timer, budget=15)
    assert not proof.ok and proof.counterexample is None and proof.exhausted == "budget"
    assert "Undecided" in str(proof) and "Raise budget" in str(proof)


def test_many_inputs_meet_the_budget():
    builder = delay_line(1)
    for k in range(100):
        builder.input(f"idle{k}")
    assert prove(builder.build(TimerContract(1)), budget=10_000).exhausted == "budget"


@pytest.mark.parametrize("latency", [30, 5000, 1_000_000])
def test_memory_stays_within_its_limit(latency):
    builder = delay_line(1)
    builder.connect("x", builder.neuron("far", 1), 1, latency)  # 2^latency states
    circuit, memory = builder.build(TimerContract(1)), 2**21
    tracemalloc.start()
    proof = prove(circuit, memory=memory)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert proof.exhausted == "memory" and not proof.ok
    assert peak < 1.25 * memory


def test_what_cannot_be_proved_gets_a_clear_error():
    timer = circuits.timer(3)
    with pytest.raises(ValueError, match=r"no contract.*with_contract"):
        prove(timer.with_contract(None))
    with pytest.raises(ValueError, match=r"'g7'.*stochastic.*estimate_failure"):
        prove(random_circuit(0, stochastic=1), Bursts(1, ports={"y": "g0"}))
    with pytest.raises(ValueError, match=r"ApproxCounterContract has no monitor"):
        prove(circuits.counter(7), ApproxCounterContract(3, 0.1))
    with pytest.raises(ValueError, match="needs an output 'done'"):
        prove(timer, TimerContract(3, done=True))
    with pytest.raises(TypeError, match="contract must be a Contract, got 3"):
        prove(timer, 3)
    with pytest.raises(TypeError, match="circuit must be a Circuit"):
        prove("timer.json")
    with pytest.raises(ValueError, match="budget must be a whole number"):
        prove(timer, budget=0)


@pytest.mark.slow
@pytest.mark.parametrize(("t", "method"), [(10**6, "shift"), (10**6, "layered"), (12_000, "chain")])
def test_deep_and_wide_timers_fit_the_default_limits(t, method):
    proof = prove(circuits.timer(t, method))
    assert proof.ok and proof.states > t
