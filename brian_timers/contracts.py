"""The contracts, under a name that ``from brian_timers.contracts import …`` can use."""

from .model.contracts import *  # noqa: F403
from .model.contracts import __all__ as __all__
