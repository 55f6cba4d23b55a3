"""Channels that drive each other in a known way."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from scipy.linalg import block_diag, expm
from scipy.signal import lfilter

from ..core._checks import check_count, check_number, check_option, make_rng
from ._background import grid_info, positions_of

_SIZES = {
    "oscillators": (20, 20, 20),
    "autoregressive": (15, 15, 20),
    "lag": (20, 15, 12, 10, 5),
    "one-band": (20, 20, 20),
}
_BURN_IN = 200


def _run(matrices: Sequence[np.ndarray], drive: np.ndarray) -> np.ndarray:
    """Run x(t) = sum over k of matrices[k] x(t - 1 - k) + drive(t), for time by channel."""
    x = drive.copy()
    for t in range(len(matrices), len(x)):
        for k, matrix in enumerate(matrices):
            x[t] += matrix @ x[t - 1 - k]
    return x


def _papers_noise(sizes: Sequence[int], n_times: int, rng: np.random.Generator) -> np.ndarray:
    """Draw equation 4.2: AR(1) noise that is correlated within clusters."""
    upper = np.triu(block_diag(*(rng.uniform(0, 0.5, (n, n)) for n in sizes)), 1)
    # As printed, this covariance need not be positive definite.
    values, vectors = np.linalg.eigh(upper + upper.T + np.eye(len(upper)))
    white = rng.standard_normal((n_times, len(upper))) * np.sqrt(values.clip(0.05))
    return lfilter([1], [1, -0.5], white @ vectors.T, axis=0)


def _oscillators(
    sizes: Sequence[int], n_times: int, sfreq: float, bands: Any, rng: np.random.Generator
) -> np.ndarray:
    """Solve equation 4.1 exactly, from random positions."""
    blocks = []
    for n, band in zip(sizes, bands):
        modes = np.linalg.qr(rng.standard_normal((n, n)))[0]
        blocks.append(-(modes * (2 * np.pi * rng.uniform(band[0], band[1], n)) ** 2) @ modes.T)
    d = sum(sizes)
    step = expm(
        np.block([[np.zeros((d, d)), np.eye(d)], [block_diag(*blocks), -0.5 * np.eye(d)]]) / sfreq
    )
    drive = np.zeros((n_times, 2 * d))
    drive[0, :d] = rng.standard_normal(d)
    return _run([step], drive)[:, :d]


@mne.verbose
def simulate_network(
    kind: str = "lag",
    duration: float = 1.0,
    *,
    sizes: Any = None,
    sfreq: float = 1000.0,
    rng: Any = None,
    verbose: Any = None,
) -> tuple[mne.io.BaseRaw, np.ndarray]:
    """Simulate clusters of connected channels, with noise at a tenth of their variance.

    Parameters
    ----------
    kind : "lag" | "oscillators" | "autoregressive" | "one-band"
        ``"lag"`` has links that leave no correlation at lag zero. The next two are sections
        4.1 and 4.2 of Li et al. (2021), with coefficients of our own: coupled oscillators with
        a band per cluster, and a third-order system with a few links between clusters. In
        ``"one-band"`` weakly coupled oscillators share one band and much of their input,
        and the method fails.
    duration : float
        The length in seconds.
    sizes : list of int | None
        The clusters' sizes.
    sfreq : float
        The sampling rate in Hz.
    rng : int | numpy.random.Generator | None
        The seed.
    %(verbose)s

    Returns
    -------
    raw : mne.io.Raw
        The recording. Each cluster is one electrode: A1, A2, ..., B1, ...
    links : array of bool, shape (n_channels, n_channels)
        Whether the row's channel acts on the column's.

    Examples
    --------
    >>> simulate_network("autoregressive", rng=0)[1].shape
    (50, 50)
    """
    check_option("kind", kind, tuple(_SIZES))
    sizes = [check_count("sizes", n) for n in (_SIZES[kind] if sizes is None else sizes)]
    sfreq, rng, d = check_number("sfreq", sfreq, strict=True), make_rng(rng), sum(sizes)
    n_times = round(check_number("duration", duration, 2 / sfreq) * sfreq) + _BURN_IN
    links = block_diag(*(np.ones((n, n)) for n in sizes)) > 0

    def rotations() -> np.ndarray:
        return block_diag(*(np.linalg.qr(rng.standard_normal((n, n)))[0] for n in sizes))

    if kind == "lag":
        x = _run([0.5 * rotations()], rng.standard_normal((n_times, d)))
    elif kind == "autoregressive":
        between = ~links & (rng.random((d, d)) < 0.02)
        matrices = [0.45 * rotations() + 0.03 * between.T, 0.2 * rotations(), 0.1 * rotations()]
        x, links = _run(matrices, _papers_noise(sizes, n_times, rng)), links | between
    elif kind == "one-band":
        first = 2 * 0.98 * np.cos(2 * np.pi * 10 / sfreq) * np.eye(d) + 1e-4 * rotations()
        x = _run([first, -(0.98**2) * np.eye(d)], _papers_noise(sizes, n_times, rng))
    else:
        x = _oscillators(
            sizes, n_times, sfreq, [(5 + 12 * k, 11 + 12 * k) for k in range(len(sizes))], rng
        )
    noise = rng.standard_normal(x.shape) if kind == "lag" else _papers_noise(sizes, n_times, rng)
    x, noise = x[_BURN_IN:], noise[_BURN_IN:]
    data = x / x.std(axis=0) + noise / noise.std(axis=0) / np.sqrt(10)
    names = [
        f"{chr(65 + k % 26) * (k // 26 + 1)}{i + 1}" for k, n in enumerate(sizes) for i in range(n)
    ]
    raw = mne.io.RawArray(1e-4 * data.T, mne.create_info(names, sfreq, "seeg"), verbose=False)
    return raw, links & ~np.eye(d, dtype=bool)


@dataclass(frozen=True, eq=False)
class SpreadTruth:
    """What a spreading seizure was made from.

    Attributes
    ----------
    onset : float
        In seconds from the first sample.
    soz : list of str
        The onset zone.
    recruited : array, shape (n_channels,)
        When each channel joins the onset zone's cluster, in seconds from the onset; infinite
        for those that never do.
    """

    onset: float
    soz: list[str]
    recruited: np.ndarray


@mne.verbose
def simulate_spreading_seizure(
    before: float = 10.0,
    after: float = 10.0,
    *,
    shape: tuple[int, int] = (6, 6),
    sfreq: float = 500.0,
    rng: Any = None,
    verbose: Any = None,
) -> tuple[mne.io.BaseRaw, SpreadTruth]:
    """Simulate a grid on which an onset zone drives more and more of its neighbours.

    Parameters
    ----------
    before, after : float
        The seconds before and after the onset, which is annotated as ``onset``.
    shape : tuple of int
        The grid's rows and columns, each at least 3.
    sfreq : float
        The sampling rate in Hz.
    rng : int | numpy.random.Generator | None
        The seed.
    %(verbose)s

    Returns
    -------
    raw : mne.io.Raw
        The recording.
    truth : SpreadTruth
        The onset zone, and when each contact is recruited.

    Examples
    --------
    >>> simulate_spreading_seizure(2, 2, rng=0)[1].soz
    ['G8', 'G9']
    """
    sfreq, rng = check_number("sfreq", sfreq, 100), make_rng(rng)
    before, after = check_number("before", before), check_number("after", after, strict=True)
    n_rows, n_columns = (check_count("shape", n, 3) for n in shape)
    info, d, soz = (
        grid_info(n_rows, n_columns, sfreq),
        n_rows * n_columns,
        [n_columns + 1, n_columns + 2],
    )
    positions = positions_of(info)
    nearest = np.argsort(
        np.linalg.norm(positions - positions[soz].mean(axis=0), axis=1).round(9), kind="stable"
    )
    reached, far = nearest[2 : max(int(0.45 * d), 3)], nearest[max(int(0.45 * d), 3) :]
    recruited = np.full(d, np.inf)
    recruited[soz], recruited[reached] = (
        -before,
        after * np.linspace(-0.3, 0.7, len(reached)).clip(0),
    )
    rest = 0.7 * np.eye(d)
    for loop in np.array_split(np.sort(far), max(len(far) // 5, 1)):  # lasting links elsewhere
        rest[loop, np.roll(loop, 1)] += 0.25
        rest[np.roll(loop, 1), loop] -= 0.25
    rest[np.ix_(soz, soz)] = [[0.7, 0.3], [-0.3, 0.7]]
    angle, weights = 2 * np.pi * 18 / sfreq, rng.normal(size=(d, 2))
    weights *= 0.25 / np.linalg.norm(weights, axis=1, keepdims=True)
    x = rng.standard_normal((round((before + after) * sfreq), d))
    matrix = rest.copy()
    for t in range(1, len(x)):
        if (now := t / sfreq - before) >= 0:
            matrix[np.ix_(soz, soz)] = 0.97 * np.array(
                [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
            )
            driven = reached[recruited[reached] <= now]
            matrix[driven[:, None], soz] = weights[driven]
        x[t] += matrix @ x[t - 1]
    raw = mne.io.RawArray(3e-5 * (x + 0.3 * rng.standard_normal(x.shape)).T, info, verbose=False)
    raw.set_annotations(mne.Annotations(before, 0, "onset"))
    return raw, SpreadTruth(before, [info["ch_names"][i] for i in soz], recruited)
