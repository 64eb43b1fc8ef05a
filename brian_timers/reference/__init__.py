"""The reference engine. It shares no dynamics with the Brian2 objects."""

from .engine import Engine, start_engine
from .simulate import prepare, simulate

__all__ = ["Engine", "prepare", "simulate", "start_engine"]
