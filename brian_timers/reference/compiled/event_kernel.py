"""The kernel for few copies: it does work only where a neuron starts or stops firing.

Each neuron keeps its sum of weights from round to round. A neuron that starts adds its weights to
the sums of its targets, after the latency, and one that stops takes them off. That is exact for
whole weights. A neuron with other weights adds all of them up again, in the synapses' order.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ...model.arrays import Bools, Floats, Ints
from ...model.coins import Words
from ..kernel import Block, Job, Kernel
from .common import (
    NONE,
    ONE,
    coin,
    coin_step,
    compiled,
    grouped,
    has_real_weights,
    inlined,
    winning_coins,
)

STRETCH_CELLS = 2**24  # rounds × (neurons + synapses) in one call, so that Ctrl-C gets through

HalfWords = NDArray[np.uint32]  # enough for any circuit, and more of a large one stays in cache


class Wiring(NamedTuple):
    """A job as arrays. Indices are unsigned, which spares Numba the test for negative ones."""

    bias: Floats
    initial: Bools
    is_real: Bools
    is_stochastic: Bools
    stochastic: Words
    given: Words
    record: Words
    row: NDArray[np.int32]  # of each neuron in `record`, or -1
    out_start: HalfWords
    out_post: HalfWords
    out_latency: HalfWords
    out_weight: Floats
    in_start: Words
    in_pre: Words
    in_latency: Words
    in_weight: Floats
    period: int
    offset: int


class State(NamedTuple):
    """One copy. A ring holds round r in slot ``r % (depth + 1)``."""

    on: Bools
    total: Floats
    change: Floats  # ring: what will be added to `total`
    due: Words  # ring: a bit for each neuron that must be looked at
    past: Bools  # ring of `on`; empty unless there are real weights
    winning: Ints
    streams: Words
    flipping: Words
    since: Ints  # the step at which each recorded neuron started to fire


class EventKernel(Kernel):
    """Runs one copy a block, in time that grows with the changes and not with the circuit."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        circuit, neurons = job.circuit, len(job.circuit.names)
        outgoing, out_start = grouped(job, circuit.pre)
        is_real = has_real_weights(job)
        summed = replace(job, live=job.live[is_real[circuit.post[job.live]]])
        incoming, in_start = grouped(summed, circuit.post)
        row = np.full(neurons, -1, np.int32)
        row[job.record] = np.arange(len(job.record))
        self._computed = np.ones(neurons, bool)
        self._computed[job.given] = False
        self._wiring = Wiring(
            bias=circuit.bias,
            initial=circuit.initial & self._computed,
            is_real=is_real,
            is_stochastic=circuit.stochastic,
            stochastic=job.stochastic.astype(np.uint64),
            given=job.given.astype(np.uint64),
            record=job.record.astype(np.uint64),
            row=row,
            out_start=out_start.astype(np.uint32),
            out_post=circuit.post[outgoing].astype(np.uint32),
            out_latency=circuit.latency[outgoing].astype(np.uint32),
            out_weight=circuit.weight[outgoing],
            in_start=in_start.astype(np.uint64),
            in_pre=circuit.pre[incoming].astype(np.uint64),
            in_latency=circuit.latency[incoming].astype(np.uint64),
            in_weight=circuit.weight[incoming],
            period=job.coins.period,
            offset=job.coins.offset,
        )

    @staticmethod
    def state_bytes(job: Job) -> int:
        return job.copies * len(job.circuit.names) * (9 * job.depth + 42)

    def block_copies(self, threads: int) -> int:
        return 1

    def blank(self, rounds: int) -> Bools:
        return np.zeros((self.job.copies, len(self.job.record), rounds), bool).transpose(1, 0, 2)

    def start(self, first: int, copies: int) -> Block:
        neurons, slots = len(self.job.circuit.names), self.job.depth + 1
        due = np.zeros((slots, -(-neurons // 64)), np.uint64)
        everyone = np.packbits(self._computed, bitorder="little")
        due[1].view(np.uint8)[: len(everyone)] = everyone
        state = State(
            on=np.zeros(neurons, bool),
            total=np.zeros(neurons),
            change=np.zeros((slots, neurons)),
            due=due,
            past=np.zeros((slots, neurons * bool(self._wiring.is_real.any())), bool),
            winning=np.zeros(neurons, np.int64),
            streams=self.job.streams(first, 1).ravel(),
            flipping=np.zeros(neurons + 1, np.uint64),
            since=np.zeros(len(self.job.record), np.int64),
        )
        return partial(self._run, state)

    def _run(self, state: State, start: int, given: Sequence[Bools], kept: Bools) -> Iterator[None]:
        rounds = kept.shape[2]
        stretch = max(256, STRETCH_CELLS // (len(state.on) + len(self.job.live)))
        for done in range(0, rounds, stretch):
            spikes = np.empty((len(given), min(stretch, rounds - done)), bool)
            for row, pattern in zip(spikes, given, strict=True):
                row[:] = pattern[0, done : done + stretch]
            _run(self._wiring, state, start, done, spikes, kept[:, 0])
            yield


@compiled
def _run(wiring: Wiring, state: State, start: int, done: int, given: Bools, kept: Bools) -> None:
    """Run the rounds that `given` covers. Step 0 of `kept` is round `start`; `done` are filled."""
    on, flipping = state.on, state.flipping
    slots = np.uint64(len(state.due))
    slot = np.uint64(start + done) % slots
    end = done + given.shape[1]
    for row in range(len(wiring.record)):
        state.since[row] = done

    for step in range(done, end):
        # A neuron joins `flipping` by moving the count past it, which needs no branch.
        count = NONE
        if start + step == 0:
            for neuron in range(len(on)):
                flipping[count] = neuron
                count += np.uint64(wiring.initial[neuron])
        else:
            count = _update_due(wiring, state, slot)
            if len(wiring.stochastic):
                along = coin_step(start + step, wiring.period, wiring.offset)
                for k in range(len(wiring.stochastic)):
                    u = flipping[count] = wiring.stochastic[k]
                    fires = coin(state.streams[k] + along) < state.winning[u]
                    count += np.uint64(fires != on[u])
        for k in range(len(wiring.given)):
            u = flipping[count] = wiring.given[k]
            count += np.uint64(given[k, step - done] != on[u])

        for k in range(count):
            u = flipping[k]
            on[u] = not on[u]
            _send(wiring, state, u, slot)
            row = wiring.row[u]
            if row >= 0:
                if not on[u]:
                    _mark(kept, row, state.since[row], step)
                state.since[row] = step
        for neuron in range(state.past.shape[1]):
            state.past[slot, neuron] = on[neuron]
        slot = slot + ONE if slot + ONE < slots else NONE

    for row in range(len(wiring.record)):
        if on[wiring.record[row]]:
            _mark(kept, row, state.since[row], end)


@inlined
def _update_due(wiring: Wiring, state: State, slot: np.uint64) -> np.uint64:
    """Update the sums that change in this round. List the gates that flip, and count them."""
    count = NONE
    for word in range(state.due.shape[1]):
        due = state.due[slot, word]
        state.due[slot, word] = NONE
        while due:
            u = np.uint64(64 * word) + trailing_zeros(due)
            due &= due - ONE
            total = state.total[u] + state.change[slot, u]
            state.change[slot, u] = 0.0
            if wiring.is_real[u]:
                total = _sum_in_order(wiring, state, u, slot)
            state.total[u] = total
            if wiring.is_stochastic[u]:
                state.winning[u] = winning_coins(total - wiring.bias[u])
            else:
                state.flipping[count] = u
                count += np.uint64((total >= wiring.bias[u]) != state.on[u])
    return count


@inlined
def _sum_in_order(wiring: Wiring, state: State, u: np.uint64, slot: np.uint64) -> float:
    slots = np.uint64(len(state.due))
    total = 0.0
    for s in range(wiring.in_start[u], wiring.in_start[u + ONE]):
        then = slot - wiring.in_latency[s]  # below 0 it wraps to a huge number
        total += wiring.in_weight[s] * state.past[min(then, then + slots), wiring.in_pre[s]]
    return total


@inlined
def _send(wiring: Wiring, state: State, u: np.uint64, slot: np.uint64) -> None:
    """Tell the targets of a neuron that it has started or stopped."""
    slots = np.uint64(len(state.due))
    sign = 2.0 * state.on[u] - 1.0
    for s in range(wiring.out_start[u], wiring.out_start[u + ONE]):
        post, then = np.uint64(wiring.out_post[s]), slot + wiring.out_latency[s]
        then = min(then, then - slots)  # below 0 it wraps to a huge number
        state.change[then, post] += sign * wiring.out_weight[s]
        state.due[then, post >> np.uint64(6)] |= ONE << (post & np.uint64(63))


@inlined
def _mark(kept: Bools, row: int, first: int, end: int) -> None:
    for step in range(np.uint64(first), np.uint64(end)):
        kept[row, step] = True
