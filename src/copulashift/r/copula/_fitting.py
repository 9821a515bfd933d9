"""copula's fitCopula, with its likelihood, its estimators of the variance, and its cross-validation."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ... import _options
from ..._table import Table
from ..._types import Data, Floats
from ...copulas import Copula, estimation
from ...copulas.association import kendall_of_ranks
from ...copulas.cross_validation import held_out_likelihood
from ...copulas.fitting import uniform_values
from ...copulas.models import EllipticalModel, Likelihood, Model
from ...copulas.structures import Unstructured
from ...empirical.ranks import column_ranks
from .._conventions import RList, completed, match_arg, matrix, numbers, warn
from .._stream import indices
from ._association import corKendall, inverted, pair_of
from ._distribution import dCopula
from ._empirical import F_n, pobs
from ._families import claytonCopula
from ._objects import RCopula, parametric
from ._parameters import getTheta, setTheta

METHODS = {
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
    traceOpt: bool | int = False,
) -> RList:
    """Fit a family of copulas to pseudo-observations. The native form is `copulashift.fit_copula`.

    Parameters
    ----------
    copula : copula object
        The family, such as ``gumbelCopula()``.
    data : array_like of shape (n_obs, n_series)
        Pseudo-observations, as from `pobs`. They are not ranked again.
    method : {"mpl", "ml", "itau", "irho", "itau.mpl"}, default "mpl"
        Pseudo-likelihood, likelihood with known margins, or inversion of Kendall's tau or Spearman's rho. "itau.mpl" is
        for an unstructured t copula: tau gives the correlations, and the pseudo-likelihood the degrees of freedom.
    posDef : bool, default True
        Whether to make a correlation matrix from inversion positive definite.
    start, lower, upper : array_like, optional
        The first guess and the bounds, with a number for each free parameter. Several correlations cannot be bounded.
    optim_method : str, optional
        Has no effect: the optimiser is always this package's.
    optim_control : dict, optional
        Only ``maxit``, the limit on iterations, is read.
    estimate_variance : bool, optional
        Whether to compute ``var.est``. By default it is, unless the search did not converge.
    hideWarnings, traceOpt : bool, default False
        Have no effect.

    Returns
    -------
    RList
        Has ``estimate``, ``var.est``, ``loglik``, ``nsample``, ``method``, ``fitting.stats`` and the fitted ``copula``.

    References
    ----------
    .. [1] Genest, Ghoudi and Rivest (1995). A semiparametric estimation procedure of dependence parameters in
       multivariate families of distributions. Biometrika 82, 543-552.

    Examples
    --------
    >>> from copulashift.r import copula, set_seed
    >>> set_seed(1)
    >>> u = copula.pobs(copula.rCopula(200, copula.gumbelCopula(2)))
    >>> copula.fitCopula(copula.gumbelCopula(), u).estimate.round(2).tolist()
    [1.94]
    """
    method = match_arg(method, "method", METHODS)
    d = parametric(copula, "fitCopula").dimension
    if copula.family == "mo" or not copula.is_searched.any():
        raise TypeError(f"fitCopula cannot fit {copula!r}. Give a family with a density and a free parameter.")
    if method == "itau.mpl" and (copula.family, copula.dispstr) != ("t", "un"):
        raise ValueError("method='itau.mpl' needs tCopula(dispstr='un').")
    u = matrix(data, "data", ordered=False, varying=True, min_rows=3, min_columns=d, max_columns=d)
    if method not in ("itau", "irho"):
        uniform_values(Table(u), f"method={method!r}", "Use pobs(data).")
    u = np.where(copula.flip, 1 - u, u)
    base = dataclasses.replace(
        copula, flip=False, df_fixed=copula.df_fixed or (copula.has_df and method in ("itau", "irho"))
    )
    wanted = estimate_variance is None or estimate_variance
    converged = True
    influence = None
    log_likelihood = math.nan

    if method in ("mpl", "ml"):
        model = _limited(base, lower, upper)
        likelihood = model.likelihood(u)
        first = None if start is None else model.free(_sized(start, "start", base))
        limit = _options.integer((optim_control or {}).get("maxit", 1000), "maxit", 1)
        estimate, converged = estimation.maximise(likelihood, first, limit)
        fitted = base.with_searched(estimate)
        log_likelihood = likelihood.total(estimate)
        if not converged:
            warn("The search for the maximum did not converge.")
        wanted = converged if estimate_variance is None else wanted
        if wanted and method == "mpl":
            known_df = dataclasses.replace(fitted, df_fixed=fitted.has_df)
            params = known_df.parameters[known_df.is_searched]
            influence = estimation.information_influence(known_df.free_model().likelihood(u), params)
    else:
        measure = "rho" if method == "irho" else "tau"
        model = base.model(base.has_df)
        inverses = _inversion_estimate(base, model, measure, u, posDef)
        free = base.is_free[: len(inverses)]
        inverses = np.where(free, inverses, base.parameters[: len(inverses)])
        fitted = dataclasses.replace(base, parameters=np.append(inverses, base.parameters[len(inverses) :]))
        if method == "itau.mpl":
            df = base.parameters[-1] if base.df_fixed else estimation.profile_df(base.model(), inverses, u)
            fitted = dataclasses.replace(base, parameters=np.append(inverses, df))
            log_likelihood = base.model().likelihood(u).total(fitted.parameters)
        elif wanted and (u.min() < 0 or u.max() > 1):
            warn("`data` is not in [0, 1], so there is no variance. Use pobs(data).")
        elif wanted:
            influence = _inversion_influence(base, model, measure, u, inverses)[:, free]

    variance: Any = np.empty((0, 0))
    if wanted and method == "ml":
        variance = _of_free(fitted, np.linalg.inv(_information(likelihood, estimate)))
    elif influence is not None:
        lacking = int(fitted.is_searched.sum()) - influence.shape[1]
        variance = _of_free(fitted, np.pad(estimation.covariance(influence), (0, lacking), constant_values=np.nan))
    return RList(
        {
            "copula": dataclasses.replace(fitted, flip=copula.flip),
            "estimate": getTheta(fitted),
            "var.est": variance,
            "loglik": log_likelihood,
            "nsample": len(u),
            "method": METHODS[method],
            "fitting.stats": RList({"convergence": int(not converged)}),
        }
    )


def loglikCopula(param: Data = None, u: Data = None, copula: RCopula | None = None, error: str = "-Inf") -> float:
    """Return the log-likelihood of pseudo-observations under a copula.

    Parameters
    ----------
    param : float or array_like, optional
        The free parameters. The default is the copula's own.
    u : array_like of shape (n_obs, dim)
        Pseudo-observations.
    copula : copula object
        The family, such as ``gumbelCopula()``.
    error : {"-Inf", "warn-Inf", "let-it-be"}, default "-Inf"
        What a `param` of the wrong length gives: -inf, the same with a warning, or an exception.

    Returns
    -------
    float
        -inf for parameters outside the family.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.loglikCopula(2, [[0.2, 0.3], [0.8, 0.6]], copula.claytonCopula()), 4)
    0.9279
    """
    family = parametric(copula, "loglikCopula")
    error = match_arg(error, "error", ("-Inf", "warn-Inf", "let-it-be"))
    try:
        changed = setTheta(family, getTheta(family) if param is None else numbers(param, "param"), noCheck=True)
    except ValueError as failure:
        if error == "let-it-be":
            raise
        if error == "warn-Inf":
            warn(str(failure))
        return -math.inf
    try:
        changed.to_native()
    except ValueError:
        return -math.inf
    return float(dCopula(u, changed, log=True).sum())


def xvCopula(
    copula: RCopula, x: Data, k: int | None = None, verbose: bool = False, ties_method: str = "average", **options: Any
) -> float:
    """Return the cross-validated log-likelihood of a family. Among families, the largest is best.

    The native form is `copulashift.cross_validate_copula`.

    Parameters
    ----------
    copula : copula object
        The family, such as ``gumbelCopula()``.
    x : array_like or DataFrame of shape (n_obs, n_series)
        Independent rows.
    k : int, optional
        The number of folds. By default one row is left out at a time.
    verbose : bool, default False
        Has no effect.
    ties_method : {"average", "min", "max", "first", "last", "random"}, default "average"
        The ranks that equal values get.
    **options
        Passed to `fitCopula`.

    Returns
    -------
    float

    References
    ----------
    .. [1] Gronneberg and Hjort (2014). The copula information criteria. Scandinavian Journal of Statistics 41, 436-459.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> x = cs.GumbelCopula(2).sample(500, rng=1)
    >>> copula.xvCopula(copula.gumbelCopula(), x, k=5) > copula.xvCopula(copula.frankCopula(), x, k=5)
    True
    """
    values = checked_data(x, parametric(copula, "xvCopula").dimension)
    n = len(values)
    options = completed(fitCopula, options) | {"estimate_variance": False}
    k = n if k is None else _options.integer(k, "k", 2, n)

    def fit(rows: Floats) -> Copula:
        return fitCopula(copula, pobs(rows, ties_method=ties_method), **options)["copula"].to_native()

    return held_out_likelihood(values[indices(n, n, False)] if k < n else values, k, fit)


def stops_at_start(data: Data, start: Data) -> bool:
    """Whether R's search for a bivariate Clayton copula gives up, because its first step leaves a row without density."""
    u, family = matrix(data, "data", ordered=False), claytonCopula()
    if start is None:
        tau = float(corKendall(u)[0, 1].clip(-0.999, 0.999))
        start = 2 * tau / (1 - tau)
    first = float(np.ravel(start)[0])
    slope = (loglikCopula(first + 1e-3, u, family) - loglikCopula(first - 1e-3, u, family)) / 2e-3
    return loglikCopula(max(first + slope, -1 + 1.5e-8), u, family) == -math.inf


def checked_data(x: Data, d: int | None = None) -> Floats:
    """Data that are to be ranked."""
    return matrix(
        x, "x", infinite=True, varying=True, ordered=False, min_rows=3, min_columns=d or 2, max_columns=d or math.inf
    )


def _sized(values: Data, name: str, copula: RCopula) -> Floats:
    """Those of the free parameters that are searched."""
    array = np.array(values, dtype=np.float64).ravel()
    if len(array) != len(copula.free_names) or np.isnan(array).any():
        raise ValueError(f"`{name}` must have a number for each of the {len(copula.free_names)} free parameters.")
    if name == "start":
        copula.with_free(array).to_native()
    return array[copula.is_searched[copula.is_free]]


def _of_free(copula: RCopula, covariance: Any) -> Floats:
    """The covariance of the free parameters, from that of the searched ones. A mixture's weights add to 1."""
    size = len(covariance)
    if size == len(copula.free_names):
        return covariance
    slopes = np.array([getTheta(copula.with_searched(unit)) for unit in np.eye(size)])
    slopes -= getTheta(copula.with_searched(np.zeros(size)))
    return slopes.T @ covariance @ slopes


def _limited(copula: RCopula, lower: Data, upper: Data) -> Model:
    """The model, with a narrower range. That is possible where each free coordinate stands for one parameter."""
    model = copula.free_model()
    if lower is None and upper is None:
        return model
    if isinstance(model, EllipticalModel) and model.size > 1:
        raise ValueError("`lower` and `upper` cannot bound several correlations. Leave them out.")
    ends = np.sort([model.natural(end) for end in np.transpose(model.bounds)], axis=0)
    for side, (values, name) in enumerate([(lower, "lower"), (upper, "upper")]):
        ends[side] = ends[side] if values is None else _sized(values, name, copula).clip(*ends)
    if (ends[0] >= ends[1]).any():
        raise ValueError("`lower` and `upper` leave no room within the family's range.")
    model.bounds = [(min(pair), max(pair)) for pair in zip(model.free(ends[0]), model.free(ends[1]), strict=True)]
    return model


def _information(likelihood: Likelihood, params: Floats) -> Floats:
    """Minus the Hessian by R's differences, or by finer ones where those leave the family or would take long."""
    if len(params) <= 30:
        moves = 1e-3 * np.eye(len(params))
        total = likelihood.total
        with contextlib.suppress(ValueError):
            sums = [
                [total(params + a + s * b) + total(params - a - s * b) for b in moves for s in (-1, 1)] for a in moves
            ]
            return np.reshape(sums, (*moves.shape, 2)) @ [1, -1] / 4e-6
    return estimation.information(likelihood, params) * len(likelihood.u)


def _pair_weights(copula: RCopula, model: Model) -> Floats:
    """The least-squares map from values for the pairs to the parameters; for "ar1", between their logarithms."""
    first, second = np.triu_indices(copula.dimension, 1)
    design = (second - first)[:, None] if copula.dispstr == "ar1" else model.groups[:, None] == np.unique(model.groups)
    return design / (design * design).sum(axis=0)


def _is_logarithmic(copula: RCopula) -> bool:
    return copula.dispstr == "ar1" and copula.dimension > 2


def _inversion_estimate(copula: RCopula, model: Model, measure: str, u: Floats, repair: bool) -> Floats:
    ranks = column_ranks(u)
    structure = Unstructured(copula.dimension)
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


def measure_slope(copula: RCopula, measure: str, value: float) -> float:
    """The derivative of a pair's "tau" or "rho" in its parameter."""
    pair = copula.pair
    size = (
        1 - abs(value)
        if copula.is_elliptical or copula.has_df
        else max(abs(value), 0 if copula.family == "plackett" else 0.1)
    )
    ends = np.clip([value - 1e-5 * size, value + 1e-5 * size], pair.param_lowbnd[0], pair.param_upbnd[0])
    below, above = (getattr(pair_of(copula, end), measure) for end in ends)
    return float((above - below) / (ends[1] - ends[0]))


def _inversion_influence(copula: RCopula, model: Model, measure: str, u: Floats, estimate: Floats) -> Floats:
    def effect(pair: Floats) -> Floats:
        x, y = pair.T
        return (
            8 * F_n(pair, pair) - 4 * (x + y)
            if measure == "tau"
            else 12 * (x * y + estimation.spearman_effects(x, y, 0))
        )

    slope = functools.partial(measure_slope, copula, measure)
    if np.isinf(estimate).any():
        return np.full((len(u), len(estimate)), np.nan)
    first, second = np.triu_indices(copula.dimension, 1)
    effects = np.column_stack([effect(u[:, pair]) for pair in zip(first, second, strict=True)])
    if _is_logarithmic(copula):
        effects /= [value * slope(value) for value in estimate[0] ** (second - first)]
        return effects @ _pair_weights(copula, model) * estimate
    return (effects if copula.dispstr == "un" else effects @ _pair_weights(copula, model)) / [*map(slope, estimate)]
