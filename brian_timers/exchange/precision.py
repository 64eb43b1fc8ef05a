"""Times that have been through single or half precision, and the rounds that they stand for.

7 ms in single precision is 6.9999998 ms, yet it is a spike of round 7. Brian2's units turn such
numbers into doubles, so where the type no longer tells, the digits do.
"""

from typing import Any, NamedTuple

import numpy as np

from ..model.arrays import Bools, Floats, Ints
from .units import round_of

UNITS = (1.0, 1e-3, 1e-6)  # in which times are stored, in seconds
TYPED_DIGITS = {np.float16: 6, np.float32: 9}  # a decimal this short is meant as it stands
STEP_DIGITS = {np.float16: 2, np.float32: 5}
ROUNDINGS = 3  # for example of dt, of a product with it, and of a change of unit
ON_GRID, SURE = 0.2, 0.04  # the most that those may move a spike, in rounds: on the grid, and off
FINEST_SAMPLING = 1e-5  # seconds


class Storage(NamedTuple):
    """The narrow type that held some times, and their unit in seconds."""

    dtype: Any
    unit: float
    is_guess: bool = False


def meant_step(step: float) -> float:
    """Return the time step that a rounded one stands for: 0.1 ms for ``float32(0.1)*ms``."""
    for dtype, unit, _ in _fitting(np.array([step])):
        stored = dtype(step / unit)
        shortest = float(np.format_float_scientific(stored))
        if _is_short(np.array([shortest]), STEP_DIGITS[dtype]).all():
            return shortest * unit
        rate = max(round(1 / step), 1)
        if dtype is np.float32 and dtype(1 / rate / unit) == stored:
            return 1 / rate
    return step


def place(times: Floats, storage: Storage | None, dt: float) -> tuple[Ints, int]:
    """Return the round of each time, and how many times are too coarse to be sure of theirs."""
    if storage is None and _are_whole(times / dt):
        return np.rint(times / dt).astype(np.int64), 0
    dt = meant_step(dt)
    plain = round_of(times, dt, dt * 1e-3)  # times from elsewhere are on no grid of ours
    exact = times / dt
    if storage is None and not _are_whole(exact):
        storage = _guess(times)
    if storage is None:
        return plain, 0

    dtype, unit, is_guess = storage
    stored = (times / unit).astype(dtype)
    spacing = (stored - np.nextafter(stored, dtype(0))).astype(float) * unit / dt
    spacing[np.frexp(stored)[0] == 0.5] *= 2  # a power of two has the wider gap above it
    half = spacing / 2 + 1e-6
    error = half if is_guess and dtype is np.float16 else np.maximum(ROUNDINGS * half, 1e-6)
    coarse = spacing > 1 + 1e-6
    if (np.abs(exact - np.rint(exact)) <= np.maximum(half, np.minimum(error, ON_GRID))).all():
        return np.rint(exact).astype(np.int64), int(coarse.sum())
    if is_guess and _is_sampled(stored, unit):
        return plain, 0
    gap = plain + 1 - exact
    moved = gap <= np.maximum(np.minimum(error, SURE), np.minimum(half, 0.5))
    return plain + moved, int((coarse | ((gap > SURE) & (gap <= error))).sum())


def _fitting(times: Floats) -> list[Storage]:
    """Return each narrow type and unit that holds all of `times` exactly, the narrowest first."""
    with np.errstate(over="ignore"):
        return [
            Storage(dtype, unit, is_guess=True)
            for dtype in TYPED_DIGITS
            for unit in UNITS
            if np.allclose((times / unit).astype(dtype), times / unit, rtol=1e-15, atol=0)
        ]


def _guess(times: Floats) -> Storage | None:
    for storage in _fitting(times):
        if not _is_short(times / storage.unit, TYPED_DIGITS[storage.dtype]).all():
            return storage
    return None


def _is_sampled(stored: Floats, unit: float) -> bool:
    """Whether these are exact ticks of a clock such as 32 kHz, which fit the type by chance."""
    positive = stored[stored > 0]
    tick = max(2 * float(np.spacing(positive.min())), 2 ** np.ceil(np.log2(FINEST_SAMPLING / unit)))
    return not (positive.astype(float) % tick).any()


def _are_whole(numbers: Floats) -> bool:
    return np.allclose(numbers, np.rint(numbers), rtol=1e-14, atol=1e-9)


def _is_short(numbers: Floats, digits: int) -> Bools:
    numbers = numbers[numbers > 0]
    scaled = numbers * 10 ** (digits - 1 - np.floor(np.log10(numbers)))
    return np.abs(scaled - np.rint(scaled)) <= 1e-14 * scaled
