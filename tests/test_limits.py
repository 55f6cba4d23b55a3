"""Each stated limit refuses before memory is taken."""

import subprocess
import sys

import pytest

SCRIPT = """
import resource, mne, numpy as np, mne_states as ms
from pathlib import Path
mne.set_log_level("error")

class Endless(mne.io.BaseRaw):
    def __init__(self, n_channels, seconds):
        info = mne.create_info([f"G{i + 1}" for i in range(n_channels)], 1000.0, "ecog")
        super().__init__(info, False, last_samps=[int(1000 * seconds) - 1])
    def _read_segment_file(self, data, idx, fi, start, stop, cals, mult):
        data[:] = np.random.default_rng(start).random(data.shape)

short = Endless(8, 2)
ms.compute_coupling(short, 0), ms.fit_microstates(short, band=(2, 20)), ms.fit_network(short)
size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 2**30, size + 2**30))
with open("large.csv", "wb") as file:
    file.truncate(2**32)
evoked = mne.EvokedArray(np.ones((64, 20000)), mne.create_info(64, 1e3, "eeg"))
for call in [
    lambda: ms.fit_microstates(short, 10**6),
    lambda: ms.compute_tanova({"a": [evoked] * 500, "b": [evoked] * 500}, True),
    lambda: ms.compute_syntax(ms.StateSequence.from_labels(np.arange(5000), 1.0)),
    lambda: ms.fit_propagation(ms.Spikes(np.arange(5000), np.arange(5000))),
    lambda: ms.compute_coupling(Endless(256, 86400), 0),
    lambda: ms.parse_seizures(Endless(64, 86400)),
    lambda: ms.parse_seizures(Endless(5000, 60)),
    lambda: ms.fit_network(Endless(64, 86400)),
    lambda: ms.fit_network(Endless(5000, 60)),
    lambda: ms.map_seizure_networks(Endless(300, 86400), 0, periods=[(0, 86400)]),
    lambda: ms.read_spikes("large.csv"),
]:
    try:
        call()
    except ValueError as error:
        print(error)
"""
EXPECTED = [
    *(
        "at most 256",
        "Crop or decimate",
        "2 to 64 states",
        "at most 40",
        "raise step",
        "max_duration",
    ),
    *("at most 300", "for one network", "at most 400", "Shorten periods", "too large for a table"),
]


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory")
def test_limits_refuse_under_a_cap_on_memory():
    # Reading any of these days of data would take far longer than the timeout.
    said = subprocess.check_output(
        [sys.executable, "-c", SCRIPT], text=True, timeout=300
    ).splitlines()
    assert [words for words, line in zip(EXPECTED, said) if words in line] == EXPECTED
