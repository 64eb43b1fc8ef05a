"""`Timer` beside plain Brian2. Times are for one round of the simulation loop, or for compiling.

The timer is 1000 rounds long. Each copy is triggered once in 1500 rounds, at its own phase.
"""

import gc
import tempfile
import time
from contextlib import ExitStack
from functools import partial

import brian2 as b2
import numpy as np
from brian2 import ms
from brian2.devices.cpp_standalone.device import CPPStandaloneDevice
from brian2.devices.device import reset_device

from brian_timers import Timer, circuits
from examples.quickstart import make_cuba

from .handwritten import Handwritten
from .measure import Row, in_fresh_process, median_pair, same

T, PERIOD, STEP = 1000, 1500, 0.1 * ms
TARGETS = ("numpy", "cython", "cpp_standalone")
CHECKED_ROUNDS = PERIOD
LENGTHS = np.linspace(T / 100, T, 100).astype(int)
BY_HAND = "the same circuit by hand"


def rows():
    for target in TARGETS:
        yield from in_fresh_process(_target_rows, target)
    (first, second), (by_hand, _) = (
        in_fresh_process(_cold_start, make) for make in (_timer, _by_hand)
    )
    yield Row("First run on a cold Cython cache", BY_HAND, first, by_hand, None, 1.25)
    yield Row("What a second, different group adds", "the first group", second, first, None, 0.2)


def _target_rows(target):
    b2.BrianLogger.suppress_name("synapses_dt_mismatch")
    standalone, found = target == "cpp_standalone", []

    def row(what, baseline, ours, theirs, rounds, at_most, agree=same):
        costs, outputs = _race(target, rounds, ours, theirs)
        found.append(Row(f"{what}, {target}", baseline, *costs, agree(*outputs), at_most))

    # A timing takes some tens of milliseconds; in standalone, which starts anew, a few times that.
    few, hundred, many, cuba = (
        (150_000, 15_000, 300, 10_000) if standalone else (1500, 750, 20, 500)
    )
    for copies, rounds in ((1, few), (100, hundred), (10_000, many)):
        ours, theirs = (partial(_triggered, make, copies) for make in (_timer, _by_hand))
        what = "`Timer`, 1 copy" if copies == 1 else f"`Timer`, {copies:,} copies"
        row(what, BY_HAND, ours, theirs, rounds, 1.1)
        if copies == 1 and not standalone:
            row(what, "a countdown variable", ours, partial(_triggered, _countdown, 1), rounds, 2)

    mixed, longest = (partial(_triggered, partial(_timer, t=t), 100) for t in (LENGTHS, T))
    row("100 durations", "100 of the longest", mixed, longest, hundred, 1.2, _cut_to_length)
    row("CUBA and a timer at 1 ms", "CUBA alone", _cuba_with_timer, _cuba, cuba, 1.25)
    if not standalone:
        row("CUBA and an idle second clock", "CUBA alone", _cuba_with_clock, _cuba, cuba, None)
    return found


def _cut_to_length(mixed, longest):
    """Whether each timer's spikes are the first ones of the longest, after each trigger."""
    cells, steps = longest
    age = (steps - _phases(len(LENGTHS))[cells]) % PERIOD
    return same(mixed, longest[:, age <= LENGTHS[cells]])


def _phases(copies):
    return np.arange(copies) * 617 % PERIOD


def _triggered(make, copies):
    """Return the objects of a network, and the spike source whose output is to be compared."""
    source = b2.SpikeGeneratorGroup(
        copies, np.arange(copies), _phases(copies) * STEP, period=PERIOD * STEP, name="source"
    )
    objects, output = make(source)
    return [source, objects], output


def _timer(source, t=T, method="auto", name="ours"):
    timer = Timer(source, t * STEP, method=method, name=name)
    return [timer], timer


def _by_hand(source, t=T, method="auto", name="hand"):
    hand = Handwritten(circuits.timer(t, method), {"x": source}, len(source), name)
    return hand.objects, hand.neuron("y")


def _countdown(source):
    cell = b2.NeuronGroup(
        1, "left : integer", threshold="left > 0", reset="left -= 1", name="count"
    )
    load = b2.Synapses(source, cell, on_pre=f"left = {T}", name="load")
    load.pre.when = "after_resets"
    load.connect()
    return [cell, load], cell


def _cuba():
    b2.seed(1)
    cells, *synapses = make_cuba()
    return [cells, synapses], cells


def _cuba_with_timer():
    """100 cells trigger a timer that drives 100 others, at a weight of 0."""
    objects, cells = _cuba()
    timer = Timer(cells[:100], 50 * ms, dt=1 * ms, pool=True, name="ours")
    drive = b2.Synapses(timer, cells, "w : volt", on_pre="ge += w", name="drive")
    drive.connect(i=0, j=np.arange(100, 200))
    return [objects, timer, drive], cells


def _cuba_with_clock():
    """What Brian2's scheduler charges for any object with a step of 1 ms, even an empty one."""
    objects, cells = _cuba()
    return [objects, b2.BrianObject(dt=1 * ms)], cells


def _race(target, rounds, *models):
    """Return the time of a round of both models, and their spikes in a stretch before that."""
    with ExitStack() as stack:
        if target == "cpp_standalone":
            prepare, pairs = partial(_built, stack), 21 if rounds < PERIOD else 101
        else:
            b2.prefs.codegen.target, prepare, pairs = target, _warmed_up, 101
            # The first model's spike queue fills the holes in the heap, and runs up to a quarter
            # slower for it, whichever model that is. So an untimed one goes first, and stays.
            stack.callback(lambda kept: None, _checked_run(models[1]))
            stack.callback(gc.unfreeze)
        timings, outputs = zip(*(prepare(model, rounds) for model in models), strict=True)
        return [cost / rounds for cost in median_pair(pairs, *timings)], outputs


def _checked_run(model):
    """Run with a monitor, then switch it off so that it is no part of the timing."""
    objects, output = model()
    monitor = b2.SpikeMonitor(output, name="monitor")
    network = b2.Network(objects, monitor)
    network.run(CHECKED_ROUNDS * STEP, namespace={})
    monitor.active = False
    return network, monitor


def _spikes(monitor):
    return np.array([monitor.i[:], np.rint(monitor.t[:] / STEP)], int)


def _warmed_up(model, rounds):
    network, monitor = _checked_run(model)
    spikes = _spikes(monitor)
    # Each run would prepare everything again and collect garbage, which is slow and not timed.
    network.before_run = lambda namespace: None
    gc.freeze()

    def timing():
        network.run(rounds * STEP, namespace={})
        return b2.device._last_run_time

    return timing, spikes


def _built(stack, model, rounds):
    device = CPPStandaloneDevice()
    b2.set_device(device, build_on_run=False)
    network, monitor = _checked_run(model)
    network.run(rounds * STEP, namespace={})
    device.build(directory=stack.enter_context(tempfile.TemporaryDirectory()), with_output=False)
    spikes = _spikes(monitor)
    reset_device()

    def timing():
        b2.set_device(device, build_on_run=False)
        device.run(with_output=False)
        reset_device()
        return device._last_run_time

    return timing, spikes


def _cold_start(make):
    """Return the time to make and first run one group, then another, with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        b2.prefs.codegen.target, b2.prefs.codegen.runtime.cython.cache_dir = "cython", cache
        source = b2.SpikeGeneratorGroup(1, [0], [0] * ms)
        network = b2.Network(source)
        network.run(STEP, namespace={})
        times = []
        for options in ({}, {"t": 77, "method": "layered", "name": "second"}):
            start = time.perf_counter()
            network.add(make(source, **options)[0])
            network.run(STEP, namespace={})
            times.append(time.perf_counter() - start)
    return times
