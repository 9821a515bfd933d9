"""Quantiles of the standard normal and t laws. Infinite degrees of freedom stand for the normal."""

import functools
import math
from typing import Any

import numpy as np
from scipy import special

from .._types import Floats

_REACH, _PIECES, _DEGREE = 8.5, 128, 7
_LARGEST_QUANTILE = 1e150  # its square is finite


def distribution(df: float, x: Floats) -> Floats:
    return np.asarray(special.ndtr(x) if df == math.inf else special.stdtr(df, x))


def distribution_of_many(df: float, x: Floats) -> Floats:
    """`distribution`, several times as fast for a small whole `df`, whose finite series serves outside the far tails."""
    if df > 30 or df % 1:
        return distribution(df, x)
    ratio = x.clip(-_LARGEST_QUANTILE, _LARGEST_QUANTILE) / math.sqrt(df)
    square = 1 / (1 + ratio * ratio)
    series = np.full_like(x, df > 1)
    for k in range(int(df) - 2, 1, -2):
        series = 1 + (k - 1) / k * square * series
    values = 0.5 + (
        (np.arctan(ratio) + ratio * square * series) / np.pi if df % 2 else ratio * np.sqrt(square) * series / 2
    )
    is_far = np.abs(values - 0.5) > 0.499
    values[is_far] = distribution(df, x[is_far])
    return values


def log_constant(df: float, dim: int) -> float:
    """The log-density at the origin, with no correlation."""
    if df == math.inf:
        return -dim / 2 * math.log(2 * math.pi)
    return float(special.gammaln(dim / 2) - special.betaln(df / 2, dim / 2)) - dim / 2 * math.log(df * math.pi)


def log_kernel(df: float, dim: int, form: Floats) -> Floats:
    """The log-density less `log_constant`, where the quadratic form is `form`."""
    return -form / 2 if df == math.inf else -(df + dim) / 2 * np.log1p(form / df)


def quantile(df: float, u: Floats) -> Floats:
    if df < 1 or (df < math.inf and u.size < 2 * _PIECES * _DEGREE):
        return _exact_quantile(df, u)
    return from_normal_scores(df, special.ndtri(u))


def at_ranks(df: float, ranks: Floats) -> Floats:
    """The quantiles at rank / (n + 1), for rows of n average ranks. They take few values, in pairs of opposite sign."""
    steps = 1
    positions = ranks.astype(np.intp)
    if (positions != ranks).any():
        steps = 2
        positions = (2 * ranks).astype(np.intp)
    top = steps * (ranks.shape[1] + 1)
    table = np.zeros(top + 1)
    table[1 : top // 2 + 1] = quantile(df, np.arange(1, top // 2 + 1) / top)
    table[: top // 2 : -1] = -table[: (top + 1) // 2]
    return table.take(positions)


def from_normal_scores(df: float, z: Floats) -> Floats:
    """The quantiles at the probabilities whose normal quantiles are `z`.

    log(quantile / z) is a smooth function of z, and its piecewise polynomial is many times faster than a root search.
    """
    if df == math.inf:
        return z
    size = np.abs(z)
    x = np.empty_like(z)
    far = size >= (_REACH if df >= 1 else 0)
    if df >= 1:
        place = np.minimum(size * (_PIECES / _REACH), _PIECES - 1e-9)
        piece = place.astype(np.intp)
        place -= piece
        highest, *others = _polynomials(df)
        x = highest.take(piece)
        for coefficients in others:
            x *= place
            x += coefficients.take(piece)
        x = z * np.exp(x)
    if far.any():
        x[far] = np.copysign(_exact_quantile(df, special.ndtr(-size[far])), z[far])
    return x


def _exact_quantile(df: float, u: Floats) -> Floats:
    tail = np.clip(np.minimum(u, 1 - u), 1e-300, 0.5)
    # The first term of the tail's expansion is exact beyond 1e9, where stdtrit may fail.
    log_far = (log_constant(df, 1) - np.log(tail) + (df - 1) / 2 * math.log(df)) / df
    is_far = log_far > 21 + math.log(df) / 2
    near = np.where(is_far, 0.25, tail)
    x: Floats = np.asarray(special.stdtrit(df, near))
    x -= (special.stdtr(df, x) - near) / np.exp(log_constant(df, 1) + log_kernel(df, 1, x * x)).clip(1e-305)
    return np.copysign(np.where(is_far, np.exp(np.minimum(log_far, math.log(_LARGEST_QUANTILE))), x), u - 0.5)


@functools.lru_cache(maxsize=16)
def _polynomials(df: float) -> Floats:
    """A row for each power, highest first, and a column for each piece."""
    nodes = (np.polynomial.chebyshev.chebpts1(_DEGREE + 1) + 1) / 2
    tails = special.ndtr(-(nodes[:, None] + np.arange(_PIECES)) * (_REACH / _PIECES))
    logs = np.log(_exact_quantile(df, tails) / special.ndtri(tails))
    return np.asarray(np.linalg.solve(np.vander(nodes), logs))


def hansen_moments(nu: Any, skew: Any) -> tuple[Any, Any]:
    """The mean and standard deviation of a t with variance 1 whose halves are stretched by 1 - skew and 1 + skew."""
    mean = 4 * skew * special.poch(nu / 2, 0.5) * np.sqrt((nu - 2) / np.pi) / (nu - 1)
    return mean, np.sqrt(1 + 3 * skew**2 - mean**2)
