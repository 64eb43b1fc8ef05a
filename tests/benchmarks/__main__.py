"""Measure each row beside its baseline: ``python -m tests.benchmarks [names] [--write]``."""

import argparse
import os
import platform
import re
import sys
from importlib import import_module, metadata
from pathlib import Path

from docs.generate.markers import fill, places

from .measure import HEADER

TABLES = {
    "engine": "The reference engine",
    "group": "Brian2 groups",
    "synchronizer": "Synchronizers",
}
PAGE = Path(__file__).parents[2] / "docs" / "performance.md"


def hardware():
    """Return a sentence on the machine and the libraries."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = [f"Python {platform.python_version()}"]
    for name in ("Brian2", "NumPy", "Numba", "nest-simulator", "SuperNeuroMAT"):
        versions += [f"{name} {found.version}" for found in metadata.distributions(name=name)][:1]
    return (
        f"Measured on {model[1] if model else platform.processor()}, {os.cpu_count()} cores, "
        f"{platform.system()} {platform.machine()}, with {', '.join(versions)}."
    )


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"from {', '.join(TABLES)}; by default all")
    parser.add_argument("--write", action="store_true", help=f"put the tables in docs/{PAGE.name}")
    options = parser.parse_args()
    names = [name.removesuffix("_rows") for name in options.names] or list(TABLES)
    for name in set(names) - set(TABLES):
        parser.error(f"there is no table {name!r}; choose from {', '.join(TABLES)}")
    if options.write and set(names) != set(TABLES):
        parser.error("--write replaces all tables, so leave the names out")
    if options.write and not (PAGE.exists() and "benchmarks" in places(PAGE.read_text("utf-8"))):
        parser.error(f"{PAGE} has no <!-- table:benchmarks --> … <!-- /table --> to fill")

    lines, rows = [], []

    def say(text):
        lines.append(text)
        print(text, flush=True)

    for name in names:
        say(f"### {TABLES[name]}\n\n{HEADER}")
        for row in import_module(f".{name}_rows", __package__).rows():
            rows.append(row)
            say(str(row))
        say("")
    say(hardware())

    if options.write:
        page = fill(PAGE.read_text("utf-8"), {"benchmarks": "\n".join(lines)})
        PAGE.write_text(page, "utf-8")
    return 0 if all(row.met for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
