"""CUSUMs of a whole process whose scores do not depend on the split. Norms are taken over n sample points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ... import _kernels, _parallel
from ..._types import Floats
from ...empirical.multipliers import GROUP, Multipliers, aligned_zeros, grouped
from .pair_kernels import DenseKernel, MinimumKernel, PairKernel, by_columns

_POINTS_PER_ROUND = 32 * _kernels.POINT_BLOCK
_MAX_GRAM_ROWS = 4000


@dataclass(frozen=True)
class Scores:
    """The centred influence of each row at each point. Every one of the `segments` of rows stands alone."""

    segments: Sequence[Floats]
    points: Floats
    with_derivatives: bool

    @property
    def n(self) -> int:
        return len(self.points)

    def at(self, part: slice) -> Floats:
        """A row for each point in `part`, then rows of zeros up to a whole block of the kernel."""
        points = np.ascontiguousarray(self.points[part])
        scores = np.zeros((len(points) + -len(points) % _kernels.POINT_BLOCK, self.n))
        start = 0
        for segment in self.segments:
            series, out = np.ascontiguousarray(segment.T), scores[: len(points), start : start + len(segment)]
            step = 1 / np.sqrt(len(segment)) if self.with_derivatives else 0.0
            _kernels.copula_scores(series, points, step, out)
            start += len(segment)
        return scores


def observed_norms(scores: Scores) -> tuple[Floats, Floats]:
    """Return the paths of the mean square and of the largest absolute value of the scores' own CUSUM."""

    def norms(part: slice) -> tuple[Floats, Floats]:
        sums = np.cumsum(scores.at(part), axis=1)[:, :-1]
        return np.einsum("ij,ij->j", sums, sums), np.maximum(sums.max(axis=0), -sums.min(axis=0))

    n = scores.n
    squares, peaks = np.zeros((2, n - 1))
    for some in _parallel.chunks(n, 8 * _POINTS_PER_ROUND):
        parts = [slice(some.start + p.start, some.start + p.stop) for p in _parallel.chunks(some.stop - some.start, 48)]
        for square, peak in _parallel.run(norms, parts):
            squares += square
            np.maximum(peaks, peak, out=peaks)
    return squares / n**2, peaks / np.sqrt(n)


def replicate_norms(scores: Scores, xi: Floats, *, with_peaks: bool, centred: bool = False) -> tuple[Floats, Floats]:
    """Return those two paths for each column of `xi`, in a row of its own.

    With `centred`, the multipliers are centred on each side of each split, which needs `with_peaks`.
    """
    n, groups = scores.n, grouped(xi)
    squares, peaks = aligned_zeros(groups.shape), aligned_zeros(groups.shape if with_peaks else (len(groups), 1, GROUP))
    centring = None
    if centred:
        k, sums = np.arange(1.0, n + 1)[:, None], np.cumsum(xi, axis=0)
        centring = grouped((1 - k / n) * sums / k + k / n * (sums[-1] - sums) / np.maximum(n - k, 1))

    def add(block: Floats, running: Floats | None, totals: Floats, g: int) -> None:
        shift = None if centring is None else centring[g]
        _kernels.process_norms(
            block, running, groups[g], totals[g], shift, squares[g], peaks[g] if with_peaks else None
        )

    rounds = _parallel.chunks(n, _POINTS_PER_ROUND)
    with _parallel.progress(len(rounds), "Resampling") as advance:
        for part in rounds:
            block = scores.at(part)
            running = np.cumsum(block, axis=1) if centred else None
            _parallel.run(partial(add, block, running, grouped(_parallel.matmul(block, xi))), range(len(groups)))
            advance()
    return by_replicate(squares)[:, :-1] / n**2, by_replicate(peaks)[:, :-1] / np.sqrt(n)


def by_replicate(groups: Floats) -> Floats:
    """Rearrange groups x splits x GROUP as replicates x splits."""
    return groups.transpose(0, 2, 1).reshape(-1, groups.shape[1])


def cramer_von_mises_replicates(scores: Scores, multipliers: Multipliers) -> Floats:
    """Return the largest mean square of each replicate."""
    n = scores.n
    # The Gram matrix costs n^3 / 2 products and then n^2 for a replicate, against 4 n^2 directly.
    if n > min(_MAX_GRAM_ROWS, 6 * multipliers.count):
        return multipliers.by_batch(lambda xi: replicate_norms(scores, xi, with_peaks=False)[0].max(axis=1))
    matrix = np.concatenate(_parallel.run(scores.at, _parallel.chunks(n, _POINTS_PER_ROUND)))
    kernel = DenseKernel(lambda part: matrix[:, part].T @ matrix[:, : part.stop], keep=True)
    return _gram_replicates(kernel, np.einsum("ij,ij->j", matrix, matrix), multipliers)


def univariate_cramer_von_mises(x: Floats) -> tuple[Floats, Callable[[Multipliers], Floats]]:
    """Return the path and the bootstrap for the distribution function of one series, in O(n log n) each.

    The Gram matrix of the scores is min(c_i, c_j) - a_i - a_j + constant, where c_i counts the points at or
    above row i, and a_i sums the distribution function over them.
    """
    n, ordered = len(x), np.sort(x)
    cdf, first = np.searchsorted(ordered, ordered, "right") / n, np.searchsorted(ordered, x)
    counts, offsets = n - first.astype(np.float64), cdf @ cdf / 2 - np.cumsum(cdf[::-1])[::-1][first]
    kernel, diagonal, ones = MinimumKernel(counts, offsets), counts + 2 * offsets, np.ones((n, 1))
    path = np.maximum(_gram_paths(diagonal, ones, *kernel.products(ones))[:, 0], 0)
    return path, partial(_gram_replicates, kernel, diagonal)


def _gram_replicates(kernel: PairKernel, diagonal: Floats, multipliers: Multipliers) -> Floats:
    def largest(xi: Floats, lower: Floats, upper: Floats) -> Floats:
        return _gram_paths(diagonal, xi, lower, upper).max(axis=0)

    return kernel.over(multipliers, lambda xi: by_columns(largest, xi, *kernel.products(xi)))


def _gram_paths(diagonal: Floats, xi: Floats, lower: Floats, upper: Floats) -> Floats:
    """Expand |P(k) - s P(n)|^2 into sums of xi_i xi_j G(i, j) over i, j <= k and over i <= k."""
    n = len(xi)
    s = np.arange(1, n)[:, None] / n
    shared = xi * diagonal[:, None] + lower
    within, across = (np.cumsum((shared + other) * xi, axis=0) for other in (lower, upper))
    return (within[:-1] + s * (s * across[-1] - 2 * across[:-1])) / n**2
