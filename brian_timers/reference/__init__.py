"""The reference engine. It shares no dynamics with the Brian2 objects."""

from .simulate import simulate, start_engine

__all__ = ["simulate", "start_engine"]
