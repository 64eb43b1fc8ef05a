"""The public `simulate`: the reference engine, with inputs that may be spike times."""

from collections.abc import Iterable, Mapping
from typing import Any

from .. import reference
from ..model import Circuit, Coins, Trace
from ..model.arrays import Bools
from ..model.inputs import run_shape
from .interface import Engine, Job


def simulate(
    circuit: Circuit,
    inputs: Mapping[str, Any] | None,
    rounds: int,
    *,
    copies: int | None = None,
    seed: int | Coins | None = None,
    record: Iterable[str] | None = None,
    dt: Any = None,
    engine: str = "auto",
    threads: int | None = None,
) -> Trace:
    """Run a circuit for rounds 0 … `rounds` − 1 on the reference engine.

    Parameters
    ----------
    inputs
        For an input's name: the rounds in which it fires, or a boolean array of shape (rounds,)
        or (copies, rounds). With `dt`, also a ``SpikeMonitor``, times with units, a Neo spike
        train, or a list of trains, one for each copy. An input that is left out is silent.
    copies
        The number of independent copies. With it, the trace's arrays are (copies, rounds).
    seed
        Fixes the coins of stochastic neurons, the same in every engine.
    record
        The names of the neurons to keep; by default all.
    dt : Quantity, optional
        The length of a round. Spikes in [r·dt, (r + 1)·dt) are the input of round r.
    engine
        ``"numpy"``, ``"numba"`` (extra ``fast``), or ``"auto"``, which takes Numba if it
        works and the job repays its start-up. All give the same trace.
    threads
        The most threads that Numba may use; by default one for each core.
    """
    run = reference.prepare(
        circuit, rounds, copies=copies, seed=seed, record=record, engine=engine, threads=threads
    )
    return run(in_rounds(inputs, rounds, dt))


def in_rounds(inputs: Any, rounds: int, dt: Any) -> Any:
    """Return `inputs` with all spike times turned into boolean arrays over rounds."""
    inputs = {} if inputs is None else inputs
    if not isinstance(inputs, Mapping):
        return inputs  # the engine refuses it
    if dt is None and not any(map(_is_timed, inputs.values())):
        return inputs
    from ..exchange.spike_times import check_plain, pattern_of, required_round  # loads Brian2

    length = required_round(dt)
    _, rounds = run_shape(rounds, None)
    converted = dict(inputs)
    for name, spikes in inputs.items():
        if _is_timed(spikes):
            converted[name] = pattern_of(f"inputs[{name!r}]", spikes, rounds, length)
        else:
            check_plain(f"inputs[{name!r}]", spikes)
    return converted


def _is_timed(value: Any) -> bool:
    """Whether this is a monitor, has Brian2's or Neo's units, or is a list of such things."""
    if isinstance(value, list | tuple) or type(value).__name__ == "SpikeTrainList":
        return len(value) > 0 and _is_timed(value[0])
    return any(hasattr(value, mark) for mark in ("spike_trains", "dim", "rescale"))


def _run(job: Job) -> list[Bools]:
    circuit, given, kept, copies, rounds, coins, _ = job
    ports = [circuit.index(name) for name in circuit.inputs]
    engine = reference.start_engine(circuit, copies, rounds, coins, ports, kept)
    return engine.advance(given, rounds)


ENGINE = Engine("the reference engine", _run, takes_coins=True)
