"""`CircuitGroup`: any circuit as a Brian2 spike source."""

import traceback
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

from brian2 import BrianObject, Subgroup, Synapses, get_device, get_logger
from brian2.core.names import Nameable

from ..exchange.units import BOUNDARY, round_length, spell
from ..model import Circuit, Coins
from ..model.arguments import flag, instance, show, suggest, text, whole
from ..model.arrays import Ints
from ..model.coins import as_coins
from .assembly.clocks import aligners, round_clock
from .assembly.gates import make_gates
from .assembly.inlet import Inlet
from .assembly.layout import MAX_GATES, Layout
from .assembly.links import Link, check_count, check_source, join, make_link
from .internals.first_entries import FirstEntries
from .internals.parts import GATES_DELIVER, weighted_wires

logger = get_logger("brian2.brian_timers")


class CircuitGroup(Subgroup):
    """Copies of a circuit, running as a `NeuronGroup` and `Synapses`.

    The group is the spike source of the circuit's first output, with one neuron for each copy.
    Source spikes in [r·dt, (r + 1)·dt) are the input of round r, and a neuron that fires in round
    r spikes at r·dt. Feed it through `inputs` or `connect`: it is no target for `Synapses`.

    Parameters
    ----------
    circuit : Circuit, or a list with one for each copy
    inputs : dict, optional
        For an input's name, its spike source: one neuron for each copy, or one for all copies.
    dt : Quantity, optional
        The length of a round; by default the step of ``defaultclock``.
    seed : int or Coins, optional
        Gives stochastic neurons the reference engine's coins. By default they use Brian2's
        ``rand()``, so that ``seed(1)`` reproduces a run and trials after ``restore()`` differ.
    name : str, optional
    pool : bool, optional
        All neurons of a source feed the same copy, or each of the `copies`.
    copies : int, optional
        By default, one for each source neuron.

    Attributes
    ----------
    on
        1 throughout each round in which the output fires, else 0. For ``linked_var`` and
        `StateMonitor`; the groups that `neuron` returns have it too.
    """

    add_to_magic_network = True
    _readouts: ClassVar[tuple[str, ...]] = ("on",)
    _minds_merging: ClassVar[bool] = True

    def __init__(
        self,
        circuit: Circuit | Sequence[Circuit],
        inputs: Mapping[str, Any] | None = None,
        dt: Any = None,
        seed: int | Coins | None = None,
        name: str = "circuitgroup*",
        *,
        pool: bool = False,
        copies: int | None = None,
    ) -> None:
        # All checks come first: Brian2 warns of each object that is made and never run.
        circuits = list(circuit) if isinstance(circuit, list | tuple) and circuit else [circuit]
        checked = [instance("circuit", each, Circuit) for each in circuits]
        inputs = {} if inputs is None else inputs
        copies = count_copies(len(checked), inputs, pool, copies)
        self._layout = layout = Layout(checked, copies)
        self._coins = None if seed is None else as_coins(seed)
        self._round = round_length(dt)
        links = [self._link(port, source, pool) for port, source in inputs.items()]
        name = Nameable(text("name", name)).name

        clock = round_clock(self._round)
        self._gates = gates = make_gates(
            layout, self._coins, self._readouts, clock, f"{name}_gates"
        )
        parts = [gates, *aligners(gates, f"{name}_aligner")]
        edges = layout.edges(from_inputs=False)
        self._synapses = None
        if len(edges.pre):
            self._synapses = weighted_wires(gates, gates, edges, GATES_DELIVER, f"{name}_synapses")
            parts.append(self._synapses)

        super().__init__(gates, 0, copies, name=name)
        self._creation_stack = _users_line()
        self.contained_objects.extend(parts)
        for readout in self._readouts:
            self.variables._variables[readout] = FirstEntries(gates.variables[readout], copies)
            self.variables.indices[readout] = "_idx"
        self._inlet = Inlet(layout, gates, self.contained_objects, name)
        self._inlet.add(join(links))
        self._neurons: dict[str, Subgroup] = {}
        self._first_round: int | None = None
        self._warned: dict[str, int] = {}

    @property
    def circuit(self) -> Circuit:
        """The circuit that all copies run."""
        if len(self._layout.variants) > 1:
            raise ValueError(f"The copies of {self.name!r} run different circuits. Use circuits.")
        return self._layout.variants[0].circuit

    @property
    def circuits(self) -> list[Circuit]:
        """The circuit of each copy."""
        of_copy = {copy: v.circuit for v in self._layout.variants for copy in v.copies.tolist()}
        return [of_copy[copy] for copy in range(len(self))]

    @property
    def merged(self) -> Ints:
        """For each copy, the input spikes that were lost to sharing a round with another."""
        return self._inlet.merged()

    def neuron(self, name: str) -> Subgroup:
        """Return a spike source for one of the circuit's neurons, with one cell for each copy."""
        start, stop = self._layout.block(name)
        if name not in self._neurons:
            self._neurons[name] = Subgroup(self._gates, start, stop, f"{self.name}_neuron{start}")
        return self._neurons[name]

    def connect(self, port: str, source: Any, i: Any = None, j: Any = None) -> None:
        """Feed an input from a spike source, besides any it has. Call it before the first run.

        Parameters
        ----------
        i, j : int or list of int, optional
            Source neuron ``i[k]`` feeds copy ``j[k]``. If one is left out it means all. If both
            are, neurons and copies pair off, or a single one on either side serves all.
        """
        check_source("source", source)
        link = make_link(source, self._port(port), len(self), i, j)
        if self._first_round is not None:
            raise RuntimeError(f"{self.name!r} has already run. Call connect before the first run.")
        self._inlet.add([link])

    def before_run(self, run_namespace: Mapping[str, Any]) -> None:
        self._check_timing()
        if self._first_round is None:
            self._first_round = int(self.clock.timestep[:])
        # A standalone device looks for Synapses among a network's top-level objects only.
        if isinstance(known := getattr(get_device(), "synapses", None), set):
            known.update(part for part in self.contained_objects if isinstance(part, Synapses))

    def _full_state(self) -> dict[str, Any]:
        return {**super()._full_state(), "_first_round": self._first_round}

    def _restore_from_full_state(self, state: Mapping[str, Any]) -> None:
        variables = dict(state)
        self._first_round = variables.pop("_first_round")
        super()._restore_from_full_state(variables)

    def _check_timing(self) -> None:
        if abs(self.clock.dt_ - self._round) > 1e-12 * self._round:
            raise ValueError(
                f"{self.name!r} was built for rounds of {spell(self._round)}, but its clock's dt "
                f"is now {spell(self.clock.dt_)}. Set defaultclock.dt before making the group."
            )
        # Brian2 prepares objects in the order of the schedule, and this group in 'thresholds'.
        thresholder = self._gates.thresholder["spike"]
        gates_came_first, thresholder.prepared = thresholder.prepared, False
        if self._inlet.direct and not gates_came_first:
            raise ValueError(
                f"{self.name!r} needs the slot 'start' before 'thresholds'. "
                "Put 'start' first in the network's schedule."
            )
        for link in self._inlet.links if self._first_round is None else ():
            clock = link.source.clock
            if clock.t_[:] < self.clock.t_[:] - BOUNDARY * min(clock.dt_, self._round):
                raise ValueError(
                    f"{self.name!r} would join the network in the middle of a round, at "
                    f"{spell(clock.t_[:])}, and lose spikes. Add it at a multiple of "
                    f"{spell(self._round)}."
                )

    def _check_for_invalid_states(self) -> None:
        """Warn of lost spikes. Brian2 calls this once a run's results exist, on every device."""
        if self._minds_merging:
            self._warn(
                "merged_spikes",
                int(self.merged.sum()),
                "input spikes shared a round with another and were counted once. Read .merged for "
                "each copy's number; to lose none, use a shorter dt or one copy for each source.",
            )

    def _warn(self, kind: str, count: int, message: str) -> None:
        if count and count != self._warned.get(kind):
            logger.warn(f"{self.name!r}: {count:,} {message}", kind)
        self._warned[kind] = count

    def _port(self, port: str) -> int:
        ports = self._layout.inputs
        if port not in ports:
            raise ValueError(f"The circuit has no input {show(port)}. {suggest(port, ports)}")
        return ports.index(port)

    def _link(self, port: str, source: Any, pool: bool) -> Link:
        copies = self._layout.copies
        check_count(len(source) * copies if pool else copies)
        return make_link(source, self._port(port), copies, None, range(copies) if pool else None)

    __del__ = BrianObject.__del__  # unlike a slice, a group that never ran is worth a warning

    def __repr__(self) -> str:
        circuit = self._layout.variants[0].circuit
        return (
            f"<{type(self).__name__} {self.name!r}: {len(self)} × {circuit.name}, "
            f"{self._layout.size:,} neurons in all, dt={spell(self._round)}>"
        )


def count_copies(described: int, inputs: Mapping[str, Any], pool: bool, copies: int | None) -> int:
    """Return the number of copies, given how many circuits or durations are `described`."""
    if not isinstance(inputs, Mapping):
        raise TypeError(f"inputs must be a dict such as {{'x': source}}, got {show(inputs)}.")
    for port, source in inputs.items():
        check_source(f"The source of {show(port)}", source)
    if flag("pool", pool) and copies is None:
        return described
    if copies is None:
        return described if described > 1 else max(map(len, inputs.values()), default=1)
    copies = whole("copies", copies, 1, MAX_GATES)
    if described not in (1, copies):
        raise ValueError(f"copies is {copies}, but {described} are described. Leave copies out.")
    return copies


def _users_line() -> str:
    """Return the line that called into this package, for Brian2 to show in its messages."""
    stack, package = traceback.extract_stack(), Path(__file__).parents[1]
    outside = [frame for frame in stack if not Path(frame.filename).is_relative_to(package)]
    return "".join(traceback.format_list(outside[-1:])).rstrip()
