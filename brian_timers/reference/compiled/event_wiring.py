"""A job as the event kernel reads it, laid out so that a large one strains the caches little.

Numbers are as narrow as the circuit allows, and the neurons are numbered anew: those that one
neuron wakes by the thousand, as a clock does, lie side by side.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import Bools, Floats, Ints
from ...model.coins import Words
from ..kernel import Job
from .common import compiled, fits_16_bits, grouped, has_real_weights

REAL, STOCHASTIC, RECORDED = 1, 2, 4
HUB = 256  # the fan-out from which a neuron's targets are put together

HalfWords = NDArray[np.uint32]  # enough to count the neurons or synapses of any circuit
Sums = NDArray[np.signedinteger]


class Wiring(NamedTuple):
    """A job as arrays. Indices are unsigned, which spares Numba the test for negative ones.

    A REAL neuron reads its incoming synapses, so the outgoing ones that lead to it have weight 0.
    REAL and STOCHASTIC neurons go by their `bias`; the others by their `threshold`.
    """

    traits: NDArray[np.uint8]
    threshold: Sums
    bias: Floats
    initial: Bools
    stochastic: Words
    given: Words
    record: Words
    row: HalfWords  # of each RECORDED neuron in `record`
    out_start: HalfWords
    out_post: HalfWords
    out_latency: NDArray[np.unsignedinteger]
    out_weight: Sums
    in_start: HalfWords
    in_pre: HalfWords
    in_latency: HalfWords
    in_weight: Floats
    period: int
    offset: int


def as_wiring(job: Job) -> Wiring:
    """Return the job's arrays, with the neurons in their new order."""
    circuit, neurons = job.circuit, len(job.circuit.names)
    narrow = job.depth < 2**8 and fits_16_bits(job)
    sums, latencies = (np.int16, np.uint8) if narrow else (np.int64, np.uint32)

    fan_out, hub = np.zeros(neurons, np.uint32), np.zeros(neurons, np.int64)
    _find_hubs(job.live, circuit.pre, circuit.post, fan_out, hub)
    old, _ = grouped(np.arange(neurons), hub, 1)
    new = np.empty(neurons, np.uint32)
    new[old] = np.arange(neurons)

    is_real = has_real_weights(job)
    summed = job.live[is_real[circuit.post][job.live]]
    incoming, in_start = grouped(summed, new[circuit.post[summed]].astype(np.int64), neurons)
    traits = is_real * np.uint8(REAL)
    traits[job.stochastic] |= STOCHASTIC
    threshold: Sums = np.where(traits, 0, np.ceil(circuit.bias)).astype(sums)
    traits[job.record] |= RECORDED
    initial = circuit.initial.copy()
    initial[job.given] = False
    row = np.zeros(neurons, np.uint32)
    row[new[job.record]] = np.arange(len(job.record))
    out_start = np.zeros(neurons + 1, np.uint32)
    np.cumsum(fan_out[old], out=out_start[1:])

    wiring = Wiring(
        traits=traits[old],
        threshold=threshold[old],
        bias=circuit.bias[old],
        initial=initial[old],
        stochastic=new[job.stochastic].astype(np.uint64),
        given=new[job.given].astype(np.uint64),
        record=new[job.record].astype(np.uint64),
        row=row,
        out_start=out_start,
        out_post=np.empty(len(job.live), np.uint32),
        out_latency=np.empty(len(job.live), latencies),
        out_weight=np.empty(len(job.live), sums),
        in_start=in_start.astype(np.uint32),
        in_pre=new[circuit.pre[incoming]],
        in_latency=circuit.latency[incoming].astype(np.uint32),
        in_weight=circuit.weight[incoming],
        period=job.coins.period,
        offset=job.coins.offset,
    )
    columns = circuit.pre, circuit.post, circuit.latency, circuit.weight
    _fill_outgoing(wiring, job.live, columns, new, out_start[new])
    return wiring


@compiled
def _find_hubs(live: Ints, pre: Ints, post: Ints, fan_out: HalfWords, hub: Ints) -> None:
    """Fill in each neuron's fan-out, and 1 + the number of a hub that feeds it, if any does."""
    for s in live:
        fan_out[pre[s]] += 1
    for s in live:
        if fan_out[pre[s]] >= HUB:
            hub[post[s]] = pre[s] + 1


@compiled
def _fill_outgoing(
    wiring: Wiring,
    live: Ints,
    columns: tuple[Ints, Ints, Ints, Floats],
    new: HalfWords,
    free: HalfWords,
) -> None:
    """Put each synapse in the next `free` place of its source."""
    pre, post, latency, weight = columns
    for s in live:
        place, target = free[pre[s]], new[post[s]]
        free[pre[s]] += 1
        wiring.out_post[place], wiring.out_latency[place] = target, latency[s]
        wiring.out_weight[place] = 0 if wiring.traits[target] & REAL else weight[s]
