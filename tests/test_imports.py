"""Imports point one way."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import brian_timers

PACKAGE = Path(brian_timers.__file__).parent
BASE = {"model", "numpy", "scipy"}
MAY_IMPORT = {
    "model": BASE,
    "circuits": BASE | {"circuits"},
    "reference": BASE | {"reference", "numba", "llvmlite"},
    "groups": BASE | {"groups", "circuits", "brian2"},
}
MAY_IMPORT["checks"] = set().union(*MAY_IMPORT.values(), {"checks", "tqdm", "distributed"})
MAY_IMPORT["plotting"] = MAY_IMPORT["checks"] | {"plotting", "matplotlib"}


def imported(path):
    """The top-level packages, and the folders of ours, that a file imports anywhere in it."""
    here = path.relative_to(PACKAGE.parent).parts
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = list(here[: -node.level]) if getattr(node, "level", 0) else []
            start += node.module.split(".") if getattr(node, "module", None) else []
            for alias in node.names:
                parts = start + alias.name.split(".")
                yield parts[1] if parts[0] == "brian_timers" else parts[0]


@pytest.mark.parametrize(
    "folder", sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))
)
def test_a_folder_imports_only_what_lies_below_it(folder):
    allowed = MAY_IMPORT[folder] | sys.stdlib_module_names
    files = (PACKAGE / folder).rglob("*.py")
    assert [(f.name, name) for f in files for name in imported(f) if name not in allowed] == []


def test_circuits_run_and_are_proved_without_loading_brian2():
    code = (
        "import sys; from brian_timers import circuits, prove, simulate\n"
        "assert prove(circuits.timer(9)) and simulate(circuits.timer(9), {'x': [0]}, 3)['y'][1]\n"
        "assert not {'brian2', 'matplotlib', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_public_name_loads():
    assert all(getattr(brian_timers, name) for name in dir(brian_timers))
    with pytest.raises(AttributeError, match="no attribute 'Timr'"):
        _ = brian_timers.Timr
