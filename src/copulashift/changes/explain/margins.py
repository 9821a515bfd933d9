"""The searches for changes of each series' level and spread."""

import functools
from dataclasses import replace

import numpy as np
import pandas as pd

from ..._types import Bools
from ...margins.scores import median, standardised, uniform_scores
from ...margins.structure.backgrounds import fit_backgrounds
from ...margins.structure.seasons import MIN_ROWS
from ...margins.structure.signals import Signal, block_length
from ..effects import series_table
from ..engines.features import KINDS, MarginFeatures, by_season
from ..engines.panel import Attribution
from ..engines.permutations import fixed_draws, resamples_for
from ..measures import by_regime, common_means
from .paths import Paths
from .preparation import SCORE_BLOCK, Prepared
from .scale_breaks import LASTING_ROWS, find_scale_breaks
from .splitting import Break, find_breaks
from .stages import Stage, average_effect, effect_rows, significant_effects
from .tracks import Track, Tracks

_FEWEST_ROWS = 20  # of a stretch that is searched
_MANY_TURNS = 4  # so many periods show the shape of each part of a season


def margin_stages(
    prepared: Prepared, paths: Paths, share: float, n_resamples: int, rng: np.random.Generator
) -> list[Stage]:
    """The levels have `share` of alpha, and so have the spreads. Each series' part goes to the search that suits it."""
    names, filtered = prepared.table.columns, prepared.volatility.filtered
    d = len(names)
    tested = np.array([~prepared.slow, ~filtered])
    tracks = [
        Track("level", names[c], None, one.background, functools.partial(paths.traced_level, c), 1)
        for c, one in enumerate(prepared.baselines.columns)
        if one is not None and one.is_slow
    ]
    if prepared.may_drift and prepared.filter is not None:
        signals = {c: signal for c in np.flatnonzero(~filtered).tolist() if (signal := _spread_signal(prepared, c))}
        fits = fit_backgrounds(list(signals.values()), block_length(prepared.table.n_rows, SCORE_BLOCK))
        for c, fit in zip(signals, fits, strict=True):
            if fit.drifts or fit.terms.trend:
                tested[1, c] = False
                fit = replace(fit, drifts=True)
                tracks.append(
                    Track(
                        "spread", names[c], None, fit, functools.partial(paths.traced_spread, c, fit), 1, LASTING_ROWS
                    )
                )
    for track in tracks:
        track.weight = 1 / len(tracks)
    paths.follow(tracks)
    stages: list[Stage] = [
        SteadyMargins(prepared, paths, tested, share * tested.sum() / d, n_resamples, rng),
        Scales(prepared, paths, share * filtered.sum() / d),
        Tracks(tracks, share * len(tracks) / d),
    ]
    return [stage for stage in stages if stage.share > 0]


def _spread_signal(prepared: Prepared, c: int) -> Signal | None:
    """The squares of the centred ranks, around each clear level."""
    column = np.where(prepared.inspection.stale[:, c], np.nan, prepared.steady[:, c])
    if (known := ~np.isnan(column)).sum() < MIN_ROWS * SCORE_BLOCK:
        return None
    baseline = prepared.baselines.columns[c]
    assert baseline is not None
    medians = by_regime(median, column, () if baseline.is_slow else baseline.background.terms.steps)
    scores = standardised((uniform_scores((column / 2 - medians / 2)[known]) - 0.5) ** 2)
    if prepared.seasons is not None and prepared.seasonal[c]:
        scores = by_season(scores, prepared.seasons[known])
    column[known] = scores
    return Signal.of(column) if scores.any() else None


class SteadyMargins:
    """The levels and spreads that are constant between breaks. `tested` has a row of flags for each of the two."""

    def __init__(
        self, prepared: Prepared, paths: Paths, tested: Bools, share: float, n_resamples: int, rng: np.random.Generator
    ) -> None:
        self.share, self._n_resamples, self._rng = share, n_resamples, rng
        self._prepared, self._paths, self._tested = prepared, paths, tested

    def breaks(self, alpha: float) -> list[Break]:
        n = self._prepared.table.n_rows
        return find_breaks(self._features, n, _FEWEST_ROWS, alpha, self._n_resamples, self._rng)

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
        sides = np.full((2 * len(names), 2), np.nan)
        for f in np.flatnonzero(self._tested):
            sides[f] = self._paths.sides(KINDS[f // len(names)], f % len(names), location)
        table = series_table(sides, names, attribution)
        averages = [
            average_effect(kind, table[table["kind"] == kind], group, attribution, level, count)
            for kind, group in zip(KINDS, features.groups if len(names) > 2 else [], strict=False)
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
            sides = np.array([self._paths.sides("spread", c, location) for c in self._filtered])
            rows.append(("spread", None, None, *common_means(*sides.T), shared.pvalue))
        for c in sorted(pvalues, key=pvalues.__getitem__):
            rows.append(("spread", names[c], None, *self._paths.sides("spread", c, location), pvalues[c]))
        return effect_rows(rows)
