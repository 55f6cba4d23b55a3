"""How far propagation stands from chance, and how well it is known."""

import numpy as np

from ..core import _scan, _spans
from ..core._surrogates import max_statistic_p
from ._model import Train


def jittered(train: Train, width: int, rng: np.random.Generator) -> Train:
    """Redraw each spike within its own interval of a fixed grid.

    Every interval keeps its counts, and so do slow changes of rate. Unlike jitter about each
    spike, this makes the data and the surrogates exchangeable.
    """
    first, last = train.stretches[_spans.containing(train.stretches, train.samples)].T
    low = train.samples - (train.samples - first) % width
    samples = rng.integers(low, np.minimum(low + width, last))
    order = np.argsort(samples, kind="stable")
    return Train(samples[order], train.codes[order], train.stretches)


def p_values(rhos: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Test rho (the data's first, then the surrogates'), corrected over all pairs.

    Pairs are compared as standardised numbers of propagated spikes. The 1 keeps a focus of
    few spikes, whose rho is 0 or 1, from setting the threshold for all the others.
    """
    events = rhos * counts[:, None]
    scores = (events - events.mean(axis=0)) / np.sqrt(events.var(axis=0) + 1)
    return np.where(np.eye(len(counts), dtype=bool), 1.0, max_statistic_p(scores))


def resampled(train: Train, longest: int, rng: np.random.Generator) -> Train:
    """Draw blocks of the recording with replacement; each becomes a stretch."""
    size = max(min(longest, _spans.total(train.stretches) // 30), 1)
    blocks = np.array(_scan.pieces(train.stretches, size))[:, 1:]
    blocks = blocks[rng.integers(len(blocks), size=len(blocks))]
    lengths = np.diff(blocks)[:, 0]
    starts = np.cumsum(lengths) - lengths
    first, last = np.searchsorted(train.samples, blocks.T)
    which = np.concatenate([np.arange(a, b) for a, b in zip(first, last)])
    samples = train.samples[which] + np.repeat(starts - blocks[:, 0], last - first)
    return Train(samples, train.codes[which], np.c_[starts, starts + lengths])
