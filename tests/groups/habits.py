"""What users do with a group, from Brian2's user guide.

A habit takes a group, the name of one of its variables, and a list to which it adds its own
objects. It returns a function that reads its results after the run.
"""

import numpy as np
from brian2 import (
    EventMonitor,
    NeuronGroup,
    PopulationRateMonitor,
    SpikeGeneratorGroup,
    SpikeMonitor,
    StateMonitor,
    Synapses,
    get_unit,
    linked_var,
    ms,
    network_operation,
)


def unit_of(group, variable):
    return "second" if get_unit(group.variables[variable].dim) == get_unit(ms.dim) else "1"


def spike_monitors(group, variable, objects):
    spikes, events = SpikeMonitor(group, variables="on"), EventMonitor(group, "spike")
    rate = PopulationRateMonitor(group)
    objects += [spikes, events, rate]
    return lambda: [
        *(spikes.i, spikes.t_, spikes.count, spikes.on, events.i, rate.rate_),
        *spikes.spike_trains().values(),
    ]


def state_monitors(group, variable, objects):
    everyone = StateMonitor(group, variable, record=True)
    last = StateMonitor(group, variable, record=len(group) - 1, dt=4 * ms, when="end")
    objects += [everyone, last]
    return lambda: [getattr(everyone, variable), getattr(last, variable)]


def synapses_out(group, variable, objects):
    unit = unit_of(group, variable)
    host = NeuronGroup(4, f"hits : 1\nseen : {unit}\ntotal : {unit}")
    synapses = Synapses(
        group,
        host,
        f"w : 1\ntotal_post = {variable}_pre * w : {unit} (summed)",
        on_pre=f"hits += w + i_pre + N_pre\nseen += {variable}_pre",
    )
    synapses.connect("i != j")
    synapses.w, synapses.delay = "1 + i + 10 * j + 100 * i_pre", "10 * ms * i"
    totals = StateMonitor(host, "total", record=True)
    objects += [host, synapses, totals]
    return lambda: [host.hits, host.seen, totals.total, synapses.i, synapses.j]


def synapses_in(group, variable, objects):
    unit = unit_of(group, variable)
    ticks = SpikeGeneratorGroup(2, [0, 1], [0, 6] * ms, period=14 * ms)
    synapses = Synapses(
        ticks,
        group,
        f"seen : {unit}\nx : 1",
        on_pre=f"seen += {variable}_post + {variable}",
        on_post="x += 1 + j",
    )
    synapses.connect(j="k for k in range(N_post)")
    objects += [ticks, synapses]
    return lambda: [synapses.seen, synapses.x]


def links(group, variable, objects):
    size, unit = len(group), unit_of(group, variable)
    hosts = [NeuronGroup(n, f"signal : {unit} (linked)") for n in (size, size, 5, 4)]
    hosts[0].signal = linked_var(group, variable)
    hosts[1].signal = linked_var(getattr(group, variable))
    hosts[2].signal = linked_var(group, variable, index=np.arange(5) % size)
    hosts[3].signal = linked_var(group[size - 1 :], variable, index=[0] * 4)
    monitors = [StateMonitor(host, "signal", record=True) for host in hosts]
    objects += [*hosts, *monitors]
    return lambda: [monitor.signal for monitor in monitors]


def python_reads(group, variable, objects):
    values = getattr(group, variable)
    return lambda: [
        *(len(group), group.N, group.i[:], group.clock.dt, group.dt[:], "spike" in group.events),
        *(values[:], values[0], values[-1], values[1:], values[[1, 0]], len(values), values.shape),
        group.state(variable)[:],
        getattr(group, f"{variable}_")[:],
        group.get_states([variable, "i"])[variable],
        getattr(group[1], variable)[:],
    ]


def string_indices(group, variable, objects):
    return lambda: [getattr(group, variable)["i > 0"], group.i[f"{variable} > 0 * {variable}"]]


def polling(group, variable, objects):
    fired, values = [], []

    @network_operation(dt=10 * ms, when="after_thresholds")
    def poll():
        fired.append(np.bincount(group.spikes, minlength=len(group)))
        values.append(np.array(getattr(group, variable)[:]))

    objects.append(poll)
    return lambda: [fired, values, group.spikes]


ON_EVERY_TARGET = [spike_monitors, state_monitors, synapses_out, synapses_in, links, python_reads]
AT_RUN_TIME = [*ON_EVERY_TARGET, string_indices, polling]
