"""Hold a recorded run against the reference engine, neuron by neuron and round by round."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model import Circuit, Coins, Trace
from ...model.arrays import Bools
from ...reference import start_engine
from ..report import Verdict

STRETCH_CELLS = 2**22  # neurons × copies × rounds compared at a time
ROUNDS_BEFORE, ROUNDS_AFTER = 30, 10  # kept round a difference


@dataclass(frozen=True)
class Difference:
    """The first place at which an engine and the reference differ.

    Attributes
    ----------
    fired
        Whether the neuron fired in the engine under test.
    expected, observed
        That copy in the reference and in the engine, for a few rounds from round `start`.
    """

    neuron: str
    round: int
    copy: int
    fired: bool
    start: int
    expected: Trace
    observed: Trace


@dataclass(frozen=True, repr=False)
class Agreement(Verdict):
    """Whether an engine matched the reference engine, and if not, where it first did not.

    Attributes
    ----------
    neurons
        How many neurons were compared, over all copies.
    spikes
        How many spikes of theirs agreed.
    replayed
        How many stochastic neurons were replayed from the recording, and so not compared.
    seed
        The seed that both engines used, if there were coins to share.
    """

    engine: str
    circuit: str
    copies: int
    rounds: int
    neurons: int
    spikes: int
    replayed: int
    seed: int | None
    difference: Difference | None

    @property
    def ok(self) -> bool:
        return self.difference is None

    def __str__(self) -> str:
        copies = "1 copy" if self.copies == 1 else f"{self.copies:,} copies"
        verdict = "agree" if self.ok else "DIFFER"
        lines = [
            f"{self.engine} and the reference engine {verdict} on {self.circuit!r} ({copies})."
        ]
        if (first := self.difference) is None:
            lines.append(
                f"{self.neurons:,} neurons, {self.rounds:,} rounds, {self.spikes:,} spikes."
            )
        else:
            alone = self.engine if first.fired else "the reference engine"
            lines.append(
                f"First in round {first.round}, copy {first.copy}: "
                f"{first.neuron!r} fires only in {alone}."
            )
        if self.replayed:
            lines.append(f"Stochastic neurons replayed, not compared: {self.replayed:,}.")
        if self.seed is not None:
            lines.append(f"Both used the coins of seed {self.seed}.")
        return "\n".join(lines)


class Recording(NamedTuple):
    """Some copies of one circuit, as an engine ran them.

    ``read(start, stop)`` returns those rounds, shaped (neurons, copies, rounds), inputs included.
    With ``coins=None`` the stochastic neurons are replayed from it.
    """

    circuit: Circuit
    copies: Sequence[int]
    coins: Coins | None
    read: Callable[[int, int], Bools]


def compare(engine: str, recordings: Iterable[Recording], rounds: int, first: int = 0) -> Agreement:
    """Compare `rounds` rounds, of which the first is numbered `first` in the report."""
    copies = neurons = spikes = replayed = 0
    differences, names, seed = [], set(), None
    for recording in recordings:
        circuit, width = recording.circuit, len(recording.copies)
        given = circuit.is_input | (circuit.stochastic & (recording.coins is None))
        agreed, difference = _compare_one(recording, given, rounds, first)
        differences += [difference] if difference else []
        names.add(circuit.name)
        copies += width
        spikes += agreed
        neurons += width * int((~given).sum())
        replayed += width * int((given & circuit.stochastic).sum())
        if recording.coins is not None and circuit.stochastic.any():
            seed = recording.coins.seed
    earliest = min(differences, key=lambda d: (d.round, d.copy), default=None)
    name = ", ".join(sorted(names))
    return Agreement(engine, name, copies, rounds, neurons, spikes, replayed, seed, earliest)


def _compare_one(
    recording: Recording, given: Bools, rounds: int, first: int
) -> tuple[int, Difference | None]:
    circuit, copies, coins, read = recording
    everyone = range(len(circuit.names))
    supplied = np.flatnonzero(given).tolist()
    engine = start_engine(circuit, len(copies), rounds, coins or Coins(0), supplied, everyone)
    stretch = max(1, STRETCH_CELLS // (len(everyone) * len(copies)))
    spikes = 0
    for start in range(0, rounds, stretch):
        stop = min(start + stretch, rounds)
        observed = read(start, stop)
        expected = np.stack(engine.advance(list(observed[given]), stop - start))
        differs = observed != expected
        if not differs.any():
            spikes += int(np.count_nonzero(observed[~given]))
            continue
        step = int(differs.any(axis=(0, 1)).argmax())
        spikes += int(np.count_nonzero(observed[~given, :, :step]))
        copy, neuron = np.argwhere(differs[:, :, step].T)[0].tolist()
        # Up to the difference the two are the same, so the recording serves for both.
        begin, end = max(0, start + step - ROUNDS_BEFORE), min(stop, start + step + ROUNDS_AFTER)
        seen = np.stack([read(r, r + 1)[:, copy, 0] for r in range(begin, end)], axis=1)
        wanted = seen.copy()
        wanted[:, start + step - begin :] = expected[:, copy, step : end - start]
        return spikes, Difference(
            neuron=circuit.names[neuron],
            round=first + start + step,
            copy=int(copies[copy]),
            fired=bool(observed[neuron, copy, step]),
            start=first + begin,
            expected=Trace(dict(zip(circuit.names, wanted, strict=True)), circuit),
            observed=Trace(dict(zip(circuit.names, seen, strict=True)), circuit),
        )
    return spikes, None
