"""The model behind ``version1/``, which release 71d02e9 wrote by running this file."""

import pickle
import sys
from pathlib import Path

import numpy as np
from brian2 import Network, SpikeGeneratorGroup, SpikeMonitor, ms, prefs

import brian_timers as bt
from brian_timers import circuits

STOPS = {"even": 20.5 * ms, "odd": 21.5 * ms, "boundary": 23 * ms}  # each with input in a latch


def model(duration=9 * ms):
    times = [1, 1.2, 5, 20.1, 20.2, 21.3, 22.9, 30, 44] * ms
    cue = SpikeGeneratorGroup(2, [0, 0, 1, 1, 1, 0, 1, 0, 1], times, name="cue")
    slow = {"dt": 1 * ms}
    modules = [
        bt.Timer(cue, duration, done=True, name="hold", **slow),
        bt.Timer(cue, [3, 7] * ms, name="direct"),
        bt.SpikeCounter(cue, 7, name="counter", **slow),
        bt.ProgrammableTimer(cue, 15 * ms, 6 * ms, name="programmable", **slow),
        bt.RandomTimer(cue, 6 * ms, 0.2, method="erlang", seed=3, name="random", **slow),
        bt.AsyncTimer(cue, 4 * ms, 3 * ms, latencies="random", seed=1, name="delayed", **slow),
    ]
    done = modules[0].neuron("done")
    monitors = [SpikeMonitor(m, name=f"spikes{n}") for n, m in enumerate([*modules, done])]
    return Network(cue, modules, done, monitors, bt.CrossCheck(modules[0], name="check")), monitors


def spikes(monitors):
    return [(m.i[:].tolist(), np.rint(m.t_[:] * 1e4).tolist()) for m in monitors]


def values():
    """One of each kind of value that users pickle."""
    built = [
        circuits.timer(9, done=True),
        circuits.counter(5),
        circuits.programmable_timer(5),
        circuits.random_timer(8, 0.2, "erlang"),
        circuits.approx_counter(40, 0.3),
        circuits.async_timer(4, 2),
        circuits.synchronize(circuits.timer(2), 2),
    ]
    trace = bt.simulate(built[0], {"x": [0, 3]}, 20, copies=2)
    return [*built, *(circuit.contract for circuit in built), trace, bt.Coins(3)]


if __name__ == "__main__":
    prefs.codegen.target, folder = "numpy", Path(sys.argv[1])
    network, monitors = model()
    for name, stop in STOPS.items():
        network.run(stop - network.t)
        network.store(name, str(folder / "network.pickle"))
    network.run(70 * ms - network.t)
    (folder / "spikes.pickle").write_bytes(pickle.dumps(spikes(monitors)))
    (folder / "values.pickle").write_bytes(pickle.dumps(values()))
