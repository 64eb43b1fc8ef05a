"""Circuits from weight matrices; see `Circuit.from_matrix`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..arguments import flag, listed, show, suggest, text, whole
from ..validity import CircuitError, check_size
from .draft import Draft


def from_matrix(
    weights: Any,
    biases: Any,
    names: Sequence[str] | None,
    kinds: Mapping[str, Iterable[str | int]],
    latencies: Any,
    name: str,
    twins: bool,
) -> dict[str, Any]:
    """Return its columns; `kinds` holds the inputs, outputs, stochastic and initial neurons."""
    matrix = _square("weights", weights)
    count = matrix.shape[0]
    names = [f"n{u}" for u in range(count)] if names is None else names
    labels = [text(f"names[{u}]", label) for u, label in enumerate(listed("names", names))]
    bias = [biases] * count if np.ndim(biases) == 0 else listed("biases", biases)
    for argument, values in (("names", labels), ("biases", bias)):
        if len(values) != count:
            raise CircuitError(
                f"{argument} has {len(values)} entries, but weights is {count} by {count}. "
                "Give one for each neuron."
            )
    chosen = {kind: _members(kind, members, labels) for kind, members in kinds.items()}

    builder = Draft(name)
    for u, label in enumerate(labels):
        if u not in chosen["inputs"]:
            add = builder.output if u in chosen["outputs"] else builder.neuron
            add(
                label, bias[u], stochastic=u in chosen["stochastic"], initial=u in chosen["initial"]
            )
            continue
        for kind in ("outputs", "stochastic", "initial"):
            if u in chosen[kind]:
                raise CircuitError(f"Input {label!r} is also listed in {kind}. Remove it there.")
        if np.ndim(biases) and bias[u] != 0:
            raise CircuitError(f"Input {label!r} has bias {show(bias[u])}. Give inputs bias 0.")
        builder.input(label)

    pre, post = matrix.nonzero()
    lags = None if latencies is None else _square("latencies", latencies)
    if lags is not None and lags.shape != matrix.shape:
        raise CircuitError(f"latencies has shape {lags.shape}; give it that of weights.")
    if len(pre):
        latency = [1] * len(pre) if lags is None else lags[pre, post].tolist()
        for v, u, weight, lag in zip(pre, post, matrix[pre, post].tolist(), latency, strict=True):
            builder.connect(labels[v], labels[u], weight, lag)
    if flag("twins", twins):
        builder.split_twins()
    return builder._columns()


def _square(argument: str, values: Any) -> Any:
    wanted = f"{argument} must be a square matrix of plain numbers, indexed [pre, post]"
    try:
        matrix = values if sparse.issparse(values) else np.asarray(values)
    except ValueError:
        raise CircuitError(f"{wanted}, got rows of different lengths.") from None
    if matrix.dtype.kind not in "biuf" or hasattr(values, "dim"):
        raise TypeError(f"{wanted}, got {show(values)}.")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise CircuitError(f"{wanted}, got shape {matrix.shape}.")
    entries = values.nnz if sparse.issparse(values) else np.count_nonzero(matrix)
    check_size(matrix.shape[0], int(entries))
    return sparse.csr_array(matrix, dtype=np.int64 if matrix.dtype.kind == "b" else None)


def _members(argument: str, values: Any, names: list[str]) -> set[int]:
    members = listed(argument, values)
    if len(members) == len(names) and all(isinstance(m, bool | np.bool_) for m in members):
        return {u for u, member in enumerate(members) if member}
    position = {name: u for u, name in enumerate(names)}
    for member in members:
        if isinstance(member, str) and member not in position:
            raise CircuitError(f"{argument} names no neuron: {member!r}. {suggest(member, names)}")
    return {
        position[m]
        if isinstance(m, str)
        else whole(f"An index in {argument}", m, 0, len(names) - 1)
        for m in members
    }
