"""Modules on each device, and the switch for the shortcuts."""

import re
import shutil
import subprocess
from pathlib import Path

import brian2
import numpy as np
import pytest
from brian2 import (
    Network,
    NeuronGroup,
    SpikeGeneratorGroup,
    SpikeMonitor,
    Synapses,
    defaultclock,
    get_device,
    linked_var,
    ms,
    network_operation,
    prefs,
    second,
)
from brian2.devices.cpp_standalone.device import CPPStandaloneDevice
from brian2.devices.device import reset_device

from brian_timers import (
    CircuitGroup,
    CrossCheck,
    ProgrammableTimer,
    SpikeCounter,
    Timer,
    circuits,
    cross_validate,
    simulate,
)
from brian_timers.groups.internals.shortcuts import shortcuts_allowed

from ...random_circuits import random_circuit
from ..kinds import KINDS
from ..support import rounds_of, source_of, spikes_at


def built(device):
    device.build(**device.build_options)


@pytest.mark.parametrize(
    ("version", "allowed"),
    [
        ("2.9.0", True),
        ("2.11.3.post1", True),
        ("2.12.0", False),
        ("3.0", False),
        ("unknown", False),
    ],
)
def test_shortcuts_are_off_on_a_version_that_we_do_not_test(version, allowed, monkeypatch):
    monkeypatch.delenv("BRIAN_TIMERS_SHORTCUTS", raising=False)
    monkeypatch.setattr(brian2, "__version__", version)
    assert shortcuts_allowed() == allowed


def test_a_state_moves_between_runs_with_and_without_shortcuts(monkeypatch, tmp_path):
    def model(switch):
        monkeypatch.setenv("BRIAN_TIMERS_SHORTCUTS", switch)
        cue = spikes_at(1, 4.5, name="cue")
        timer = Timer(cue, 6 * ms, dt=1 * ms, name="timer")
        return Network(cue, timer, SpikeMonitor(timer, name="fired"))

    for first, then in ("01", "10"):
        network = model(first)
        network.run(5 * ms)
        network.store(filename=str(tmp_path / "state"))
        other = model(then)
        other.restore(filename=str(tmp_path / "state"))
        other.run(10 * ms)
        assert rounds_of(other["fired"], 1 * ms) == list(range(2, 11))
        assert len(other.sorted_objects) != len(network.sorted_objects)


def test_clear_is_refused_in_a_round_and_in_a_run():
    cue = spikes_at(1)
    timer = Timer(cue, 6 * ms, dt=1 * ms)
    network = Network(cue, timer)
    network.run(2.5 * ms)
    with pytest.raises(ValueError, match=r"Run on to 3\*ms"):
        timer.clear()
    assert timer.on[0] == 1
    network.add(network_operation(lambda: timer.clear()))
    with pytest.raises(RuntimeError, match=r"Call stop\(\)"):
        network.run(1 * ms)


@pytest.mark.slow
def test_clear_and_active_in_standalone(unbuilt_standalone):
    circuit = random_circuit(5, inputs=1, gates=12, max_latency=6)
    pattern = np.random.default_rng(0).random((1, 60)) < 0.5
    source = source_of(pattern, 1 * ms)
    group, counter = (
        CircuitGroup(circuit, {"x0": source}, 1 * ms),
        SpikeCounter(None, 99, dt=1 * ms),
    )
    wires = Synapses(source, counter, on_pre="in_x += 1")
    wires.connect()
    check, timer = CrossCheck(group), Timer(source, 50 * ms, dt=1 * ms)
    network = Network(source, group, counter, wires, check, timer)
    network.run(30 * ms)
    group.clear()
    counter.clear()
    timer.active = False
    network.run(30 * ms)
    built(unbuilt_standalone)
    assert check.trace() == simulate(circuit, {"x0": pattern[:, 30:]}, 30, copies=1)
    assert (counter.count[0], timer.on[0]) == (pattern[0, 30:58].sum(), 0)


@pytest.mark.slow
def test_run_args_sweep_a_duration_with_one_build(unbuilt_standalone):
    cue = spikes_at(1)
    timers = [
        ProgrammableTimer(cue, 10 * ms, [2, 2] * ms),
        ProgrammableTimer(cue, 0.1 * ms, 0.1 * ms),
    ]
    fired = [SpikeMonitor(timer) for timer in timers]
    Network(cue, timers, fired).run(20 * ms)
    built(unbuilt_standalone)
    for rounds in ([50, 3], [1, 100]):
        changes = timers[0].run_args(duration=rounds * ms / 10) | timers[1].run_args(0.1 * ms)
        unbuilt_standalone.run(run_args=changes)
        assert (fired[0].count[:].tolist(), fired[1].num_spikes) == (rounds, 1)
        assert np.allclose(timers[0].duration / ms, np.divide(rounds, 10))
    with pytest.raises(ValueError, match="raise max_duration"):
        timers[0].run_args(duration=11 * ms)


@pytest.mark.slow
@pytest.mark.parametrize("target", ["cpp_standalone"], indirect=True)
@pytest.mark.parametrize("steps", [[1], [0.1, 1, 2, 0.3]], ids=["equal", "mixed"])
def test_no_mix_of_clocks_parts_in_a_long_standalone_run(target, steps, logged):
    cue = SpikeGeneratorGroup(1, [0], [0] * ms, period=7 * ms, dt=steps[0] * ms)
    timer = Timer(None, 3 * ms, dt=1 * ms)
    wires = Synapses(cue, timer, on_pre="in_x += 1")
    wires.connect()
    hosts = [NeuronGroup(1, "gate : 1 (linked)\nwrong : 1", dt=step * ms) for step in steps]
    for host in hosts:
        host.gate = linked_var(timer, "on")
        phase = "(timestep(t, 1 * ms) % 7)"
        host.run_regularly(f"wrong += abs(gate - int({phase} >= 1 and {phase} <= 3))", when="end")
    Network(cue, timer, wires, hosts).run(300 * second)
    assert [host.wrong[0] for host in hosts] == [0] * len(steps)
    assert not any("kept in step" in line for line in logged)


def test_clocks_that_cannot_be_kept_together_are_warned_of(unbuilt_standalone, logged):
    cue = spikes_at(0, dt=np.nextafter(1e-3, 1) * second)
    Network(cue, Timer(cue, 3 * ms, dt=1 * ms)).run(100 * second)
    assert sum("kept in step" in line for line in logged) == 1


@pytest.mark.parametrize("when", ["before_start", "after_synapses", "after_end"])
@pytest.mark.parametrize("dt", [0.1 * ms, 1 * ms])
def test_a_source_may_be_rescheduled_at_any_time(when, dt):
    cell = NeuronGroup(1, "", threshold="t_in_timesteps % 30 == 19", reset="")
    timer = Timer(cell, dt, dt=dt)
    fired, check = SpikeMonitor(timer), CrossCheck(timer)
    network = Network(cell, timer, fired, check)
    for slot in (when, "start", when):
        cell.set_event_schedule("spike", when=slot)
        network.run(3 * ms)
    assert rounds_of(fired, 1 * ms) == [2, 5, 8]
    assert np.allclose(fired.t / ms, [2, 5, 8])
    assert check.report().ok


def test_cross_validate_leaves_brian2_as_it_was():
    defaultclock.dt = 2.0**-10 * second
    cells = NeuronGroup(1, "v : 1")
    brian2.run(7 * defaultclock.dt)

    def snapshot():
        random = np.random.get_state()[1].tolist(), np.random.get_state()[2]
        clock = defaultclock.t_[:], defaultclock.dt_, brian2.magic_network.t_
        return get_device(), get_device()._last_run_time, prefs.as_file, random, clock, cells.t_[:]

    before = snapshot()
    assert cross_validate(circuits.random_timer(5, 0.2, "erlang"), {"x": [0]}, 20, seed=1)
    assert snapshot() == before


def test_cross_validate_does_not_swap_another_device_in_silence():
    class Other(CPPStandaloneDevice):
        pass

    brian2.set_device(device := Other(), build_on_run=False)
    try:
        with pytest.raises(ValueError, match=r"your device, Other.*target='numpy'"):
            cross_validate(circuits.timer(3), {"x": [0]}, 5)
        assert cross_validate(circuits.timer(3), {"x": [0]}, 5, target="numpy")
        assert (get_device(), device.build_on_run) == (device, False)
    finally:
        reset_device()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("nvcc"), reason="needs nvcc")
def test_nvcc_compiles_every_kind_of_module(tmp_path):
    """No GPU runs the code. The files that hold a module's own code are compiled as one."""
    pytest.importorskip("brian2cuda")
    backend = prefs.devices.cuda_standalone.cuda_backend
    backend.detect_gpus, backend.gpu_id, backend.compute_capability = False, 0, 7.5
    brian2.set_device("cuda_standalone", build_on_run=False)
    try:
        source = source_of(np.eye(3, dtype=bool), 10 * ms)
        modules = [make(source, dt=10 * ms) for make in KINDS.values()]
        wires = Synapses(source, modules[0], on_pre="in_x += 1 + on")
        wires.connect()
        Network(source, modules, wires, CrossCheck(modules[0])).run(20 * ms)
        get_device().build(directory=str(tmp_path), compile=False, run=False)
    finally:
        get_device().reinit()
        reset_device()
    kinds = re.compile(r"(?!before_run|after_run).*(thresholder|pre|summed\w+|pass)_codeobject")
    files = [file for file in sorted(tmp_path.glob("code_objects/*.cu")) if kinds.match(file.name)]
    assert all(any(file.name.startswith(module.name) for file in files) for module in modules)
    texts = [file.read_text() for file in files]
    includes = dict.fromkeys(re.findall("(?m)^#include.*", "\n".join(texts)))
    spaces = (f"namespace file{n} {{\n{text}\n}}" for n, text in enumerate(texts))
    body = re.sub("(?m)^#include.*", "", "\n".join(spaces))
    (tmp_path / "all.cu").write_text("\n".join([*includes, body]))
    # The package nvidia-curand has the one header that a bare CUDA compiler lacks.
    headers = [f"-I{h.parent}" for h in Path(brian2.__file__).parents[1].glob("nvidia/**/curand.h")]
    command = ["nvcc", "-I.", *headers, "-std=c++17", "-arch=sm_75", "-w", "-dc", "all.cu"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
