"""
When do two conditions evoke different fields?
==============================================

Randomisation tests over people, corrected for the many time points.
"""

# %%
# For your own data, fill the dict with each person's ``mne.read_evokeds(fname, condition)``,
# in the same order for every condition.
import mne

import mne_states as ms

people = [ms.simulation.simulate_erp(20, rng=seed)[0] for seed in range(10)]
conditions = {name: [p[name].average() for p in people] for name in ("standard", "target")}

# %%
# Is there a response that people share?
ms.compute_consistency(conditions["target"], rng=0).plot()

# %%
# Do the topographies differ?
tanova = ms.compute_tanova(conditions, paired=True, rng=0)
tanova.plot()
tanova.summary()

# %%
# Which state differs?
# --------------------
# The maps come from the mean of both conditions, so that they favour neither.
everything = mne.grand_average([*conditions["standard"], *conditions["target"]])
maps = ms.fit_microstates(everything, 3, rng=0)
ms.compare_state_timing(conditions, maps, paired=True, rng=0).xs("area", level="feature")
