import re
from html import unescape
from itertools import pairwise

import pytest

from brian_timers import CircuitBuilder, circuits
from brian_timers.plotting import to_dot

from .drawn import AWKWARD, awkward_circuit

STRING = r'"(?:[^"\\\n]|\\.)*"'


def shown(string):
    """The lines that Graphviz shows for a quoted string. Any other escape is a KeyError."""
    escapes = {"n": "\n", "\\": "\\", '"': '"'}
    return unescape(re.sub(r"\\(.)", lambda found: escapes[found[1]], string[1:-1])).split("\n")


def test_every_neuron_and_synapse_is_there_and_blocks_are_clusters():
    circuit = circuits.random_timer(70, 0.2, "phased").with_random_latencies(3, seed=0)
    dot = to_dot(circuit)
    edges = re.findall(r'n(\d+) -> n(\d+) \[label="(\S+?)(?: \[(\d)\])?"(, style=dashed)?', dot)
    assert [
        (circuit.names[int(a)], circuit.names[int(b)], float(w), int(latency or 1), bool(dashed))
        for a, b, w, latency, dashed in edges
    ] == [(*synapse, synapse.weight < 0) for synapse in circuit.synapses]
    clusters, seen, lines = [], {}, dot.splitlines()
    for line, following in pairwise(lines[1:]):
        if line.startswith("subgraph cluster"):
            clusters.append(shown(re.search(STRING, following)[0])[0])
        elif line == "}":
            clusters.pop()
        elif node := re.match(rf"n(\d+) \[label=({STRING})", line):
            seen[int(node[1])] = shown(node[2])[0]
            assert seen[int(node[1])].rpartition("/")[0] == ["", *clusters][-1]
    assert not clusters and seen == dict(enumerate(circuit.names))
    assert dot.count("octagon") == dot.count("peripheries=2") == dot.count("cds") == 1


def test_names_stay_inside_their_labels():
    dot = to_dot(awkward_circuit())
    labels = {shown(string)[0] for string in re.findall(STRING, dot)}
    assert labels >= {*AWKWARD, "$\\oops$ <i>", "$\\block$", "two\\nlines"}
    assert re.fullmatch(r"[\w\s{}\[\]=;,>-]*", re.sub(STRING, "", dot))
    assert "evil" not in re.sub(STRING, "", dot)


def test_a_long_name_is_cut_into_strings_that_graphviz_takes():
    builder = CircuitBuilder()
    builder.input("é\\" * 10_000)
    pieces = re.findall(STRING, to_dot(builder.build()))[1:]
    assert max(len(piece.encode()) for piece in pieces) < 16_000
    assert "".join(shown(piece)[0] for piece in pieces) == "é\\" * 10_000


def test_only_a_circuit_is_taken():
    with pytest.raises(TypeError, match="circuit must be a Circuit"):
        to_dot({})
