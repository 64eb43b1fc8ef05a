"""What Brian2's devices offer no public way to do."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from brian2 import Function, Network, get_device, set_device
from brian2.core.functions import DEFAULT_FUNCTIONS
from brian2.devices.cpp_standalone.device import CPPStandaloneDevice
from brian2.devices.device import RuntimeDevice, reset_device


def at_run_time() -> bool:
    """Whether the model runs in this process, on numpy or cython."""
    return isinstance(get_device(), RuntimeDevice)


def on_cpp_standalone() -> bool:
    """Whether the device is cpp_standalone itself, not one that is derived from it."""
    return type(get_device()) is CPPStandaloneDevice


def is_known(clock: Any) -> bool:
    """Whether the device has this clock: it forgets its clocks when it is reinitialized."""
    return clock.variables["t"] in get_device().arrays


def drop_spikes_in_flight(synapses: Any) -> None:
    """Empty the queues of delayed spikes, between runs, at run time or on cpp_standalone."""
    for pathway in synapses._pathways:
        if at_run_time():
            pathway.queue._restore_from_full_state(None)
        else:
            queues = f"for (auto queue : brian::{pathway.name}.queue)"
            get_device().insert_code(
                "main", f"{queues} for (auto& due : queue->queue) due.clear();"
            )


def forget_own_functions(runner: Any) -> None:
    """Let a standalone device be pickled: it fails on a function that is not Brian2's own."""
    if not at_run_time() and runner.codeobj is not None:
        variables = runner.codeobj.variables
        for name in [n for n, value in variables.items() if isinstance(value, Function)]:
            if name not in DEFAULT_FUNCTIONS:
                del variables[name]


@contextmanager
def device_of_its_own(directory: str | None = None) -> Iterator[None]:
    """Switch to a new device, standalone if it has a `directory`, and back to the user's."""
    users = get_device()
    limit = users._maximum_run_time
    flags = Network._globally_running, Network._globally_stopped
    if directory is None:
        set_device(RuntimeDevice())
    else:
        set_device(CPPStandaloneDevice(), directory=directory, with_output=False)
    try:
        yield
    finally:
        get_device().defaultclock = None  # or Brian2 copies its dt to the user's clock
        reset_device()
        users._maximum_run_time = limit
        Network._globally_running, Network._globally_stopped = flags
