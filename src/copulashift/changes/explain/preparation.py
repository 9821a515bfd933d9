"""The series as the searches of `explain` take them, and an account of what was allowed for."""

from collections.abc import Hashable, Iterator
from functools import cached_property

import numpy as np

from ..._table import Table
from ..._types import Floats, Ints
from ...margins.faults import bad_ticks
from ...margins.structure.baselines import find_seasons
from ...margins.structure.checks import ALLOWED, DOUBTFUL, NAMES, Check, Inspection
from ...margins.structure.clustering import clustered_columns
from ...margins.structure.spells import turbulence
from ...margins.structure.volatility import fit_volatility
from ..engines.features import marginal_regimes
from ..measures import regime_ranks

SCORE_BLOCK = 8  # the fewest rows whose squares or products have a mean that is about normal
FEWEST_SCORES = 24 * SCORE_BLOCK
_SEASONS = 12  # the parts of a cycle within which ties are compared, or twice as many if it is long
_LONG_CYCLE = 100  # rows
_REMARKS = {
    "gaps": "Every row was used.",
    "trend": "A straight line was taken out first, and a small step can hide in it.",
    "season": "It was taken out first.",
    "ties": "Equal values share their rank.",
    "autocorrelation": "The tests allow for it.",
    "wild": "The tests use ranks, and the means and standard deviations leave them out.",
}


class Prepared:
    """The arrays have rows by columns, with NaN for gaps.

    Attributes
    ----------
    table : Table
        The data, with bad ticks as gaps.
    slow : ndarray of bool
        The columns whose level is left to the model of drift.
    differenced : ndarray of bool
        Those among them that the other searches see as changes from row to row.
    volatility : Volatility
        Its `calm` values are free of season, trend, drift and volatility clustering.
    excluded : ndarray of bool
        The values that would distort a mean or a standard deviation.
    """

    def __init__(self, data: Table, season: str | float | None, filter: str | None, may_drift: bool) -> None:
        ticks = np.column_stack([bad_ticks(column) for column in data.values.T])
        self.table = data.with_values(np.where(ticks, np.nan, data.values)) if ticks.any() else data
        self.filter, self.may_drift = filter, may_drift
        self.baselines = find_seasons(self.table, season)
        self.inspection = Inspection(self.table, season, self.baselines)
        self._faults = Inspection(data) if ticks.any() else self.inspection
        self.seasonal, self.tied = self.baselines.flags("seasonal"), self.baselines.flags("is_ranked")

    def fit_volatility(self) -> None:
        """Once the baselines are final. The attributes from `slow` on exist from here."""
        self.slow, self.differenced = self.baselines.flags("is_slow"), self.baselines.flags("is_differenced")
        self.steady = self.baselines.stacked("steady")
        self.volatility = fit_volatility(self.steady, self.filter)
        self.excluded = self.inspection.wild | (self.inspection.stale & self.volatility.filtered)

    @cached_property
    def seasons(self) -> Ints | None:
        """The part of the strongest cycle that each row lies in."""
        if not (cycles := self.baselines.cycles):
            return None
        count = min(round(cycles[0].rows), 2 * _SEASONS if cycles[0].rows > _LONG_CYCLE else _SEASONS)
        return (cycles[0].turns(self.table) * count + 0.5).astype(np.int64) % count

    @cached_property
    def turbulence(self) -> Floats | None:
        """That of the series whose volatility clusters, if any does."""
        filtered = self.volatility.filtered
        return turbulence(self.volatility.deviations[:, filtered]) if filtered.any() else None

    @property
    def prices(self) -> list[Hashable]:
        """The columns that may be prices."""
        flags = self.inspection.wandering & (np.nanmin(self.table.values, axis=0) > 0)
        return [name for name, flag in zip(self.table.columns, flags, strict=True) if flag]

    def drifting_levels(self) -> dict[Hashable, Floats]:
        """The series whose level drifts without a trend, less their seasons and wild values."""
        values = np.where(self.excluded, np.nan, self.baselines.stacked("deseasoned"))
        wander = self.baselines.flags("drifts") & ~self.baselines.flags("trending")
        return {self.table.columns[c]: values[:, c] for c in np.flatnonzero(wander)}

    def checks(self) -> Iterator[Check]:
        """The checks of the series, each with what was done about it."""
        inspection, filtered = self.inspection, self.volatility.filtered
        for name in NAMES:
            if name == "clustering":
                continue
            check = next((self._faults if name in ("gaps", "wild") else inspection).checks([name]))
            if name in _REMARKS:
                yield check.judged(ALLOWED, _REMARKS[name])
            elif name == "wandering" and self.may_drift:
                yield check.judged(ALLOWED, "It was taken as drift.")
            elif name == "wandering":
                yield check.judged(
                    DOUBTFUL, "Its swings can pass for breaks. Allow for drift, or use differences (--diff)."
                )
            elif inspection.stale[:, ~filtered].any():
                yield check.judged(DOUBTFUL, "They count as regimes of their own. If they are faults, make them gaps.")
            else:
                yield check.judged(ALLOWED, "They were taken as gaps.")
        if filtered.any():
            remark = "A GARCH filter was applied, so a turbulent spell is no break, but a lasting change of scale is."
            yield inspection.outcome("clustering", filtered).judged(ALLOWED, remark)
        elif self.filter is None:
            yield next(inspection.checks(["clustering"])).judged(
                DOUBTFUL, "Without the filter, a turbulent spell is a break."
            )
        else:
            yield self._unfiltered()

    def _unfiltered(self) -> Check:
        """Steps of the scale set off the quick check too, so what counts is the clustering that is left between them."""
        inspection = self.inspection
        if not (quick := next(inspection.checks(["clustering"]))).series:
            return quick
        values = np.where(inspection.stale, np.nan, self.steady)
        clustered = clustered_columns(self.table.with_values(regime_ranks(values, marginal_regimes(values))))
        found = inspection.outcome("clustering", [name in clustered for name in self.table.columns])
        if self.may_drift:
            return found.judged(ALLOWED, "No GARCH model suited, so the spread was allowed to drift.")
        return found.judged(DOUBTFUL, "No GARCH model suited, so a turbulent spell can be a break.")
