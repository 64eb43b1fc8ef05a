"""A chain of neurons that passes a spike along."""

from ...model import CircuitBuilder


def add_relay(builder: CircuitBuilder, prefix: str, source: str, links: int) -> str:
    """Add `links` neurons that fire one after another behind `source`, and return the last.

    With no links, that is `source` itself.
    """
    for k in range(1, links + 1):
        source = builder.neuron(f"{prefix}{k}", 1, {source: 1})
    return source
