"""Counters whose count can be read while the model runs."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from brian2 import SpikeMonitor, Subgroup

from .. import circuits
from ..model import Circuit, Coins
from ..model.arrays import Bools
from .circuit_group import CircuitGroup
from .internals.parts import GATES_SETTLED, Wires
from .timers import triggered_by


class _Counter(CircuitGroup):
    """A group whose outputs are the bits ``y0``, ``y1``, … and then ``overflow``."""

    _readouts: ClassVar[Mapping[str, str]] = {"on": "1", "count": "1"}

    def __init__(self, circuit: Circuit, inputs: dict[str, Any], **options: Any) -> None:
        super().__init__(circuit, inputs, **options)
        bits, copies = len(circuit.outputs) - 1, len(self)
        gates = np.arange(bits * copies)
        # `count` only shows the bits to the host. No neuron of the circuit reads it.
        readout = Wires(
            self._gates,
            Subgroup(self._gates, 0, copies, name=f"{self.name}_counts"),
            gates,
            gates % copies,
            GATES_SETTLED,
            model="gate_place : 1 (constant)\ncount_post = gate_place * on_pre : 1 (summed)",
            dtype=np.float64,
            name=f"{self.name}_readout",
        )
        readout.variables["gate_place"].set_value(2.0 ** (gates // copies))
        overflow = Subgroup(self._gates, *self._layout.block("overflow"), f"{self.name}_overflow")
        self._overflows = SpikeMonitor(overflow, record=False, name=f"{self.name}_overflows")
        self._contained_objects.extend([readout, self._overflows])

    @property
    def overflowed(self) -> Bools:
        """For each copy, whether its ``overflow`` has fired at any time, even if reset since."""
        return self._overflows.count[:] > 0

    def _review(self) -> None:
        super()._review()
        self._warn(
            "counter_overflow",
            int(self.overflowed.sum()),
            "of its copies overflowed, so their count was wrong. Read .overflowed to see which; "
            "raise max_count.",
        )


class SpikeCounter(_Counter):
    """Counts the rounds in which `source` spiked since the last spike of `reset`, exactly.

    Spikes that share a round count once; `merged` says how many were lost so. That, and an
    overflow, is warned of when the run ends.

    Parameters
    ----------
    source
        Any spike source; each of its neurons gets its own counter.
    max_count : int
        The largest count that it must hold.
    reset : optional
        A spike source with one neuron for each copy, or one for all. A spike of `source` in the
        round of a reset belongs to the new window.
    method
        As for `circuits.counter`.
    dt, pool, copies, name
        As for `CircuitGroup`.

    Attributes
    ----------
    count
        The count of two rounds ago, for ``linked_var``, `StateMonitor` or reading.
    """

    def __init__(
        self,
        source: Any,
        max_count: int,
        *,
        reset: Any = None,
        method: str = "auto",
        dt: Any = None,
        pool: bool = False,
        copies: int | None = None,
        name: str = "spikecounter*",
    ) -> None:
        inputs = triggered_by(source) | ({} if reset is None else {"reset": reset})
        circuit = circuits.counter(max_count, method)
        super().__init__(circuit, inputs, dt=dt, name=name, pool=pool, copies=copies)


class ApproxCounter(_Counter):
    """Counts the spikes of `source` to within a factor of 4, but for a chance of `delta`.

    Parameters
    ----------
    max_count, delta
        As for `circuits.approx_counter`.
    source
        As for `SpikeCounter`, whose ``count``, `merged` and `overflowed` it has too.
    dt, seed, pool, copies, name
        As for `CircuitGroup`.
    """

    def __init__(
        self,
        source: Any,
        max_count: int,
        delta: float,
        *,
        dt: Any = None,
        seed: int | Coins | None = None,
        pool: bool = False,
        copies: int | None = None,
        name: str = "approxcounter*",
    ) -> None:
        circuit = circuits.approx_counter(max_count, delta)
        super().__init__(
            circuit, triggered_by(source), dt=dt, seed=seed, name=name, pool=pool, copies=copies
        )
