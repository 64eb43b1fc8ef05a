"""The code in the docs runs, their links lead somewhere, and the API page is complete."""

import doctest
import re
from pathlib import Path

import brian2
import matplotlib.pyplot as plt
import pytest

import brian_timers
from brian_timers import circuits, contracts, plotting

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|pycon)\n(.*?)^```", re.DOTALL | re.MULTILINE)
EXTRAS = {"exchange.md": ("neo", "networkx")}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_code_runs_and_prints_what_the_page_says(page, tmp_path, monkeypatch):
    for module in EXTRAS.get(page.name, ()):
        pytest.importorskip(module)
    monkeypatch.chdir(tmp_path)
    brian2.seed(0)
    names = {"__name__": __name__}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        test = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
        assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
        names = test.globs
    plt.close("all")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), (path, anchor)


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_api_page_names_everything_public():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    public = [n for module in (brian_timers, circuits, contracts, plotting) for n in module.__all__]
    assert [name for name in public if not re.search(rf"`(\w+\.)?{name}\b", page)] == []


def test_the_map_of_theorems_names_real_tests():
    named = re.findall(r"`(tests/\S+\.py)::(\w+)`", (ROOT / "docs" / "paper.md").read_text("utf-8"))
    assert named
    for path, test in named:
        assert f"def {test}(" in (ROOT / path).read_text("utf-8")


def test_docstring_examples():
    assert doctest.testmod(brian_timers.model.builder) == (0, 4)
