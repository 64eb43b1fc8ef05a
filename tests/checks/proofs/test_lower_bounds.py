import itertools
import math

import pytest

from brian_timers import Circuit, CircuitBuilder, circuits, contracts, lower_bound, prove
from tests.checks.own_contracts import Bursts


@pytest.mark.parametrize("t", [1, 2, 3, 4, 5, 1000, 1024, 1025, 2**40])
def test_no_timer_is_below_the_pigeonhole_bound(t):
    least = math.ceil(math.log2(t))
    assert lower_bound(contracts.TimerContract(t)).neurons == least
    timers = circuits.timer(t), circuits.timer(t, done=True), circuits.programmable_timer(t)
    for circuit in (*timers, circuits.async_timer(t, 1)):
        bound = lower_bound(circuit)
        assert bound.neurons == least <= bound.size == circuit.size


def test_the_bound_is_met_for_the_shortest_timers():
    for t in (1, 2, 3):
        assert circuits.timer(t).size == lower_bound({"kind": "timer", "t": t}).neurons


def test_no_lone_output_is_a_timer_of_two_rounds():
    lengths = set()
    for heard, loop, bias, t in itertools.product(*[range(-2, 3)] * 3, (1, 2)):
        weights = [[0, heard], [0, loop]]
        lone = Circuit.from_matrix(
            weights, [0, bias], names=["x", "y"], inputs=["x"], outputs=["y"]
        )
        if prove(lone, contracts.TimerContract(t)):
            lengths.add(t)
    assert lengths == {1}


def test_latencies_escape_the_bound_so_none_is_given():
    builder = CircuitBuilder()
    x, y = builder.input("x"), builder.output("y", 1)
    for latency in range(1, 9):
        builder.connect(x, y, 1, latency)
    line = builder.build(contracts.TimerContract(8))
    assert prove(line) and line.size == 0
    assert lower_bound(line).neurons is None and "latencies" in str(lower_bound(line))
    assert lower_bound(circuits.async_timer(8, 3).with_latencies(3)).neurons == 3


def test_outputs_that_the_contract_does_not_name_count_as_memory():
    timer = circuits.timer(100, done=True)
    assert lower_bound(timer.with_contract(contracts.TimerContract(100))).size == timer.size + 1


def test_a_synchronizer_is_bounded_in_its_worst_case():
    builder = CircuitBuilder()
    builder.output("y", 0, {builder.input("x"): -1})
    bound = lower_bound(circuits.synchronize(builder.build(), 20))
    assert bound.neurons == 5 <= bound.size and "worst case" in str(bound)


def test_no_constant_is_made_up():
    bound = lower_bound(circuits.random_timer(1000, 0.01, "erlang"))
    assert bound.neurons is None and "log log" in bound.growth and "no constant" in str(bound)
    for contract in (contracts.ApproxCounterContract(1000, 0.1), Bursts(3)):
        assert (lower_bound(contract).neurons, lower_bound(contract).growth) == (None, None)
    assert lower_bound(circuits.counter(1000)).neurons == 0


def test_bad_arguments():
    with pytest.raises(TypeError, match="subject must be a Circuit or a Contract, got 1000"):
        lower_bound(1000)
    with pytest.raises(ValueError, match="has no contract"):
        lower_bound(circuits.timer(5).with_contract(None))
