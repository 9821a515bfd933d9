"""Normal and t distribution functions by fixed rules, for tests that need them at every row of every resample.

They are tens to hundreds of times faster than those of `orthant`, and smooth in the parameters. Their error is absolute:
about 1e-8 in two dimensions, 1e-6 in three, and 3e-4 beyond.
"""

import functools
import math

import numpy as np
from scipy import special

from .. import _kernels, _parallel
from .._types import Floats
from . import student
from .numerics import LARGEST, SMALLEST, sobol_points

_QUASI_RANDOM_POINTS = 1024


def quick_orthant(df: float, u: Floats, correlation: Floats) -> Floats:
    """Return the copula at rows `u` inside the cube."""
    x = student.quantile(df, u)
    if u.shape[1] == 2:
        return _pair(df, x, u, correlation[0, 1])
    values = np.empty(len(u))
    least = u.argmin(axis=1)
    rule = _triple if u.shape[1] == 3 else _many
    for c in np.unique(least):  # given the smallest coordinate, the others' law varies least
        order = [c, *np.delete(np.arange(u.shape[1]), c)]
        rows = np.flatnonzero(least == c)
        for part in _parallel.chunks(len(rows), 1000 if rule is _triple else 50):
            some = rows[part]
            values[some] = rule(df, x[some][:, order], u[some, c], correlation[np.ix_(order, order)])
    return values


@functools.cache
def _legendre(size: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return (nodes + 1) / 2, weights / 2


def _pair(df: float, x: Floats, u: Floats, r: float) -> Floats:
    """Plackett's integral as in `orthant`, from the nearer of the correlations 1 and -1."""
    nodes, weights = _legendre(64)
    root = math.sqrt((1 + abs(r)) / (1 - abs(r))) / nodes**5
    rule = np.column_stack([1 + root**-2, 1 + root**2, 5 * weights / (nodes * np.pi * (root + 1 / root))])
    first = x[:, 0] / 2
    second = x[:, 1] / math.copysign(2, r)
    sums = np.empty(len(x))
    _kernels.elliptical_sums(df, rule, (first + second) ** 2, (first - second) ** 2, sums)
    if math.copysign(1, r) > 0:
        return np.minimum(u[:, 0], u[:, 1]) - sums
    return np.maximum(u[:, 0] + u[:, 1] - 1, 0) + sums


def _triple(df: float, x: Floats, least: Floats, correlation: Floats) -> Floats:
    """Integrate the law of a pair given the first coordinate, with nodes that crowd at 0."""
    nodes, weights = _legendre(24 if correlation[0].min() >= 0 else 96)
    given = student.quantile(df, least[:, None] * nodes**3)[:, :, None]
    slopes = correlation[0, 1:]
    widths = np.sqrt((1 - slopes) * (1 + slopes))
    stretch = 1 if df == math.inf else np.sqrt((df + given * given) / (df + 1))
    limits = ((x[:, None, 1:] - slopes * given) / (widths * stretch)).reshape(-1, 2)
    partial = float(np.clip((correlation[1, 2] - slopes.prod()) / widths.prod(), -LARGEST, LARGEST))
    pair = _pair(df + 1, limits, student.distribution_of_many(df + 1, limits), partial)
    return least * (pair.reshape(len(x), -1) @ (3 * weights * nodes**2))


def _many(df: float, x: Floats, least: Floats, correlation: Floats) -> Floats:
    """Genz's (1992) separation of variables. A t law is a normal one with a random scale."""
    d = x.shape[1]
    root = np.linalg.cholesky(correlation)
    shares = sobol_points(d, _QUASI_RANDOM_POINTS)
    z = np.empty((d, len(x), _QUASI_RANDOM_POINTS))
    z[0] = student.quantile(df, least[:, None] * shares[0])
    scale = 1 if df == math.inf else np.sqrt(2 * special.gammaincinv((df + 1) / 2, shares[1]) / (df + z[0] ** 2))
    z[0] *= scale
    product = least[:, None]
    for c in range(1, d):
        chance = special.ndtr((x[:, [c]] * scale - np.tensordot(root[c, :c], z[:c], 1)) / root[c, c])
        product = product * chance
        if c < d - 1:
            z[c] = special.ndtri(np.maximum(chance * shares[c + 1], SMALLEST))
    return product.mean(axis=1)
