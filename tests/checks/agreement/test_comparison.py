import numpy as np
import pytest

from brian_timers import CircuitBuilder, circuits, simulate
from brian_timers.checks.agreement import comparison
from brian_timers.checks.agreement.comparison import Recording, compare

TIMER = circuits.timer(3, "chain")


def recording(circuit, inputs, copies, flips=()):
    """A run of 20 rounds in which each (neuron, row, round) of `flips` is wrong."""
    trace = simulate(circuit, inputs, 20, copies=len(copies), seed=1)
    fired = np.stack([trace[name] for name in circuit.names])
    for name, row, round_ in flips:
        fired[circuit.index(name), row, round_] ^= True
    return Recording(circuit, copies, None, lambda start, stop: fired[:, :, start:stop])


def spikes_before(round_):
    trace = simulate(TIMER, {"x": [5]}, round_)
    return sum(trace[name].sum() for name in ("link1", "link2", "y"))


def first_line(report):
    return str(report).splitlines()[0]


@pytest.mark.parametrize("stretch_cells", [2**22, 1, 50])
def test_each_copy_that_goes_wrong_is_told_once_with_its_first_place(stretch_cells, monkeypatch):
    monkeypatch.setattr(comparison, "STRETCH_CELLS", stretch_cells)
    flips = [("y", 0, 15), ("link1", 2, 6), ("y", 2, 9), ("y", 2, 19)]
    some = recording(TIMER, {"x": [5]}, [0, 2, 4], flips)
    others = recording(TIMER, {"x": [5]}, [1, 3], [("y", 1, 8)])
    report = compare("Brian2", [some, others], 20, first=100)
    assert report.departures == (
        (4, 106, "link1", False),
        (3, 108, "y", False),
        (0, 115, "y", True),
    )
    assert (report.failed_copies, report.copies, report.ok) == (3, 5, False)
    assert (report.difference.copy, report.difference.round) == (4, 106)
    assert report.spikes == sum(map(spikes_before, (15, 20, 20, 8, 6)))
    assert "in 3 of 5 copies" in first_line(report)
    assert len(str(report).splitlines()) == 2


def test_the_first_line_says_what_was_compared():
    report = compare("Brian2", [recording(TIMER, {"x": [5]}, [0, 1])], 20)
    assert (report.ok, report.failed_copies, report.departures) == (True, 0, ())
    assert f"(2 copies): 6 neurons, 20 rounds, {2 * spikes_before(20)} spikes" in first_line(report)
    assert "only silence" in first_line(compare("Brian2", [recording(TIMER, {}, [0])], 20))


def test_an_agreement_that_compared_nothing_is_not_ok():
    builder = CircuitBuilder("coin")
    builder.output("y", 0, {builder.input("x"): 1}, stochastic=True)
    replayed = compare("Brian2", [recording(builder.build(), {"x": [5]}, [0])], 20)
    assert "1 stochastic neuron replayed, not compared" in first_line(replayed)
    no_rounds = compare("Brian2", [recording(TIMER, {}, [0])], 0)
    for report in (replayed, no_rounds, compare("Brian2", [], 20)):
        assert not report
        assert first_line(report).startswith("Nothing compared")
