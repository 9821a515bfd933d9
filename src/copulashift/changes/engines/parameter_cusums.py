"""CUSUMs of one estimated parameter: means, covariances and other U-statistics."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ... import _kernels, _parallel
from ..._types import Floats, Int32s
from ...empirical.multipliers import Multipliers
from .pair_kernels import DenseKernel, MinimumKernel, PairKernel, largest_cusum


@dataclass(frozen=True)
class ParameterCusum:
    """The estimates `before` and `after` each split, where both sides have `trim` rows, and their bootstrap.

    `influence` holds the whole sample's centred scores. `sequential` returns the replicates that
    estimate the scores afresh on each side of each split.
    """

    before: Floats
    after: Floats
    influence: Floats
    sequential: Callable[[Multipliers], Floats]
    trim: int = 1

    @property
    def path(self) -> Floats:
        """``sqrt(n) s (1 - s) |before - after|``, and 0 at the trimmed splits."""
        n = len(self.influence)
        s, used = shares(n, self.trim)
        return (np.sqrt(n) * s * (1 - s) * used)[:-1] * abs(self.before - self.after)

    def nonsequential(self, multipliers: Multipliers) -> Floats:
        ones = np.ones((len(self.influence), 1))
        return _feature_replicates(self.influence[:, None], ones, ones, self.trim, multipliers)


def shares(n: int, trim: int) -> tuple[Floats, Floats]:
    """Return s for k = 1..n, and 1 where both sides have at least `trim` rows."""
    k = np.arange(1.0, n + 1)
    return k / n, (np.minimum(k, n - k) >= trim).astype(np.float64)


def mean_cusum(x: Floats, counted: Floats | None = None) -> ParameterCusum:
    """The mean of `x`. If `counted` is given, the means are taken of it instead, as npcp's defect needs."""
    origin = x.mean()
    x, counted = x - origin, (x if counted is None else counted) - origin
    before, after = _side_means(counted)

    def sequential(multipliers: Multipliers) -> Floats:
        ones = np.ones(len(x))
        left, right = (np.column_stack([ones, -means]) for means in (before, after))
        return _feature_replicates(np.column_stack([x, ones]), left, right, 1, multipliers)

    return ParameterCusum(before[:-1] + origin, after[:-1] + origin, x - counted.mean(), sequential)


def covariance_cusum(x: Floats, y: Floats) -> ParameterCusum:
    """The unbiased sample covariance, in O(n) for each replicate."""
    n = len(x)
    x, y = x - x.mean(), y - y.mean()
    k = np.arange(1.0, n + 1)
    unbiasing = [size / np.maximum(size - 1, 1) for size in (k, n - k)]
    sides = list(zip(unbiasing, _side_means(x * y), _side_means(x), _side_means(y), strict=True))

    def sequential(multipliers: Multipliers) -> Floats:
        # A row's score is (x - mx)(y - my) less the side's mean of that, times the unbiasing factor.
        left, right = (np.column_stack([f, -f * my, -f * mx, f * (2 * mx * my - mxy)]) for f, mxy, mx, my in sides)
        return _feature_replicates(np.column_stack([x * y, x, y, np.ones(n)]), left, right, 2, multipliers)

    before, after = ((f * (mxy - mx * my))[:-1] for f, mxy, mx, my in sides)
    return ParameterCusum(before, after, n / (n - 1) * (x * y - (x * y).mean()), sequential, 2)


def gini_cusum(x: Floats) -> ParameterCusum:
    """The mean absolute difference: |a - b| = a + b - 2 min(a, b)."""
    x = x - np.median(x)
    kernel = MinimumKernel(x, -x / 2, -2.0)
    return _u_statistic(kernel, kernel.row_sums())


def concordance_cusum(x: Floats, pairwise: bool, by_sorting: bool = False) -> ParameterCusum:
    """The share of pairs of rows that are strictly ordered alike in all columns.

    With `pairwise`, for data without ties: Kendall's tau, averaged over the pairs of columns.
    `by_sorting` takes O(n log^2 n) for each pair of columns. It needs ranks without ties, and `pairwise` or d <= 3.
    """
    n, d = x.shape
    columns = np.ascontiguousarray(x.T)
    votes = np.arange(-d, d + 1.0)
    scores = (votes**2 - d) / (d * (d - 1)) if pairwise else (abs(votes) == d).astype(np.float64)

    def rows(part: slice) -> Floats:
        tally = np.full((part.stop - part.start, n), d, dtype=np.int16 if d < 2**14 else np.int32)
        for column in columns:
            tally += column[part, None] > column
            tally -= column[part, None] < column
        return scores.take(tally)

    kernel = DenseKernel(n, rows, d)
    if not by_sorting:
        return _u_statistic(kernel, kernel.row_sums())
    signs = _sign_products(columns)
    others = np.array([np.arange(n), np.arange(n)[::-1]])
    return _u_statistic(kernel, signs / math.comb(d, 2) if pairwise else (others + signs) / 2 ** (d - 1))


def _sign_products(ranks: Floats) -> Floats:
    """Each row's sums of sgn(x_i - x_j) sgn(y_i - y_j) over j < i and over j > i, for all pairs of the d x n `ranks`."""
    keys = (ranks - 1).astype(np.int32)
    n = ranks.shape[1]

    def earlier(first: int, second: int) -> Int32s:
        sums = np.empty(n, dtype=np.int32)
        _kernels.earlier_concordance(keys[first], keys[second], sums, _parallel.look)
        return sums

    def whole(first: int, second: int) -> Floats:
        sums = np.empty(n)
        _kernels.concordance(ranks[first], ranks[second], sums)
        return sums

    def total(task: tuple[Callable[[int, int], Any], slice]) -> Floats:
        of_pair, some = task
        sums = np.zeros(n)
        for pair in pairs[some]:
            sums += of_pair(*pair)
            _parallel.look()
        return sums

    pairs = list(itertools.combinations(range(len(ranks)), 2))
    tasks = list(itertools.product((earlier, whole), _parallel.chunks(len(pairs), max(len(pairs) / 16, 20_000 / n))))
    before, both = np.reshape(_parallel.run(total, tasks, "Comparing the pairs"), (2, -1, n)).sum(axis=1)
    return np.array([before, both - before])


def _u_statistic(kernel: PairKernel, row_sums: Floats) -> ParameterCusum:
    """A row's score in a block of b rows is 2 (the sum of its kernel over the block / (b - 1) - the estimate)."""
    earlier, later = row_sums
    n = len(earlier)
    k = np.arange(1.0, n + 1)
    zeros = np.zeros(n)
    left_others, right_others = np.maximum(k - 1, 1), np.maximum(n - k - 1, 1)
    before, after = 2 * _side_means(earlier)[0] / left_others, 2 * _side_means(later)[1] / right_others

    def sequential(multipliers: Multipliers) -> Floats:
        features = np.column_stack([earlier, later, np.ones(n)])
        left, right = (
            np.column_stack([1 / left_others, zeros, -before]),
            np.column_stack([zeros, 1 / right_others, -after]),
        )
        running, final = _coefficients(2 * left, 2 * right, 2)
        return kernel.replicates(multipliers, partial(largest_cusum, features, running, final))

    means = (earlier + later) / (n - 1)
    return ParameterCusum(before[:-1], after[:-1], 2 * (means - means.mean()), sequential, 2)


def _side_means(x: Floats) -> tuple[Floats, Floats]:
    """The means of ``x[:k]`` and of ``x[k:]`` for k = 1..n; that of no rows is 0."""
    k = np.arange(1.0, len(x) + 1)
    return np.cumsum(x) / k, np.append((np.cumsum(x[::-1]) / k)[-2::-1], 0.0)


def _coefficients(left: Floats, right: Floats, trim: int) -> tuple[Floats, Floats]:
    """Turn the coefficients of each side's sums into those of the running sums and of the totals."""
    s, used = (column[:, None] for column in shares(len(left), trim))
    final = -s * right * used / np.sqrt(len(left))
    return (1 - s) * left * used / np.sqrt(len(left)) - final, final


def _feature_replicates(features: Floats, left: Floats, right: Floats, trim: int, multipliers: Multipliers) -> Floats:
    """Replicates for scores that are `features` times the coefficients `left` or `right` of the split."""
    return multipliers.by_group(
        partial(largest_cusum, np.ascontiguousarray(features), *_coefficients(left, right, trim))
    )
