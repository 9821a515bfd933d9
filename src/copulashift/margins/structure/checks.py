"""Checking series against what the methods assume."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from ... import _plotting
from ..._labels import as_times, format_label, join_words, name_of
from ..._results import Result
from ..._table import Table, as_table, counted
from ..._types import Bools, Data, Floats
from ..faults import FEWEST_FOR_WILD, bad_ticks, stale_rows, wild_rows
from ..garch.filtering import MIN_ROWS
from ..scores import standardised, uniform_scores
from . import clustering
from .baselines import Baselines, fit_baselines
from .seasons import MIN_ROWS as MIN_SEASON_ROWS
from .seasons import check_season
from .steps import without_steps
from .wandering import wandering_columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HOLDS, ALLOWED, DOUBTFUL, UNCHECKED = "Holds", "Allowed for", "In doubt", "Not checked"
_LAGS, _MOST_TIES = 10, 0.05

# For each check: the assumption, the trait that breaks it, and the fewest rows that can show that trait.
_CHECKS = {
    "gaps": ("Complete rows in time order", "gaps", 0),
    "wandering": ("Steady levels", "wandering like a price", 31),
    "trend": ("No trend", "a steady trend", MIN_SEASON_ROWS),
    "season": ("No season", "a season", MIN_SEASON_ROWS),
    "ties": ("Continuous values", "many ties", 0),
    "stale": ("No stale values", "stale values", 0),
    "wild": ("No wild values", "wild values", FEWEST_FOR_WILD),
    "autocorrelation": ("No autocorrelation", "autocorrelation", MIN_ROWS),
    "clustering": ("No volatility clustering", "volatility clustering", MIN_ROWS),
}
NAMES = tuple(_CHECKS)


@dataclass(frozen=True)
class Check:
    """One assumption, the series that break it, and a sentence on what was found."""

    name: str
    status: str
    series: tuple[Hashable, ...]
    finding: str

    @property
    def assumption(self) -> str:
        return _CHECKS[self.name][0]

    @property
    def trait(self) -> str:
        return _CHECKS[self.name][1]

    def judged(self, status: str, remark: str) -> "Check":
        """What a method makes of a trait that was found."""
        return replace(self, status=status, finding=f"{self.finding} {remark}") if self.series else self


@dataclass(frozen=True, eq=False, repr=False)
class SeriesChecks(Result):
    """How a table of series stands to the usual assumptions.

    Attributes
    ----------
    table : DataFrame
        A row for each check, with its `check` (a short name), `assumption`, `status`, the `series` that break it, and
        the `finding` in words. The status is "Holds", "In doubt" or "Not checked"; in the checks of `explain` it can
        also be "Allowed for".
    doubts : list of str
        The short names of the checks in doubt.

    Examples
    --------
    >>> checks = cs.check_series(np.random.default_rng(1).standard_normal(300) + np.arange(300) / 50)
    >>> "trend" in checks.doubts, checks.table.loc["season", "status"]
    (True, 'Holds')
    """

    table: pd.DataFrame = field(metadata={"records": True})
    doubts: list[str]
    _checks: tuple[Check, ...]
    _data: Table

    @classmethod
    def _of(cls, checks: Sequence[Check], data: Table) -> "SeriesChecks":
        rows = [(check.name, check.assumption, check.status, list(check.series), check.finding) for check in checks]
        table = pd.DataFrame(rows, [row[0] for row in rows], ["check", "assumption", "status", "series", "finding"])
        return cls(table, [check.name for check in checks if check.status == DOUBTFUL], tuple(checks), data)

    def summary(self) -> str:
        traits = [check.trait for check in self._checks if check.status == DOUBTFUL]
        title = f"The data show {join_words(traits)}." if traits else "No assumption is in doubt."
        return "\n".join([title, *(f"  {check.status}: {check.finding}" for check in self._checks)])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series, with a bar at each wild value and at the start of each run of stale values."""
        data = self._data
        marks = [np.flatnonzero(wild_rows(column) | _starts(stale_rows(column))).tolist() for column in data.values.T]
        title = "Wild and stale values" if any(marks) else "No wild or stale value"
        return _plotting.plot_regimes(ax, data.labels, data.values, data.columns, [*marks, []], title)


def check_series(x: Data, *, season: str | float | None = "auto") -> SeriesChecks:
    """Check series for what misleads tests, monitors and fits.

    The checks are for gaps, levels that wander like prices, steady trends, seasons, ties, stale values, wild values,
    autocorrelation and volatility clustering. The last two look past any season, trend or clear step of the level.

    Parameters
    ----------
    x : array_like, Series or DataFrame of shape (n_obs,) or (n_obs, n_series)
        Observations, oldest first. NaN marks a gap.
    season : "auto", None or float, default "auto"
        Look for a season, do not, or take its period in rows as known.

    Returns
    -------
    SeriesChecks
        Its `table` has a row for each check, with the series that fail it and the finding in words.

    References
    ----------
    .. [1] Ljung, G. M. and Box, G. E. P. (1978). On a measure of lack of fit in time series models. Biometrika 65,
       297-303.

    Examples
    --------
    >>> months = np.arange(240)
    >>> flow = 10 + 3 * np.sin(2 * np.pi * months / 12) + np.random.default_rng(1).standard_normal(240)
    >>> print(cs.check_series(flow).table.loc["season", "finding"])
    Found a cycle of 12 rows in the series.
    """
    table = as_table(x, min_rows=2, gaps=True)
    checks = Inspection(table, check_season(season, table.n_rows)).checks()
    return SeriesChecks._of(list(checks), table.with_values(table.values.copy()))


class Inspection:
    """The checks of one table. Each is made when it is first needed."""

    def __init__(self, table: Table, season: str | float | None = "auto", baselines: Baselines | None = None) -> None:
        self.table, self._season, self._baselines = table, season, baselines

    def checks(self, names: Sequence[str] = NAMES) -> Iterator[Check]:
        for name in names:
            if self.table.n_rows < (least := _CHECKS[name][2]):
                yield Check(name, UNCHECKED, (), f"The check for {_CHECKS[name][1]} needs {least} rows.")
            else:
                yield getattr(self, f"_check_{name}")()

    @cached_property
    def baselines(self) -> Baselines:
        return self._baselines or fit_baselines(self.table, self._season)

    @cached_property
    def wandering(self) -> Bools:
        return self._among(wandering_columns(self.table))

    @cached_property
    def stale(self) -> Bools:
        return np.column_stack([stale_rows(column) for column in self.table.values.T])

    @cached_property
    def wild(self) -> Bools:
        return np.column_stack([wild_rows(column) | bad_ticks(column) for column in self.table.values.T])

    def outcome(self, name: str, flags: Any, method: str = "", example: str = "", trait: str = "") -> Check:
        """The check that fails in the flagged columns."""
        found = tuple(column for column, flag in zip(self.table.columns, flags, strict=True) if flag)
        trait = (trait or _CHECKS[name][1]) + method
        if not found:
            return Check(name, HOLDS, (), f"No column shows {trait}.")
        return Check(name, DOUBTFUL, found, f"Found {trait} in {some_names(found, self.table.n_columns)}{example}.")

    @cached_property
    def _steady(self) -> Floats:
        """The series without their seasons, trends and clear steps of the level."""
        steady = self.baselines.stacked("adjusted")
        for column in steady.T:
            if (known := ~np.isnan(column)).sum() >= MIN_ROWS:
                column[known] = without_steps(column[known])
        return steady

    def _among(self, names: list[Hashable]) -> Bools:
        return np.array([column in names for column in self.table.columns])

    def _check_gaps(self) -> Check:
        table = self.table
        missing = np.isnan(self.table.values)
        rows = counted(table.n_rows, "row")
        if missing.any():
            complete = int((~missing.any(axis=1)).sum())
            example = f": {counted(int(missing.sum()), 'cell')} missing, and {complete:,} of {rows} complete"
            return self.outcome("gaps", missing.any(axis=0), example=example)
        if as_times(table.labels) is None:
            return Check("gaps", UNCHECKED, (), f"{rows} without dates, complete and taken to be oldest first.")
        return Check(
            "gaps", HOLDS, (), f"{rows}, from {format_label(table.label(0))} to {format_label(table.label(-1))}."
        )

    def _check_wandering(self) -> Check:
        return self.outcome("wandering", self.wandering)

    def _check_trend(self) -> Check:
        return self.outcome("trend", self.baselines.flags("trending") & ~self.wandering)

    def _check_season(self) -> Check:
        if self._season is None:
            return Check("season", UNCHECKED, (), "No season was looked for.")
        flags = self.baselines.flags("seasonal") & ~self.wandering
        return self.outcome(
            "season", flags, trait=join_words([*dict.fromkeys(map(str, self.baselines.cycles))]) if flags.any() else ""
        )

    def _check_ties(self) -> Check:
        values = self.table.values
        repeats = (np.diff(np.sort(values, axis=0), axis=0) == 0).sum(axis=0)
        return self.outcome("ties", repeats > _MOST_TIES * (~np.isnan(values)).sum(axis=0), f" (over {_MOST_TIES:.0%})")

    def _check_stale(self) -> Check:
        example = ""
        if self.stale.any():
            c = int(self.stale.sum(axis=0).argmax())
            rows = np.flatnonzero(self.stale[:, c])
            subject = self._name(c) if self.stale.any(axis=0).sum() > 1 else "it"
            where = f"{subject} repeats a value in {counted(len(rows), 'row')}"
            example = f": {where}, first at {self.table.describe_row(int(rows[0]))}"
        return self.outcome("stale", self.stale.any(axis=0), example=example)

    def _check_wild(self) -> Check:
        example = ""
        if self.wild.any():
            rows, columns = np.nonzero(self.wild)
            row, c = max(
                zip(rows.tolist(), columns.tolist(), strict=True), key=lambda cell: abs(self.table.values[cell])
            )
            place = f" in {self._name(c)}" if self.wild.any(axis=0).sum() > 1 else ""
            largest = f"{self.table.values[row, c]:.3g}{place} at {self.table.describe_row(row)}"
            example = f": {largest}" + (f", and {len(rows) - 1:,} more" if len(rows) > 1 else "")
        return self.outcome("wild", self.wild.any(axis=0), example=example)

    def _check_autocorrelation(self) -> Check:
        pvalues = np.array([_ljung_box(column[~np.isnan(column)]) for column in self._steady.T])
        method = f" (Ljung-Box on ranks, at {clustering.LEVEL:.0%})"
        return self.outcome("autocorrelation", pvalues < clustering.LEVEL / len(pvalues), method)

    def _check_clustering(self) -> Check:
        found = clustering.clustered_columns(self.table.with_values(self._steady))
        return self.outcome("clustering", self._among(found), f" (at {clustering.LEVEL:.0%})")

    def _name(self, c: int) -> str:
        return some_names([self.table.columns[c]], self.table.n_columns)


def some_names(names: Sequence[Hashable], among: int = 0) -> str:
    """Name up to six series, of `among` in all."""
    if len(names) == among > 6:
        return f"all {among:,} series"
    if among == 1 and not isinstance(names[0], str):
        return "the series"
    shown = [name_of(name) for name in names[:6]]
    return join_words([*shown, *([f"{len(names) - 6:,} more"] if len(names) > 6 else [])])


def _ljung_box(y: Floats) -> float:
    """The p-value, on ranks. statsmodels has it too, but takes longer to import than `explain` does to run."""
    if (n := len(y)) < MIN_ROWS or np.ptp(y) == 0:
        return 1.0
    z = standardised(uniform_scores(y))
    statistic = (n + 2) / n * sum(float(z[lag:] @ z[:-lag]) ** 2 / (n - lag) for lag in range(1, _LAGS + 1))
    return float(special.chdtrc(_LAGS, statistic))


def _starts(flags: Bools) -> Bools:
    return flags & ~np.append(False, flags[:-1])
