"""One pass over a recording, to find padding, flat channels and broken samples."""

from collections.abc import Sequence

import numpy as np

from . import _spans
from ._checks import listing
from ._compute import progress
from ._reader import Reader

# A shorter constant run can be the quantisation of a slow signal.
_PADDING_SECONDS, _PADDING_SAMPLES = 0.05, 4


def chunk_size(reader: Reader, n_channels: int) -> int:
    """Choose a chunk that fits the processor's cache, or is worth a file read."""
    return max((2**18 if reader.inst.preload else 2**21) // n_channels, 256)


def pieces(stretches: np.ndarray, size: int) -> list[tuple[int, int, int]]:
    """Cut stretches into (index of the stretch, start, stop)."""
    return [
        (i, at, min(at + size, stop))
        for i, (start, stop) in enumerate(stretches.tolist())
        for at in range(start, stop, size)
    ]


def without_padding(reader: Reader, picks: Sequence[int], stretches: np.ndarray) -> np.ndarray:
    """Cut out the runs in which every channel is constant; refuse NaN and infinity."""
    shortest = max(round(_PADDING_SECONDS * reader.sfreq), _PADDING_SAMPLES)
    repeats = [_spans.as_spans([])]  # samples that equal the one before them
    todo = pieces(stretches, chunk_size(reader, len(picks)))
    for i, start, stop in progress(todo, "Checking"):
        start = max(start - 1, int(stretches[i, 0]))
        data = reader.read(picks, start, stop)
        _check_finite(reader, picks, start, data)
        same = data[0, 1:] == data[0, :-1]
        for row in data[1:]:
            if not same.any():
                break
            same &= row[1:] == row[:-1]
        else:
            runs = _spans.true_spans(same) + start + 1
            at_edge = (runs[:, 0] == start + 1) | (runs[:, 1] == stop)
            repeats.append(runs[at_edge | (runs[:, 1] - runs[:, 0] >= shortest - 1)])
    constant = _spans.merge(np.concatenate(repeats)) - [1, 0]
    return _spans.subtract(stretches, constant[np.diff(constant)[:, 0] >= shortest])


def _check_finite(reader: Reader, picks: Sequence[int], start: int, data: np.ndarray) -> None:
    flat = data.ravel()
    with np.errstate(all="ignore"):
        if np.isfinite(flat @ flat):  # the quickest pass that meets every value
            return
    broken = ~np.isfinite(data)
    if broken.any():
        names = [reader.info["ch_names"][p] for p, b in zip(picks, broken) if b.any()]
        raise ValueError(
            f"There are NaN or infinite samples in {listing(names)}, first at "
            f"{reader.describe(start + int(broken.any(axis=0).argmax()))}. Cover them "
            "with a BAD annotation (mne.preprocessing.annotate_nan), or put the "
            "channel in info['bads']."
        )


def flat_channels(reader: Reader, picks: Sequence[int], stretches: np.ndarray) -> dict[int, float]:
    """Find the channels that never change within a stretch, with their level."""
    flat = dict.fromkeys(picks, 0.0)
    for _, start, stop in pieces(stretches, chunk_size(reader, len(picks))):
        data = reader.read(list(flat), start, stop)
        flat = {
            pick: max(level, abs(row[0]))
            for (pick, level), row in zip(flat.items(), data)
            if (row == row[0]).all()
        }
        if not flat:
            break
    return flat
