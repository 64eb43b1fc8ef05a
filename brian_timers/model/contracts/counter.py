"""The contract of the exact counters."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from ..arguments import whole
from ..arrays import Bools
from .base import Contract, Judgement, Monitor, Window
from .timer import delayed

MAX_COUNT = 2**40
MAX_LAG = 10_000


@dataclass(frozen=True)
class CounterContract(Contract):
    """The bits ``y0``, ``y1``, … hold the number of spikes of ``x`` since ``reset``.

    Round r shows the spikes from the last ``reset`` in or before round r − `lag`, up to round
    r − `lag`, both included. So a spike in the round of ``reset`` belongs to the new window. The
    bits hold that number modulo 2^`bits`, and ``overflow`` fires when it is 2^`bits` or more.

    Parameters
    ----------
    lag
        The rounds from an input to its first effect on the outputs.
    settling
        The rounds from a spike to its last effect; None stands for `lag`, and the outputs are
        then right in every round. While the newest spike shown is younger than this, the bits
        may hold anything, and ``overflow`` need only answer for the spikes that are old enough.
    """

    kind = "counter"
    max_count: int
    lag: int = 2
    settling: int = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        lag = whole("lag", self.lag, 1, MAX_LAG)
        settling = lag if self.settling is None else self.settling
        self._set(
            max_count=whole("max_count", self.max_count, 1, MAX_COUNT),
            lag=lag,
            settling=whole("settling", settling, lag, MAX_LAG, "It cannot be less than lag."),
        )
        super().__post_init__()

    @property
    def bits(self) -> int:
        """The number of output bits."""
        return self.max_count.bit_length()

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("x", "reset")

    @property
    def outputs(self) -> tuple[str, ...]:
        return (*(f"y{i}" for i in range(self.bits)), "overflow")

    def __str__(self) -> str:
        when = (
            f"{self.lag} rounds late"
            if self.settling == self.lag
            else f"from {self.settling} rounds after the last spike"
        )
        return (
            f"the {self.bits} bits from {self.neuron('y0')} hold the number of spikes of "
            f"{self.neuron('x')} since {self.neuron('reset')}, {when}, and "
            f"{self.neuron('overflow')} stays on once they wrap"
        )

    def windows(self, fired: Mapping[str, Bools]) -> dict[str, Window]:
        x, reset = delayed(fired["x"], self.lag), delayed(fired["reset"], self.lag)
        total = np.cumsum(x, axis=-1, dtype=np.int64)
        before_reset = np.maximum.accumulate(np.where(reset, total - x, 0), axis=-1)
        count = total - before_reset
        old_enough = np.maximum(delayed(total, self.settling - self.lag) - before_reset, 0)
        settled = old_enough == count
        windows = {}
        for i in range(self.bits):
            on = count >> i & 1 == 1
            windows[f"y{i}"] = Window(on & settled, on | ~settled)
        windows["overflow"] = Window(old_enough >= 2**self.bits, count >= 2**self.bits)
        return windows

    def monitor(self) -> Monitor:
        wrap, slack = 2**self.bits, self.settling - self.lag

        def step(state: tuple[tuple[int, ...], int, int, int], inputs: int, shown: int) -> Hashable:
            # The inputs that the lag still hides, oldest first; the count, with a top bit that
            # sticks; the rounds left for the bits, and for overflow, to become right.
            hidden, count, bits_wait, overflow_wait = state
            bits_wait, overflow_wait = max(bits_wait - 1, 0), max(overflow_wait - 1, 0)
            if hidden[0] & 0b10:
                count = bits_wait = overflow_wait = 0
            if hidden[0] & 0b01:
                overflow_wait = slack if count == wrap - 1 else overflow_wait
                count, bits_wait = (count + 1) % wrap + wrap * (count + 1 >= wrap), slack
            wrong = shown ^ count
            if (wrong % wrap and not bits_wait) or (wrong >= wrap and not overflow_wait):
                return Judgement.BROKEN
            return (*hidden[1:], inputs), count, bits_wait, overflow_wait

        return Monitor(((0,) * self.lag, 0, 0, 0), step)
