"""Estimates of a model's parameters from uniform columns, and each row's influence on them.

The covariance of an estimate is that of the influences, divided by the number of rows.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import _parallel
from .._types import Floats
from ..empirical.ranks import argsort
from .association import concordance, untied_partners
from .models import Likelihood, Model
from .ranges import DEGREES_OF_FREEDOM

_STRETCH = 4.0  # SLSQP's first step is the gradient. On coordinates this much wider, it stays near the start.


class Estimate(NamedTuple):
    params: Floats
    converged: bool = True


def maximise(likelihood: Likelihood, start: Floats | None = None, max_iterations: int = 1000) -> Estimate:
    """Maximise over the model's whole range. `start` holds free coordinates, and matters only if there are several."""
    from scipy import optimize

    model = likelihood.model
    n = len(likelihood.u)

    def loss(free: Floats) -> float:
        try:
            value = -likelihood.total(model.natural(free)) / n
        except ValueError:  # a correlation matrix that is singular to rounding
            return 1e10
        return value if np.isfinite(value) else 1e10 * (2 - free[0])  # leads back into the support of negative Clayton

    def loss_and_gradient(free: Floats) -> tuple[float, Floats]:
        value = loss(free)
        return value, np.zeros_like(free) if value >= 1e10 else -likelihood.free_gradient(free) / n

    if not model.bounds:
        return Estimate(np.empty(0))
    if len(model.bounds) == 1 and not model.is_rugged:
        return Estimate(model.natural(np.array([_search(lambda x: loss(np.array([x])), *model.bounds[0])])))
    if model.is_rugged:
        starts = [*map(model.free, model.guesses(likelihood.u))] if start is None else [start]
        return _best_of(loss, model, starts, max_iterations)
    start = model.start(likelihood.u) if start is None else start
    options = {"maxiter": max_iterations, "ftol": 1e-14, "gtol": 1e-7, "maxcor": 20}
    found = optimize.minimize(loss_and_gradient, start, jac=True, bounds=model.bounds, options=options)  # type: ignore[call-overload]
    remaining = np.clip(found.x - found.jac, *np.transpose(model.bounds)) - found.x
    return Estimate(model.natural(found.x), bool(found.fun < 1e10 and np.abs(remaining).max() < 1e-4))


def _best_of(loss: Callable[[Floats], float], model: Model, starts: list[Floats], max_iterations: int) -> Estimate:
    """SLSQP, unlike L-BFGS-B, steps back from parameters that the family does not allow.

    With one-sided differences, rounding in the data would move the sixth digit of an estimate.
    """
    from scipy import optimize

    def climb(start: Floats) -> Any:
        options = {"maxiter": max_iterations, "ftol": 1e-12}
        bounds = np.multiply(model.bounds, _STRETCH)
        return optimize.minimize(
            lambda x: loss(x / _STRETCH),
            start * _STRETCH,
            method="SLSQP",
            jac="3-point",
            bounds=bounds,
            options=options,
        )  # type: ignore[call-overload]

    best = min(map(climb, starts), key=lambda found: found.fun)
    return Estimate(model.natural(best.x / _STRETCH), bool(best.success and best.fun < 1e10))


def profile_df(model: Model, correlations: Floats, u: Floats, ranks: Floats | None = None) -> float:
    """The most likely degrees of freedom, which are the model's last parameter, given the others."""
    likelihood = model.likelihood(u, ranks)
    ends = DEGREES_OF_FREEDOM.low, DEGREES_OF_FREEDOM.high
    return 1 / _search(lambda x: -likelihood.total(np.append(correlations, 1 / x)), *ends)


def _search(loss: Callable[[float], float], low: float, high: float) -> float:
    from scipy import optimize

    best = float(optimize.minimize_scalar(loss, bounds=(low, high), options={"xatol": 1e-7}).x)
    return low if best - low < 1e-6 else high if high - best < 1e-6 else best


def information(likelihood: Likelihood, params: Floats) -> Floats:
    """Minus the Hessian of the mean log-likelihood."""
    steps = likelihood.model.steps(params)
    rows = []
    with _parallel.progress(len(params), "Standard errors") as advance:
        for k, step in enumerate(steps):
            low, high = likelihood.model.neighbours(params, k, step)
            rows.append((likelihood.gradient(low) - likelihood.gradient(high)) / (high - low)[k])
            advance()
    return np.add(rows, np.transpose(rows)) / (2 * len(likelihood.u))


def likelihood_influence(likelihood: Likelihood, params: Floats, ranked: bool) -> Floats:
    """The sandwich form, which does not assume that the family is right.

    With `ranked`, a row also acts through the ranks of all rows above it (Genest, Ghoudi and Rivest, 1995).
    """
    u = likelihood.u
    scores = likelihood.scores(params)
    total = scores.copy()
    for c in range(u.shape[1] if ranked else 0):
        moved = u.copy()
        step = 1e-4 * np.minimum(u[:, c], 1 - u[:, c])
        moved[:, c] += step
        slopes = (likelihood.model.likelihood(moved).scores(params) - scores) / step[:, None]
        total += mean_above(u[:, c], slopes, own=0.5)
    return total @ np.linalg.inv(information(likelihood, params))


def information_influence(likelihood: Likelihood, params: Floats) -> Floats:
    """The influence on a pseudo-likelihood estimate if the family is right.

    Products of first derivatives then stand in for the second derivatives.
    """
    u = likelihood.u
    scores = likelihood.scores(params) if len(params) else np.empty((len(likelihood.u), 0))
    total = scores.copy()
    for c, column in enumerate(u.T):
        step = 1e-5 * np.minimum(column, 1 - column)
        move = np.outer(step, np.arange(u.shape[1]) == c)
        above, below = (likelihood.model.likelihood(points).values(params) for points in (u + move, u - move))
        products = scores * ((above - below) / (2 * step))[:, None]
        total -= mean_above(column, products) - column @ products / len(u)
    return total @ np.linalg.inv(scores.T @ scores / len(u))


def mean_above(column: Floats, values: Floats, own: float = 0.0) -> Floats:
    """For each row, the sum of the rows of `values` where `column` is larger, over the number of all rows.

    Rows where it is equal have the weight `own`.
    """
    order = argsort(column)
    ordered = column[order]
    n = len(column)
    is_new = np.append(True, ordered[1:] != ordered[:-1])
    starts = np.append(np.flatnonzero(is_new), n)
    group = np.cumsum(is_new) - 1
    sums = np.zeros((n + 1, values.shape[1]))
    np.cumsum(values[order[::-1]], axis=0, out=sums[-2::-1])
    means = np.empty_like(values)
    means[order] = (own * sums[starts[:-1]] + (1 - own) * sums[starts[1:]])[group] / n
    return means


def pair_statistics(measure: str, ranks: Floats, model: Model, with_influence: bool) -> tuple[Floats, Floats]:
    """The mean "tau" or "rho" of each of the model's groups of pairs, and each row's influence on those means."""
    n, d = ranks.shape
    groups = model.groups
    counts = np.bincount(groups + 1)[1:]
    means, influence = np.zeros(len(counts)), np.zeros((len(counts), n * with_influence))
    if measure == "tau":
        scales = np.sqrt(untied_partners(ranks))
    else:
        ranks = (ranks - (n + 1) / 2) / n
        scales = np.sqrt((ranks * ranks).sum(axis=0))
    with _parallel.progress(len(groups), "Rank correlations") as advance:
        for a, b, group in zip(*np.triu_indices(d, 1), groups, strict=True):
            if group >= 0:
                x = ranks[:, a]
                y = ranks[:, b]
                weight = 1 / (scales[a] * scales[b] * counts[group])
                shares = concordance(x, y) if measure == "tau" else x * y
                means[group] += shares.sum() * weight
                if with_influence:
                    others = shares if measure == "tau" else spearman_effects(x, y, 0.5)
                    influence[group] += (shares + others) * (n * weight)
            advance()
    return means, influence.T


def spearman_effects(x: Floats, y: Floats, own: float) -> Floats:
    """What each row does to the mean of x y through the ranks of the other rows."""
    return (mean_above(x, y[:, None], own) + mean_above(y, x[:, None], own))[:, 0]


def inversion_slope(model: Model, measure: str, value: float) -> float:
    step = 1e-5 * (1 - abs(value)) + 1e-12
    return (model.invert(measure, value + step) - model.invert(measure, value - step)) / (2 * step)


def covariance(influence: Floats) -> Floats:
    centred = influence - influence.mean(axis=0)
    return centred.T @ centred / (len(influence) * (len(influence) - 1))
