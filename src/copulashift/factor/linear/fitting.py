"""Fitting the linear factor copula by simulated moments (Oh and Patton 2013, 2017), with observed factors."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ... import _options, _parallel
from ..._table import as_table, counted
from ..._types import Data, Floats, Seed
from ..._warnings import warn_of
from ...copulas.fit_result import tie_notes
from .diagnostics import contrary_notes, memory_notes, mismatch_notes
from .inference import Linearisation, j_pvalue
from .matching import Matcher
from .observed import align, loading_units
from .ranked import MAX_VALUES, Ranked
from .result import LinearFactorCopula
from .specification import QUANTILES, specify

MIN_ROWS = 50


def fit_linear_factor_copula(
    x: Data,
    *,
    groups: Any = None,
    factor: str | None = "skew-t",
    group_factor: str | None = None,
    noise: str = "t",
    observed: Data = None,
    fixed: Mapping[str, float] | None = None,
    shared: str | Sequence[str | Sequence[str]] = (),
    separate: str | Sequence[str] = (),
    quantiles: Sequence[float] = QUANTILES,
    weights: str = "identity",
    n_draws: int | None = 25,
    n_resamples: int = 500,
    rng: Seed = None,
) -> LinearFactorCopula:
    """Fit the copula of ``loading * factor + group_loading * group factor + observed terms + noise``.

    The method of simulated moments chooses the parameters that best match Spearman's rho and the quantile dependence,
    each averaged over the pairs within a group. An estimate on a bound, or an unidentified one, raises a `FitWarning`
    that names the parameters.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        Independent rows, such as the residuals of `filter_margins`. Ties are broken at random.
    groups : sequence or mapping, optional
        A label for each column, a mapping of columns to labels, or one of labels to lists of columns. Each group has
        its own loadings, named ``loading[label]`` and so on. By default all series have the same.
    factor, group_factor, noise : {"skew-t", "t", "normal"}
        The laws of the factor common to all series (default "skew-t"), of one further factor for each group (default
        None), and of each series' own noise (default "t"). All have variance 1, and share ``nu`` and ``skew``.
    observed : array_like, Series, DataFrame or dict of Series, optional
        Independent values of observed factors; see `estimable_factor`. One called ``gold`` has the parameter
        ``gold_loading``. If it and `x` have dates, the rows on their common dates are used.
    fixed : mapping, optional
        Values to hold, as in ``{"nu": 4, "skew": -0.5}``. A loading's name without a group stands for all groups.
    shared : str or sequence, optional
        Loadings that are equal in all groups, such as ``"loading"``. An entry that is itself a list names any
        parameters that are equal to each other.
    separate : str or sequence of str, optional
        Shapes that get their own parameter, among ``group_nu``, ``group_skew``, ``noise_nu`` and ``noise_skew``.
        Fixing one separates it too.
    quantiles : sequence of float, default (0.05, 0.1, 0.9, 0.95)
        The levels of quantile dependence, from 0.01 to 0.99.
    weights : {"identity", "optimal"}, default "identity"
        ``"optimal"`` fits again, weighting the moments by the inverse of their covariance matrix.
    n_draws : int or None, default 25
        The rows simulated for each row of `x`. None integrates the moments: that is the limit of many draws, and its
        cost does not grow with the number of series.
    n_resamples : int, default 500
        The bootstrap replicates behind the standard errors and the J test.
    rng : int or numpy.random.Generator, optional
        The source of randomness. A seed gives one answer at any thread count.

    Returns
    -------
    LinearFactorCopula
        The `params` with their `std_errors` and a test of fit, with `sample`, `summary` and `plot`.

    References
    ----------
    .. [1] Oh and Patton (2013). Simulated method of moments estimation for copula-based multivariate models. Journal of
       the American Statistical Association 108, 689-700.
    .. [2] Oh and Patton (2017). Modeling dependence in high dimensions with factor copulas. Journal of Business &
       Economic Statistics 35, 139-154.
    .. [3] Mayer and Wied (2023). Estimation and inference in factor copula models with exogenous covariates.
       arXiv:2107.03366.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> x = rng.standard_normal((400, 1)) + rng.standard_normal((400, 5))  # one factor, and noise
    >>> fit = cs.fit_linear_factor_copula(x, factor="normal", noise="normal", n_resamples=50, rng=1)
    >>> round(fit.params["loading"].item())
    1
    """
    given = table = as_table(x, min_rows=MIN_ROWS, min_columns=2)
    factors = None
    units = None
    memory = []
    if observed is not None:
        table, aligned = align(table, observed, MIN_ROWS)
        factors = aligned.values.copy()
        units = loading_units(table, aligned)
        memory = memory_notes(aligned)
    laws = {"factor": factor, "group_factor": group_factor, "noise": noise}
    model = specify(table, groups, fixed, units, **laws, shared=shared, separate=separate, quantiles=quantiles)
    model.require_moments()
    n = table.n_rows
    n_moments = len(model.moment_names)
    draws = _options.generator(rng)
    is_optimal = _options.choice(weights, "weights", ("identity", "optimal")) == "optimal"
    n_resamples = _options.integer(n_resamples, "n_resamples", 2 * n_moments if is_optimal else 2, 10**6)
    n_draws = None if n_draws is None else _options.integer(n_draws, "n_draws", 1)
    if table.values.size * (n_draws or 1) > MAX_VALUES:
        raise ValueError(
            f"The fit would rank {table.values.size * (n_draws or 1):,} values, past the limit of {MAX_VALUES:,}. "
            "`n_draws` counts the draws for each row: use fewer, or n_draws=None, which simulates nothing."
        )
    if (rarest := min(min(q, 1 - q) for q in model.levels)) * (n + 1) < 1:
        raise ValueError(f"With {n} rows, a tail of {rarest:g} is empty. Use more rows, or milder `quantiles`.")

    with _parallel.serial_blas, _parallel.progress([150, n_resamples, 100 * is_optimal], "Fitting") as advance:
        data = Ranked.of(table.values, model, draws.random(table.values.shape))
        matcher = Matcher(model, data, factors, n_draws, int(draws.integers(2**53)))
        root = np.eye(n_moments)
        match = matcher.fit(root)
        advance()
        covariance = matcher.covariance(match, n_resamples, draws)
        advance()
        if is_optimal:
            root = _inverse_root(covariance)
            match = matcher.fit(root, match.theta)
        local = Linearisation(model, match.theta, factors)
        influence = local.influence(root)
        j_df = n_moments - local.rank
        j = n * float(np.sum((root @ (matcher.target - match.moments)) ** 2))
        left = root @ (np.eye(n_moments) - local.jacobian @ influence)
        pvalue = float(special.chdtrc(j_df, j)) if is_optimal else j_pvalue(j, left @ covariance @ left.T, draws)

    params = model.reported(match.theta)
    errors = np.sqrt(np.diag(influence @ covariance @ influence.T) / n)
    errors *= np.where(np.array(model.free_kinds) == "nu", params[model.free] ** 2, 1)
    errors[local.unidentified] = np.nan
    bound = local.bound_note()
    possible_notes = [
        local.identification_note(),
        bound and f"{bound} Standard errors and the J test do not hold there: fix it, or simplify the model.",
        None if match.converged else "The search did not converge. Fix or share some parameters.",
        *tie_notes(table),
        *memory,
    ]
    notes = [note for note in possible_notes if note]
    warn_of(notes)
    notes += contrary_notes(table)
    if observed is not None:
        notes += mismatch_notes(table, aligned, model, match.theta, errors, int(draws.integers(2**53)))
    if table.n_rows < given.n_rows:
        notes.append(f"Left out {counted(given.n_rows - n, 'row')} whose dates the observed factors lack.")
    moments = {"sample": matcher.target, "model": match.moments, "std_error": np.sqrt(np.diag(covariance) / n)}
    return LinearFactorCopula(
        params=params,
        std_errors=pd.Series(errors, model.free).reindex(params.index),
        j_statistic=j,
        j_pvalue=pvalue if j_df else math.nan,
        j_df=j_df,
        moments=pd.DataFrame(moments, model.moment_names),
        fixed=tuple(name for name in model.names if name not in model.free),
        on_bound=local.names(local.on_bound),
        unidentified=local.names(local.unidentified),
        converged=match.converged,
        model=model.describe(),
        groups={group: [table.columns[c] for c in members] for group, members in model.members.items()},
        columns=table.columns,
        n_obs=n,
        weights=weights,
        n_draws=n_draws,
        n_resamples=n_resamples,
        notes=tuple(notes),
        _model=model,
        _theta=match.theta,
        _observed=factors,
    )


def _inverse_root(covariance: Floats) -> Floats:
    variances, directions = np.linalg.eigh(covariance)
    if variances[0] <= 1e-10 * variances[-1]:
        raise ValueError(
            "Some moments do not vary, or repeat each other, so there are no optimal weights. "
            'Use weights="identity", more rows, or `quantiles` that are further apart.'
        )
    return directions.T / np.sqrt(variances)[:, None]
