"""The public names load, and only when they are used. `lint-imports` holds the layers."""

import subprocess
import sys

import pytest

import brian_timers


def test_circuits_run_and_are_proved_without_loading_brian2():
    code = (
        "import sys; from brian_timers import circuits, prove, simulate\n"
        "assert prove(circuits.timer(9)) and simulate(circuits.timer(9), {'x': [0]}, 3)['y'][1]\n"
        "assert not {'brian2', 'matplotlib', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_public_name_loads():
    assert all(getattr(brian_timers, name) for name in dir(brian_timers))
    with pytest.raises(AttributeError, match="attribute Timr"):
        _ = brian_timers.Timr
