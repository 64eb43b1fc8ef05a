"""Turn the pictures into files, and put the tables into their pages."""

from functools import cache
from io import BytesIO
from pathlib import Path

from matplotlib import pyplot
from PIL import Image

from . import async_tables, chip_table, size_tables
from .markers import fill, places
from .pictures import PICTURES

DOCS = Path(__file__).parents[1]
IMAGES = DOCS / "images"
TABLES = {
    name: cache(make)
    for module in (async_tables, chip_table, size_tables)
    for name, make in module.TABLES.items()
}
TIMED = {"benchmarks"}  # written by python -m tests.benchmarks --write
DPI, COLOURS = 110, 64


def save(name, folder):
    """Draw a picture into `folder`, as a PNG with a palette, and return its path."""
    with pyplot.style.context("default"):
        figure, drawn = PICTURES[name]().figure, BytesIO()
        figure.savefig(drawn, format="png", dpi=DPI)
        pyplot.close(figure)
    return shrink(drawn.getvalue(), folder / f"{name}.png")


def shrink(png, path):
    """Write the bytes of a PNG to `path`, with a palette, and return the path."""
    image = Image.open(BytesIO(png)).convert("RGB")
    image.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        path, optimize=True
    )
    return path


def pages():
    """Return the paths of the README and of the manual's pages."""
    return [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]


def updated(page):
    """Return the text of a page with its tables measured afresh."""
    text = page.read_text("utf-8")
    names = set(places(text)) - TIMED
    for name in names - set(TABLES):
        raise ValueError(f"{page.name} wants a table {name!r}. Choose from {', '.join(TABLES)}.")
    return fill(text, {name: TABLES[name]() for name in names})
