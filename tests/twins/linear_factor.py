"""The rank moments and the linear factor copula, written from their formulas."""

import itertools

import numpy as np
from numpy.polynomial import chebyshev
from scipy import optimize, special, stats

LEVELS = (0.05, 0.1, 0.9, 0.95)


def rank_moments(x, levels=LEVELS):
    """Spearman's rho and the quantile dependence, pair by pair."""
    u = stats.rankdata(x, axis=0) / (len(x) + 1)

    def of_pair(a, b):
        tails = [
            np.mean(np.maximum(a, b) <= q + 1e-12) / q if q <= 0.5 else np.mean(np.minimum(a, b) > q + 1e-12) / (1 - q)
            for q in levels
        ]
        return [12 * np.mean(a * b) - 3, *tails]

    return np.mean([of_pair(a, b) for a, b in itertools.combinations(u.T, 2)], axis=0)


def series_values(series, axes, point):
    """Each group has an array of Chebyshev coefficients, and the positions in `point` of its variables."""
    values = []
    for terms, positions in zip(series, axes, strict=True):
        for position in positions:
            terms = chebyshev.chebval(point[position], terms)
        values.append(terms)
    return np.concatenate(values)


def nearest_moments(series, axes, target, start):
    def residuals(point):
        return series_values(series, axes, point) - target

    return optimize.least_squares(residuals, start, bounds=(-1, 1), xtol=1e-14, ftol=1e-14, gtol=1e-14).x


def hansen_quantile(u, nu, skew):
    c = np.exp(special.gammaln((nu + 1) / 2) - special.gammaln(nu / 2)) / np.sqrt(np.pi * (nu - 2))
    a = 4 * skew * c * (nu - 2) / (nu - 1)
    left = u < (1 - skew) / 2
    side = np.where(left, 1 - skew, 1 + skew)
    w = np.where(left, u / side, 0.5 + (u - (1 - skew) / 2) / side)
    return (side * np.sqrt((nu - 2) / nu) * special.stdtrit(nu, w) - a) / np.sqrt(1 + 3 * skew**2 - a**2)


def skewed_draws(exponentials, cosines, uniforms, tail, skew, scale):
    radius = np.sqrt(np.expm1(2 * tail * exponentials) / tail)
    return scale * radius * cosines * (skew + np.where(uniforms < (1 - skew) / 2, -1, 1))


def smoothed_quantiles(ordered, centre, bandwidth, count):
    steps = (ordered - centre) * (16 / bandwidth)
    start, stop = (steps < -1952).sum(), (steps <= 1952).sum()
    cells = np.floor(steps[start:stop]).astype(int)
    kernel = np.exp(-((np.arange(-80, 81) / 16) ** 2) / 2)
    masses = np.convolve(np.bincount(cells - cells[0]), kernel / kernel.sum())
    edges = centre + bandwidth / 16 * (cells[0] - 80 + np.arange(len(masses) + 1))
    places = (np.arange(count) + 0.5) / count * len(ordered)
    inside = np.interp(places, start + np.append(0, np.cumsum(masses)), edges)
    return np.where((places < start) | (places > stop), ordered[places.astype(int)], inside)


def factor_sample(rng, loadings, nu=4, skew=-0.5):
    """A skew-t factor with t noise, for loadings of shape (n_obs, n_series)."""
    noise = rng.standard_t(nu, loadings.shape) * np.sqrt((nu - 2) / nu)
    return loadings * hansen_quantile(rng.random((len(loadings), 1)), nu, skew) + noise
