"""The constructions. Each function returns a `Circuit` that carries its contract."""

from .asynchrony.async_timer import async_timer
from .asynchrony.synchronize import synchronize
from .counters.approximate import approx_counter
from .counters.exact import counter
from .random_timers.methods import random_timer
from .timers.exact import timer
from .timers.programmable import programmable_timer

__all__ = [
    "approx_counter",
    "async_timer",
    "counter",
    "programmable_timer",
    "random_timer",
    "synchronize",
    "timer",
]
