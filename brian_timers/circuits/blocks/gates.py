"""Threshold gates written as conditions, with the weights worked out from them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple


class Gate(NamedTuple):
    """The bias and whole-number weights of a gate: ``builder.neuron(name, *gate)``.

    Each method adds one input that overrules all the earlier ones.
    """

    bias: int
    inputs: Mapping[str, int]

    def unless(self, inhibitor: str) -> Gate:
        """Stay silent when `inhibitor` fired."""
        return self._with(inhibitor, -self._veto(), self.bias)

    def only_if(self, exciter: str) -> Gate:
        """Stay silent unless `exciter` fired."""
        return self._with(exciter, self._veto(), self.bias + self._veto())

    def or_if(self, exciter: str) -> Gate:
        """Fire when `exciter` fired."""
        lowest = sum(weight for weight in self.inputs.values() if weight < 0)
        return self._with(exciter, max(self.bias - lowest, 1), self.bias)

    def _veto(self) -> int:
        highest = sum(weight for weight in self.inputs.values() if weight > 0)
        return max(highest - self.bias + 1, 1)

    def _with(self, name: str, weight: int, bias: int) -> Gate:
        return Gate(bias, {**self.inputs, name: self.inputs.get(name, 0) + weight})


def any_of(*exciters: str) -> Gate:
    """Return the gate that fires when one of `exciters` fired."""
    return Gate(1, dict.fromkeys(exciters, 1))


def all_of(*exciters: str) -> Gate:
    """Return the gate that fires when all of `exciters` fired."""
    return Gate(len(exciters), dict.fromkeys(exciters, 1))


def binary(bits: list[str]) -> dict[str, int]:
    """Return the weights whose sum is the number on `bits`, lowest bit first."""
    return {bit: 2**i for i, bit in enumerate(bits)}
