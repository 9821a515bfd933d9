"""The three searches behind `explain`. Each finds its own breaks, and says what changed at a given row."""

from typing import Protocol

import numpy as np
import pandas as pd

from ..._types import Bools, Floats
from ...margins.scores import is_tied
from ...margins.structure.checks import Inspection
from ...margins.structure.steps import Steps
from ...margins.structure.volatility import Volatility
from ..effects import pair_table, series_table
from ..engines.features import KINDS, MarginFeatures, PairFeatures, marginal_regimes, whitened_ranks
from ..engines.panel import Attribution
from ..measures import common_means, marginal, regime_ranks
from .scale_breaks import find_scale_breaks
from .splitting import Break, find_breaks, resamples_for

COLUMNS = ["kind", "series", "other", "before", "after", "pvalue"]
_SEASONS, _MANY_TURNS = 12, 4


class Stage(Protocol):
    """`share` is its part of the overall level."""

    share: float

    def breaks(self, alpha: float) -> list[Break]: ...

    def effects(self, found: list[Break], location: int, alpha: float, n_events: int) -> pd.DataFrame:
        """The significant effects at `location`, or else the clearest, with p-values adjusted for that many events."""


def sound_values(inspection: Inspection, volatility: Volatility) -> Floats:
    """The series in their own units, less season and trend, and without the values that would distort a mean."""
    return np.where(inspection.wild | (inspection.stale & volatility.filtered), np.nan, inspection.baselines.levels)


class Margins:
    """The level of every series, and the spread of those that were not filtered."""

    def __init__(
        self, inspection: Inspection, volatility: Volatility, share: float, n_resamples: int, rng: np.random.Generator
    ) -> None:
        self.share, self._n_resamples, self._rng = share, n_resamples, rng
        self._table = inspection.table
        self._volatility = volatility
        self._values = sound_values(inspection, volatility)
        self._baselines = inspection.baselines
        self._tied = np.array([is_tied(column[~np.isnan(column)]) for column in self._table.values.T])
        self._seasons = None
        if cycles := self._baselines.cycles:
            count = min(round(cycles[0].rows), _SEASONS * (1 + (cycles[0].rows > 100)))
            self._seasons = (cycles[0].turns(self._table) * count + 0.5).astype(np.int64) % count

    def breaks(self, alpha: float) -> list[Break]:
        return find_breaks(self._features, self._table.n_rows, 20, alpha, self._n_resamples, self._rng)

    def effects(self, found: list[Break], location: int, alpha: float, n_events: int) -> pd.DataFrame:
        start = found[0].start
        stop = found[0].stop
        d = self._table.n_columns
        level = alpha / n_events
        count = resamples_for(level, self._n_resamples)
        features = self._features(start, stop, location - start)
        attribution = Attribution.of(features, location - start, count, self._rng)
        table = series_table(self._values[start:stop], self._table.columns, location - start, attribution)
        averages = [
            _average(kind, table[table["kind"] == kind], group, attribution, level, count, self._rng)
            for kind, group in zip(KINDS, features.groups if d > 2 else [], strict=False)
        ]
        return _adjusted(_significant(averages, table.assign(other=None), level), found[0], n_events)

    def _features(self, start: int, stop: int, split: int | None = None) -> MarginFeatures:
        """Ties keep a seasonal pattern that no curve removes, so they are standardised by season, as are long samples."""
        values = self._volatility.calm[start:stop]
        filtered = self._volatility.filtered
        if self._seasons is None:
            return MarginFeatures(values, split, filtered)
        is_long = stop - start >= _MANY_TURNS * self._baselines.cycles[0].rows
        return MarginFeatures(
            values, split, filtered, self._seasons[start:stop], self._baselines.seasonal & (self._tied | is_long)
        )


class Scales:
    """The spread of the filtered series."""

    def __init__(self, inspection: Inspection, volatility: Volatility, share: float) -> None:
        self.share = share
        self._names = inspection.table.columns
        self._values = sound_values(inspection, volatility)
        self._deviations = volatility.deviations

    def breaks(self, alpha: float) -> list[Break]:
        return find_scale_breaks(self._deviations, alpha)

    def effects(self, found: list[Break], location: int, alpha: float, n_events: int) -> pd.DataFrame:
        """The p-values are those of the search, which allow for every column and split already."""
        rows = []
        for one in sorted(found, key=lambda one: one.pvalue):
            assert one.column is not None
            sides = marginal("spread", one.column).sides(self._values[one.start : one.stop], location - one.start)
            rows.append(("spread", self._names[one.column], None, *sides, one.pvalue))
        return pd.DataFrame(rows, columns=COLUMNS, dtype=object)


class Dependence:
    """The pairs' rank correlations, with each series ranked within the regimes of the margins."""

    def __init__(
        self,
        inspection: Inspection,
        volatility: Volatility,
        margin_breaks: Steps,
        share: float,
        n_resamples: int,
        rng: np.random.Generator,
    ) -> None:
        self.share, self._n_resamples, self._rng = share, n_resamples, rng
        self._names = inspection.table.columns
        calm = np.where(inspection.stale, np.nan, volatility.calm)
        regimes = marginal_regimes(calm, margin_breaks)
        self.ranks = regime_ranks(calm, regimes)
        self._whitened = whitened_ranks(calm, regimes)

    def breaks(self, alpha: float) -> list[Break]:
        return find_breaks(self._features, len(self.ranks), 50, alpha, self._n_resamples, self._rng)

    def effects(self, found: list[Break], location: int, alpha: float, n_events: int) -> pd.DataFrame:
        start = found[0].start
        stop = found[0].stop
        level = alpha / n_events
        count = resamples_for(level, self._n_resamples)
        features = self._features(start, stop)
        attribution = Attribution.of(features, location - start, count, self._rng)
        table = pair_table(self.ranks[start:stop], self._names, location - start, attribution).assign(kind="dependence")
        averages = [
            _average("dependence", table, group, attribution, level, count, self._rng) for group in features.groups
        ]
        return _adjusted(_significant(averages, table, level), found[0], n_events)

    def _features(self, start: int, stop: int) -> PairFeatures:
        return PairFeatures(self._whitened[start:stop])


def _average(
    kind: str,
    table: pd.DataFrame,
    group: Bools,
    attribution: Attribution,
    level: float,
    n_resamples: int,
    rng: np.random.Generator,
) -> tuple[object, ...]:
    """The row for all series, or for the average pair. A few that are named already must not be what moves it."""
    named = group & (attribution.pvalues <= level)
    tested = group & ~named if named.sum() < group.sum() * (0.25 if kind == "dependence" else 0.75) else group
    sides = common_means(table["before"].to_numpy(), table["after"].to_numpy())
    return kind, None, None, *sides, attribution.pvalue_of_average(tested, 2 * n_resamples, rng)


def _significant(averages: list[tuple[object, ...]], table: pd.DataFrame, level: float) -> pd.DataFrame:
    """The averages and the single entries are two families, which share the level."""
    rows = table[COLUMNS].head(max(int((table["pvalue"] <= level).sum()), 1)).astype(object)
    if averages:
        rows = pd.concat([pd.DataFrame(averages, columns=COLUMNS, dtype=object), rows], ignore_index=True)
        rows["pvalue"] = rows["pvalue"] * np.where(rows["series"].isna(), 2 * len(averages), 2)
    pvalues = rows["pvalue"].astype(float).fillna(np.inf).to_numpy()
    return rows[pvalues <= level] if pvalues.min() <= level else rows.iloc[[int(pvalues.argmin())]]


def _adjusted(rows: pd.DataFrame, found: Break, n_events: int) -> pd.DataFrame:
    """No effect is clearer than the break that it belongs to."""
    return rows.assign(pvalue=np.fmax(rows["pvalue"].astype(float) * n_events, found.pvalue))
