"""The exact counter, in two wirings."""

from dataclasses import replace

from ...model import Circuit, CircuitBuilder
from ...model.arguments import choice
from ...model.contracts.counter import CounterContract
from ..blocks.gates import all_of, any_of
from ..blocks.lookahead import next_all_on, next_bit

LAG = 2  # an input is relayed in one round, and reaches the bits in the next


def counter(max_count: int, method: str = "auto") -> Circuit:
    """Return a counter: ``y0``, ``y1``, … hold the number of spikes of ``x`` since ``reset``.

    It holds for any pattern of both inputs. A spike in the round of ``reset`` belongs to the new
    window. The bits wrap at the first power of two above `max_count`; ``overflow`` then stays on
    until ``reset``.

    Parameters
    ----------
    max_count
        The largest count that the bits must hold, from 1 to 2^40.
    method
        ``"lookahead"`` has bits + 3 auxiliary neurons, and in every round shows the count of two
        rounds before. ``"ripple"``, the paper's DetCounter, has 2·bits + 2 and fewer synapses; it
        is right from bits + 2 rounds after the last spike, and may read wrong until then.
        ``"auto"`` picks the fewest neurons, which is always ``"lookahead"``.
    """
    contract = CounterContract(max_count, LAG)
    bits = list(contract.outputs[:-1])
    ripple = choice("method", method, ("auto", "lookahead", "ripple")) == "ripple"
    builder = CircuitBuilder("ripple_counter" if ripple else "lookahead_counter")
    x, reset = builder.input("x"), builder.input("reset")
    tick = builder.neuron("tick", *any_of(x))
    clear = builder.neuron("clear", *any_of(reset))
    if ripple:
        _ripple(builder, bits, tick, clear)
        contract = replace(contract, settling=ripple_settling(contract.max_count))
    else:
        first = builder.neuron("first", *all_of(x, reset))
        _lookahead(builder, bits, x, tick, clear, first)
    return builder.build(contract)


def ripple_settling(max_count: int) -> int:
    """Return the rounds from a spike until a ripple counter is right: one more for each carry."""
    return LAG + max_count.bit_length()


def _ripple(builder: CircuitBuilder, bits: list[str], tick: str, clear: str) -> None:
    """Wire layers that each pass on every second pulse, one round later.

    In the paper's symbols, a layer's bit, carry and drop are a_i1, a_i2 and d_i.
    """
    pulse = tick
    for i, bit in enumerate(bits):
        drop = f"drop{i}"
        hold, wrap = any_of(bit).unless(drop), all_of(pulse, bit)
        if i == 0:
            # Only here can a pulse come in the round of a drop, or belong to the new window.
            hold, wrap = hold.unless(clear).or_if(pulse), wrap.unless(drop)
        else:
            hold = hold.or_if(pulse).unless(clear)
        builder.output(bit, *hold)
        builder.neuron(drop, *wrap.unless(clear))
        pulse = builder.neuron(f"carry{i}", *wrap.unless(clear))
    builder.output("overflow", *any_of(pulse, "overflow").unless(clear))


def _lookahead(
    builder: CircuitBuilder, bits: list[str], x: str, tick: str, clear: str, first: str
) -> None:
    """Wire bits that all change at once. `first` sets the count to 1 as `clear` empties it."""
    for i, bit in enumerate(bits):
        hold = next_bit(bits[: i + 1], tick, f"drop{i}").unless(clear)
        all_on = next_all_on(bits[: i + 1], tick, "drop0").unless(clear)
        if i == 0:
            hold, all_on = hold.or_if(first), all_on.or_if(first)
        builder.output(bit, *hold)
        builder.neuron(f"drop{i}", *all_on.only_if(x))
    builder.output("overflow", *next_bit([*bits, "overflow"], tick, None).unless(clear))
