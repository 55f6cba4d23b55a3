"""
How does the onset zone's network grow in a seizure?
====================================================

We fit a network to each second around an onset.
"""

# %%
# For your own data, write ``raw = mne.io.read_raw("seizure.edf")`` here, and give the onset
# as a time or an annotation's name. Leave ``soz`` out if it is not known.
import mne_states as ms

raw, truth = ms.simulation.simulate_spreading_seizure(rng=0)
periods = {"before": (-10, 0), "early": (0, 5), "late": (5, 10)}
networks = ms.map_seizure_networks(raw, "onset", periods=periods, soz=truth.soz)
networks.plot()
networks.summary()

# %%
# The cluster grows second by second.
networks.plot("size")

# %%
# Who drives the rest?
# --------------------
# Outflow needs no onset zone. Here it finds the two contacts that the seizure was made from.
networks.plot("outflow")
networks.rank_channels().head()

# %%
# In the browser the traces are tinted by cluster, and the network follows the cursor.
browser = ms.viz.browse(raw, networks, duration=8, start=8, n_channels=36, block=False)
browser.set_cursor(14.5)
