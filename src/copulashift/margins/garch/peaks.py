"""Choosing among the peaks of a normal GARCH(1, 1) likelihood as the arch package does.

Wild values and pegs give the likelihood several peaks. The highest is then often a variance that hardly reacts to the
data, and no better a model than the others. So the search takes arch's way, sequential quadratic programming from the
best point of a grid, and its end decides the peak.
"""

import itertools
import warnings
from collections.abc import Callable

import numpy as np

from ..._types import Floats
from .arch_fits import one_at_a_time

Likelihood = Callable[[Floats], tuple[Floats, Floats]]
"""Values and gradients for rows of the constant, the AR term, omega, alpha and beta."""

_GRID = tuple(itertools.product((0.01, 0.05, 0.1, 0.2), (0.5, 0.7, 0.9, 0.98)))  # alpha and the persistence
_SECOND_START = np.array([0, 0, 0.1, 0.1, 0.8])
_PERSISTENCE = np.array([0, 0, 0, 1.0, 1.0])


def search_ends(likelihood: Likelihood, constant: float, phi: float, variance: float) -> Floats:
    """Two points at which the search ends, often the same. The other arguments are from least squares."""
    grid = np.array([[constant, phi, (1 - total) * variance, alpha, total - alpha] for alpha, total in _GRID])
    end, converged = _search(likelihood, grid[likelihood(grid)[0].argmax()], variance)
    # With no reaction to the rows the variance is a mere trend, which is often a local maximum.
    is_final = converged and end[3] > 1e-3
    return np.array([end, end if is_final else _search(likelihood, _SECOND_START, variance)[0]])


def _search(likelihood: Likelihood, start: Floats, variance: float) -> tuple[Floats, bool]:
    from scipy import optimize

    def loss(point: Floats) -> tuple[float, Floats]:
        (value,), (gradient,) = likelihood(point[None])
        return -value, -gradient

    with one_at_a_time, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        found = optimize.minimize(  # type: ignore[call-overload]
            loss,
            start,
            jac=True,
            method="SLSQP",
            bounds=[(None, None), (None, None), (1e-8 * variance, 10 * variance), (0, 1), (0, 1)],
            constraints={"type": "ineq", "fun": lambda point: 1 - _PERSISTENCE @ point, "jac": lambda _: -_PERSISTENCE},
            options={"maxiter": 500},
        )
    return (found.x, found.status == 0) if np.isfinite(found.x).all() else (start, False)
