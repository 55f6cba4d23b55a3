"""Raw, Epochs and Evoked behind one flat sample axis."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np

from . import _spans

# MNE marks joins with EDGE and "BAD boundary", EEGLAB with "boundary", and
# BrainVision with "New Segment".
_JOINS = ("EDGE", "BAD BOUNDARY", "NEW SEGMENT")
_BLOCK_VALUES = 2**20


def is_bad(description: str) -> bool:
    """Tell whether an annotation marks a span to reject."""
    return description[:3].upper() == "BAD"


def is_join(description: str) -> bool:
    """Tell whether an annotation marks where two recordings meet."""
    return description.upper().startswith(_JOINS) or description == "boundary"


class Reader:
    """Reads samples. Epochs lie end to end: ``epoch * n_times + sample``."""

    def __init__(self, inst: Any) -> None:
        self.n_epochs: int | None = None
        self.name = ""
        if isinstance(inst, mne.io.BaseRaw):
            self.kind, self.tmin, self.n_times = "raw", 0.0, int(inst.n_times)
            if inst.filenames and inst.filenames[0] is not None:
                self.name = Path(inst.filenames[0]).name
        elif isinstance(inst, mne.BaseEpochs):
            if not inst.preload:  # reading drops bad epochs, which changes the object
                inst = inst.copy().drop_bad(verbose="error")
            self.kind, self.n_epochs = "epochs", len(inst)
            if not self.n_epochs:
                raise ValueError("inst holds no epochs; see its drop_log for why.")
            if inst.filename is not None:
                self.name = Path(inst.filename).name
        elif isinstance(inst, mne.Evoked):
            self.kind, self.name = "evoked", str(inst.comment or "")
        elif isinstance(inst, list | tuple):
            raise TypeError(
                "inst must be one recording here, got a list. Take one at a time, or join them "
                "with mne.concatenate_raws or mne.concatenate_epochs."
            )
        else:
            raise TypeError(
                f"inst must be Raw, Epochs or Evoked, got {type(inst).__name__}. "
                "Read a file with mne.io.read_raw, or wrap an array in mne.io.RawArray."
            )
        if self.kind != "raw":
            self.tmin, self.n_times = float(inst.times[0]), len(inst.times)
        self.inst = inst
        self.info: mne.Info = inst.info
        self.sfreq = float(inst.info["sfreq"])
        self.n_samples = self.n_times * (self.n_epochs or 1)
        self._block: tuple[int, np.ndarray] = (0, np.empty((0, 0)))

    def read(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        """Read (n_picks, stop - start) values, which the caller must not change."""
        if self.kind == "evoked":
            data = self.inst.data[picks, start:stop]
        elif self.kind == "epochs":
            data = self._read_epochs(picks, start, stop)
        else:
            data = self._read_raw(picks, start, stop)
        if np.iscomplexobj(data):
            raise TypeError("inst holds complex values; give the real signal.")
        return np.ascontiguousarray(data, np.float64)

    def _read_raw(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        try:
            return self.inst.get_data(np.asarray(picks), int(start), int(stop), verbose="error")
        except (OSError, ValueError, RuntimeError, AssertionError) as error:
            raise OSError(
                f"Could not read {self.name or 'the recording'} after "
                f"{start / self.sfreq:g} s. The file may be truncated, damaged or "
                f"moved ({error})."
            ) from error

    def _read_epochs(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        offset, block = self._block
        if start < offset or stop > offset + block.shape[1]:
            n_channels = self.info["nchan"]
            first = start // self.n_times
            last = max(
                -(-stop // self.n_times), first + _BLOCK_VALUES // (n_channels * self.n_times)
            )
            epochs = self.inst.get_data(np.arange(n_channels), slice(first, last), verbose="error")
            offset = first * self.n_times
            block = epochs.transpose(1, 0, 2).reshape(n_channels, -1)
            self._block = offset, block
        return block[picks, start - offset : stop - offset]

    def annotations(self) -> tuple[np.ndarray, list[str]]:
        """Give the recording's own annotations as spans and descriptions."""
        if self.kind == "raw":
            seconds = np.column_stack(self.inst.get_annotation_spans())
            seconds[:, 1] = np.fmax(seconds[:, 0], seconds[:, 1])  # NaN durations
            spans = np.clip(np.rint(seconds * self.sfreq), 0, self.n_times)
            return _spans.as_spans(spans), self.inst.annotations.description.tolist()
        found, descriptions = [], []
        if self.kind == "epochs" and self.inst.annotations:
            for epoch, own in enumerate(self.inst.get_annotations_per_epoch()):
                for onset, duration, description, *_ in own:
                    span = (np.array([onset, onset + duration]) - self.tmin) * self.sfreq
                    span = np.clip(np.rint(span), 0, self.n_times)
                    found.append(span + epoch * self.n_times)
                    descriptions.append(str(description))
        return _spans.as_spans(found), descriptions

    def stretches(self, reject_by_annotation: bool) -> np.ndarray:
        """Find the spans that hold no BAD annotation, join or epoch border."""
        spans, descriptions = self.annotations()
        joins = np.array([is_join(d) for d in descriptions], bool)
        holes = spans[joins][:, [0, 0]]
        if reject_by_annotation:
            holes = np.r_[holes, spans[np.array(list(map(is_bad, descriptions)), bool)]]
        starts = np.arange(0, self.n_samples, self.n_times)
        return _spans.subtract(np.c_[starts, starts + self.n_times], holes)

    def good_stretches(self, reject_by_annotation: bool) -> np.ndarray:
        """Find the stretches, of which there must be some."""
        stretches = self.stretches(reject_by_annotation)
        if not len(stretches):
            raise ValueError(
                "BAD annotations cover the whole recording, so nothing is left to analyse. "
                "Shorten them, or pass reject_by_annotation=False."
            )
        return stretches

    def describe(self, sample: int) -> str:
        """Say where a sample is, for a message."""
        epoch, sample = divmod(int(sample), self.n_times)
        where = f"{self.tmin + sample / self.sfreq:.3f} s"
        return where if self.n_epochs is None else f"{where} of epoch {epoch}"
