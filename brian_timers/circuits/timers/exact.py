"""The exact timer, in three wirings."""

from ...model import Circuit, CircuitBuilder
from ...model.arguments import choice, whole
from ...model.contracts import TimerContract
from ..blocks.done import add_done
from .shift_registers import REGISTERS

MAX_CHAIN = 1_000_000
SHORTEST_LOADED = 4  # loading takes two rounds and stopping two more

# `stop` outweighs all other input to a counting neuron, and `load` outweighs `stop`.
CLEAR, LOAD = -2, 3


def timer(t: int, method: str = "auto", done: bool = False) -> Circuit:
    """Return a timer: ``y`` fires in round r exactly when ``x`` fired in rounds r − t … r − 1.

    It holds for any pattern of ``x``: a spike in any round starts the `t` rounds afresh.

    Parameters
    ----------
    t
        The length in rounds, from 1 to 2^40.
    method
        ``"chain"`` has t − 1 auxiliary neurons, for t up to a million. ``"layered"``, the paper's
        DetTimer, has at most 3⌈log2 t⌉ − 1. ``"shift"`` has at most ⌈log2 t⌉ + 4. ``"auto"``
        picks the fewest. For t < 4 all three are the chain.
    done
        Add an output ``done``, which fires one round after each first silent round of ``y``.
        It takes two more auxiliary neurons.
    """
    contract = TimerContract(t, done)
    t = contract.t
    if choice("method", method, ("auto", *_WIRINGS)) == "auto":
        methods = [name for name in _WIRINGS if name != "chain" or t < 16]
        return min((timer(t, name, done) for name in methods), key=lambda circuit: circuit.size)
    builder = CircuitBuilder(f"{method}_timer")
    wire = _WIRINGS[method] if t >= SHORTEST_LOADED else _chain
    y = wire(builder, builder.input("x"), t)
    if done:
        add_done(builder, y)
    return builder.build(contract)


def _chain(builder: CircuitBuilder, x: str, t: int) -> str:
    """Wire a chain whose k-th link fires if x fired in the last k rounds.

    Feeding x to every link, rather than every link to y, leaves t + 1 states in place of 2^t.
    """
    whole("With method='chain', t", t, 1, MAX_CHAIN, "Use method='shift' for longer timers.")
    link = x
    for k in range(1, t):
        link = builder.neuron(f"link{k}", 1, {x: 1, link: 1})
    return builder.output("y", 1, {x: 1, link: 1})


def _layered(builder: CircuitBuilder, x: str, t: int) -> str:
    """Wire an oscillator and layers that each pass on every second pulse.

    In the paper's symbols, tick and tock are a_11 and a_12, and hold, carry and drop are a_i1,
    a_i2 and d_i. The layers are a binary counter, preloaded to overflow at the right pulse.
    """
    layers = next(k for k in range(1, 64) if t <= 2 ** (k + 1) + k + 2)
    # x is in round 0, the first pulse in round 2 or 3, and y outlasts the last by layers + 1.
    more_pulses, late_start = divmod(t - layers - 3, 2)
    preload = 2**layers - 1 - more_pulses

    load, stop = builder.neuron("load", 1, {x: 1}), "stop"
    tick = builder.neuron("tick", 1, {"tock": 1, stop: CLEAR})
    pulse = tock = builder.neuron("tock", 1, {tick: 1, stop: CLEAR})
    builder.connect(load, tick if late_start else tock, LOAD)
    for k in range(layers):
        hold = f"layer{k}/hold"
        builder.neuron(hold, 1, {pulse: 1, hold: 1, stop: CLEAR})
        if preload >> k & 1:
            builder.connect(load, hold, LOAD)
        if k < layers - 1:
            drop = builder.neuron(f"layer{k}/drop", 2, {pulse: 1, hold: 1, stop: CLEAR})
            builder.connect(drop, hold, -1)
            pulse = builder.neuron(f"layer{k}/carry", 2, {pulse: 1, hold: 1, stop: CLEAR})
    # The last layer's carry. x fires it too, so that it clears the old count as `load` lands.
    builder.neuron(stop, 2, {pulse: 1, hold: 1, stop: -1, x: 3})
    return builder.output("y", 1, {x: 1, load: 1, tick: 1, tock: 1})


def _shift(builder: CircuitBuilder, x: str, t: int) -> str:
    """Wire a linear-feedback shift register that runs until all its cells are on."""
    # The state is loaded in round 2, and y outlasts all-ones by two rounds.
    steps = t - SHORTEST_LOADED
    register = next(register for register in REGISTERS if steps < register.orbit)
    start = register.before_all_ones(steps)

    load, stop = builder.neuron("load", 1, {x: 1}), "stop"
    cells = [f"register/cell{k}" for k in range(register.cells)]
    veto = "register/veto"
    # The tapped bit is an XOR: its cell takes the OR, and `veto` subtracts the AND.
    bits = [{cell: 1} for cell in cells]
    bits[register.tap][veto] = -1
    for k, cell in enumerate(cells):
        feedback = bits[-1] if k == register.tap else {}
        builder.neuron(cell, 1, {**bits[k - 1], **feedback, stop: CLEAR})
        if start >> k & 1:
            builder.connect(load, cell, LOAD)
    builder.neuron(veto, 2, {**bits[register.tap - 1], **bits[-1], stop: CLEAR})
    # Detects all-ones. x fires it too, so that it clears the old state as `load` lands.
    every_cell = dict.fromkeys(cells, 1)
    builder.neuron(stop, len(cells), {**every_cell, veto: -1, stop: -1, x: len(cells) + 1})
    return builder.output("y", 1, {x: 1, load: 1, **every_cell})


_WIRINGS = {"chain": _chain, "shift": _shift, "layered": _layered}
