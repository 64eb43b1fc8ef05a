from brian2 import ms

import brian_timers as bt

from ...random_circuits import random_circuit

KINDS = {
    "timer": lambda x, **kw: bt.Timer(x, [30, 50, 20] * ms, done=True, **kw),
    "programmable": lambda x, **kw: bt.ProgrammableTimer(x, 90 * ms, 40 * ms, **kw),
    "random": lambda x, **kw: bt.RandomTimer(x, 30 * ms, 0.3, method="erlang", seed=1, **kw),
    "async": lambda x, **kw: bt.AsyncTimer(x, 20 * ms, 20 * ms, latencies="random", seed=1, **kw),
    "counter": lambda x, **kw: bt.SpikeCounter(x, 100, **kw),
    "approximate": lambda x, **kw: bt.ApproxCounter(x, 100, 0.3, seed=1, **kw),
    "circuit": lambda x, **kw: bt.CircuitGroup(
        random_circuit(9, inputs=1, gates=12, max_latency=4), {"x0": x}, **kw
    ),
}
