"""The approximate counter: the paper's ApproxCounter, for any rate of input."""

import math
from dataclasses import replace

from ...model import Circuit, CircuitBuilder
from ...model.contracts.approx_counter import ApproxCounterContract
from ..blocks.gates import Gate, any_of, binary
from ..timers.exact import timer
from .exact import counter
from .morris_calibration import calibrate


def approx_counter(max_count: int, delta: float) -> Circuit:
    """Return a counter whose ``y0``, ``y1``, … hold the spikes of ``x`` to within a factor of 4.

    In any one round, with probability at least 1 − `delta`, the value is at most 4 times the
    count, and at least a quarter of the count 2⌈log2 max_count⌉ + 8 rounds earlier. It holds at
    any rate of ``x``. The bound is for each round, not for a whole run.

    The first few spikes are counted exactly. After that the value is 2^j − 1 for some j, and never
    falls. Past `max_count` the same bounds hold until ``overflow`` fires; it then stays on, and so
    do all the bits. There is one stochastic neuron.

    Parameters
    ----------
    max_count
        The largest count for which ``overflow`` should stay silent, from 1 to 2^40.
    delta
        From 1e-12 to 1.
    """
    contract = ApproxCounterContract(max_count, delta)
    morris = calibrate(contract)
    contract = replace(contract, bits=morris.top - 1)
    builder = CircuitBuilder("approx_counter")
    x, step = builder.input("x"), "step"

    # The paper's SC, and its v_I, which takes over when SC wraps and then holds SC in reset.
    small = builder.nest("small", counter(2**morris.handover - 1), {"x": x, "reset": "handover"})
    full = small["overflow"]
    handover = builder.neuron("handover", *any_of(full, "handover"))

    # The paper's AC, a*, WT and x_ac. The coin has the new odds by the time `step` is free again.
    exponent = counter(morris.value_at(morris.top), "ripple")
    names = builder.nest("morris", exponent, {"x": step, "reset": None})
    value = binary([names[bit] for bit in exponent.outputs[:-1]])
    slower = {bit: -worth * math.log(2) / morris.steps for bit, worth in value.items()}
    coin = builder.neuron("coin", math.log(morris.scale), slower, stochastic=True)
    waiting = builder.nest("wait", timer(morris.wait), {"x": step})["y"]
    heads = any_of(full, handover).only_if(x).only_if(coin)
    builder.neuron(step, *heads.unless(step).unless(waiting).unless("overflow"))

    for level, name in enumerate(contract.outputs, start=1):
        if level <= morris.handover:
            builder.output(name, *any_of(small[name], full, handover))
        else:
            # A ripple reads low, never high, so an output that holds itself never flickers.
            builder.output(name, *Gate(morris.value_at(level), value).or_if(name))
    builder.split_twins()
    return builder.build(contract)
