"""Timings of Brian2's simulation loop alone, in CPU time, on each target.

A model is a function that returns the objects of a network, and the spike source to compare.
"""

import atexit
import gc
import os
import subprocess
import tempfile
import time
from types import SimpleNamespace
from unittest import mock

import brian2 as b2
import numpy as np
from brian2.devices.cpp_standalone.device import CPPStandaloneDevice
from brian2.devices.device import reset_device

TARGETS = ("numpy", "cython", "cpp_standalone")


class Standalone:
    """A script, built in cpp_standalone with Brian2's default flags, and one more run to time.

    `script` returns a network, which it may have run, and a monitor. `output` is what `read`
    makes of that monitor after the whole program.
    """

    def __init__(self, script, rounds, read):
        self._folder, self._process = tempfile.TemporaryDirectory(), None
        device = CPPStandaloneDevice()
        b2.set_device(device, build_on_run=False)
        try:
            network, monitor = script()
            device.headers += ["<cstdlib>", "<ctime>", "<iostream>"]
            device.insert_code("before_network_run", "do { std::clock_t began = std::clock();")
            device.insert_code(
                "after_network_run",
                "std::cout << double(std::clock() - began) / CLOCKS_PER_SEC << std::endl;"
                "} while (std::getenv(\"RUN_ON\") && std::cin.get() == '\\n');",
            )
            network.run(rounds * b2.defaultclock.dt, namespace={})
            device.build(directory=self._folder.name, with_output=False)
            self.output = read(monitor)
        finally:
            reset_device()
        atexit.register(self._stop)

    def first_run(self):
        """Start the program anew, and return the seconds of the timed run."""
        self._stop()
        self._process = subprocess.Popen(
            "./main",
            cwd=self._folder.name,
            env={**os.environ, "RUN_ON": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        return float(self._process.stdout.readline())

    def next_run(self):
        """Have the waiting program go on for as many rounds again, and return the seconds."""
        self._process.stdin.write(b"\n")
        return float(self._process.stdout.readline())

    def _stop(self):
        if self._process is not None:
            self._process.kill()
            self._process.communicate()
            self._process = None


def prepare(target, model, checked, rounds):
    """Run a model for `checked` steps. Return a timing of one step, and the spikes until then.

    Each timing is the mean of the next `rounds` steps, with the monitor off.
    """

    def script():
        objects, output = model()
        monitor = b2.SpikeMonitor(output, name="monitor")
        network = b2.Network(objects, monitor)
        network.run(checked * b2.defaultclock.dt, namespace={})
        monitor.active = False
        return network, monitor

    if target == "cpp_standalone":
        program = Standalone(script, rounds, _spikes)
        program.first_run()
        return lambda: program.next_run() / rounds, program.output
    b2.prefs.codegen.target = target
    network, monitor = script()
    return loop_timing(network, rounds), _spikes(monitor)


def loop_timing(network, rounds):
    """Return a timing of one step of a network that has run, as the mean of the next `rounds`."""
    # Each run would prepare everything again and collect garbage, which is slow and not timed.
    network.before_run = lambda namespace: None
    gc.freeze()

    def timing():
        with mock.patch("brian2.core.network.time", SimpleNamespace(time=time.process_time)):
            network.run(rounds * b2.defaultclock.dt, namespace={})
        return b2.device._last_run_time / rounds

    return timing


def _spikes(monitor):
    return np.array([monitor.i[:], np.rint(monitor.t_[:] / b2.defaultclock.dt_)], int)
