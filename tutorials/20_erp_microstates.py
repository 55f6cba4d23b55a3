"""
Does a target evoke a state that a standard does not?
=====================================================

Conditions are fitted together, so that a colour means the same map in each.
"""

# %%
# For your own data, write ``evokeds = mne.read_evokeds("oddball-ave.fif")`` here.
import mne_states as ms

epochs, _ = ms.simulation.simulate_erp(60, rng=0)
evokeds = epochs.average(by_event_type=True)

# %%
# Segment both conditions
# -----------------------
# ``conditions`` picks by name or position, and renames. In evoked data a reversed map is
# another state: the P1 and the N1 share map A, with opposite signs.
frequent, rare = ms.segment_microstates(
    evokeds, 3, conditions={"frequent": "standard", "rare": "target"}, min_correlation=0.6, rng=0
)
ms.viz.plot_conditions([frequent, rare])

# %%
# Only targets go on to the parietal map C for long.
segments = rare.to_data_frame()
segments[segments["duration"] > 0.04]

# %%
# Single trials
# -------------
# The same maps label the trials, which keep their events and metadata.
ms.segment_microstates(epochs, rare.maps).plot("image")
