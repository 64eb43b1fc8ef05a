"""For each way in which a check could pass a broken circuit: such a circuit, and the verdict."""

import pickle
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np
import pytest

from brian_timers import (
    CircuitBuilder,
    CircuitError,
    Phases,
    check_trace,
    circuits,
    cross_validate,
    estimate_failure,
    failure_probability,
    length_distribution,
    prove,
    run_synchronized,
    simulate,
)
from brian_timers.checks.sampled import trial_batches
from brian_timers.circuits.random_timers.population import Population
from brian_timers.model.contracts import (
    AsyncTimerContract,
    Judgement,
    Monitor,
    RandomTimerContract,
    TimerContract,
)
from tests.checks.own_contracts import Bursts, OneShot
from tests.checks.proofs.test_mutants import mutants

ERLANG = circuits.random_timer(20, 0.2, "erlang", done=True)
SURE = {"seed": 1, "confidence": 1 - 1e-6}  # false alarms: at most 1e-6 for each interval


def headline(verdict):
    return str(verdict).splitlines()[0]


def deafened(circuit, *names):
    """The circuit without the synapses into some neurons."""
    cut = np.isin(circuit.post, [circuit.index(name) for name in names])
    return replace(circuit, weight=np.where(cut, 0, circuit.weight))


def summing(weights, bias=1, contract=None):
    """y fires after x, and a round later if relays of x with these weights reach the bias."""
    builder = CircuitBuilder("sum")
    x = builder.input("x")
    relays = {builder.neuron(f"relay{k}", 1, {x: 1}): w for k, w in enumerate(weights)}
    builder.output("y", bias, {**relays, x: 4})
    return builder.build(contract or TimerContract(2))


# Nothing judged


@pytest.mark.parametrize("spike", [0, 3, 50])
def test_a_dead_synchronized_output_is_not_excused_by_an_input_that_is_not_held(spike):
    dead = deafened(circuits.synchronize(circuits.timer(2), 2), "y")
    result = check_trace(simulate(dead, {"x": [spike]}, 200))
    assert not result and result.violation is None and "y" in result.unjudged
    assert headline(result).startswith("Undecided")


def test_a_counter_that_never_settles_is_not_judged():
    dead = deafened(circuits.counter(1000, "ripple"), "y3")
    assert not check_trace(simulate(dead, {"x": range(100)}, 100))
    assert check_trace(simulate(dead, {"x": range(8)}, 100)).violation.neuron == "y3"


def test_a_contract_that_excuses_everything_proves_nothing():
    @dataclass(frozen=True)
    class Indulgent(Bursts):
        def windows(self, fired):
            return {}

        def monitor(self):
            return Monitor(0, lambda state, inputs, y: Judgement.EXCUSED)

    timer = circuits.timer(3)
    for verdict in (prove(timer, Indulgent(1)), check_trace(simulate(timer, {}, 9), Indulgent(1))):
        assert not verdict and headline(verdict).startswith("Undecided")


@pytest.mark.parametrize("circuit", [deafened(ERLANG, "y", "was_on"), ERLANG])
def test_trials_too_few_to_fail_do_not_pass(circuit):
    found = estimate_failure(circuit, 2, seed=0, contract=RandomTimerContract(20, 0.2))
    assert not found and headline(found).startswith("Undecided")


def test_an_estimate_says_what_rate_it_leaves_open():
    found = estimate_failure(circuits.random_timer(20, 1e-9, "erlang"), 100, seed=0)
    assert not found.confirmed
    assert f"a rate of up to {1 - 0.025**0.01:.3g} is not ruled out" in headline(found)


# An output never looked at


@pytest.mark.parametrize("spikes", [[0], [0, 21]])
def test_every_mutant_of_done_is_caught_exactly_and_by_sampling(spikes, monkeypatch):
    monkeypatch.setattr(trial_batches, "STRETCH_CELLS", 1)
    caught = 0
    for mutant in (ERLANG, *mutants(ERLANG)):
        changed = set(mutant.synapses) ^ set(ERLANG.synapses)
        if not {synapse.post for synapse in changed} <= {"done", "was_on"}:
            continue
        trace = simulate(mutant, {"x": spikes}, spikes[-1] + 101, copies=50, seed=1)
        y, done = np.pad(trace["y"], ((0, 0), (2, 0))), trace["done"]
        wrong = (done != (y[:, :-2] & ~y[:, 1:-1])).any(axis=1).sum()
        exact = length_distribution(mutant, spikes=spikes)
        sampled = estimate_failure(mutant, 50, spikes=spikes, horizon=100, **SURE)
        assert (exact.ok, sampled.ok, sampled.wrong_done) == (not wrong, not wrong, wrong)
        if wrong:
            assert "'done'" in headline(exact) and "'done'" in headline(sampled)
            with pytest.raises(ValueError, match="not wired as"):
                failure_probability(mutant)
            caught += 1
    assert caught >= 6


def test_an_output_outside_the_contract_is_named():
    timer = deafened(circuits.timer(5, done=True), "done").with_contract(TimerContract(5))
    random = deafened(ERLANG, "done").with_contract(RandomTimerContract(20, 0.2))
    for verdict in (
        prove(timer),
        check_trace(simulate(timer, {"x": [0]}, 20)),
        length_distribution(random),
        estimate_failure(random, 50, **SURE),
    ):
        assert "the contract says nothing of 'done'" in headline(verdict)


def test_an_output_that_the_windows_forget_is_not_passed():
    @dataclass(frozen=True)
    class Forgetful(OneShot):
        outputs = ("y", "done")

    result = check_trace(simulate(circuits.timer(1, done=True), {"x": [0]}, 9), Forgetful())
    assert not result and result.unjudged == ("done",)


def test_a_monitor_that_misses_a_slow_fault_is_found_out():
    @dataclass(frozen=True)
    class Lax(TimerContract):
        def monitor(self):
            return Monitor(0, lambda state, inputs, y: 0)

    with pytest.raises(RuntimeError, match="Lax disagree"):
        prove(circuits.timer(300), Lax(301))


# Inputs never tried


def test_a_trace_names_the_outputs_that_it_never_saw_fire():
    cut_short = deafened(circuits.counter(15), "y3", "overflow")
    result = check_trace(simulate(cut_short, {"x": range(5)}, 20))
    assert "'y3', 'overflow' never fired" in headline(result)
    assert "'y' never fired" in headline(check_trace(simulate(circuits.timer(5), {}, 20)))


def test_a_counter_is_confirmed_only_over_its_whole_range():
    counter = circuits.approx_counter(1000, 0.3)
    stuck = deafened(counter, "y7", "y8", "y9", "y10")
    assert estimate_failure(counter, 500, **SURE).confirmed
    assert not estimate_failure(stuck, 500, **SURE)
    short = estimate_failure(stuck, 500, spikes=range(100), **SURE)
    assert not short.confirmed and "above 100, up to 1,000, were not tried" in headline(short)
    assert not estimate_failure(counter, 500, horizon=0, **SURE).confirmed


@pytest.mark.slow
def test_a_large_counter_that_sticks_at_4095_fails_the_default_estimate():
    stuck = deafened(circuits.approx_counter(10**6, 0.1), *(f"y{i}" for i in range(12, 21)))
    assert not estimate_failure(stuck, 64, **SURE)


def test_a_timer_that_starts_by_itself_fails_though_it_answers_a_spike_well():
    builder = CircuitBuilder("eager")
    builder.nest("timer", circuits.timer(5), {"x": "kick"}, {"y": "late_y"})
    x, boot = builder.input("x"), builder.neuron("boot", 1, initial=True)
    builder.neuron("kick", 1, {x: 1, boot: 1})
    builder.output("y", 1, {x: 1, "kick": 1, "late_y": 1})
    found = length_distribution(builder.build(RandomTimerContract(5, 0.1)))
    assert (found.early, found.late, found.unprompted, found.ok) == (0, 0, 1, False)


def test_the_formulas_include_a_population_that_starts_by_itself():
    restless = Population(size=6, threshold=3, weight=6.5, bias=4.0)
    circuit = restless.build(RandomTimerContract(10, 0.1, 60))
    expected = length_distribution(circuit, spikes=[]).late
    assert failure_probability(circuit).unprompted == pytest.approx(expected, rel=1e-9)
    assert expected > 0.01


def test_a_study_names_the_inputs_that_it_left_out():
    builder = CircuitBuilder()
    builder.output("y", 1, {builder.input("x"): 1, builder.input("veto"): -1})
    circuit = builder.build(RandomTimerContract(1, 0.1))
    for verdict in (length_distribution(circuit), estimate_failure(circuit, 50, seed=0)):
        assert "no retrigger was tried; 'veto' stayed silent" in headline(verdict)
    assert "after a lone spike" in headline(failure_probability(ERLANG))


# One assignment of latencies


def test_a_verdict_on_one_assignment_of_latencies_says_so():
    fragile = CircuitBuilder("fragile")
    x = fragile.input("x")
    fragile.output("y", 2, {fragile.neuron(name, 1, {x: 1}): 1 for name in "ab"})
    timer = fragile.build(AsyncTimerContract(2, 3))
    assert not prove(timer.with_latencies({("x", "a"): 2}))
    synchronized = circuits.synchronize(circuits.timer(1), 3)
    for verdict in (
        prove(timer),
        check_trace(simulate(timer, {"x": [0]}, 40)),
        prove(synchronized),
    ):
        assert verdict and "one assignment of latencies, not for all up to 3" in headline(verdict)


def test_a_run_in_phases_longer_than_the_contract_allows_is_refused():
    slow = circuits.synchronize(circuits.timer(1), 2, "timers").with_latencies(2)
    phases = Phases(slow)
    shorter = replace(slow.contract, max_phase=max(phases.first, phases.period) - 1)
    slow = slow.with_contract(shorter)
    assert not prove(slow)
    with pytest.raises(CircuitError, match="longer than"):
        run_synchronized(slow, {"x": [0]}, 5)


# Ties of weights that are not whole


@pytest.mark.parametrize("weights", list(permutations([0.1, 0.2, 0.7])))
def test_a_contract_that_rests_on_the_order_of_a_sum_is_never_proved(weights):
    proof = prove(summing(weights))
    assert not proof
    if sum(weights[:2]) + weights[2] >= 1:
        assert proof.tie == "y" and "rounding" in headline(proof)
        assert pickle.loads(pickle.dumps(proof)) == proof
        random = summing(weights, contract=RandomTimerContract(2, 0.1))
        assert not length_distribution(random)
        sampled = estimate_failure(random, 200, seed=0)
        assert not sampled.confirmed and "rounding of 'y'" in headline(sampled)


@pytest.mark.parametrize(
    ("weights", "bias"),
    [([0.25, 0.25, 0.5], 1), ([0.4, 0.6], 1), ([0.1, 0.2, 0.7], 0.95), ([0.1] * 3, 0.3)],
)
def test_fractions_whose_sums_fall_alike_in_any_order_are_proved(weights, bias):
    circuit = summing(weights, bias)
    assert prove(circuit)
    assert cross_validate(circuit, {"x": [0, 5, 6]}, 12, target="numpy")


def test_a_tie_that_may_fall_either_way_is_no_obstacle():
    circuit = summing([0.1, 0.2, 0.7])
    builder = CircuitBuilder()
    inner = builder.nest("sum", circuit, {"x": builder.input("x")})
    builder.output("y", 1, {"x": 1, "sum/relay0": 1, builder.neuron("idle", 2, {inner["y"]: 1}): 1})
    assert prove(builder.build(TimerContract(2)))


# Proofs that cannot fit


@pytest.mark.parametrize(
    "build",
    [
        lambda: circuits.timer(2**40),
        lambda: circuits.programmable_timer(2**40),
        lambda: circuits.programmable_timer(2**14),
        lambda: circuits.counter(2**40),
        lambda: circuits.async_timer(2**40, 2),
        lambda: circuits.async_timer(35, 5),  # a chain, with a state for each pattern of x
        lambda: circuits.synchronize(circuits.timer(2**40), 2),
        lambda: circuits.timer(2**40).with_contract(RandomTimerContract(2**40, 0.1)),
    ],
)
def test_a_hopeless_proof_is_not_begun(build):
    proof = prove(build())
    assert not proof and proof.exhausted and proof.needed > 50_000_000
    assert proof.states <= 2**15 and "takes at least" in headline(proof)


def test_too_little_memory_is_seen_at_once_and_a_short_fault_is_still_found():
    proof = prove(circuits.timer(2**30), budget=2**60)
    assert (proof.exhausted, proof.states <= 2**15) == ("memory", True)
    assert prove(deafened(circuits.timer(2**40), "y")).counterexample.rounds == 2
    assert prove(circuits.timer(5).with_latencies(10**6)).counterexample.rounds == 2
