"""The contract of the exact timer."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from ..arguments import flag, whole
from ..arrays import Bools, Ints
from .base import Contract, Judgement, Monitor, Window

MAX_T = 2**40
NEVER = 2**62  # the age of a spike that has not happened


@dataclass(frozen=True)
class TimerContract(Contract):
    """``y`` fires in round r exactly when ``x`` fired in one of rounds r − t … r − 1.

    With `done`, the output ``done`` fires one round after each first silent round of ``y``.
    """

    kind = "timer"
    t: int
    done: bool = False

    def __post_init__(self) -> None:
        self._set(t=whole("t", self.t, 1, MAX_T), done=flag("done", self.done))
        super().__post_init__()

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("x",)

    @property
    def outputs(self) -> tuple[str, ...]:
        return ("y", "done") if self.done else ("y",)

    def __str__(self) -> str:
        x, y = self.neuron("x"), self.neuron("y")
        done = f", then {self.neuron('done')} fires once" if self.done else ""
        return f"{y} fires in the {self.t:,} rounds after each spike of {x} and in no other{done}"

    def windows(self, fired: Mapping[str, Bools]) -> dict[str, Window]:
        on = age(fired["x"]) <= self.t
        windows = {"y": Window(on, on)}
        if self.done:
            windows["done"] = Window(falls(on), falls(on))
        return windows

    def monitor(self) -> Monitor:
        t, with_done = self.t, self.done

        def step(state: tuple[int, int], x: int, outputs: int) -> Hashable:
            left, past = state  # rounds that y has left; y in the last two rounds, newest lowest
            y = left > 0
            if outputs != y + 2 * (past == 0b10):
                return Judgement.BROKEN
            return t if x else left - y, (2 * past + y) & 0b11 if with_done else 0

        return Monitor((0, 0), step)


def delayed(values: np.ndarray, rounds: int) -> np.ndarray:
    """Return `values` moved `rounds` later along the last axis, with zeros in front."""
    moved = np.zeros_like(values)
    moved[..., rounds:] = values[..., : max(values.shape[-1] - rounds, 0)]
    return moved


def age(fired: Bools) -> Ints:
    """Return, for each round, how many rounds ago the last earlier spike was, or `NEVER`."""
    rounds = np.arange(fired.shape[-1])
    after_last = np.maximum.accumulate(np.where(delayed(fired, 1), rounds, 0), axis=-1)
    return np.where(after_last > 0, rounds - after_last + 1, NEVER)


def falls(on: Bools) -> Bools:
    """Return the rounds in which ``done`` fires for an output that fires in the rounds `on`."""
    return delayed(on, 2) & ~delayed(on, 1)
