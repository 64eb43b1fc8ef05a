"""`CircuitBuilder`: neurons and synapses by name, and whole circuits under a prefix."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .arguments import flag, instance, real, show, suggest, text, whole
from .circuit import Circuit, Neuron
from .contracts import Contract
from .validity import MAX_LATENCY, CircuitError, check_size

# Plain tuples, which the garbage collector stops tracking: that keeps large builds linear.
Edge = tuple[str, str, float, int]


class CircuitBuilder:
    """Collects neurons and synapses, and makes a `Circuit` of them.

    A synapse may name a neuron that is added later. Each method that adds a neuron returns its
    name. A call that raises leaves the builder as it was.

    Examples
    --------
    >>> builder = CircuitBuilder("and")
    >>> a, b = builder.input("a"), builder.input("b")
    >>> y = builder.output("y", bias=2, inputs={a: 1, b: 1})
    >>> builder.build()
    <Circuit 'and': ['a', 'b'] -> ['y'], 0 auxiliary neurons, 2 synapses>
    """

    def __init__(self, name: str = "circuit") -> None:
        self._name = text("name", name)
        self._neurons: dict[str, Neuron] = {}
        self._synapses: list[Edge] = []

    def input(self, name: str) -> str:
        """Add an input."""
        self._neurons[name] = Neuron(self._unused(name), "input", 0.0, False, False)
        return name

    def neuron(
        self,
        name: str,
        bias: float,
        inputs: Mapping[str, float] | None = None,
        *,
        stochastic: bool = False,
        initial: bool = False,
    ) -> str:
        """Add an auxiliary neuron, with a synapse from each name in `inputs` at its weight."""
        return self._add("auxiliary", name, bias, inputs, stochastic, initial)

    def output(
        self,
        name: str,
        bias: float,
        inputs: Mapping[str, float] | None = None,
        *,
        stochastic: bool = False,
        initial: bool = False,
    ) -> str:
        """Add an output; the arguments are those of `neuron`."""
        return self._add("output", name, bias, inputs, stochastic, initial)

    def connect(self, pre: str, post: str, weight: float, latency: int = 1) -> None:
        """Add a synapse. Parallel synapses add up."""
        self._synapses.append(_synapse(pre, post, weight, latency))

    def nest(
        self,
        prefix: str,
        circuit: Circuit,
        inputs: Mapping[str, str | None] | None = None,
        outputs: Mapping[str, str] | None = None,
    ) -> dict[str, str]:
        """Add a whole circuit, its neurons named ``prefix/name``.

        Parameters
        ----------
        inputs
            For an input of `circuit`, the neuron here that takes its place, or None for one that
            never fires. An input that is left out becomes an input ``prefix/name``.
        outputs
            For an output of `circuit`, the name under which it is an output here. The other
            outputs become auxiliary.

        Returns
        -------
        dict
            The name here of each neuron of `circuit`.
        """
        text("prefix", prefix)
        instance("circuit", circuit, Circuit)
        inputs = _ports("inputs", inputs, circuit.inputs)
        outputs = _ports("outputs", outputs, circuit.outputs)
        check_size(len(self._neurons) + len(circuit.names), len(self._synapses) + len(circuit.pre))
        placed = {
            port: text(f"inputs[{port!r}]", source)
            for port, source in inputs.items()
            if source is not None
        }
        added: dict[str, Neuron] = {}
        for neuron in circuit.neurons:
            if neuron.name in inputs:
                continue
            name = self._unused(outputs.get(neuron.name, f"{prefix}/{neuron.name}"))
            if name in added:
                raise CircuitError(f"Two neurons are named {name!r}. Rename one in outputs.")
            hidden = neuron.role == "output" and neuron.name not in outputs
            added[name] = neuron._replace(name=name, role="auxiliary" if hidden else neuron.role)
            placed[neuron.name] = name
        self._neurons.update(added)
        names = circuit.names
        columns = (circuit.pre, circuit.post, circuit.weight, circuit.latency)
        self._synapses += [
            (placed[names[pre]], placed[names[post]], weight, latency)
            for pre, post, weight, latency in zip(*(c.tolist() for c in columns), strict=True)
            if names[pre] in placed
        ]
        return placed

    def split_twins(self) -> dict[str, str]:
        """Split each threshold gate that both excites and inhibits, to obey Dale's law.

        The gate keeps its name and its excitatory synapses. Its twin, ``name_inhibitory``, has
        the same inputs, so fires in the same rounds, and takes the inhibitory ones. Inputs and
        stochastic neurons have no such twin, and are left for `build` to refuse.

        Returns
        -------
        dict
            The twin of each gate that was split.
        """
        mixed = {pre for pre, _, weight, _ in self._synapses if weight > 0}
        mixed &= {pre for pre, _, weight, _ in self._synapses if weight < 0}
        twins = {
            name: self._unused(f"{name}_inhibitory")
            for name, neuron in self._neurons.items()
            if name in mixed and neuron.role != "input" and not neuron.stochastic
        }
        for name, twin in twins.items():
            self._neurons[twin] = self._neurons[name]._replace(name=twin, role="auxiliary")
        self._synapses = [
            (twins.get(pre, pre) if weight < 0 else pre, post, weight, latency)
            for pre, post, weight, latency in self._synapses
        ]
        self._synapses += [
            (pre, twins[post], weight, latency)
            for pre, post, weight, latency in self._synapses
            if post in twins
        ]
        return twins

    def build(self, contract: Contract | None = None) -> Circuit:
        """Return the circuit, or raise `CircuitError` if it breaks the model."""
        position = {name: index for index, name in enumerate(self._neurons)}
        neurons, synapses = self._neurons.values(), self._synapses
        try:
            ends = (
                np.array([position[s[0]] for s in synapses], np.int64),
                np.array([position[s[1]] for s in synapses], np.int64),
            )
        except KeyError as error:
            unknown = error.args[0]
            pre, post, *_ = next(s for s in synapses if unknown in s[:2])
            raise CircuitError(
                f"The synapse {pre!r} -> {post!r} names an unknown neuron {unknown!r}. "
                + suggest(unknown, position)
            ) from None
        return Circuit(
            name=self._name,
            names=tuple(position),
            roles=tuple(n.role for n in neurons),
            bias=np.array([n.bias for n in neurons], float),
            stochastic=np.array([n.stochastic for n in neurons], bool),
            initial=np.array([n.initial for n in neurons], bool),
            pre=ends[0],
            post=ends[1],
            weight=np.array([weight for _, _, weight, _ in synapses], float),
            latency=np.array([latency for _, _, _, latency in synapses], np.int64),
            contract=contract,
        )

    def _unused(self, name: str) -> str:
        if text("A neuron's name", name) in self._neurons:
            raise CircuitError(f"Two neurons are named {name!r}. Rename one.")
        return name

    def _add(
        self,
        role: str,
        name: str,
        bias: float,
        inputs: Mapping[str, float] | None,
        stochastic: bool,
        initial: bool,
    ) -> str:
        self._unused(name)
        try:
            neuron = Neuron(
                name,
                role,
                real("bias", bias),
                flag("stochastic", stochastic),
                flag("initial", initial),
            )
            if inputs is not None and not isinstance(inputs, dict | Mapping):
                raise TypeError(f"inputs must be a dict from name to weight, got {show(inputs)}.")
        except (TypeError, ValueError) as error:
            raise _placed(f"Neuron {name!r}", error) from None
        self._synapses += [_synapse(pre, name, weight, 1) for pre, weight in (inputs or {}).items()]
        self._neurons[name] = neuron
        return name


def _synapse(pre: str, post: str, weight: float, latency: int) -> Edge:
    try:
        return (
            text("pre", pre),
            text("post", post),
            real("weight", weight),
            whole("latency", latency, 1, MAX_LATENCY),
        )
    except (TypeError, ValueError) as error:
        raise _placed(f"The synapse {show(pre)} -> {show(post)}", error) from None


def _placed(place: str, error: Exception) -> Exception:
    return (TypeError if isinstance(error, TypeError) else CircuitError)(f"{place}: {error}")


def _ports(argument: str, given: Any, ports: tuple[str, ...]) -> dict[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise TypeError(f"{argument} must be a dict from port to name, got {show(given)}.")
    known = set(ports)
    for port in given:
        if port not in known:
            raise CircuitError(
                f"{argument} names {show(port)}, which is not one of the nested circuit's "
                f"{argument}. {suggest(port, ports)}"
            )
    return dict(given)
