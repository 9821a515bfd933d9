"""A portfolio's risk, and each position's part in it."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import _options, _plotting
from .._labels import format_label
from .._results import Result
from .._types import Floats, FloatSeries, Label
from .model import Model
from .simulation import Outlook

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MEASURES = {"volatility": "volatility", "var": "value-at-risk", "expected_shortfall": "expected shortfall"}
_MOST_SHOWN = 15
_DRAWS, _VALUES = (20_000, 200_000), 20_000_000  # the default's range, and what it aims at for all positions and days
_USUAL_IN_TAIL, _LEAST_IN_TAIL = 200, 10
# The scenarios around the value-at-risk, in multiples of its level. With normal returns their mean loss is close to it.
_NEAR = (0.25, 2.5)


@dataclass(frozen=True, eq=False, repr=False)
class PortfolioRisk(Result):
    """The result of `DynamicCopulaFit.risk`. Losses are positive, and in the units of the returns times the weights.

    Attributes
    ----------
    volatility : float
        The standard deviation of the portfolio's return over the horizon.
    var, expected_shortfall : float
        Minus the `level` quantile of that return, and the mean loss beyond it.
    contributions : DataFrame
        A row for each series, with its ``weight`` and its parts of ``volatility``, ``var`` and ``expected_shortfall``,
        which add up to the whole. A part is the weight times the measure's derivative by it; that of a hedge is negative.
    level : float
        The tail probability.
    horizon : int
        The number of days, or rows.
    label : object
        The label of the last row of the data.

    Examples
    --------
    >>> returns = np.random.default_rng(1).standard_normal((500, 2))
    >>> risk = cs.fit_dynamic_copula(returns, filter=None).risk([3, 1], rng=1)
    >>> (risk.contributions["volatility"] / risk.volatility).round(1).tolist()
    [0.9, 0.1]
    """

    volatility: float
    var: float
    expected_shortfall: float
    contributions: pd.DataFrame
    level: float
    horizon: int
    label: Label

    def summary(self) -> str:
        return f"{self._headline()}\n\n{self._positions_text()}"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the largest positions' shares of the expected shortfall, beside their shares of the gross weight."""
        ax = _plotting.axes(ax)
        shown = self._largest()[:_MOST_SHOWN]
        places = np.arange(len(shown))
        risks = 100 * shown["expected_shortfall"] / self.expected_shortfall
        weights = 100 * shown["weight"] / self.contributions["weight"].abs().sum()
        ax.bar(places - 0.2, risks, 0.4, color=_plotting.LINE, label="expected shortfall")
        ax.bar(places + 0.2, weights, 0.4, color=_plotting.FAINT, label="weight")
        ax.set_xticks(places, [_plotting.literal(name) for name in shown.index], rotation=45, ha="right")
        ax.set(title="The positions that carry the most risk", ylabel="share, in percent")
        ax.legend(loc="upper right", fontsize="small")
        return ax

    def _amount(self, value: float) -> str:
        return _number(value)

    def _headline(self) -> str:
        days = "day" if self.horizon == 1 else f"{self.horizon:,} days"
        return (
            f"Over the {days} after {self._last_row()}, the {100 * self.level:g}% value-at-risk is "
            f"{self._amount(self.var)}, the expected shortfall {self._amount(self.expected_shortfall)} and the "
            f"volatility {self._amount(self.volatility)}."
        )

    def _last_row(self) -> str:
        return f"row {self.label}" if isinstance(self.label, int) else format_label(self.label)

    def _largest(self) -> pd.DataFrame:
        held = self.contributions[self.contributions["weight"] != 0]
        return held.sort_values("expected_shortfall", key=abs, ascending=False, kind="stable")

    def _positions_text(self) -> str:
        rows = self._largest()
        if len(rows) > _MOST_SHOWN + 1:
            rest = rows[_MOST_SHOWN:].sum().to_frame(f"{len(rows) - _MOST_SHOWN:,} others").T
            rows = pd.concat([rows[:_MOST_SHOWN], rest])
        cells: dict[str, Any] = {"weight": rows["weight"].map(_number)}
        cells |= {words: rows[name].map(self._amount) for name, words in MEASURES.items()}
        cells["share of shortfall"] = (rows["expected_shortfall"] / self.expected_shortfall).map("{:.1%}".format)
        return f"Each position's contribution:\n{pd.DataFrame(cells).rename_axis(None).to_string()}"

    def _main_table(self) -> pd.DataFrame:
        return self.contributions


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def portfolio_risk(
    model: Model,
    weights: FloatSeries,
    level: float,
    horizon: int,
    n_draws: int | None,
    rng: np.random.Generator,
    label: Label,
) -> PortfolioRisk:
    holdings = weights.to_numpy()
    held = np.flatnonzero(holdings)
    if n_draws is None:
        n_draws = max(int(np.clip(_VALUES / len(held) / horizon, *_DRAWS)), math.ceil(_USUAL_IN_TAIL / level))
    n_draws = _options.integer(n_draws, "n_draws", math.ceil(_LEAST_IN_TAIL / level))
    returns = Outlook(model, held).returns(n_draws, horizon, rng)
    returns *= holdings[held]
    variances = holdings * (model.covariance(horizon) @ holdings)
    parts = np.zeros((len(MEASURES), len(holdings)))
    parts[0] = variances / math.sqrt(variances.sum())
    parts[1:, held] = _tail_contributions(returns, level)
    table = pd.DataFrame({"weight": holdings, **dict(zip(MEASURES, parts + 0.0, strict=True))}, weights.index)
    volatility, var, shortfall = parts.sum(axis=1).tolist()
    return PortfolioRisk(volatility, var, shortfall, table.rename_axis("series"), level, horizon, label)


def _tail_contributions(returns: Floats, level: float) -> tuple[Floats, Floats]:
    """Each position's part of the value-at-risk and of the expected shortfall, from scenarios of their returns.

    A part is the position's mean loss when the portfolio loses just that much, or at least that much. No scenario hits
    the value-at-risk exactly, so its parts come from a regression on the portfolio's return in the scenarios nearby.
    """
    totals = returns.sum(axis=1)
    order = np.argsort(totals)
    count = level * len(totals)
    shortfall = -returns[order[: round(count)]].mean(axis=0)
    means = returns.mean(axis=0)
    near = returns[order[math.floor(_NEAR[0] * count) : math.ceil(_NEAR[1] * count)]] - means
    moves = near.sum(axis=1)
    slopes = moves @ near / (moves @ moves)
    return -means - slopes * (np.quantile(totals, level) - means.sum()), shortfall
