"""Half-open spans of samples, as integer arrays of shape (n_spans, 2)."""

from typing import Any

import numpy as np


def as_spans(spans: Any) -> np.ndarray:
    """Return spans as an array, which may be empty."""
    return np.asarray(spans, np.int64).reshape(-1, 2)


def true_spans(mask: np.ndarray) -> np.ndarray:
    """Find the runs of True."""
    return as_spans(np.flatnonzero(np.diff(mask, prepend=False, append=False)))


def merge(spans: np.ndarray) -> np.ndarray:
    """Sort spans, and unite those that overlap or touch."""
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    reach = np.maximum.accumulate(spans[:, 1])
    first = np.r_[True, spans[1:, 0] > reach[:-1]]
    return np.c_[spans[first, 0], reach[np.r_[first[1:], True]]]


def containing(spans: np.ndarray, samples: Any) -> np.ndarray:
    """Give the index of the sorted, disjoint span that holds each sample, or -1."""
    index = np.searchsorted(spans[:, 0], samples, side="right") - 1
    if not len(spans):
        return index
    return np.where((index >= 0) & (samples < spans[index, 1]), index, -1)


def subtract(spans: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """Cut holes out of sorted, disjoint spans. An empty hole splits a span."""
    holes = merge(holes)
    edges = np.unique(np.r_[spans.ravel(), holes.ravel()])
    keep = (containing(spans, edges[:-1]) >= 0) & (containing(holes, edges[:-1]) < 0)
    return np.c_[edges[:-1], edges[1:]][keep]


def clip(spans: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Return the parts of sorted, disjoint spans from ``start`` to ``stop``."""
    first = np.searchsorted(spans[:, 1], start, side="right")
    last = np.searchsorted(spans[:, 0], stop)
    return np.clip(spans[first:last], start, stop)


def total(spans: np.ndarray) -> int:
    """Count the samples."""
    return int(np.sum(spans[:, 1] - spans[:, 0]))
