from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brian_timers import Circuit, circuits, prove, simulate

METHODS = ["lookahead", "ripple", "narrow"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("max_count", [1, 2, 3, 4, 15, 16, 63, 100])
def test_proved(method, max_count):
    assert prove(circuits.counter(max_count, method))


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_proved_at_a_thousand(method):
    assert prove(circuits.counter(1000, method))


def test_a_ripple_does_not_keep_a_shorter_settling_time():
    ripple = circuits.counter(15, "ripple")
    hasty = replace(ripple.contract, settling=ripple.contract.settling - 1)
    assert prove(ripple.with_contract(hasty)).counterexample


@pytest.mark.parametrize("max_count", [1, 2, 7, 8, 1000, 2**20, 2**40 - 1, 2**40])
def test_sizes_and_lags(max_count):
    bits = max_count.bit_length()
    auto, lookahead, ripple, narrow = (circuits.counter(max_count, m) for m in ("auto", *METHODS))
    assert auto == lookahead
    assert lookahead.size == bits + 3 <= ripple.size == 2 * bits + 2
    assert lookahead.contract.settling == lookahead.contract.lag == 2
    assert ripple.contract.settling == bits + 2
    assert narrow.size <= 4 * bits + 1 and narrow.contract == lookahead.contract
    for circuit in (lookahead, ripple, narrow):
        assert circuit.inputs == ("x", "reset")
        assert circuit.outputs == (*(f"y{i}" for i in range(bits)), "overflow")
        assert Circuit.from_dict(circuit.to_dict()) == circuit


@given(x=st.lists(st.booleans(), min_size=60, max_size=60), width=st.integers(1, 15))
def test_back_to_back_windows_lose_no_spike(x, width):
    resets = range(0, 60 + width, width)
    trace = simulate(circuits.counter(15), {"x": np.flatnonzero(x), "reset": resets}, 80)
    assert [trace.value()[r + 1] for r in resets[1:]] == [
        sum(x[r : r + width]) for r in resets[:-1]
    ]


@pytest.mark.parametrize("method", METHODS)
def test_overflow_stays_on_until_reset_and_a_spike_with_reset_is_kept(method):
    trace = simulate(circuits.counter(5, method), {"x": [*range(19), 40], "reset": [40]}, 50)
    assert trace.value()[[39, 49]].tolist() == [19 % 8, 1]
    assert not trace["overflow"][:9].any()
    assert trace["overflow"][12:42].all()
    assert not trace["overflow"][42:].any()


@pytest.mark.parametrize("end", [2**40, 2**41])
def test_the_chains_of_a_narrow_counter_keep_up_with_a_spike_in_every_round(end):
    circuit, start = circuits.counter(2**40, "narrow"), end - 600
    on = [f"y{i}" for i in range(41) if start >> i & 1]
    loaded = replace(circuit, initial=np.isin(circuit.names, on))
    trace = simulate(loaded, {"x": range(1200)}, 1200)
    shown = trace.value() + trace["overflow"] * 2**41
    assert shown[1:].tolist() == list(range(start, start + 1199))


@pytest.mark.parametrize("method", ["lookahead", "ripple"])
def test_the_longest_carries(method):
    circuit = circuits.counter(2**40, method)
    for start in (2**40 - 3, 2**41 - 3):
        on = [f"y{i}" for i in range(41) if start >> i & 1]
        loaded = replace(circuit, initial=np.isin(circuit.names, on))
        trace = simulate(loaded, {"x": range(5)}, 50)
        assert (trace["overflow"][-1], trace.value()[-1]) == divmod(start + 5, 2**41)


def test_a_held_count_is_that_of_the_last_closed_window():
    x = [0, 1, 3, 4, 6, 8, 11, *range(13, 25)]
    trace = simulate(circuits.counter(3, hold=True), {"x": x, "reset": [4, 8, 12, 13, 14, 18]}, 25)
    assert trace.value().tolist() == [0] * 7 + [3] * 4 + [2] * 5 + [0] + [1] * 4 + [0] * 4
    assert trace.spike_rounds("overflow") == [21, 22, 23, 24]


@given(x=st.lists(st.booleans(), min_size=60, max_size=60), window=st.integers(1, 15))
def test_a_window_needs_no_reset(x, window):
    circuit = circuits.counter(15, window=window)
    assert circuit.inputs == ("x",)
    shown = simulate(circuit, {"x": np.flatnonzero(x)}, 63).value()[3:]
    ends = [r - r % window for r in range(60)]
    assert shown.tolist() == [sum(x[max(end - window, 0) : end]) for end in ends]


@pytest.mark.parametrize("start", [2**40 - 3, 2**41 - 6, 2**41 - 5])
def test_the_largest_held_counts(start):
    circuit = circuits.counter(2**40, hold=True)
    on = [f"count/y{i}" for i in range(41) if start >> i & 1]
    loaded = replace(circuit, initial=np.isin(circuit.names, on))
    trace = simulate(loaded, {"x": range(9), "reset": [5]}, 12)
    expected = (False, start + 5) if start + 5 < 2**41 else (True, 0)
    assert (trace["overflow"][-1], trace.value()[-1]) == expected


def test_a_ripple_cannot_hold():
    with pytest.raises(ValueError, match=r"cannot hold a count.*Use method='lookahead'"):
        circuits.counter(9, "ripple", hold=True)
    with pytest.raises(ValueError, match="settling must be lag, 2, got 6"):
        replace(circuits.counter(9, "ripple").contract, hold=True)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((0,), ValueError, "max_count must be a whole number from 1"),
        ((2**40 + 1,), ValueError, "max_count"),
        ((2.5,), ValueError, "Use 2 or 3"),
        (("9",), TypeError, "max_count"),
        ((9, "carry"), ValueError, "method must be one of"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        circuits.counter(*arguments)
