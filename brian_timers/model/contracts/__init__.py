"""Contracts: what a circuit promises about its outputs, given its inputs."""

from .approx_counter import ApproxCounterContract
from .async_timer import AsyncTimerContract
from .base import Contract, Judgement, Monitor, Violation, Window
from .counter import CounterContract
from .programmable_timer import ProgrammableTimerContract
from .random_timer import RandomTimerContract
from .synchronized import SynchronizedContract
from .timer import TimerContract

__all__ = [
    "ApproxCounterContract",
    "AsyncTimerContract",
    "Contract",
    "CounterContract",
    "Judgement",
    "Monitor",
    "ProgrammableTimerContract",
    "RandomTimerContract",
    "SynchronizedContract",
    "TimerContract",
    "Violation",
    "Window",
]
