"""Fitting a parametric copula."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .. import _options, _parallel
from .._table import Table, as_table
from .._types import Data, Floats
from ..empirical.ranks import column_ranks
from . import estimation
from .base import Copula
from .estimation import Estimate
from .families import MAX_WITH_ERRORS, build_model, full_name, holding
from .fit_result import METHODS, ROWS_TO_PLOT, CopulaFit, tie_notes, warn_of
from .models import EllipticalModel, Model
from .parametric_margins import FullModel

_TO_UNIFORM = "Give `margins`, or use method='mpl'."


def fit_copula(
    x: Data,
    *,
    family: str | Copula = "normal",
    method: str = "mpl",
    margins: Any = None,
    structure: str | None = None,
    df: float | None = None,
    std_errors: bool = True,
    fixed: Mapping[str, float] | None = None,
) -> CopulaFit:
    """Fit a parametric copula to independent rows.

    A fit that does not converge, or ends on the boundary of the family, raises a `FitWarning`.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        Independent rows. Filter returns with `filter_margins` first.
    family : str or Copula, default "normal"
        "normal", "t", "clayton", "gumbel", "frank", "joe", "reflected-clayton", "reflected-gumbel", "reflected-joe" or
        "independence"; for two series also "plackett", "ali-mikhail-haq", "fgm", "galambos", "husler-reiss", "tawn",
        "t-ev" or "generalized-clayton". "khoudraji-gumbel" makes a family asymmetric, "clayton+gumbel" is a mixture,
        and "nested-gumbel" finds its tree by clustering the series on Kendall's tau. A copula serves as a pattern: its
        parts, tree and rotation are kept, and its parameters are estimated afresh.
    method : {"mpl", "itau", "irho", "ifm", "ml"}, default "mpl"
        The first three use the ranks alone: pseudo-likelihood, and inversion of Kendall's tau or Spearman's rho.
        ``"ifm"`` fits `margins` first and then the copula. ``"ml"`` fits them jointly; without `margins`, it takes
        `x` to be uniform already.
    margins : SciPy distribution, or a list or dict with one for each column, optional
        ``stats.t`` is fitted, ``stats.t(4)`` is known, and ``(stats.gamma, {"loc": 0})`` is partly fixed.
    structure : {"unstructured", "exchangeable", "ar1", "toeplitz"}, optional
        The correlation matrix of a normal or t copula. The default is a free correlation for each pair.
    df : float, optional
        Fixes the degrees of freedom of a t or t-EV copula. By default they are estimated: with ``"itau"``, by
        pseudo-likelihood given the correlations and without a standard error.
    std_errors : bool, default True
        Whether to estimate standard errors, which allow for the estimation of the margins or ranks.
        They are limited to 500 parameters, and a fit without them to 5,000. ``"itau"`` takes up to 1,000 series,
        and beyond 500 correlations leaves the standard errors out.
    fixed : dict, optional
        Holds some of the copula's parameters at these values. The keys are names from a fit's `params`.

    Returns
    -------
    CopulaFit
        Has the fitted `copula`, its `params` and `std_errors`, and `log_likelihood`, `aic` and `bic`.

    References
    ----------
    .. [1] Genest, Ghoudi and Rivest (1995). A semiparametric estimation procedure of dependence parameters in
       multivariate families of distributions. Biometrika 82, 543-552.
    .. [2] Joe (2005). Asymptotic efficiency of the two-stage estimation method for copula-based models. Journal of
       Multivariate Analysis 94, 401-419.

    Examples
    --------
    >>> fit = cs.fit_copula(cs.ClaytonCopula(2).sample(2000, rng=1), family="clayton")
    >>> round(fit.copula.theta, 2), round(float(fit.std_errors["theta"]), 2)
    (1.95, 0.09)
    """
    table = as_table(x, min_rows=5, min_columns=2, ordered=False)
    name = full_name(family)
    method = _options.choice(method, "method", METHODS)
    if (margins is not None and method not in ("ifm", "ml")) or (margins is None and method == "ifm"):
        raise ValueError("`margins` go with method='ifm', which needs them, or method='ml'. The others use ranks.")
    model = build_model(family, table, structure, df, std_errors, by_tau=method == "itau")
    if fixed is not None:
        model = holding(model, fixed, table.columns)
    is_too_large = std_errors and isinstance(model, EllipticalModel) and model.size > MAX_WITH_ERRORS
    result = fit_model(table, name, model, method, margins, std_errors and not is_too_large)
    warn_of(result.notes)
    if is_too_large:
        return replace(result, notes=(*result.notes, f"Standard errors are limited to {MAX_WITH_ERRORS} correlations."))
    return result


@_parallel.serial_blas
def fit_model(table: Table, family: str, model: Model, method: str, margins: Any, std_errors: bool) -> CopulaFit:
    """`fit_copula` on checked input. Doubts appear in the notes alone."""
    n = table.n_rows
    size = len(model.bounds)
    distributions = None
    influence: Callable[[], Floats]
    if margins is not None:
        with np.errstate(all="ignore"):
            full = FullModel(model, table, margins)
            estimate = full.jointly() if method == "ml" else full.in_two_steps()
        names = full.names
        u = full.uniforms(estimate.params)
        distributions = full.distributions(estimate.params)
        log_likelihood = full.log_likelihood(estimate.params)

        def influence() -> Floats:
            return full.influence(estimate.params, method == "ml")
    else:
        ranks = uniform_values(table, "method='ml'", _TO_UNIFORM) if method == "ml" else column_ranks(table.values)
        u = ranks if method == "ml" else np.divide(ranks, n + 1, order="C")
        names = model.names(table.columns)
        likelihood = model.likelihood(u, None if method == "ml" else ranks)
        if method in ("itau", "irho"):
            estimate, influence = _by_inversion(model, method[1:], ranks, u, std_errors)
        else:
            estimate = estimation.maximise(likelihood)

            def influence() -> Floats:
                return estimation.likelihood_influence(likelihood, estimate.params, method == "mpl")

        log_likelihood = likelihood.total(estimate.params)

    at_boundary = model.is_on_boundary(estimate.params[:size])
    notes = [] if estimate.converged else ["The search for the maximum did not converge."]
    covariance = np.full((len(names), len(names)) if std_errors else (0, 0), np.nan)
    if at_boundary:
        notes.append(f"The estimate is on the family's boundary, so it has no standard errors. {model.advice}")
    elif std_errors and names:
        try:
            with np.errstate(all="ignore"):
                covariance = estimation.covariance(influence())
        except (np.linalg.LinAlgError, ValueError):  # a flat likelihood, or a step out of the family
            pass
        if not np.isfinite(covariance[0, 0]):
            notes.append("The likelihood is flat or not smooth at the estimate, so there are no standard errors.")
    index = pd.Index(names)
    return CopulaFit(
        family=family,
        method=method,
        copula=model.copula(estimate.params[:size]),
        params=pd.Series(estimate.params, index),
        std_errors=pd.Series(np.sqrt(np.diag(covariance)) if std_errors else np.nan, index),
        covariance=pd.DataFrame(covariance, index, index) if std_errors else None,
        log_likelihood=log_likelihood,
        aic=2 * len(names) - 2 * log_likelihood,
        bic=math.log(n) * len(names) - 2 * log_likelihood,
        n_obs=n,
        converged=estimate.converged,
        at_boundary=at_boundary,
        notes=(*notes, *tie_notes(table)),
        _margins=distributions,
        _columns=table.columns,
        _first_pair=u[:: math.ceil(n / ROWS_TO_PLOT), :2].copy(),
    )


def uniform_values(table: Table, user: str, remedy: str) -> Floats:
    outside = (table.values < 1e-300) | (table.values >= 1)
    if outside.any():
        row, column = divmod(int(outside.argmax()), table.n_columns)
        raise ValueError(
            f"{user} needs values strictly between 0 and 1, but column {table.columns[column]!r} "
            f"has {table.values[row, column]:g} at {table.describe_row(row)}. {remedy}"
        )
    return table.values


def _by_inversion(
    model: Model, measure: str, ranks: Floats, u: Floats, std_errors: bool
) -> tuple[Estimate, Callable[[], Floats]]:
    model.check_inversion(measure)
    means, effects = estimation.pair_statistics(measure, ranks, model, std_errors)
    params = model.repaired(np.array([model.invert(measure, mean) for mean in means]))
    if free_df := len(params) < len(model.bounds):
        params = np.append(params, estimation.profile_df(model, params, u, ranks))

    def influence() -> Floats:
        scaled = effects * [estimation.inversion_slope(model, measure, mean) for mean in means]
        return np.column_stack([scaled, np.full(len(u), np.nan)]) if free_df else scaled

    return Estimate(params), influence
