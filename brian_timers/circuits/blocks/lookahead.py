"""Binary counting in which all carries land in one round, at two neurons a bit.

A bit sets when `tick` and all the lower bits are on. It is cleared by its inhibitor, its drop,
which must fire in the same round as that tick. So a drop looks a round ahead: at the event that
will become the tick, and at the value that the bits are about to take.
"""

from ...model import CircuitBuilder
from .gates import Gate, all_of, any_of, binary


def next_bit(bits: list[str], tick: str, drop: str | None) -> Gate:
    """Return the gate of the last of `bits`. Without a `drop` it stays on once it is set."""
    gate = all_of(tick, *bits[:-1]).or_if(bits[-1])
    return gate.unless(drop) if drop else gate


def next_all_on(bits: list[str], tick: str, lowest_drop: str) -> Gate:
    """Return the gate that fires in the rounds in which all of `bits` do."""
    # The lowest bit will be bits[0] + tick − 2·lowest_drop. If that is 1, the others do not change.
    return Gate(len(bits), {**dict.fromkeys(bits, 1), tick: 1, lowest_drop: -2})


def add_tally(
    builder: CircuitBuilder, prefix: str, top: int, event: str, running: str, clear: str
) -> dict[str, int]:
    """Add a count of `event` that is right up to `top`, and return the weights that read it.

    In round r the weighted sum is the number of events before round r, and after the last round
    in which the inhibitor `clear` fired or `running` did not. So the tally is silent when idle.
    """

    def add(name: str, gate: Gate) -> None:
        builder.neuron(name, *gate.only_if(running).unless(clear))

    tick = f"{prefix}/tick"
    bits = [f"{prefix}/bit{i}" for i in range(top.bit_length())]
    drops = [f"{prefix}/drop{i}" for i in range(len(bits) - 1)]
    add(tick, any_of(event))
    for i, drop in enumerate(drops):
        add(bits[i], next_bit(bits[: i + 1], tick, drop))
        add(drop, next_all_on(bits[: i + 1], tick, drops[0]).only_if(event))
    if bits:
        add(bits[-1], next_bit(bits, tick, None))
    return {tick: 1, **binary(bits)}
