"""The chance that C(U) exceeds t, for copulas that have no formula for it."""

from typing import TYPE_CHECKING

import numpy as np

from .._types import Floats
from .numerics import LARGEST, SMALLEST, sobol_points, solve_by_differences, unit_rule

if TYPE_CHECKING:
    from .base import Copula

_QUASI_RANDOM_POINTS = 4096  # enough for about 1% of the chance


def beyond_level(copula: "Copula", t: float) -> float:
    return _of_pair(copula, t) if copula.dim == 2 else _of_many(copula, t)


def _of_pair(copula: "Copula", t: float) -> float:
    """Integrate over U the chance that V lies above the level curve."""
    nodes, weights = unit_rule()
    u = t + (1 - t) * nodes

    def points(share: Floats) -> Floats:
        return np.column_stack([u, t + (1 - t) * share]).clip(SMALLEST, LARGEST)

    share = solve_by_differences(lambda share: copula.cdf(points(share)) - t, 0 * u, 0 * u + 1, 1 - nodes)
    return float((1 - t) * weights @ (1 - copula.conditional_cdf(points(share))))


def _of_many(copula: "Copula", t: float) -> float:
    """C(U) > t needs every coordinate above t. So each is drawn there, given the earlier ones, and weighted."""
    shares = sobol_points(copula.dim, _QUASI_RANDOM_POINTS)
    u = np.empty(shares.shape[::-1])
    u[:, 0] = t + (1 - t) * shares[0]
    weights = np.full(len(u), 1 - t)
    for k in range(1, copula.dim):
        margin = copula._margin(range(k + 1))
        below = margin.conditional_cdf(np.column_stack([u[:, :k], np.full(len(u), t)]))
        u[:, k] = margin.conditional_ppf(np.column_stack([u[:, :k], below + (1 - below) * shares[k]]))
        weights *= 1 - below
    return float(np.mean(weights * (copula._quick_cdf(u.clip(SMALLEST, LARGEST)) > t)))
