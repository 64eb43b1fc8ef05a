"""A lookahead counter whose gates stay narrow, however many bits it has.

On noisy cells, a gate with few inputs and small weights has a wide margin. Here a bit is set by a
carry of its own, and the carries look at the high bits through chains of two-input gates. A chain
may lag, because the lower bits have just wrapped whenever one of its bits changes.
"""

from collections.abc import Sequence

from ...model import CircuitBuilder
from ..blocks.gates import all_of

# A carry reads bits below NEAR itself, which leaves six rounds for the chain up to bit FAR − 1 and
# one more gate. The chain over the bits from FAR has hundreds.
NEAR, FAR = 3, 9


def add_narrow_count(
    builder: CircuitBuilder, names: Sequence[str], x: str, tick: str, clear: str, first: str
) -> None:
    """Add outputs `names` that count `x`, as `add_count` does."""
    *bits, overflow = names
    # The value that bit 0 is about to take, 0 or 1, since drop0 fires only with both others.
    lowest = {bits[0]: 1, tick: 1, "drop0": -2, clear: -1}
    builder.output(bits[0], 1, {**lowest, first: 2})
    builder.neuron("drop0", 3, {**lowest, first: 2, x: 2})
    carry = builder.neuron("carry0", 3, {**lowest, first: 2, x: 2})

    chain = middle = ""
    for i, bit in enumerate(bits[1:], 1):
        builder.output(bit, 1, {bit: 1, carry: 1, f"drop{i}": -2, clear: -2})
        higher = bits[1 : min(i + 1, NEAR)]
        if i >= NEAR:
            chain = bit if i in (NEAR, FAR) else builder.neuron(f"chain{i}", *all_of(chain, bit))
            middle = chain if i < FAR else middle
            higher.append(chain if i < FAR else builder.neuron(f"full{i}", *all_of(middle, chain)))
        wrap = 2 + len(higher), {**lowest, x: 1, **dict.fromkeys(higher, 1)}
        builder.neuron(f"drop{i}", *wrap)
        carry = builder.neuron(f"carry{i}", *wrap)
    builder.output(overflow, 1, {overflow: 1, carry: 1, clear: -2})
