"""Contracts as a user would write them."""

from dataclasses import dataclass

import numpy as np

from brian_timers.model.contracts import Contract, Judgement, Monitor, Window


@dataclass(frozen=True)
class Bursts(Contract):
    """y never fires in more than `longest` rounds in a row."""

    kind = "test_bursts"
    longest: int
    inputs = ()
    outputs = ("y",)

    def __str__(self):
        return f"y fires in at most {self.longest} rounds in a row"

    def windows(self, fired):
        y = fired["y"]
        rounds = np.arange(y.shape[1])
        streak = rounds - np.maximum.accumulate(np.where(y, -1, rounds), axis=1)
        return {"y": Window(must=np.zeros_like(y), may=streak <= self.longest)}

    def monitor(self):
        def step(streak, inputs, y):
            streak = streak + 1 if y else 0
            return Judgement.BROKEN if streak > self.longest else streak

        return Monitor(0, step)


@dataclass(frozen=True)
class OneShot(Contract):
    """y repeats the first spike of x, and is free from the round of the second spike on."""

    inputs = ("x",)
    outputs = ("y",)
    kind = "test_one_shot"

    def __str__(self):
        return "y repeats a lone spike of x"

    def windows(self, fired):
        free = np.cumsum(fired["x"], axis=1) > 1
        on = np.pad(fired["x"], ((0, 0), (1, 0)))[:, :-1]
        return {"y": Window(on & ~free, on | free)}

    def monitor(self):
        def step(state, x, y):
            used, due = state
            if used and x:
                return Judgement.EXCUSED
            return (used or x, x) if y == due else Judgement.BROKEN

        return Monitor((0, 0), step)
