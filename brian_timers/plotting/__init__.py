"""Figures of circuits, runs and checks. Each plot takes ``ax=None`` and returns its axes."""

from .curves import survival
from .diagrams import wiring
from .dot import to_dot
from .faults import counterexample, difference
from .rasters import raster

__all__ = ["counterexample", "difference", "raster", "survival", "to_dot", "wiring"]
