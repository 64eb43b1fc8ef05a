"""The same job on other simulators. Each returns its time without set-up, and the output `y`."""

import time
from contextlib import contextmanager
from functools import partial

import brian2 as b2
import numpy as np

from brian_timers.engines.table import run_on

from .handwritten import Handwritten, as_array, build_standalone, on_target, spike_source
from .measure import best_of, timed

DENSE_NEURONS = 2000  # past this, SuperNeuroMAT's dense modes are far slower than its sparse one


@contextmanager
def in_standalone(circuit, inputs, output="y", counts_only=False):
    """Build the hand-written circuit in cpp_standalone, and give a measurement of its run."""
    copies, rounds = next(iter(inputs.values())).shape
    with on_target("cpp_standalone"):
        sources = {
            port: spike_source(x, f"source{k}") for k, (port, x) in enumerate(inputs.items())
        }
        hand = Handwritten(circuit, sources, copies)
        monitor = b2.SpikeMonitor(hand.neuron(output), record=not counts_only)
        b2.seed(0)
        b2.Network(hand.objects, *sources.values(), monitor).run(rounds * b2.defaultclock.dt)
        with build_standalone() as run:
            yield lambda: (run(), monitor.count[:] if counts_only else as_array(monitor, rounds))


def in_nest(circuit, x):
    """Take off the time of a run of two rounds, which is that of building the network."""
    copies, rounds = x.shape
    run = partial(run_on, "nest", circuit, copies=copies, record="y")
    (whole, trace), (building, _) = best_of(
        2, timed(lambda: run({"x": x}, rounds)), timed(lambda: run(None, 2))
    )
    return whole - building, trace["y"]


def in_superneuromat(circuit, x):
    """Try each CPU mode and precision, for a synchronous circuit with positive whole biases."""
    modes = [("cpu", True)]
    if len(x) * len(circuit.names) <= DENSE_NEURONS:
        modes += [("cpu", False), ("jit", False)]
    runs = [
        partial(_superneuromat, circuit, x, backend, sparse, dtype)
        for backend, sparse in modes
        for dtype in (np.float32, np.float64)
    ]
    return min(best_of(2, *runs), key=lambda result: result[0])


def _superneuromat(circuit, x, backend, sparse, dtype):
    from superneuromat import SNN

    (copies, rounds), size = x.shape, len(circuit.names)
    weights = np.zeros((size, size))
    np.add.at(weights, (circuit.pre, circuit.post), circuit.weight)
    network = SNN()
    for first in range(0, copies * size, size):
        for bias in np.where(circuit.is_input, 1, circuit.bias).tolist():
            network.create_neuron(threshold=bias - 0.5)  # it fires above its threshold, not at it
        for pre, post in np.argwhere(weights).tolist():
            network.create_synapse(first + pre, first + post, weights[pre, post])
    for copy, round_ in np.argwhere(x).tolist():
        network.add_spike(round_, copy * size + circuit.index("x"))
    network.manual_setup, network.backend = True, backend
    network.setup(dtype=dtype, sparse=sparse)
    network.setup_input_spikes(rounds)
    start = time.process_time()
    network.simulate(rounds)
    seconds = time.process_time() - start
    return seconds, network.ispikes[:, circuit.index("y") :: size].T
