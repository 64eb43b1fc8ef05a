"""The measured tables of asynchrony.md."""

import numpy as np

from brian_timers import Phases, circuits, simulate

from .markers import table

LATENCIES = (1, 2, 3, 4, 6, 8, 12, 16)
TIMERS = ((10, 3), (100, 3), (1000, 3), (1000, 10), (10_000, 3))


def _three_ways(circuit, top):
    """The circuit with latencies all 1, uniform with seed 0, and all `top`."""
    return circuit, circuit.with_random_latencies(top, seed=0), circuit.with_latencies(top)


def synchronizers():
    """Shared neurons and rounds in a phase, against L."""
    rows = []
    for method in ("ring", "timers"):
        for top in LATENCIES:
            circuit = circuits.synchronize(circuits.timer(1), top, method)
            shared = sum(name.startswith("clock/") for name in circuit.names)
            periods = [Phases(instance).period for instance in _three_ways(circuit, top)]
            rows.append([f'`"{method}"`', top, shared, *periods, circuit.contract.max_phase])
    phases = ["Phase, all 1", "Phase, uniform", "Phase, all L"]
    return table(["Method", "L", "Shared neurons", *phases, "`max_phase`"], rows)


def async_timers():
    """Auxiliary neurons, and the delay of a spike in round 0."""
    rows = []
    for t, top in TIMERS:
        circuit = circuits.async_timer(t, top)
        deadline = circuit.contract.deadline
        traces = (simulate(c, {"x": [0]}, deadline, record="y") for c in _three_ways(circuit, top))
        delays = [np.flatnonzero(trace["y"]).item() for trace in traces]
        rows.append([t, top, circuit.size, *delays, deadline])
    delays = ["Delay, all 1", "Delay, uniform", "Delay, all L"]
    return table(["t", "L", "Neurons", *delays, "5Lt"], rows)


TABLES = {"synchronizers": synchronizers, "async_timers": async_timers}
