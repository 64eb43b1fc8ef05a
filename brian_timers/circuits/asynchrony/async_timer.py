"""The asynchronous timer: a delay of at least t rounds, whatever the latencies."""

from ...model import Circuit, CircuitBuilder
from ...model.contracts.async_timer import AsyncTimerContract
from ...model.validity import check_size
from ..blocks.relay import add_relay
from ..timers.exact import timer
from .neuron_copies import clocked, count_copies
from .ring_clock import RingWaits, ring_clock

DONE_LAG = 2  # `done` fires this many rounds after the last round of a timer's `y`
LONGEST_RELAY = 64  # of laps; far past the count from which a timer is smaller


def async_timer(t: int, max_latency: int) -> Circuit:
    """Return a timer whose ``y`` fires once, t to 5Lt rounds after a lone spike of ``x``.

    It takes the place of the paper's DetTimer_async. It holds for any fixed latencies in 1 … L,
    self-loops 1, which you assign afterwards. The timer is ready again in the round of ``y``.
    Spikes that come sooner may restart it or be answered one by one, but ``y`` is silent from 5Lt
    rounds after the last.

    A short timer is a chain of t − 1 auxiliary neurons. A long one counts the laps of a ring that
    never stops, with about 7L + 4·log2(t) of them. Whichever is smaller is returned.

    Parameters
    ----------
    t
        The shortest delay in rounds, from 1 to 2^40.
    max_latency
        L, the longest latency that any synapse may have.
    """
    contract = AsyncTimerContract(t, max_latency)
    t, max_latency = contract.t, contract.max_latency
    builder = CircuitBuilder("async_timer")
    x = builder.input("x")
    counter = _lap_counter(t, max_latency)
    if counter is None:
        check_size(t + 1, t)
        builder.output("y", 1, {add_relay(builder, "link", x, t - 1): 1})
    else:
        laps = clocked(counter, ring_clock(max_latency))
        placed = builder.nest("laps", laps, inputs={"x": "waiting"}, outputs={"y": "y"})
        # The latch is cleared only once it has been seen, so no spike falls between two samples.
        release = builder.neuron("release", 1, {placed["seen"]: 1})
        builder.neuron("waiting", 1, {x: 1, "waiting": 1, release: -1})
    return builder.build(contract)


def longest_delay(t: int, max_latency: int) -> int:
    """Return the most rounds that ``async_timer(t, max_latency)`` takes; it is below 5Lt."""
    if _lap_counter(t, max_latency) is None:
        return t * max_latency
    slowest_lap = RingWaits.safe(max_latency).lap * max_latency
    return (_laps(t, max_latency) + 1) * slowest_lap + 4 * max_latency - 2


def _laps(t: int, max_latency: int) -> int:
    """Return the fewest laps between ``seen`` and ``y`` that make t rounds."""
    # `seen` is 3 rounds after x at the soonest, and its tap may be L − 1 slower than that of y.
    return max(1, -(-(t + max_latency - 4) // RingWaits.safe(max_latency).lap))


def _lap_counter(t: int, max_latency: int) -> Circuit | None:
    """Return the smallest synchronous circuit that counts the laps, or None if a chain wins."""
    laps = _laps(t, max_latency)
    counters = [_by_relay(laps)] if laps <= LONGEST_RELAY else []
    if laps > DONE_LAG:
        counters.append(_by_timer(laps))
    best = min(counters, key=lambda counter: counter.size + count_copies(counter))
    clock_and_latch = RingWaits.safe(max_latency).lap + 4
    return best if best.size + count_copies(best) + clock_and_latch < t - 1 else None


def _by_relay(laps: int) -> Circuit:
    builder = CircuitBuilder()
    seen = builder.neuron("seen", 1, {builder.input("x"): 1})
    builder.output("y", 1, {add_relay(builder, "link", seen, laps - 1): 1})
    return builder.build()


def _by_timer(laps: int) -> Circuit:
    builder = CircuitBuilder()
    seen = builder.neuron("seen", 1, {builder.input("x"): 1})
    builder.nest("timer", timer(laps - DONE_LAG, done=True), {"x": seen}, {"done": "y"})
    return builder.build()
