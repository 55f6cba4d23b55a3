"""The scalp field: its power, its peaks and its projection on maps."""

import numpy as np

from ..core._compute import kernel


@kernel
def field_power(data: np.ndarray, center: bool) -> np.ndarray:
    """Sum the squares of (n_channels, n_times) over channels, about their mean."""
    n_channels, n_times = data.shape
    total, power = np.zeros(n_times), np.zeros(n_times)
    # Measuring from the first channel keeps a large common offset from cancelling.
    base = data[0] if center else np.zeros(n_times)
    for c in range(n_channels):
        row = data[c]
        for t in range(n_times):
            value = row[t] - base[t]
            total[t] += value
            power[t] += value * value
    if center:
        for t in range(n_times):
            power[t] = max(power[t] - total[t] * total[t] / n_channels, 0.0)
    return power


def find_peaks(power: np.ndarray) -> np.ndarray:
    """Find the samples that are higher than the one before and the one after."""
    middle = power[1:-1]
    return np.flatnonzero((middle > power[:-2]) & (middle > power[2:])) + 1


def normalize(maps: np.ndarray, center: bool) -> np.ndarray:
    """Give maps unit norm, and the average reference if ``center``."""
    if center:
        maps = maps - maps.mean(axis=-1, keepdims=True)
    norm = np.linalg.norm(maps, axis=-1, keepdims=True)
    return maps / np.where(norm > 0, norm, 1.0)


def explained(amplitude: np.ndarray, signed: bool) -> np.ndarray:
    """Give the power that a map explains. A signed map cannot explain its reverse."""
    return np.square(np.maximum(amplitude, 0) if signed else amplitude, dtype=np.float64)
