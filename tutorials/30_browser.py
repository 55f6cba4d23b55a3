"""
Does the segmentation follow the data?
======================================

Before trusting a table of microstates, look at the states over the traces.
"""

# %%
# For your own data, write ``raw = mne.io.read_raw("rest.edf")`` here.
import mne_states as ms

raw, _ = ms.simulation.simulate_resting_eeg(60, montage="10-20", rng=0)
raw.annotations.append(2.2, 0.5, "BAD_movement")
micro = ms.segment_microstates(raw, band=(2, 20), rng=0)

# %%
# Move the mouse over the traces. At a peak of the GFP, the field should look like the
# state's map or its reverse. In a script, leave ``block`` out to wait for the window.
browser = ms.viz.browse(raw, micro, duration=3, block=False)
browser.set_cursor(micro.gfp[100:500].argmax() / raw.info["sfreq"] + 0.4)

# %%
# Compare two labellings
# ----------------------
# Each result gets a track. Without smoothing, the label changes at every trough of the GFP.
plain = ms.segment_microstates(raw, micro.maps, band=(2, 20), smoothing=None)
browser = ms.viz.browse(raw, micro, plain.states, duration=1.5, theme="dark", block=False)

# %%
# The inspector's controls relabel the recording too. ``browser.results`` hands back what
# the window shows.
browser.results[0].summary()
