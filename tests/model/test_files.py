import codecs
import json
import os
from pathlib import Path

import pytest

from brian_timers import Circuit, CircuitError, circuits, simulate
from brian_timers.contracts import TimerContract
from brian_timers.model.forms import files

from ..random_circuits import random_circuit

RELAY = """{"format": "brian-timers-circuit", "version": 1, "name": "relais é",
 "neurons": [{"name": "x", "role": "input"}, {"name": "y", "role": "output", "bias": 1}],
 "synapses": [{"pre": "x", "post": "y", "weight": 1, "latency": 1.0}],
 "contract": {"kind": "timer", "t": 1}}
"""


@pytest.mark.parametrize(
    "circuit",
    [
        random_circuit(1, max_latency=4, stochastic=2, real=True),
        circuits.timer(2**40, done=True),
        circuits.programmable_timer(100),
        circuits.counter(9, "ripple"),
        circuits.random_timer(500, 0.01, "erlang"),
        circuits.approx_counter(2**20, 0.1),
        circuits.async_timer(100, 2).with_random_latencies(2, 0),
        circuits.synchronize(circuits.timer(5), 2),
    ],
    ids=lambda circuit: circuit.name,
)
def test_a_saved_circuit_comes_back_whole(circuit, tmp_path):
    circuit.save(tmp_path / "c.json")
    assert Circuit.load(tmp_path / "c.json") == circuit
    assert json.loads((tmp_path / "c.json").read_text("utf-8")) == circuit.to_dict()


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parent / "version1").glob("*.json")), ids=str
)
def test_files_of_version_1_still_open_whole(path):
    assert Circuit.load(path).to_dict() == json.loads(path.read_text("utf-8"))


@pytest.mark.parametrize(
    "data",
    [
        *(RELAY.encode(e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32")),
        codecs.BOM_UTF16_BE + RELAY.encode("utf-16-be"),
        RELAY.replace("\n", "\r\n").encode(),
    ],
    ids=range(7),
)
@pytest.mark.filterwarnings("error")
def test_files_as_editors_save_them(data, tmp_path):
    (tmp_path / "c.json").write_bytes(data)
    circuit = Circuit.load(str(tmp_path / "c.json"))
    assert (circuit.name, circuit.contract) == ("relais é", TimerContract(1))
    assert simulate(circuit, {"x": [0]}, 3).spike_rounds("y") == [1]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"bias"', '"bais"', r"neurons\[1\]: unknown key 'bais'. Did you mean 'bias'"),
        (', "bias": 1', "", r"neurons\[1\]: the key 'bias' is missing"),
        ('"bias": 1', '"bias": NaN', r"neurons\[1\]: Neuron 'y': bias must be a finite"),
        ('"bias": 1', '"bias": true', r"neurons\[1\].*bias must be a plain number"),
        ('"bias": 1', '"bias": 1, "bias": 2', "'bias' appears twice"),
        ('"bias": 1', '"bias": 1, "initial": "no"', "initial must be true or false"),
        ('"bias": 1', '"bias": ' + "9" * 5000, "digits"),
        ('"input"', '"input", "bias": 2', r"neurons\[0\]: Input 'x' sets bias"),
        ('"output"', '"out"', r"neurons\[1\]: The role of 'y' must be one of"),
        ('"name": "y"', '"name": "x"', r"neurons\[1\]: Two neurons are named 'x'"),
        ('"post": "y"', '"post": "z"', r"synapses\[0\]: post names an unknown neuron 'z'"),
        ("1.0", "1.5", r"synapses\[0\].*latency.*Use 1 or 2"),
        ('"version": 1', '"version": 2, "more": 0', "version 2 is newer.*Upgrade"),
        ("brian-timers-circuit", "other", "format is 'other'"),
        ('"synapses"', '"synapse"', "top level: unknown key 'synapse'. Did you mean 'synapses'"),
        ('"timer"', '"timr"', "contract: unknown kind.*Did you mean 'timer'"),
        ('"t": 1', '"T": 1', "contract: unknown key 'T'"),
        ('"t": 1', '"t": 0', "contract: t must be"),
        ('"t": 1', '"t": 1, "done": true', "contract: .*needs an output 'done'"),
        ("1.0}]", "1.0},]", "line 3, column .*not valid JSON"),
        (RELAY, "", "line 1, column 1"),
        (RELAY, "[]", "top level: expected an object"),
        (RELAY, "[" * 10**5, "nest too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_an_error_names_the_file_and_the_place(old, new, words, tmp_path):
    (tmp_path / "c.json").write_text(RELAY.replace(old, new), "utf-8")
    with pytest.raises(CircuitError, match=f"c.json: .*{words}"):
        Circuit.load(tmp_path / "c.json")


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError("No space left on device")

    circuits.timer(1).save(tmp_path / "c.json")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="No space"):
        circuits.timer(2).save(tmp_path / "c.json")
    assert Circuit.load(tmp_path / "c.json") == circuits.timer(1)
    assert os.listdir(tmp_path) == ["c.json"]


def test_saving_keeps_links_and_permissions(tmp_path):
    (tmp_path / "real.json").touch(0o600)
    (tmp_path / "link.json").symlink_to("real.json")
    circuits.timer(1).save(tmp_path / "link.json")
    assert Circuit.load(tmp_path / "real.json") == circuits.timer(1)
    assert (tmp_path / "real.json").stat().st_mode & 0o777 == 0o600


def test_bad_paths_and_sizes(tmp_path, monkeypatch):
    with pytest.raises(FileNotFoundError, match="make the folder"):
        circuits.timer(1).save(tmp_path / "no" / "c.json")
    with pytest.raises(IsADirectoryError, match="Name a file"):
        circuits.timer(1).save(tmp_path)
    with pytest.raises(TypeError, match="path must be a file name"):
        Circuit.load(3)
    circuits.timer(1).save(tmp_path / "c.json")
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 100)
    with pytest.raises(CircuitError, match="past the limit of 100"):
        Circuit.load(tmp_path / "c.json")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "relais é"),
        ("cp1251", "Таймер"),
        ("koi8-r", "Таймер"),
        ("cp1250", "časovač"),
        ("cp1253", "χρόνος"),
        ("mac-roman", "Zähler"),
        ("cp850", "Zähler"),
        ("shift_jis", "タイマー表"),
        ("gbk", "计时器"),
        ("euc-kr", "타이머"),
    ],
)
def test_a_code_page_is_read_when_it_is_named_and_never_guessed_in_silence(
    encoding, name, tmp_path, recwarn
):
    path = tmp_path / "c.json"
    path.write_bytes(RELAY.replace("relais é", name).encode(encoding))
    assert Circuit.load(path, encoding=encoding).name == name and not recwarn
    try:
        guessed = Circuit.load(path).name
    except CircuitError as error:
        assert "encoding=" in str(error)
    else:
        (warning,) = recwarn
        assert repr(guessed) in str(warning.message) and warning.filename == __file__
        assert (guessed == name) == (encoding == "cp1252")


@pytest.mark.parametrize("encoding", ["cp9999", "hex", "", 1252, "ascii"])
def test_a_wrong_encoding(encoding, tmp_path):
    (tmp_path / "c.json").write_bytes(RELAY.encode())
    with pytest.raises((TypeError, ValueError), match="encoding"):
        Circuit.load(tmp_path / "c.json", encoding=encoding)


def test_a_stray_byte_does_not_garble_the_accents_of_a_utf8_file(tmp_path):
    text = '{"format": "brian-timers-circuit", "version": 1, "name": "é",\n"neurons": [{"name": "?"'
    (tmp_path / "c.json").write_bytes(text.encode().replace(b"?", b"\xeb") + b"}]}")
    with pytest.raises(CircuitError, match=r"line 2: byte \d+ is not text"):
        Circuit.load(tmp_path / "c.json")
