"""Seeded random circuits and inputs, for tests of every engine."""

import numpy as np

from brian_timers import CircuitBuilder


def random_circuit(seed, gates=8, inputs=2, max_latency=1, stochastic=0, real=False, fan_in=3):
    """A recurrent circuit with inhibitors, self-loops, initial states and biases of any sign."""
    rng = np.random.default_rng(seed)
    builder = CircuitBuilder(f"random{seed}")
    names = [builder.input(f"x{k}") for k in range(inputs)]
    for k in range(gates):
        add = builder.output if k < 2 else builder.neuron
        bias = rng.normal() if real else int(rng.integers(-1, 3))
        chance = k >= gates - stochastic
        names.append(add(f"g{k}", bias, stochastic=chance, initial=bool(rng.random() < 0.3)))
    signs = rng.choice([1, -1], len(names), p=[0.6, 0.4])
    for post in names[inputs:]:
        for pre in rng.integers(len(names), size=fan_in):
            size = rng.uniform(0.1, 3) if real else int(rng.integers(1, 4))
            latency = 1 if names[pre] == post else int(rng.integers(1, max_latency + 1))
            builder.connect(names[pre], post, signs[pre] * size, latency)
    return builder.build()


def random_inputs(circuit, seed, rounds, copies=None, rate=0.3):
    rng = np.random.default_rng(seed)
    shape = (rounds,) if copies is None else (copies, rounds)
    return {name: rng.random(shape) < rate for name in circuit.inputs}
