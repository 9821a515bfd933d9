"""Fitting AR(1)-GJR-GARCH(1, 1) models to many series at once, by Newton's method on the likelihood's kernel.

The likelihood, its first variance and the parameters' bounds are those of the arch package. The search runs in
coordinates that make those bounds a box: the constant, the AR term, omega, the persistence, the share of it that is a
reaction to the last error, the asymmetry of that reaction, and 1 / nu.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import _kernels, _parallel
from ..._types import Floats, Ints
from .peaks import search_ends

_CONSTANT, _PHI, _OMEGA, _PERSISTENCE, _SHARE, _ASYMMETRY, _TAILS = range(7)
_BOUNDS = np.array([[-np.inf, -np.inf, 1e-8, 0, 0, -1, 1 / 500], [np.inf, np.inf, 10, 1, 1, 1, 1 / 2.05]])
_BACKCAST = 0.94 ** np.arange(75)
_FROM_ARCH = [0, 1, 2, 3, 3, 4]  # alpha serves a rise and a fall
_TO_ARCH = [1, 2, 3, 4, 6]  # among the likelihood's outputs
_MAX_STEPS = 200
_ROWS_PER_CHUNK = 400_000

USUAL_START = ((0.96, 0.08),)
ALL_STARTS = (*USUAL_START, (0.7, 0.25), (0.995, 0.02))
"""Pairs of a persistence and its share of reaction. Outliers give the likelihood several peaks."""


@dataclass(frozen=True)
class GarchFits:
    """An entry for each series, in the units of the data. A series that its mean explains fully has NaN throughout.

    `disagreement` is the largest difference between the log-likelihoods reached from different starts.
    """

    constant: Floats
    phi: Floats
    omega: Floats
    alpha: Floats
    gamma: Floats
    beta: Floats
    nu: Floats
    first_variance: Floats
    loglikelihood: Floats
    disagreement: Floats

    def of_series(self, position: int) -> dict[str, float]:
        return {name: float(values[position]) for name, values in vars(self).items()}


def fit_garch(
    series: Sequence[Floats],
    *,
    lagged: bool = True,
    asymmetric: bool = False,
    student: bool = False,
    starts: Sequence[tuple[float, float]] | None = ALL_STARTS,
    tolerance: float = 1e-8,
    like_arch: bool = False,
) -> GarchFits:
    """Fit series of any lengths, each without gaps and not constant. With no `starts` the variance is constant.

    The search ends when a step promises less than `tolerance` in log-likelihood. The highest peak is taken, or with
    `like_arch` the one that arch's search leads to, which is slower and needs the defaults' model.
    """

    def fit(part: slice) -> Floats:
        return _fit_together(series[part], lagged, asymmetric, student, starts, tolerance, like_arch)

    size = max(1, min(64, _ROWS_PER_CHUNK // max(map(len, series))))
    return GarchFits(*np.hstack(_parallel.run(fit, _parallel.chunks(len(series), size), "Fitting GARCH")))


def _fit_together(
    series: Sequence[Floats],
    lagged: bool,
    asymmetric: bool,
    student: bool,
    starts: Sequence[tuple[float, float]] | None,
    tolerance: float,
    like_arch: bool,
) -> Floats:
    count = len(series)
    skipped = int(not lagged)  # the kernel's first value serves only as a lag
    lengths = np.array([len(y) + skipped for y in series], dtype=np.int64)
    means, scales = np.array([(y.mean(), y.std()) for y in series]).T
    standard = np.zeros((count, lengths.max()))
    for row, y, mean, scale in zip(standard, series, means, scales, strict=True):
        row[skipped : skipped + len(y)] = (y - mean) / scale
    constants, phis, variances, backcasts = np.array(
        [_least_squares(row[:length], lagged) for row, length in zip(standard, lengths, strict=True)]
    ).T
    exact = variances < 1e-12
    variances = np.maximum(variances, 1e-4)

    least_squares = np.column_stack([constants, phis, variances])
    if like_arch:
        points = np.vstack(
            [_arch_points(standard[s : s + 1, : lengths[s]], backcasts[s], least_squares[s]) for s in range(count)]
        )
    else:
        points = _starting_points(least_squares, starts or [(0.0, 0.0)])
    n_starts = len(points) // count
    clusters = starts is not None
    asymmetric = asymmetric and clusters
    box = np.where([True, lagged, True, clusters, clusters, asymmetric, student], _BOUNDS, 0)
    form = student * _kernels.GARCH_STUDENT + (not asymmetric) * _kernels.GARCH_SYMMETRIC
    which: Ints = np.repeat(np.arange(count, dtype=np.int64), n_starts)
    values = np.empty(len(points))
    _kernels.garch_climb(
        standard, lengths, backcasts.copy(), which, form, box, tolerance, _MAX_STEPS, points, values, _parallel.look
    )

    best = np.arange(count) * n_starts + values.reshape(count, -1).argmax(axis=1)
    constant, phi, omega, rise, fall, beta, nu = _parameters(points[best]).T
    first = omega + points[best, _PERSISTENCE] * backcasts
    constant = constant * scales + means * (1 - phi)
    loglikelihood = values[best] - (lengths - 1) * np.log(scales)
    variance = omega * scales**2, rise, fall - rise, beta, nu, first * scales**2
    fits = np.array([constant, phi, *variance, loglikelihood, np.ptp(values.reshape(count, -1), axis=1)])
    return np.where(exact, np.nan, fits)


def _least_squares(y: Floats, lagged: bool) -> tuple[float, float, float, float]:
    """The constant, the AR term, the errors' variance, and their variance over the first rows."""
    past, now = y[:-1] - y[:-1].mean(), y[1:] - y[1:].mean()
    phi = past @ now / max(past @ past, 1e-300) if lagged else 0.0
    squares = (now - phi * past) ** 2
    weights = _BACKCAST[: len(now)]
    return y[1:].mean() - phi * y[:-1].mean(), phi, squares.mean(), squares[: len(weights)] @ weights / weights.sum()


def _starting_points(least_squares: Floats, starts: Sequence[tuple[float, float]]) -> Floats:
    points = np.zeros((len(least_squares) * len(starts), 7))
    points[:, :_PERSISTENCE] = np.repeat(least_squares, len(starts), axis=0)
    points[:, [_PERSISTENCE, _SHARE]] = np.tile(starts, (len(least_squares), 1))
    points[:, _OMEGA] *= 1 - points[:, _PERSISTENCE]
    points[:, _TAILS] = 1 / 8
    return points


def _arch_points(series: Floats, backcast: float, least_squares: Floats) -> Floats:
    """Two points of the box, where arch's search ends. `series` has one row."""
    lengths = np.array([series.shape[1]], dtype=np.int64)

    def in_arch_terms(points: Floats) -> tuple[Floats, Floats]:
        models = np.full((len(points), 8), backcast)
        models[:, : len(_FROM_ARCH)] = points[:, _FROM_ARCH]
        out = np.empty((len(points), _kernels.GARCH_OUTPUTS))
        which = np.zeros(len(points), dtype=np.int64)
        _kernels.garch_likelihood(series, lengths, which, models, _kernels.GARCH_PLAIN_SLOPES, out)
        return out[:, 0], out[:, _TO_ARCH]

    constant, phi, omega, alpha, beta = search_ends(in_arch_terms, *least_squares).T
    share = alpha / np.maximum(alpha + beta, 1e-12)
    return np.column_stack([constant, phi, omega, alpha + beta, share, np.zeros((2, 2))]).clip(*_BOUNDS)


def _parameters(points: Floats) -> Floats:
    """The constant, the AR term, omega, the reactions to a rise and to a fall, beta and nu."""
    persistence, share, asymmetry, tails = points[:, _PERSISTENCE:].T
    reaction = persistence * share
    rest = reaction * (1 - asymmetry), reaction * (1 + asymmetry), persistence - reaction, 1 / tails
    return np.column_stack([points[:, :_PERSISTENCE], *rest])
