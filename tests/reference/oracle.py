"""The model, one neuron and one synapse at a time, with no code from the engines."""

import hashlib
import math

import numpy as np

from brian_timers import Trace

WORD = 2**64


def splitmix(state, number):
    z = (state + number * 0x9E3779B97F4A7C15) % WORD
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % WORD
    z = (z ^ z >> 27) * 0x94D049BB133111EB % WORD
    return z ^ z >> 31


def coin(seed, name, copy, round_):
    key = hashlib.blake2b(seed.to_bytes(8, "little") + name.encode(), digest_size=8).digest()
    stream = splitmix(int.from_bytes(key, "little"), copy)
    return ((splitmix(stream, round_) >> 12) + 0.5) / 2**52


def oracle(circuit, inputs, rounds, copies, seed=0):
    """Return the trace for inputs that are (copies, rounds) arrays."""
    neurons, synapses = circuit.neurons, circuit.synapses
    fired = {neuron.name: np.zeros((copies, rounds), bool) for neuron in neurons}
    for copy in range(copies):
        for r in range(rounds):
            for name, role, bias, stochastic, initial in neurons:
                total = 0.0
                for pre, post, weight, latency in synapses:
                    if post == name and r >= latency and fired[pre][copy, r - latency]:
                        total += weight
                if role == "input":
                    fires = inputs[name][copy, r]
                elif r == 0:
                    fires = initial
                elif stochastic:
                    fires = coin(seed, name, copy, r) < 1 / (1 + math.exp(bias - total))
                else:
                    fires = total >= bias
                fired[name][copy, r] = fires
    return Trace(fired)
