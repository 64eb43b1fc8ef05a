"""The benchmarks' own bookkeeping. Nothing is timed here."""

import pytest

from tests.benchmarks import measure, page
from tests.benchmarks.__main__ import TABLES, choose

EMPTY = "| `b` | a table of prose |\n\n<!-- table:benchmarks -->\n<!-- /table -->\n"
LAYOUT = {"First": ["a", "b"], "Second": ["c"]}


def written(text, name, cost, machine="Measured here."):
    row = measure.Row("job", "baseline", cost, 1, True, at_most=2)
    return page.updated(text, LAYOUT, name, [row], machine)


def test_a_benchmark_replaces_its_own_rows_and_keeps_the_others():
    text = written(written(written(EMPTY, "c", 1), "a", 1), "b", 1.5)
    assert written(text, "b", 3) == text.replace(
        "1.50 s | 1.00 s | 1.50× | ≤ 2× | agree | yes",
        "3.00 s | 1.00 s | 3.00× | ≤ 2× | agree | **no**",
    )
    assert [line[3] for line in text.splitlines() if "| job |" in line] == ["a", "b", "c"]
    assert text.count("prose") == 1


def test_figures_from_two_machines_are_not_mixed():
    text = written(EMPTY, "a", 1)
    page.check(text, LAYOUT, ["b"], "Measured here.")
    with pytest.raises(ValueError, match="another machine"):
        page.check(text, LAYOUT, ["b"], "Measured there.")
    assert "`a`" not in written(text, "b", 1, "Measured there.")


def test_benchmarks_are_chosen_by_name_pattern_or_table():
    assert list(choose(["prove", "cuba/c*", "rules"])) == [
        *("prove", "cuba/cython", "cuba/cpp"),
        *TABLES["rules"][1],
    ]
    with pytest.raises(ValueError, match="'nothing'"):
        choose(["nothing"])


def test_a_slow_spell_does_not_move_the_paired_ratio():
    slowness = iter([1, 1, 1, 9, 9, 9, 9, 9, 9, 1])
    ours, theirs = measure.paired(lambda: 3 * next(slowness), lambda: next(slowness), seconds=0)
    assert ours / theirs == 3
