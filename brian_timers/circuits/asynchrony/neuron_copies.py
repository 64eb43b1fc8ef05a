"""The copies that both synchronizers give each neuron, and how a clock drives them."""

from typing import NamedTuple

import numpy as np

from ...model import Circuit, CircuitBuilder, CircuitError
from ...model.arrays import Bools
from ...model.contracts.synchronized import PULSE, SynchronizedContract
from ...model.validity import check_size

CLOCK = "clock"
SAMPLE, CLEAR_OUT, COPY, CLEAR_DELAY = "sample", "clear_out", "copy", "clear_delay"


class Clock(NamedTuple):
    """The neurons that a synchronized circuit shares.

    Once in each phase, `circuit` fires ``sample`` and then ``pulse``. The next phase has the
    inhibitor ``clear_out``, ``copy`` and the inhibitor ``clear_delay`` before its ``sample``.
    Phase 1 needs no ``clear_out``.
    """

    circuit: Circuit
    max_latency: int
    max_phase: int


def in_copy(name: str) -> str:
    """Return the name of the neuron that computes, and tosses coins, for an original neuron."""
    return f"in_copy/{name}"


def count_copies(original: Circuit) -> int:
    """Return how many neurons `clocked` adds to `original`, besides those of the clock."""
    stored = _is_stored(original)
    return int(np.sum(~original.is_input + 2 * stored + (stored & original.is_inhibitory)))


def clocked(original: Circuit, clock: Clock) -> Circuit:
    """Return `original` with its copies, driven by `clock`.

    The paper's symbols are v_in, v_delay and v_out, and g for ``sample``.
    """
    contract = SynchronizedContract(clock.max_latency, clock.max_phase, original)
    copies, stored = count_copies(original), _is_stored(original)
    check_size(
        len(original.names) + len(clock.circuit.names) + copies,
        len(original.pre) + len(clock.circuit.pre) + 3 * copies,
    )
    builder = CircuitBuilder(f"synchronized_{original.name}")
    taken = set(original.names)

    def unused(name: str) -> str:
        if name in taken:
            raise CircuitError(
                f"Circuit {original.name!r} has a neuron named {name!r}, which the synchronizer "
                "needs for one of its own. Rename it, or nest the circuit under a prefix."
            )
        return name

    for name in clock.circuit.names:
        unused(f"{CLOCK}/{name}")
    sample, clear_out, copy, clear_delay = (
        f"{CLOCK}/{tap}" for tap in (SAMPLE, CLEAR_OUT, COPY, CLEAR_DELAY)
    )

    # An original synapse runs from the copy that shows its source to the in-copy of its target.
    shown, in_copies = list(original.names), list(map(in_copy, original.names))
    for u, (name, role, bias, stochastic, initial) in enumerate(original.neurons):
        if role == "input":
            builder.input(name)
            continue
        computed = builder.neuron(unused(in_copies[u]), bias, stochastic=stochastic)
        (builder.output if role == "output" else builder.neuron)(name, 2, {computed: 1, sample: 1})
        if not stored[u]:
            continue
        delay, out = unused(f"delay_copy/{name}"), unused(f"out_copy/{name}")
        builder.neuron(delay, 1, {name: 1, delay: 1, clear_delay: -1}, initial=initial)
        shown[u] = builder.neuron(out, 2, {delay: 1, copy: 1, out: 2, clear_out: -2})
        if original.is_inhibitory[u]:
            shown[u] = builder.neuron(unused(f"out_twin/{name}"), 1, {out: 1})
    columns = (original.pre.tolist(), original.post.tolist(), original.weight.tolist())
    for pre, post, weight in zip(*columns, strict=True):
        builder.connect(shown[pre], in_copies[post], weight)
    builder.nest(CLOCK, clock.circuit, outputs={PULSE: PULSE})
    return builder.build(contract)


def _is_stored(original: Circuit) -> Bools:
    """Return, for each neuron, whether it is a gate that some neuron reads."""
    return (np.bincount(original.pre, minlength=len(original.names)) > 0) & ~original.is_input
