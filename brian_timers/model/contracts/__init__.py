"""Contracts: what a circuit promises about its outputs, given its inputs."""

from .base import Contract, Judgement, Monitor, Violation, Window
from .timer import TimerContract

__all__ = [
    "Contract",
    "Judgement",
    "Monitor",
    "TimerContract",
    "Violation",
    "Window",
]
