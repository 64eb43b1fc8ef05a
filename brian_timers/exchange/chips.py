"""The published limits of Loihi and Xylo, and which of them a circuit breaks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..model import Circuit
from ..model.arguments import show
from ..model.arrays import Ints
from .whole_numbers import (
    Wires,
    first,
    not_whole_gates,
    relay_counts,
    summed,
    synapse_name,
    thresholds,
)

LOIHI_WEIGHTS = (-256, 255)
LOIHI_BIAS = 2**17  # the largest threshold mantissa, plus one: Loihi fires above its threshold
LOIHI_LATENCY = 63  # a delay of 62 steps
LOIHI_NEURONS, LOIHI_FAN_IN = 131_072, 4096

XYLO_WEIGHTS = (-64, 63)  # 8 bits, once doubled
XYLO_BIAS = 2**15 - 1
XYLO_INPUTS, XYLO_OUTPUTS, XYLO_HIDDEN, XYLO_FAN_OUT = 16, 8, 1000, 64


@dataclass(frozen=True, repr=False)
class Fit:
    """Whether a circuit is within a chip's published limits. It is as true as its `ok`.

    Attributes
    ----------
    breaks : tuple of (str, str)
        For each limit that is broken, its name, such as ``"weight"``, and the first case of it.
    """

    chip: str
    breaks: tuple[tuple[str, str], ...]

    @property
    def ok(self) -> bool:
        """Whether no limit is broken."""
        return not self.breaks

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        if self.ok:
            return f"{self.chip}: within the published limits."
        lines = "".join(f"\n  {reason}" for _, reason in self.breaks)
        return f"{self.chip}: does not fit.{lines}"


def on_loihi(circuit: Circuit) -> Fit:
    """Hold a circuit against Loihi's limits. Each gate is one neuron there."""
    return Fit("Loihi", tuple(not_whole_gates(circuit)) or tuple(_loihi(circuit)))


def on_xylo(circuit: Circuit) -> Fit:
    """Hold a circuit against Xylo's limits.

    Xylo halves a current before it uses it, and keeps that half. So weights are doubled, and each
    neuron has an echo that cancels what is left a round later. Latencies and initial neurons take
    relays and one more neuron, as in NIR.
    """
    return Fit("Xylo", tuple(not_whole_gates(circuit)) or tuple(_xylo(circuit)))


def _loihi(circuit: Circuit) -> Iterator[tuple[str, str]]:
    wires = Wires(circuit.pre, circuit.post, circuit.latency, circuit.weight.astype(np.int64))
    yield from _weights(circuit, wires, *LOIHI_WEIGHTS)
    yield from _biases(circuit, LOIHI_BIAS)
    for s in first(wires.latency > LOIHI_LATENCY):
        reason = (
            f"{synapse_name(circuit, wires.pre[s], wires.post[s])} has latency "
            f"{wires.latency[s]:,}, past the limit of {LOIHI_LATENCY}."
        )
        yield "latency", reason
    fan_in = np.bincount(wires.post, minlength=1)
    yield from _fans(circuit, "fan-in", fan_in, LOIHI_FAN_IN)
    yield from _count("neurons", len(circuit.names) - len(circuit.inputs), LOIHI_NEURONS)


def _xylo(circuit: Circuit) -> Iterator[tuple[str, str]]:
    wires, inputs = summed(circuit), len(circuit.inputs)
    relays = relay_counts(circuit, wires)
    yield from _weights(circuit, wires, *XYLO_WEIGHTS, ", which is 8 bits once doubled")
    yield from _biases(circuit, XYLO_BIAS)
    yield from _count("inputs", inputs, XYLO_INPUTS)
    yield from _count("outputs", len(circuit.outputs), XYLO_OUTPUTS)
    gates = len(circuit.names) - inputs + int(relays.sum()) + int(circuit.initial.any())
    yield from _count("neurons", 2 * gates + inputs, XYLO_HIDDEN, ", echoes and relays included")

    # The synapses of each latency leave from a relay of their own, which may feed the next.
    (pre, latency), targets = np.unique([wires.pre, wires.latency], axis=1, return_counts=True)
    fan_out = np.zeros(len(circuit.names), np.int64)
    np.maximum.at(fan_out, pre, targets + (latency <= relays[pre]) + 1)
    yield from _fans(circuit, "fan-out", fan_out, XYLO_FAN_OUT, " with its echo")


def _weights(
    circuit: Circuit, wires: Wires, low: int, high: int, note: str = ""
) -> Iterator[tuple[str, str]]:
    for s in first((wires.weight < low) | (wires.weight > high)):
        name = synapse_name(circuit, wires.pre[s], wires.post[s])
        yield "weight", f"{name} has weight {wires.weight[s]:,}, outside {low} to {high}{note}."


def _biases(circuit: Circuit, limit: int) -> Iterator[tuple[str, str]]:
    for u in first(np.abs(thresholds(circuit)) > limit):
        name = show(circuit.names[u])
        yield "bias", f"Neuron {name} has bias {circuit.bias[u]:,.16g}, outside ±{limit:,}."


def _fans(
    circuit: Circuit, what: str, fans: Ints, limit: int, note: str = ""
) -> Iterator[tuple[str, str]]:
    for u in first(fans > limit):
        name = show(circuit.names[u])
        yield what, f"Neuron {name} has {what} {fans[u]:,}{note}, past the limit of {limit:,}."


def _count(what: str, count: int, limit: int, note: str = "") -> Iterator[tuple[str, str]]:
    if count > limit:
        yield what, f"It needs {count:,} {what}{note}, past the limit of {limit:,}."
