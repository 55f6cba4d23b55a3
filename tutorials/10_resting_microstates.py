"""
Which microstates make up a resting EEG?
========================================

We find the maps of a resting recording, label every sample, and get the table that goes
into a paper.
"""

# %%
# For your own data, write ``raw = mne.io.read_raw("rest.edf")`` here, and mark artefacts
# with BAD annotations.
import mne_states as ms

raw, truth = ms.simulation.simulate_resting_eeg(60, rng=0)

# %%
# How many states?
# ----------------
# The modified cross-validation criterion (mcv) is least at four. The generalised one
# (gcv) assumes noise that is independent between channels, and fails on EEG.
selection = ms.select_n_microstates(raw, range(2, 8), band=(2, 20), rng=0)
selection.plot()

# %%
# Fit and segment
# ---------------
# ``match`` says how like its class each map is, and ``split_half`` whether the two halves
# of the recording give the same map.
micro = ms.segment_microstates(raw, selection.best, band=(2, 20), split_half=True, rng=0)
micro.plot()
micro.summary()

# %%
# Durations depend on the smoothing
# ---------------------------------
# Report the smoothing with any duration, and keep it the same throughout a study.
print(f"truth: {truth.states.summary()['mean_duration'].mean():.3f} s")
for smoothing in (None, "peaks", "window", "viterbi"):
    other = ms.segment_microstates(raw, micro.maps, band=(2, 20), smoothing=smoothing)
    print(f"{smoothing}: {other.summary()['mean_duration'].mean():.3f} s, GEV {other.gev:.2f}")

# %%
# Keep the result
# ---------------
# ``micro.save("rest.h5")`` writes a result file, and
# ``ms.viz.make_report(micro, raw).save("rest.html")`` a report. The segments can also
# join the recording's annotations.
micro.annotate(raw).annotations
