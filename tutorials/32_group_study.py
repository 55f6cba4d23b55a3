"""
Are microstates shorter during a task?
======================================

We go from a folder of recordings to a corrected test.
"""

# %%
# For your own data, give your folder or BIDS root, and ``out="results"`` to keep the tables
# and the report.
import tempfile

import mne_states as ms

with tempfile.TemporaryDirectory() as folder:
    ms.simulation.simulate_cohort(folder, 8, duration=20, rng=0)
    cohort = ms.segment_cohort(folder, pattern="{subject}_{condition}_raw.fif")
cohort.plot()

# %%
# Check the recordings first. An outlier's own maps are unlike the common ones.
cohort.quality[["recording", "seconds", "gev", "shared_variance", "outlier"]].head()

# %%
# Each person was recorded twice, so the test is paired. It is corrected over the four states.
cohort.compare("condition", measures=["mean_duration"])

# %%
# This is the table for any other statistics.
cohort.to_data_frame().head()
