"""`resources`: what a circuit needs of a chip."""

from dataclasses import dataclass

import numpy as np

from ..model import Circuit
from ..model.arguments import show
from ..model.arrays import Floats
from .chips import Fit, on_loihi, on_xylo
from .whole_numbers import checked


@dataclass(frozen=True, repr=False)
class Resources:
    """What one copy of a circuit needs. It prints as a few lines.

    Attributes
    ----------
    neurons
        All of them: `inputs`, `outputs` and `auxiliary` ones.
    fan_in, fan_out
        The most synapses that end at one neuron, and that start at one.
    weight_bits, bias_bits
        The bits that hold them all in two's complement, or None if one is not whole.
    loihi, xylo : Fit
        True if the circuit is within that chip's published limits; otherwise see its ``breaks``.
    """

    circuit: str
    neurons: int
    inputs: int
    outputs: int
    auxiliary: int
    synapses: int
    fan_in: int
    fan_out: int
    weight_bits: int | None
    bias_bits: int | None
    max_latency: int
    loihi: Fit
    xylo: Fit

    def __repr__(self) -> str:
        weights, biases = (
            "not whole" if bits is None else f"{bits} bit{'s' * (bits > 1)}"
            for bits in (self.weight_bits, self.bias_bits)
        )
        return (
            f"Resources of {show(self.circuit)}\n"
            f"Neurons: {self.neurons:,} ({self.inputs:,} input, {self.outputs:,} output, "
            f"{self.auxiliary:,} auxiliary). Synapses: {self.synapses:,}.\n"
            f"Largest fan-in: {self.fan_in:,}. Largest fan-out: {self.fan_out:,}. "
            f"Longest latency: {self.max_latency:,}.\n"
            f"Weights: {weights}. Biases: {biases}.\n"
            f"{self.loihi}\n{self.xylo}"
        )


def resources(circuit: Circuit) -> Resources:
    """Return what a circuit needs, and whether that is within the limits of Loihi and Xylo.

    It takes any circuit: one that a chip cannot express does not fit, and the result says why.
    The limits are the published ones. No chip was used, and nothing is placed on cores.
    """
    checked(circuit)
    return Resources(
        circuit=circuit.name,
        neurons=len(circuit.names),
        inputs=len(circuit.inputs),
        outputs=len(circuit.outputs),
        auxiliary=circuit.size,
        synapses=len(circuit.pre),
        fan_in=int(np.bincount(circuit.post).max(initial=0)),
        fan_out=int(np.bincount(circuit.pre).max(initial=0)),
        weight_bits=_bits(circuit.weight),
        bias_bits=_bits(circuit.bias),
        max_latency=circuit.max_latency,
        loihi=on_loihi(circuit),
        xylo=on_xylo(circuit),
    )


def _bits(values: Floats) -> int | None:
    if not np.array_equal(values, np.floor(values)):
        return None
    return 1 + max(int(values.max(initial=0)), ~int(values.min(initial=0))).bit_length()
