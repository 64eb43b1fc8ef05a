"""The patterns of spikes that can reach a gate."""

import numpy as np
from scipy import sparse

from ....model import Circuit
from ....model.arrays import Bools

# The search is given up past these, which take some tenths of a second.
MAX_ENTRIES = 20_000_000  # states × (neurons + synapses)
MAX_DEPTH = 3000


def all_patterns(width: int) -> Bools:
    """Return every row of `width` bits."""
    return (np.arange(2**width)[:, None] >> np.arange(width) & 1).astype(bool)


def reachable(circuit: Circuit) -> Bools | None:
    """Return who fires in each round that some input leads to, shaped (states, neurons).

    None if there are too many states, or if latencies make a round depend on older ones.
    """
    neurons, synapses = len(circuit.names), len(circuit.pre)
    room = MAX_ENTRIES // (neurons + synapses) >> len(circuit.inputs)
    if circuit.max_latency > 1 or not room:
        return None
    inputs = all_patterns(len(circuit.inputs))
    # One column for each synapse, so that potentials add up in the order of the synapses.
    weights = sparse.csr_array(
        (circuit.weight, (circuit.post, np.arange(synapses))), shape=(neurons, synapses)
    )
    found, fresh = [], circuit.initial[None]
    seen = {circuit.initial.tobytes()}
    for _ in range(MAX_DEPTH):
        states = np.repeat(fresh, len(inputs), axis=0)
        states[:, circuit.is_input] = np.tile(inputs, (len(fresh), 1))
        found.append(states)
        following = (circuit.bias <= (weights @ states.T[circuit.pre]).T) & ~circuit.is_input
        new = sorted({row.tobytes() for row in following} - seen)
        if not new:
            return np.concatenate(found)
        seen.update(new)
        if len(seen) > room:
            break
        fresh = np.frombuffer(b"".join(new), bool).reshape(-1, neurons)
    return None
