"""The smallest random timers that meet an error bound, from exact binomial tails.

Probabilities are handled as log-odds, which is what a neuron's potential is, and which keeps
both p and 1 − p accurate.
"""

import math
from bisect import bisect_left

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainccinv, betaincinv

from ...model.arrays import Floats
from ...model.contracts.random_timer import RandomTimerContract

MOST_TRIALS = 1023  # delta = 1e-12 needs a population of about 650, or about 420 coin spikes
RARE = 1e-6  # the share of delta that is set aside for spontaneous spikes, and for rounding


def quiet_bias(contract: RandomTimerContract, neurons: int) -> float:
    """Return the bias at which idle neurons fire in a window with probability ≤ RARE·delta."""
    return float(math.ceil(math.log(neurons * contract.window / (RARE * contract.delta))))


def fewest_spikes(short: int, long: int, delta: float) -> tuple[int, float]:
    """Return the least k, and a coin's log-odds, such that the k-th head comes in time.

    It comes within `short` tosses, or not within `long`, each with probability at most `delta`.
    `long` must be at least 1, and more than twice `short`.
    """
    tail = _tail(delta)

    def odds_range(k: int) -> tuple[float, float]:
        least = float(_odds_to_reach(k, long, tail))
        # A coin that cannot be too fast only needs room above its lower limit.
        return least, float(_odds_to_miss(k, short, tail)) if k <= short else least + 1

    def serves(k: int) -> bool:
        least, most = odds_range(k)
        return least <= most

    k = bisect_left(range(min(long, MOST_TRIALS)), True, lo=1, key=serves)
    return k, sum(odds_range(k)) / 2


def thinning(size: int, short: int, long: int, delta: float) -> tuple[int, float] | None:
    """Return a threshold and the log-odds of surviving a step, or None if `size` is too small.

    Of `size` members that survive each step independently, fewer than the threshold are left
    after `short` steps, or at least as many after `long`, each with probability at most `delta`.
    """
    thresholds = np.arange(1, size + 1)
    # Hazards are −log of the chance to survive all the steps: the most that still leaves enough
    # members, and the least that does not.
    most = np.logaddexp(0, -_odds_to_reach(thresholds, size, _tail(delta)))
    least = np.logaddexp(0, -_odds_to_miss(thresholds, size, _tail(delta)))
    best = int(np.argmax(most / least))
    low = least[best] / long
    high = most[best] / short if short else 2 * low
    if low > high:
        return None
    return int(thresholds[best]), -math.log(math.expm1(math.sqrt(low * high)))


def _tail(delta: float) -> float:
    """Return the bound for a binomial tail. One neuron or one spike already achieves 1/2."""
    return min(delta, 0.5) * (1 - 3 * RARE)


def _odds_to_reach(k: ArrayLike, tosses: int, tail: float) -> Floats:
    """Return the log-odds at which `tosses` give fewer than `k` heads with probability `tail`."""
    return -_odds_to_miss(tosses + 1 - np.asarray(k), tosses, tail)


def _odds_to_miss(k: ArrayLike, tosses: int, tail: float) -> Floats:
    """Return the log-odds at which `tosses` give `k` heads or more with probability `tail`."""
    rest = tosses + 1 - np.asarray(k)
    return np.log(betaincinv(k, rest, tail) / betainccinv(rest, k, tail))
