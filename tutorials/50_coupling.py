"""
Which sites are in step with this one, and when?
================================================

We follow gamma coupling with one contact, cycle by cycle.
"""

# %%
# For your own data, write ``raw = mne.io.read_raw("lfp.edf")`` here, and name your base.
import mne_states as ms

raw, truth = ms.simulation.simulate_coupled_raw(30, rng=0)
coupling = ms.compute_coupling(raw, "base")
coupling.plot()

# %%
# Chance is high: even S4, which is independent, often reaches 0.8.
#
# Find the states
# ---------------
# S1 and S2 were made to join the base together, and S3 at other times. States with the same
# coupled channels are merged.
states = ms.fit_coupling_states(coupling, range(1, 6), rng=0).merge()
states.plot()
states.plot("traces", inst=raw, tmax=2)

# %%
# Relate them to behaviour
# ------------------------
# Any annotations with a duration will do. Here they are the simulation's truth.
states.shares(truth.annotate(raw, "planted"))

# %%
# The browser marks the window at the cursor, and the channels that are coupled in it.
browser = ms.viz.browse(raw, states, duration=1.5, block=False)
browser.set_cursor(0.8)
