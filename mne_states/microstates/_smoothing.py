"""Labels from amplitudes: the best fit, and ways to make it steadier.

Every function takes one stretch. ``amplitude`` is (n_times, n_states). Since
d[k,t] = |V_t|^2 - a[k,t]^2, the least distance is the greatest a^2.
"""

import numpy as np

from ..core._compute import kernel
from ._field import find_peaks

_MAX_SWEEPS = 500


@kernel
def _fit(amplitude: float, signed: bool) -> float:
    value = np.float64(amplitude)
    return value * (abs(value) if signed else value)


@kernel
def best_labels(amplitude: np.ndarray, signed: bool) -> np.ndarray:
    """Label each sample alone (equation 6)."""
    labels = np.zeros(len(amplitude), np.int16)
    for t in range(len(amplitude)):
        best, label = _fit(amplitude[t, 0], signed), 0
        for k in range(1, amplitude.shape[1]):
            fit = _fit(amplitude[t, k], signed)
            label = k if fit > best else label
            best = max(fit, best)
        labels[t] = label
    return labels


@kernel
def smooth_window(
    amplitude: np.ndarray, labels: np.ndarray, signed: bool, weight: float, half: int
) -> np.ndarray:
    """Relabel all samples at once until nothing new happens (Table II).

    ``weight`` is the fit that one neighbour of the same label is worth. The update
    can end in a cycle of two labellings; the one after an even number of sweeps is
    returned. A sample is looked at again only if its window differs from two sweeps
    before, since otherwise the buffer that is being written holds its answer.
    """
    n_times, n_states = amplitude.shape
    source, target = labels.copy(), labels.copy()
    counts = np.zeros(n_states, np.int64)
    changed, previous = np.empty(n_times, np.int32), np.empty(n_times, np.int32)
    n_previous, sweep = 0, 0
    while sweep < _MAX_SWEEPS and (sweep < 2 or n_previous > 0):
        n_changed, done = 0, 0
        for i in range(1 if sweep < 2 else n_previous):
            first = 0 if sweep < 2 else max(previous[i] - half, done)
            last = n_times if sweep < 2 else min(previous[i] + half + 1, n_times)
            if first > done or i == 0:
                for k in range(n_states):
                    counts[k] = 0
                for t in range(max(first - half, 0), min(first + half, n_times)):
                    counts[source[t]] += 1
            for t in range(first, last):
                if t + half < n_times:
                    counts[source[t + half]] += 1
                own, best, label = source[t], -np.inf, 0
                for k in range(n_states):
                    score = _fit(amplitude[t, k], signed) + weight * (counts[k] - (k == own))
                    label = k if score > best else label
                    best = max(score, best)
                changed[n_changed] = t
                n_changed += label != target[t]
                target[t] = label
                if t >= half:
                    counts[source[t - half]] -= 1
            done = last
        source, target = target, source
        changed, previous, n_previous = previous, changed, n_changed
        sweep += 1
    return source if sweep % 2 == 0 else target


@kernel
def smooth_viterbi(amplitude: np.ndarray, signed: bool, penalty: float) -> np.ndarray:
    """Find the labels with the greatest fit less ``penalty`` per switch."""
    n_times, n_states = amplitude.shape
    labels = np.zeros(n_times, np.int16)  # first the best state after each sample
    switched = np.zeros((n_times, n_states), np.bool_)
    score = np.zeros(n_states)
    top = 0.0
    for t in range(n_times):
        best, label = -np.inf, 0
        for k in range(n_states):
            stay = score[k] - top
            switched[t, k] = stay < -penalty
            score[k] = max(stay, -penalty) + _fit(amplitude[t, k], signed)
            label = k if score[k] > best else label
            best = max(score[k], best)
        top, labels[t] = best, label
    for t in range(n_times - 1, 0, -1):
        if not switched[t, labels[t]]:
            labels[t - 1] = labels[t]
    return labels


def from_peaks(labels: np.ndarray, norm: np.ndarray) -> np.ndarray:
    """Give each sample the label of the nearest GFP peak; -1 if there is none."""
    peaks = find_peaks(norm)
    if not len(peaks):
        return np.full_like(labels, -1)
    edges = np.r_[0, (peaks[:-1] + peaks[1:]) // 2 + 1, len(labels)]
    return np.repeat(labels[peaks], np.diff(edges))


@kernel
def _absorb(
    amplitude: np.ndarray, signed: bool, edges: np.ndarray, codes: np.ndarray, limit: int
) -> int:
    """Share runs of up to ``limit`` samples among their neighbours, in place."""
    n_runs, kept = len(codes), 0
    for i in range(n_runs):
        start, stop, last = edges[i], edges[i + 1], i == n_runs - 1
        if kept and codes[kept - 1] == codes[i]:
            continue
        if stop - start > limit or (last and not kept):
            edges[kept], codes[kept] = start, codes[i]
            kept += 1
        elif not last:
            cut, gain, best = start, 0.0, 0.0
            for t in range(start, stop if kept else start):
                gain += _fit(amplitude[t, codes[kept - 1]], signed)
                gain -= _fit(amplitude[t, codes[i + 1]], signed)
                if gain > best:
                    cut, best = t + 1, gain
            edges[i + 1] = cut
    edges[kept] = edges[n_runs]
    return kept


def _runs(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    edges = np.r_[0, np.flatnonzero(labels[1:] != labels[:-1]) + 1, len(labels)]
    return edges, labels[edges[:-1]]


def merge_short(
    amplitude: np.ndarray, labels: np.ndarray, signed: bool, shortest: int
) -> np.ndarray:
    """Give short segments to their neighbours, shortest first, at the best cut.

    After the pass for length n at most T / n runs are left, so the passes together
    are linear in T.
    """
    edges, codes = _runs(labels)
    while len(codes) > 1 and (limit := int(np.diff(edges).min())) < shortest:
        kept = _absorb(amplitude, signed, edges, codes, limit)
        edges, codes = edges[: kept + 1], codes[:kept]
    return np.repeat(codes, np.diff(edges))


def drop_short(labels: np.ndarray, shortest: int) -> np.ndarray:
    """Unlabel the segments that are still too short."""
    edges, codes = _runs(labels)
    lengths = np.diff(edges)
    return np.repeat(np.where(lengths < shortest, -1, codes), lengths)
