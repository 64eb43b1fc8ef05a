import pickle
from dataclasses import FrozenInstanceError, replace

import pytest
from brian2 import DimensionMismatchError, ms, mV, second, volt

from brian_timers.groups.cells import LIF


def test_lif_is_a_frozen_value():
    cells = LIF(noise=0.5 * mV, weight_spread=0.1, jitter=1 * ms, redundancy=10)
    assert LIF() == LIF(20 * ms, 0 * mV, 0, 0 * ms, 1) == LIF(noise=0, jitter=0)
    assert cells != LIF()
    assert {cells} == {pickle.loads(pickle.dumps(cells)), eval(repr(cells)), replace(cells)}
    assert (cells.tau, cells.noise, cells.jitter) == (20 * ms, 0.5 * mV, 1 * ms)
    with pytest.raises(FrozenInstanceError):
        cells.redundancy = 3


@pytest.mark.parametrize(
    ("argument", "value", "error"),
    [
        ("tau", 20, DimensionMismatchError),
        ("tau", 0 * ms, ValueError),
        ("tau", 20 * second, ValueError),
        ("tau", [10, 20] * ms, TypeError),
        ("tau", None, TypeError),
        ("noise", 1 * ms, DimensionMismatchError),
        ("noise", -1 * mV, ValueError),
        ("noise", 0.5 * volt, ValueError),
        ("noise", float("nan") * mV, ValueError),
        ("noise", "1*mV", TypeError),
        ("weight_spread", 10, ValueError),
        ("weight_spread", -0.1, ValueError),
        ("weight_spread", 1 * mV, TypeError),
        ("jitter", -1 * ms, ValueError),
        ("redundancy", 0, ValueError),
        ("redundancy", 2.5, ValueError),
        ("redundancy", True, TypeError),
        ("redundancy", 10**9, ValueError),
    ],
)
def test_lif_refuses_by_name(argument, value, error):
    with pytest.raises(error, match=argument):
        LIF(**{argument: value})
