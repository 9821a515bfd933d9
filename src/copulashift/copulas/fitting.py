"""Fitting a parametric copula."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .. import _options, _parallel
from .._table import Table, as_table
from .._types import Data, Floats
from ..empirical.ranks import column_ranks
from . import estimation
from .elliptical import MIN_DF
from .estimation import Estimate
from .fit_result import METHODS, ROWS_TO_PLOT, CopulaFit, tie_notes, warn_of
from .models import EllipticalModel, GeneralizedClaytonModel, Model, OneParameterModel
from .parametric_margins import FullModel
from .ranges import RANGES
from .structures import STRUCTURES

ONE_PARAMETER = ("normal", "t", "clayton", "gumbel", "frank", "reflected-clayton", "reflected-gumbel")
FAMILIES = tuple(dict.fromkeys([*ONE_PARAMETER, *RANGES, "reflected-joe", "generalized-clayton", "independence"]))
_SYNONYMS = {"gaussian": "normal", "student": "t", "amh": "ali-mikhail-haq", "huesler-reiss": "husler-reiss"}
_TO_UNIFORM = "Give `margins`, or use method='mpl'."
MAX_PARAMETERS, MAX_WITH_ERRORS = 5000, 500
MAX_BY_TAU = 500_000  # the pairs of 1,000 series


def fit_copula(
    x: Data,
    *,
    family: str = "normal",
    method: str = "mpl",
    margins: Any = None,
    structure: str | None = None,
    df: float | None = None,
    std_errors: bool = True,
) -> CopulaFit:
    """Fit a parametric copula to independent rows.

    A fit that does not converge, or ends on the boundary of the family, raises a `FitWarning`.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        Independent rows. Filter returns with `filter_margins` first.
    family : str, default "normal"
        "normal", "t", "clayton", "gumbel", "frank", "joe", "reflected-clayton", "reflected-gumbel", "reflected-joe" or
        "independence"; for two series also "plackett", "ali-mikhail-haq", "fgm", "galambos", "husler-reiss", "tawn" or
        "generalized-clayton". For another rotation, change the sign of those columns.
    method : {"mpl", "itau", "irho", "ifm", "ml"}, default "mpl"
        The first three use the ranks alone: pseudo-likelihood, and inversion of Kendall's tau or Spearman's rho.
        ``"ifm"`` fits `margins` first and then the copula. ``"ml"`` fits them jointly; without `margins`, it takes
        `x` to be uniform already.
    margins : SciPy distribution, or a list or dict with one for each column, optional
        ``stats.t`` is fitted, ``stats.t(4)`` is known, and ``(stats.gamma, {"loc": 0})`` is partly fixed.
    structure : {"unstructured", "exchangeable", "ar1", "toeplitz"}, optional
        The correlation matrix of a normal or t copula. The default is a free correlation for each pair.
    df : float, optional
        Fixes the degrees of freedom of the t copula. By default they are estimated: with ``"itau"``, by
        pseudo-likelihood given the correlations and without a standard error.
    std_errors : bool, default True
        Whether to estimate standard errors, which allow for the estimation of the margins or ranks.
        They are limited to 500 parameters, and a fit without them to 5,000. ``"itau"`` takes up to 1,000 series,
        and beyond 500 correlations leaves the standard errors out.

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
    family = family_name(family, FAMILIES)
    method = _options.choice(method, "method", METHODS)
    if (margins is not None and method not in ("ifm", "ml")) or (margins is None and method == "ifm"):
        raise ValueError("`margins` go with method='ifm', which needs them, or method='ml'. The others use ranks.")
    model = build_model(family, table, structure, df, std_errors, by_tau=method == "itau")
    is_too_large = std_errors and isinstance(model, EllipticalModel) and model.size > MAX_WITH_ERRORS
    result = fit_model(table, family, model, method, margins, std_errors and not is_too_large)
    warn_of(result.notes)
    if is_too_large:
        return replace(result, notes=(*result.notes, f"Standard errors are limited to {MAX_WITH_ERRORS} correlations."))
    return result


def family_name(value: Any, allowed: Collection[str]) -> str:
    name = value.replace("_", "-").replace(" ", "-").replace("\u00fc", "u") if isinstance(value, str) else None
    if name == "marshall-olkin":
        raise ValueError("The Marshall-Olkin copula has no density to fit. Use MarshallOlkinCopula.from_tau.")
    return _options.choice(_SYNONYMS.get(name, name) if name else value, "family", allowed)


def build_model(
    family: str, table: Table, structure: str | None, df: float | None, std_errors: bool, by_tau: bool = False
) -> Model:
    d = table.n_columns
    if df is not None and family != "t":
        raise ValueError(f"`df` belongs to the t copula, not to {family!r}. Leave it out.")
    if family in ("normal", "t"):
        chosen = _options.choice("unstructured" if structure is None else structure, "structure", STRUCTURES)
        size = {"unstructured": d * (d - 1) // 2, "toeplitz": d - 1}.get(chosen, 1)
        if size > (MAX_BY_TAU if by_tau else MAX_WITH_ERRORS if std_errors else MAX_PARAMETERS):
            raise ValueError(
                f"This copula has {size:,} correlations. The limit is {MAX_WITH_ERRORS} with standard errors and "
                f"{MAX_PARAMETERS:,} with std_errors=False; method='itau' takes {MAX_BY_TAU:,}. "
                "Choose that or a `structure`, or use fit_gaussian_factors."
            )
        if chosen == "unstructured" and table.n_rows <= d:
            raise ValueError(f"Free correlations of {d} series need more than {d} rows. Choose a `structure`.")
        fixed = math.inf if family == "normal" else None if df is None else _options.real(df, "df", MIN_DF, closed=True)
        return EllipticalModel(STRUCTURES["exchangeable" if d == 2 else chosen](d), fixed)
    if structure is not None:
        raise ValueError(f"`structure` belongs to the normal and t copulas, not to {family!r}. Leave it out.")
    if family == "generalized-clayton":
        as_table(table, max_columns=2, ordered=False)
        return GeneralizedClaytonModel()
    if family == "independence":
        return Model(d)
    base = family.removeprefix("reflected-")
    if d > 2 and RANGES[base].is_bivariate:
        raise ValueError(f"The {family} copula joins two series, not {d}. Give two columns, or choose another family.")
    return OneParameterModel(base, d, base != family)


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
        notes.append(f"The estimate is on the family's boundary, so it has no standard errors. {_advice(family)}")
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


def _advice(family: str) -> str:
    if family == "t":
        return "If df is at its limit of 1,000, fit the normal copula; otherwise look for a redundant series."
    if family == "generalized-clayton":
        return "Try the Clayton copula, or the columns in the other order."
    if family in ("ali-mikhail-haq", "fgm", "tawn"):
        return "The dependence is either too strong for this family, or of a sign that it lacks."
    return "The dependence is either nearly perfect, or of a sign that the family lacks."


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
    free_df = isinstance(model, EllipticalModel) and model.df is None
    if free_df and measure == "rho":
        raise ValueError("Spearman's rho of a t copula depends on its degrees of freedom. Give `df`, or use 'itau'.")
    if isinstance(model, GeneralizedClaytonModel):
        raise ValueError("One rank correlation cannot give the generalized Clayton copula's two parameters. Use 'mpl'.")
    means, effects = estimation.pair_statistics(measure, ranks, model, std_errors)
    params = model.repaired(np.array([model.invert(measure, mean) for mean in means]))
    if free_df:
        assert isinstance(model, EllipticalModel)
        params = np.append(params, estimation.profile_df(model, params, u, ranks))

    def influence() -> Floats:
        scaled = effects * [estimation.inversion_slope(model, measure, mean) for mean in means]
        return np.column_stack([scaled, np.full(len(u), np.nan)]) if free_df else scaled

    return Estimate(params), influence
