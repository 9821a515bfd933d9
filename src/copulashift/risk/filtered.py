"""Forecasts that need no copula: filtered historical simulation, and three usual models of the portfolio itself.

Each function returns the value-at-risk and the expected shortfall of every row from `first`, and of one beyond the data.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np
from scipy import special

from .. import _kernels, _parallel
from .._types import Floats
from ..copulas import student
from ..margins.garch.rolling import RollingMargins

_WINDOW, _LEAST_IN_TAIL = 400, 4
_DECAY = 0.94
_VALUES_AT_ONCE = 50_000


def least_rows(level: float) -> int:
    """The fewest past rows whose range holds the `level` quantile."""
    return math.ceil(1 / level - 1 - 1e-9)


def filtered(margins: RollingMargins, weights: Floats, first: int, level: float) -> Floats:
    """Apply each day's means and volatilities to the latest rows of residuals."""

    def returns(start: int, row: int) -> Floats:
        residuals = margins.revised_residuals(row)[start:]
        return np.asarray(margins.means[row] @ weights + residuals @ (weights * margins.volatilities[row]))

    return _from_samples(returns, range(first, len(margins.means)), level)


def historical(sums: Floats, first: int, level: float) -> Floats:
    """`sums` has the portfolio's return over each holding period, of which `first` have ended by the first forecast."""
    return _from_samples(lambda start, row: sums[start:row], range(first, len(sums) + 1), level)


def ewma(portfolio: Floats, first: int, level: float) -> Floats:
    """RiskMetrics: normal returns with a mean of 0, and an exponentially weighted variance."""
    scale = abs(portfolio[:first]).max() or 1.0
    squares = (portfolio / scale) ** 2
    variances = np.append(squares[:first].mean(), (1 - _DECAY) * squares)
    _kernels.decaying_sums(variances[:, None], np.array([_DECAY]))
    z = -special.ndtri(level)
    return np.outer(scale * np.sqrt(variances[first:]), [z, math.exp(-z * z / 2) / math.sqrt(2 * math.pi) / level])


def student_garch(margins: RollingMargins, first: int, level: float) -> Floats:
    """The model of a single series, with its t errors."""
    degrees, fit = np.unique(margins.nu[first:, 0], return_inverse=True)
    standard = np.array([student_risk(nu, level) for nu in degrees])[fit]
    return np.asarray(margins.volatilities[first:] * standard - margins.means[first:])


def student_risk(nu: float, level: float) -> Floats:
    """Both measures for a t law with variance 1."""
    t = -special.stdtrit(nu, level)
    density = np.exp(student.log_constant(nu, 1) + student.log_kernel(nu, 1, np.asarray(t * t)))
    return math.sqrt(1 - 2 / nu) * np.array([t, density * (nu + t * t) / (nu - 1) / level])


def _from_samples(sample: Callable[[int, int], Floats], rows: range, level: float) -> Floats:
    window = max(_WINDOW, math.ceil(_LEAST_IN_TAIL / level))
    risks = []
    for length, alike in itertools.groupby(rows, lambda row: min(row, window)):
        ends = list(alike)
        for part in _parallel.chunks(len(ends), _VALUES_AT_ONCE / length):
            risks.append(empirical_risks(np.array([sample(row - length, row) for row in ends[part]]), level))
    return np.concatenate(risks)


def empirical_risks(samples: Floats, level: float) -> Floats:
    """Both measures for each row. The k-th smallest of n returns has a chance of k / (n + 1) that the next is smaller."""
    ordered = np.sort(samples)
    n = ordered.shape[1]
    below, share = divmod(max(level * (n + 1) - 1, 0), 1)
    low, high = ordered[:, int(below)], ordered[:, int(below) + 1]
    count, part = divmod(level * n, 1)
    shortfall = (ordered[:, : int(count)].sum(axis=1) + part * ordered[:, int(count)]) / (count + part)
    return -np.column_stack([low + share * (high - low), shortfall])
