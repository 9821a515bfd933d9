"""copula's fitCopula, with its estimators of the variance."""

import contextlib
import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ... import _options
from ..._table import Table
from ..._types import Data, Floats
from ...copulas import estimation
from ...copulas.association import kendall_of_ranks
from ...copulas.fitting import uniform_values
from ...copulas.models import EllipticalModel, Likelihood, Model
from ...copulas.structures import Unstructured
from ...empirical.ranks import column_ranks
from .._conventions import RList, match_arg, matrix, warn
from ._association import inverted, pair_of
from ._empirical import F_n
from ._objects import RCopula, parametric, rotCopula

_METHODS = {
    "mpl": "maximum pseudo-likelihood",
    "ml": "maximum likelihood",
    "itau": "inversion of Kendall's tau",
    "irho": "inversion of Spearman's rho",
    "itau.mpl": "itau for dispersion matrix P and maximum likelihood for df",
}


def fitCopula(
    copula: RCopula,
    data: Data,
    method: str = "mpl",
    posDef: bool = True,
    start: Data = None,
    lower: Data = None,
    upper: Data = None,
    optim_method: str | None = None,
    optim_control: Mapping[str, Any] | None = None,
    estimate_variance: bool | None = None,
    hideWarnings: bool = False,
) -> RList:
    """Fit the family of `copula` to the pseudo-observations `data`, which are not ranked again.

    `method` is "mpl", "ml", "itau", "irho" or "itau.mpl". The result has the slots ``estimate``, ``var.est``,
    ``loglik``, ``nsample``, ``method``, ``copula`` and ``fitting.stats``. The optimiser is always this package's:
    `optim_method` and `hideWarnings` have no effect, and of `optim_control` only ``maxit`` is read.
    """
    method, d = match_arg(method, "method", _METHODS), parametric(copula, "fitCopula").dimension
    if copula.family in ("indep", "mo"):
        raise TypeError(f"fitCopula cannot fit {copula!r}. Give a normal, t, Clayton, Gumbel or Frank copula.")
    if method == "itau.mpl" and (copula.family, copula.dispstr) != ("t", "un"):
        raise ValueError("method='itau.mpl' needs tCopula(dispstr='un').")
    u = matrix(data, "data", ordered=False, varying=True, min_rows=3, min_columns=d, max_columns=d)
    if method not in ("itau", "irho"):
        uniform_values(Table(u), f"method={method!r}", "Use pobs(data).")
    u, base = np.where(copula.flip, 1 - u, u), rotCopula(copula, copula.flip)
    df_fixed = copula.family == "t" and (copula.df_fixed or method in ("itau", "irho"))
    model, wanted, converged = base.model(df_fixed), estimate_variance is None or estimate_variance, True
    influence, log_likelihood = None, math.nan

    if method in ("mpl", "ml"):
        likelihood = _limited(model, lower, upper).likelihood(u)
        first = None if start is None else model.free(_sized(start, "start", model))
        limit = _options.integer((optim_control or {}).get("maxit", 1000), "maxit", 1)
        estimate, converged = estimation.maximise(likelihood, first, limit)
        log_likelihood = likelihood.total(estimate)
        if not converged:
            warn("The search for the maximum did not converge.")
        wanted = converged if estimate_variance is None else wanted
        if wanted and method == "mpl":
            known_df = dataclasses.replace(base, parameters=estimate).model(True) if not df_fixed else model
            influence = _pseudo_likelihood_influence(known_df.likelihood(u), estimate[: len(known_df.bounds)])
    else:
        measure = "rho" if method == "irho" else "tau"
        estimate = _inversion_estimate(base, model, measure, u, posDef)
        if method == "itau.mpl":
            assert isinstance(model, EllipticalModel)
            estimate = estimate if df_fixed else np.append(estimate, estimation.profile_df(model, estimate, u))
            log_likelihood = model.likelihood(u).total(estimate)
        elif wanted and (u.min() < 0 or u.max() > 1):
            warn("`data` is not in [0, 1], so there is no variance. Use pobs(data).")
        elif wanted:
            influence = _inversion_influence(base, model, measure, u, estimate)

    variance: Any = np.empty((0, 0))
    if wanted and method == "ml":
        variance = np.linalg.inv(_information(likelihood, estimate))
    elif influence is not None:
        variance = np.pad(
            estimation.covariance(influence), (0, len(estimate) - influence.shape[1]), constant_values=np.nan
        )
    parameters = np.append(estimate, copula.parameters[len(estimate) :])
    return RList(
        {
            "copula": dataclasses.replace(copula, parameters=parameters, df_fixed=df_fixed),
            "estimate": estimate,
            "var.est": variance,
            "loglik": log_likelihood,
            "nsample": len(u),
            "method": _METHODS[method],
            "fitting.stats": RList({"convergence": int(not converged)}),
        }
    )


def _sized(values: Data, name: str, model: Model) -> Floats:
    array = np.array(values, dtype=np.float64).ravel()
    if len(array) != len(model.bounds) or np.isnan(array).any():
        raise ValueError(f"`{name}` must have a number for each of the {len(model.bounds)} free parameters.")
    if name == "start":
        model.copula(array)
    return array


def _limited(model: Model, lower: Data, upper: Data) -> Model:
    """Narrow the model's range. That is possible where each free coordinate stands for one parameter."""
    if lower is None and upper is None:
        return model
    if isinstance(model, EllipticalModel) and model.size > 1:
        raise ValueError("`lower` and `upper` cannot bound several correlations. Leave them out.")
    ends = np.sort([model.natural(end) for end in np.transpose(model.bounds)], axis=0)
    for side, (values, name) in enumerate([(lower, "lower"), (upper, "upper")]):
        ends[side] = ends[side] if values is None else _sized(values, name, model).clip(*ends)
    if (ends[0] >= ends[1]).any():
        raise ValueError("`lower` and `upper` leave no room within the family's range.")
    model.bounds = [(min(pair), max(pair)) for pair in zip(model.free(ends[0]), model.free(ends[1]), strict=True)]
    return model


def _information(likelihood: Likelihood, params: Floats) -> Floats:
    """Minus the Hessian by R's differences, or by finer ones where those leave the family or would take long."""
    if len(params) <= 30:
        moves, total = 1e-3 * np.eye(len(params)), likelihood.total
        with contextlib.suppress(ValueError):
            sums = [
                [total(params + a + s * b) + total(params - a - s * b) for b in moves for s in (-1, 1)] for a in moves
            ]
            return np.reshape(sums, (*moves.shape, 2)) @ [1, -1] / 4e-6
    return estimation.information(likelihood, params) * len(likelihood.u)


def _pseudo_likelihood_influence(likelihood: Likelihood, params: Floats) -> Floats:
    """Products of first derivatives stand in for the second derivatives, which is right if the family is."""
    u, scores = likelihood.u, likelihood.scores(params)
    total = scores.copy()
    for c, column in enumerate(u.T):
        step = 1e-5 * np.minimum(column, 1 - column)
        move = np.outer(step, np.arange(u.shape[1]) == c)
        above, below = (likelihood.model.likelihood(points).values(params) for points in (u + move, u - move))
        total -= estimation.mean_above(column, scores * ((above - below) / (2 * step))[:, None])
    return total @ np.linalg.inv(scores.T @ scores / len(u))


def _pair_weights(copula: RCopula, model: Model) -> Floats:
    """The least-squares map from values for the pairs to the parameters; for "ar1", between their logarithms."""
    first, second = np.triu_indices(copula.dimension, 1)
    design = (second - first)[:, None] if copula.dispstr == "ar1" else model.groups[:, None] == np.unique(model.groups)
    return design / (design * design).sum(axis=0)


def _is_logarithmic(copula: RCopula) -> bool:
    return copula.dispstr == "ar1" and copula.dimension > 2


def _inversion_estimate(copula: RCopula, model: Model, measure: str, u: Floats, repair: bool) -> Floats:
    ranks, structure = column_ranks(u), Unstructured(copula.dimension)
    correlations = kendall_of_ranks(ranks) if measure == "tau" else np.asarray(np.corrcoef(ranks.T))
    pairs = inverted(copula, measure, correlations[structure.first, structure.second])
    pairs = structure.repaired(pairs) if repair and copula.is_elliptical else pairs
    if copula.dispstr == "un":
        return pairs
    if not _is_logarithmic(copula):
        return pairs @ _pair_weights(copula, model)
    if (pairs <= 0).any():
        raise ValueError("For dispstr='ar1', inversion needs a positive correlation in every pair. Use method='mpl'.")
    return np.exp(np.log(pairs) @ _pair_weights(copula, model))


def _inversion_influence(copula: RCopula, model: Model, measure: str, u: Floats, estimate: Floats) -> Floats:
    def effect(pair: Floats) -> Floats:
        x, y = pair.T
        return (
            8 * F_n(pair, pair) - 4 * (x + y)
            if measure == "tau"
            else 12 * (x * y + estimation.spearman_effects(x, y, 0))
        )

    def slope(value: float) -> float:
        step = 1e-5 * (1 - abs(value) if copula.is_elliptical else max(abs(value), 0.1))
        low = max(value - step, 1) if copula.family == "gumbel" else value - step
        below, above = (getattr(pair_of(copula, end), measure) for end in (low, value + step))
        return float(above - below) / (value + step - low)

    if np.isinf(estimate).any():
        return np.full((len(u), len(estimate)), np.nan)
    first, second = np.triu_indices(copula.dimension, 1)
    effects = np.column_stack([effect(u[:, pair]) for pair in zip(first, second, strict=True)])
    if _is_logarithmic(copula):
        effects /= [value * slope(value) for value in estimate[0] ** (second - first)]
        return effects @ _pair_weights(copula, model) * estimate
    return (effects if copula.dispstr == "un" else effects @ _pair_weights(copula, model)) / [*map(slope, estimate)]
