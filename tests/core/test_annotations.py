from datetime import UTC, datetime

import mne
import numpy as np
import pytest
from helpers import noise_raw

import mne_states as ms


def samples(raw, prefix):
    spans = np.rint(np.array(raw.get_annotation_spans()).T * raw.info["sfreq"])
    return spans[[d.startswith(prefix) for d in raw.annotations.description]]


@pytest.mark.parametrize("date", [None, datetime(2020, 1, 2, tzinfo=UTC)])
@pytest.mark.parametrize("first_samp", [0, 777])
@pytest.mark.parametrize("edit", ["none", "crop", "join"])
@pytest.mark.parametrize("sfreq", [256.0, 600.615])
def test_annotations_land_on_their_samples(date, first_samp, edit, sfreq):
    raw = noise_raw(sfreq=sfreq, first_samp=first_samp).set_meas_date(date)
    raw.set_annotations(mne.Annotations(4.0, 1.0, "own"))
    if edit != "none":
        raw.crop(1.3, 9.1)
    if edit == "join":
        raw = mne.concatenate_raws([raw, raw.copy().crop(0.7)])
    labels = np.resize(np.repeat(np.random.default_rng(0).integers(-1, 3, 500), 7), raw.n_times)
    labels[-1] = 1
    states = ms.StateSequence.from_labels(labels, sfreq)
    expected, own = states.to_data_frame()[["start", "stop"]], samples(raw, "own")
    replaced = raw.copy().set_annotations(states.to_annotations())
    np.testing.assert_array_equal(samples(replaced, "state/"), expected)
    states.annotate(states.annotate(raw))  # a second time adds nothing
    np.testing.assert_array_equal(samples(raw, "state/"), expected)
    np.testing.assert_array_equal(samples(raw, "own"), own)


def test_epochs_are_annotated_at_their_events():
    raw = noise_raw(first_samp=100)
    epochs = mne.Epochs(raw, [[500, 0, 1], [1300, 0, 2]], tmin=-0.1, tmax=0.4)
    micro = ms.segment_microstates(epochs, 2, rng=0)
    table = micro.to_data_frame()
    starts = np.array([380, 1180])[table["epoch"]] + table["start"]
    np.testing.assert_array_equal(samples(micro.annotate(raw), "microstate/")[:, 0], starts)


def test_another_recording_is_refused():
    with pytest.raises(ValueError, match="another recording"):
        ms.StateSequence.from_labels([0, 1], 200.0).annotate(noise_raw())
