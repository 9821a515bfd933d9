"""Forecasting a portfolio's value-at-risk through a sample, by one method and by those to compare it with."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from .. import _options, _parallel
from .._labels import join_words
from .._table import Table, as_table
from .._types import Data, Floats, Seed
from .._weights import portfolio_weights
from ..factor.linear.diagnostics import contrary_notes
from ..factor.linear.distance import QUANTITIES, distance_of
from ..factor.linear.specification import ModelOptions, specify
from ..margins.faults import jump_notes
from ..margins.garch.filtering import MIN_ROWS
from ..margins.garch.rolling import RollingMargins, checked_window
from ..monitors.detectors.factor_search import Search
from ..monitors.factor_breaks import FactorBreaks, summarise
from . import filtered
from .backtest import VarBacktest, VarForecast, backtest
from .comparison import compare
from .factor_model import FactorModel

METHODS = ("factor", "filtered", "combined")
_WINDOWS_TO_A_HORIZON, _LEAST_TAIL_DRAWS = 8, 10

Forecasts = dict[float, dict[str, Floats]]
"""By level and model, the value-at-risk and the expected shortfall of each day."""


def forecast_var(
    returns: Data,
    *,
    learn_size: int = 400,
    weights: Data = None,
    level: float | Sequence[float] = 0.05,
    method: str = "factor",
    margins_window: int | None = None,
    alpha: float = 0.05,
    detector: str = "parameters",
    horizon: int | None = None,
    groups: Any = None,
    fixed: Mapping[str, float] | None = None,
    refit_copula: int = 20,
    refit_margins: int = 250,
    n_draws: int = 10_000,
    n_resamples: int = 500,
    rng: Seed = None,
    **model: Unpack[ModelOptions],
) -> VarForecast:
    """Forecast a portfolio's value-at-risk and expected shortfall one day ahead, and backtest the forecasts.

    Every row after the first `learn_size` is forecast from earlier rows alone. The result sets the forecasts beside
    historical simulation, an EWMA and a GJR-GARCH model of the portfolio. ``method="combined"`` is recommended.

    Parameters
    ----------
    returns : array_like or DataFrame of shape (n_obs, n_series)
        Oldest first, without gaps. The factor method needs at least two series.
    learn_size : int, default 400
        The number of rows before the first forecast; at least 100. It is also the window of the search for breaks.
    weights : array_like, Series or dict, optional
        The portfolio's return is ``returns @ weights``. They may be negative, and need not sum to 1. By default they
        are equal, and do.
    level : float or sequence of float, default 0.05
        The tail probability. With several, the result's attributes are those of the first, and its `comparison` and
        `select` cover all.
    method : {"factor", "filtered", "combined"}, default "factor"
        ``"factor"`` joins GARCH(1, 1) margins by a linear factor copula, fitted to the rows since its last known break
        [1]_. ``"filtered"`` joins GJR-GARCH margins with t errors by the last 400 rows of their own residuals [2]_.
        ``"combined"`` is the mean of that forecast and the one of a GJR-GARCH model of the portfolio itself.
    margins_window : int, optional
        Fit the GARCH models to this many of the latest rows, at least 100. By default they take all rows so far, and
        the first fit always takes the whole learning sample.
    refit_margins : int, default 250
        The number of rows between GARCH fits. The volatility itself is updated with every row.
    alpha : float, default 0.05
        The level of the first test for a break. This and all further arguments serve the factor method alone.
    detector : {"parameters", "moments"}, default "parameters"
        Whether a break is sought in the copula's loadings, or in its rank correlation and quantile dependence.
    horizon : int, default ``8 * learn_size``
        The number of rows that each monitor of breaks lasts for, before the next one learns from the latest rows.
    groups : sequence or mapping, optional
        A label for each column. Each group has its own loading; by default all series share one.
    fixed : mapping, optional
        Parameters of the copula to hold, as in ``{"nu": 4, "skew": -0.5}``.
    refit_copula : int, default 20
        The number of rows between fits of the copula and of the residuals' distributions. A break or a GARCH fit brings
        one at once.
    n_draws : int, default 10,000
        The number of simulated returns behind each forecast.
    n_resamples : int, default 500
        The number of bootstrap replicates behind each test for a break.
    rng : int or numpy.random.Generator, optional
        Source of randomness. With one seed, changing or adding later rows never changes an earlier forecast.
    **model
        The copula's `factor`, `group_factor`, `noise`, `shared`, `separate` and `quantiles`, which
        `fit_linear_factor_copula` describes.

    Returns
    -------
    VarForecast
        Has the forecasts `var` and `expected_shortfall`, `next_var` for the day after the data, and `comparison`.

    References
    ----------
    .. [1] Manner, H., Stark, F. and Wied, D. (2020). A monitoring procedure for detecting structural breaks in factor
       copula models. Studies in Nonlinear Dynamics & Econometrics. doi:10.1515/snde-2019-0081.
    .. [2] Barone-Adesi, G., Giannopoulos, K. and Vosper, L. (1999). VaR without correlations for portfolios of
       derivative securities. Journal of Futures Markets 19, 583-602.

    Examples
    --------
    >>> from arch.data import nasdaq, sp500
    >>> prices = pd.DataFrame({"sp500": sp500.load()["Close"], "nasdaq": nasdaq.load()["Close"]})
    >>> forecast = cs.forecast_var(np.log(prices["2015":]).diff().dropna(), method="combined", level=0.01)
    >>> round(forecast.next_var, 2)
    0.05
    >>> sorted(forecast.comparison.index)
    ['combined', 'ewma', 'filtered', 'gjr-t', 'historical']
    """
    is_factor = _options.choice(method, "method", METHODS) == "factor"
    table = as_table(returns, "returns", min_rows=MIN_ROWS + 1, min_columns=1 + is_factor)
    if (w := _options.integer(learn_size, "learn_size", MIN_ROWS)) >= table.n_rows:
        raise ValueError(
            f"`learn_size` is {w:,}, which leaves none of the {table.n_rows:,} rows to forecast. Lower it."
        )
    as_table(table.rows(0, w), "returns[:learn_size]")
    levels = _levels(level)
    holdings = portfolio_weights(weights, table.columns)
    portfolio = (table.values * holdings).sum(axis=1)
    schedule = _options.integer(refit_margins, "refit_margins", 1), checked_window(margins_window)
    forecasts: Forecasts = {level: {} for level in levels}
    notes = list(jump_notes(table))
    found = None
    stages = [2, 4, 4, 1] if is_factor else [1]  # the margins, the breaks, the draws, and the other models
    with _parallel.serial_blas, _parallel.progress(stages, "Forecasting") as advance:
        if is_factor:
            if _options.integer(n_draws, "n_draws", 1, 10**7) < (least := math.ceil(_LEAST_TAIL_DRAWS / min(levels))):
                raise ValueError(f"With level={min(levels):g}, `n_draws` must be at least {least:,}, not {n_draws:,}.")
            every = _options.integer(refit_copula, "refit_copula", 1)
            _options.choice(detector, "detector", QUANTITIES)
            seeds = _options.generator(rng).integers(2**53, size=2).tolist()
            settings = (
                _WINDOWS_TO_A_HORIZON * w if horizon is None else _options.integer(horizon, "horizon", w + 1),
                _options.real(alpha, "alpha", 0, 1),
                _options.integer(n_resamples, "n_resamples", 1, 10**6),
                seeds[0],
            )
            whole = distance_of(specify(table, groups, fixed, **model), "parameters", "detector", None)
            margins = RollingMargins(table, w, *schedule)
            advance()
            copula = FactorModel(whole, margins, int(n_draws), seeds[1])
            watched = distance_of(whole.model.holding_shapes(copula.estimate(0, w)), detector, "detector", None)
            search = Search(watched, w, *settings, verdicts_only=True)
            found = summarise(search, table.with_values(margins.residuals), margins.notes)
            advance()
            for each, restarted, expanding in zip(
                levels, *copula.forecasts(found, every, holdings, levels), strict=True
            ):
                forecasts[each] = {"factor": restarted, "expanding": expanding}
            notes = [*contrary_notes(table), *notes, *found.notes]
            advance()
        else:
            _check_reach(min(levels), w, method)
            notes += _unused_notes(method, {"horizon": horizon, "groups": groups, "fixed": fixed}, model)
        _add_plain_models(forecasts, portfolio, w)
        try:
            garch_notes = _add_garch_models(forecasts, table, portfolio, holdings, w, schedule)
            notes += () if is_factor else garch_notes
        except ValueError as error:
            if not is_factor:
                raise
            notes.append(f"The comparison lacks the GJR-GARCH models. {error}")

    realised = pd.Series(portfolio[w:], table.labels[w:], name="return")
    backtests = {
        each: {name: backtest(realised, values, each) for name, values in models.items()}
        for each, models in forecasts.items()
    }
    return _result(backtests, method, found, dict(zip(table.columns, holdings.tolist(), strict=True)), w, notes)


def _result(
    backtests: dict[float, dict[str, VarBacktest]],
    method: str,
    found: FactorBreaks | None,
    weights: dict[Hashable, float],
    learn_size: int,
    notes: list[str],
) -> VarForecast:
    first, *others = backtests.values()
    comparison = pd.concat([compare(models, method) for models in backtests.values()])
    return VarForecast(
        **vars(first[method]),
        breaks=found.labels if found else [],
        break_locations=found.locations if found else [],
        alarm_labels=found.alarm_labels if found else [],
        alarm_locations=found.alarm_locations if found else [],
        expanding=first.get("expanding"),
        weights=weights,
        learn_size=learn_size,
        notes=tuple(notes),
        method=method,
        best=str(comparison.index[0]),
        comparison=comparison,
        other_levels=tuple(models[method] for models in others),
        _backtests=backtests,
    )


def _add_plain_models(forecasts: Forecasts, portfolio: Floats, first: int) -> None:
    for level, models in forecasts.items():
        models["ewma"] = filtered.ewma(portfolio, first, level)
        if first >= filtered.least_rows(level):
            models["historical"] = filtered.historical(portfolio, first, level)


def _add_garch_models(
    forecasts: Forecasts, table: Table, portfolio: Floats, weights: Floats, first: int, schedule: tuple[int, int | None]
) -> tuple[str, ...]:
    """Return the notes on the fits."""
    both = replace(table, values=np.column_stack([table.values, portfolio]), names=(*table.columns, "portfolio"))
    as_table(both.rows(0, first), "returns[:learn_size] @ weights")
    margins = RollingMargins(both, first, *schedule, fat_tailed=True)
    for level, models in forecasts.items():
        models["gjr-t"] = filtered.student_garch(margins, table.n_columns, first, level)
        if first >= filtered.least_rows(level):
            models["filtered"] = filtered.filtered(margins, weights, first, level)
            models["combined"] = (models["filtered"] + models["gjr-t"]) / 2
    return margins.notes


def _check_reach(level: float, learn_size: int, method: str) -> None:
    if learn_size < (least := filtered.least_rows(level)):
        raise ValueError(
            f"With level={level:g}, method={method!r} needs a `learn_size` of at least {least:,}, not {learn_size:,}: "
            "it takes the quantile from past rows."
        )


def _unused_notes(method: str, options: dict[str, Any], model: Mapping[str, Any]) -> list[str]:
    if unknown := model.keys() - ModelOptions.__annotations__.keys():
        raise TypeError(f"forecast_var() got an unexpected keyword argument {min(unknown)!r}")
    unused = [f"`{name}`" for name, value in options.items() if value is not None] + [f"`{name}`" for name in model]
    return [f"The {method} method has no factor copula, so it leaves {join_words(unused)} unused."] if unused else []


def _levels(level: Any) -> list[float]:
    given = list(level) if isinstance(level, Iterable) and not isinstance(level, str) else [level]
    levels = list(dict.fromkeys(_options.real(each, "level", 0, 1) for each in given))
    if not levels:
        raise ValueError("`level` is empty. Give a tail probability, such as 0.05.")
    if (largest := max(levels)) > 0.5:
        raise ValueError(
            f"`level` is the tail probability. For a confidence of {100 * largest:g}%, give {1 - largest:.10g}."
        )
    return levels
