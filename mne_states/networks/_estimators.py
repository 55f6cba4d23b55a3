"""The published estimator (gem) and our search (direct), on z-scored pieces of data."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ._kalman import Smoothed, smooth
from ._partition import Cluster, Moments, Search, inadmissibility

_LEAST_NOISE = 1e-6
_N_CANDIDATES, _N_REFINEMENTS = 8, 30
_PENALTIES = 2 ** (np.arange(80, -25, -1) / 8)


@dataclass(frozen=True)
class Fit:
    """A model under one penalty. ``a[i, j]`` is the effect of j on i."""

    penalty: float
    clusters: list[Cluster]
    a: np.ndarray
    c: np.ndarray
    r: np.ndarray
    mu: np.ndarray
    log_likelihood: float
    criterion: float
    trace: tuple[float, ...] = ()  # gem's penalised likelihood before each iteration


def _columns(pieces: list[np.ndarray], cluster: Cluster) -> list[np.ndarray]:
    return [y.take(cluster, axis=1) for y in pieces]


def _moments(series: list[np.ndarray], sums: np.ndarray) -> Moments:
    s00, s10, s11 = sums[0].copy(), sums[2].copy(), sums[1].diagonal().copy()
    for x in series:
        s00 += x[:-1].T @ x[:-1]
        s10 += x[1:].T @ x[:-1]
        s11 += np.einsum("ti,ti->i", x[1:], x[1:])
    return Moments(s00, s10, s11, sum(len(x) - 1 for x in series))


def _observation(
    pieces: list[np.ndarray], posterior: Smoothed, moments: Moments
) -> tuple[np.ndarray, ...]:
    """Give c, r and mu. Each piece is z-scored, so its sum of squares is its length less 1."""
    sxy = np.sum([np.einsum("ti,ti->i", y, x[1:]) for y, x in zip(pieces, posterior.means)], axis=0)
    c = sxy / moments.s11
    r = np.maximum((moments.n - len(pieces) - c * sxy) / moments.n, _LEAST_NOISE)
    return c, r, np.array([x[0] for x in posterior.means])


def _regress(moments: Moments, cluster: Cluster | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Give a cluster's least-squares coefficients, and its mean squared residuals."""
    s00, s10, s11 = moments.s00, moments.s10, moments.s11
    if cluster is not None:
        block = np.ix_(cluster, cluster)
        s00, s10, s11 = s00[block], s10[block], s11[list(cluster)]
    b = np.ascontiguousarray(np.linalg.solve(s00, s10.T).T)
    return b, np.maximum((s11 - np.einsum("ij,ij->i", b, s10)) / moments.n, 1e-12)


def _smooth_blocks(
    pieces: list[np.ndarray], clusters: list[Cluster], a: np.ndarray, *rest: np.ndarray
) -> Smoothed:
    means, sums, total = (
        [np.empty((len(y) + 1, len(a))) for y in pieces],
        np.zeros((3, *a.shape)),
        0.0,
    )
    for cluster in clusters:
        block = np.ix_(cluster, cluster)
        own = smooth(_columns(pieces, cluster), a[block], *(p.take(cluster, axis=-1) for p in rest))
        sums[:, block[0], block[1]], total = own.sums, total + own.log_likelihood
        for whole, part in zip(means, own.means):
            whole[:, cluster] = part
    return Smoothed(total, means, sums)


def gem(pieces: list[np.ndarray], penalty: float) -> Fit:
    """Run the authors' 2d iterations, each with at most one move."""
    d = pieces[0].shape[1]
    before, after = (np.vstack([y[part] for y in pieces]) for part in (slice(-1), slice(1, None)))
    # This is the transpose of the VAR(1) matrix: a slip that the published figures need.
    a = np.ascontiguousarray(np.linalg.lstsq(before, after, rcond=1e-4)[0])
    c, r, mu = np.ones(d), np.ones(d), np.array([y[0] for y in pieces])
    clusters: list[Cluster] = [(i,) for i in range(d)]
    blocks, trace = [tuple(range(d))], []
    for _ in range(2 * d):
        posterior = _smooth_blocks(pieces, blocks, a, c, r, mu)
        trace.append(posterior.log_likelihood - penalty * sum(len(block) ** 2 for block in blocks))
        moments = _moments(posterior.means, posterior.sums)
        blocks = clusters = Search(moments, False).move(clusters, penalty) or clusters
        a = np.zeros((d, d))
        for cluster in clusters:
            a[np.ix_(cluster, cluster)] = _regress(moments, cluster)[0]
        c, r, mu = _observation(pieces, posterior, moments)
    likelihood = _smooth_blocks(pieces, clusters, a, c, r, mu).log_likelihood
    criterion = -2 * likelihood + sum(len(cluster) * (len(cluster) - 1) for cluster in clusters)
    return Fit(penalty, clusters, a, c, r, mu, likelihood, criterion, tuple(trace))


def gem_path(pieces: list[np.ndarray]) -> list[Fit]:
    """Fit the least penalty, in tenths, with no cluster over half, and the next four."""
    fit = cache(lambda tenths: gem(pieces, tenths / 10))

    def too_large(tenths: float) -> bool:
        return max(map(len, fit(tenths).clusters)) > pieces[0].shape[1] / 2

    low: float = 0
    high: float = 8
    while too_large(high):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if too_large(middle) else (low, middle)
    fits = [fit(high + k) for k in range(5)]
    for _ in range(6):
        if not all(inadmissibility(one.clusters) for one in fits):
            break
        fits.append(fit(middle := (low + high) / 2))
        low, high = (middle, high) if too_large(middle) else (low, middle)
    return sorted(fits, key=lambda one: one.penalty)


def _refine(
    pieces: list[np.ndarray], b: np.ndarray, residual: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Run EM on one cluster from its least squares; give a, c, r, mu and the likelihood."""
    c, r = np.sqrt(0.75 * residual), 0.25 * residual
    a, mu = b * c / c[:, None], np.array([y[0] for y in pieces]) / c
    for _ in range(_N_REFINEMENTS):
        posterior = smooth(pieces, a, c, r, mu)
        moments = _moments(posterior.means, posterior.sums)
        a, variance = _regress(moments)
        c, r, mu = _observation(pieces, posterior, moments)
        # Letting the state's noise vary, and scaling it back to 1, speeds EM up greatly.
        q = np.sqrt(variance)
        a, c, mu = a * q / q[:, None], c * q, mu / q
    return a, c, r, mu, np.array(smooth(pieces, a, c, r, mu).log_likelihood)


def direct_path(pieces: list[np.ndarray], penalty: float | None) -> list[Fit]:
    """Search partitions on the data themselves, then fit the model to the best few."""
    d = pieces[0].shape[1]
    ridge = np.zeros((3, d, d))
    ridge[0] = 1e-6 * sum(map(len, pieces)) * np.eye(d)
    moments = _moments(pieces, ridge)
    search = Search(moments, True)
    found: dict[tuple[Cluster, ...], float] = {}
    clusters: list[Cluster] = [(i,) for i in range(d)]
    for value in (
        _PENALTIES.tolist() if penalty is None else [*_PENALTIES[penalty < _PENALTIES], penalty]
    ):
        while better := search.move(clusters, value) or search.merge(clusters, value):
            clusters = better
        found.setdefault(tuple(sorted(clusters)), value)
        if len(clusters) == 1:
            break
    if penalty is None:
        nearest = min(inadmissibility(list(partition)) for partition in found)
        chosen = [(p, v) for p, v in found.items() if inadmissibility(list(p)) == nearest][
            -_N_CANDIDATES:
        ]
    else:
        chosen = [(tuple(clusters), penalty)]
    # Clusters are independent, and neighbouring partitions share most of them.
    refine = cache(lambda cluster: _refine(_columns(pieces, cluster), *_regress(moments, cluster)))
    fits = []
    for partition, value in reversed(chosen):
        a, (c, r), mu = np.zeros((d, d)), np.zeros((2, d)), np.zeros((len(pieces), d))
        for cluster in partition:
            own = list(cluster)
            a[np.ix_(own, own)], c[own], r[own], mu[:, own], _ = refine(cluster)
        likelihood = float(sum(refine(cluster)[-1] for cluster in partition))
        criterion = -2 * likelihood + 2 * sum(len(cluster) ** 2 for cluster in partition)
        fits.append(Fit(value, list(partition), a, c, r, mu, likelihood, criterion))
    return fits
