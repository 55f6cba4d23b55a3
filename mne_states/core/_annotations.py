"""Export to Annotations, on the exact samples."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

import mne
import numpy as np


def make_annotations(
    axis: Any,
    starts: np.ndarray,
    stops: np.ndarray,
    descriptions: Any,
    ch_names: Sequence[Sequence[str]] | None = None,
) -> mne.Annotations:
    """Turn spans of samples into Annotations, on a sequence's or source's axis."""
    epoch, start = np.divmod(starts, axis.n_times)
    onset = axis.tmin + start / axis.sfreq
    duration = (stops - starts) / axis.sfreq
    if axis.n_epochs is not None:
        extras = [{"epoch": e} for e in epoch.tolist()]
        return mne.Annotations(onset, duration, descriptions, None, ch_names, extras=extras)
    # MNE rounds the onset and the duration to microseconds, each alone, and warns
    # if their sum then passes the recording's end.
    end = timedelta(seconds=axis.tmin + (axis.n_times - 1) / axis.sfreq + 1 / axis.sfreq)
    for i in np.flatnonzero(stops == axis.n_times):
        if timedelta(seconds=onset[i]) + timedelta(seconds=duration[i]) > end:
            duration[i] = (end - timedelta(seconds=onset[i])).total_seconds()
    return mne.Annotations(onset, duration, descriptions, None, ch_names)


def to_annotations(states: Any, prefix: str) -> mne.Annotations:
    """Export a StateSequence."""
    names = np.array([f"{prefix}/{name}" for name in states.names])
    return make_annotations(states, states._starts, states._stops, names[states._codes])


def channel_annotations(
    sequences: Mapping[str, Any], prefix: str, only: int | None = None
) -> mne.Annotations:
    """Export sequences of the same states by channel name: all their states, or only one."""
    first = next(iter(sequences.values()))
    starts, stops, codes = (
        np.concatenate([getattr(s, part) for s in sequences.values()])
        for part in ("_starts", "_stops", "_codes")
    )
    channels = np.repeat(list(sequences), [len(s._codes) for s in sequences.values()])
    keep = slice(None) if only is None else codes == only
    names = np.array([f"{prefix}/{name}" for name in first.names])
    return make_annotations(
        first,
        starts[keep],
        stops[keep],
        names[codes[keep]],
        [[name] for name in channels[keep].tolist()],
    )


def annotate(raw: Any, axis: Any, new: mne.Annotations) -> Any:
    """Add exported annotations to a Raw, except those that it already has."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(f"annotate needs a Raw, got {type(raw).__name__}.")
    onset = new.onset + _offsets(raw, axis, new)
    sfreq, old = raw.info["sfreq"], raw.annotations

    def keys(onsets: np.ndarray, annotations: mne.Annotations) -> list[tuple[Any, ...]]:
        spans = np.rint(np.c_[onsets, annotations.duration] * sfreq).T.tolist()
        return list(zip(*spans, annotations.description.tolist(), annotations.ch_names))

    known = set(keys(old.onset, old))
    fresh = np.flatnonzero([key not in known for key in keys(onset, new)])
    # Appending in place leaves the old onsets alone. set_annotations would shift
    # them by first_time when there is no meas_date.
    if len(fresh):
        old.append(
            onset[fresh],
            new.duration[fresh],
            new.description[fresh],
            new.ch_names[fresh].tolist(),
            extras=[dict(new.extras[i]) for i in fresh.tolist()],
        )
    return raw


def _offsets(raw: Any, axis: Any, new: mne.Annotations) -> Any:
    """Give what to add to exported onsets to get those of ``raw.annotations``."""
    source, sfreq = getattr(axis, "_source", axis), raw.info["sfreq"]
    if source is not None and source.kind == "evoked":
        raise ValueError(
            "The states of an average have no place in a Raw. Use to_annotations or to_data_frame."
        )
    if axis.n_epochs is None:
        if axis.n_times != raw.n_times or not np.isclose(axis.sfreq, sfreq, rtol=1e-6):
            raise ValueError(
                f"The result belongs to another recording: it has {axis.n_times} "
                f"samples at {axis.sfreq:g} Hz, and raw has {raw.n_times} at "
                f"{sfreq:g} Hz. Annotate first, then crop or resample."
            )
        return raw.first_time - axis.tmin
    if source is None or source.events is None:
        raise ValueError("These epochs have no events, so their place in raw is unknown.")
    events = source.events[:, 0]
    if events.min() < raw.first_samp or events.max() > raw.last_samp:
        raise ValueError(
            "The result belongs to another recording: its epochs' events lie outside "
            "of raw. Give the Raw that the epochs were cut from."
        )
    return events[[extra["epoch"] for extra in new.extras]] / sfreq
