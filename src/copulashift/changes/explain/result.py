"""The result of `explain`, and its summary in words."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ... import _plotting
from ..._labels import format_label, join_words, name_of
from ..._results import Result
from ..._table import Table, counted
from ..._types import Floats, Label
from ...margins.structure.checks import ALLOWED, DOUBTFUL, SeriesChecks, some_names
from ..effects import from_to
from ..measures import MARGINAL
from . import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LISTED = 3
_WORTH_SAYING = ("gaps", "trend", "season", "stale", "wild", "clustering")


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Result):
    """The breaks of some series, and what changed at each.

    Attributes
    ----------
    locations, labels : list
        The first row of each new regime, in time order, and its index entry.
    breaks : DataFrame
        A row for each break: `location` and `label`; `earliest` and `latest`, the rows that bound it at 95%, with
        `earliest_label` and `latest_label`; and a `pvalue` that is adjusted for the whole search.
    effects : DataFrame
        A row for each significant effect: its break's `location`; its `kind` ("level", "spread" or "dependence");
        the `series`, and for a pair the `other`; the mean, standard deviation or rank correlation `before` and `after`;
        and a `pvalue` that is adjusted for the whole table. A `series` of None stands for all series, or for the average
        pair. If no effect of a break is significant by itself, the clearest is listed. The values hold between the
        neighbouring breaks of the same search, and are net of any season and trend.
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
    _table: Table  # less season and trend
    _ranks: Floats | None  # those behind the dependence

    @classmethod
    def _of(
        cls,
        breaks: list[tuple[int, int, int, float]],
        effects: pd.DataFrame,
        checks: SeriesChecks,
        alpha: float,
        table: Table,
        ranks: Floats | None,
    ) -> "Explanation":
        rows = np.array([found[:3] for found in breaks], dtype=np.int64).reshape(-1, 3).T
        label, earliest, latest = (table.labels[row].to_flat_index() for row in rows)
        frame = pd.DataFrame(
            {
                "location": rows[0],
                "label": label,
                "earliest": rows[1],
                "latest": rows[2],
                "earliest_label": earliest,
                "latest_label": latest,
                "pvalue": np.array([found[3] for found in breaks]),
            }
        )
        locations = rows[0].tolist()
        labels = [table.label(location) for location in locations]
        return cls(locations, labels, frame, effects, checks, alpha, table.columns, table.n_rows, table, ranks)

    def summary(self) -> str:
        lines = [self._headline()]
        for number, row in enumerate(self.breaks.to_dict("records"), 1):
            effects = self.effects[self.effects["location"] == row["location"]]
            first, *others = (self._sentence(str(kind), rows) for kind, rows in effects.groupby("kind", sort=False))
            evidence = "p < 0.001" if row["pvalue"] < 0.001 else f"p = {row['pvalue']:.2g}"
            lines.append(f"{number}. {self._when(row)} ({evidence}), {first}")
            lines += [f"   {other[0].upper()}{other[1:]}" for other in others]
        for status, lead in ((ALLOWED, "Allowed for:"), (DOUBTFUL, "Take care:")):
            checks = [check for check in self.checks._checks if check.status == status]
            findings = [check.finding for check in checks if status == DOUBTFUL or check.name in _WORTH_SAYING]
            lines += [lead, *(f"  {finding}" for finding in findings)] if findings else []
        return "\n".join(lines)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series with their regimes, and each break with its interval.

        Without `ax`, the new figure also holds the panels of `plot_dependence` and `plot_pairs` where they apply.
        """
        if ax is not None:
            return plots.series(ax, self.checks._data, self._table, self.breaks, self.effects)
        from matplotlib import pyplot

        panels = self._panels()
        axes = pyplot.subplots(len(panels), figsize=(9, 1 + 3.5 * len(panels)), layout="constrained", squeeze=False)[1]
        return next(iter([panel(ax) for panel, ax in zip(panels, axes.flat, strict=True)]))

    def plot_dependence(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the rolling mean rank correlation, with its value in each regime.

        Examples
        --------
        >>> found = cs.explain(np.random.default_rng(1).standard_normal((200, 3)), rng=1)
        >>> found.plot_dependence().get_ylabel()
        'mean rank correlation'
        """
        return plots.dependence(_plotting.axes(ax), self._paired(), self.breaks, self.effects)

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
        has_pairs = len(self.columns) > 2 and (self.effects["kind"] == "dependence").any()
        return [self.plot, *[self.plot_dependence] * (len(self.columns) > 1), *[self.plot_pairs] * bool(has_pairs)]

    def _paired(self) -> Table:
        if self._ranks is None:
            raise ValueError("One series has no dependence to draw.")
        return self._table.with_values(self._ranks)

    def _main_table(self) -> pd.DataFrame:
        return self.breaks.drop(columns="pvalue").merge(self.effects, on="location")

    def _headline(self) -> str:
        d = len(self.columns)
        series = (
            some_names(self.columns, d) if d == 1 or (d <= 4 and isinstance(self.columns[0], str)) else f"{d:,} series"
        )
        if not self.locations:
            kinds = "level or spread" if d == 1 else "level, spread or dependence"
            return f"Found no break in the {kinds} of {series}, at the {100 * self.alpha:.3g}% level."
        found = counted(len(self.locations), "break")
        return f"Found {found} in {series}, with at most a {100 * self.alpha:.3g}% chance of any false one."

    def _when(self, row: dict[Any, Any]) -> str:
        is_numbered = self._table.labels.equals(pd.RangeIndex(self.n_obs))
        earliest, latest, best = (
            f"{'row ' * is_numbered}{format_label(row[name])}" for name in ("earliest_label", "latest_label", "label")
        )
        on = "at" if is_numbered or len(best) > 10 else "on" if len(best) == 10 else "in"
        if earliest == latest:
            return f"{on.capitalize()} {best}"
        return f"Between {earliest} and {latest}, most likely {on} {best}"

    def _sentence(self, kind: str, rows: pd.DataFrame) -> str:
        """One kind of effect at one break: that of all series, if any, and then the few largest."""
        is_pair = kind == "dependence"
        quantity = "rank correlation" if is_pair else MARGINAL[kind][0]
        overall, single = rows[rows["series"].isna()], rows[rows["series"].notna()]
        if is_pair:
            single = single.iloc[(-abs(single["after"] - single["before"]).fillna(0)).argsort(kind="stable")]

        def values(row: Any) -> str:
            return from_to(row.before, row.after, is_pair)

        def subject(row: Any) -> str:
            return f"{name_of(row.series)} with {name_of(row.other)}" if is_pair else name_of(row.series)

        listed = [f"{subject(row)} ({values(row)})" for row in single.head(_LISTED).itertuples()]
        listed += [counted(len(single) - _LISTED, "more pair") if is_pair else f"{len(single) - _LISTED:,} more"] * (
            len(single) > _LISTED
        )
        if len(overall):
            row = next(overall.itertuples())
            verb = _verb(overall)
            whole = f"the dependence {verb}: mean" if is_pair else f"the {kind} {verb} across the series: average"
            lead = ", most of all for " if _verb(single) == verb else "; single changes: "
            return f"{whole} {quantity} {values(row)}{lead + join_words(listed) if listed else ''}."
        row = next(single.itertuples())
        if len(self.columns) == 1 + is_pair:
            return f"the {kind} {_verb(single)}: {quantity} {values(row)}."
        if single["pvalue"].min() > self.alpha:
            noun = "pair" if is_pair else "series"
            return (
                f"the {kind} changed. No one {noun} is sure; the clearest is {subject(row)}: {quantity} {values(row)}."
            )
        if len(single) == 1:
            return f"the {kind} of {subject(row)} {_verb(single)}: {quantity} {values(row)}."
        count = counted(len(single), "pair") if is_pair else f"{len(single):,} series"
        return f"the {kind} of {count} {_verb(single)}: {quantity} of {join_words(listed)}."


def _verb(rows: pd.DataFrame) -> str:
    changes = rows["after"] - rows["before"]
    return "rose" if (changes > 0).all() else "fell" if (changes < 0).all() else "changed"
