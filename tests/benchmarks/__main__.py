"""Measure rows beside their baselines: ``python -m tests.benchmarks [names] [--write]``."""

import argparse
import os
import platform
import re
import sys
from fnmatch import fnmatchcase
from importlib import metadata
from pathlib import Path

from . import engine_rows, group_rows, growth_rows, page, rule_rows
from .measure import in_fresh_process, rows_of

TABLES = {
    "engine": ("The reference engine", engine_rows.BENCHMARKS),
    "rules": ("Rules", rule_rows.BENCHMARKS),
    "group": ("Brian2 groups", group_rows.BENCHMARKS),
    "growth": ("Ten times the job", growth_rows.BENCHMARKS),
}
PAGE = Path(__file__).parents[2] / "docs" / "performance.md"


def hardware():
    """Return a sentence on the machine and the libraries."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = [f"Python {platform.python_version()}"]
    for name in ("Brian2", "NumPy", "Numba", "nest-simulator", "SuperNeuroMAT", "Reelay"):
        versions += [f"{name} {found.version}" for found in metadata.distributions(name=name)][:1]
    return (
        f"Measured on {model[1] if model else platform.processor()}, {os.cpu_count()} cores, "
        f"{platform.system()} {platform.machine()}, with {', '.join(versions)}."
    )


def choose(patterns):
    """Return the benchmarks, by name, that any pattern matches or whose table it names."""
    chosen = {}
    for pattern in patterns:
        found = {
            name: benchmark
            for table, (_, benchmarks) in TABLES.items()
            for name, benchmark in benchmarks.items()
            if pattern == table or fnmatchcase(name, pattern)
        }
        if not found:
            raise ValueError(f"no table or benchmark is called {pattern!r}; --list shows them")
        chosen |= found
    return chosen


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help="tables, benchmarks, or patterns like '*/numpy'")
    parser.add_argument("--list", action="store_true", help="show the names, and measure nothing")
    parser.add_argument("--write", action="store_true", help=f"put the rows in docs/{PAGE.name}")
    options = parser.parse_args()
    if options.list:
        for table, (_, benchmarks) in TABLES.items():
            print(f"{table}: {' '.join(benchmarks)}")
        return 0
    layout, machine = dict(TABLES.values()), hardware()
    try:
        chosen = choose(options.names or TABLES)
        if options.write:
            page.check(PAGE.read_text("utf-8"), layout, chosen, machine)
    except ValueError as error:
        parser.error(str(error))

    print(machine, page.HEADER, sep="\n\n", flush=True)
    met = True
    for name, benchmark in chosen.items():
        rows = in_fresh_process(rows_of, benchmark)
        met &= all(row.met for row in rows)
        print(*page.lines(name, rows), sep="\n", flush=True)
        if options.write:  # at once, so that a run that is cut short loses nothing
            text = page.updated(PAGE.read_text("utf-8"), layout, name, rows, machine)
            PAGE.write_text(text, "utf-8")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
