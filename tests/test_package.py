import subprocess
import sys


def test_import_loads_nothing_heavy():
    code = "import sys, mne_states; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "mne_states" in loaded
    assert not {"numba", "matplotlib", "qtpy", "pyqtgraph", "mne"} & set(loaded)
