"""An estimate of the chance that a circuit goes wrong on cells.

It takes each gate to be at its narrowest margin in every round, so it mostly errs on the high side.
"""

import numpy as np
from scipy.special import bdtrc, ndtr

from ....model import Circuit
from ....model.arrays import Floats
from .cycle import Cycle
from .tuning import Tuning

_OFFSETS = np.linspace(-8, 8, 65)  # of a cell's fixed error, in deviations
_SHARES = np.exp(-(_OFFSETS**2) / 2) / np.exp(-(_OFFSETS**2) / 2).sum()


def risk(circuit: Circuit, tuning: Tuning, cycle: Cycle, rounds: int) -> Floats:
    """Return, for each neuron, the chance that its pool misleads the circuit within `rounds`."""
    cells, neurons = cycle.cells, len(circuit.names)
    pool, size = cells.redundancy, np.abs(tuning.weight)
    jitter = float(cells.jitter / cells.tau) * ~circuit.is_input[circuit.pre]
    variance = size**2 * (cells.weight_spread**2 + jitter**2 / 3) / pool
    # Errors of weights and delays are fixed, so unlike noise they do not add up over the rounds.
    fixed = np.sqrt(np.bincount(circuit.post, variance, neurons) / 2)  # half carry a spike
    noise = max(cycle.noise, 1e-30)
    total = np.hypot(fixed, noise)

    # The cells that err in the pools before a gate take some of its margin.
    erring = ndtr(-tuning.margin / total)
    margin = tuning.margin - np.bincount(circuit.post, size * erring[circuit.pre], neurons)
    erring = ndtr(-margin / total)

    # A pool misleads once its errors win the majority, or use up the margin of a gate it feeds.
    share = np.full(neurons, 0.5)
    np.minimum.at(share, circuit.pre, margin[circuit.post] / np.maximum(size, 1e-30))
    borne = np.maximum(np.ceil(share * pool) - 1, 0).astype(int)

    ever = sum(
        part * _within(rounds, ndtr((offset * fixed - margin) / noise))
        for offset, part in zip(_OFFSETS, _SHARES, strict=True)
    )
    return np.minimum(
        _within(rounds, bdtrc(borne, pool, erring)), bdtrc(borne, pool, np.minimum(ever, 1))
    )


def any_of(chances: Floats) -> float:
    """Return the chance that one of some independent events happens."""
    return float(-np.expm1(np.log1p(-np.minimum(chances, 1 - 1e-16)).sum()))


def _within(rounds: int, chance: Floats) -> Floats:
    return -np.expm1(rounds * np.log1p(-np.minimum(chance, 1 - 1e-16)))
