"""Rules against Reelay, a monitor of the same logic that shares nothing with this package."""

import pytest

from brian_timers import check_trace, circuits, simulate
from tests.timescales import properties, reelay_truth, stimulus

pytest.importorskip("reelay")


@pytest.mark.parametrize("b", [10, *(pytest.param(b, marks=pytest.mark.slow) for b in (100, 1000))])
@pytest.mark.parametrize("name", properties(10))
def test_the_neurons_and_the_contract_agree_with_reelay(name, b):
    formula, pattern, inputs = properties(b)[name]
    circuit, rounds = circuits.rule(formula), 60 * b
    fired, lag = stimulus(inputs, b, rounds), circuit.contract.lag
    truth = reelay_truth(pattern, fired, b)
    assert truth.any() and not truth.all()
    trace = simulate(circuit, fired, rounds, record=[*inputs, "y"], engine="numpy")
    assert (trace["y"][lag:] == truth[:-lag]).all()
    assert check_trace(trace).ok
