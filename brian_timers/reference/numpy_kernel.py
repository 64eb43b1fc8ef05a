"""The model's definition, in plain NumPy."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy import sparse
from scipy.special import expit

from ..model.arrays import Bools
from ..model.coins import Words
from .kernel import Block, Job, Kernel

BLOCK_CELLS = 2**19  # copies × (neurons + synapses), which bounds the temporary arrays of a round


class NumpyKernel(Kernel):
    """Computes every neuron in every round, as the model states it."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        circuit, live = job.circuit, job.live
        self._pre, self._latency = circuit.pre[live], circuit.latency[live]
        # One column for each synapse, so that a potential adds up in the order of the synapses.
        self._weights = sparse.csr_array(
            (circuit.weight[live], (circuit.post[live], np.arange(len(live)))),
            shape=(len(circuit.names), len(live)),
        )

    @staticmethod
    def state_bytes(job: Job) -> int:
        return job.copies * (job.depth * len(job.circuit.names) + 8 * len(job.stochastic))

    def block_copies(self, threads: int) -> int:
        return max(8, BLOCK_CELLS // (len(self.job.circuit.names) + len(self.job.live)))

    def start(self, first: int, copies: int) -> Block:
        past = np.zeros((self.job.depth, len(self.job.circuit.names), copies), bool)
        return partial(self._run, past, self.job.streams(first, copies))

    def _run(
        self, past: Bools, streams: Words, start: int, given: Sequence[Bools], kept: Bools
    ) -> Iterator[None]:
        job = self.job
        for step in range(kept.shape[2]):
            fired = self._fire(past, streams, start + step)
            for neuron, pattern in zip(job.given, given, strict=True):
                fired[neuron] = pattern[:, step]
            past[(start + step) % job.depth] = fired
            kept[:, :, step] = fired[job.record]
            yield

    def _fire(self, past: Bools, streams: Words, round_: int) -> Bools:
        """Return who fires in a round, shaped (neurons, copies)."""
        job = self.job
        if round_ == 0:
            return np.repeat(job.circuit.initial[:, None], past.shape[2], axis=1)
        arriving = past[(round_ - self._latency) % job.depth, self._pre]
        potential = self._weights @ arriving - job.circuit.bias[:, None]
        fired = potential >= 0
        if len(job.stochastic):
            coins = job.coins.toss(streams, round_)
            fired[job.stochastic] = coins < expit(potential[job.stochastic])
        return fired
