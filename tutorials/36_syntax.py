"""
Do microstates follow each other by chance?
===========================================

We compare a sequence with Markov chains that have the same transitions.
"""

# %%
# For your own data, write ``raw = mne.io.read_raw("rest.edf")`` here.
import mne_states as ms

raw, _ = ms.simulation.simulate_resting_eeg(60, rng=0)
micro = ms.segment_microstates(raw, band=(2, 20), smoothing=None, rng=0)
syntax = ms.compute_syntax(micro, max_lag=0.5, rng=0)
syntax.plot()
syntax.summary()

# %%
# The simulation picks each next state at random, and the transitions show no preference. Yet
# the Markov tests reject: the segments' lengths and the filter both add memory.
#
# Processing alone changes the measures
# -------------------------------------
# The same recording, smoothed, has a third of the entropy rate.
smoothed = ms.segment_microstates(raw, micro.maps, band=(2, 20))
ms.compute_syntax(smoothed, n_surrogates=0).measures
