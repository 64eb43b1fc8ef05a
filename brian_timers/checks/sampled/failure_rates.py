"""The results of `estimate_failure`: sampled rates with their confidence intervals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from scipy.special import betainccinv, betaincinv

from ...model import Circuit, Coins
from ...model.contracts import ApproxCounterContract, RandomTimerContract
from ..report import Report, Verdict
from ..survival import describe_spikes


@dataclass(frozen=True, repr=False)
class Rate(Report):
    """How often something failed, with the two-sided Clopper-Pearson interval `low` … `high`.

    The interval holds the true probability with at least the stated `confidence`; ``p in rate``
    asks whether it holds p.
    """

    failures: int
    trials: int
    confidence: float

    @property
    def rate(self) -> float:
        """The share of the trials that failed."""
        return self.failures / self.trials

    @property
    def low(self) -> float:
        """The lower end of the interval."""
        k, n = self.failures, self.trials
        return float(betaincinv(k, n - k + 1, (1 - self.confidence) / 2)) if k else 0.0

    @property
    def high(self) -> float:
        """The upper end of the interval."""
        k, n = self.failures, self.trials
        return float(betainccinv(k + 1, n - k, (1 - self.confidence) / 2)) if k < n else 1.0

    def __float__(self) -> float:
        return self.rate

    def __contains__(self, probability: float) -> bool:
        return self.low <= probability <= self.high

    def __str__(self) -> str:
        return (
            f"{self.rate:.3g} ({self.failures:,} of {self.trials:,}; "
            f"interval {self.low:.3g} to {self.high:.3g})"
        )


@dataclass(frozen=True, repr=False)
class Estimate(Verdict):
    """What the estimates for timers and counters share.

    Attributes
    ----------
    seed : int or Coins
        Repeats the estimate, also when none was given.
    horizon : int
        How many rounds after the last spike were watched.
    rounds : tuple of int
        The rounds of the curve that the estimate holds.
    """

    circuit: Circuit
    contract: RandomTimerContract | ApproxCounterContract
    trials: int
    seed: int | Coins
    confidence: float
    spikes: Sequence[int] = field(compare=False)
    horizon: int
    rounds: tuple[int, ...]

    @property
    def ok(self) -> bool:
        """Whether no interval lies wholly above delta. Few trials can refute little."""
        return all(rate.low <= self.contract.delta for rate in self._rates().values())

    @property
    def confirmed(self) -> bool:
        """Whether every interval lies wholly at or below delta."""
        return all(rate.high <= self.contract.delta for rate in self._rates().values())

    def _rates(self) -> dict[str, Rate]:
        raise NotImplementedError

    def _scope(self) -> str:
        raise NotImplementedError

    def __str__(self) -> str:
        finding = "Within" if self.confirmed else "Consistent with" if self.ok else "Above"
        return "\n".join(
            [
                f"{finding} delta = {self.contract.delta:g}: {self.circuit.name!r} after "
                f"{describe_spikes(self.spikes)}, at {100 * self.confidence:.10g}% confidence "
                f"(seed {self.seed}).",
                *(f"{name}: {rate}" for name, rate in self._rates().items()),
                self._scope(),
            ]
        )


@dataclass(frozen=True, repr=False)
class TimerEstimate(Estimate):
    """The sampled failures of a random timer.

    Attributes
    ----------
    early, late : Rate
        As `RandomTimerContract` defines them, but `late` looks no further than `horizon`.
    survival : tuple of float
        For each r of `rounds`, the share of trials in which ``y`` fired in all of the r rounds
        after the last spike.
    """

    contract: RandomTimerContract
    early: Rate
    late: Rate
    survival: tuple[float, ...]

    def _rates(self) -> dict[str, Rate]:
        return {"early": self.early, "late": self.late}

    def _scope(self) -> str:
        if self.horizon == self.contract.window:
            return f"Watched the whole window of {self.horizon:,} rounds."
        return (
            f"Watched {self.horizon:,} rounds of the window's {self.contract.window:,}; "
            "a later spike of y is not counted. Raise horizon to watch more."
        )


@dataclass(frozen=True, repr=False)
class CounterEstimate(Estimate):
    """The sampled failures of an approximate counter.

    Attributes
    ----------
    wrong : tuple of Rate
        For each of `rounds`, how often the outputs broke the contract in that round. The
        intervals are widened (Bonferroni), so that they all hold at once with `confidence`.
    """

    contract: ApproxCounterContract
    wrong: tuple[Rate, ...]

    @property
    def worst(self) -> Rate:
        """The highest rate of any round that was judged."""
        return max(self.wrong, key=float)

    @property
    def worst_round(self) -> int:
        """The first round with that rate."""
        return self.rounds[self.wrong.index(self.worst)]

    def _rates(self) -> dict[str, Rate]:
        return {f"wrong in round {self.worst_round:,}, the worst": self.worst}

    def _scope(self) -> str:
        return (
            f"Judged {len(self.rounds):,} of rounds 0 to {self.rounds[-1]:,}; the counter is "
            f"built for {self.contract.max_count:,} spikes. Give spikes to try another input."
        )
