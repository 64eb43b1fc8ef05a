"""The ten properties of the Timescales benchmark (Ulus, 2019), and Reelay to monitor them."""

from typing import NamedTuple

import numpy as np


class Property(NamedTuple):
    """One statement, as a `formula` of ours and as a `pattern` of Reelay's."""

    formula: str
    pattern: str
    inputs: str  # one letter each


def properties(b):
    """Return the properties by name, for windows that end `b` rounds back and start 0.3·b back."""
    a = 3 * b // 10
    closing = "r and not q and within(q)", "{r} and not {q} and once {q}"
    after_q = f"within(q, {b})", f"once[:{b}] {{q}}"
    respond = (
        f"(not s or within(p, {a}, {b})) and "
        f"not (throughout(since(not s, p), {b}) and throughout(not s, {b - 1}))",
        f"({{s}} -> once[{a}:{b}] {{p}}) and not ((not {{s}}) since[{b}:] {{p}})",
    )

    def implies(inputs, condition, formula, pattern):
        return Property(
            f"not ({condition[0]}) or {formula}", f"({condition[1]}) -> ({pattern})", inputs
        )

    return {
        "AbsentAQ": implies("pq", after_q, "since(not p, q)", "(not {p}) since {q}"),
        "AlwaysAQ": implies("pq", after_q, "since(p, q)", "{p} since {q}"),
        "AbsentBR": implies(
            "pr", ("r", "{r}"), f"throughout(not p, {b})", f"historically[:{b}] (not {{p}})"
        ),
        "AlwaysBR": implies("pr", ("r", "{r}"), f"throughout(p, {b})", f"historically[:{b}] {{p}}"),
        "AbsentBQR": implies(
            "pqr", closing, f"since(not p, q, {a}, {b})", f"(not {{p}}) since[{a}:{b}] {{q}}"
        ),
        "AlwaysBQR": implies(
            "pqr", closing, f"since(p, q, {a}, {b})", f"{{p}} since[{a}:{b}] {{q}}"
        ),
        "RecurGLB": Property(f"within(p, {b})", f"once[:{b}] {{p}}", "p"),
        "RecurBQR": implies(
            "pqr",
            closing,
            f"since(within(p or q, {b}), q)",
            f"(once[:{b}] ({{p}} or {{q}})) since {{q}}",
        ),
        "RespondGLB": Property(*respond, "ps"),
        "RespondBQR": implies(
            "pqrs", closing, f"since({respond[0]}, q)", f"({respond[1]}) since {{q}}"
        ),
    }


def stimulus(inputs, b, rounds, seed=0):
    """Return a boolean array for each input, on which the properties both hold and fail.

    An input's spikes are about `b` rounds apart. In long spells, ``p`` has such gaps instead.
    """
    rng = np.random.default_rng(seed)
    fired = {name: rng.random(rounds) < 1 / b for name in "pqrs"}
    fired["p"] ^= np.arange(rounds) // (10 * b) % 2 == 1
    return {name: fired[name] for name in inputs}


def rows_of(fired, silence=0):
    """Return the inputs as Reelay takes them, a dict a round, after some rounds of `silence`."""
    columns = [[False] * silence + np.asarray(values).tolist() for values in fired.values()]
    return [dict(zip(fired, row, strict=True)) for row in zip(*columns, strict=True)]


def reelay_verdicts(pattern, rows):
    """Return Reelay's verdict on each of `rows`."""
    import reelay

    update = reelay.discrete_timed_monitor(pattern=pattern, condense=False).update
    return np.array([update(row)["value"] for row in rows])


def reelay_truth(pattern, fired, b):
    """Return the truth in each round. Reelay's past is finite, so it is first fed silence."""
    silence = 2 * b + 2
    return reelay_verdicts(pattern, rows_of(fired, silence))[silence:]
