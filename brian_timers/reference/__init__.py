"""The reference engine. It shares no dynamics with the Brian2 objects."""

from .engine import Engine, start_engine
from .simulate import simulate

__all__ = ["Engine", "simulate", "start_engine"]
