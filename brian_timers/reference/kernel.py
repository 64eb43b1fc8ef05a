"""What a kernel is: one way to compute the rounds of a block of copies."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model import Circuit, Coins
from ..model.arrays import Bools, Ints
from ..model.coins import Words

# Runs a block on from the round that it is told. It reads a (copies, rounds) array for each given
# neuron, and marks the recorded neurons' spikes in a blank (neurons, copies, rounds) array.
# It yields now and then, where it can be abandoned.
Block = Callable[[int, Sequence[Bools], Bools], Iterator[None]]


@dataclass(frozen=True)
class Job:
    """A run, apart from its inputs.

    Attributes
    ----------
    given
        The neurons whose spikes the caller supplies: the inputs, and any that are replayed.
    record
        The neurons whose spikes the caller gets, each once.
    live
        The synapses that matter: those that are shorter than the run and lead to no given neuron.
    stochastic
        The neurons that toss coins: the stochastic ones that are not given.
    depth
        The longest latency of a live synapse.
    """

    circuit: Circuit
    copies: int
    coins: Coins
    given: Ints
    record: Ints
    live: Ints
    stochastic: Ints
    depth: int

    def streams(self, first: int, copies: int) -> Words:
        """Return the coin streams of a block, shaped (stochastic, copies)."""
        coins = replace(self.coins, first_copy=self.coins.first_copy + first)
        return coins.streams([self.circuit.names[u] for u in self.stochastic], copies)


class Kernel(ABC):
    """Holds what the blocks of a job share. All kernels give the same spikes, bit for bit."""

    def __init__(self, job: Job) -> None:
        self.job = job

    @staticmethod
    @abstractmethod
    def state_bytes(job: Job) -> int:
        """Return about how much memory all blocks keep between rounds."""

    @abstractmethod
    def block_copies(self, threads: int) -> int:
        """Return how many copies to put in a block."""

    @abstractmethod
    def start(self, first: int, copies: int) -> Block:
        """Return the block of `copies` copies from number `first` on, before round 0."""

    def blank(self, rounds: int) -> Bools:
        """Return a silent (neurons, copies, rounds) array, laid out as the blocks write it."""
        return np.zeros((len(self.job.record), rounds, self.job.copies), bool).transpose(0, 2, 1)


class OneCopyKernel(Kernel):
    """A kernel whose blocks are single copies, and that reads and writes along the rounds."""

    def block_copies(self, threads: int) -> int:
        return 1

    def blank(self, rounds: int) -> Bools:
        return np.zeros((self.job.copies, len(self.job.record), rounds), bool).transpose(1, 0, 2)

    @staticmethod
    def stretches(given: Sequence[Bools], rounds: int, length: int) -> Iterator[tuple[int, Bools]]:
        """Yield the first step of each stretch, and its given spikes as (neurons, steps)."""
        for done in range(0, rounds, length):
            spikes = np.empty((len(given), min(length, rounds - done)), bool)
            for row, pattern in zip(spikes, given, strict=True):
                row[:] = pattern[0, done : done + length]
            yield done, spikes
