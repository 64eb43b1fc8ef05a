import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from brian_timers import Circuit, CircuitBuilder, CircuitError, Trace, circuits, simulate
from brian_timers.contracts import TimerContract
from brian_timers.model import validity

from ..random_circuits import random_circuit, random_inputs


def relay():
    builder = CircuitBuilder("relay")
    builder.input("x")
    builder.output("y", 1, {"x": 1})
    return builder


def mixed_signs(builder):
    builder.neuron("a", 1, {"y": 1})
    builder.neuron("b", 1, {"y": -1})


@pytest.mark.parametrize(
    ("spoil", "error", "words"),
    [
        (mixed_signs, CircuitError, "'y' excites 'a' and inhibits 'b'.*split_twins"),
        (lambda b: b.neuron("a", 0, {"x": -1}), CircuitError, "'x' excites.*one round later"),
        (lambda b: b.connect("y", "x", 1), CircuitError, "'y' -> 'x' leads into an input"),
        (lambda b: b.connect("y", "yy", 1), CircuitError, "unknown neuron 'yy'. Did you mean 'y'"),
        (lambda b: b.neuron("y", 1), CircuitError, "Two neurons are named 'y'"),
        (lambda b: b.neuron("a", np.nan), CircuitError, "Neuron 'a': bias must be a finite"),
        (
            lambda b: b.connect("x", "y", np.inf),
            CircuitError,
            "'x' -> 'y': weight must be a finite",
        ),
        (lambda b: b.connect("x", "y", 2**53 + 1), CircuitError, r"past the limit of 2\^53"),
        (lambda b: b.connect("x", "y", 1e300), CircuitError, "neuron 'y' add up"),
        (lambda b: b.connect("x", "y", 1, 0), CircuitError, "'x' -> 'y': latency must be"),
        (lambda b: b.connect("x", "y", 1, 1.5), CircuitError, "Use 1 or 2"),
        (lambda b: b.connect("x", "y", 1, 10**7), CircuitError, "from 1 to 1,000,000"),
        (lambda b: b.connect("x", "y", "1"), TypeError, "weight must be a plain number"),
        (lambda b: b.neuron("a", 1, ["x"]), TypeError, "inputs must be a dict"),
        (lambda b: b.neuron("a", 1, stochastic=1), TypeError, "stochastic must be true or false"),
        (lambda b: b.input(""), ValueError, "name is empty"),
        (lambda b: b.input(3), TypeError, "must be a string"),
        (lambda b: b.input("\ud800"), ValueError, "not valid Unicode"),
        (lambda b: b.nest("t", circuits.timer(2), {"X": "x"}), CircuitError, "inputs names 'X'"),
        (lambda b: b.nest("t", circuits.timer(2), outputs={"y": "y"}), CircuitError, "named 'y'"),
    ],
)
def test_a_circuit_that_breaks_the_model_is_refused_by_name(spoil, error, words):
    builder = relay()
    with pytest.raises(error, match=words):
        spoil(builder)
        builder.build()


def test_a_refused_call_leaves_the_builder_as_it_was():
    builder = relay()
    with pytest.raises(CircuitError):
        builder.neuron("a", 1, {"x": 1, "y": np.nan})
    with pytest.raises(CircuitError):
        builder.nest("t", circuits.timer(9), outputs={"y": "y"})
    assert builder.build() == relay().build()


def test_too_large_a_circuit_is_refused(monkeypatch):
    monkeypatch.setattr(validity, "MAX_NEURONS", 1)
    with pytest.raises(CircuitError, match="2 neurons, past the limit of 1"):
        relay().build()


def test_nested_timers_add_up():
    builder = CircuitBuilder()
    builder.input("cue")
    first = builder.nest("first", circuits.timer(5, "shift"), {"x": "cue"})
    builder.nest("second", circuits.timer(3), {"x": first["y"]}, {"y": "out"})
    builder.nest("free", circuits.timer(1))
    builder.nest("silent", circuits.timer(1), {"x": None})
    circuit = builder.build()
    assert (circuit.inputs, circuit.outputs) == (("cue", "free/x"), ("out",))
    assert "first/register/cell0" in circuit.names
    assert simulate(circuit, {"cue": [0]}, 20).spike_rounds("out") == list(range(2, 9))


@given(st.integers(0, 10**6))
def test_twins_keep_the_behaviour_of_any_matrix(seed):
    rng = np.random.default_rng(seed)
    weights, biases = rng.integers(-2, 3, (6, 6)), rng.integers(-1, 2, 6)
    state = rng.random(6) < 0.5
    trace = simulate(Circuit.from_matrix(weights, biases, initial=state, twins=True), {}, 12)
    for round_ in range(12):
        assert [trace[f"n{u}"][round_] for u in range(6)] == state.tolist()
        state = state @ weights >= biases


@pytest.mark.parametrize("form", [list, np.array, sparse.csr_array, sparse.coo_matrix])
def test_a_matrix_is_indexed_pre_then_post(form):
    circuit = Circuit.from_matrix(
        form([[0, 2], [0, 0]]),
        [0, 1],
        names=["x", "y"],
        inputs=["x"],
        outputs=[1],
        latencies=[[0, 3], [0, 0]],
    )
    assert circuit.synapses == (("x", "y", 2, 3),)
    assert (circuit.roles, circuit.size) == (("input", "output"), 0)


@pytest.mark.parametrize(
    ("weights", "options", "words"),
    [
        ([[0, 1]], {}, "square matrix.*shape"),
        ([[0, 1], [0]], {}, "different lengths"),
        ([[0, np.nan], [0, 0]], {}, "'n0' -> 'n1': weight"),
        ([[1, -1], [0, 0]], {}, "'n0' excites"),
        (np.zeros((2, 2)), {"names": ["a"]}, "names has 1 entries"),
        (np.zeros((2, 2)), {"inputs": ["x"]}, "inputs names no neuron"),
        (np.zeros((2, 2)), {"inputs": [0], "initial": [0]}, "also listed in initial"),
        (np.eye(2), {"latencies": np.zeros((2, 2))}, "latency must be"),
    ],
)
def test_bad_matrices(weights, options, words):
    with pytest.raises(CircuitError, match=words):
        Circuit.from_matrix(weights, 1, **options)


def test_a_circuit_is_immutable_hashable_and_picklable():
    circuit = circuits.timer(20, done=True)
    copy = pickle.loads(pickle.dumps(circuit))
    assert copy == circuit != circuits.timer(21, done=True)
    assert len({copy, circuit}) == 1
    with pytest.raises(ValueError, match="read-only"):
        copy.weight[0] = 5
    with pytest.raises(dataclasses.FrozenInstanceError):
        circuit.name = "other"


def test_each_form_of_latencies():
    builder = relay()
    builder.connect("y", "y", 1)
    circuit = builder.build()
    for form in (3, 3.0, {("x", "y"): 3}, [3, 1], np.array([3, 1]), lambda pre, post: 3):
        assert circuit.with_latencies(form).latency.tolist() == [3, 1]
    assert circuit.max_latency == 1
    for form, words in (
        ({("y", "x"): 2}, "no such synapse"),
        ([1], "has 1 entries"),
        ([1.5, 1], "'x' -> 'y' must be a whole number"),
        (np.array([0, 1]), "'x' -> 'y' has latency 0"),
    ):
        with pytest.raises(ValueError, match=words):
            circuit.with_latencies(form)


def test_random_latencies_are_seeded_and_spare_self_loops():
    circuit = random_circuit(0, gates=20, fan_in=10)
    delayed = circuit.with_random_latencies(4, 1)
    assert (
        delayed == circuit.with_random_latencies(4, seed=1) != circuit.with_random_latencies(4, 2)
    )
    assert {s.latency for s in delayed.synapses if s.pre != s.post} == {1, 2, 3, 4}
    assert {s.latency for s in delayed.synapses if s.pre == s.post} == {1}


def test_a_contract_needs_its_ports():
    circuit = random_circuit(0)
    with pytest.raises(CircuitError, match="needs an input 'x'"):
        circuit.with_contract(TimerContract(1))
    renamed = circuit.with_contract({"kind": "timer", "t": 1, "ports": {"x": "x0", "y": "g0"}})
    assert renamed.contract == TimerContract(1, ports={"x": "x0", "y": "g0"})


def test_a_trace_explains_what_it_lacks():
    circuit = random_circuit(0)
    trace = simulate(circuit, random_inputs(circuit, 0, 5), 5, record=["g0"])
    with pytest.raises(KeyError, match="'g1' was not recorded"):
        trace["g1"]
    with pytest.raises(KeyError, match="no neuron 'y'"):
        trace["y"]
    with pytest.raises(ValueError, match="read-only"):
        trace["g0"][0] = True
    with pytest.raises(KeyError, match="'y1' was not recorded"):
        simulate(circuits.counter(7), {}, 5, record=["y0", "y2"]).value()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Circuit.from_matrix([[0]], 1, names=np.array("a")), "names must be a list"),
        (lambda: Circuit.from_matrix([[0]], 1, names=[["a"]]), r"names\[0\] must be a string"),
        (lambda: Circuit.from_matrix([[0]], 1, outputs=np.array(0)), "outputs must be a list"),
        (lambda: simulate(circuits.timer(1), {}, 1, record=np.array(0)), "record must be a list"),
        (lambda: Trace({"y": np.ones(1, bool)}, "timer"), "circuit must be a Circuit"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(call, words):
    with pytest.raises(TypeError, match=words):
        call()
