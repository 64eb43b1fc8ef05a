import pytest
from brian2 import BrianObjectException, Network, NeuronGroup, SpikeMonitor, get_device, ms, run

from brian_timers import CrossCheck, ProgrammableTimer, SpikeCounter

from .support import rounds_of, spikes_at

STEP = 0.1 * ms


def test_durations_change_between_runs(target, tmp_path, logged):
    standalone = target == "cpp_standalone"
    if standalone:
        get_device().build_on_run = False
    cue = spikes_at(0, 10)
    timer = ProgrammableTimer(cue, 5 * ms, [0.1, 0.2, 5] * ms)
    fired, check = SpikeMonitor(timer), CrossCheck(timer)
    run(10 * ms)
    timer.duration = [3.3, 0.1, 0.4] * ms
    run(10 * ms)
    if standalone:
        get_device().build(directory=str(tmp_path / "build"), with_output=False)
    for copy, (first, second) in enumerate([(1, 33), (2, 1), (50, 4)]):
        assert rounds_of(fired, STEP, copy) == [*range(1, first + 1), *range(101, second + 101)]
    assert timer.duration / ms == pytest.approx([3.3, 0.1, 0.4])
    assert check.report().ok
    assert logged == []


def test_a_counter_sets_the_length(target):
    ticks, cue = spikes_at(*range(11)), spikes_at(20)
    counter = SpikeCounter(ticks, 15, dt=1 * ms)
    bits = [counter.neuron(f"y{k}") for k in range(4)]
    timer = ProgrammableTimer(cue, 15 * ms, length=bits, dt=1 * ms)
    fired, check = SpikeMonitor(timer), CrossCheck(timer)
    run(40 * ms)
    assert rounds_of(fired, 1 * ms) == list(range(21, 32))
    assert timer.duration is None
    assert check.report().ok


def test_one_group_holds_the_bits_for_all_copies():
    bits, cue = NeuronGroup(3, "", threshold="i != 1", reset=""), spikes_at(2)
    timer = ProgrammableTimer(cue, 7 * ms, length=bits, dt=1 * ms, copies=2)
    fired = SpikeMonitor(timer)
    run(12 * ms)
    assert fired.count[:].tolist() == [5, 5]
    with pytest.raises(ValueError, match="takes its length from other neurons"):
        timer.duration = 1 * ms


def test_bad_lengths():
    bits = NeuronGroup(9, "", threshold="True", reset="")
    with pytest.raises(ValueError, match=r"duration is 6\*ms, but max_duration is 5\*ms"):
        ProgrammableTimer(None, 5 * ms, 6 * ms)
    with pytest.raises(ValueError, match="Give one of them"):
        ProgrammableTimer(None, 5 * ms, 1 * ms, length=bits)
    with pytest.raises(ValueError, match="length has 9 bits, but max_duration takes 6"):
        ProgrammableTimer(None, 5 * ms, length=bits)
    timer = ProgrammableTimer(None, 5 * ms, 1 * ms, copies=3)
    with pytest.raises(ValueError, match="2 entries"):
        timer.duration = [1, 2] * ms
    with pytest.raises(ValueError, match="Leave duration out"):
        timer.connect("z0", bits[:1])
    assert timer.duration / ms == pytest.approx([1, 1, 1])
    with pytest.raises(BrianObjectException) as caught:
        Network(bits, timer, ProgrammableTimer(None, 5 * ms)).run(1 * ms)
    assert "has no duration" in str(caught.value.__cause__)
