"""The pictures that whole scripts draw: each example, and the tutorial."""

import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[2]
SCRIPTS = ["tutorial", *sorted(path.stem for path in (ROOT / "examples").glob("*.py"))]


def figures(name):
    """Run a script in a process of its own, and return the PNGs that it saves, by file name."""
    script = ["-c", _tutorial()] if name == "tutorial" else [ROOT / "examples" / f"{name}.py"]
    with TemporaryDirectory() as folder:
        subprocess.run([sys.executable, *script], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        return {path.name: path.read_bytes() for path in Path(folder).glob("*.png")}


def _tutorial():
    """The tutorial's code, in which each ``show()`` saves the picture that follows it."""
    page = re.sub(
        r"^show\(\)\n```\n\n!\[.*?\]\(images/(.*?)\)",
        r"savefig('\1', dpi=110)\n```",
        (ROOT / "docs" / "tutorial.md").read_text("utf-8"),
        flags=re.MULTILINE,
    )
    return "".join(re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
