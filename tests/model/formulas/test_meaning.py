"""`RuleContract`: both of its forms against the definitions, and its life in files."""

import pickle

import numpy as np
import pytest

from brian_timers import Circuit, CircuitBuilder, Trace, check_trace, circuits, prove
from brian_timers.contracts import Judgement, RuleContract
from tests.random_formulas import draw, spells

ROUNDS = 50


@pytest.mark.parametrize("seed", range(4))
def test_windows_and_monitor_follow_the_definitions(seed):
    rng = np.random.default_rng(seed)
    for _ in range(40):
        drawn, lag = draw(rng, rng.integers(1, 4), 7), int(rng.integers(4))
        contract = RuleContract(drawn.text, lag)
        fired = spells(rng, contract.inputs, 1, ROUNDS)
        meant = drawn.meaning({name: rows[0] for name, rows in fired.items()}, ROUNDS, lag)
        must, may = contract.windows(fired)["y"]
        assert (must[0] == meant).all() and (may[0] == meant).all(), drawn.text
        state, step = contract.monitor()
        for r, y in enumerate(meant.tolist()):
            inputs = sum(int(fired[name][0, r]) << k for k, name in enumerate(contract.inputs))
            assert step(state, inputs, 1 - y) is Judgement.BROKEN, drawn.text
            state = step(state, inputs, int(y))
            assert state is not Judgement.BROKEN, drawn.text


def test_the_longest_windows_take_no_memory():
    far = 2**40
    contract = RuleContract(f"at_least({far}, not a, {far}) and within(not a, {far}, {far})", 0)
    a = np.array([[0, 1, 0, 1, 0]], bool)
    assert contract.windows({"a": a})["y"].must.tolist() == [[True, True, True, False, False]]
    state, step = contract.monitor()
    assert step(state, 1, 1) is not Judgement.BROKEN


def test_it_proves_and_refutes_other_circuits():
    assert prove(circuits.timer(20), RuleContract("within(x, 19)"))
    assert prove(circuits.timer(20), {"kind": "rule", "formula": "within(x, 1, 20)", "lag": 0})
    assert prove(circuits.timer(20), RuleContract("within(x, 20)")).counterexample.rounds == 22
    builder = CircuitBuilder()
    builder.output("out", 1, {builder.input("go"): 1, builder.input("stop"): -1})
    ports = {"a": "go", "b": "stop", "y": "out"}
    assert prove(builder.build(), RuleContract("a and not b", ports=ports))
    assert not prove(builder.build(), RuleContract("b and not a", ports=ports))


def test_the_rounds_before_the_lag_are_judged():
    silent = np.zeros(5, bool)
    assert check_trace(Trace({"a": silent, "y": ~silent}), RuleContract("not a", 2))
    late = Trace({"a": silent, "y": np.arange(5) >= 2})
    assert check_trace(late, RuleContract("not a", 2)).violation.round == 0


def test_it_saves_and_pickles(tmp_path):
    circuit = circuits.rule("µ and not within(b, 3, 40)  # a note")
    circuit.save(tmp_path / "rule.json")
    for again in (Circuit.load(tmp_path / "rule.json"), pickle.loads(pickle.dumps(circuit))):
        assert again == circuit and hash(again.contract) == hash(circuit.contract)
        assert again.contract.inputs == ("µ", "b")
    assert b"Node" not in pickle.dumps(circuit)
    assert "'µ and not within(b, 3, 40)' is true" in str(circuit.contract)


@pytest.mark.parametrize(
    ("entry", "message"),
    [({"formula": "exec(a)"}, "Unknown function"), ({"formula": 5}, "str"), ({"lag": -1}, "lag")],
)
def test_a_faulty_file_is_refused(entry, message):
    document = circuits.rule("a").to_dict()
    document["contract"] |= entry
    with pytest.raises(ValueError, match=message):
        Circuit.from_dict(document)
