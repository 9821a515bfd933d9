"""CUSUMs of one estimated parameter: means, covariances and other U-statistics."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ... import _kernels
from ..._types import Floats
from ...empirical.multipliers import GROUP, Multipliers
from .pair_kernels import DenseKernel, MinimumKernel, PairKernel, by_columns


@dataclass(frozen=True)
class Contrast:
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


def mean_contrast(x: Floats, counted: Floats | None = None) -> Contrast:
    """The mean of `x`. If `counted` is given, the means are taken of it instead, as npcp's defect needs."""
    origin = x.mean()
    x, counted = x - origin, (x if counted is None else counted) - origin
    before, after = _side_means(counted)

    def sequential(multipliers: Multipliers) -> Floats:
        ones = np.ones(len(x))
        left, right = (np.column_stack([ones, -means]) for means in (before, after))
        return _feature_replicates(np.column_stack([x, ones]), left, right, 1, multipliers)

    return Contrast(before[:-1] + origin, after[:-1] + origin, x - counted.mean(), sequential)


def covariance_contrast(x: Floats, y: Floats) -> Contrast:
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
    return Contrast(before, after, n / (n - 1) * (x * y - (x * y).mean()), sequential, 2)


def gini_contrast(x: Floats) -> Contrast:
    """The mean absolute difference: |a - b| = a + b - 2 min(a, b)."""
    x = x - np.median(x)
    return _u_statistic(MinimumKernel(x, -x / 2, -2.0), len(x))


def concordance_contrast(x: Floats, pairwise: bool) -> Contrast:
    """The share of pairs of rows that are strictly ordered alike in all columns.

    With `pairwise`, for data without ties: Kendall's tau, averaged over the pairs of columns.
    """
    n, d = x.shape
    columns = np.ascontiguousarray(x.T)
    votes = np.arange(-d, d + 1.0)
    scores = (votes**2 - d) / (d * (d - 1)) if pairwise else (abs(votes) == d).astype(np.float64)

    def rows(part: slice) -> Floats:
        tally = np.full((part.stop - part.start, part.stop), d, dtype=np.int16 if d < 2**14 else np.int32)
        for column in columns:
            tally += column[part, None] > column[: part.stop]
            tally -= column[part, None] < column[: part.stop]
        return scores.take(tally)

    return _u_statistic(DenseKernel(rows), n)


def _u_statistic(kernel: PairKernel, n: int) -> Contrast:
    earlier, later = kernel.products(np.ones((n, 1)))
    k = np.arange(1.0, n + 1)[:, None]
    others = np.maximum(k - 1, 1)
    from_start, from_end = (2 * np.cumsum(sums, axis=0) / (k * others) for sums in (earlier, later[::-1]))
    s, used = (column[:-1, None] for column in shares(n, 2))

    def side(xi: Floats, products: Floats, sums: Floats, estimates: Floats) -> Floats:
        """The sum of the multipliers times the scores of each block that starts at the first row."""
        return 2 * (np.cumsum(xi * sums + products, axis=0) / others - estimates * np.cumsum(xi, axis=0))[:-1]

    def largest(xi: Floats, lower: Floats, upper: Floats) -> Floats:
        left, right = side(xi, lower, earlier, from_start), side(xi[::-1], upper[::-1], later[::-1], from_end)[::-1]
        return abs(used * (1 - s) * left - used * s * right).max(axis=0) / np.sqrt(n)

    def sequential(multipliers: Multipliers) -> Floats:
        return kernel.over(multipliers, lambda xi: by_columns(largest, xi, *kernel.products(xi)))

    means = (earlier + later)[:, 0] / (n - 1)
    return Contrast(from_start[:-1, 0], from_end[-2::-1, 0], 2 * (means - means.mean()), sequential, 2)


def _side_means(x: Floats) -> tuple[Floats, Floats]:
    """The means of ``x[:k]`` and of ``x[k:]`` for k = 1..n; that of no rows is 0."""
    k = np.arange(1.0, len(x) + 1)
    return np.cumsum(x) / k, np.append((np.cumsum(x[::-1]) / k)[-2::-1], 0.0)


def _feature_replicates(features: Floats, left: Floats, right: Floats, trim: int, multipliers: Multipliers) -> Floats:
    """Replicates for scores that are `features` times the coefficients `left` or `right` of the split."""
    n = len(features)
    s, used = (column[:, None] for column in shares(n, trim))
    final = -s * right * used / np.sqrt(n)
    running = (1 - s) * left * used / np.sqrt(n) - final
    features = np.ascontiguousarray(features)

    def largest(xi: Floats) -> Floats:
        peaks = np.empty(GROUP)
        _kernels.feature_cusum(features, running, final, xi, peaks)
        return peaks

    return multipliers.by_group(largest)
