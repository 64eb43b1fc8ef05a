"""The model's definition, in plain NumPy."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.special import expit

from ..model import Circuit, Coins
from ..model.arrays import Bools


class NumpyEngine:
    """Runs copies of a circuit, a stretch of rounds at a time.

    Parameters
    ----------
    given
        The neurons whose spikes the caller supplies: the inputs, and any that are replayed.
    record
        The neurons whose spikes `advance` returns.
    depth
        How many past rounds to keep: the longest latency, or the length of a shorter run.
    """

    def __init__(
        self,
        circuit: Circuit,
        copies: int,
        coins: Coins,
        given: Sequence[int],
        record: Sequence[int],
        depth: int,
    ) -> None:
        self._circuit, self._coins = circuit, coins
        self._given, self._record = np.array(given, np.intp), np.array(record, np.intp)
        self._stochastic = np.flatnonzero(circuit.stochastic)
        self._streams = coins.streams([circuit.names[u] for u in self._stochastic], copies)
        self._round = 0
        self._past = np.zeros((depth, len(circuit.names), copies), bool)  # round r at r % depth

        # A synapse that is longer than the run delivers nothing.
        live = np.flatnonzero(circuit.latency <= depth)
        self._pre, self._latency = circuit.pre[live], circuit.latency[live]
        # One column for each synapse, so that a potential adds up in the order of the synapses.
        self._weights = sparse.csr_array(
            (circuit.weight[live], (circuit.post[live], np.arange(len(live)))),
            shape=(len(circuit.names), len(live)),
        )

    def advance(self, given: Sequence[Bools], rounds: int) -> list[Bools]:
        """Run the next `rounds` rounds. The arrays, given and returned, are (copies, rounds)."""
        depth, _, copies = self._past.shape
        kept = np.empty((len(self._record), rounds, copies), bool)
        for step in range(rounds):
            fired = self._fire()
            for neuron, pattern in zip(self._given, given, strict=True):
                fired[neuron] = pattern[:, step]
            self._past[self._round % depth] = fired
            kept[:, step] = fired[self._record]
            self._round += 1
        return [rows.T for rows in kept]

    def _fire(self) -> Bools:
        """Return who fires in the current round, shaped (neurons, copies)."""
        depth, _, copies = self._past.shape
        if self._round == 0:
            return np.repeat(self._circuit.initial[:, None], copies, axis=1)
        arriving = self._past[(self._round - self._latency) % depth, self._pre]
        potential = self._weights @ arriving - self._circuit.bias[:, None]
        fired = potential >= 0
        if len(self._stochastic):
            coins = self._coins.toss(self._streams, self._round)
            fired[self._stochastic] = coins < expit(potential[self._stochastic])
        return fired
