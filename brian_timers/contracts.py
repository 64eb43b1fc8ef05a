"""The contracts, under a name that ``from brian_timers.contracts import …`` can use."""

from .model.contracts import *  # noqa: F403

globals()["__all__"] = sorted(name for name in dir() if name[0].isupper())
