"""What is refused when a run starts, because a module would go wrong in it without a word."""

from typing import Any

from ...exchange.units import BOUNDARY, spell
from ..internals.first_entries import refuse_write
from ..internals.networks import Run
from ..internals.writers import misplaced_links, writes
from .inlet import Inlet


def port_feeders(module: Any, inlet: Inlet, run: Run) -> list[Any]:
    """Return the user's objects that feed a port in this run. Refuse other uses of variables."""
    own = list(module._shown.values())
    for group, name, variable in misplaced_links(run.objects):
        if variable in own:
            raise ValueError(
                f"{group.name}.{name} is linked to a part of {module.name!r} by an index variable, "
                "which Brian2 would count from the wrong neuron. Give index as an array."
            )
    feeders = []
    taps = {module._ports[port]: tap for port, tap in inlet.taps.items()}
    for runner, variable in writes(run.objects):
        if variable not in own:
            continue
        if variable.whole not in taps:
            refuse_write(variable.label)
        if run.precedes(runner, taps[variable.whole]):
            raise ValueError(
                f"{runner.name!r} feeds {variable.label} before {module.name!r} has begun its "
                "round. Put 'start' first in the network's schedule, and give it no earlier slot."
            )
        feeders.append(runner)
    return feeders


def check_schedule(module: Any, inlet: Inlet, run: Run) -> None:
    """Refuse a schedule in which a source's spikes would reach the gates a round early."""
    direct = (wires for wires in inlet.direct.values() if wires is not None)
    if any(run.precedes(wires, module._gates) for wires in direct):
        raise ValueError(
            f"{module.name!r} needs the slot 'start' before that of its sources' thresholds. "
            "Put 'start' first in the network's schedule."
        )


def check_joining(module: Any, senders: list[Any]) -> None:
    """Refuse a first run in which one of `senders` could fire before the first round."""
    own = module.clock
    for clock in (sender.clock for sender in senders):
        step = clock.dt_ if "dt" in clock.variables else own.dt_
        if clock.t_[:] < own.t_[:] - BOUNDARY * min(step, own.dt_):
            raise ValueError(
                f"{module.name!r} would join the network in the middle of a round, at "
                f"{spell(clock.t_[:])}, and lose spikes. Add it at a multiple of {spell(own.dt_)}."
            )
