import numpy as np
import pytest
from brian2 import ms
from matplotlib import pyplot
from scipy.stats import binomtest

from brian_timers import circuits, estimate_failure, failure_probability, length_distribution
from brian_timers.plotting import survival

from .drawn import overlaps, texts, title

ERLANG = circuits.random_timer(40, 0.1, "erlang")


def line(ax, name):
    return next(line for line in ax.lines if line.get_label().startswith(name)).get_xydata().T


def test_a_timer_that_never_fails_is_a_step_at_t():
    exact = circuits.random_timer(6, 0.1)
    assert not exact.stochastic.any()
    rounds, shares = line(survival(failure_probability(exact)), "exact")
    assert shares.tolist() == [r <= 6 for r in rounds] and rounds[-1] > 12


def test_the_curves_agree_and_pass_between_the_marks():
    sampled = estimate_failure(ERLANG, 20_000, seed=0)
    ax = survival(failure_probability(ERLANG), length_distribution(ERLANG), sampled)
    rounds, exact = line(ax, "exact, erlang")
    np.testing.assert_allclose(line(ax, "exact, Markov chain"), (rounds, exact), atol=1e-9)
    assert exact[40] >= 0.9 and exact[80] <= 0.1
    points, shares = line(ax, "sampled, 20,000 trials")
    # By the Dvoretzky-Kiefer-Wolfowitz inequality, the false-alarm rate is below 3e-4.
    np.testing.assert_allclose(shares, exact[points.astype(int)], atol=0.015)
    (x, low), (_, high) = ax.collections[0].get_segments()[20]
    assert x == points[20]
    assert (low, high) == pytest.approx(
        binomtest(round(shares[20] * 20_000), 20_000).proportion_ci()
    )
    assert [line(ax, name)[0, 0] for name in ("t", "2t")] == [40, 80]
    assert [line(ax, name)[1, 0] for name in ("δ", "1 − δ")] == [0.1, 0.9]
    assert texts(ax) == ["t", "2t", "δ", "1 − δ"]


def test_time_has_units():
    ax = pyplot.gca()
    assert survival(failure_probability(ERLANG), dt=0.5 * ms, ax=ax) is ax
    assert (title(ax), ax.get_xlabel()) == ("t = 20 ms, δ = 0.1", "time since the spike (ms)")
    assert line(ax, "2t")[0, 0] == 40 == line(ax, "exact")[0, 80]


@pytest.mark.parametrize("delta", [0.01, 1e-6, 1e-12])
def test_a_small_delta_is_in_view_on_a_logit_axis(delta):
    timer = circuits.random_timer(1000, delta, "erlang")
    ax = survival(failure_probability(timer), estimate_failure(timer, 50, seed=0))
    assert ax.get_yscale() == "logit"
    assert 0 < ax.get_ylim()[0] < delta and 1 - delta < ax.get_ylim()[1] < 1
    assert overlaps(ax.get_yticklabels()) == []


def test_the_longest_timer_takes_few_points():
    rounds, _ = line(survival(failure_probability(circuits.random_timer(2**40, 0.1))), "exact")
    assert len(rounds) < 1000 and {2**40, 2**41} <= set(rounds)


def test_bad_arguments():
    exact = failure_probability(ERLANG)
    for results in ((), (ERLANG,), (exact, None)):
        with pytest.raises(TypeError, match=r"failure_probability\(circuit\)"):
            survival(*results)
    with pytest.raises(ValueError, match="share t and delta"):
        survival(exact, failure_probability(circuits.random_timer(41, 0.1)))
    with pytest.raises(ValueError, match="no survival curve"):
        survival(length_distribution(ERLANG, spikes=[]))
    with pytest.raises(ValueError, match="scale must be one of"):
        survival(exact, scale="log")
    assert pyplot.get_fignums() == []
