"""Modified k-means (the paper's Table I) with restarts.

A restart keeps each cluster's scatter matrix and moves only the samples whose
label changed, so an iteration costs little more than the projection. Restarts
search the leading principal components, first on a share of the samples and
then on all. The best of them are finished in all dimensions.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from ..core._compute import kernel, run_parallel
from ._field import explained, normalize

_BLOCK = 128  # samples that are projected together
_FIRST_BLOCKS = 16  # a restart's first share of the samples
_TOLERANCE = 1e-6  # on the residual's relative change
_ROUNDING = 2e-7  # of single precision
_FINALISTS = 5
SAME_FIT = 1e-4  # restarts whose GEV is this close have reached the same fit


@dataclass(frozen=True)
class Fit:
    """Maps (n_states, n_channels) and the GEV of each."""

    maps: np.ndarray
    gev: np.ndarray
    restart_gev: np.ndarray
    converged: bool


@kernel
def _assign(blocks: np.ndarray, maps: np.ndarray, signed: bool, out: np.ndarray) -> None:
    """Label blocks (n_blocks, n_dims, _BLOCK) by equation 6; -1 where no map fits."""
    projection, best = np.empty(_BLOCK, np.float32), np.empty(_BLOCK, np.float32)
    floor, x, g = np.float32(0.0 if signed else -1.0), blocks, maps
    for b in range(len(blocks)):
        for t in range(_BLOCK):
            best[t] = 0
            out[b, t] = -1
        for k in range(len(maps)):
            for t in range(_BLOCK):
                projection[t] = 0
            for i in range(blocks.shape[1] // 8):
                j = 8 * i
                g0, g1, g2, g3 = g[k, j], g[k, j + 1], g[k, j + 2], g[k, j + 3]
                g4, g5, g6, g7 = g[k, j + 4], g[k, j + 5], g[k, j + 6], g[k, j + 7]
                for t in range(_BLOCK):
                    low = g0 * x[b, j, t] + g1 * x[b, j + 1, t]
                    low += g2 * x[b, j + 2, t] + g3 * x[b, j + 3, t]
                    high = g4 * x[b, j + 4, t] + g5 * x[b, j + 5, t]
                    high += g6 * x[b, j + 6, t] + g7 * x[b, j + 7, t]
                    projection[t] += low + high
            label = np.int32(k)
            for t in range(_BLOCK):
                score = max(projection[t], floor * projection[t])
                out[b, t] = label if score > best[t] else out[b, t]
                best[t] = max(score, best[t])


@kernel
def _move(
    rows: np.ndarray, old: np.ndarray, new: np.ndarray, scatter: np.ndarray, sizes: np.ndarray
) -> None:
    """Move the samples whose label changed between the clusters' scatter matrices."""
    n_dims = rows.shape[1]
    moved, n_moved = np.empty(len(old) + 1, np.uint32), 0
    for t in range(len(old)):
        moved[n_moved] = t
        n_moved += old[t] != new[t]
    members = np.empty(n_moved + 1, np.uint32)
    plain = np.empty((_BLOCK, n_dims), np.float32)
    weighted = np.empty((_BLOCK, n_dims), np.float32)
    update = np.empty((n_dims, n_dims), np.float32)
    for k in range(len(scatter)):
        n = 0
        for i in range(n_moved):
            members[n] = moved[i]
            n += (old[moved[i]] == k) | (new[moved[i]] == k)
        for first in range(0, n, _BLOCK):
            size = min(n - first, _BLOCK)
            for i in range(size):
                t = members[first + i]
                sign = 1 if new[t] == k else -1
                sizes[k] += sign
                for j in range(n_dims):
                    plain[i, j] = rows[t, j]
                    weighted[i, j] = np.float32(sign) * rows[t, j]
            np.dot(weighted[:size].T, plain[:size], update)
            for i in range(n_dims):
                for j in range(n_dims):
                    scatter[k, i, j] += update[i, j]


@kernel
def _leading_vector(scatter: np.ndarray, vector: np.ndarray, work: np.ndarray) -> float:
    """Take power steps towards equation 9, in place; return the eigenvalue."""
    n, norm = len(vector), 0.0
    for _ in range(4):
        norm = 0.0
        for i in range(n):
            value = np.float32(0)
            for j in range(n):
                value += scatter[i, j] * vector[j]
            work[i] = value
            norm += float(value) ** 2
        norm = np.sqrt(norm)
        if norm == 0:
            break
        for i in range(n):
            vector[i] = work[i] / norm
    return norm


@kernel
def _reseed(rows: np.ndarray, maps: np.ndarray, empty: int, signed: bool) -> None:
    """Put the sample that the maps explain worst in the place of one map."""
    worst, chosen, norm = -1.0, rows[0, 0], 1.0
    for b in range(len(rows)):
        for t in range(_BLOCK):
            sample, power, best = rows[b, t], 0.0, 0.0
            for j in range(len(sample)):
                power += sample[j] * sample[j]
            for k in range(len(maps)):
                value = 0.0
                for j in range(len(sample)):
                    value += maps[k, j] * sample[j]
                best = max(best, value * (abs(value) if signed else value))
            if power > 0 and power - best > worst:
                worst, chosen, norm = power - best, sample, np.sqrt(power)
    for j in range(len(chosen)):
        maps[empty, j] = chosen[j] / norm


@kernel
def _iterate(
    blocks: np.ndarray,
    rows: np.ndarray,
    maps: np.ndarray,
    signed: bool,
    total: float,
    tolerance: float,
    max_iter: int,
) -> tuple[float, bool]:
    """Alternate labels and maps, in place; return the GEV and convergence."""
    n_states, n_dims = maps.shape
    scatter = np.zeros((n_states, n_dims, n_dims), np.float32)
    sizes = np.zeros(n_states, np.int32)
    old = np.full((len(blocks), _BLOCK), -1, np.int32)
    new = np.empty_like(old)
    vector = np.zeros(n_dims, np.float32)
    fitted, previous = 0.0, -1.0
    for _ in range(max_iter):
        _assign(blocks, maps, signed, new)
        _move(rows.reshape(-1, n_dims), old.ravel(), new.ravel(), scatter, sizes)
        old, new = new, old
        fitted, reseeded = 0.0, False
        for k in range(n_states):
            if sizes[k] > 0:
                fitted += _leading_vector(scatter[k], maps[k], vector)
            else:  # start an empty cluster again
                reseeded = True
                _reseed(rows, maps, k, signed)
                scatter[k] = 0
        change = abs(fitted - previous)
        if not reseeded and change <= max(tolerance * (total - fitted), _ROUNDING * total):
            return fitted / total, True
        previous = fitted
    return fitted / total, False


class _Space:
    """Samples in their leading components, laid out for the kernel."""

    def __init__(self, scores: np.ndarray, n_dims: int, signed: bool) -> None:
        self.n_dims, self.signed = min(n_dims, scores.shape[1]), signed
        width = -(-self.n_dims // 8) * 8
        rows = np.zeros((-(-len(scores) // _BLOCK) * _BLOCK, width), np.float32)
        rows[: len(scores), : self.n_dims] = scores[:, : self.n_dims]
        self.rows = rows.reshape(-1, _BLOCK, width)
        self.blocks = np.ascontiguousarray(self.rows.transpose(0, 2, 1))
        self.mean_power = len(scores) / len(self.rows)  # scores have unit mean power

    def run(
        self,
        start: np.ndarray,
        max_iter: int,
        tolerance: float = _TOLERANCE,
        part: slice = slice(None),
    ) -> tuple[float, bool, np.ndarray]:
        maps = np.zeros((len(start), self.rows.shape[2]), np.float32)
        n_dims = min(self.n_dims, start.shape[1])
        maps[:, :n_dims] = normalize(start[:, :n_dims], False)
        blocks, rows = self.blocks[part], self.rows[part]
        total = self.mean_power * len(rows)
        gev, converged = _iterate(blocks, rows, maps, self.signed, total, tolerance, max_iter)
        return gev, converged, maps[:, : self.n_dims]


class Problem:
    """Samples (n_samples, n_channels) to cluster into any number of states."""

    def __init__(self, samples: np.ndarray, signed: bool) -> None:
        self.samples, self.signed = samples, signed
        variances, basis = np.linalg.eigh(samples.T @ samples)
        self.rank = int(np.sum(variances > 1e-11 * variances[-1]))
        self.variances = variances[::-1][: self.rank]
        self.basis = basis[:, ::-1][:, : self.rank]

    @property
    def capacity(self) -> int:
        """The most states that the samples can carry."""
        return min(self.rank * (2 if self.signed else 1), len(self.samples))

    def solve(
        self,
        n_states: int,
        n_init: int,
        max_iter: int,
        rng: np.random.Generator,
        n_jobs: int | None = None,
        init: np.ndarray | None = None,
    ) -> Fit:
        """Find the best maps from random starts, or refine ``init``."""
        n_samples = len(self.samples)
        scale = np.sqrt(n_samples / self.variances.sum())
        # Shuffled, so that any run of blocks is a fair share of the recording.
        scores = (self.samples @ (self.basis * scale)).astype(np.float32)
        scores = scores[rng.permutation(n_samples)]
        full = _Space(scores, self.rank, self.signed)
        if init is None:
            gevs, starts = self._search(scores, n_states, n_init, max_iter, rng, n_jobs)
        else:
            gevs, starts = None, [init @ self.basis]
        finals = [full.run(start, max_iter, _TOLERANCE / 10) for start in starts]
        best = max(final[0] for final in finals)
        # The first of equals, so that rounding does not choose among them.
        gev, converged, maps = next(f for f in finals if f[0] >= best - 1e-6)
        maps, per_state = self._exact_step(maps @ self.basis.T)
        restarts = np.array([gev]) if gevs is None else gevs
        return Fit(maps, per_state, restarts - restarts.max() + per_state.sum(), converged)

    def _search(
        self,
        scores: np.ndarray,
        n_states: int,
        n_init: int,
        max_iter: int,
        rng: np.random.Generator,
        n_jobs: int | None,
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        """Run the restarts; return their GEVs and the best distinct solutions."""
        # Components far weaker than the n_states strongest hardly move a map.
        weak = 0.1 * self.variances[min(n_states, self.rank) - 1]
        n_dims = max(int(np.sum(self.variances > weak)), 2 * n_states + 4)
        space = _Space(scores, -(-n_dims // 8) * 8, self.signed)
        spare = len(space.rows) - _FIRST_BLOCKS
        jobs = [
            (rng.choice(len(scores), n_states, replace=False), rng.integers(max(spare, 1)))
            for _ in range(n_init)
        ]

        def restart(job: tuple[np.ndarray, int]) -> tuple[float, bool, np.ndarray]:
            maps = scores[job[0]]
            if spare >= 2 * _FIRST_BLOCKS:
                share = slice(job[1], job[1] + _FIRST_BLOCKS)
                maps = space.run(maps, max_iter, 1e-4, share)[2]
            return space.run(maps, max_iter, 10 * _TOLERANCE)

        runs = run_parallel(restart, jobs, n_jobs, "Restarts")
        gevs = np.array([run[0] for run in runs])
        finalists: list[np.ndarray] = []
        for i in np.argsort(-gevs, kind="stable"):
            if len(finalists) == _FINALISTS or gevs[i] < gevs.max() - 20 * SAME_FIT:
                break
            maps = runs[i][2]
            if all(np.abs(maps @ f.T).max(axis=1).min() < 0.999 for f in finalists):
                finalists.append(maps)
        return gevs, finalists

    def _labels(self, maps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        power = explained(self.samples @ maps.T, self.signed)
        return power.argmax(axis=1), power.max(axis=1)

    def _exact_step(self, maps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take one step in double precision, with true eigenvectors."""
        maps = normalize(maps, False)
        labels, power = self._labels(maps)
        last = maps.shape[1] - 1
        for k in range(len(maps)):
            own = self.samples[(labels == k) & (power > 0)]
            if len(own):
                vector = eigh(own.T @ own, subset_by_index=(last, last))[1][:, 0]
                maps[k] = vector if vector @ maps[k] >= 0 else -vector
        labels, power = self._labels(maps)
        return maps, np.bincount(labels, power, len(maps)) / self.variances.sum()
