import pytest
from PIL import Image

from docs.generate import markers, size_tables, writing
from docs.generate.pictures import PICTURES

from ..circuits.timers.test_exact import printed_det_timer

LARGEST = 80_000  # bytes in a picture


@pytest.mark.parametrize("page", writing.pages(), ids=lambda page: page.name)
def test_the_tables_are_up_to_date(page):
    assert page.read_text("utf-8") == writing.updated(page), "Run python -m docs.generate tables"


def test_only_the_named_places_are_filled(tmp_path):
    timed = "<!-- table:benchmarks -->\nkept\n<!-- /table -->"
    page = tmp_path / "page.md"
    page.write_text(f"a\n<!-- table:timer_sizes -->stale<!-- /table -->\nb\n{timed}\n")
    text = writing.updated(page)
    assert text.startswith("a\n<!-- table:timer_sizes -->\n| t |") and "stale" not in text
    assert "\n| 1,000 | 999 |" in text and text.endswith(f"|\n<!-- /table -->\nb\n{timed}\n")
    assert markers.fill(timed, {"benchmarks": r"\1"}) == timed.replace("kept", r"\1")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("<!-- table:sizes --><!-- /table -->", "wants a table 'sizes'"),
        ("<!-- table:crossovers --> prose <!-- table:timer_sizes --><!-- /table -->", "lacks its"),
    ],
)
def test_a_wrong_marker_is_refused(text, words, tmp_path):
    (tmp_path / "page.md").write_text(text)
    with pytest.raises(ValueError, match=words):
        writing.updated(tmp_path / "page.md")


@pytest.mark.parametrize("k", [2, 3, 10])
def test_the_size_of_the_printed_timer_is_that_of_its_wiring(k):
    assert size_tables.printed_size(2**k + k) == printed_det_timer(k).size
    assert size_tables.printed_size(2**k + k + 1) == printed_det_timer(k + 1).size


def test_the_folder_holds_each_picture_and_they_are_small():
    sizes = {path.stem: path.stat().st_size for path in writing.IMAGES.glob("*.png")}
    assert set(PICTURES) <= set(sizes)
    assert max(sizes[name] for name in PICTURES) < LARGEST


@pytest.mark.parametrize(
    "name", [n if n == "timing" else pytest.param(n, marks=pytest.mark.slow) for n in PICTURES]
)
def test_a_picture_is_the_same_each_time(name, tmp_path):
    first = writing.save(name, tmp_path).read_bytes()
    assert writing.save(name, tmp_path).read_bytes() == first
    with (
        Image.open(tmp_path / f"{name}.png") as now,
        Image.open(writing.IMAGES / f"{name}.png") as kept,
    ):
        assert now.size == pytest.approx(kept.size, rel=0.1), "Run python -m docs.generate"
