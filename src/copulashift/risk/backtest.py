"""Forecasts of risk beside the returns that followed."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from .. import _plotting
from .._labels import describe_row, format_label
from .._results import Result
from .._table import counted
from .._types import BoolSeries, Floats, FloatSeries, Label

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class VarBacktest(Result):
    """One model's forecasts for each row after the learning sample. Losses are positive.

    Attributes
    ----------
    var, expected_shortfall : Series
        Minus the `level` quantile of the portfolio's return, and the mean loss beyond it.
    exceedances : Series of bool
        Where the loss was greater than `var`.
    exceedance_rate : float
    coverage_pvalue : float
        The exact, two-sided binomial test that the chance of an exceedance is `level`.
    next_var, next_expected_shortfall : float
        The forecasts for the day after the last row.
    level : float
    returns : Series
        The portfolio's.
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

    def summary(self) -> str:
        return self._report({"": self})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the portfolio's returns against minus the value-at-risk, and mark the exceedances."""
        ax = self._draw(ax)
        ax.legend(loc="upper left", fontsize="small", ncols=2)
        return ax

    def _headline(self) -> str:
        return (
            f"The {100 * self.level:g}% value-at-risk was exceeded on {100 * self.exceedance_rate:.2f}% of "
            f"{counted(len(self.returns), 'day')}, which is {'not ' * (self.coverage_pvalue <= 0.05)}consistent with its "
            f"level (p = {self.coverage_pvalue:.3g})."
        )

    def _report(self, models: dict[str, "VarBacktest"]) -> str:
        days, table = self.returns.index, {name: model._figures() for name, model in models.items()}
        return "\n".join(
            [
                f"The {100 * self.level:g}% value-at-risk of {counted(len(days), 'day')}, from {format_label(days[0])} to "
                f"{format_label(days[-1])}, should be exceeded about {self.level * len(days):.0f} times.",
                pd.DataFrame(table).to_string(),
            ]
        )

    def _figures(self) -> dict[str, str]:
        hit = self.exceedances.to_numpy()
        realised, foreseen = -self.returns[hit].mean(), self.expected_shortfall[hit].mean()
        return {
            "exceedances": f"{hit.sum():,} ({100 * self.exceedance_rate:.2f}%)",
            "coverage p-value": f"{self.coverage_pvalue:.3g}",
            "coverage at the 5% level": "rejected" if self.coverage_pvalue <= 0.05 else "not rejected",
            "their loss / expected shortfall": f"{realised / foreseen:.2f}" if hit.any() else "",
            "next value-at-risk": f"{self.next_var:.4g}",
            "next expected shortfall": f"{self.next_expected_shortfall:.4g}",
        }

    def _draw(self, ax: "Axes | None") -> "Axes":
        ax, (x, x_name), hit = _plotting.axes(ax), _plotting.time_axis(self.returns.index), self.exceedances.to_numpy()
        returns, var = self.returns.to_numpy(), self.var.to_numpy()
        ax.plot(x, -var, color=_plotting.LINE, linewidth=1, zorder=3, label="minus the value-at-risk")
        ax.plot(x, returns, color=_plotting.FAINT, linewidth=0.5, label="return")
        ax.plot(x[hit], returns[hit], ".", color=_plotting.LIMIT, markersize=4, zorder=4, label="exceedance")
        title = f"{100 * self.level:g}% value-at-risk: exceeded on {100 * self.exceedance_rate:.2f}% of days"
        ax.set(title=title, xlabel=x_name, ylabel="portfolio return")
        _plotting.tidy_dates(ax, x)
        return ax


@dataclass(frozen=True, eq=False, repr=False)
class VarForecast(VarBacktest):
    """The forecasts of the model that restarts at breaks. It has the attributes of `VarBacktest`, and these.

    Attributes
    ----------
    breaks, break_locations : list
        The label and the position of the first row of each new regime.
    alarm_labels, alarm_locations : list
        The row at which each break became known. Forecasts use it from the next row.
    expanding : VarBacktest
        The same model without restarts: its copula is fitted to all rows so far.
    weights : dict
    learn_size : int
    notes : tuple of str
    """

    breaks: list[Label]
    break_locations: list[int]
    alarm_labels: list[Label]
    alarm_locations: list[int]
    expanding: VarBacktest
    weights: dict[Hashable, float]
    learn_size: int
    notes: tuple[str, ...]

    def summary(self) -> str:
        lines = [
            self._report({"restarted at breaks": self, "expanding window": self.expanding}),
            f"Found {counted(len(self.breaks), 'break') if self.breaks else 'no break'} in the factor copula.",
        ]
        for row in zip(self.break_locations, self.breaks, self.alarm_locations, self.alarm_labels, strict=True):
            lines.append(f"  {describe_row(*row[:2])}, known at {describe_row(*row[2:])}")
        return "\n".join(lines + [f"Note: {note}" for note in self.notes])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the returns against minus the value-at-risk of both models, with the exceedances and the breaks."""
        ax, x = self._draw(ax), _plotting.time_axis(self.returns.index)[0]
        ax.plot(
            x, -self.expanding.var.to_numpy(), color=_plotting.SECOND, linewidth=0.8, label="the same, without restarts"
        )
        for number, location in enumerate(row for row in self.break_locations if row >= self.learn_size):
            legend = None if number else "estimated break"
            ax.axvline(x[location - self.learn_size], color=_plotting.MARK, linestyle=":", label=legend)
        ax.set_title(f"{ax.get_title()} ({100 * self.expanding.exceedance_rate:.2f}% without restarts)")
        ax.legend(loc="upper left", fontsize="small", ncols=2)
        return ax


def backtest(returns: FloatSeries, forecasts: Floats, level: float) -> dict[str, Any]:
    """The fields of a `VarBacktest`. `forecasts` has both measures for each return, and for the next day."""
    from scipy import stats

    var, shortfall = (pd.Series(column[:-1], returns.index) for column in forecasts.T)
    exceedances = (returns < -var).rename("exceedance")
    return {
        "var": var.rename("var"),
        "expected_shortfall": shortfall.rename("expected_shortfall"),
        "exceedances": exceedances,
        "exceedance_rate": float(exceedances.mean()),
        "coverage_pvalue": float(stats.binomtest(int(exceedances.sum()), len(returns), level).pvalue),
        "next_var": float(forecasts[-1, 0]),
        "next_expected_shortfall": float(forecasts[-1, 1]),
        "level": level,
        "returns": returns,
    }
