"""The kernel for few copies of a small circuit: who fires is one machine word, a bit a neuron.

Each byte of that word picks, from a table, what its eight neurons add to all 64 sums. The rows
are added as vectors, and the signs of the sums are the next word.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from ...model.arrays import Bools
from ...model.coins import Words
from ..kernel import Block, Job, OneCopyKernel
from .common import NONE, ONE, compiled, fits_16_bits, has_real_weights

WIDTH = 64
CHUNK = 1024  # rounds whose words are kept at a time, few enough for the first cache
STRETCH = 2**20  # rounds in one call, so that Ctrl-C gets through

Tables = NDArray[np.int16]  # (bytes of the word, 256, WIDTH)


class TableKernel(OneCopyKernel):
    """Computes every neuron in every round, all at once."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        circuit, neurons = job.circuit, len(job.circuit.names)
        weights = np.zeros((WIDTH, WIDTH), np.int16)
        ends = circuit.pre[job.live], circuit.post[job.live]
        np.add.at(weights, ends, circuit.weight[job.live].astype(np.int16))
        threshold = np.ones(WIDTH, np.int16)  # with no live synapse, 1 keeps a neuron silent
        threshold[:neurons] = np.ceil(circuit.bias)
        threshold[job.given] = 1

        self._tables = tables = np.zeros((-(-neurons // 8), 256, WIDTH), np.int16)
        tables[0, 0] = -threshold
        for bit in range(8):
            added = weights[bit::8][: len(tables), None]
            np.add(tables[:, : 2**bit], added, out=tables[:, 2**bit : 2 ** (bit + 1)])
        self._initial = sum(1 << int(u) for u in {*np.flatnonzero(circuit.initial)} - {*job.given})
        self._given, self._record = job.given.astype(np.uint64), job.record.astype(np.uint64)

    @staticmethod
    def takes(job: Job) -> bool:
        """Whether the circuit is small and synchronous, with small whole weights and no coins."""
        plain = len(job.circuit.names) <= WIDTH and job.depth == 1 and not len(job.stochastic)
        return plain and fits_16_bits(job) and not has_real_weights(job).any()

    @staticmethod
    def state_bytes(job: Job) -> int:
        return job.copies * 8 * (CHUNK + 1)

    def start(self, first: int, copies: int) -> Block:
        return partial(self._run, np.array([self._initial], np.uint64), np.empty(CHUNK, np.uint64))

    def _run(
        self, coming: Words, words: Words, start: int, given: Sequence[Bools], kept: Bools
    ) -> Iterator[None]:
        for done, spikes in self.stretches(given, kept.shape[2], STRETCH):
            _run(self._tables, self._given, self._record, coming, words, done, spikes, kept[:, 0])
            yield


@compiled
def _run(
    tables: Tables,
    ports: Words,
    record: Words,
    coming: Words,
    words: Words,
    done: int,
    given: Bools,
    kept: Bools,
) -> None:
    """Run the rounds that `given` covers. `coming` holds the gates that fire in the first."""
    gates = coming[0]
    for first in range(0, given.shape[1], CHUNK):
        steps = min(CHUNK, given.shape[1] - first)
        for step in range(steps):
            words[step] = NONE
        for k in range(len(ports)):
            spikes, port = given[k, first:], ports[k]
            for step in range(steps):
                words[step] |= np.uint64(spikes[step]) << port
        for step in range(steps):
            words[step] |= gates
            if step == 0 or words[step] != words[step - 1]:  # at rest there is nothing to do
                gates = _next_word(tables, words[step])
        for k in range(len(record)):
            fired, bit = kept[k, done + first :], ONE << record[k]
            for step in range(steps):
                fired[step] = words[step] & bit != NONE
    coming[0] = gates


@intrinsic
def _next_word(_: Any, tables: Any, word: Any) -> Any:
    """Return the bits of ``sum(table[byte] for table, byte in zip(tables, word)) >= 0``.

    Numba has no vector type. That of LLVM, its compiler, suits any processor.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        i64, vector = ir.IntType(64), ir.VectorType(ir.IntType(16), WIDTH)
        rows = builder.bitcast(array.data, vector.as_pointer())
        sums = cgutils.alloca_once_value(builder, vector(None))
        with cgutils.for_range(builder, builder.extract_value(array.shape, 0)) as loop:
            shifted = builder.lshr(arguments[1], builder.mul(loop.index, i64(8)))
            row = builder.add(builder.mul(loop.index, i64(256)), builder.and_(shifted, i64(255)))
            added = builder.load(builder.gep(rows, [row]), align=2)
            builder.store(builder.add(builder.load(sums), added), sums)
        return builder.bitcast(builder.icmp_signed(">=", builder.load(sums), vector(None)), i64)

    return types.uint64(tables, types.uint64), generate
