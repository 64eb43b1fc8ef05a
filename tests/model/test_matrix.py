"""`Circuit.from_matrix` reads masks, orders and labels as they are meant, or refuses."""

from itertools import count, permutations

import numpy as np
import pytest

from brian_timers import Circuit, CircuitError

NAMES = ["x", "a", "y"]
WEIGHTS = np.array([[0, 2, 0], [0, 0, 3], [0, 0, 0]])
LATENCIES = np.array([[0, 4, 0], [0, 0, 5], [0, 0, 0]])
NEURONS = {
    ("x", "input", 0, False, False),
    ("a", "auxiliary", 2, True, False),
    ("y", "output", 3, False, True),
}
SYNAPSES = {("x", "a", 2, 4), ("a", "y", 3, 5)}
MASKS = {"inputs": [1, 0, 0], "outputs": [0, 0, 1], "stochastic": [0, 1, 0], "initial": [0, 0, 1]}


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


def assert_is_the_line(circuit):
    assert (set(circuit.neurons), set(circuit.synapses)) == (NEURONS, SYNAPSES)


@pytest.mark.parametrize("kind", [bool, int, np.uint8, float, np.float16])
@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist])
def test_masks_of_any_type(kind, form):
    masks = {key: form(np.array(mask, kind)) for key, mask in MASKS.items()}
    weights = WEIGHTS.astype(int if kind is bool else kind)
    assert_is_the_line(
        Circuit.from_matrix(weights, [0, 2, 3], names=NAMES, latencies=LATENCIES, **masks)
    )


def test_indices_are_still_indices():
    assert Circuit.from_matrix(WEIGHTS, 1, outputs=[0, 1]).outputs == ("n0", "n1")
    assert Circuit.from_matrix(WEIGHTS, 1, outputs=[0, 1, 2]).outputs == ("n0", "n1", "n2")
    assert Circuit.from_matrix(np.eye(2), 1, outputs=range(2)).outputs == ("n0", "n1")
    assert Circuit.from_matrix([[1]], 1, outputs=[0]).outputs == ("n0",)


def test_ports_keep_the_order_in_which_they_are_given():
    weights = np.zeros((5, 5))
    weights[0, 2], weights[1, 4] = 1, 2
    circuit = Circuit.from_matrix(
        weights, [0, 0, 1, 7, 2], names=list("pqrst"), inputs=["q", "p"], outputs=[4, 2]
    )
    assert (circuit.inputs, circuit.outputs, circuit.index("s")) == (("q", "p"), ("t", "r"), 3)
    assert set(circuit.synapses) == {("p", "r", 1, 1), ("q", "t", 2, 1)}
    assert [circuit.bias[circuit.index(name)] for name in "rst"] == [1, 7, 2]


@pytest.mark.parametrize("seed", range(12))
def test_labels_in_any_order_on_every_argument(seed, pd):
    rng = np.random.default_rng(seed)

    def order():
        return rng.permutation(NAMES).tolist()

    def frame(values):
        return pd.DataFrame(values, NAMES, NAMES).loc[order(), order()]

    masks = {k: pd.Series(mask, NAMES, [int, bool][seed % 2])[order()] for k, mask in MASKS.items()}
    biases = pd.Series([0, 2, 3], NAMES)[order()]
    if seed % 4 == 3:
        masks, biases = {k: dict(mask) for k, mask in masks.items()}, dict(biases)
    names = order() if seed % 3 else None
    circuit = Circuit.from_matrix(
        frame(WEIGHTS), biases, names=names, latencies=frame(LATENCIES), **masks
    )
    assert_is_the_line(circuit)
    assert names is None or list(circuit.names) == names


def test_tables_as_they_come_from_a_file(pd):
    table = pd.DataFrame({"name": NAMES, "bias": [0, 2, 3], **MASKS}, index=[2, 5, 9])
    columns = {key: table[key] for key in MASKS}
    for weights in (
        pd.DataFrame(WEIGHTS),
        pd.DataFrame(WEIGHTS, columns=NAMES),
        pd.DataFrame(WEIGHTS, columns=["0", "1", "2"]),
        pd.DataFrame(WEIGHTS, NAMES, NAMES).convert_dtypes(),
        pd.DataFrame(WEIGHTS, list("uvw"), list("uvw")),
    ):
        assert_is_the_line(
            Circuit.from_matrix(
                weights, table["bias"], names=table["name"], latencies=LATENCIES, **columns
            )
        )


@pytest.mark.parametrize("order", list(permutations([10, 20, 30])))
def test_labels_that_are_numbers(order, pd):
    ids, order = [10, 20, 30], list(order)
    circuit = Circuit.from_matrix(
        pd.DataFrame(WEIGHTS, ids, ids).loc[order, order[::-1]],
        pd.Series([0, 2, 3], ids),
        names=pd.Series(NAMES, ids),
        latencies=pd.DataFrame(LATENCIES, ids, ids),
        **{key: pd.Series(mask, ids) for key, mask in MASKS.items()},
    )
    assert_is_the_line(circuit)


def test_shuffled_row_numbers_keep_their_neurons(pd):
    shuffled = pd.DataFrame(WEIGHTS).loc[[2, 0, 1], [1, 2, 0]]
    assert set(Circuit.from_matrix(shuffled, 1).synapses) == {
        ("n0", "n1", 2, 1),
        ("n1", "n2", 3, 1),
    }


def test_what_is_ambiguous_is_refused(pd):
    frame = pd.DataFrame(WEIGHTS, NAMES, NAMES)
    for weights, options, words in (
        (np.eye(2), {"outputs": [0, 1]}, "a mask or indices"),
        (WEIGHTS, {"outputs": [0, 0, 1, 1]}, "outputs has 4 entries"),
        (WEIGHTS, {"outputs": [True, False]}, "outputs has 2 entries"),
        (WEIGHTS, {"outputs": np.eye(3)[:, :1]}, "must be flat"),
        (WEIGHTS, {"outputs": range(10**12)}, "outputs has more than"),
        (WEIGHTS, {"names": map(str, count())}, "names has more than"),
        (WEIGHTS, {"names": set(NAMES)}, "no such order"),
        (WEIGHTS, {"names": {"y": 2, "x": 0, "a": 1}}, "no such order"),
        (WEIGHTS, {"biases": {1, 2, 3}}, "flat list"),
        (WEIGHTS, {"biases": pd.Series([1, 2, 3], NAMES)}, "biases is labelled"),
        (WEIGHTS, {"biases": pd.Series([3, 1, 2]).sort_values()}, "biases is labelled"),
        (np.ma.masked_equal(WEIGHTS, 2), {}, "masked entries"),
        (frame, {"names": ["x", "b", "y"]}, "Give the same names"),
        (frame, {"names": NAMES[::-1], "biases": [1, 2, 3]}, "biases goes by position"),
        (frame, {"latencies": frame.rename(index={"a": "b"}, columns={"a": "b"})}, "labelled"),
        (frame.sort_index(axis=1), {"outputs": [2]}, "outputs goes by position"),
        (frame.sort_index(axis=1), {"latencies": LATENCIES}, "latencies goes by position"),
        (frame.sort_index(axis=1), {"names": list("uvw")}, "different orders"),
        (frame.rename(columns={"a": "b"}), {}, "under the same label"),
        (pd.DataFrame(WEIGHTS, list("xxy"), list("xxy")), {}, "once each"),
        (pd.DataFrame(WEIGHTS, [1, 2, 3], [1, 2, 3]), {"outputs": [2]}, "position or one of"),
    ):
        with pytest.raises((TypeError, CircuitError), match=words):
            Circuit.from_matrix(weights, **{"biases": 1} | options)


def test_a_huge_matrix_is_refused_before_it_is_read_through():
    with pytest.raises(CircuitError, match="synapses, past the limit"):
        Circuit.from_matrix(np.broadcast_to(True, (10**6, 10**6)), 1)
