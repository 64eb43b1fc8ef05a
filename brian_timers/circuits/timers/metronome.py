"""The metronome: a spike every so many rounds."""

from ...model import Circuit, CircuitBuilder
from ...model.contracts.metronome import MetronomeContract
from ..blocks.gates import any_of
from .exact import CANCEL, CLEAR, LOAD
from .shift_registers import add_register

LONGEST_RING = 5  # past this, a shift register has fewer neurons


def metronome(period: int, *, running: bool = True) -> Circuit:
    """Return a metronome: ``y`` fires in the round after ``x``, then every `period` rounds.

    It never drifts. A spike of ``x`` in any round sets the phase afresh. A spike of ``cancel``,
    which is inhibitory, stops it from the next round, unless ``x`` fires too. There are at most
    ⌈log2 period⌉ + 3 auxiliary neurons.

    Parameters
    ----------
    period
        The rounds from one spike to the next, from 1 to 2^40.
    running
        Fire in rounds 0, `period`, … without waiting for ``x``.
    """
    contract = MetronomeContract(period, running)
    period = contract.period
    builder = CircuitBuilder("metronome")
    x, cancel = map(builder.input, contract.inputs)
    # Each beat starts the next period: y loads the count, as its twin clears what is left of it.
    y, clear = "y", "clear"
    if period <= LONGEST_RING:
        due = any_of(y)
        for k in range(1, period):
            due = any_of(builder.neuron(f"link{k}", *due.unless(cancel))).unless(clear)
    else:
        # The state is loaded one round after a beat, and the next beat follows all-ones.
        all_ones = add_register(builder, period - 2, {y: LOAD}, {clear: CLEAR, cancel: CANCEL})
        due = all_ones.unless(clear)
    beat = due.unless(cancel).or_if(x)
    builder.output(y, *beat, initial=contract.running)
    if period > 1:
        builder.neuron(clear, *beat, initial=contract.running)
    return builder.build(contract)
