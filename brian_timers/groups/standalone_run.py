"""Run a circuit in a Brian2 network of its own, and get a `Trace` back."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from brian2 import Network, SpikeGeneratorGroup, SpikeMonitor, get_device, prefs, second, set_device
from brian2.devices.cpp_standalone.device import CPPStandaloneDevice
from brian2.devices.device import reset_device

from ..model import Circuit, Coins, Trace
from ..model.arguments import choice, instance
from ..model.coins import as_coins
from ..model.inputs import check_trace_size, input_arrays, recorded, run_shape
from .circuit_group import CircuitGroup
from .clocks import round_clock
from .layout import Layout
from .links import Link

TARGETS = ("numpy", "cython", "cpp_standalone")
ROUND = 2.0**-10  # seconds; a power of two, so that every time is exact


def run_in_brian2(
    circuit: Circuit,
    inputs: Mapping[str, Any] | None,
    rounds: int,
    *,
    copies: int | None = None,
    seed: int | Coins | None = None,
    record: Iterable[str] | None = None,
    target: str | None = None,
) -> Trace:
    """Like `simulate`, but in Brian2, on `target` or else the current one.

    The user's device, preferences and clocks are as before afterwards.
    """
    instance("circuit", circuit, Circuit)
    width, rounds = run_shape(rounds, copies)
    names = recorded(circuit, record)
    check_trace_size(len(names), width, rounds)
    given = input_arrays(circuit, inputs, rounds, copies)
    coins = as_coins(seed)
    layout = Layout([circuit], width)
    fired = {name: np.zeros((width, rounds), bool) for name in names}

    with _on_target(target):
        terminals, steps = np.nonzero(np.concatenate([*given, np.zeros((1, rounds), bool)]))
        clock = round_clock(ROUND)
        source = SpikeGeneratorGroup(
            layout.terminals + 1, terminals, steps * ROUND * second, clock=clock, name="run_source"
        )
        group = CircuitGroup(circuit, None, clock.dt, coins, "run_circuit", copies=width)
        cells = np.arange(layout.terminals)
        group._inlet.add([Link(source, cells, cells)] if len(cells) else [])
        monitor = SpikeMonitor(group._gates, name="run_monitor")
        Network(source, group, monitor).run(rounds * clock.dt, namespace={})
        gates, steps = np.array(monitor.i[:]), np.rint(monitor.t_[:] / ROUND).astype(np.int64)

    order = np.argsort(gates)
    gates, steps = gates[order], steps[order]
    patterns = dict(zip(circuit.inputs, given, strict=True))
    for name, array in fired.items():
        if name in patterns:
            array[:] = patterns[name]
        else:
            start, stop = layout.block(name)
            own = slice(*np.searchsorted(gates, (start, stop)))
            array[gates[own] - start, steps[own]] = True
    return Trace({n: a[0] if copies is None else a for n, a in fired.items()}, circuit)


@contextmanager
def _on_target(target: str | None) -> Iterator[None]:
    if target is not None:
        choice("target", target, TARGETS)
    elif isinstance(get_device(), CPPStandaloneDevice):
        target = "cpp_standalone"
    with ExitStack() as stack:
        if target == "cpp_standalone":
            # A device of its own leaves alone any standalone model that the user is building.
            directory = stack.enter_context(TemporaryDirectory(prefix="brian_timers_"))
            set_device(CPPStandaloneDevice(), directory=directory, with_output=False)
            stack.callback(reset_device)
        elif target is not None:
            set_device("runtime")
            stack.callback(reset_device)
            stack.callback(prefs.__setitem__, "codegen.target", prefs.codegen.target)
            prefs.codegen.target = target
        yield
