"""Damaged files give a result or a clear error: no crash, hang or huge allocation."""

import os
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_same

import mne_states as ms

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
N_CASES = int(os.environ.get("MNE_STATES_FUZZ_CASES", 300))
PIECES = [
    b'"',
    b",",
    b";",
    b"\t",
    b"\n",
    b"\0",
    b"-",
    b"e999",
    b"9" * 30,
    b"\xff\xfe",
    b":",
    b"nan",
    b" ",
    b"BAD",
    b".",
]


def damaged(whole, n_cases):
    rng = np.random.default_rng(0)
    for _ in range(n_cases):
        data = bytearray(whole)
        for _ in range(rng.integers(1, 5)):
            at, kind = rng.integers(len(data) + 1), rng.integers(4)
            new = [rng.bytes(1), PIECES[rng.integers(len(PIECES))], b"", rng.bytes(4)][kind]
            data[at : at + [1, 0, rng.integers(30), 4][kind]] = new
        yield bytes(data)


def survivors(read, name, whole, n_cases=N_CASES):
    for data in damaged(whole, n_cases):
        Path(name).write_bytes(data)
        try:
            yield read(name)
        except ValueError as error:
            # Ours are whole sentences; NumPy's and Python's own are not.
            assert type(error) is ValueError and str(error).endswith((".", "?")), data


@pytest.mark.parametrize(
    "whole",
    [
        b"onset,duration,focus\n1.5,0,a\n2,1,BAD\n62.25,0,b\n",
        b"Night 1\nTime;Label\n0:01:02,5;a\n0:02:00;b\n",
    ],
)
def test_spike_tables(whole):
    found = list(survivors(ms.read_spikes, "marks.csv", whole))
    assert found and all(np.isfinite(spikes.summary()).all().all() for spikes in found)


def test_map_tables():
    whole = b"state,Fz,Cz,Pz,Oz\nA,1.5,-2,0.25,1\nB,0.5,1,-3,2e-1\n"
    found = list(survivors(ms.read_microstate_maps, "maps.csv", whole))
    assert found
    for maps in found:
        np.testing.assert_allclose(np.linalg.norm(maps.data, axis=1), 1)


def test_result_files():
    states = ms.StateSequence.from_labels(np.arange(50) % 3, 100.0)
    for read in survivors(ms.read_result, "b.h5", states.save("a.h5").read_bytes()):
        assert_same(read, states)
