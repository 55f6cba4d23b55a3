"""What a result remembers of the recording that it came from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ._channels import match_names
from ._checks import Band
from ._reader import Reader

_PROBE_SAMPLES, _PROBE_CHANNELS = 1024, 5


@dataclass(frozen=True, eq=False)
class Source:
    """A recording's shape, the spans that were analysed, and a fingerprint."""

    kind: str  # "raw", "epochs" or "evoked"
    name: str
    sfreq: float
    n_times: int
    n_epochs: int | None
    tmin: float
    stretches: np.ndarray
    band: Band | None = None
    events: np.ndarray | None = None
    event_id: dict[str, int] | None = None
    metadata: pd.DataFrame | None = None
    probe_names: list[str] | None = None
    probe_start: int = 0
    probe: np.ndarray | None = None

    @classmethod
    def of(
        cls, reader: Reader, picks: list[int], stretches: np.ndarray, band: Band | None
    ) -> "Source":
        inst, epochs = reader.inst, reader.kind == "epochs"
        start, stop = stretches[np.diff(stretches).argmax()].tolist()
        length = min(stop - start, _PROBE_SAMPLES)
        start += (stop - start - length) // 2
        chosen = picks[:: -(-len(picks) // _PROBE_CHANNELS)]
        has_metadata = epochs and inst.metadata is not None
        return cls(
            kind=reader.kind,
            name=reader.name,
            sfreq=reader.sfreq,
            n_times=reader.n_times,
            n_epochs=reader.n_epochs,
            tmin=reader.tmin,
            stretches=stretches,
            band=band,
            events=inst.events.copy() if epochs else None,
            event_id={str(k): int(v) for k, v in inst.event_id.items()} if epochs else None,
            metadata=pd.DataFrame(inst.metadata).copy() if has_metadata else None,
            probe_names=[reader.info["ch_names"][p] for p in chosen],
            probe_start=start,
            probe=_fingerprint(reader.read(chosen, start, start + length)),
        )

    def conditions(self) -> np.ndarray | None:
        """Name each epoch's condition."""
        if self.events is None or self.event_id is None:
            return None
        names = {code: name for name, code in self.event_id.items()}
        return np.array([names.get(c, str(c)) for c in self.events[:, 2].tolist()])

    def shape_mismatch(self, reader: Reader) -> str | None:
        """Say why a recording does not have this one's time axis."""
        for what, ours, theirs in [
            ("the kind of data", self.kind, reader.kind),
            ("the sampling rate", f"{self.sfreq:g} Hz", f"{reader.sfreq:g} Hz"),
            ("the number of samples", self.n_times, reader.n_times),
            ("the number of epochs", self.n_epochs, reader.n_epochs),
            ("the first time", f"{self.tmin:.4f} s", f"{reader.tmin:.4f} s"),
        ]:
            if ours != theirs:
                return f"{what} is {ours} in the result and {theirs} in the recording"
        return None

    def likeness(self, reader: Reader) -> float:
        """Compare a recording with the fingerprint: 1 is the same, and 0 unrelated.

        Filtering with zero phase, re-referencing and rescaling keep the phase of
        the differences between channels, so such copies stay near 1.
        """
        if self.shape_mismatch(reader):
            return -1.0
        if self.probe is None or self.probe_names is None or self.probe.shape[1] < 32:
            return 1.0
        found = match_names(self.probe_names, reader.info["ch_names"])
        picks = [i for i in found if i is not None]
        if len(picks) < len(found):
            return 1.0 if picks else 0.0
        stop = self.probe_start + self.probe.shape[1] + 1
        other = _fingerprint(reader.read(picks, self.probe_start, stop))
        taper = np.hanning(other.shape[1])
        cross = np.fft.rfft(self.probe * taper) * np.fft.rfft(other * taper).conj()
        return float(cross.real.sum() / np.abs(cross).sum()) if cross.any() else 1.0

    def signal_mismatch(self, reader: Reader) -> str | None:
        """Say why a recording of the same shape is another one."""
        if self.likeness(reader) >= 0.4:
            return None
        origin = f" ({self.name})" if self.name else ""
        return f"its signals are not those that the result was made from{origin}"


def _fingerprint(data: np.ndarray) -> np.ndarray:
    """Reduce a few channels to coarse slopes of their differences."""
    data = np.nan_to_num(data, posinf=0.0, neginf=0.0)
    slopes = np.diff(np.diff(data, axis=0) if len(data) > 1 else data)
    peak = np.abs(slopes).max(axis=1, keepdims=True, initial=0.0)
    return np.rint(127 * slopes / np.where(peak > 0, peak, 1.0)).astype(np.int8)
