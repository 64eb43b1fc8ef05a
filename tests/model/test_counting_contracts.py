"""The contracts of the counters and of the programmable and random timers."""

import numpy as np
import pytest

from brian_timers.model.contracts import (
    ApproxCounterContract,
    Contract,
    CounterContract,
    Judgement,
    ProgrammableTimerContract,
    RandomTimerContract,
)

ROUNDS = 50


def spikes(*rounds):
    return np.isin(np.arange(ROUNDS), rounds)[None]


def first_broken_round(contract, fired, copy):
    state, step = contract.monitor()
    for r in range(ROUNDS):
        inputs, outputs = (
            sum(int(fired[port][copy, r]) << k for k, port in enumerate(ports))
            for ports in (contract.inputs, contract.outputs)
        )
        state = step(state, inputs, outputs)
        if state is Judgement.BROKEN:
            return r
    return None


@pytest.mark.parametrize(
    "contract",
    [
        CounterContract(1),
        CounterContract(5, lag=1),
        CounterContract(1, lag=2, settling=5),
        CounterContract(6, lag=3, settling=6),
        ProgrammableTimerContract(1),
        ProgrammableTimerContract(5),
        ProgrammableTimerContract(12, done=True),
    ],
    ids=repr,
)
def test_windows_and_monitor_agree(contract):
    """Outputs are random within the windows, and then one spike is flipped in most copies."""
    rng, copies = np.random.default_rng(0), 400
    fired = {p: rng.random((copies, ROUNDS)) < rng.random((copies, 1)) for p in contract.inputs}
    if "reset" in fired:
        fired["reset"] &= rng.random((copies, ROUNDS)) < 0.2
    else:
        fired["x"] &= rng.random((copies, ROUNDS)) < 0.2
    for port, (must, may) in contract.windows(fired).items():
        assert not (must & ~may).any()
        fired[port] = must | may & (rng.random(must.shape) < 0.5)
    for copy in range(50, copies):
        fired[rng.choice(contract.outputs)][copy, rng.integers(ROUNDS)] ^= True
    broken = 0
    for copy in range(copies):
        violation = contract.first_violation({port: rows[copy] for port, rows in fired.items()})
        assert first_broken_round(contract, fired, copy) == (violation and violation.round)
        broken += violation is not None
    assert 100 < broken <= copies - 50


def test_an_unsettled_counter_still_owes_its_overflow():
    contract = CounterContract(3, lag=2, settling=4)
    windows = contract.windows({"x": spikes(*range(ROUNDS)), "reset": spikes(20)})
    assert np.flatnonzero(windows["overflow"].must).tolist() == [*range(7, 22), *range(27, 50)]
    assert np.flatnonzero(windows["overflow"].may).tolist() == [*range(5, 22), *range(25, 50)]


def test_random_timer_windows():
    must, may = RandomTimerContract(3, 0.1).windows({"x": spikes(12, 14)})["y"]
    assert np.flatnonzero(must).tolist() == [13, 14, 15, 16, 17]
    assert np.flatnonzero(~may).tolist() == [*range(10), 20, 21, 22, 23]


def test_the_window_reaches_round_2t():
    assert [RandomTimerContract(t, 0.1).window for t in (1, 2, 3)] == [2, 4, 9]
    longest = RandomTimerContract(2**40, 0.1)
    assert not longest.windows({"x": spikes()})["y"].may.any()


@pytest.mark.parametrize("overflow", [False, True])
def test_approx_counter_windows_are_met_just_by_the_right_values(overflow):
    contract, values = ApproxCounterContract(2, 0.1, bits=3), np.arange(8)[:, None]
    count = np.maximum(np.arange(ROUNDS) - 2, 0)
    earlier = np.maximum(count - 10, 0)
    fired = {f"y{i}": np.repeat(values >> i & 1 == 1, ROUNDS, axis=1) for i in range(3)}
    fired |= {"x": np.tile(count > 0, (8, 1)), "overflow": np.full((8, ROUNDS), overflow)}
    wrong = [np.where(fired[p], ~may, must) for p, (must, may) in contract.windows(fired).items()]
    right = (values <= 4 * count) & ((count > 2) if overflow else (4 * values >= earlier))
    assert np.array_equal(~np.any(wrong, axis=0), right)


@pytest.mark.parametrize(
    ("entry", "contract"),
    [
        ({"kind": "counter", "max_count": 9}, CounterContract(9, 2, 2)),
        ({"kind": "counter", "max_count": 9, "settling": 6}, CounterContract(9, 2, 6)),
        ({"kind": "programmable_timer", "max_t": 9}, ProgrammableTimerContract(9, False)),
        ({"kind": "random_timer", "t": 9, "delta": 1}, RandomTimerContract(9, 1.0, 81, False)),
        ({"kind": "approx_counter", "max_count": 9, "delta": 1}, ApproxCounterContract(9, 1, 5)),
    ],
)
def test_files(entry, contract):
    assert Contract.from_dict(entry) == Contract.from_dict(contract.to_dict()) == contract


def test_settling_is_not_less_than_lag():
    with pytest.raises(ValueError, match="settling must be a whole number from 3"):
        CounterContract(9, lag=3, settling=2)
