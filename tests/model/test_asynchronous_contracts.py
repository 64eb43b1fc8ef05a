import numpy as np
import pytest

from brian_timers import Circuit, CircuitBuilder, CircuitError, circuits, simulate
from brian_timers.model.contracts import AsyncTimerContract, Judgement, SynchronizedContract
from tests.random_circuits import random_circuit


def first_breach(contract, fired):
    """The round of the first breach, after checking that both forms of the contract name it."""
    violation = contract.first_violation(fired)
    state, step = contract.monitor()
    found = None
    for round_ in range(len(next(iter(fired.values())))):
        inputs, outputs = (
            sum(int(fired[port][round_]) << k for k, port in enumerate(ports))
            for ports in (contract.inputs, contract.outputs)
        )
        state = step(state, inputs, outputs)
        if isinstance(state, Judgement):
            found = round_ if state is Judgement.BROKEN else None
            break
    assert found == (violation and violation.round)
    return found


def spikes(rounds, **ports):
    return {port: np.isin(np.arange(rounds), at) for port, at in ports.items()}


@pytest.mark.parametrize(
    ("x", "y", "breach"),
    [
        ([], [], None),
        ([], [4], 4),
        ([1], [3], None),
        ([1], [10], None),
        ([1], [2], 2),  # early
        ([1], [11], 10),  # late
        ([1], [3, 5], 5),  # twice
        ([1, 3], [3, 5], None),  # ready in the round of the answer
        ([1, 3], [3, 4], 4),
        ([1, 3], [3], 12),
        ([1, 2], [], None),  # not lone: anything goes
        ([1, 2], [3, 4, 11], None),
        ([1, 2], [12], 12),  # but not from 5Lt rounds after the last
        ([1, 2, 11], [], None),
        ([1, 2, 12], [], 21),  # and then the timer is ready
    ],
)
def test_the_timer_contract_by_example(x, y, breach):
    assert first_breach(AsyncTimerContract(2, 1), spikes(30, x=x, y=y)) == breach


@pytest.mark.parametrize(("t", "top"), [(1, 1), (2, 1), (1, 2)])
def test_both_forms_of_the_timer_contract_agree(t, top):
    rng, contract = np.random.default_rng(t + top), AsyncTimerContract(t, top)
    breaches = set()
    for _ in range(500):
        x = rng.random(40) < rng.choice([0.05, 0.2])
        y = np.roll(x, rng.integers(5 * top * t + 2)) ^ (rng.random(40) < 0.01)
        breaches.add(first_breach(contract, {"x": x, "y": y}))
    assert None in breaches
    assert len(breaches) > 30


def relay():
    builder = CircuitBuilder("relay")
    builder.output("y", 1, {builder.input("x"): 1})
    return builder.build()


@pytest.mark.parametrize(
    ("x", "y", "pulse", "breach"),
    [
        ([0, 1, 2], [1], [2, 5], None),
        ([0, 1, 2], [2], [2, 5], None),
        ([0, 1, 2], [3], [2, 5], 2),  # after its pulse
        ([0, 1, 2], [0, 2], [2, 5], 2),  # twice
        ([0, 1, 2], [1, 4], [2, 5], 4),  # without cause
        ([3, 4, 5], [3], [2, 5], None),
        ([], [], [3, 7], None),
        ([], [], [2, 7], 6),  # a phase of five rounds
        ([0, 1], [3, 4], [], None),  # x was not held
    ],
)
def test_the_synchronized_contract_by_example(x, y, pulse, breach):
    contract = SynchronizedContract(2, 4, relay())
    assert first_breach(contract, spikes(8, x=x, y=y, pulse=pulse)) == breach


@pytest.mark.parametrize("seed", range(4))
def test_both_forms_of_the_synchronized_contract_agree(seed):
    rng = np.random.default_rng(seed)
    synchronized = circuits.synchronize(random_circuit(seed, gates=5, real=seed > 1), 1)
    contract = synchronized.contract
    held = {name: np.repeat(rng.random(6) < 0.5, 5) for name in contract.inputs}
    trace = simulate(synchronized, held, 30, record=contract.inputs + contract.outputs)
    assert first_breach(contract, trace) is None
    breaches = set()
    for _ in range(150):
        fired = {name: array.copy() for name, array in trace.items()}
        for name in rng.choice(trace.names, rng.integers(1, 3)):
            fired[name][rng.integers(30)] ^= True
        breaches.add(first_breach(contract, fired))
    assert None in breaches
    assert len(breaches) > 20


def test_a_stochastic_neuron_may_fire_once_and_its_readers_must_follow():
    builder = CircuitBuilder()
    builder.output("y", 1, {builder.neuron("coin", 0, stochastic=True): 1})
    contract = SynchronizedContract(1, 3, builder.build())
    assert contract.monitor() is None

    def breach(**ports):
        violation = contract.first_violation(spikes(6, pulse=[2, 5], **ports))
        return violation and (violation.neuron, violation.round)

    assert breach(coin=[], y=[]) is breach(coin=[1], y=[4]) is None
    assert breach(coin=[1], y=[]) == ("y", 5)
    assert breach(coin=[], y=[4]) == ("y", 4)
    assert breach(coin=[0, 1], y=[4]) == ("coin", 1)


def test_copies_with_different_phases_are_judged_apart():
    runs = [
        spikes(8, x=[0, 1, 2], y=[2], pulse=[2, 5]),
        spikes(8, x=[0, 1], y=[2], pulse=[1, 5]),
    ]
    fired = {port: np.array([run[port] for run in runs]) for port in runs[0]}
    violation = SynchronizedContract(2, 4, relay()).first_violation(fired)
    assert (violation.copy, violation.round) == (1, 1)


def test_a_fault_in_the_saved_original_is_placed():
    document = circuits.synchronize(relay(), 2).to_dict()
    document["contract"]["original"]["neurons"][1]["bais"] = 1
    with pytest.raises(CircuitError, match=r"contract: original: neurons\[1\]: unknown key 'bais'"):
        Circuit.from_dict(document)
    document["contract"]["original"] = "relay"
    with pytest.raises(CircuitError, match="contract: original must be a Circuit"):
        Circuit.from_dict(document)
