"""What the exact and the sampled study of a circuit share: its spikes and its survival curve."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..model.arguments import show, whole
from ..model.arrays import Ints
from ..model.contracts import RandomTimerContract

MAX_POINTS = 4096
NEAR_POINTS, FAR_POINTS = 512, 128


def spike_rounds(spikes: Any, last: int) -> Sequence[int]:
    """Return a ``spikes`` argument as rising rounds up to `last`. A range stays a range."""
    if isinstance(spikes, str | Mapping) or not np.iterable(spikes):
        raise TypeError(
            f"spikes must list the rounds in which x fires, such as [0, 5], got {show(spikes)}."
        )
    if isinstance(spikes, range):
        for end in (*spikes[:1], *spikes[-1:]):
            whole("A round in spikes", end, 0, last)
        return spikes if spikes.step > 0 else spikes[::-1]
    rounds = sorted(whole("A round in spikes", spike, 0, last) for spike in spikes)
    if len(set(rounds)) < len(rounds):
        raise ValueError(f"spikes lists a round twice: {show(rounds)}. Remove the repeat.")
    return tuple(rounds)


def timer_horizon(contract: RandomTimerContract, horizon: int | None, longest: int) -> int:
    """Return for how many rounds after the last spike to follow a timer: 2t + t/4 + 8 if None."""
    t = contract.t
    if horizon is None:
        horizon = min(2 * t + t // 4 + 8, contract.window)
    mend = f"It must reach round 2t = {2 * t:,} and end within the contract's window."
    return whole("horizon", horizon, 2 * t, min(contract.window, longest), mend)


def curve_rounds(t: int, horizon: int) -> Ints:
    """Return the rounds of a survival curve: at most `MAX_POINTS`, with 0, t, 2t and `horizon`.

    A longer curve is thinned: evenly up to 4t, and by ratio beyond.
    """
    if horizon < MAX_POINTS:
        return np.arange(horizon + 1)
    near = min(horizon, 4 * t)
    even = np.linspace(0, near, NEAR_POINTS)
    spread = np.geomspace(near, horizon, FAR_POINTS, endpoint=False)
    thinned = np.concatenate([even, spread]).astype(np.int64).clip(max=horizon)
    return np.union1d(thinned, [t, 2 * t, horizon])


def describe_spikes(spikes: Sequence[int]) -> str:
    """Return a phrase for the input of a study."""
    if len(spikes) < 2:
        return f"a lone spike in round {spikes[0]:,}" if spikes else "no spike"
    return f"{len(spikes):,} spikes in rounds {spikes[0]:,} to {spikes[-1]:,}"
