import numpy as np
import pytest

from brian_timers import CircuitBuilder, simulate
from brian_timers.checks.proofs.state_steps import PackedStep, SparseStep, make_step
from tests.random_circuits import random_circuit, random_inputs


def assert_follows_the_reference(make, circuit, seed, rounds=40):
    inputs = random_inputs(circuit, seed, rounds)
    trace = simulate(circuit, inputs, rounds)
    gates = np.flatnonzero(~circuit.is_input).tolist()
    step = make(circuit, [circuit.index(name) for name in inputs], gates)
    state = step.start
    for r in range(rounds):
        fired = sum(int(trace[circuit.names[u]][r]) << k for k, u in enumerate(gates))
        assert step.outputs(state) == fired, f"round {r}"
        state = step.successor(state)(sum(int(x[r]) << k for k, x in enumerate(inputs.values())))
    return step


@pytest.mark.parametrize("max_latency", [1, 4])
@pytest.mark.parametrize("seed", range(15))
def test_both_steps_follow_the_reference_engine(seed, max_latency):
    circuit = random_circuit(seed, gates=14, inputs=3, max_latency=max_latency)
    assert isinstance(assert_follows_the_reference(make_step, circuit, seed), PackedStep)
    assert_follows_the_reference(SparseStep, circuit, seed)
    real = random_circuit(seed, gates=14, inputs=3, max_latency=max_latency, real=True)
    assert_follows_the_reference(make_step, real, seed)


@pytest.mark.parametrize(
    ("weights", "bias", "fires"),
    [
        ((0.1, 0.2, 0.3), 0.1 + 0.2 + 0.3, True),
        ((0.3, 0.2, 0.1), 0.1 + 0.2 + 0.3, False),  # in this order the sum is one bit smaller
        ((2**51, 2**51 - 1), 2**52 - 1, True),
        ((2**51, 2**51 - 2), 2**52 - 1, False),
        ((-4, -4), -8, True),
        ((-4, -4), 8, False),
        ((4, 4), -8, True),
        ((), 0, True),
    ],
)
def test_potentials_at_the_edge_of_rounding_and_of_their_field(weights, bias, fires):
    builder = CircuitBuilder()
    names = [builder.input(f"x{k}") for k in range(len(weights))]
    builder.output("y", bias)
    for name, weight in zip(names[::-1], weights, strict=True):
        builder.connect(name, "y", weight)
    circuit = builder.build()
    assert simulate(circuit, {name: [0] for name in names}, 2)["y"][1] == fires
    step = make_step(circuit, range(len(names)), [len(names)])
    assert step.outputs(step.successor(step.start)(2 ** len(names) - 1)) == fires
