"""Each example runs headless in another folder, saves its figure and measures what it claims."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"

# For each script, patterns for a number in its output, and the range that its story needs.
CLAIMS = {
    "quickstart": [
        (r"and at ([\d.]+) Hz while", 0, 0.2),
        (r"Gated cells fire at ([\d.]+) Hz", 2, 10),
        (r"reference engine agree on 'shift_timer' \((\d+) copies", 8, 8),
    ],
    "delayed_response": [
        (r"(\d) of 4 trials", 4, 4),
        (r"(\d+)% of", 95, 100),
        (r"came (\d+) ±", 500, 505),
    ],
    "rate_control": [
        (r"Before the jump: ([\d.]+)", 19, 21),
        (r"after it: ([\d.]+)", 30, 100),
        (r"last second: ([\d.]+)", 19, 21),
    ],
    "interval_timing": [(r"Weber fraction ([\d.]+)", 0.15, 0.25)],
    # Seeded; were it not, fewer than 12 of 20 at delta = 0.1 would have a chance of 6e-5.
    "approximate_counting": [(r"(\d+) of 20 approximate", 12, 20)],
    "repair_delays": [
        (r"with delays: wrong in (\d+)", 1, 60),
        (r"synchronized: wrong in (\d+)", 0, 0),
    ],
    "theorems": [(r"at most (\d+) neurons above the lower bound", 0, 6)],
}


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(path.stem, marks=[] if path.stem == "quickstart" else [pytest.mark.slow])
        for path in sorted(EXAMPLES.glob("*.py"))
    ],
)
def test_example(name, tmp_path):
    done = subprocess.run(
        [sys.executable, "-X", "utf8", EXAMPLES / f"{name}.py"],
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert "WARNING" not in done.stderr
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    for pattern, low, high in CLAIMS[name]:
        numbers = [float(number) for number in re.findall(pattern, done.stdout)]
        assert numbers, done.stdout
        assert all(low <= number <= high for number in numbers), done.stdout
