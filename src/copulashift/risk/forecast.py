"""Forecasting a portfolio's value-at-risk through a sample, by one method and by those to compare it with."""

import math
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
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
from ..margins.garch.rolling import RollingMargins, Schedule, checked_window
from ..margins.returns import check_returns
from ..monitors.detectors.factor_search import Search
from ..monitors.factor_breaks import FactorBreaks, summarise
from . import filtered
from .backtest import VarBacktest, VarForecast, backtest
from .comparison import compare
from .dynamic import dynamic_forecasts
from .factor_model import FactorModel
from .holding import HoldingPeriod
from .portfolio import Portfolio

METHODS = ("factor", "filtered", "combined", "dynamic")
_WINDOWS_TO_A_HORIZON, _LEAST_TAIL_DRAWS = 8, 10
_NOT_DAYS = (
    "`horizon` is the lifetime of the factor method's monitors. For the risk over several days, give `holding_period`."
)

Forecasts = dict[float, dict[str, Floats]]
"""By level and model, the value-at-risk and the expected shortfall of each day."""


def forecast_var(
    returns: Data,
    *,
    learn_size: int = 400,
    weights: Data = None,
    level: float | Sequence[float] = 0.05,
    method: str = "factor",
    holding_period: int = 1,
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
    """Forecast a portfolio's value-at-risk and expected shortfall for each day of a sample, and backtest the forecasts.

    Every row after the first `learn_size` is forecast from earlier rows alone. The result sets the forecasts beside
    historical simulation, an EWMA and a GJR-GARCH model of the portfolio. ``method="dynamic"`` is recommended, and
    ``"combined"`` is nearly as good and quicker.

    Parameters
    ----------
    returns : array_like or DataFrame of shape (n_obs, n_series)
        Oldest first. They may have gaps, and five or more zeros in a row are taken for a trading halt. A series that
        starts late is held from the first GARCH fit at which it has 100 values. The factor method needs at least two
        series, and none that starts late.
    learn_size : int, default 400
        The number of rows before the first forecast; at least 100. It is also the window of the search for breaks.
    weights : array_like, Series or dict, optional
        The portfolio's return is ``returns @ weights``. They may be negative, and need not sum to 1, and may name only
        some columns. By default they are equal, and sum to 1.
    level : float or sequence of float, default 0.05
        The tail probability. With several, the result's attributes are those of the first, and its `comparison` and
        `select` cover all.
    method : {"factor", "filtered", "combined", "dynamic"}, default "factor"
        ``"factor"`` joins GARCH(1, 1) margins by a linear factor copula, fitted to the rows since its last known break
        [1]_. ``"filtered"`` joins GJR-GARCH margins with t errors by the last 400 rows of their own residuals [2]_.
        ``"combined"`` is the mean of that forecast and the one of a GJR-GARCH model of the portfolio itself.
        ``"dynamic"`` takes the portfolio's volatility from `fit_dynamic_copula`, and corrects it by its own past errors.
    holding_period : int, default 1
        The number of rows whose returns are summed, at most half of `learn_size`. A period starts at every row, and has
        that row's label. The backtests allow for the overlap.
    margins_window : int, optional
        Fit the GARCH models to this many of the latest rows, at least 100. By default they take all rows so far, and
        the first fit always takes the whole learning sample.
    refit_margins : int, default 250
        The number of rows between fits of the GARCH models and the dynamic copula. Their state is updated with every row.
    alpha : float, default 0.05
        The level of the first test for a break. This and all further arguments serve the factor method alone.
    detector : {"parameters", "moments"}, default "parameters"
        Whether a break is sought in the copula's loadings, or in its rank correlation and quantile dependence.
    horizon : int, default ``8 * learn_size``
        The number of rows that each monitor of breaks lasts for, before the next one learns from the latest rows. It
        is not the number of days ahead, which is `holding_period`.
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
    table = as_table(returns, "returns", min_rows=MIN_ROWS + 1, min_columns=1 + is_factor, gaps=True)
    w = _options.integer(learn_size, "learn_size", MIN_ROWS)
    days = _options.integer(holding_period, "holding_period", 1, w // 2)
    if w + days > table.n_rows:
        raise ValueError(
            f"`learn_size` is {w:,}, which leaves none of the {table.n_rows:,} rows to forecast. Lower it."
        )
    levels = _levels(level)
    holdings = portfolio_weights(weights, table.columns)
    named_weights = dict(zip(table.columns, holdings.tolist(), strict=True))
    if not is_factor:
        table, holdings = table.select(np.flatnonzero(holdings).tolist()), holdings[holdings != 0]
    check_returns(table, "returns")
    schedule = Schedule(w, _options.integer(refit_margins, "refit_margins", 1), checked_window(margins_window))
    portfolio = Portfolio(table, holdings, schedule)
    traded = portfolio.traded
    first_held = np.flatnonzero(schedule.modelled(traded, w)).tolist()
    as_table(traded.rows(0, w).select(first_held), "returns[:learn_size]", gaps=True)
    forecasts: Forecasts = {level: {} for level in levels}
    notes = [*portfolio.notes(w), *jump_notes(table)]
    cautions = list(portfolio.omissions())
    found = None
    stages = [2, 4, 4, 1] if is_factor else [1]  # the margins, the breaks, the draws, and the other models
    with _parallel.serial_blas, _parallel.progress(stages, "Forecasting") as advance:
        if is_factor:
            if _options.integer(n_draws, "n_draws", 1, 10**7) < (least := math.ceil(_LEAST_TAIL_DRAWS / min(levels))):
                raise ValueError(f"With level={min(levels):g}, `n_draws` must be at least {least:,}, not {n_draws:,}.")
            _check_all_modelled(traded, schedule)
            every = _options.integer(refit_copula, "refit_copula", 1)
            _options.choice(detector, "detector", QUANTITIES)
            seeds = _options.generator(rng).integers(2**53, size=2).tolist()
            settings = (
                _lifetime(horizon, w),
                _options.real(alpha, "alpha", 0, 1),
                _options.integer(n_resamples, "n_resamples", 1, 10**6),
                seeds[0],
            )
            whole = distance_of(specify(table, groups, fixed, **model), "parameters", "detector", None)
            margins = RollingMargins(traded, *schedule)
            residuals = table.with_values(margins.residuals)
            advance()
            copula = FactorModel(whole, margins, int(n_draws), seeds[1])
            watched = distance_of(whole.model.holding_shapes(copula.estimate(0, w)), detector, "detector", None)
            search = Search(watched, w, *settings, verdicts_only=True)
            found = summarise(search, residuals, margins.notes)
            advance()
            for each, restarted, expanding in zip(
                levels, *copula.forecasts(found, every, holdings, levels), strict=True
            ):
                forecasts[each] = {"factor": restarted, "expanding": expanding}
            notes = [*contrary_notes(residuals if np.isnan(table.values).any() else table), *notes, *found.notes]
            advance()
        else:
            _check_reach(min(levels), w, method)
            notes += _unused_notes(method, {"horizon": horizon, "groups": groups, "fixed": fixed}, model)
            if horizon is not None:
                cautions.append(f"`horizon={horizon}` has no effect here. {_NOT_DAYS}")
                notes.append(_NOT_DAYS)
            if method == "dynamic":
                forecasts = dynamic_forecasts(traded, portfolio.weights, portfolio.modelled, schedule, levels)
        try:
            garch_notes = _add_garch_models(forecasts, portfolio, holdings, schedule, days)
            notes += () if is_factor else garch_notes
        except ValueError as error:
            if not is_factor or days > 1:
                raise
            notes.append(f"The comparison lacks the GJR-GARCH models. {error}")

    sums = np.lib.stride_tricks.sliding_window_view(portfolio.returns, days).sum(axis=1)
    realised = pd.Series(sums[w:], table.labels[w : len(sums)], name="return")
    backtests = {}
    for each, models in forecasts.items():
        models = _plain_models(portfolio.returns, sums, w, each) | models
        backtests[each] = {name: backtest(realised, values, each, days) for name, values in models.items()}
    if backtests[levels[0]][method].var.median() <= 0:
        cautions.append("The value-at-risk is mostly a gain. Check that `returns` holds returns, with 0 for no change.")
        notes.append(cautions[-1])
    for caution in cautions:
        warnings.warn(caution, UserWarning, stacklevel=2)
    return _result(backtests, method, found, named_weights, w, notes)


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


def _plain_models(returns: Floats, sums: Floats, first: int, level: float) -> dict[str, Floats]:
    days = len(returns) - len(sums) + 1
    models = {"ewma": math.sqrt(days) * filtered.ewma(returns, first, level)}
    if (ended := first - days + 1) >= filtered.least_rows(level):
        models["historical"] = filtered.historical(sums, ended, level)
    return models


def _add_garch_models(
    forecasts: Forecasts, portfolio: Portfolio, weights: Floats, schedule: Schedule, days: int
) -> tuple[str, ...]:
    """Add them, and take all forecasts from one day to `days`. Return the notes on the fits."""
    first = schedule.learn_size
    whole = Table(portfolio.modelled[:, None], ("portfolio",), portfolio.traded.index, screened=True)
    as_table(whole.rows(0, first), "returns[:learn_size] @ weights", gaps=True)
    series, own = (RollingMargins(table, *schedule, fat_tailed=True) for table in (portfolio.traded, whole))
    holding = HoldingPeriod(own, days, list(forecasts)) if days > 1 else None
    for level, models in forecasts.items():
        models["gjr-t"] = filtered.student_garch(own, first, level)
        if first >= filtered.least_rows(level):
            models["filtered"] = filtered.filtered(series, weights, first, level)
            models["combined"] = (models["filtered"] + models["gjr-t"]) / 2
        if holding:
            models |= {name: holding.scaled(risks, level) for name, risks in models.items()}
    return (*series.notes, *own.notes)


def _lifetime(horizon: int | None, learn_size: int) -> int:
    if horizon is None:
        return _WINDOWS_TO_A_HORIZON * learn_size
    try:
        return _options.integer(horizon, "horizon", learn_size + 1)
    except ValueError as error:
        raise ValueError(f"{error} {_NOT_DAYS}") from None


def _check_all_modelled(table: Table, schedule: Schedule) -> None:
    for time in schedule.times(table.n_rows):
        if not (modelled := schedule.modelled(table, time)).all():
            raise ValueError(
                f"Column {table.columns[int(modelled.argmin())]!r} has fewer than {MIN_ROWS} values to fit up to "
                f"{table.describe_row(time - 1)}, which the factor method needs. Use the combined or the dynamic method."
            )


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
    levels = list(dict.fromkeys(_options.tail_probability(each) for each in given))
    if not levels:
        raise ValueError("`level` is empty. Give a tail probability, such as 0.05.")
    return levels
