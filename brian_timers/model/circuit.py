"""`Circuit`: a network of memoryless neurons as plain, immutable data."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arguments import instance, show, suggest, text, whole
from .arrays import Bools, Floats, Ints
from .coins import MAX_SEED
from .contracts import Contract
from .validity import MAX_LATENCY, CircuitError, check_rules, check_size

if TYPE_CHECKING:
    Latencies = int | Mapping[tuple[str, str], int] | Callable[[str, str], int] | ArrayLike

_PER_NEURON = {"bias": np.float64, "stochastic": np.bool_, "initial": np.bool_}
_PER_SYNAPSE = {"pre": np.int64, "post": np.int64, "weight": np.float64, "latency": np.int64}


class Neuron(NamedTuple):
    """One row of `Circuit.neurons`."""

    name: str
    role: str
    bias: float
    stochastic: bool
    initial: bool


class Synapse(NamedTuple):
    """One row of `Circuit.synapses`."""

    pre: str
    post: str
    weight: float
    latency: int


@dataclass(frozen=True, eq=False, repr=False)
class Circuit:
    """A network of memoryless neurons that obeys the model.

    Get one from `brian_timers.circuits`, a `CircuitBuilder`, `load` or `from_matrix`.

    Attributes
    ----------
    names, roles, bias, stochastic, initial
        One entry for each neuron. `neurons` gives the same as rows.
    pre, post, weight, latency
        One entry for each synapse; `pre` and `post` index `names`. `synapses` gives rows.
    contract : Contract or None
        What the circuit promises.
    """

    name: str
    names: tuple[str, ...]
    roles: tuple[str, ...]
    bias: Floats
    stochastic: Bools
    initial: Bools
    pre: Ints
    post: Ints
    weight: Floats
    latency: Ints
    contract: Contract | None = None

    def __post_init__(self) -> None:
        text("name", self.name)
        check_size(len(self.names), len(self.pre))
        object.__setattr__(self, "names", tuple(text("a neuron's name", n) for n in self.names))
        object.__setattr__(self, "roles", tuple(self.roles))
        for columns, length in ((_PER_NEURON, len(self.names)), (_PER_SYNAPSE, len(self.pre))):
            for column, dtype in columns.items():
                values = np.asarray(getattr(self, column))
                if values.shape != (length,) or (
                    length and not np.can_cast(values.dtype, dtype, "same_kind")
                ):
                    raise CircuitError(
                        f"{column} must hold {length} values of type {dtype.__name__}, "
                        f"got {show(values)}. CircuitBuilder fills it in for you."
                    )
                object.__setattr__(self, column, _frozen(values.astype(dtype)))
        check_rules(self)
        if self.contract is not None:
            instance("contract", self.contract, Contract).check_circuit(self)

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The names of the inputs."""
        return self._with_role("input")

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        """The names of the outputs; the first is the main one."""
        return self._with_role("output")

    @property
    def size(self) -> int:
        """The number of auxiliary neurons: all but the inputs and outputs."""
        return self.roles.count("auxiliary")

    @property
    def max_latency(self) -> int:
        """The longest latency of any synapse; 1 for a synchronous circuit."""
        return int(self.latency.max(initial=1))

    @cached_property
    def is_input(self) -> Bools:
        """For each neuron, whether it is an input."""
        return _frozen(np.array([role == "input" for role in self.roles], bool))

    @cached_property
    def is_inhibitory(self) -> Bools:
        """For each neuron, whether its outgoing weights are negative."""
        return _frozen(np.bincount(self.pre[self.weight < 0], minlength=len(self.names)) > 0)

    @property
    def neurons(self) -> tuple[Neuron, ...]:
        """The neurons as rows of (name, role, bias, stochastic, initial)."""
        columns = (getattr(self, column).tolist() for column in _PER_NEURON)
        return tuple(map(Neuron, self.names, self.roles, *columns))

    @property
    def synapses(self) -> tuple[Synapse, ...]:
        """The synapses as rows of (pre, post, weight, latency)."""
        pre, post = ([self.names[u] for u in end.tolist()] for end in (self.pre, self.post))
        return tuple(map(Synapse, pre, post, self.weight.tolist(), self.latency.tolist()))

    def index(self, name: str) -> int:
        """Return the position of a neuron in `names`."""
        if not isinstance(name, str) or name not in self._positions:
            raise ValueError(
                f"Circuit {self.name!r} has no neuron {show(name)}. {suggest(name, self.names)}"
            )
        return self._positions[name]

    def with_contract(self, contract: Contract | Mapping[str, Any] | None) -> Circuit:
        """Return the same wiring with another contract, given as an object or as in a file."""
        if isinstance(contract, Mapping):
            contract = Contract.from_dict(contract)
        return replace(self, contract=contract)

    def with_latencies(self, latencies: Latencies) -> Circuit:
        """Return the same circuit with other latencies.

        Parameters
        ----------
        latencies
            A dict from ``(pre, post)`` to the latency of those synapses, or a sequence with one
            latency for each synapse, or one number, or a function of ``(pre, post)``. The last
            two leave self-loops as they are.
        """
        from .latencies import assign

        return replace(self, latency=assign(self, latencies))

    def with_random_latencies(self, max_latency: int, seed: int | None = None) -> Circuit:
        """Return the same circuit with latencies uniform in 1 … `max_latency`, self-loops 1."""
        top = whole("max_latency", max_latency, 1, MAX_LATENCY)
        if self.contract is not None:
            self.contract.check_max_latency(top)
        rng = np.random.default_rng(None if seed is None else whole("seed", seed, 0, MAX_SEED))
        drawn = rng.integers(1, top + 1, len(self.pre))
        return replace(self, latency=np.where(self.pre == self.post, 1, drawn))

    def to_dict(self) -> dict[str, Any]:
        """Return the circuit, with its contract, in the file format."""
        from .document import to_document

        return to_document(self)

    @staticmethod
    def from_dict(document: Mapping[str, Any], *, twins: bool = False) -> Circuit:
        """Read the file format. ``twins=True`` splits gates that break Dale's law."""
        from .document import from_document

        return from_document(document, twins)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the circuit as JSON. The file appears whole or not at all."""
        from .files import write_json

        write_json(path, self.to_dict())

    @staticmethod
    def load(path: str | os.PathLike[str], *, twins: bool = False) -> Circuit:
        """Read a circuit file. ``twins=True`` splits gates that break Dale's law."""
        from .files import read_json

        try:
            return Circuit.from_dict(read_json(path), twins=twins)
        except CircuitError as error:
            raise CircuitError(f"{os.fspath(path)}: {error}") from None

    @staticmethod
    def from_matrix(
        weights: Any,
        biases: ArrayLike,
        *,
        names: Sequence[str] | None = None,
        inputs: Iterable[str | int] = (),
        outputs: Iterable[str | int] = (),
        stochastic: Iterable[str | int] = (),
        initial: Iterable[str | int] = (),
        latencies: Any = None,
        name: str = "circuit",
        twins: bool = False,
    ) -> Circuit:
        """Make a circuit from a square matrix, dense or sparse, indexed ``weights[pre, post]``.

        Parameters
        ----------
        biases
            One number, or one for each neuron (0 for inputs).
        names
            By default ``n0``, ``n1``, …
        inputs, outputs, stochastic, initial
            The neurons of each kind: names, indices, or one boolean for each neuron.
        latencies
            A matrix like `weights`, read where the weight is not 0. By default all are 1.
        twins
            Split threshold gates that break Dale's law, rather than refuse them.
        """
        from .matrix import from_matrix

        kinds = {"inputs": inputs, "outputs": outputs, "stochastic": stochastic, "initial": initial}
        return from_matrix(weights, biases, names, kinds, latencies, name, twins)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    def _with_role(self, role: str) -> tuple[str, ...]:
        return tuple(n for n, r in zip(self.names, self.roles, strict=True) if r == role)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Circuit):
            return NotImplemented
        return (self.name, self.names, self.roles, self.contract) == (
            other.name,
            other.names,
            other.roles,
            other.contract,
        ) and all(
            np.array_equal(getattr(self, column), getattr(other, column))
            for column in (*_PER_NEURON, *_PER_SYNAPSE)
        )

    def __hash__(self) -> int:
        return hash((self.name, self.names, self.pre.tobytes(), self.latency.tobytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, because pickle does not keep arrays read-only.
        return Circuit, tuple(getattr(self, field.name) for field in fields(self))

    def __repr__(self) -> str:
        return (
            f"<Circuit {self.name!r}: {show(list(self.inputs))} -> {show(list(self.outputs))}, "
            f"{self.size:,} auxiliary neurons, {len(self.pre):,} synapses>"
        )


def _frozen(values: Any) -> Any:
    values.flags.writeable = False
    return values
