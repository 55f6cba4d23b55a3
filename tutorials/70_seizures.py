"""
Which regimes does this recording go through?
=============================================

We parse a grid of contacts into the states of each channel, and of all channels together.
"""

# %%
# For your own data, write ``raw = mne.io.read_raw("seizure.edf").crop(100, 160)`` here, and
# keep the default ``n_iter``.
import mne_states as ms

raw, truth = ms.simulation.simulate_seizure_model("large", 20, shape=(3, 3), rng=0)
parse = ms.parse_seizures(raw, n_iter=100, rng=0)
parse.plot("traces", inst=raw, tmax=5)
parse.summary()

# %%
# What are the states?
# --------------------
# The simulation's rhythms lie at 4, 12, 25, 45 and 70 Hz, each in three strengths.
parse.plot("spectra")
parse.plot("covariances")

# %%
# Can we trust it?
# ----------------
# Two chains from different starts should agree.
parse.plot("chains")
parse.agreement

# %%
# The browser shows the spectrum of the channel under the mouse, and the covariance there.
browser = ms.viz.browse(raw, parse, duration=5, block=False)
