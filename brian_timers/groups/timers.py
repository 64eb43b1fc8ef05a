"""Timers of a fixed length, with units."""

from collections.abc import Callable
from functools import cache
from typing import Any

from .. import circuits
from ..exchange.units import one_duration, round_length, whole_rounds
from ..model import Circuit, Coins
from .circuit_group import CircuitGroup


class Timer(CircuitGroup):
    """Fires in every round for `duration` after each spike of `source`.

    A spike in round r makes it fire in rounds r + 1 … r + duration/dt, exactly; a further spike
    starts that time afresh. Spikes that share a round act as one, which a timer does not mind.

    Parameters
    ----------
    source
        Any spike source; each of its neurons gets its own timer. None, to `connect` ``"x"`` later.
    duration : Quantity
        A whole number of rounds. An array gives one for each copy.
    method
        As for `circuits.timer`.
    done
        Add ``neuron("done")``, which fires once each time the timer runs out.
    dt, pool, copies, name
        As for `CircuitGroup`.
    """

    _minds_merging = False

    def __init__(
        self,
        source: Any,
        duration: Any,
        *,
        method: str = "auto",
        done: bool = False,
        dt: Any = None,
        pool: bool = False,
        copies: int | None = None,
        name: str = "timer*",
    ) -> None:
        built = _for_each(duration, dt, lambda t: circuits.timer(t, method, done))
        super().__init__(built, triggered_by(source), dt, None, name, pool=pool, copies=copies)


class RandomTimer(CircuitGroup):
    """Fires for between `duration` and twice that after a spike, but for a chance of `delta`.

    Ending early and ending late each have probability at most `delta`, for each spike.

    Parameters
    ----------
    delta, method
        As for `circuits.random_timer`. ``"auto"`` picks the fewest neurons, which is often the
        exact timer: name a method if you want the spread.
    window : Quantity, optional
        The time over which the chance of firing late, or unprompted, is bounded.
    source, duration, done
        As for `Timer`.
    dt, seed, pool, copies, name
        As for `CircuitGroup`.
    """

    _minds_merging = False

    def __init__(
        self,
        source: Any,
        duration: Any,
        delta: float,
        *,
        method: str = "auto",
        done: bool = False,
        window: Any = None,
        dt: Any = None,
        seed: int | Coins | None = None,
        pool: bool = False,
        copies: int | None = None,
        name: str = "randomtimer*",
    ) -> None:
        rounds = None if window is None else one_duration("window", window, round_length(dt))
        built = _for_each(
            duration, dt, lambda t: circuits.random_timer(t, delta, method, done, window=rounds)
        )
        super().__init__(built, triggered_by(source), dt, seed, name, pool=pool, copies=copies)


class AsyncTimer(CircuitGroup):
    """Fires once after a lone spike, whatever the latencies of its own synapses.

    For a longest latency of L rounds, it fires between `duration` and 5·L·`duration` later.

    Parameters
    ----------
    max_latency : Quantity
        The bound on the latencies, a whole number of rounds. The shortest latency is one round.
    latencies
        The latencies that the synapses really get: ``"random"``, or rounds in any form that
        `Circuit.with_latencies` takes. By default all are one round.
    seed : int, optional
        For ``latencies="random"``.
    source, duration
        As for `Timer`.
    dt, pool, copies, name
        As for `CircuitGroup`.
    """

    _minds_merging = False

    def __init__(
        self,
        source: Any,
        duration: Any,
        max_latency: Any,
        *,
        latencies: Any = None,
        seed: int | None = None,
        dt: Any = None,
        pool: bool = False,
        copies: int | None = None,
        name: str = "asynctimer*",
    ) -> None:
        bound = one_duration("max_latency", max_latency, round_length(dt))
        is_random = isinstance(latencies, str) and latencies == "random"
        if seed is not None and not is_random:
            raise ValueError(f"seed={seed!r} would do nothing. Pass latencies='random' with it.")

        def build(t: int) -> Circuit:
            circuit = circuits.async_timer(t, bound)
            if is_random:
                return circuit.with_random_latencies(bound, seed)
            return circuit if latencies is None else circuit.with_latencies(latencies)

        built = _for_each(duration, dt, build)
        super().__init__(built, triggered_by(source), dt, None, name, pool=pool, copies=copies)


def triggered_by(source: Any) -> dict[str, Any]:
    """Return the ``inputs`` of a group whose ``x`` is `source`, or is connected later."""
    return {} if source is None else {"x": source}


def _for_each(duration: Any, dt: Any, build: Callable[[int], Circuit]) -> list[Circuit]:
    return list(
        map(cache(build), whole_rounds("duration", duration, round_length(dt)).ravel().tolist())
    )
