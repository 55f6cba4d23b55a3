"""The settings of a segmentation, and their use on a stretch."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..core._checks import check_number, check_option
from . import _smoothing

SMOOTHINGS = ("window", "viterbi", "peaks", None)


@dataclass(frozen=True)
class Labeller:
    """How samples get their labels; see :func:`segment_microstates`."""

    smoothing: str | None = "window"
    half_window: float | None = None
    window_penalty: float = 5.0
    switch_penalty: float = 0.006
    min_duration: float = 0.0
    min_correlation: float = 0.0

    def __post_init__(self) -> None:
        check_option("smoothing", self.smoothing, SMOOTHINGS)
        if self.half_window is not None:
            check_number("half_window (in seconds)", self.half_window, high=1, strict=True)
        check_number("window_penalty", self.window_penalty)
        check_number("switch_penalty (in seconds)", self.switch_penalty)
        check_number("min_duration (in seconds)", self.min_duration)
        check_number("min_correlation", self.min_correlation, high=1.0)

    @classmethod
    def from_parameters(cls, parameters: dict[str, Any]) -> "Labeller":
        return cls(**{field.name: parameters[field.name] for field in fields(cls)})

    def half_window_for(self, kind: str) -> float:
        return self.half_window or (0.012 if kind == "evoked" else 0.024)

    def shortest(self, sfreq: float) -> int:
        """Count the samples of the shortest segment allowed."""
        return math.ceil(self.min_duration * sfreq - 1e-9)

    def label(
        self,
        amplitude: np.ndarray,
        norm: np.ndarray,
        labels: np.ndarray,
        *,
        signed: bool,
        residual: float,
        sfreq: float,
        kind: str,
    ) -> np.ndarray:
        """Turn a stretch's unsmoothed labels into its final ones.

        ``norm`` is each sample's length, and ``residual`` the recording's mean unsmoothed
        distance, e (N - 1).
        """
        if self.smoothing == "window":
            half = max(round(self.half_window_for(kind) * sfreq), 1)
            weight = 2.0 * residual * self.window_penalty
            labels = _smoothing.smooth_window(amplitude, labels, signed, weight, half)
        elif self.smoothing == "viterbi":
            penalty = float(residual * self.switch_penalty * sfreq)
            labels = _smoothing.smooth_viterbi(amplitude, signed, penalty)
        elif self.smoothing == "peaks":
            labels = _smoothing.from_peaks(labels, norm)
        shortest = self.shortest(sfreq)
        if shortest > 1:
            labels = _smoothing.merge_short(amplitude, labels, signed, shortest)
        poor = norm == 0
        if self.min_correlation > 0:
            own = chosen(amplitude, labels)
            poor |= (own if signed else np.abs(own)) < self.min_correlation * norm
        labels = np.where(poor, np.int16(-1), labels)
        return _smoothing.drop_short(labels, shortest) if shortest > 1 else labels


def chosen(amplitude: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Take each sample's amplitude for its own label (equation 7)."""
    return amplitude.ravel()[np.arange(0, amplitude.size, amplitude.shape[1]) + labels]
