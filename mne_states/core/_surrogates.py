"""Tests against surrogates."""

import numpy as np


def max_statistic_p(statistics: np.ndarray) -> np.ndarray:
    """Give p-values that are corrected over a family of tests, by its maximum.

    The first row is the data's; the others are the surrogates'. The data count among the
    surrogates, so the least p is 1 / n_rows.
    """
    peaks = np.sort(statistics.reshape(len(statistics), -1).max(axis=1))
    slack = 1e-9 * np.abs(statistics[0])  # equal values must not differ by rounding
    return 1 - np.searchsorted(peaks, statistics[0] - slack) / len(peaks)
