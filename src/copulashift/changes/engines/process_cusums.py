"""CUSUMs of a whole process whose scores do not depend on the split. Norms are taken over sample points."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ... import _kernels, _parallel
from ..._types import Floats
from ...empirical.multipliers import Multipliers, aligned, times
from .pair_kernels import DenseKernel, MinimumKernel, PairKernel, largest_cusum
from .parameter_cusums import shares
from .scores import Scores, as_keys, side_means

_POINTS_PER_BLOCK = 16 * _kernels.POINT_BLOCK
_CELLS_PER_BLOCK = 50_000_000
_CELLS_PER_ROUND = 1_200_000
_MAX_GRAM_ROWS = 4000


def observed_norms(scores: Scores) -> tuple[Floats, Floats]:
    """Return the paths of the mean square and of the largest absolute value of a distribution function's CUSUM."""
    n = scores.n
    (keys,) = scores.keys
    points = as_keys(scores.points)

    def norms(some: list[slice]) -> Floats:
        own, totals = np.zeros((2, 2, n))
        for part in some:
            _kernels.fixed_contrasts(keys, points[part], own[0], own[1])
            totals[0] += own[0]
            np.maximum(totals[1], own[1], out=totals[1])
            _parallel.look()
        return totals

    parts = _parallel.chunks(len(points), _kernels.POINT_BATCH)
    tasks = [parts[some] for some in _parallel.chunks(len(parts), max(len(parts) / 32, 500_000 / keys.size))]
    found = np.array(_parallel.run(norms, tasks, "Comparing the sides"))[:, :, :-1]
    return found[:, 0].sum(axis=0) / (n**3 * len(points)), found[:, 1].max(axis=0) / n**1.5


def replicate_norms(
    scores: Scores, xi: Any, summary: Callable[[Any, Any], Any], *, with_peaks: bool, centred: bool = False
) -> Any:
    """Return a `summary` of those two paths for each group in a batch of multipliers.

    It takes them as splits x sequences, in the batch's precision. With `centred`, the multipliers are centred on each
    side of each split, which needs `with_peaks`.
    """
    n = scores.n
    parts = _point_blocks(scores, 1)
    sums: dict[int, _NormSums] = {}

    def prepare(part: slice) -> _PointBlock:
        block = scores.at(part)
        running = np.cumsum(block, axis=1).astype(xi.dtype) if centred else None
        return _PointBlock(part, block.astype(xi.dtype, copy=False), running)

    def add(blocks: list[_PointBlock], g: int) -> Any:
        """A group's arrays live only while they are needed: reused memory is faster than new."""
        if g not in sums:
            sums[g] = _NormSums(scores, xi[g], with_peaks, centred)
        for block in blocks:
            sums[g].add(block)
            _parallel.look()
        return summary(*sums.pop(g).paths()) if blocks[-1].points.stop == n else None

    rounds = _parallel.chunks(len(parts), max(4, _CELLS_PER_ROUND / (n * _POINTS_PER_BLOCK)))
    with _parallel.progress(len(rounds), "Resampling") as advance:
        for some in rounds:
            summaries = _parallel.run(partial(add, _parallel.run(prepare, parts[some])), range(len(xi)))
            advance()
    return np.array(summaries)


class _PointBlock(NamedTuple):
    """The scores at some points, and their running sums if the multipliers are centred."""

    points: slice
    scores: Any
    running: Any


class _NormSums:
    """The norms of one group of replicates, over the points so far."""

    def __init__(self, scores: Scores, xi: Any, with_peaks: bool, centred: bool) -> None:
        self._xi = xi
        self._squares = aligned(xi.shape, 0, xi.dtype)
        self._peaks = aligned(xi.shape, 0, xi.dtype) if with_peaks else None
        self._centring = side_means(xi) if centred else None
        self._totals = scores.swept_totals(xi)

    def add(self, block: _PointBlock) -> None:
        xi = self._xi
        if self._totals is None:
            totals = times(block.scores, xi[None])[0]
        else:
            totals = self._totals[block.points.start :][: len(block.scores)]
        _kernels.process_norms(block.scores, block.running, xi, totals, self._centring, self._squares, self._peaks)

    def paths(self) -> tuple[Any, Any]:
        n = len(self._xi)
        return self._squares[:-1] / n**2, None if self._peaks is None else self._peaks[:-1] / n**0.5


def cramer_von_mises_replicates(scores: Scores, multipliers: Multipliers, statistic: float | None = None) -> Floats:
    """Return the largest mean square of each replicate. For `statistic`, see `Multipliers.beside`."""
    n = scores.n
    # The Gram matrix costs n^3 / 2 products and then n^2 for a replicate, against 4 n^2 directly, or 2 in floats.
    if n > min(_MAX_GRAM_ROWS, (4 if statistic is None else 2) * multipliers.count):
        largest = partial(replicate_norms, scores, summary=lambda squares, _: squares.max(axis=0), with_peaks=False)
        return multipliers.beside(statistic, largest)
    matrix, gram = np.empty((2, n, n))

    def fill(part: slice) -> None:
        gram[part, : part.stop] = block = matrix[:, part].T @ matrix[:, : part.stop]
        gram[: part.start, part] = block[:, : part.start].T

    with _parallel.progress([100 * scores.points.shape[1], n / 2, multipliers.count], "Resampling") as advance:
        _parallel.run(lambda part: scores.write(part, matrix[part]), _point_blocks(scores, 2), "Resampling")
        advance()
        _parallel.run(fill, _parallel.chunks(n, 128)[::-1], "Resampling")
        advance()
        return _gram_replicates(DenseKernel(n, lambda part: gram[part]), np.diag(gram).copy(), multipliers)


def _point_blocks(scores: Scores, blocks: int) -> list[slice]:
    return _parallel.chunks(scores.n, min(blocks * _POINTS_PER_BLOCK, _CELLS_PER_BLOCK / scores.points.size))


def univariate_cramer_von_mises(x: Floats) -> tuple[Floats, Callable[[Multipliers], Floats]]:
    """Return the path and the bootstrap for the distribution function of one series, in O(n log n) each.

    The Gram matrix of the scores is min(c_i, c_j) - a_i - a_j + constant, where c_i counts the points at or
    above row i, and a_i sums the distribution function over them.
    """
    n = len(x)
    ordered = np.sort(x)
    cdf = np.searchsorted(ordered, ordered, "right") / n
    first = np.searchsorted(ordered, x)
    counts, offsets = n - first.astype(np.float64), cdf @ cdf / 2 - np.cumsum(cdf[::-1])[::-1][first]
    kernel = MinimumKernel(counts, offsets)
    diagonal = counts + 2 * offsets
    path = np.maximum(np.cumsum(diagonal + 2 * kernel.row_sums()[0])[:-1], 0) / n**2  # the scores sum to 0
    return path, partial(_gram_replicates, kernel, diagonal)


def _gram_replicates(kernel: PairKernel, diagonal: Floats, multipliers: Multipliers) -> Floats:
    """|P(k) - s P(n)|^2 is W(k) - 2 s A(k) + s^2 A(n), where W and A sum xi_i xi_j G(i, j) over i, j <= k and i <= k."""
    n = len(diagonal)
    s, used = shares(n, 1)
    running, final = (np.column_stack(pair) * used[:, None] / n**2 for pair in ((s**0, -2 * s), (0 * s, s**2)))
    features = np.zeros((n, 2))
    diagonal = np.ascontiguousarray(diagonal)[:, None]

    def largest(xi: Floats, products: Floats) -> Floats:
        products += xi * diagonal + products[0]
        products *= xi
        return largest_cusum(features, running, final, xi, products)

    return kernel.replicates(multipliers, largest)
