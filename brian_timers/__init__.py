"""Timers, counters and synchronizers made of a few memoryless neurons, for Brian2."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import circuits
from .model import Circuit, CircuitBuilder, CircuitError, Coins, Trace, contracts
from .reference import simulate

if TYPE_CHECKING:
    pass

# Loaded on first use, so that workers and scripts that only run circuits never import Brian2.
_LAZY: dict[str, str] = {}

__all__ = [
    "Circuit",
    "CircuitBuilder",
    "CircuitError",
    "Coins",
    "Trace",
    "circuits",
    "contracts",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY[name], __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
