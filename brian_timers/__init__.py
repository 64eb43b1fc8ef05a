"""Timers, counters and synchronizers made of a few memoryless neurons, for Brian2."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import circuits, contracts
from .checks.simulation import simulate
from .model import Circuit, CircuitBuilder, CircuitError, Coins, Trace

if TYPE_CHECKING:
    from .checks.bounds import lower_bound
    from .checks.cross_check import CrossCheck
    from .checks.cross_validation import cross_validate
    from .checks.failure import failure_probability
    from .checks.markov import length_distribution
    from .checks.phases import Phases, run_synchronized
    from .checks.proof import prove
    from .checks.sampling import estimate_failure
    from .checks.trace_check import check_trace
    from .groups.circuit_group import CircuitGroup
    from .groups.counters import ApproxCounter, SpikeCounter
    from .groups.programmable import ProgrammableTimer
    from .groups.spike_data import to_neo, to_spike_times
    from .groups.timers import AsyncTimer, RandomTimer, Timer
    from .plotting.graph import to_networkx

# Loaded on first use, so that workers and scripts that only run circuits never import Brian2.
_LAZY = {
    "ApproxCounter": ".groups.counters",
    "AsyncTimer": ".groups.timers",
    "CircuitGroup": ".groups.circuit_group",
    "CrossCheck": ".checks.cross_check",
    "Phases": ".checks.phases",
    "ProgrammableTimer": ".groups.programmable",
    "RandomTimer": ".groups.timers",
    "SpikeCounter": ".groups.counters",
    "Timer": ".groups.timers",
    "check_trace": ".checks.trace_check",
    "cross_validate": ".checks.cross_validation",
    "estimate_failure": ".checks.sampling",
    "failure_probability": ".checks.failure",
    "length_distribution": ".checks.markov",
    "lower_bound": ".checks.bounds",
    "prove": ".checks.proof",
    "run_synchronized": ".checks.phases",
    "to_neo": ".groups.spike_data",
    "to_networkx": ".plotting.graph",
    "to_spike_times": ".groups.spike_data",
}

__all__ = [
    "ApproxCounter",
    "AsyncTimer",
    "Circuit",
    "CircuitBuilder",
    "CircuitError",
    "CircuitGroup",
    "Coins",
    "CrossCheck",
    "Phases",
    "ProgrammableTimer",
    "RandomTimer",
    "SpikeCounter",
    "Timer",
    "Trace",
    "check_trace",
    "circuits",
    "contracts",
    "cross_validate",
    "estimate_failure",
    "failure_probability",
    "length_distribution",
    "lower_bound",
    "prove",
    "run_synchronized",
    "simulate",
    "to_neo",
    "to_networkx",
    "to_spike_times",
]


def _circuit_html(circuit: Circuit) -> str:
    from .plotting.notebook import circuit_html

    return circuit_html(circuit)


# Attached here, because the model may not import the plots.
Circuit._repr_html_ = _circuit_html  # type: ignore[attr-defined]


def __getattr__(name: str) -> Any:
    if name == "plotting":
        return import_module(".plotting", __name__)
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY[name], __name__), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "plotting"])
