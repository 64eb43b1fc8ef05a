from xml.etree import ElementTree

import pytest
from matplotlib import pyplot, rc_context

from brian_timers import circuits
from brian_timers.plotting.notebook import circuit_html

from .drawn import AWKWARD, awkward_circuit

SVG = "{http://www.w3.org/2000/svg}"


def parse(circuit):
    return ElementTree.fromstring(circuit_html(circuit).replace("<br>", "<br/>"))


def test_summary_contract_and_diagram():
    with rc_context({"svg.fonttype": "none"}):
        summary, picture = parse(circuits.timer(3, "chain"))
    words = "".join(summary.itertext())
    assert "2 auxiliary neurons" in words and "y fires in the 3 rounds" in words
    assert {"x", "link1", "link2", "y"} <= {text.text for text in picture.iter(f"{SVG}text")}
    assert picture.find(f".//{SVG}style").text.startswith(".brian-timers ")
    assert pyplot.get_fignums() == []


@pytest.mark.parametrize("fonts", ["path", "none"])
def test_names_are_only_text(fonts):
    with rc_context({"svg.fonttype": fonts}):
        page = parse(awkward_circuit())
    assert not {element.tag.removeprefix(SVG) for element in page.iter()} & {"script", "b", "i"}
    assert repr("$\\oops$ <i>") in "".join(page[0].itertext())
    assert all(piece.count("$") < 2 for piece in page[0].itertext())
    if fonts == "none":
        assert set(AWKWARD) <= {text.text for text in page.iter(f"{SVG}text")}


def test_a_circuit_that_cannot_be_drawn_still_shows():
    summary, note = parse(circuits.timer(500, "chain"))
    assert "499 auxiliary neurons" in "".join(summary.itertext()) and "501 boxes" in note.text
