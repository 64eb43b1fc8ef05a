"""The clocks that count rounds."""

import re
from typing import Any
from weakref import WeakValueDictionary

from brian2 import Clock, Function, get_device, second
from brian2.core.variables import Variables
from brian2.devices.cpp_standalone.codeobject import CPPStandaloneCodeObject
from brian2.groups.group import CodeRunner

from ..internals.parts import GATES_SETTLED

MAX_STEPS_A_ROUND = 1000  # beyond this, ticking defaultclock just to align would be dear

_CLOCKS: WeakValueDictionary[tuple[int, float], Any] = WeakValueDictionary()


def round_clock(dt: float) -> Any:
    """Return the clock for rounds of `dt` seconds.

    Groups share it, and it is ``defaultclock`` where that will do, because each further clock
    slows every step of the whole network.
    """
    device = get_device()
    if abs(device.defaultclock.dt_ - dt) <= 1e-15 * dt:
        return device.defaultclock
    clock = _CLOCKS.get((id(device), dt))
    # A standalone device forgets its clocks when it is reinitialized.
    if clock is None or clock.variables["t"] not in device.arrays:
        name = "round_clock_" + re.sub(r"\W", "_", repr(dt))
        clock = _CLOCKS[id(device), dt] = Clock(dt * second, name=name)
    return clock


def aligners(gates: Any, name: str) -> list[CodeRunner]:
    """Return what keeps the gates' clock ticking together with ``defaultclock`` in standalone.

    Standalone takes two clocks to tick together if their times differ by 1e-14 s at most, which
    rounding errors exceed after about 64 s. A round would then run a host step early or late. So
    on the host step before each round, its time is set to the very number the host will reach.
    """
    device = get_device()
    steps = gates.clock.dt_ / device.defaultclock.dt_
    is_whole = abs(steps - round(steps)) < 1e-9 and 2 <= round(steps) <= MAX_STEPS_A_ROUND
    if not is_whole or device.code_object_class() is not CPPStandaloneCodeObject:
        return []
    next_round = f"brian::{device.get_array_name(gates.clock.variables['t'])}[0]"
    host_step, host_dt = (
        f"brian::{device.get_array_name(device.defaultclock.variables[variable])}[0]"
        for variable in ("timestep", "dt")
    )
    align = Function(None, arg_units=[], return_unit=1, stateless=False)
    align.implementations.add_implementation(
        "cpp",
        f"""
        static inline double align_round()
        {{
            const double host = ({host_step} + 1) * {host_dt};
            if (fabs({next_round} - host) < 1e-4 * {host_dt}) {next_round} = host;
            return 0;
        }}
        """,
    )
    return [_Aligner(gates, align, name)]


class _Aligner(CodeRunner):
    def __init__(self, gates: Any, align: Function, name: str) -> None:
        super().__init__(gates, "stateupdate", "_aligned = align_round()", "", name=name)
        GATES_SETTLED.hold(self)
        self.variables = Variables(self)
        self.variables.add_auxiliary_variable("_aligned", scalar=True)
        self._align = align

    def before_run(self, run_namespace: Any) -> None:
        super().before_run({"align_round": self._align})
