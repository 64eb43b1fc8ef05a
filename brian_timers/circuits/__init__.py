"""The constructions. Each function returns a `Circuit` that carries its contract."""

from .approx_counter import approx_counter
from .async_timer import async_timer
from .counter import counter
from .programmable_timer import programmable_timer
from .random_timer import random_timer
from .synchronize import synchronize
from .timer import timer

__all__ = [
    "approx_counter",
    "async_timer",
    "counter",
    "programmable_timer",
    "random_timer",
    "synchronize",
    "timer",
]
