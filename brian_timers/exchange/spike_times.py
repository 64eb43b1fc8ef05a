"""Spike times with units, from Brian2 or Neo, to and from rounds."""

import warnings
from typing import Any

import numpy as np
from brian2 import SpikeMonitor, second

from ..model import Trace
from ..model.arguments import instance, optional, show
from ..model.arrays import Bools, Floats
from ..model.inputs import check_cells
from .units import round_length, round_of, seconds, spell


def to_spike_times(trace: Trace, dt: Any) -> dict[str, Any]:
    """Return each neuron's spike times with Brian2 units; round r is at r·`dt`.

    For a trace with copies, each neuron has a list with the times of each copy.
    """
    instance("trace", trace, Trace)
    length = required_round(dt)
    times = {
        name: [np.flatnonzero(row) * length * second for row in np.atleast_2d(fired)]
        for name, fired in trace.items()
    }
    return times if trace.copies else {name: rows[0] for name, rows in times.items()}


def to_neo(trace: Trace, dt: Any) -> Any:
    """Return a ``neo.Segment`` with a spike train for each neuron and copy (extra ``neo``).

    Each train has the neuron's ``name`` and the annotation ``copy``.
    """
    instance("trace", trace, Trace)
    neo, length = optional("neo", "neo"), required_round(dt)
    segment = neo.Segment(name=trace.circuit.name if trace.circuit else None)
    trains = []
    for name, fired in trace.items():
        for copy, row in enumerate(np.atleast_2d(fired)):
            times = np.flatnonzero(row) * length
            trains.append(neo.SpikeTrain(times, trace.rounds * length, units="s", name=name))
            trains[-1].annotate(copy=copy)
    segment.spiketrains.extend(trains)
    return segment


def pattern_of(argument: str, spikes: Any, rounds: int, length: float) -> Bools:
    """Return a monitor, a spike train or a list of trains as (rounds,) or (copies, rounds)."""
    step = length * 1e-3  # times from elsewhere are on no grid, so allow only for float error
    if isinstance(spikes, SpikeMonitor):
        if not spikes.record:
            raise ValueError(f"{argument} kept no spike times. Make it with record=True.")
        width, step = len(spikes.source), spikes.clock.dt_
        cells, times = spikes.i[:], spikes.t_[:]
    else:
        is_one = isinstance(spikes, np.ndarray) or all(np.ndim(each) == 0 for each in spikes)
        trains = [_seconds(argument, train) for train in ([spikes] if is_one else spikes)]
        if any(train.ndim > 1 for train in trains):
            raise ValueError(f"{argument} has two dimensions. Give a list of flat spike trains.")
        width, times = len(trains), np.hstack(trains)
        cells = np.repeat(np.arange(width), [train.size for train in trains])

    for bad in times[~(times >= 0) | (times > (rounds + 1) * length)][:1]:
        raise _outside(argument, bad, rounds, length)
    steps = round_of(times, length, step)
    for bad in times[steps >= rounds][:1]:
        raise _outside(argument, bad, rounds, length)
    check_cells(f"{argument}, for {rounds:,} rounds,", width * rounds, "Run fewer rounds.")
    pattern = np.zeros((width, rounds), bool)
    pattern[cells, steps] = True
    if merged := len(times) - np.count_nonzero(pattern):
        warnings.warn(
            f"{argument}: {merged:,} spikes share a round with another and count once. "
            "Use a shorter dt to keep them apart.",
            stacklevel=4,
        )
    return pattern[0] if width == 1 else pattern


def _outside(argument: str, time: float, rounds: int, length: float) -> ValueError:
    return ValueError(
        f"{argument} has a spike at {spell(time)}, but {rounds:,} rounds cover only 0 up to "
        f"{spell(rounds * length)}. Raise rounds, or cut the spikes to that time."
    )


def _seconds(argument: str, value: Any) -> Floats:
    if not hasattr(value, "rescale"):
        return seconds(argument, value)
    try:  # Neo's kind of quantity; in double precision before the change of unit
        return np.asarray(value.magnitude, float) * float(value.units.rescale("s"))
    except ValueError:
        raise ValueError(f"{argument} must be a time, got {show(value)}.") from None


def required_round(dt: Any) -> float:
    """Return the length of a round in seconds, from Brian2's units or Neo's. It has no default."""
    if dt is None:
        raise TypeError("dt is needed to turn times into rounds. Give it, as in dt=1*ms.")
    return round_length(_seconds("dt", dt) * second)
