"""Print the survival table of cells.md: ``python -m docs.generate.cells_survival``."""

from functools import partial

import numpy as np
from brian2 import BrianLogger, Network, SpikeGeneratorGroup, ms, mV, prefs, seed
from scipy.stats import binomtest

from brian_timers import LIF, CrossCheck, Rule, SpikeCounter, Timer

DT, ROUNDS, COPIES = 10 * ms, 130, 400
SETTINGS = ((0.5, 10), (1, 10), (2, 10))  # noise in mV, and redundancy


def source(pattern, rng):
    """Return spikes at random times within the rounds of a (copies, rounds) pattern."""
    copy, round_ = np.nonzero(pattern)
    times = (round_ + rng.integers(100, size=len(copy)) / 100) * DT
    return SpikeGeneratorGroup(COPIES, copy, times)


def cues(rng):
    """A start, a restart while a 500 ms timer runs, and another start after it has run out."""
    rounds = rng.integers([0, 15, 95], [10, 40, 110], (COPIES, 3))
    return source((rounds[:, :, None] == np.arange(ROUNDS)).any(axis=1), rng)


def train(rng, rate):
    return source(rng.random((COPIES, ROUNDS)) < rate, rng)


def timer(rng, **options):
    cue = cues(rng)
    return Timer(cue, 500 * ms, **options), cue


def counter(rng, **options):
    spikes, reset = train(rng, 0.4), train(rng, 0.01)
    return SpikeCounter(spikes, 255, reset=reset, **options), spikes, reset


def rule(rng, **options):
    inputs = {"lick": train(rng, 0.4), "cue": cues(rng)}
    return Rule("lick and within(cue, 200*ms, 500*ms)", inputs, **options), *inputs.values()


ROWS = {
    "timer, `layered`": partial(timer, method="layered"),
    "timer, `shift`": partial(timer, method="shift"),
    "counter, `narrow`": partial(counter, method="narrow"),
    "counter, `lookahead`": partial(counter, method="lookahead"),
    "rule, `layered`": partial(rule, method="layered"),
}


def measure(make, noise, redundancy):
    """Return a group that has run, and the share of its copies that were right, as text."""
    seed(1)
    cells = LIF(noise=noise * mV, weight_spread=0.1, jitter=1 * ms, redundancy=redundancy)
    group, *sources = make(np.random.default_rng(1), dt=DT, cells=cells)
    check = CrossCheck(group)
    Network(group, check, *sources).run(ROUNDS * DT)
    right = COPIES - check.report().failed_copies
    low, high = binomtest(right, COPIES).proportion_ci()
    return group, f"{right} ({low:.1%} to {high:.1%})".replace("% to", " to")


def main():
    prefs.codegen.target = "cython"
    BrianLogger.suppress_name("cells_may_fail")
    for label, make in ROWS.items():
        shares = []
        for setting in SETTINGS:
            group, share = measure(make, *setting)
            shares.append(share)
        sizes = f"{len(group.cells) // COPIES} | {group.margin / mV:.1f} mV"
        print(f"| {label} | {sizes} | {' | '.join(shares)} |", flush=True)


if __name__ == "__main__":
    main()
