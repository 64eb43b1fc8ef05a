"""The ``done`` output that any timer can have."""

from ...model import CircuitBuilder


def add_done(builder: CircuitBuilder, y: str) -> None:
    """Add an output ``done`` that fires one round after each first silent round of `y`.

    It costs two auxiliary neurons. Call it last: `y` gets an inhibitory twin with its inputs.
    """
    was_on = builder.neuron("was_on", 1, {y: 1})
    builder.output("done", 1, {was_on: 1, y: -1})
    builder.split_twins()
