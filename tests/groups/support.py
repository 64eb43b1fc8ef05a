from contextlib import contextmanager

import numpy as np
import pytest
from brian2 import BrianObjectException, SpikeGeneratorGroup, ms, prefs

from brian_timers.groups.internals.devices import device_of_its_own


def spikes_at(*times_ms, **options):
    """One neuron that fires at the given times."""
    return SpikeGeneratorGroup(1, [0] * len(times_ms), np.array(times_ms, float) * ms, **options)


def source_of(pattern, step, **options):
    """A neuron for each row of a boolean array, whose columns are steps of length `step`."""
    cells, steps = np.nonzero(pattern)
    return SpikeGeneratorGroup(len(pattern), cells, steps * step, **options)


def rounds_of(monitor, dt, cell=0):
    return np.rint(monitor.t[monitor.i[:] == cell] / dt).astype(int).tolist()


def fails_to_run(network, words):
    with pytest.raises(BrianObjectException) as caught:
        network.run(1 * ms, namespace={})
    assert words in str(caught.value.__cause__)


@contextmanager
def runtime_device():
    """Runs a model of its own on numpy, whatever the test's target."""
    target, prefs.codegen.target = prefs.codegen.target, "numpy"
    try:
        with device_of_its_own():
            yield
    finally:
        prefs.codegen.target = target
