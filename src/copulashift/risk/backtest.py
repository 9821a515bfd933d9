"""Forecasts of risk beside the returns that followed."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import _options, _plotting
from .._labels import describe_row, format_label
from .._results import Result, to_json
from .._table import counted
from .._types import BoolSeries, Floats, FloatSeries, Label
from .coverage import can_rank, coverage_pvalue

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class VarBacktest(Result):
    """One model's forecasts of risk for each row after the learning sample. Losses are positive.

    Attributes
    ----------
    var, expected_shortfall : Series
        Minus the `level` quantile of the portfolio's return, and the mean loss beyond it.
    exceedances : Series of bool
        Where the loss was greater than `var`.
    exceedance_rate : float
        The share of such days.
    coverage_pvalue : float
        Of the exact, two-sided binomial test that the chance of an exceedance is `level`. For overlapping
        periods the test is approximate.
    next_var, next_expected_shortfall : float
        The forecasts for the day, or the holding period, after the last row.
    level : float
        The tail probability.
    returns : Series
        The portfolio's returns.
    holding_period : int
        The number of rows that each return and forecast covers, from the row of its label on.

    Examples
    --------
    >>> returns = np.random.default_rng(1).standard_normal((600, 2))
    >>> backtest = cs.forecast_var(returns, method="filtered").select("ewma")
    >>> len(backtest.var), backtest.coverage_pvalue > 0.05
    (200, True)
    """

    var: FloatSeries
    expected_shortfall: FloatSeries
    exceedances: BoolSeries
    exceedance_rate: float
    coverage_pvalue: float
    next_var: float
    next_expected_shortfall: float
    level: float
    returns: FloatSeries
    holding_period: int = field(default=1, kw_only=True)

    def summary(self) -> str:
        return self._report({"": self})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the portfolio's returns against minus the value-at-risk, and mark the exceedances."""
        ax = self._draw(ax)
        ax.legend(loc="upper left", fontsize="small", ncols=2)
        return ax

    def _headline(self) -> str:
        return (
            f"The {self._measure} was exceeded on {100 * self.exceedance_rate:.2f}% of {self._periods}, which is "
            f"{'not consistent' if self.coverage_pvalue <= 0.05 else 'consistent'} with its level "
            f"(p = {self.coverage_pvalue:.3g})."
        )

    @property
    def _measure(self) -> str:
        days = f"{self.holding_period}-day " if self.holding_period > 1 else ""
        return f"{days}{100 * self.level:g}% value-at-risk"

    @property
    def _periods(self) -> str:
        return counted(len(self.returns), "overlapping period" if self.holding_period > 1 else "day")

    def _report(self, models: dict[str, "VarBacktest"]) -> str:
        days = self.returns.index
        table = {name: model._figures() for name, model in models.items()}
        return "\n".join(
            [
                f"The {self._measure} of {self._periods}, from {format_label(days[0])} to "
                f"{format_label(days[-1])}, should be exceeded about {self.level * len(days):.0f} times.",
                pd.DataFrame(table).to_string(),
            ]
        )

    def _figures(self) -> dict[str, str]:
        hit = self.exceedances.to_numpy()
        realised = -self.returns[hit].mean()
        foreseen = self.expected_shortfall[hit].mean()
        return {
            "exceedances": f"{hit.sum():,} ({100 * self.exceedance_rate:.2f}%)",
            "coverage p-value": f"{self.coverage_pvalue:.3g}",
            "coverage at the 5% level": "rejected" if self.coverage_pvalue <= 0.05 else "not rejected",
            "their loss / expected shortfall": f"{realised / foreseen:.2f}" if hit.any() else "",
            "next value-at-risk": f"{self.next_var:.4g}",
            "next expected shortfall": f"{self.next_expected_shortfall:.4g}",
        }

    def _draw(self, ax: "Axes | None") -> "Axes":
        ax = _plotting.axes(ax)
        x, x_name = _plotting.time_axis(self.returns.index)
        hit = self.exceedances.to_numpy()
        returns = self.returns.to_numpy()
        var = self.var.to_numpy()
        ax.plot(x, -var, color=_plotting.LINE, linewidth=1, zorder=3, label="minus the value-at-risk")
        ax.plot(x, returns, color=_plotting.FAINT, linewidth=0.5, label="return")
        ax.plot(x[hit], returns[hit], ".", color=_plotting.LIMIT, markersize=4, zorder=4, label="exceedance")
        title = f"{self._measure}: exceeded on {100 * self.exceedance_rate:.2f}% of days"
        ax.set(title=title, xlabel=x_name, ylabel="portfolio return")
        _plotting.tidy_dates(ax, x)
        return ax


@dataclass(frozen=True, eq=False, repr=False)
class VarForecast(VarBacktest):
    """The result of `forecast_var`: the forecasts of the chosen method, and how they compare with other models.

    Attributes
    ----------
    var, expected_shortfall : Series
        Minus the `level` quantile of the portfolio's return, and the mean loss beyond it. Losses are positive.
    next_var, next_expected_shortfall : float
        The forecasts for the day, or the holding period, after the last row.
    holding_period : int
        The number of rows that each return and forecast covers, from the row of its label on.
    returns, exceedances : Series
        The portfolio's returns, and where the loss was greater than `var`.
    exceedance_rate, coverage_pvalue : float
        The share of such days, and the exact binomial test that their chance is `level`.
    level : float
        The tail probability, or the first of several.
    other_levels : tuple of VarBacktest
        The same method's forecasts at any further levels.
    method, best : str
        The chosen method, and the model with the least quantile loss at `level`. With fewer than five exceedances, both
        expected and seen, that is merely the lowest forecast, and the summary does not rank the models.
    comparison : DataFrame
        A row for each ``level`` and model, best first. It has the mean ``quantile_loss``; the ``dm_statistic`` and
        two-sided ``dm_pvalue`` of its difference from the chosen method's [1]_, negative for a better model;
        ``exceedances``, ``exceedance_rate`` and ``coverage_pvalue``; the ``independence_pvalue`` of exceedances on
        successive days [2]_; the ``shortfall_pvalue``, small if the expected shortfall was too low [3]_; the Basel
        ``traffic_light`` of the last 250 days [4]_; and ``next_var`` and ``next_expected_shortfall``. A test with too
        few days or exceedances is NaN. With a `holding_period`, the tests of independence and of the shortfall take
        periods that do not overlap, and the others allow for the overlap.
    breaks, break_locations : list
        The label and the position of the first row of each new regime of the factor copula. Other methods have none.
    alarm_labels, alarm_locations : list
        The row at which each break became known. Forecasts use it from the next row.
    expanding : VarBacktest or None
        The factor method without restarts, whose copula is fitted to all rows so far. None for other methods.
    weights : dict
        The weight of each series.
    learn_size : int
        The number of rows before the first forecast.
    notes : tuple of str
        Warnings about the data and the fits.

    References
    ----------
    .. [1] Diebold, F. X. and Mariano, R. S. (1995). Comparing predictive accuracy. Journal of Business & Economic
       Statistics 13, 253-263.
    .. [2] Christoffersen, P. F. (1998). Evaluating interval forecasts. International Economic Review 39, 841-862.
    .. [3] McNeil, A. J. and Frey, R. (2000). Estimation of tail-related risk measures for heteroscedastic financial
       time series: an extreme value approach. Journal of Empirical Finance 7, 271-300.
    .. [4] Basel Committee on Banking Supervision (1996). Supervisory framework for the use of "backtesting" in
       conjunction with the internal models approach to market risk capital requirements.

    Examples
    --------
    >>> returns = np.random.default_rng(1).standard_normal((600, 2))
    >>> forecast = cs.forecast_var(returns, method="combined", level=[0.05, 0.01])
    >>> forecast.comparison.loc["combined", "traffic_light"].tolist()
    ['green', 'green']
    """

    breaks: list[Label]
    break_locations: list[int]
    alarm_labels: list[Label]
    alarm_locations: list[int]
    expanding: VarBacktest | None
    weights: dict[Hashable, float]
    learn_size: int
    notes: tuple[str, ...]
    # The defaults serve the pickles of version 0.1, which lack these fields.
    method: str = "factor"
    best: str | None = None
    comparison: Any = None
    other_levels: tuple[VarBacktest, ...] = ()
    _backtests: dict[float, dict[str, VarBacktest]] | None = None

    def select(self, model: str | None = None, level: float | None = None) -> VarBacktest:
        """Return the daily forecasts behind one row of `comparison`.

        Parameters
        ----------
        model : str, optional
            The name of a model or baseline; by default the chosen method.
        level : float, optional
            One of the levels that were forecast; by default the first.

        Returns
        -------
        VarBacktest

        Examples
        --------
        >>> returns = np.random.default_rng(1).standard_normal((600, 2))
        >>> forecast = cs.forecast_var(returns, method="combined", level=[0.05, 0.01])
        >>> bool((forecast.select(level=0.01).var > forecast.var).all())
        True
        """
        levels = self._by_level()
        if level is not None and level not in levels:
            raise ValueError(f"`level` must be one of those that were forecast, {list(levels)}, not {level!r}.")
        models = levels[self.level if level is None else level]
        return models[_options.choice(self.method if model is None else model, "model", models)]

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as valid JSON values, with a record for each row of `comparison`."""
        rows = None if self.comparison is None else self.comparison.reset_index().to_dict("records")
        return super().to_dict() | {"comparison": to_json(rows)}

    def summary(self) -> str:
        parts = []
        for level, models in self._by_level().items():
            own = {name: models[name] for name in (self.method, "expanding") if name in models}
            parts.append(models[self.method]._report(own))
            if self.comparison is not None:
                parts.append(f"{self._verdict(level)}\n{_comparison_text(self._rows(level), self.method)}")
        lines = []
        if self.method == "factor":
            lines.append(
                f"Found {counted(len(self.breaks), 'break') if self.breaks else 'no break'} in the factor copula."
            )
        for row in zip(self.break_locations, self.breaks, self.alarm_locations, self.alarm_labels, strict=True):
            lines.append(f"  {describe_row(*row[:2])}, known at {describe_row(*row[2:])}")
        lines += [f"Note: {note}" for note in self.notes]
        return "\n\n".join([*parts, "\n".join(lines)]).rstrip()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the returns against minus the value-at-risk, with the exceedances and any breaks."""
        ax = self._draw(ax)
        x = _plotting.time_axis(self.returns.index)[0]
        if self.expanding:
            label = "the same, without restarts"
            ax.plot(x, -self.expanding.var.to_numpy(), color=_plotting.SECOND, linewidth=0.8, label=label)
            ax.set_title(f"{ax.get_title()} ({100 * self.expanding.exceedance_rate:.2f}% without restarts)")
        for other in self.other_levels:
            label = f"at {100 * other.level:g}%"
            ax.plot(x, -other.var.to_numpy(), color=_plotting.LINE, linewidth=0.5, alpha=0.6, label=label)
        for number, location in enumerate(row for row in self.break_locations if row >= self.learn_size):
            legend = None if number else "estimated break"
            ax.axvline(x[location - self.learn_size], color=_plotting.MARK, linestyle=":", label=legend)
        ax.legend(loc="upper left", fontsize="small", ncols=2)
        return ax

    def _by_level(self) -> dict[float, dict[str, VarBacktest]]:
        return self._backtests or {self.level: {"factor": self, "expanding": self.expanding or self}}

    def _rows(self, level: float) -> pd.DataFrame:
        return pd.DataFrame(self.comparison[self.comparison["level"] == level])

    def _verdict(self, level: float) -> str:
        rows = self._rows(level)
        best = rows.index[0]
        if not can_rank(
            *(self._by_level()[level][name].exceedances for name in (best, self.method)),
            level=level,
            days=self.holding_period,
        ):
            return "There are too few exceedances to rank the models. Use more rows, or a larger level."
        if best == self.method:
            return f"The {best} method did best: it has the least quantile loss."
        losses = rows["quantile_loss"]
        pvalue = rows["dm_pvalue"].iloc[0]
        if np.isnan(pvalue):
            verdict = "too few days tell them apart"
        else:
            verdict = f"that is {'more' if pvalue <= 0.05 else 'no more'} than chance (p = {pvalue:.2g})"
        gain = 1 - losses.iloc[0] / losses[self.method] if losses[self.method] else 0
        return f"The {best} model did best, with {gain:.1%} less quantile loss than {self.method}; {verdict}."

    def _headline(self) -> str:
        return super()._headline() + ("" if self.comparison is None else f" {self._verdict(self.level)}")

    def _main_table(self) -> pd.DataFrame:
        days: dict[str, Any] = {"return": self.returns}
        for model in (self, *self.other_levels):
            suffix = "" if model is self else f"_{model.level:g}"
            measures = {
                "var": model.var,
                "expected_shortfall": model.expected_shortfall,
                "exceedance": model.exceedances,
            }
            days |= {name + suffix: values for name, values in measures.items()}
        return pd.DataFrame(days).rename_axis("label")


def _comparison_text(rows: pd.DataFrame, own: str) -> str:
    def pvalues(column: str) -> list[str]:
        return ["-" if np.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}" for p in rows[column]]

    cells = {
        "quantile loss": rows["quantile_loss"].map("{:#.4g}".format),
        f"p vs {own}": pvalues("dm_pvalue"),
        "exceeded": rows["exceedance_rate"].map("{:.2%}".format),
        "coverage p": pvalues("coverage_pvalue"),
        "independence p": pvalues("independence_pvalue"),
        "shortfall p": pvalues("shortfall_pvalue"),
        "Basel": rows["traffic_light"],
    }
    return pd.DataFrame(cells).rename_axis(None).to_string()


def backtest(returns: FloatSeries, forecasts: Floats, level: float, days: int = 1) -> VarBacktest:
    """`forecasts` has both measures for each return, and ends with those for the `days` after the data."""
    var, shortfall = (pd.Series(column[: len(returns)], returns.index) for column in forecasts.T)
    exceedances = (returns < -var).rename("exceedance")
    return VarBacktest(
        var=var.rename("var"),
        expected_shortfall=shortfall.rename("expected_shortfall"),
        exceedances=exceedances,
        exceedance_rate=float(exceedances.mean()),
        coverage_pvalue=coverage_pvalue(exceedances.to_numpy(), level, days),
        next_var=float(forecasts[-1, 0]),
        next_expected_shortfall=float(forecasts[-1, 1]),
        level=level,
        returns=returns,
        holding_period=days,
    )
