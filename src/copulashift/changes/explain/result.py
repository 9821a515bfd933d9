"""The result of `explain`."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ... import _page, _plotting
from ..._results import Result
from ..._table import Table
from ..._types import Floats, Label
from ...margins.structure.checks import SeriesChecks
from . import page, plots
from .context import KINDS
from .descriptions import drift_table, labels_of, move_table, spell_table, trend_table
from .events import Event
from .periods import regime_table
from .wording import Wording

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Result):
    """The breaks of some series, what changed at each, and what drifted in between.

    Attributes
    ----------
    locations, labels : list
        The first row of each new regime, in time order, and its index entry.
    breaks : DataFrame
        A row for each break: `location` and `label`; `earliest` and `latest`, the rows that bound it at 95%, with
        `earliest_label` and `latest_label`; and a `pvalue` that is adjusted for the whole search.
    effects : DataFrame
        A row for each significant effect: its break's `location`; its `kind`; the `series`, and for a pair the `other`;
        the values `before` and `after`; and a `pvalue` that is adjusted for the whole table. A `series` of None stands for
        all series, or for the average pair, and a group's name for its average. If no effect of a break is significant by
        itself, the clearest is listed. Those too small to matter come last.

        The values are the mean for "level", the standard deviation for "spread", the rank correlation for "dependence",
        the rise in a row for "slope", half the range for "season", and the correlation of neighbouring rows for
        "autocorrelation". For "tails" they are the chance that one series is in its outer 5% when another is, and `tail`
        says whether that is the "lower" or the "upper" one. They hold between the neighbouring breaks of the same search;
        with a trend or a drift, they are those right at the break. A mean is that of a whole season.
    drifts : DataFrame
        A row for each level, spread or correlation that wanders: its `kind`, `series` and `other` as in `effects`; the
        `low` and `high` of its smoothed path, with `low_label` and `high_label`; and its `latest` value. Of the single
        pairs, up to ten with wide ranges are listed. Empty if nothing drifts.
    moves : DataFrame
        The largest moves of what drifts, untested: `kind` and `series`; the rows `start` and `stop` between which it
        moved, each with a `_label`; the means `before` and `after`, over a fourteenth of the rows each; and the series
        that moved `most`. For the dependence, a named `series` parted from the others, and the means are those of its
        pairs over a third of that time.
    spells : DataFrame
        The turbulent spells of the series whose volatility clusters, untested: the rows `start`, `stop` (exclusive) and
        `peak`, each with a `_label`, and the `ratio` of the volatility at the peak to its usual size.
    trends : DataFrame
        A row for each trend that was taken out, between its bends: the `series`, the rows `start` and `stop` with their
        labels, the `slope` for each row, and its 95% bounds `low` and `high`.
    regimes : DataFrame
        The periods that describe the data best. They cover all rows, and are untested unless they start at a break:
        `start` and `stop` with their labels, `is_break`, the mean rank `correlation`, and the series' mean standard
        deviation as `volatility`. With `weights` there are also the portfolio's 1% `var` and `expected_shortfall` for one
        row, and its `diversification`: the sum of its positions' volatilities over its own.
    risk_move : dict or None
        With `weights`, the largest move of `var` between regimes: its `location` and `label`, the values `before` and
        `after`, and the parts of the difference `from_volatility` and `from_dependence`.
    left_out : list
        The columns that are constant or empty.
    checks : SeriesChecks
        What was found in the data, and what was allowed for.
    alpha : float
    columns : tuple
    n_obs : int

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> flow = nile.load().data.astype(int).set_index("year")["volume"]
    >>> found = cs.explain(flow, rng=1)
    >>> found.labels, found.effects[["before", "after"]].round().values.tolist()
    ([1899], [[1098.0, 850.0]])
    """

    locations: list[int]
    labels: list[Label]
    breaks: pd.DataFrame = field(metadata={"records": True})
    effects: pd.DataFrame = field(metadata={"records": True})
    checks: SeriesChecks
    alpha: float
    columns: tuple[Hashable, ...]
    n_obs: int
    drifts: pd.DataFrame = field(metadata={"records": True})
    moves: pd.DataFrame = field(metadata={"records": True})
    spells: pd.DataFrame = field(metadata={"records": True})
    trends: pd.DataFrame = field(metadata={"records": True})
    regimes: pd.DataFrame = field(metadata={"records": True})
    risk_move: dict[str, Any] | None
    left_out: list[Hashable]
    _table: Table
    _ranks: Floats | None  # those behind the dependence
    _picture: plots.Picture
    _kinds: tuple[str, ...]  # those that were searched
    _prices: tuple[Hashable, ...]  # the series that may be prices
    _differenced: tuple[Hashable, ...]  # those whose spread and dependence are those of their changes

    def __setstate__(self, state: dict[str, Any]) -> None:
        """0.2.0 knew no drift, and kept in `_table` the series less season and trend."""
        if "drifts" not in state:
            table = state["_table"]
            state = state | {
                "drifts": drift_table([], table),
                "moves": move_table({}, None, {}, [], table),
                "spells": spell_table(None, table),
                "trends": trend_table([], table),
                "regimes": regime_table(table, state["_ranks"], state["locations"], state["locations"]),
                "risk_move": None,
                "left_out": [],
                "_kinds": KINDS[: 2 + (table.n_columns > 1)],
                "_picture": plots.Picture.of_steady(table, state["effects"]),
                "_prices": (),
                "_differenced": (),
            }
        super().__setstate__(state)

    def summary(self) -> str:
        return Wording(self).summary()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series with their regimes, and each break with its interval.

        Without `ax`, the new figure also holds the turbulence, and the panels of `plot_dependence` and `plot_pairs`, where
        they apply.
        """
        if ax is not None:
            return plots.series(ax, self.checks._data, self._picture, self.breaks, self.spells)
        from matplotlib import pyplot

        panels = self._panels()
        axes = pyplot.subplots(len(panels), figsize=(9, 1 + 3.5 * len(panels)), layout="constrained", squeeze=False)[1]
        return next(iter([panel(ax) for panel, ax in zip(panels, axes.flat, strict=True)]))

    def plot_dependence(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the rolling mean rank correlation, with its value in each regime or its drift.

        Examples
        --------
        >>> found = cs.explain(np.random.default_rng(1).standard_normal((200, 3)), rng=1)
        >>> found.plot_dependence().get_ylabel()
        'mean rank correlation'
        """
        return plots.dependence(_plotting.axes(ax), self._paired(), self._picture, self.breaks, self.effects)

    def plot_pairs(self, ax: "Axes | None" = None, location: int | None = None) -> "Axes":
        """Map the change of every pair's rank correlation at a break, and mark the significant ones.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        location : int, optional
            One of `locations`. The default is the break with the most significant pairs.

        Examples
        --------
        >>> x = np.random.default_rng(1).standard_normal((400, 4))
        >>> x[200:, 1] = 0.9 * x[200:, 0] + 0.44 * x[200:, 1]
        >>> ax = cs.explain(x, rng=1).plot_pairs()
        """
        if location is not None and location not in self.locations:
            raise ValueError(f"`location` must be one of the breaks {self.locations}, not {location!r}.")
        return plots.pairs(_plotting.axes(ax, (7.0, 6.0)), self._paired(), self.effects, location)

    def _panels(self) -> list[Any]:
        panels: list[Any] = [self.plot]
        if len(self.spells):
            panels.append(lambda ax: plots.turbulence(ax, self._table, self._picture, self.spells))
        if len(self.columns) > 1:
            panels.append(self.plot_dependence)
        if len(self.columns) > 2 and (self.effects["kind"] == "dependence").any():
            panels.append(self.plot_pairs)
        return panels

    def _headline(self) -> str:
        return Wording(self).headline()

    def _sections(self) -> list[_page.Section]:
        return page.sections(self)

    def _paired(self) -> Table:
        if self._ranks is None:
            raise ValueError("One series has no dependence to draw.")
        return self._table.with_values(self._ranks)

    def _main_table(self) -> pd.DataFrame:
        return self.breaks.drop(columns="pvalue").merge(self.effects, on="location")


def break_table(events: list[Event], table: Table) -> pd.DataFrame:
    rows = [(event.location, event.lead.earliest, event.lead.latest) for event in events]
    location, earliest, latest = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    return pd.DataFrame(
        {
            "location": location,
            "label": labels_of(table, location),
            "earliest": earliest,
            "latest": latest,
            "earliest_label": labels_of(table, earliest),
            "latest_label": labels_of(table, latest),
            "pvalue": np.array([event.pvalue for event in events]),
        }
    )
