"""What several test modules use."""

import dataclasses
import os
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("MNE_STATES_TEST_DATA", ROOT.parent / "shared" / "data"))
AWKWARD = ["<b>bold</b>", "$x^$", "=1+1", "Затылок é"]


def data_path(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not in the test data; set MNE_STATES_TEST_DATA")
    return DATA / name


def with_data(raw, data):
    out = mne.io.RawArray(data, raw.info.copy(), raw.first_samp)
    return out.set_annotations(raw.annotations)


def noise_raw(n_channels=6, seconds=10, sfreq=200.0, ch_type="eeg", seed=0, first_samp=0):
    data = np.random.default_rng(seed).standard_normal((n_channels, round(seconds * sfreq)))
    names = [f"E{i + 1}" for i in range(n_channels)]
    return mne.io.RawArray(1e-5 * data, mne.create_info(names, sfreq, ch_type), first_samp)


def assert_same(one, other):
    """Compare results field by field, exactly."""
    if dataclasses.is_dataclass(one):
        assert type(one) is type(other)
        for field in dataclasses.fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    elif isinstance(one, pd.DataFrame):
        pd.testing.assert_frame_equal(one, other, check_exact=True, check_column_type=False)
    elif isinstance(one, dict):
        assert list(one) == list(other)
        for key in one:
            assert_same(one[key], other[key])
    elif isinstance(one, list | tuple):
        assert type(one) is type(other) and len(one) == len(other)
        for a, b in zip(one, other):
            assert_same(a, b)
    else:
        np.testing.assert_array_equal(one, other)


def best_match(maps, truth):
    """Give each true map's partner, and their absolute correlation."""
    from scipy.optimize import linear_sum_assignment

    r = np.abs(np.corrcoef(truth, maps)[: len(truth), len(truth) :])
    rows, partner = linear_sum_assignment(-r)
    return partner, r[rows, partner]
