"""
Which focus drives the others?
==============================

We detect spikes in scalp EEG, and ask where they begin.
"""

# %%
# For your own data, write ``raw = mne.io.read_raw("night.edf")`` here. If the spikes are
# already marked, start from ``ms.read_spikes("marks.csv")`` instead.
import mne_states as ms

raw, truth = ms.simulation.simulate_spike_raw(300, "eeg", rng=0)
spikes = ms.detect_spikes(raw)
spikes.plot()

# %%
# Fit the model
# -------------
# Half of the first focus's spikes were made to spread to the second, and 40% of the second's
# to the third. The first and the third are linked only through the second.
fit = ms.fit_propagation(spikes, n_bootstrap=50, rng=0)
fit.plot()
fit.links()

# %%
# Real propagation has a preferred delay.
fit.plot("delays")

# %%
# Look at the events
# ------------------
# Arrows join the spikes of each decoded event. Click a cell of the matrix to step through them.
onset = fit.to_data_frame()["onset"][0]
browser = ms.viz.browse(raw, fit, duration=2, start=onset - 1, block=False)
browser.set_cursor(onset)
