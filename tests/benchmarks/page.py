"""The tables in docs/performance.md, of which each benchmark replaces only its own rows.

A `layout` maps each table's title to the names of its benchmarks.
"""

import re

from docs.generate.markers import fill, places

HEADER = (
    "| Name | What | Baseline | Measured | Baseline's | Ratio | Target | Outputs | Met |\n"
    "|---|---|---|--:|--:|--:|---|---|---|"
)


def lines(name, rows):
    """Return the rows of a benchmark as lines of a table."""
    return [f"| `{name}` | {' | '.join(row.cells())} |" for row in rows]


def check(page, layout, chosen, machine):
    """Refuse to write where there is no place, or beside figures from another machine."""
    if "benchmarks" not in places(page):
        raise ValueError("the page has no <!-- table:benchmarks --> … <!-- /table --> to fill")
    others = [name for names in layout.values() for name in names if name not in chosen]
    if any(_written(page, name) for name in others) and machine not in page:
        raise ValueError(
            "the other rows come from another machine or other libraries; "
            "leave the names out to replace them all"
        )


def updated(page, layout, name, rows, machine):
    """Return the page with new `rows` for one benchmark. Those from another machine go."""
    kept, parts = page if machine in page else "", []
    for title, names in layout.items():
        table = [
            line
            for each in names
            for line in (lines(name, rows) if each == name else _written(kept, each))
        ]
        if table:
            parts += [f"### {title}", "\n".join([HEADER, *table])]
    return fill(page, {"benchmarks": "\n\n".join([*parts, machine])})


def _written(page, name):
    found = re.findall(rf"^\| `{re.escape(name)}` \|.*", page, re.MULTILINE)
    return [line for line in found if line.count("|") == HEADER.count("|") // 2]
