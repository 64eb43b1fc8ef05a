"""Circuits as plain data: the model, its builder, file format, contracts, traces and coins."""

from . import contracts
from .builder import CircuitBuilder
from .circuit import Circuit
from .coins import Coins
from .rules import CircuitError
from .trace import Trace

__all__ = ["Circuit", "CircuitBuilder", "CircuitError", "Coins", "Trace", "contracts"]
