"""Latency assignments, a way to run many at once, and a search for one that breaks a circuit."""

import numpy as np

from brian_timers import CircuitBuilder, simulate

COPIES = ("in_copy", "delay_copy", "out_copy", "out_twin")
WAITS = {
    "ring": {"sample", "ring", "pulse", "copy"},
    "generator": {"trigger", "generator", "sample"},
    "delay": {"trigger", "delay", "copy"},
    "reset_out": {"sample", "reset_out", "pulse", "clear_out"},
    "reset_delay": {"copy", "reset_delay", "clear_delay"},
}


def part(circuit, name):
    """The job of a neuron in a synchronized circuit or an asynchronous timer."""
    name = name.removeprefix("laps/")
    head, _, rest = name.partition("/")
    if head == "clock":
        return rest.partition("/")[0].rstrip("0123456789")
    if head in (*COPIES, "pulse", "waiting", "release"):
        return head
    return "input" if name in circuit.inputs else "neuron"


def synapse_kinds(circuit):
    """For each synapse, the wait along which it lies, or else the two parts that it joins."""
    parts = {name: part(circuit, name) for name in circuit.names}

    def kind(*ends):
        on = [wait for wait, path in WAITS.items() if set(ends) <= path]
        return on[0] if on else " -> ".join(ends)

    return np.array([kind(parts[s.pre], parts[s.post]) for s in circuit.synapses])


def assigned(circuit, latencies):
    return circuit.with_latencies(np.where(circuit.pre == circuit.post, 1, latencies))


def assignments(circuit, top, count, seed=0):
    """All 1, all `top`, a fast clock with slow taps and the reverse, then uniform and extreme."""
    rng, size = np.random.default_rng(seed), len(circuit.pre)
    shared = np.array(["clock/" in name or name.endswith("pulse") for name in circuit.names])
    inside = shared[circuit.pre] & shared[circuit.post] & ~circuit.is_inhibitory[circuit.post]
    drawn = [np.full(size, 1), np.full(size, top), np.where(inside, 1, top)]
    drawn.append(np.where(inside, top, 1))
    while len(drawn) < count:
        drawn += [rng.integers(1, top + 1, size), rng.choice([1, top], size)]
    return [assigned(circuit, latencies) for latencies in drawn[:count]]


def hostile_assignments(circuit, top, count, rng):
    """Each kind of synapse all fast or all slow, as a race needs; some with a few strays."""
    kinds, kind_of = np.unique(synapse_kinds(circuit), return_inverse=True)
    instances = []
    for _ in range(count):
        latencies = rng.choice([1, top], len(kinds))[kind_of]
        stray = rng.random(len(kind_of)) < rng.choice([0, 0, 0.03, 0.2])
        latencies[stray] = rng.integers(1, top + 1, stray.sum())
        instances.append(assigned(circuit, latencies))
    return instances


def side_by_side(instances):
    """One circuit that holds instance k under the prefix k."""
    builder = CircuitBuilder("trials")
    for k, instance in enumerate(instances):
        builder.nest(str(k), instance)
    return builder.build()


def breaking(original, instances, inputs, rounds):
    """The synchronized `instances` that do not repeat `rounds` rounds of a deterministic original.

    It finds the phases by itself, so it relies on neither `Phases` nor the contract's windows.
    """
    expected, whole = simulate(original, inputs, rounds), side_by_side(instances)
    max_phase = instances[0].contract.max_phase
    total = (rounds - 1) * max_phase
    clocks = simulate(whole, {}, total, record=[f"{k}/pulse" for k in range(len(instances))])
    ends = [np.flatnonzero(pulse)[: rounds - 1] for pulse in clocks.values()]
    phases = [np.searchsorted(end, np.arange(total)) for end in ends]
    held = {
        f"{k}/{name}": expected[name][phase]
        for k, phase in enumerate(phases)
        for name in original.inputs
    }
    gates = [name for name in original.names if name not in original.inputs]
    record = [f"{k}/{name}" for k in range(len(instances)) for name in gates]
    trace = simulate(whole, held, total, record=record)

    def repeats(k):
        if len(ends[k]) < rounds - 1 or np.diff(ends[k], prepend=-1).max() > max_phase:
            return False
        counts = [np.bincount(phases[k], trace[f"{k}/{name}"])[: rounds - 1] for name in gates]
        return np.array_equal(counts, [expected[name][1:] for name in gates])

    return [instance for k, instance in enumerate(instances) if not repeats(k)]


def search(original, synchronized, inputs, rounds, tries, seed):
    """The first hostile assignment that breaks `synchronized`, or None after `tries` of them."""
    rng, batch = np.random.default_rng(seed), 50
    for _ in range(tries // batch):
        instances = hostile_assignments(synchronized, synchronized.contract.max_latency, batch, rng)
        for instance in breaking(original, instances, inputs, rounds):
            return instance
    return None
