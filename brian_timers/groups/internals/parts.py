"""The `NeuronGroup` and `Synapses` subclasses that circuit groups are made of.

They never look at the names in the user's script, and run as few code objects as they can,
because for a small circuit each code object costs more than its arithmetic.
"""

from bisect import bisect_left
from collections.abc import Mapping
from typing import Any, NamedTuple

from brian2 import NeuronGroup, NumpyCodeObject, Synapses, get_device, second
from brian2.devices.device import RuntimeDevice
from brian2.groups.neurongroup import Thresholder
from brian2.synapses.synapses import SynapticPathway

from ...model.arrays import Floats, Ints
from .cython_cache import SharedCythonCodeObject, code_object_class
from .unbuffered_rand import UNBUFFERED_RAND, buffer_is_unsafe


class Slot(NamedTuple):
    """A place in Brian2's schedule."""

    when: str
    order: int

    def hold(self, *objects: Any) -> None:
        """Schedule `objects` here."""
        for scheduled in objects:
            scheduled.when, scheduled.order = self


# A round needs only what earlier steps delivered, so it runs before anything else in its step.
# That makes `on` right for the whole step, for the host's equations and its monitors alike.
LATCH_FIRES = Slot("before_start", -105)
LATCH_DELIVERS = Slot("before_start", -104)
GATES_FIRE = Slot("before_start", -103)
GATES_DELIVER = Slot("before_start", -102)
GATES_SETTLED = Slot("before_start", -101)


class _Part:
    def __del__(self) -> None:
        """Leave Brian2's warning about objects that never ran to the group, which gives one."""


class FiringGroup(_Part, NeuronGroup):
    """Neurons whose only code is a threshold, followed in the same pass by the code `then`."""

    def __init__(
        self, size: int, model: str, threshold: str, then: str, slot: Slot, **options: Any
    ) -> None:
        super().__init__(size, model, threshold=threshold, reset="", **options)
        self.thresholder["spike"] = _Thresholder(self, then)
        self.contained_objects[:] = [self.thresholder["spike"]]
        slot.hold(self, self.thresholder["spike"])

    def before_run(self, run_namespace: Mapping[str, Any] | None = None) -> None:
        super().before_run({})


class _Thresholder(Thresholder):
    abstract_code: str

    def __init__(self, group: FiringGroup, then: str) -> None:
        super().__init__(group)
        self.then = then
        self.prepared = False

    def update_abstract_code(self, run_namespace: Mapping[str, Any]) -> None:
        super().update_abstract_code(run_namespace)
        self.abstract_code += "\n" + self.then
        if self.codeobj_class is SharedCythonCodeObject and buffer_is_unsafe():
            self.abstract_code = self.abstract_code.replace("rand()", "unbuffered_rand()")

    def before_run(self, run_namespace: Mapping[str, Any]) -> None:
        self.codeobj_class = code_object_class()
        self.prepared = True
        super().before_run({"unbuffered_rand": UNBUFFERED_RAND})


class Wires(_Part, Synapses):
    """Synapses from index arrays, scheduled in `slot`."""

    def __init__(
        self, source: Any, target: Any, pre: Ints, post: Ints, slot: Slot, **options: Any
    ) -> None:
        self._ends = source, target  # Brian2 holds them only weakly
        # At run time NumPy makes the synapses, which spares a compilation.
        maker = NumpyCodeObject if isinstance(get_device(), RuntimeDevice) else None
        super().__init__(source, target, clock=source.clock, codeobj_class=maker, **options)
        self.connect(i=pre, j=post, namespace={})
        if maker is not None and options.get("delay") == 0 * second:
            _InstantPathway.take_over(self.pre, source, pre)
        self.contained_objects[:] = [*self._pathways, *self.summed_updaters.values()]
        slot.hold(self, *self.contained_objects)
        for runner in self.contained_objects:
            runner.user_code = ""  # Brian2 warns of clashes with the script's names in user code

    def before_run(self, run_namespace: Mapping[str, Any]) -> None:
        self.codeobj_class = code_object_class()
        for runner in self.contained_objects:
            runner.codeobj_class = self.codeobj_class
        super().before_run({})


class _InstantPathway(SynapticPathway):
    """A pathway without delays, which skips the steps in which none of its cells has fired."""

    _low: int
    _high: int

    @classmethod
    def take_over(cls, pathway: Any, source: Any, cells: Ints) -> None:
        """Make `pathway` one of these: `Synapses` offers no way to choose the class."""
        pathway.__class__ = cls
        # Only a threshold lists its spikes in order. For other sources, any spike counts.
        in_order = isinstance(source, NeuronGroup)
        pathway._low = int(cells.min()) if in_order else 0
        pathway._high = int(cells.max()) if in_order else len(source)

    def before_run(self, run_namespace: Mapping[str, Any]) -> None:
        super().before_run(run_namespace)
        self._fired = memoryview(self.source.variables["_spikespace"].get_value())

    def run(self) -> None:
        fired = self._fired
        count = fired[-1]
        first = bisect_left(fired, self._low, 0, count)
        if first < count and fired[first] <= self._high:
            for code_object in self._code_objects:
                code_object()


class Edges(NamedTuple):
    """The columns of a set of synapses."""

    pre: Ints
    post: Ints
    weight: Floats
    latency: Ints


def weighted_wires(source: Any, gates: Any, edges: Edges, slot: Slot, name: str) -> Wires:
    """Return synapses that add weights to potentials. Latency k is a delay of k − 1 rounds."""
    delayed = bool((edges.latency > 1).any())
    wires = Wires(
        source,
        gates,
        edges.pre,
        edges.post,
        slot,
        model="gate_weight : 1 (constant)",
        on_pre="gate_potential_post += gate_weight",
        delay=None if delayed else 0 * second,
        dtype=gates.variables["gate_potential"].dtype,
        name=name,
    )
    wires.variables["gate_weight"].set_value(edges.weight)
    if delayed:
        wires.pre.variables["delay"].set_value((edges.latency - 1) * source.clock.dt_)
    return wires
