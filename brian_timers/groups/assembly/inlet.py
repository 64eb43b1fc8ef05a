"""How the spikes of sources reach the gates.

A source on the circuit's own clock, whose terminals no other cell feeds, gets the circuit's
input synapses itself. Any other goes through a *latch*: a neuron for each terminal that tallies
the spikes of one round and fires, once, at the start of the next.
"""

from typing import Any

import numpy as np
from brian2 import Subgroup

from ...exchange.units import BOUNDARY
from ...model.arrays import Ints
from ..internals.parts import LATCH_DELIVERS, LATCH_FIRES, Edges, FiringGroup, Wires, weighted_wires
from .layout import Layout
from .links import Link

# Two tallies, by the parity of the round. On a boundary, the source may fire before or after the
# latch is read, and the spike still lands in its own round.
_LATCH = """
latch_even : integer
latch_odd : integer
latch_merged : integer
latch_reads_odd = (t_in_timesteps + 1) % 2 : integer (shared)
latch_tally = latch_reads_odd * latch_odd + (1 - latch_reads_odd) * latch_even : integer
"""
_EMPTY = """
latch_merged += latch_tally - int(_cond)
latch_even *= latch_reads_odd
latch_odd *= 1 - latch_reads_odd
"""
_PARITY = f"int(floor((t + {BOUNDARY} * clip(dt, 0 * dt, latch_round)) / latch_round) % 2)"
_GATHER = f"latch_odd_post += {_PARITY}\nlatch_even_post += 1 - {_PARITY}"


class Inlet:
    """The links of one group. It appends the Brian2 objects that it makes to `objects`."""

    def __init__(self, layout: Layout, gates: FiringGroup, objects: list[Any], name: str) -> None:
        self.links: list[Link] = []
        self.direct: dict[int, Wires | None] = {}  # by position in `links`
        self._layout, self._gates, self._objects, self._name = layout, gates, objects, name
        self._edges = layout.edges(from_inputs=True)
        self._latch: FiringGroup | None = None

    def add(self, links: list[Link]) -> None:
        """Wire new links, and move to the latch any direct one whose terminals they share."""
        first_new = len(self.links)
        self.links += links
        if not self.links:
            return
        feeders = np.bincount(np.concatenate([link.terminals for link in self.links]))
        for number, link in enumerate(self.links):
            alone = feeders[link.terminals].max() == 1
            if number >= first_new and alone and self._in_step(link):
                self.direct[number] = self._wire_directly(number, link)
            elif number >= first_new or (number in self.direct and not alone):
                self._retire(self.direct.pop(number, None))
                self._wire_to_latch(number, link)

    def merged(self) -> Ints:
        """Return, for each copy, the spikes that shared their round and input with another."""
        copies = self._layout.copies
        if self._latch is None:
            return np.zeros(copies, np.int64)
        total, even, odd = (
            self._latch.variables[f"latch_{name}"].get_value() for name in ("merged", "even", "odd")
        )
        waiting = np.maximum(even - 1, 0) + np.maximum(odd - 1, 0)
        return (total + waiting).reshape(-1, copies).sum(axis=0)

    def _in_step(self, link: Link) -> bool:
        slots = (LATCH_FIRES.when, "thresholds")
        return link.source.clock is self._gates.clock and link.slot.when in slots

    def _wire_directly(self, number: int, link: Link) -> Wires | None:
        cell_of = np.full(self._layout.terminals, -1)
        cell_of[link.terminals] = link.cells
        pre = cell_of[self._edges.pre]
        edges = Edges._make(column[pre >= 0] for column in self._edges._replace(pre=pre))
        if not len(edges.pre):
            return None
        wires = weighted_wires(
            link.source, self._gates, edges, link.slot, f"{self._name}_input{number}"
        )
        self._objects.append(wires)
        return wires

    @staticmethod
    def _retire(wires: Wires | None) -> None:
        # They stay in the network: a standalone device has already queued their creation.
        if wires is not None:
            wires.variables["gate_weight"].set_value(0)
            wires.active = False

    def _wire_to_latch(self, number: int, link: Link) -> None:
        if self._latch is None:
            self._latch = self._make_latch()
        # The tallies are written on the source's clock. Saying so spares a warning about dt.
        tallies = Subgroup(self._latch, 0, len(self._latch), name=f"{self._name}_tallies{number}")
        tallies._clock = link.source.clock
        gather = Wires(
            link.source,
            tallies,
            link.cells,
            link.terminals,
            link.slot,
            on_pre=_GATHER,
            delay=0 * link.source.clock.dt,
            namespace={"latch_round": self._gates.clock.dt},
            name=f"{self._name}_gather{number}",
        )
        self._objects.append(gather)

    def _make_latch(self) -> FiringGroup:
        latch = FiringGroup(
            self._layout.terminals,
            _LATCH,
            "latch_tally > 0",
            _EMPTY,
            LATCH_FIRES,
            dtype=dict.fromkeys(("latch_even", "latch_odd", "latch_merged"), np.int64),
            clock=self._gates.clock,
            name=f"{self._name}_latch",
        )
        self._objects.append(latch)
        if len(self._edges.pre):
            name = f"{self._name}_latched_input"
            self._objects.append(
                weighted_wires(latch, self._gates, self._edges, LATCH_DELIVERS, name)
            )
        return latch
