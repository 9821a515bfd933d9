"""The search for changes of the pairs' rank correlations."""

import functools
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..._types import Floats, Ints
from ...margins.structure.backgrounds import Background, fit_backgrounds
from ...margins.structure.jumps import drifting_path, refitted
from ...margins.structure.seasons import MIN_ROWS
from ...margins.structure.signals import Signal, Terms, block_length
from ...margins.structure.steps import Steps
from ..effects import pair_table
from ..engines.features import PairFeatures, by_season, marginal_regimes, whitened
from ..engines.panel import Attribution
from ..engines.permutations import block_edges, fixed_draws, resamples_for
from ..measures import regime_ranks
from .correlations import Correlations
from .preparation import SCORE_BLOCK, Prepared
from .scale_breaks import LASTING_ROWS
from .splitting import Break, find_breaks
from .stages import Stage, average_effect, significant_effects
from .tracks import Track, Tracks

_FEWEST_ROWS = 50  # of a stretch that is searched
_SAMPLED_PAIRS, _SUSPECT_PAIRS = 40, 16  # those that show how all pairs drift, and those that move most


class Dependence:
    """The series ranked within the regimes of their margins, and the search that suits their correlations."""

    def __init__(self, prepared: Prepared, margin_breaks: Steps) -> None:
        self._prepared = prepared
        calm = np.where(prepared.inspection.stale, np.nan, prepared.volatility.calm)
        self.ranks = regime_ranks(calm, marginal_regimes(calm, margin_breaks))
        for c in np.flatnonzero(prepared.seasonal & prepared.tied):
            assert prepared.seasons is not None
            if (known := ~np.isnan(self.ranks[:, c])).any():
                self.ranks[known, c] = by_season(self.ranks[known, c], prepared.seasons[known])
        self.whitened = whitened(self.ranks)

    @cached_property
    def correlations(self) -> Correlations:
        return Correlations(self.ranks)

    def stage(self, share: float, n_resamples: int, rng: np.random.Generator) -> Stage:
        tracks = self._tracks() if self._prepared.may_drift else []
        if any(track.fit.drifts for track in tracks):
            return Tracks(tracks, share)
        return SteadyDependence(self, self._prepared.table.columns, share, n_resamples, rng)

    def _tracks(self) -> list[Track]:
        """The average pair, which has half of the level, and some single pairs, each with the part of one among all."""
        names = self._prepared.table.columns
        n, d = self.ranks.shape
        if n < MIN_ROWS * SCORE_BLOCK:
            return []
        tested = Correlations(self.whitened)
        pairs = np.column_stack(np.triu_indices(d, 1))
        sampled = np.sort(fixed_draws().permutation(len(pairs))[:_SAMPLED_PAIRS])
        chosen = sampled if len(sampled) == len(pairs) else np.union1d(sampled, self._suspects())
        keys: list[tuple[int, int] | None] = [(first, second) for first, second in pairs[chosen].tolist()]
        counts, lenders = np.full(len(keys), 2.0 * len(pairs)), np.isin(chosen, sampled)
        if d > 2:
            keys, counts, lenders = [None, *keys], np.append(2.0, counts), np.append(False, lenders)
        else:
            counts /= 2
        scores = [tested.of(key) for key in keys]
        usable = np.array([(~np.isnan(y)).sum() >= MIN_ROWS * SCORE_BLOCK and np.nanstd(y) > 0 for y in scores])
        signals = [Signal.of(y) for y, flag in zip(scores, usable, strict=True) if flag]
        fits = fit_backgrounds(signals, block_length(n, SCORE_BLOCK), counts=counts[usable], lenders=lenders[usable])
        tracks = []
        for place, fit in zip(np.flatnonzero(usable), fits, strict=True):
            key = keys[place]
            fit = replace(fit, drifts=fit.drifts or fit.terms.trend)
            first, second = (None, None) if key is None else (names[key[0]], names[key[1]])
            trace = functools.partial(self._traced, key, fit)
            tracks.append(Track("dependence", first, second, fit, trace, 1 / counts[place], LASTING_ROWS))
        return tracks

    def _suspects(self) -> Ints:
        """The pairs whose correlation differs most between the two sides of some split."""
        features = PairFeatures(self.whitened)
        sums = features.block_sums(block_edges(features.n_rows, features.block_length))
        heights = np.zeros(len(sums.usable), dtype=np.float32)
        total, before = np.zeros_like(heights), np.zeros(sums.shares.shape[1], dtype=np.float32)
        for row, shares in zip(sums.sums, sums.shares, strict=True):
            total += row
            before += shares
            np.maximum(
                heights, total**2 / np.maximum(before * (1 - before), LASTING_ROWS / features.n_rows), out=heights
            )
        return np.argsort(-heights, kind="stable")[:_SUSPECT_PAIRS]

    def _traced(self, pair: tuple[int, int] | None, fit: Background, terms: Terms) -> Floats:
        signal = Signal.of(self.correlations.of(pair))
        return np.clip(drifting_path(refitted(replace(fit, drifts=True), terms, signal)), -1, 1)


class SteadyDependence:
    """All pairs at once, where each is constant between breaks."""

    def __init__(
        self,
        dependence: Dependence,
        names: tuple[object, ...],
        share: float,
        n_resamples: int,
        rng: np.random.Generator,
    ) -> None:
        self.share, self._n_resamples, self._rng = share, n_resamples, rng
        self._names = names
        self._ranks, self._whitened = dependence.ranks, dependence.whitened

    def breaks(self, alpha: float) -> list[Break]:
        return find_breaks(self._features, len(self._ranks), _FEWEST_ROWS, alpha, self._n_resamples, self._rng)

    def settle(self, found: list[Break], location: int) -> None:
        """The correlations are those between the neighbouring breaks, which each break knows."""

    def effects(self, found: list[Break], location: int, alpha: float, n_events: int) -> pd.DataFrame:
        start, stop = found[0].start, found[0].stop
        level = alpha / n_events
        count = resamples_for(level, self._n_resamples)
        features = self._features(start, stop)
        attribution = Attribution.of(features, location - start, count, fixed_draws())
        table = pair_table(self._ranks[start:stop], self._names, location - start, attribution).assign(
            kind="dependence"
        )
        averages = [average_effect("dependence", table, group, attribution, level, count) for group in features.groups]
        return significant_effects(averages, table, level, found[0], n_events)

    def _features(self, start: int, stop: int) -> PairFeatures:
        return PairFeatures(self._whitened[start:stop])
