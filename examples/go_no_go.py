"""A go/no-go task that rules score, and whose reward teaches a spiking model.

One of two tones plays in each trial, and a lick cell hears both through plastic synapses. The
first lick between 30 and 400 ms after the onset is a hit on a go trial, and a false alarm on a
no-go trial. A hit strengthens the synapses that were just active, and a false alarm weakens them.
"""

import matplotlib.pyplot as plt
import numpy as np
from brian2 import (
    Hz,
    NeuronGroup,
    SpikeGeneratorGroup,
    SpikeMonitor,
    StateMonitor,
    Synapses,
    defaultclock,
    linked_var,
    ms,
    prefs,
    run,
    second,
    seed,
)

from brian_timers import Rule, Timer

prefs.codegen.target = "numpy"
defaultclock.dt = 5 * ms
seed(1)

TRIALS, CELLS, TRIAL, RATE = 80, 20, 1 * second, 40 * Hz
# 0 is go and 1 is no-go, shuffled in blocks of four.
kinds = np.random.default_rng(1).permuted([[0, 0, 1, 1]] * (TRIALS // 4), axis=1).ravel()
onsets = np.arange(TRIALS) * TRIAL
cue = SpikeGeneratorGroup(2, kinds, onsets)
tone = Timer(cue, 400 * ms)

ear = NeuronGroup(2 * CELLS, "playing : 1 (linked)", threshold="rand() < playing * RATE * dt")
ear.playing = linked_var(tone, "on", index=np.repeat([0, 1], CELLS))
tongue = NeuronGroup(
    1,
    "dv/dt = -v / (100*ms) + 0.1 * xi / sqrt(100*ms) : 1\nreward : 1",
    threshold="v > 1",
    reset="v = 0",
    refractory=100 * ms,
    method="euler",
)
hearing = Synapses(
    ear,
    tongue,
    "w : 1\ndeligible/dt = -eligible / (200*ms) : 1 (clock-driven)",
    on_pre="v_post += w; eligible += 1",
    method="euler",
)
hearing.connect()
hearing.w = 0.016
hearing.run_regularly("w = clip(w + 0.00016 * reward_post * eligible, 0, 0.02)")

# Each cue neuron gets its own copy of a rule: copy 0 scores the go trials, and copy 1 the no-go.
task = {"lick": tongue, "cue": cue}
answered = Rule("lick and within(cue, 30*ms, 400*ms) and not within(lick, 5*ms, 400*ms)", task)
withheld = Rule("falls(within(cue, 400*ms)) and not within(lick, 5*ms, 405*ms)", task)
dopamine = Synapses(answered, tongue, on_pre="reward_post += 1 - 2 * i_pre")
dopamine.connect()
tongue.run_regularly("reward = 0", when="after_groups")

licks, answers, silences = SpikeMonitor(tongue), SpikeMonitor(answered), SpikeMonitor(withheld)
weights = StateMonitor(hearing, "w", record=True, dt=TRIAL)
run(TRIALS * TRIAL)

trials = np.arange(TRIALS)
scored = np.isin(trials, answers.t // TRIAL)
print(f"The two rules take {answered.circuit.size} and {withheld.circuit.size} neurons a copy.")
for label, part in (("First", trials < 20), ("Last", trials >= TRIALS - 20)):
    hits, alarms = (scored[part & (kinds == kind)].mean() for kind in (0, 1))
    print(f"{label} 20 trials: {hits:.0%} hits, {alarms:.0%} false alarms.")

figure, axes = plt.subplots(1, 3, sharey=True, figsize=(10, 4), layout="constrained")
lick_trials = (licks.t // TRIAL).astype(int)
styles = ("go", "hit", "miss", "#0072b2"), ("no-go", "false alarm", "withheld", "#d55e00")
for kind, (label, outcome, no_lick, color) in enumerate(styles):
    ax, made = axes[kind], licks.t[kinds[lick_trials] == kind]
    rewarded = answers.t[answers.i == kind] - answered.lag
    passed = silences.t[silences.i == kind] - withheld.lag
    ax.axvspan(30, 400, color="0.92", label="window")
    ax.plot(made % TRIAL / ms, made // TRIAL, "k|", markersize=4, label="lick")
    ax.plot(rewarded % TRIAL / ms, rewarded // TRIAL, "o", color=color, mfc="none", label=outcome)
    ax.plot(passed % TRIAL / ms, passed // TRIAL, "x", color=color, markersize=4, label=no_lick)
    ax.set(title=f"{label} trials", xlabel="time from the tone's onset (ms)", xlim=(0, 700))
    ax.legend(loc="lower right", fontsize=8)
    mean = weights.w[kind * CELLS : (kind + 1) * CELLS].mean(axis=0)
    axes[2].plot(mean, trials, color=color, label=f"{label} tone")
axes[0].set(ylabel="trial", ylim=(TRIALS, -1))
axes[2].set(title="synapses onto the lick cell", xlabel="mean weight")
axes[2].legend(fontsize=8)
figure.savefig("go_no_go.png", dpi=110)
