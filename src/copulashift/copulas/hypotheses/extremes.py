"""Statistics for pairs of maxima, which rest on Kendall's distribution or on Pickands' function."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from ... import _parallel
from ..._types import Floats
from ..log_scale import LogScaleCopula
from ..pickands_function import from_means, minima, pair_means, summand
from .stacks import counts_of_each

_TERMS_PER_CHUNK = 30_000


def moment_gap(below: Floats, pairs_below: Floats, n: int) -> Floats:
    """-1 + 8 E[W] - 9 E[W ** 2] for W = C(U, V), which is 0 for every extreme-value copula (Ghoudi and others, 1998).

    The arguments add up, over n rows, the number of other rows below each and the ordered pairs of those.
    """
    return -1 + 8 * below / math.perm(n, 2) - 9 * pairs_below / math.perm(n, 3)


def moment_gaps(stack: Floats) -> Floats:
    below = counts_of_each(stack, stack) - 1
    return moment_gap(below.sum(axis=1), (below * (below - 1)).sum(axis=1), stack.shape[1])


def moment_gap_variance(u: Floats, method: str) -> float:
    """n times the variance of `moment_gap` (Ben Ghorbal, Genest and Neslehova, 2009). It may come out negative.

    `method` is "jackknife", "fsample" for the unbiased estimate, or "asymptotic" for its leading term.
    """
    n = len(u)
    u = u[np.lexsort(u.T[::-1])]
    b = counts_of_each(u[None], u[None])[0] - 1
    a = counts_of_each(-u[None], -u[None])[0] - 1
    m = _sums_above(u, b) - b
    first, second, third, fourth = ((b**power).sum() for power in (1, 2, 3, 4))
    gap = moment_gap(first, second - first, n)
    if method == "jackknife":
        without = moment_gap(first - a - b, second - first - b * (b - 1) - 2 * (m - a), n - 1)
        return float((n - 1) * ((without - gap) ** 2).sum())

    # The pairs of terms that have no row in common: of E[W] and E[W], of E[W] and E[W ** 2], and of E[W ** 2] twice.
    aa, ab, abb, am, bm = a @ a, a @ b, a @ b**2, a @ m, b @ m
    squares = (b * b + m) @ m
    shared = _shared_squares(u, b) - aa
    disjoint = [
        first**2 + first - second - aa - 2 * ab,
        first * (second - first - 2) + 3 * second - third + 2 * aa + 5 * ab - abb - 2 * (am + bm),
        (second - first) ** 2 + 6 * first - 11 * second + 6 * third - fourth + 2 * shared
        + 4 * (3 * abb - 3 * ab - aa + 2 * am + bm - squares),
    ]  # fmt: skip
    factors = np.array([64, -144, 81])
    products = np.divide(disjoint, [float(math.perm(n, k)) for k in (4, 5, 6)])
    if method == "fsample":
        return float(n * ((gap + 1) ** 2 - factors @ products))
    one_in_common = [
        second - 2 * first + aa + 2 * ab,
        4 * first - 5 * second + third - 2 * aa - 7 * ab + abb + 2 * (am + bm),
        23 * second - 14 * first - 10 * third + fourth + 4 * (aa + 5 * ab - 5 * abb - 2 * am - bm + squares - shared),
    ]
    overlapping = np.divide(one_in_common, [float(math.perm(n, k)) for k in (3, 4, 5)])
    return float(factors @ (overlapping - products * [4, 6, 9]))


def _sums_above(u: Floats, values: Floats) -> Floats:
    """For each row, the sum of `values` over the rows at or above it."""
    x, y = np.ascontiguousarray(u.T)
    parts = _parallel.chunks(len(u), _TERMS_PER_CHUNK / len(u))
    return np.concatenate([((x[rows, None] <= x) & (y[rows, None] <= y)) @ values for rows in parts])


def _shared_squares(u: Floats, below: Floats) -> float:
    """Over all ordered pairs of rows, the square of the number of others below both. The rows are in lexical order."""
    n = len(u)
    y = np.ascontiguousarray(u[:, 1])
    earlier = np.zeros(n)  # for each row, the rows before this chunk whose y is no larger
    total = below @ below
    for rows in _parallel.chunks(n, _TERMS_PER_CHUNK / n):
        is_below = y[rows, None] <= y[rows.start :]
        counts = np.cumsum(is_below, axis=0, dtype=np.int32) + earlier[rows.start :]
        earlier[rows.start :] = counts[-1]
        np.copyto(counts, below[rows, None], where=is_below)
        counts[:, : len(counts)] *= ~np.tri(len(counts), dtype=bool)
        total += 2 * np.vdot(counts, counts)
    # A row's duplicates are among those below it, but not below both it and themselves.
    starts = np.flatnonzero(np.diff(u, axis=0, prepend=-1).any(axis=1))
    sizes = np.diff(starts, append=n)
    return float(total - (sizes * (sizes - 1)) @ (2 * below[starts] - 1))


def estimates(stack: Floats, w: Floats, is_cfg: bool, at_both_ends: bool = True) -> Floats:
    """Pickands' function of each sample of pseudo-observations at increasing weights.

    It is corrected to be 1 at 0. That also makes it 1 at 1, except with ties, where it takes `at_both_ends`.
    """
    depths = -np.log(stack)
    first, second = (summand(depths[:, :, c], is_cfg).mean(axis=1, keepdims=True) for c in (0, 1))
    return from_means(pair_means(depths, w, is_cfg), first + w * (second - first) if at_both_ends else first, is_cfg)


def estimate(u: Floats, w: Floats, is_cfg: bool) -> Floats:
    """`estimates` for one sample, at any weights."""
    weights, places = np.unique(w, return_inverse=True)
    return estimates(u[None], weights, is_cfg)[0, places]


def fitted_functions(copulas: Sequence[LogScaleCopula], w: Floats) -> Floats:
    """Pickands' function of each extreme-value pair."""
    points = np.array([1 - w, w]).clip(1e-300)
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        return np.array([copula._x_cdf(points) for copula in copulas])


def influence(u: Floats, w: Floats, is_cfg: bool, by_pickands: bool) -> Floats:
    """For each weight inside (0, 1), each row's influence on the estimate there (Kojadinovic and Yan, 2012).

    A row also acts through the ranks of the others. That takes the copula's partial derivatives, which come from the
    estimate itself if `by_pickands`, and otherwise from differences of the empirical copula.
    """
    n = len(u)
    depths = -np.log(u)
    step = 1 / math.sqrt(n)
    below, a, above = estimate(u, (w + np.array([[-step], [0], [step]])).clip(0, 1).ravel(), is_cfg).reshape(3, -1)
    points = np.column_stack([1 - w, w])
    bounded = a.clip(points.max(axis=1), 1)
    gradient = bounded + np.array([-w, 1 - w]) * (above - below) / (2 * step)
    values = np.empty((len(w), n))
    for part in _parallel.chunks(len(w), _TERMS_PER_CHUNK / n):
        effects = summand(minima(depths, points[part]), is_cfg)
        for c, share in enumerate(points[part].T[:, :, None]):
            if by_pickands:
                effects -= gradient[c, part, None] * _decay_integral(
                    bounded[part, None] - share, depths[:, c] / share, is_cfg
                )
            else:
                effects -= _slope_integral(u[:, c], depths[:, 1 - c] * share / (1 - share), step, is_cfg) / (
                    1 if is_cfg else share
                )
        values[part] = effects.mean(axis=1, keepdims=True) - effects
    values *= (a if is_cfg else a * a)[:, None]
    return values


def _decay_integral(rate: Floats, end: Floats, is_cfg: bool) -> Floats:
    """The integral of exp(-rate y) against the `summand` of y up to `end`, less a constant."""
    x = np.maximum(rate, 1e-100) * end
    return -special.exp1(x) if is_cfg else end * special.exprel(-x)


def _slope_integral(own: Floats, others: Floats, step: float, is_cfg: bool) -> Floats:
    """The same for a difference of the empirical copula along a ray, up to the depth of each row.

    A row adds to that difference between the depths of `own` plus and minus `step`, as far as its depth in `others`,
    which has a row for each ray.
    """
    count, n = others.shape
    order = np.argsort(-own)
    ends, others = summand(-np.log(own[order]), is_cfg), summand(others, is_cfg)
    by_other = np.argsort(others[0])  # the same on every ray, and sorted keys are found faster
    own, others = own[by_other], others[:, by_other]
    reached = np.searchsorted(ends, others)
    offsets = (n + 1) * np.arange(count)[:, None]
    sums, counts = np.zeros((2, count * (n + 1)))
    for sign in (1, -1):
        limits = summand(-np.log((own - sign * step).clip(1e-300, 1 - 1e-16)), is_cfg)
        cells = (np.minimum(np.searchsorted(ends, limits), reached) + offsets).ravel()
        sums += sign * np.bincount(cells, np.minimum(limits, others).ravel(), len(sums))
        counts += sign * np.bincount(cells, minlength=len(sums))
    sums, counts = (each.reshape(count, -1)[:, :n].cumsum(axis=1) for each in (sums, counts))
    return (sums - counts * ends)[:, np.argsort(order)] / (2 * step * n)
