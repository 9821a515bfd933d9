"""CUSUMs of a whole process whose scores do not depend on the split. Norms are taken over n sample points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ... import _kernels, _parallel
from ..._types import Floats
from ...empirical.multipliers import Multipliers, aligned, times
from .contrasts import shares
from .pair_kernels import DenseKernel, MinimumKernel, PairKernel, largest_cusum

_POINTS_PER_BLOCK = 8 * _kernels.POINT_BLOCK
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
        count = part.stop - part.start
        scores = np.zeros((count + -count % _kernels.POINT_BLOCK, self.n))
        self.write(part, scores[:count])
        return scores

    def write(self, part: slice, out: Floats) -> None:
        points, start = np.ascontiguousarray(self.points[part]), 0
        for segment in self.segments:
            step = 1 / np.sqrt(len(segment)) if self.with_derivatives else 0.0
            _kernels.copula_scores(np.ascontiguousarray(segment.T), points, step, out[:, start : start + len(segment)])
            start += len(segment)


def observed_norms(scores: Scores) -> tuple[Floats, Floats]:
    """Return the paths of the mean square and of the largest absolute value of the scores' own CUSUM."""

    def norms(part: slice) -> tuple[Floats, Floats]:
        sums = np.cumsum(scores.at(part), axis=1)[:, :-1]
        return np.einsum("ij,ij->j", sums, sums), np.maximum(sums.max(axis=0), -sums.min(axis=0))

    n, parts = scores.n, _parallel.chunks(scores.n, _POINTS_PER_BLOCK)
    squares, peaks = np.zeros((2, n - 1))
    for some in _parallel.chunks(len(parts), 32):
        for square, peak in _parallel.run(norms, parts[some]):
            squares += square
            np.maximum(peaks, peak, out=peaks)
    return squares / n**2, peaks / np.sqrt(n)


def replicate_norms(scores: Scores, xi: Floats, *, with_peaks: bool, centred: bool = False) -> tuple[Floats, Floats]:
    """Return those two paths for a batch of multipliers, as groups x splits x GROUP.

    With `centred`, the multipliers are centred on each side of each split, which needs `with_peaks`.
    """
    n, parts = scores.n, _parallel.chunks(scores.n, _POINTS_PER_BLOCK)
    squares, peaks = aligned(xi.shape, 0), aligned(xi.shape if with_peaks else (0, n, 0), 0)
    centring = None
    if centred:
        k, sums = np.arange(1.0, n + 1)[:, None], np.cumsum(xi, axis=1)
        centring = (1 - k / n) * sums / k + k / n * (sums[:, -1:] - sums) / np.maximum(n - k, 1)

    def prepare(part: slice) -> tuple[Floats, Floats | None]:
        block = scores.at(part)
        return block, np.cumsum(block, axis=1) if centred else None

    def add(blocks: list[tuple[Floats, Floats | None]], g: int) -> None:
        shift, peak = None if centring is None else centring[g], peaks[g] if with_peaks else None
        for block, running in blocks:
            _kernels.process_norms(block, running, xi[g], times(block, xi[g : g + 1])[0], shift, squares[g], peak)

    rounds = _parallel.chunks(len(parts), 8)
    with _parallel.progress(len(rounds), "Resampling") as advance:
        for some in rounds:
            _parallel.run(partial(add, _parallel.run(prepare, parts[some])), range(len(xi)))
            advance()
    squares /= n**2
    peaks /= np.sqrt(n)
    return squares[:, :-1], peaks[:, :-1]


def cramer_von_mises_replicates(scores: Scores, multipliers: Multipliers) -> Floats:
    """Return the largest mean square of each replicate."""
    n = scores.n
    # The Gram matrix costs n^3 / 2 products and then n^2 for a replicate, against 4 n^2 directly.
    if n > min(_MAX_GRAM_ROWS, 4 * multipliers.count):
        return multipliers.by_batch(lambda xi: replicate_norms(scores, xi, with_peaks=False)[0].max(axis=1))
    matrix, gram = np.empty((2, n, n))
    _parallel.run(lambda part: scores.write(part, matrix[part]), _parallel.chunks(n, 4 * _POINTS_PER_BLOCK))

    def fill(part: slice) -> None:
        gram[part, : part.stop] = block = matrix[:, part].T @ matrix[:, : part.stop]
        gram[: part.start, part] = block[:, : part.start].T

    _parallel.run(fill, _parallel.chunks(n, 128)[::-1])
    return _gram_replicates(DenseKernel(n, lambda part: gram[part]), np.diag(gram).copy(), multipliers)


def univariate_cramer_von_mises(x: Floats) -> tuple[Floats, Callable[[Multipliers], Floats]]:
    """Return the path and the bootstrap for the distribution function of one series, in O(n log n) each.

    The Gram matrix of the scores is min(c_i, c_j) - a_i - a_j + constant, where c_i counts the points at or
    above row i, and a_i sums the distribution function over them.
    """
    n, ordered = len(x), np.sort(x)
    cdf, first = np.searchsorted(ordered, ordered, "right") / n, np.searchsorted(ordered, x)
    counts, offsets = n - first.astype(np.float64), cdf @ cdf / 2 - np.cumsum(cdf[::-1])[::-1][first]
    kernel, diagonal = MinimumKernel(counts, offsets), counts + 2 * offsets
    path = np.maximum(np.cumsum(diagonal + 2 * kernel.row_sums()[0])[:-1], 0) / n**2  # the scores sum to 0
    return path, partial(_gram_replicates, kernel, diagonal)


def _gram_replicates(kernel: PairKernel, diagonal: Floats, multipliers: Multipliers) -> Floats:
    """|P(k) - s P(n)|^2 is W(k) - 2 s A(k) + s^2 A(n), where W and A sum xi_i xi_j G(i, j) over i, j <= k and i <= k."""
    n = len(diagonal)
    s, used = shares(n, 1)
    running, final = (np.column_stack(pair) * used[:, None] / n**2 for pair in ((s**0, -2 * s), (0 * s, s**2)))
    features, diagonal = np.zeros((n, 2)), np.ascontiguousarray(diagonal)[:, None]

    def largest(xi: Floats, products: Floats) -> Floats:
        products += xi * diagonal + products[0]
        products *= xi
        return largest_cusum(features, running, final, xi, products)

    return kernel.replicates(multipliers, largest)
