"""The clocks that count rounds."""

import re
from typing import Any
from weakref import WeakValueDictionary

from brian2 import Clock, get_device, second

from ..internals.devices import is_known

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
    if clock is None or not is_known(clock):
        name = "round_clock_" + re.sub(r"\W", "_", repr(dt))
        clock = _CLOCKS[id(device), dt] = Clock(dt * second, name=name)
    return clock
