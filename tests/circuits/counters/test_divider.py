from dataclasses import replace

import numpy as np
import pytest

from brian_timers import circuits, simulate


def test_a_spike_with_reset_is_the_first_of_the_new_count():
    trace = simulate(circuits.divider(3), {"x": range(12), "reset": [5]}, 15)
    assert trace.spike_rounds("y") == [2 + 2, 7 + 2, 10 + 2]
    trace = simulate(circuits.divider(1), {"x": [0, 1, 5], "reset": [1, 4]}, 9)
    assert trace.spike_rounds("y") == [2, 3, 7]


@pytest.mark.parametrize("n", [10**9 + 7, 2**39 + 1, 2**39 + 2, 2**40 - 1, 2**40])
def test_the_end_of_a_long_count_and_the_start_of_the_next(n):
    circuit = circuits.divider(n)
    on = [f"bit{i}" for i in range(40) if (n - 5) >> i & 1]
    trace = simulate(replace(circuit, initial=np.isin(circuit.names, on)), {"x": range(11)}, 20)
    assert trace.spike_rounds("y") == [4 + 2]
    assert [name for name in trace if trace[name][-1]] == ["bit1", "bit2"]  # six spikes more
