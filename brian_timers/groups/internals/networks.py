"""The network that is calling.

Brian2 does not tell an object which network prepares or restores it. A module must know, to
refuse a schedule or a file that would make it wrong, so this reads it off the call stack.
"""

import sys
from typing import Any, NamedTuple

from brian2 import Network


class Run(NamedTuple):
    """A run that is being prepared. Times are in seconds."""

    objects: list[Any]  # all of the network's, in the order in which they run
    start: float
    end: float

    def precedes(self, first: Any, second: Any) -> bool:
        """Whether `first` runs before `second` in a step that both take part in."""
        return self.objects.index(first) < self.objects.index(second)


class Restore(NamedTuple):
    """A call of ``Network.restore``."""

    objects: set[Any]  # made anew for each call
    state: dict[str, Any]  # by the name of each object
    time: float


def coming_run(clock: Any) -> Run:
    """Return the run for which ``before_run`` is being called, on an object with this clock."""
    names = _locals_of("before_run")
    if "all_objects" not in names:
        raise RuntimeError("Only a Network can prepare a module. Call run() or Network.run().")
    return Run(names["all_objects"], names["self"].t_, clock._i_end * clock.dt_)


def current_restore() -> Restore | None:
    """Return the restore that is going on, if one is."""
    names = _locals_of("restore")
    if not {"all_objects", "state"} <= names.keys():
        return None
    return Restore(names["all_objects"], names["state"], names["self"].t_)


def time_of(member: Any) -> float | None:
    """Return the time of the network that has run `member`, or None if none has."""
    networks = (reference() for reference in list(Network.__instances__()))
    return next((n.t_ for n in networks if n is not None and n.id == member._network), None)


def has_run(member: Any) -> bool:
    """Whether any network has run `member`, even one that is gone."""
    return member._network is not None


def is_running() -> bool:
    """Whether the call comes from inside a run, as from a ``network_operation``."""
    return bool(_locals_of("run"))


def _locals_of(method: str) -> dict[str, Any]:
    frame: Any = sys._getframe()
    while frame is not None:
        if frame.f_code.co_qualname == f"Network.{method}":
            return dict(frame.f_locals)
        frame = frame.f_back
    return {}
