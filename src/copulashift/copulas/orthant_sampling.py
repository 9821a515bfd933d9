"""Normal and t distribution functions in many dimensions, with a small relative error even far in the tail.

The t vector is a normal one over a scale s. The scale is drawn first, and then each coordinate below its limit given the
earlier ones (Genz, 1992). Those laws are shifted to where the weights vary least (Botev and L'Ecuyer, 2015).
"""

import functools
import math

import numpy as np
from scipy import special

from .._types import Floats
from .numerics import sobol_points

_POINTS = 2**15  # for about 0.1% at 20 series
_NO_LIMIT = 1e4  # a normal coordinate is as good as free beyond it


def orthant_estimate(df: float, x: Floats, correlation: Floats) -> float:
    """Estimate P(X <= x) at one point, by a fixed quasi-random rule."""
    order = np.argsort(x, kind="stable")  # the tightest limits first
    root = np.linalg.cholesky(correlation[np.ix_(order, order)])
    limits = x[order] / np.diag(root)
    slopes = np.tril(root / np.diag(root)[:, None], -1)
    shifts, centre = _saddle_point(df, limits, slopes)

    shares = sobol_points(len(x), _POINTS)
    scale = np.ones(_POINTS)
    logs = np.zeros(_POINTS)
    if df < math.inf:  # a gamma law, whose tail is heavier than that of s
        standard = _gamma_quantiles(df, len(x))
        scale = centre * standard / df
        level = math.log(2) + df / 2 * math.log(df / 2) - math.lgamma(df / 2) + math.lgamma(df)
        logs += level + df * math.log(centre / df) + standard - df * scale**2 / 2
    z = np.zeros((len(x), _POINTS))
    for c, shift in enumerate(shifts):
        chance = special.log_ndtr(limits[c] * scale - slopes[c, :c] @ z[:c] - shift)
        logs += chance
        if c < len(x) - 1:
            z[c] = shift + special.ndtri_exp(chance + np.log(shares[c + 1]))
            logs += shift * (shift / 2 - z[c])
    return float(np.exp(logs).mean())


@functools.lru_cache(maxsize=4)
def _gamma_quantiles(df: float, dim: int) -> Floats:
    return np.asarray(special.gammaincinv(df, sobol_points(dim, _POINTS)[0]))


def _saddle_point(df: float, limits: Floats, slopes: Floats) -> tuple[Floats, float]:
    """The shifts of the normal laws and the mean of the scale's. Any values give an unbiased estimate."""
    from scipy import optimize

    def equations(unknown: Floats) -> Floats:
        """The unknowns are the logarithm of the scale, and the bounds of the shifted normal coordinates."""
        bounds, log_scale = unknown[1:], min(unknown[0], 1.0)
        hazards = math.sqrt(2 / math.pi) / special.erfcx(-bounds / math.sqrt(2))
        shifts = -hazards @ slopes
        scaled = np.minimum(limits * math.exp(log_scale), _NO_LIMIT)
        balance = unknown[0] if df == math.inf else hazards @ scaled / df - math.expm1(2 * log_scale)
        return np.append(balance, scaled - slopes @ (shifts - hazards) - shifts - bounds)

    log_scale = 0.0 if df == math.inf else -math.log(math.hypot(1, min(limits[0], 0) / math.sqrt(df)))
    start = np.append(log_scale, np.minimum(limits * math.exp(log_scale), _NO_LIMIT))
    found = optimize.root(equations, start, method="lm").x
    hazards = math.sqrt(2 / math.pi) / special.erfcx(-found[1:] / math.sqrt(2))
    return -hazards @ slopes, math.exp(min(found[0], 1.0))
