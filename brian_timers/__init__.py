"""Timers, counters and synchronizers made of a few memoryless neurons, for Brian2."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import circuits, contracts
from .engines.simulate import simulate
from .model import Circuit, CircuitBuilder, CircuitError, Coins, Trace

if TYPE_CHECKING:
    from .checks.agreement.cross_check import CrossCheck
    from .checks.agreement.cross_validation import cross_validate
    from .checks.exact.failure_probability import failure_probability
    from .checks.exact.length_distribution import length_distribution
    from .checks.proofs.lower_bounds import lower_bound
    from .checks.proofs.prove import prove
    from .checks.proofs.trace_check import check_trace
    from .checks.sampled.estimate_failure import estimate_failure
    from .engines.phases import Phases, run_synchronized
    from .exchange.networkx_graph import to_networkx
    from .exchange.spike_times import to_neo, to_spike_times
    from .groups.circuit_group import CircuitGroup
    from .groups.counters import ApproxCounter, SpikeCounter
    from .groups.programmable import ProgrammableTimer
    from .groups.timers import AsyncTimer, RandomTimer, Timer

# Loaded on first use, so that workers and scripts that only run circuits never import Brian2.
_LAZY = {
    "ApproxCounter": ".groups.counters",
    "AsyncTimer": ".groups.timers",
    "CircuitGroup": ".groups.circuit_group",
    "CrossCheck": ".checks.agreement.cross_check",
    "Phases": ".engines.phases",
    "ProgrammableTimer": ".groups.programmable",
    "RandomTimer": ".groups.timers",
    "SpikeCounter": ".groups.counters",
    "Timer": ".groups.timers",
    "check_trace": ".checks.proofs.trace_check",
    "cross_validate": ".checks.agreement.cross_validation",
    "estimate_failure": ".checks.sampled.estimate_failure",
    "failure_probability": ".checks.exact.failure_probability",
    "length_distribution": ".checks.exact.length_distribution",
    "lower_bound": ".checks.proofs.lower_bounds",
    "prove": ".checks.proofs.prove",
    "run_synchronized": ".engines.phases",
    "to_neo": ".exchange.spike_times",
    "to_networkx": ".exchange.networkx_graph",
    "to_spike_times": ".exchange.spike_times",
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
