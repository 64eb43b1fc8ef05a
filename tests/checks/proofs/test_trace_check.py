import numpy as np
import pytest

from brian_timers import Trace, check_trace, circuits, simulate
from brian_timers.checks.proofs import trace_check
from brian_timers.model.contracts import TimerContract, Violation
from tests.checks.own_contracts import Bursts, OneShot
from tests.random_circuits import random_inputs


def spikes(text):
    return np.array([letter == "|" for letter in text])


def test_a_trace_is_held_against_its_circuits_contract_or_another():
    trace = simulate(circuits.timer(5), {"x": [1]}, 12)
    assert check_trace(trace).ok and "Kept" in str(check_trace(trace))
    assert "probability" not in str(check_trace(trace))
    assert check_trace(trace, TimerContract(4)).violation == Violation(
        "y", 6, 0, "fires but must not"
    )
    assert check_trace(trace, {"kind": "timer", "t": 6}).violation.round == 7
    assert check_trace(trace, Bursts(5)) and not check_trace(trace, Bursts(4))


def test_a_recording_with_its_own_names():
    trace = Trace({"cue": spikes(".|...|.."), "gate": spikes("..||..|.")})
    result = check_trace(trace, TimerContract(2, ports={"x": "cue", "y": "gate"}))
    assert "'gate' must fire but does not in round 7" in str(result)


@pytest.mark.parametrize("block", [1, 100, 2**22])
def test_the_earliest_breach_and_the_failed_copies_are_found(block, monkeypatch):
    monkeypatch.setattr(trace_check, "BLOCK_CELLS", block)
    timer = circuits.timer(4)
    trace = simulate(timer, random_inputs(timer, 0, 30, copies=10), 30, copies=10)
    y = trace["y"].copy()
    y[[1, 1, 7, 9], [20, 21, 11, 11]] ^= True
    result = check_trace(Trace({"x": trace["x"], "y": y}, timer))
    assert (result.violation.round, result.violation.copy, result.failed_copies) == (11, 7, 3)
    assert "3 of 10 copies" in str(result)


def test_rounds_that_the_contract_leaves_free_are_reported():
    result = check_trace(Trace({"x": spikes("|.|...."), "y": spikes(".|.||||")}), OneShot())
    assert result.ok and result.judged_rounds == 2
    assert "in 2 of 7 rounds" in str(result)


def test_bad_arguments():
    with pytest.raises(ValueError, match=r"lacks 'x'.*Record it"):
        check_trace(simulate(circuits.timer(5), {}, 3, record=["y"]))
    with pytest.raises(ValueError, match="The trace has no contract"):
        check_trace(Trace({"y": spikes("..")}))
    with pytest.raises(ValueError, match="empty"):
        check_trace(Trace({"y": np.zeros(0, bool)}), Bursts(1))
    with pytest.raises(TypeError, match="trace must be a Trace"):
        check_trace(circuits.timer(5))
