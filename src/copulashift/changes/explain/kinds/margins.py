"""The searches for changes of each series' level and spread."""

import functools

import numpy as np
import pandas as pd

from ...._types import Bools
from ....margins.scores import median, standardised, uniform_scores
from ....margins.structure.backgrounds import Background, fit_backgrounds
from ....margins.structure.signals import Signal
from ....margins.structure.steps import by_regime
from ...effects import series_table
from ...engines.features import KINDS, MarginFeatures, by_season
from ...engines.panel import Attribution
from ...engines.permutations import fixed_draws, resamples_for
from ...measures import common_means
from ..context import Groups, Search
from ..paths import Paths
from ..preparation import FEWEST_SCORES, SCORE_BLOCK, Prepared
from ..scale_breaks import LASTING_ROWS, find_scale_breaks
from ..splitting import Break, find_breaks
from ..stages import Stage, average_effect, effect_rows, significant_effects
from ..tracks import Track, Tracks

_FEWEST_ROWS = 20  # of a stretch that is searched, unless it is the whole sample
_MANY_TURNS = 4  # so many periods show the shape of each part of a season


def stages(search: Search) -> list[Stage]:
    """Each series' part of the levels' and the spreads' shares goes to the search that suits it."""
    prepared, paths = search.prepared, search.paths
    names, filtered = prepared.table.columns, prepared.volatility.filtered
    shares = {kind: search.shares[kind] / len(names) for kind in KINDS}
    tested = np.array([~prepared.slow, ~filtered])
    levels = [
        Track(
            "level",
            names[c],
            None,
            one.background,
            functools.partial(paths.traced_level, c),
            1 / prepared.slow.sum(),
            pauses=one.pauses if one.drifts else (),
        )
        for c, one in enumerate(prepared.baselines.columns)
        if one is not None and one.is_slow
    ]
    fits = (
        _drifting_spreads(prepared) if shares["spread"] and prepared.may_drift and prepared.filter is not None else {}
    )
    tested[1, list(fits)] = False
    spreads = [
        Track(
            "spread", names[c], None, fit, functools.partial(paths.traced_spread, c, fit), 1 / len(fits), LASTING_ROWS
        )
        for c, fit in fits.items()
    ]
    paths.follow([*levels, *spreads])
    tested &= np.array([[shares[kind] > 0] for kind in KINDS])
    found: list[Stage] = [
        SteadyMargins(search, tested, float(tested.sum(axis=1) @ list(shares.values()))),
        Scales(prepared, paths, shares["spread"] * filtered.sum()),
        Tracks(levels, shares["level"] * len(levels), trusts_steady=True),
        Tracks(spreads, shares["spread"] * len(spreads)),
    ]
    return [stage for stage in found if stage.share > 0]


def _drifting_spreads(prepared: Prepared) -> dict[int, Background]:
    """Among the series that were not filtered. A spread goes with its level, so that of a slow series is slow too."""
    signals: dict[int, dict[int, Signal]] = {}
    for c, baseline in enumerate(prepared.baselines.columns):
        if baseline is not None and not prepared.volatility.filtered[c] and (signal := _spread_signal(prepared, c)):
            signals.setdefault(max(baseline.background.length, SCORE_BLOCK), {})[c] = signal
    fits: dict[int, Background] = {}
    for length, alike in signals.items():
        fits |= zip(alike, fit_backgrounds(list(alike.values()), length, may_trend=False), strict=True)
    return {c: fits[c] for c in sorted(fits) if fits[c].drifts or prepared.slow[c]}


def _spread_signal(prepared: Prepared, c: int) -> Signal | None:
    """The squares of the centred ranks, around each clear level."""
    column = np.where(prepared.inspection.stale[:, c], np.nan, prepared.steady[:, c])
    if (known := ~np.isnan(column)).sum() < FEWEST_SCORES:
        return None
    baseline = prepared.baselines.columns[c]
    assert baseline is not None
    if baseline.is_ranked and baseline.background.terms.steps and not baseline.is_slow:
        return None  # the spread of so skewed a series steps with its level
    medians = by_regime(median, column, () if baseline.is_slow else baseline.background.terms.steps)
    scores = standardised((uniform_scores((column / 2 - medians / 2)[known]) - 0.5) ** 2)
    if prepared.seasons is not None and prepared.seasonal[c]:
        scores = by_season(scores, prepared.seasons[known])
    column[known] = scores
    return Signal.of(column) if scores.any() else None


class SteadyMargins:
    """The levels and spreads that are constant between breaks. `tested` has a row of flags for each of the two."""

    subject = "level or spread"

    def __init__(self, search: Search, tested: Bools, share: float) -> None:
        self.share, self._n_resamples, self._rng = share, search.n_resamples, search.rng
        self._prepared, self._paths, self._groups, self._tested = search.prepared, search.paths, search.groups, tested

    def breaks(self, alpha: float) -> list[Break]:
        n = self._prepared.table.n_rows
        return find_breaks(self._features, n, min(_FEWEST_ROWS, n), alpha, self._n_resamples, self._rng)

    def settle(self, found: list[Break], location: int) -> None:
        for kind, flags in zip(KINDS, self._tested, strict=True):
            self._paths.cut(kind, np.flatnonzero(flags), location)

    def effects(self, found: list[Break], location: int, alpha: float, n_events: int) -> pd.DataFrame:
        start, stop = found[0].start, found[0].stop
        names = self._prepared.table.columns
        level = alpha / n_events
        count = resamples_for(level, self._n_resamples)
        features = self._features(start, stop, location - start)
        attribution = Attribution.of(features, location - start, count, fixed_draws())
        sides = np.full((self._tested.size, 2), np.nan)
        for f in np.flatnonzero(self._tested).tolist():
            sides[f] = self._paths.sides(KINDS[f // len(names)], f % len(names), location)
        table = series_table(sides, names, attribution)
        members: Groups = {None: np.arange(len(names))} if len(names) > 2 else {}
        averages = [
            average_effect(
                (kind, name, None),
                table,
                np.isin(np.arange(len(sides)), k * len(names) + columns),
                attribution,
                level,
                count,
            )
            for name, columns in {**members, **self._groups}.items()
            for k, kind in enumerate(KINDS)
            if len(columns) > 1
        ]
        return significant_effects(averages, table.assign(other=None), level, found[0], n_events)

    def _features(self, start: int, stop: int, split: int | None = None) -> MarginFeatures:
        """Ties keep a seasonal pattern that no curve removes, so they are standardised by season, as are long samples."""
        prepared = self._prepared
        values, tested = prepared.volatility.calm[start:stop], self._tested.ravel()
        if prepared.seasons is None:
            return MarginFeatures(values, split, tested)
        is_long = stop - start >= _MANY_TURNS * prepared.baselines.cycles[0].rows
        return MarginFeatures(
            values, split, tested, prepared.seasons[start:stop], prepared.seasonal & (prepared.tied | is_long)
        )


class Scales:
    """The spread of the series whose volatility clusters."""

    subject = "scale"

    def __init__(self, prepared: Prepared, paths: Paths, share: float) -> None:
        self.share = share
        self._prepared, self._paths = prepared, paths
        self._filtered = np.flatnonzero(prepared.volatility.filtered)

    def breaks(self, alpha: float) -> list[Break]:
        found, self._own_pvalues = find_scale_breaks(self._prepared.volatility.deviations, alpha)
        return found

    def settle(self, found: list[Break], location: int) -> None:
        for one in found:
            self._paths.cut("spread", self._filtered if one.column is None else [one.column], location)

    def effects(self, found: list[Break], location: int, alpha: float, n_events: int) -> pd.DataFrame:
        """The p-values are those of the search, which allow for every column and split already."""
        names = self._prepared.table.columns
        pvalues = {one.column: one.pvalue for one in found if one.column is not None}
        rows: list[tuple[object, ...]] = []
        for shared in (one for one in found if one.column is None):
            own = self._own_pvalues[shared.location]
            pvalues |= {c: own[c] for c in np.flatnonzero(own <= alpha).tolist()}
            sides = np.array([self._paths.sides("spread", c, location) for c in self._filtered.tolist()])
            rows.append(("spread", None, None, *common_means(*sides.T), shared.pvalue))
        for c in sorted(pvalues, key=pvalues.__getitem__):
            rows.append(("spread", names[c], None, *self._paths.sides("spread", c, location), pvalues[c]))
        return effect_rows(rows)
