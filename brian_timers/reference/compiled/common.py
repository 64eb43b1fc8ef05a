"""What the compiled kernels share: the compiler's settings, the coins, and tables of synapses."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np

from ...model.arrays import Bools, Ints
from ...model.coins import FIRST_FACTOR, SECOND_FACTOR, STRIDE
from ..kernel import Job

F = TypeVar("F", bound=Callable[..., Any])

# Numba turns a mix of signed and unsigned integers into floats, so constants carry their type.
NONE, ONE, ALL = np.uint64(0), np.uint64(1), np.uint64(2**64 - 1)
_STRIDE, _FIRST, _SECOND = np.uint64(STRIDE), np.uint64(FIRST_FACTOR), np.uint64(SECOND_FACTOR)


def compiled(function: F) -> F:
    """Compile a function that allocates nothing, and cache it on disk if any folder allows.

    Numba tries the package's folder and then the user's cache. It notices changes to the
    function's own file only: after editing this one, delete ``__pycache__``.
    """
    # Without Numba's runtime, passing an array on costs no reference counting.
    options = {"nogil": True, "error_model": "numpy", "_nrt": False}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


def inlined(function: F) -> F:
    """Compile a function as part of each `compiled` one that calls it."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(forceinline=True, error_model="numpy", **options)(function)


@inlined
def coin_step(round_: int, period: int, offset: int) -> np.uint64:
    """Return how far along its stream the coin of a round lies."""
    return np.uint64((round_ + offset) // period) * _STRIDE


@inlined
def coin(word: np.uint64) -> np.int64:
    """Return the 52 bits that `Coins.toss` makes a number of."""
    word = (word ^ (word >> np.uint64(30))) * _FIRST
    word = (word ^ (word >> np.uint64(27))) * _SECOND
    return np.int64((word ^ (word >> np.uint64(31))) >> np.uint64(12))


@inlined
def winning_coins(potential: float) -> int:
    """Return how many of the 2^52 coins, from the lowest up, make a stochastic neuron fire."""
    return math.ceil(1.0 / (1.0 + math.exp(-potential)) * 2.0**52 - 0.5)


def grouped(items: Ints, piles: Ints, count: int) -> tuple[Ints, Ints]:
    """Return `items` by pile, in order within each, and where `count` or more piles start."""
    start = np.append(0, np.cumsum(np.bincount(piles, minlength=count)))
    dealt = np.empty_like(items)
    _deal(items, piles, start.copy(), dealt)
    return dealt, start


@compiled
def _deal(items: Ints, piles: Ints, free: Ints, dealt: Ints) -> None:
    """Put each item in the next free place of its pile: a stable sort in linear time."""
    for k in range(len(items)):
        dealt[free[piles[k]]] = items[k]
        free[piles[k]] += 1


def has_real_weights(job: Job) -> Bools:
    """Return, for each neuron, whether its potential may depend on the order of the sum."""
    circuit = job.circuit
    weight = circuit.weight[job.live]
    posts = circuit.post[job.live[weight != np.floor(weight)]]
    return np.bincount(posts, minlength=len(circuit.names)) > 0


def fits_16_bits(job: Job) -> bool:
    """Whether 16 bits hold any sum of any neuron's weights, less its bias."""
    circuit = job.circuit
    sizes = np.bincount(circuit.post, np.abs(circuit.weight), len(circuit.names))
    return bool((sizes + np.abs(circuit.bias)).max() < 2**15 - 1)
