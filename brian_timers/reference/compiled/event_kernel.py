"""The kernel for few copies: it does work only where a neuron starts or stops firing.

Each neuron keeps its sum of weights from round to round. A neuron that starts adds its weights to
the sums of its targets, after the latency, and one that stops takes them off. That is exact for
whole weights. A neuron with other weights adds all of them up again, in the synapses' order.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ...model.arrays import Bools, Ints
from ...model.coins import Words
from ..kernel import Block, Job, OneCopyKernel
from .common import NONE, ONE, coin, coin_step, compiled, inlined, winning_coins
from .event_wiring import REAL, RECORDED, STOCHASTIC, HalfWords, Sums, Wiring, as_wiring

STRETCH_CELLS = 2**24  # rounds × (neurons + synapses) in one call, so that Ctrl-C gets through


class State(NamedTuple):
    """One copy. A ring holds round r in slot ``r % (depth + 1)``."""

    on: Bools
    margin: Sums  # the sum of whole weights, less the threshold
    change: Sums  # ring: what will be added to `margin`
    due: Words  # ring: a bit for each neuron that must be looked at
    past: Bools  # ring of `on`; empty unless there are real weights
    winning: Ints
    streams: Words
    flipping: HalfWords
    since: Ints  # the step at which each recorded neuron started to fire


class EventKernel(OneCopyKernel):
    """Runs in time that grows with the changes and not with the circuit."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._wiring = as_wiring(job)

    @staticmethod
    def state_bytes(job: Job) -> int:
        return job.copies * len(job.circuit.names) * (9 * job.depth + 42)

    def start(self, first: int, copies: int) -> Block:
        wiring = self._wiring
        neurons, slots = len(self.job.circuit.names), self.job.depth + 1
        due = np.zeros((slots, -(-neurons // 64)), np.uint64)
        computed = np.ones(neurons, bool)
        computed[wiring.given] = False
        everyone = np.packbits(computed, bitorder="little")
        due[1].view(np.uint8)[: len(everyone)] = everyone
        state = State(
            on=np.zeros(neurons, bool),
            margin=-wiring.threshold,
            change=np.zeros((slots, neurons), wiring.threshold.dtype),
            due=due,
            past=np.zeros((slots, neurons * bool(len(wiring.in_pre))), bool),
            winning=np.zeros(neurons, np.int64),
            streams=self.job.streams(first, 1).ravel(),
            flipping=np.zeros(neurons + 1, np.uint32),
            since=np.zeros(len(self.job.record), np.int64),
        )
        return partial(self._run, state)

    def _run(self, state: State, start: int, given: Sequence[Bools], kept: Bools) -> Iterator[None]:
        stretch = max(256, STRETCH_CELLS // (len(state.on) + len(self.job.live)))
        for done, spikes in self.stretches(given, kept.shape[2], stretch):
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
            u = np.uint64(flipping[k])
            on[u] = not on[u]
            _send(wiring, state, u, slot)
            if wiring.traits[u] & RECORDED:
                row = wiring.row[u]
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
            margin = state.margin[u] + state.change[slot, u]
            state.margin[u], state.change[slot, u] = margin, 0
            fires = margin >= 0
            traits = wiring.traits[u]
            if traits & (REAL | STOCHASTIC):
                total = _sum_in_order(wiring, state, u, slot) if traits & REAL else float(margin)
                if traits & STOCHASTIC:
                    state.winning[u] = winning_coins(total - wiring.bias[u])
                    continue
                fires = total >= wiring.bias[u]
            state.flipping[count] = u
            count += np.uint64(fires != state.on[u])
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
    sign = 2 * state.on[u] - 1
    for s in range(wiring.out_start[u], wiring.out_start[u + ONE]):
        post, then = np.uint64(wiring.out_post[s]), slot + wiring.out_latency[s]
        then = min(then, then - slots)  # below 0 it wraps to a huge number
        state.change[then, post] += sign * wiring.out_weight[s]
        state.due[then, post >> np.uint64(6)] |= ONE << (post & np.uint64(63))


@inlined
def _mark(kept: Bools, row: int, first: int, end: int) -> None:
    for step in range(np.uint64(first), np.uint64(end)):
        kept[row, step] = True
