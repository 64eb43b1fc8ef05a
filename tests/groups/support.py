import numpy as np
from brian2 import SpikeGeneratorGroup, ms


def spikes_at(*times_ms, **options):
    """One neuron that fires at the given times."""
    return SpikeGeneratorGroup(1, [0] * len(times_ms), np.array(times_ms, float) * ms, **options)


def source_of(pattern, step, **options):
    """A neuron for each row of a boolean array, whose columns are steps of length `step`."""
    cells, steps = np.nonzero(pattern)
    return SpikeGeneratorGroup(len(pattern), cells, steps * step, **options)


def rounds_of(monitor, dt, cell=0):
    return np.rint(monitor.t[monitor.i[:] == cell] / dt).astype(int).tolist()
