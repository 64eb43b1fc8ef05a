"""The `NeuronGroup` and `Synapses` subclasses that circuit groups are made of.

They never look at the names in the user's script, and run as few code objects as they can,
because for a small circuit each code object costs more than its arithmetic.
"""

from bisect import bisect_left
from collections.abc import Mapping
from typing import Any, NamedTuple
from weakref import ref

import numpy as np
from brian2 import NeuronGroup, NumpyCodeObject, SpikeMonitor, Subgroup, Synapses, second
from brian2.core.variables import ArrayVariable
from brian2.groups.group import CodeRunner
from brian2.groups.neurongroup import Thresholder
from brian2.synapses.synapses import SynapticPathway

from ...model.arrays import Floats, Ints
from .cython_cache import code_object_class, on_cython
from .devices import at_run_time, forget_own_functions
from .networks import current_restore
from .shortcuts import shortcuts_allowed
from .unbuffered_rand import UNBUFFERED_RAND, buffer_is_unsafe

FIRED = "part_fired"  # keeps the threshold's result, where it takes two passes
_checked_restore: Any = None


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
# The orders leave room, since a part may also take the one before its own.
PORTS_EMPTY = Slot("before_start", -160)
PORTS_DELIVER = Slot("before_start", -158)
LATCH_FIRES = Slot("before_start", -150)
LATCH_DELIVERS = Slot("before_start", -148)
GATES_FIRE = Slot("before_start", -110)
GATES_DELIVER = Slot("before_start", -108)
GATES_SETTLED = Slot("before_start", -101)


def check_restore() -> None:
    """Let each module of a network refuse a stored state, before the first part takes any."""
    global _checked_restore
    restore = current_restore()
    if restore is None or (_checked_restore and _checked_restore() is restore.objects):
        return
    for each in restore.objects:
        if hasattr(type(each), "_check_stored"):
            each._check_stored(restore.state)
    _checked_restore = ref(restore.objects)


def shared_state(group: Any) -> dict[str, Any]:
    """Return the variables of a group's model that change in a run."""
    variables = {name: group.variables[name] for name in group.equations.names - {FIRED}}
    return {n: v for n, v in variables.items() if isinstance(v, ArrayVariable) and not v.constant}


def whole_group(part: Subgroup) -> Any:
    """Return the group behind a slice, which holds it by a weak proxy."""
    return part.source.__repr__.__self__


def on_clock(group: Any, clock: Any, name: str) -> Subgroup:
    """Return `group` as a target that claims another clock, which spares a warning about dt."""
    target = Subgroup(group, 0, len(group), name=name)
    target._clock = clock
    return target


class Part:
    """A Brian2 object inside a module."""

    def __del__(self) -> None:
        """Leave Brian2's warning about objects that never ran to the module, which gives one."""


class StoredPart(Part):
    """A part with variables. Its module gives and takes their values in `get_states`."""

    variables: Any
    wiring: tuple[str, ...] = ()  # the variables that a stored state must have as they are
    kept: tuple[str, ...] = ()  # those that it leaves as they are

    def fits(self, state: Mapping[str, Any]) -> bool:
        """Whether a stored state has this part's wiring."""
        return all(
            name in state and np.array_equal(state[name][0], self.variables[name].get_value())
            for name in self.wiring
            if name in self.variables
        )

    def upgraded(self, state: dict[str, Any], time: float) -> dict[str, Any]:
        """Return a state that any release stored at `time`, in today's variables."""
        return state

    def get_states(self, *args: Any, **kwargs: Any) -> Any:
        if not args and not kwargs.get("read_only_variables", True):
            kwargs["vars"] = []
        return super().get_states(*args, **kwargs)  # type: ignore[misc]

    def _full_state(self) -> dict[str, Any]:
        state = super()._full_state()  # type: ignore[misc]
        return {name: value for name, value in state.items() if name != FIRED}

    def _restore_from_full_state(self, state: Mapping[str, Any]) -> None:
        check_restore()
        taken = {name: value for name, value in state.items() if name not in self.kept}
        if restore := current_restore():
            taken = self.upgraded(taken, restore.time)
        super()._restore_from_full_state(taken)  # type: ignore[misc]


class GateMonitor(StoredPart, SpikeMonitor):
    """A monitor of all gates, which leaves it to the module to refuse a state of other wiring."""


class FiringGroup(StoredPart, NeuronGroup):
    """Neurons whose only code is a threshold and then `then`, in which ``_cond`` is its result.

    A subclass may name the `functions` that the code calls.
    """

    def __init__(
        self, size: int, model: str, threshold: str, then: str, slot: Slot, **options: Any
    ) -> None:
        self._condition, two_passes = threshold, bool(then) and not shortcuts_allowed()
        if two_passes:
            model, threshold = f"{model}\n{FIRED} : boolean", FIRED
        super().__init__(size, model, threshold=threshold, reset="", **options)
        self.thresholder["spike"] = _Thresholder(self, "")
        self.contained_objects[:] = [self.thresholder["spike"]]
        slot.hold(self, self.thresholder["spike"])
        if two_passes:
            self.contained_objects.append(_FirstPass(self, "", slot))
        self.set_then(then)

    def set_then(self, then: str) -> None:
        """Replace the code that follows the threshold, from the next run on."""
        last = self.contained_objects[-1]
        if isinstance(last, _FirstPass):
            last.code = f"{FIRED} = {self._condition}\n{then.replace('_cond', FIRED)}"
        else:
            last.then = then

    def functions(self) -> dict[str, Any]:
        """Return the functions by name. They are not kept, since they cannot be pickled."""
        return {}

    def assign(self, variable: str, expression: str) -> None:
        """Set a variable from others between runs, on any device."""
        self.state(variable).set_item(slice(None), expression, namespace={})

    def before_run(self, run_namespace: Mapping[str, Any] | None = None) -> None:
        super().before_run({})


class _Pass(Part):
    """The code of a `FiringGroup`."""

    abstract_code: str
    group: Any

    def _use_safe_rand(self) -> None:
        if on_cython() and buffer_is_unsafe():
            self.abstract_code = self.abstract_code.replace("rand()", "unbuffered_rand()")

    def before_run(self, run_namespace: Mapping[str, Any]) -> None:
        self.codeobj_class = code_object_class()
        functions = self.group.functions() | {"unbuffered_rand": UNBUFFERED_RAND}
        super().before_run(functions)  # type: ignore[misc]
        forget_own_functions(self)


class _Thresholder(_Pass, Thresholder):
    def __init__(self, group: FiringGroup, then: str) -> None:
        super().__init__(group)
        self.then = then

    def update_abstract_code(self, run_namespace: Mapping[str, Any]) -> None:
        super().update_abstract_code(run_namespace)
        self.abstract_code += "\n" + self.then
        self._use_safe_rand()


class _FirstPass(_Pass, CodeRunner):
    def __init__(self, group: FiringGroup, code: str, slot: Slot) -> None:
        super().__init__(
            group, "stateupdate", code, "", clock=group.clock, name=f"{group.name}_pass"
        )
        # The group moves too, since it must fill its namespace before this code is made.
        slot._replace(order=slot.order - 1).hold(group, self)
        self.code = code

    def update_abstract_code(self, run_namespace: Mapping[str, Any]) -> None:
        self.abstract_code = self.code
        self._use_safe_rand()


class Wires(StoredPart, Synapses):
    """Synapses from index arrays, scheduled in `slot`."""

    wiring = ("_synaptic_pre", "_synaptic_post", "gate_weight")

    def __init__(
        self, source: Any, target: Any, pre: Ints, post: Ints, slot: Slot, **options: Any
    ) -> None:
        self._ends = source, target  # Brian2 holds them only weakly
        # At run time NumPy makes the synapses, which spares a compilation.
        maker = NumpyCodeObject if at_run_time() else None
        super().__init__(source, target, clock=source.clock, codeobj_class=maker, **options)
        self.connect(i=pre, j=post, namespace={})
        for pathway in self._pathways:
            pathway.__class__ = _Pathway  # `Synapses` offers no way to choose the class
        if maker is not None and options.get("delay") == 0 * second and shortcuts_allowed():
            _InstantPathway.take_over(self.pre, source, pre)
        self.contained_objects[:] = [*self._pathways, *self.summed_updaters.values()]
        self.move_to(slot)
        for runner in self.contained_objects:
            runner.user_code = ""  # Brian2 warns of clashes with the script's names in user code

    def move_to(self, slot: Slot) -> None:
        """Schedule the synapses in `slot`."""
        slot.hold(self, *self.contained_objects)

    def before_run(self, run_namespace: Mapping[str, Any]) -> None:
        self.codeobj_class = code_object_class()
        for runner in self.contained_objects:
            runner.codeobj_class = self.codeobj_class
        super().before_run({})


class _Pathway(StoredPart, SynapticPathway):
    kept = ("delay",)


class _InstantPathway(_Pathway):
    """A pathway without delays, which skips the steps in which none of its cells has fired."""

    _low: int
    _high: int

    @classmethod
    def take_over(cls, pathway: Any, source: Any, cells: Ints) -> None:
        """Make `pathway` one of these."""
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
