"""Settings for the tests and the docstrings' examples."""

import os

# Several workers each with several BLAS threads would fight for the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import matplotlib
import mne
import pytest

matplotlib.use("agg")
mne.set_log_level("warning")


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    import matplotlib.pyplot as plt

    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")
