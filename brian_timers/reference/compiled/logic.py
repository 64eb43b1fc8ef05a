"""Threshold gates as Boolean logic, so that one instruction serves many copies.

An inhibitory synapse becomes one of positive size that counts when its source is silent. Then,
from the largest synapse down: one that reaches the threshold alone is an OR with the rest of the
gate, and one without which the rest cannot reach it is an AND. Few gates have anything left. What
is left is added up in binary, in as many bits as the sum needs, so nothing can overflow.
"""

from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.coins import Words
from ..kernel import Job
from .common import ALL, NONE, compiled, grouped, has_real_weights

GIVEN, LOGIC, REAL, STOCHASTIC = range(4)


class Gates(NamedTuple):
    """A job as arrays.

    Neuron u has the synapses from ``start[u]`` up to ``start[u + 1]``. Those of a LOGIC gate are
    sorted by size; the ones before ``added[u]`` are added up and held against ``threshold[u]``.
    Those of other neurons keep the circuit's order.
    """

    kind: Ints
    bias: Floats
    initial: Bools
    start: Ints
    added: Ints
    threshold: Ints
    source: Ints  # the row of the presynaptic neuron, counted from the current round's first
    weight: Floats
    size: Ints
    invert: Words
    is_and: Bools
    given: Ints
    record: Ints
    period: int
    offset: int


def as_gates(job: Job) -> Gates:
    """Return the job's neurons as gates."""
    circuit, neurons = job.circuit, len(job.circuit.names)
    kind = np.where(has_real_weights(job), REAL, LOGIC).astype(np.int64)
    kind[job.stochastic] = STOCHASTIC
    kind[job.given] = GIVEN
    synapses, start = grouped(job.live, circuit.post[job.live], neurons)
    post = circuit.post[synapses]
    synapses = synapses[
        np.lexsort((np.abs(circuit.weight[synapses]) * (kind[post] == LOGIC), post))
    ]
    weight = circuit.weight[synapses]
    gates = Gates(
        kind=kind,
        bias=circuit.bias,
        initial=circuit.initial,
        start=start,
        added=np.zeros(neurons, np.int64),
        threshold=np.ceil(circuit.bias).astype(np.int64),
        source=circuit.pre[synapses] - circuit.latency[synapses] * neurons,
        weight=weight,
        size=np.abs(weight).astype(np.int64),
        invert=np.where(weight < 0, ALL, NONE),
        is_and=np.zeros(len(synapses), bool),
        given=job.given,
        record=job.record,
        period=job.coins.period,
        offset=job.coins.offset,
    )
    _peel(gates)
    return gates


@compiled
def _peel(gates: Gates) -> None:
    """Fill in `added` and `is_and`, and turn `threshold` into that of the synapses left."""
    for u in range(len(gates.kind)):
        first, end = gates.start[u], gates.start[u + 1]
        threshold, rest = gates.threshold[u], 0
        for s in range(first, end):
            rest += gates.size[s]
            if gates.invert[s]:
                threshold += gates.size[s]
        while end > first:
            size = gates.size[end - 1]
            if size < threshold:
                if rest - size >= threshold:
                    break
                gates.is_and[end - 1] = True
                threshold -= size
            rest -= size
            end -= 1
        gates.added[u], gates.threshold[u] = end, threshold
