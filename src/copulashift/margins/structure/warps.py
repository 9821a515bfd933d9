"""The scale on which a series' season, trend and noise add up: its own, or that of logarithms."""

import math
from dataclasses import dataclass

import numpy as np

from ..._types import Floats
from ..scores import normal_scores, tamed
from .regression import regress
from .steps import Steps, find_steps, misfit, redated

_PRICE = 8.0  # in twice the log-likelihood; normal noise pays it in one series of 200
_NEAREST = 1e-7  # how close the origin may come to the values, as a share of their range
_HALVINGS, _CURVE_DEGREE = 5, 5
LEAST_SPREAD = 0.15  # of a season, times the mean size of the noise


@dataclass(frozen=True)
class Warp:
    """``sign * log(sign * (x - origin))``, or with a sign of 0 the values as they are.

    The origin is estimated, so neither the sign of a series nor its zero matters.
    """

    sign: int = 0
    origin: float = 0.0
    least: float = 0.0  # distance from the origin, which wild values are held to

    def __call__(self, values: Floats) -> Floats:
        if not self.sign:
            return values
        return self.sign * np.log(np.maximum(self.sign * (values - self.origin), self.least))

    def mean_slope(self, values: Floats) -> float:
        """By how much the values rise, on average, for a small rise on this scale."""
        return float(abs(values - self.origin).mean()) if self.sign and len(values) else 1.0

    def undone(self, path: Floats, values: Floats) -> Floats:
        """A path of means on this scale as one of the means of the `values`, which may have gaps."""
        if not self.sign:
            return path
        known = ~np.isnan(values)
        curve = np.exp(self.sign * path)
        return self.origin + curve * np.mean((values[known] - self.origin) / curve[known])


def best_warp(values: Floats, terms: Floats) -> Warp:
    """By the likelihood of a regression on the `terms`, as in Box and Cox (1964). The last term is time."""
    y = tamed(values)
    extent = float(np.ptp(y))

    def warp(sign: int, nearness: float) -> Warp:
        distance = extent * math.exp(-nearness)
        return Warp(sign, float(y.min() - distance if sign > 0 else y.max() + distance), distance / 2)

    def cost(sign: int, nearness: float) -> float:
        warped = warp(sign, nearness)(y)
        return regress(warped, terms).cost + 2 * sign * float(warped.sum())

    if not extent * _NEAREST > np.finfo(float).eps:
        return Warp()
    plain = regress(y, terms).cost
    nearness, stride = -2.0, 2.0
    lowest, sign = min((cost(sign, nearness), sign) for sign in (1, -1))
    if lowest >= plain:
        return Warp()
    while math.exp(-nearness - stride) > _NEAREST and (nearer := cost(sign, nearness + stride)) < lowest:
        lowest, nearness = nearer, nearness + stride
    for _ in range(_HALVINGS):
        stride /= 2
        lowest, nearness = min(
            (lowest, nearness), *((cost(sign, x), x) for x in (nearness - stride, nearness + stride))
        )
    if lowest + _PRICE >= plain:
        return Warp()
    # Logarithms also straighten a line that merely bends, shrink steps, and even out a spread that follows the season.
    steps = redated(y, find_steps(normal_scores(regress(y, terms[:, :-1]).residuals)))
    warped = warp(sign, nearness)(y)
    gain = _free_cost(y, terms, steps) - _free_cost(warped, terms, steps) - 2 * sign * float(warped.sum())
    return warp(sign, nearness) if gain > 0 else Warp()


def _free_cost(y: Floats, terms: Floats, steps: Steps) -> float:
    """The cost of a regression whose line may curve and step, and whose spread may follow the other terms."""
    curved = np.column_stack([terms, terms[:, -1:] ** np.arange(2, _CURVE_DEGREE + 1)])
    residuals = regress(y, curved, steps).residuals
    sizes = abs(residuals) / (abs(residuals).mean() or 1.0)
    spreads = np.maximum(sizes - regress(sizes, terms[:, :-1]).residuals, LEAST_SPREAD)
    return misfit(residuals / spreads) + 2 * float(np.log(spreads).sum())
