"""Least squares of one series on smooth terms, such as a trend or a season, beside the steps that it has."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._types import Floats
from .steps import SHORTEST, Steps, find_steps, misfit, regime_means

_ROUNDS = 3  # of fitting the terms and the steps in turn, after which they seldom move


@dataclass(frozen=True)
class Fit:
    """`cost` is minus twice the log-likelihood under AR(1) errors, plus the steps' penalties."""

    coefficients: Floats
    steps: Steps
    residuals: Floats
    cost: float


def regress(y: Floats, terms: Floats, steps: Steps = (), penalty: float = 0, weights: Floats | None = None) -> Fit:
    """Fit the columns of `terms`, and a level for each regime. The rows may have `weights`."""
    residuals = y - regime_means(y, steps, weights)
    coefficients: Any = np.empty(0)
    if terms.shape[1]:
        terms = terms - regime_means(terms, steps, weights)
        if weights is None:
            coefficients = np.linalg.solve(_gram(terms), residuals @ terms)
        else:
            roots = np.sqrt(weights / weights.mean())
            coefficients = np.linalg.lstsq(terms * roots[:, None], residuals * roots, rcond=1e-7)[0]
        residuals -= terms @ coefficients
    return Fit(coefficients, steps, residuals, misfit(residuals) + penalty * len(steps))


def regress_with_steps(y: Floats, terms: Floats, penalty: float) -> Fit:
    """Choose the steps too. The terms and the steps can mimic each other, so the search starts from several guesses."""
    own_steps = find_steps(y, penalty)
    if not terms.shape[1]:
        return regress(y, terms, own_steps, penalty)
    smooth = regress(y, terms)
    fits: dict[Steps, Fit] = {(): smooth}
    for steps in (own_steps, _best_step(smooth.residuals, terms, penalty)):
        if steps not in fits:
            fits[steps] = regress(y, terms, steps, penalty)
    for fit in list(fits.values()):
        for _ in range(_ROUNDS):
            if (steps := find_steps(y - terms @ fit.coefficients, penalty)) in fits:
                break
            fit = fits[steps] = regress(y, terms, steps, penalty)
    return min(fits.values(), key=lambda fit: fit.cost)


def _best_step(residuals: Floats, terms: Floats, penalty: float) -> Steps:
    """The one step that adds most to the terms, if it has any chance against the penalty."""
    n = len(residuals)
    if n <= 2 * SHORTEST:
        return ()
    centred = terms - terms.mean(axis=0)
    sums = np.cumsum(centred, axis=0)
    k = np.arange(1.0, n + 1)
    lengths = k * (1 - k / n) - np.einsum("ti,ti->t", sums @ np.linalg.inv(_gram(centred)), sums)
    gains = (np.cumsum(residuals) ** 2 / np.maximum(lengths, 1))[SHORTEST - 1 : -SHORTEST]
    return (int(gains.argmax()) + SHORTEST,) if gains.max() > penalty / 2 * residuals.var() else ()


def _gram(terms: Floats) -> Floats:
    """With a slight ridge, since the waves of a period can coincide on the rows observed."""
    return terms.T @ terms + 1e-9 * len(terms) * np.eye(terms.shape[1])
