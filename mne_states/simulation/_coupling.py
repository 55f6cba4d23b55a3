"""Signals that are coupled in a known way."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from scipy.ndimage import uniform_filter1d

from ..core._checks import check_count, check_number, make_rng
from ..core._sequence import StateSequence
from ._background import coloured_noise

# Table 1 of McAssey, Hsieh & Smith (2010).
_THETA = (
    (8.4, 4.7, 3.1, 2.9, 2.9),
    (3.2, 13.6, 2.8, 2.8, 2.7),
    (2.8, 39.2, 2.6, 2.2, 2.8),
    (2.1, 3.8, 3.2, 3.2, 1.9),
)
_WEIGHTS = (0.16, 0.40, 0.07, 0.38)


@mne.verbose
def simulate_chirps(
    duration: float = 20.0, sfreq: float = 1500.0, *, verbose: Any = None
) -> tuple[mne.io.BaseRaw, np.ndarray]:
    """Make the two chirps of equation 13 of McAssey, Hsieh & Smith (2010).

    Parameters
    ----------
    duration : float
        The length in seconds.
    sfreq : float
        The sampling rate in Hz.
    %(verbose)s

    Returns
    -------
    raw : mne.io.Raw
        The channels X and Y. Analyse them with ``band=None``.
    frequencies : array, shape (2, n_times)
        Their true frequencies in Hz: the derivative of the phase.

    Examples
    --------
    >>> simulate_chirps()[1][:, 0].round().tolist()
    [70.0, 50.0]
    """
    sfreq = check_number("sfreq", sfreq, strict=True)
    t = np.arange(round(check_number("duration", duration, strict=True) * sfreq)) / sfreq
    slow = 0.5 * np.pi * (t - np.array([[0], [2]]))
    bracket = np.array([[70], [50]]) + 10 * np.sin(slow)
    info = mne.create_info(["X", "Y"], sfreq, "seeg")
    raw = mne.io.RawArray(1e-4 * np.sin(2 * np.pi * bracket * t), info, verbose=False)
    return raw, np.abs(bracket + 5 * np.pi * t * np.cos(slow))


@mne.verbose
def simulate_beta_mixture(
    n_windows: int = 746,
    theta: Any = _THETA,
    *,
    weights: Any = None,
    rng: Any = None,
    verbose: Any = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Draw coupling from a mixture of multivariate betas; by default the paper's Table 1.

    Parameters
    ----------
    n_windows : int
        The number of draws.
    theta : array, shape (n_states, n_channels + 1)
        The states' parameters.
    weights : array, shape (n_states,) | None
        Their proportions. None takes the paper's with its theta, and otherwise equal ones.
    rng : int | numpy.random.Generator | None
        The seed.
    %(verbose)s

    Returns
    -------
    coupling : array, shape (n_windows, n_channels)
        The draws.
    labels : array of int, shape (n_windows,)
        The state of each.

    Examples
    --------
    >>> simulate_beta_mixture(rng=0)[0].shape
    (746, 4)
    """
    if weights is None:
        weights = _WEIGHTS if theta is _THETA else np.ones(len(theta))
    shapes, chances, rng = np.array(theta, float), np.array(weights, float), make_rng(rng)
    if shapes.ndim != 2 or chances.shape != shapes.shape[:1] or not (shapes > 0).all():
        raise ValueError("theta must be positive, with a row for each of the weights.")
    labels = rng.choice(len(shapes), check_count("n_windows", n_windows), p=chances / chances.sum())
    gammas = rng.gamma(shapes[labels])
    return gammas[:, :-1] / (gammas[:, :-1] + gammas[:, -1:]), labels


@mne.verbose
def simulate_coupled_raw(
    duration: float = 30.0,
    groups: Sequence[Sequence[int]] = ((1, 2), (3,)),
    *,
    n_channels: int = 5,
    sfreq: float = 1000.0,
    correlation: float = 0.97,
    mean_duration: float = 0.5,
    lag: float = 0.002,
    exponent: float = 1.0,
    rng: Any = None,
    verbose: Any = None,
) -> tuple[mne.io.BaseRaw, StateSequence]:
    """Simulate field potentials in which groups of channels take turns to follow a base.

    Parameters
    ----------
    duration : float
        The length in seconds.
    groups : list of list of int
        The channels of each group, from 1. With none, all channels are independent.
    n_channels : int
        The channels: ``base``, S1, S2, ...
    sfreq : float
        The sampling rate in Hz.
    correlation : float
        The correlation with the base during a burst, in every band.
    mean_duration : float
        The mean length of a burst, and of the pause after it, in seconds.
    lag : float
        How far the channels follow the base, in seconds.
    exponent : float
        The slope of the spectrum: 0 is white, 1 pink and 2 brown.
    rng : int | numpy.random.Generator | None
        The seed.
    %(verbose)s

    Returns
    -------
    raw : mne.io.Raw
        The recording.
    truth : StateSequence
        ``uncoupled``, and a state per group.

    Examples
    --------
    >>> simulate_coupled_raw(5, rng=0)[1].names
    ['uncoupled', 'S1+S2', 'S3']
    """
    sfreq, rng = check_number("sfreq", sfreq, strict=True), make_rng(rng)
    n_times, n_channels = (
        round(check_number("duration", duration, 0.1) * sfreq),
        check_count("n_channels", n_channels, 2),
    )
    groups = [[check_count("groups", i, 1, n_channels - 1) for i in group] for group in groups]
    correlation, size = (
        check_number("correlation", correlation, high=1),
        check_number("mean_duration", mean_duration, 0.01) * sfreq,
    )
    lengths = np.ceil(rng.gamma(6, size / 6, 2 * int(n_times / size) + 20)).astype(int)
    codes = (
        rng.integers(1, max(len(groups), 1) + 1, len(lengths))
        * (np.arange(len(lengths)) % 2)
        * bool(groups)
    )
    labels = np.resize(np.repeat(codes, lengths), n_times)
    data = coloured_noise((n_channels, n_times), sfreq, rng, check_number("exponent", exponent))
    delayed = np.roll(data[0], round(check_number("lag", lag) * sfreq))
    for i in {i for group in groups for i in group}:
        on = np.isin(labels, [k + 1 for k, group in enumerate(groups) if i in group])
        angle = np.arcsin(correlation) * uniform_filter1d(
            on.astype(float), max(round(0.04 * sfreq), 1)
        )
        data[i] = np.sin(angle) * delayed + np.cos(angle) * data[i]
    info = mne.create_info(["base", *(f"S{i}" for i in range(1, n_channels))], sfreq, "seeg")
    names = ["uncoupled", *("+".join(f"S{i}" for i in group) for group in groups)]
    return mne.io.RawArray(1e-4 * data, info, verbose=False), StateSequence.from_labels(
        labels, sfreq, names
    )
