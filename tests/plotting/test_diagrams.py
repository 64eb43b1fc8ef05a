from collections import Counter

import numpy as np
import pytest
from brian2 import ms
from matplotlib import pyplot
from matplotlib.patches import PathPatch

from brian_timers import Circuit, CircuitBuilder, circuits
from brian_timers.plotting import wiring

from .drawn import AWKWARD, awkward_circuit, legend, overlaps, texts, title

PHASED = circuits.random_timer(70, 0.2, "phased")


def boxes(ax):
    return {patch.get_label(): patch for patch in ax.patches if patch.get_label()}


def frames(ax):
    ax.figure.canvas.draw()
    to_data = ax.transData.inverted()
    return {name: box.get_extents().transformed(to_data) for name, box in boxes(ax).items()}


def paths(ax):
    return [patch for patch in ax.patches if isinstance(patch, PathPatch)]


def wires(ax):
    """Each wire as a reader finds it: its two boxes, its number, and whether it is dashed."""
    found, padded = [], {name: frame.padded(0.1) for name, frame in frames(ax).items()}
    for path in paths(ax):
        start, end = path.get_path().vertices[[0, -1]]
        pre, post = (next(n for n, f in padded.items() if f.contains(*p)) for p in (start, end))
        near = [t for t in ax.texts if np.abs(t.get_position() - end - (-7, 2)).max() < 2]
        found.append(
            (pre, post, "".join(t.get_text() for t in near), path.get_linestyle() != "solid")
        )
    return Counter(found)


def small():
    builder = CircuitBuilder("small")
    builder.input("x")
    builder.neuron("relay", 1, {"x": 1, "relay": 2}, initial=True)
    builder.neuron("coin", -0.123456, {"relay": 0.5}, stochastic=True)
    builder.neuron("veto", 1, {"coin": 1})
    builder.output("y", 3, {"relay": 1})
    builder.connect("relay", "y", 2)
    builder.connect("relay", "y", 4, latency=3)
    builder.connect("veto", "y", -7)
    return builder.build()


def test_weights_biases_and_latencies():
    ax = wiring(small())
    assert set(wires(ax)) == {
        ("x", "relay", "1", False),
        ("relay", "relay", "2", False),
        ("relay", "coin", "0.5000", False),
        ("coin", "veto", "1", False),
        ("relay", "y", "3", False),
        ("relay", "y", "4 [3]", False),
        ("veto", "y", "−7", True),
    }
    assert {"x", "relay\nbias 1\nstarts on", "coin\nbias −0.1235", "y\nbias 3"} <= set(texts(ax))
    assert "4 [1.5 ms]" in texts(wiring(small(), dt=0.5 * ms))


def test_kinds_differ_without_colour():
    ax = wiring(small())
    looks = [
        (type(b), b.get_hatch(), b.get_linewidth(), b.get_linestyle()) for b in boxes(ax).values()
    ]
    assert len(set(looks)) == 5
    assert legend(ax)[:5] == ["input", "excitatory", "inhibitory", "stochastic", "output"]


def tangle(seed):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 200, (12, 12)) * (rng.random((12, 12)) < 0.25)
    weights[:, 0] = 0
    return Circuit.from_matrix(weights * rng.choice([-1, 1], (12, 1)), 0, inputs=[0], outputs=[5])


@pytest.mark.parametrize(
    "circuit", [circuits.timer(100), circuits.counter(7), tangle(0), tangle(1)], ids=repr
)
def test_every_synapse_is_drawn_and_nothing_is_covered_or_clipped(circuit):
    ax = wiring(circuit)
    assert wires(ax) == Counter(
        (s.pre, s.post, f"{s.weight:g}".replace("-", "−"), s.weight < 0) for s in circuit.synapses
    )
    assert overlaps(list(ax.texts)) == []
    steps = np.linspace(0.02, 0.98, 9)
    points = np.concatenate([c(steps) for p in paths(ax) for c, _ in p.get_path().iter_bezier()])
    assert np.all((ax.viewLim.min < points) & (points < ax.viewLim.max))
    for frame in frames(ax).values():
        assert not np.all((frame.min + 0.1 < points) & (points < frame.max - 0.1), axis=1).any()


def test_text_is_scaled_to_the_axes_it_is_given():
    ax = pyplot.subplots(figsize=(5, 3), dpi=200)[1]
    assert wiring(circuits.timer(11, "layered"), ax=ax) is ax
    assert overlaps(list(ax.texts)) == []
    caption = next(text for text in ax.texts if text.get_text().startswith("layer0/\ncarry"))
    assert caption.get_window_extent().width < boxes(ax)["layer0/carry"].get_extents().width


def test_a_chain_runs_from_left_to_right():
    placed = frames(wiring(circuits.timer(4, "chain")))
    assert sorted(placed, key=lambda name: placed[name].x0) == ["x", "link1", "link2", "link3", "y"]


def test_each_self_loop_hugs_its_own_neuron():
    ax = wiring(circuits.random_timer(20, 0.2, "population"))
    cells = [frame for name, frame in frames(ax).items() if name.startswith("population/")]
    loops = [p.get_path().get_extents() for p in paths(ax)]
    loops = [loop for loop in loops if loop.x0 < cells[0].x0 and loop.x1 > cells[0].x1]
    loops = [loop for loop in loops if loop.width < 2.5 * cells[0].width]
    assert len(loops) == len(cells) and all(loop.height < cells[0].height for loop in loops)


def test_blocks_are_folded_on_a_large_circuit():
    def outer(name):
        return name.partition("/")[0]

    ax = wiring(PHASED)
    assert set(boxes(ax)) == set(map(outer, PHASED.names))
    count = sum(name.startswith("phase_timer/") for name in PHASED.names)
    assert f"phase_timer\n{count} neurons" in texts(ax)
    assert {(pre, post, dashed) for pre, post, _, dashed in wires(ax)} == {
        (outer(s.pre), outer(s.post), s.weight < 0)
        for s in PHASED.synapses
        if outer(s.pre) != outer(s.post) or "/" not in s.pre
    }


def test_depth_opens_and_folds():
    ax = wiring(PHASED, depth=1)
    assert {"phase_timer/load", "phase_timer/register"} <= set(boxes(ax))
    assert title(ax).endswith("weights not shown")
    assert set(boxes(wiring(circuits.timer(100), depth=0))) == {
        "x",
        "load",
        "register",
        "stop",
        "y",
    }
    population = circuits.random_timer(1000, 1e-9, "population")
    assert f"population\n{population.size} neurons\n{population.size} stochastic" in texts(
        wiring(population)
    )


def test_a_circuit_without_synapses():
    assert set(boxes(wiring(Circuit.from_matrix(np.zeros((2, 2)), 1)))) == {"n0", "n1"}


def test_names_are_never_mathtext():
    ax = wiring(awkward_circuit())
    ax.figure.canvas.draw()
    assert {f"{name}\nbias 1" for name in [*AWKWARD, "two\\nlines"]} <= set(texts(ax))
    assert not any(text.get_parse_math() or text.get_usetex() for text in ax.texts)


@pytest.mark.parametrize(
    ("circuit", "options", "error", "words"),
    [
        (circuits.timer(5000, "chain"), {}, ValueError, "5,001 boxes.*limit of 150.*to_dot"),
        (Circuit.from_matrix(np.ones((40, 40)), 1), {}, ValueError, "1,600 wires"),
        (circuits.random_timer(99, 1e-6, "population"), {"depth": 1}, ValueError, "smaller depth"),
        (PHASED, {"depth": -1}, ValueError, "depth must be"),
        (PHASED, {"ax": 1}, TypeError, "ax must be"),
        ("timer", {}, TypeError, r"group\.circuit"),
    ],
)
def test_refusals_leave_no_figure(circuit, options, error, words):
    with pytest.raises(error, match=words):
        wiring(circuit, **options)
    assert pyplot.get_fignums() == []
