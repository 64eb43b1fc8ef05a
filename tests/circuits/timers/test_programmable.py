from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brian_timers import Circuit, circuits, prove, simulate


def run(max_t, spikes, lengths, done=False):
    """Run with `lengths[r]` on z in round r."""
    z = {f"z{i}": np.asarray(lengths) >> i & 1 == 1 for i in range(max_t.bit_length())}
    return simulate(circuits.programmable_timer(max_t, done), {"x": spikes, **z}, len(lengths))


@pytest.mark.parametrize("done", [False, True])
@pytest.mark.parametrize("max_t", [1, 2, 3, 4, 7, 8, 20, 63, 100, 255])
def test_proved_for_every_length(max_t, done):
    assert prove(circuits.programmable_timer(max_t, done))


@pytest.mark.slow
def test_proved_for_every_length_up_to_a_thousand():
    assert prove(circuits.programmable_timer(1000))


@given(
    max_t=st.sampled_from([40, 2**40]),
    t=st.integers(1, 40),
    spikes=st.sets(st.integers(0, 80), max_size=6),
)
def test_a_held_length_gives_the_exact_timer(max_t, t, spikes):
    trace = run(max_t, spikes, [t] * 125, done=True)
    on = [any(r - t <= s < r for s in spikes) for r in range(125)]
    assert trace["y"].tolist() == on
    assert trace.spike_rounds("done") == [r for r in range(2, 125) if on[r - 2] and not on[r - 1]]


@given(st.lists(st.integers(1, 12), min_size=1, max_size=6))
def test_z_is_needed_only_from_the_spike_to_the_last_round_but_one(lengths):
    spikes = np.cumsum([0, *lengths[:-1]])
    trace = run(12, spikes, [*np.repeat(lengths, lengths), 15, 15, 15, 15])
    assert trace.spike_rounds("y") == list(range(1, sum(lengths) + 1))


@pytest.mark.parametrize(
    ("lengths", "last"),
    [
        ([0] * 20, 1),
        ([15] * 20, 15),
        ([5] * 4 + [9] * 16, 9),
        ([5] * 5 + [9] * 15, 5),
        ([9] * 6 + [2] * 14, 7),
    ],
)
def test_lengths_that_change_or_are_out_of_range(lengths, last):
    assert run(10, [0], lengths).spike_rounds("y") == list(range(1, last + 1))


def test_the_largest_weights_compare_exactly():
    circuit = circuits.programmable_timer(2**40)
    t, left = 2**40, 10
    counted = t - left - 3
    on = ["y", "elapsed/tick", *(f"elapsed/bit{i}" for i in range(41) if counted >> i & 1)]
    on += ["elapsed/drop0", "elapsed/drop1"]  # the count ends in 011
    trace = simulate(replace(circuit, initial=np.isin(circuit.names, on)), {"z40": range(20)}, 20)
    assert trace.spike_rounds("y") == list(range(left + 1))


@pytest.mark.parametrize("max_t", [1, 2, 4, 8, 100, 2**20, 2**40])
def test_size_ports_and_file(max_t):
    circuit, bits = circuits.programmable_timer(max_t), max_t.bit_length()
    assert circuit.size <= 2 * bits + 5
    assert circuit.inputs == ("x", *(f"z{i}" for i in range(bits)))
    assert circuit.outputs == ("y",)
    assert Circuit.from_dict(circuit.to_dict()) == circuit


def test_silent_when_idle():
    trace = run(20, [0], [13] * 30)
    assert [n for n in trace if trace[n][20:].any() and not n.startswith("z")] == []


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((0,), ValueError, "max_t must be a whole number from 1"),
        ((2**40 + 1,), ValueError, "max_t"),
        ((5, "yes"), TypeError, "done must be true or false"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        circuits.programmable_timer(*arguments)
