from brian2 import ms

import brian_timers as bt

from ...random_circuits import random_circuit

KINDS = {
    "timer on cells": lambda x, **kw: bt.Timer(
        x, [30, 50, 20] * ms, done=True, cells=bt.LIF(jitter=1 * ms, redundancy=3), **kw
    ),
    "counter on cells": lambda x, **kw: bt.SpikeCounter(x, 100, cells=bt.LIF(), **kw),
    "circuit on cells": lambda x, **kw: bt.CircuitGroup(
        random_circuit(9, inputs=1, gates=12, max_latency=4), {"x0": x}, cells=bt.LIF(), **kw
    ),
}
