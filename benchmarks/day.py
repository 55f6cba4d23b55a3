"""A whole day of clinical EEG, not preloaded, through microstates, spikes and the browser."""

import os
import tempfile

import mne
import numpy as np

import mne_states as ms

from ._tools import in_process, repeated_file, run, table, timed


def _analyse(path):
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    raw = mne.io.read_raw(path)
    first, micro = timed(lambda: ms.segment_microstates(raw, band=(2, 20), rng=0), 1)
    second, spikes = timed(lambda: ms.detect_spikes(raw), 1)
    third, browser = timed(lambda: ms.viz.browse(raw, micro, spikes, start=86000, block=False), 1)
    browser.grab()
    # The recording repeats every 10 minutes, so the last hour must have the second's spikes.
    hours = [np.rint(256 * (spikes.times[spikes.times // 3600 == h] - 3600 * h)) for h in (1, 23)]
    late = micro.to_data_frame().query("onset >= 82800")
    onsets = micro.to_annotations().onset[-len(late) :]
    exact = np.array_equal(*hours) and np.array_equal(np.rint(256 * onsets), late["start"])
    return first, second, third, exact


def day():
    raw, _ = ms.simulation.simulate_spike_raw(600, sfreq=256, rng=0)
    raw.pick(ms.simulation.simulate_resting_eeg(1, montage="10-20")[0].ch_names)
    with tempfile.TemporaryDirectory() as folder:
        _, memory, figures = in_process(_analyse, repeated_file(raw, 144, f"{folder}/a_raw.fif"))
    header = [
        "Microstates (s)",
        "Spikes (s)",
        "Browser (s)",
        "Exact in the last hour",
        "Memory (MB)",
    ]
    table("24 h of 19 channels at 256 Hz", header, [[*figures, memory]])


if __name__ == "__main__":
    run(day)
