"""Rank scores of one series without gaps, and their autoregression. Equal values share their mean rank."""

import math

import numpy as np
from scipy import special

from .. import _kernels
from .._types import Floats

_MAX_LAGS, _ROWS_PER_LAG = 5, 40
_LEAST_SHOCK = 0.01  # of the variance
_TIED = 0.15  # from this share of equal values on, a series is treated by its ranks
_CENTRAL = 50  # one value in so many lies beyond each end of the central range


def uniform_scores(y: Floats) -> Floats:
    """Ranks, put between 0 and 1."""
    ranks = np.empty(len(y))
    _kernels.ranks(np.ascontiguousarray(y), 0, ranks)
    return (ranks - 0.5) / len(y)


def normal_scores(y: Floats) -> Floats:
    return special.ndtri(uniform_scores(y))


def standardised(y: Floats) -> Floats:
    """Mean 0 and variance 1, or 0 throughout if `y` is constant but for rounding."""
    mean = y.sum() / max(len(y), 1)
    centred = y - mean
    deviation = math.sqrt(centred @ centred / max(len(y), 1))
    return centred / deviation if deviation > 1e-12 * abs(mean) else np.zeros(len(y))


def median(y: Floats) -> float:
    """As NumPy's, at a fifth of its cost on short series, and NaN for none."""
    middle = [(len(y) - 1) // 2, len(y) // 2]
    return float((np.partition(y, middle)[middle] / 2).sum()) if len(y) else math.nan


def autocorrelation(y: Floats) -> float:
    """That of neighbouring values."""
    z = standardised(y)
    return float(z[1:] @ z[:-1]) / len(z)


def autoregression(centred: Floats) -> tuple[Floats, float]:
    """Yule-Walker coefficients, of the order from 1 to 5 that Schwarz's criterion picks, and the long-run variance."""
    n = len(centred)
    covariances = [
        float(centred[lag:] @ centred[: n - lag]) / n for lag in range(min(_MAX_LAGS, 1 + n // _ROWS_PER_LAG) + 1)
    ]
    variance = covariances[0]
    lowest = math.inf
    coefficients: list[float] = []
    best = [0.0]
    long_run = variance
    for lag in range(1, len(covariances)):  # Durbin and Levinson's recursion
        if variance <= 1e-12 * covariances[0]:
            break
        unexplained = covariances[lag] - sum(a * covariances[lag - i] for i, a in enumerate(coefficients, 1))
        partial = unexplained / variance
        coefficients = [a - partial * b for a, b in zip(coefficients, coefficients[::-1], strict=True)] + [partial]
        variance *= 1 - partial**2
        if (criterion := n * math.log(max(variance, 1e-300)) + lag * math.log(n)) < lowest:
            best = coefficients
            lowest = criterion
            long_run = variance / (1 - sum(coefficients)) ** 2
    return np.array(best), long_run


def innovations(centred: Floats, coefficients: Floats) -> Floats:
    """What the autoregression leaves of each value. The first has no past, and is shrunk to the others' variance."""
    left = np.convolve(centred, np.append(1, -coefficients))[: len(centred)]
    left[0] *= math.sqrt(max(1 - coefficients[0] ** 2, _LEAST_SHOCK))
    return left


def is_tied(y: Floats, share: float = _TIED) -> bool:
    """Whether one value fills more than that share of the rows."""
    ordered = np.sort(y)
    count = max(int(share * len(y)), 1)
    return bool((ordered[count:] == ordered[:-count]).any())


def tamed(y: Floats) -> Floats:
    """Pull in the wild values that would rule a least-squares fit: those far beyond the central 96%."""
    ordered = np.sort(y)
    count = min(len(y) // _CENTRAL + 1, (len(y) - 1) // 2)
    low, high = ordered[count], ordered[-1 - count]
    return y if low == high else np.clip(y, low - (high / 2 - low / 2), high + (high / 2 - low / 2))
