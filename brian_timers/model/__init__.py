"""Circuits as plain data: the model, its builder, file format, contracts, traces and coins."""

from . import contracts
from .builder import CircuitBuilder
from .circuit import Circuit
from .coins import Coins
from .trace import Trace
from .validity import CircuitError
