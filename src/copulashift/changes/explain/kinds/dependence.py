"""The search for changes of the pairs' rank correlations."""

import functools
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...._types import Bools, Floats, Ints
from ....margins.structure.backgrounds import Background, drift_gain, fit_backgrounds
from ....margins.structure.jumps import drifting_path, refitted
from ....margins.structure.signals import NO_TERMS, Signal, Terms, block_length
from ...effects import pair_table
from ...engines.features import PairFeatures
from ...engines.panel import Attribution
from ...engines.permutations import block_edges, fixed_draws, resamples_for
from ..context import Search, group_pairs
from ..correlations import Correlations, Ranked
from ..preparation import FEWEST_SCORES, SCORE_BLOCK
from ..scale_breaks import LASTING_ROWS
from ..splitting import Break, find_breaks
from ..stages import Stage, average_effect, significant_effects
from ..tracks import Track, Tracks

_FEWEST_ROWS = 50  # of a stretch that is searched
_SAMPLED_PAIRS, _SUSPECT_PAIRS = 40, 16  # those that show how all pairs drift, and those that move most
# In twice the log-likelihood; set on plain steps, and on the drifting correlations of studies/unchanged.py.
_LEFT_OVER = 4.0


def stages(search: Search) -> list[Stage]:
    """If any correlation drifts, all are searched against their backgrounds."""
    if not (share := search.shares["dependence"]):
        return []
    tracks = _tracks(search) if search.prepared.may_drift else []
    if not any(track.fit.drifts for track in tracks):
        steady = SteadyDependence(search)
        if not _drifts_between(steady.breaks(search.alpha * share), tracks):
            return [steady]
        tracks = [replace(track, fit=refitted(replace(track.fit, drifts=True), NO_TERMS)) for track in tracks]
    return [Tracks(tracks, share)]


def _drifts_between(breaks: list[Break], tracks: list[Track]) -> bool:
    """Many steps can mimic a drift. It then shows in what is left between those that pass their test."""
    signals = [track.fit.signal for track in tracks if track.series is not None]
    steps = tuple(one.location for one in breaks)
    return bool(steps and signals) and drift_gain(signals, tracks[0].fit.length, steps) > _LEFT_OVER


class _Pairs(NamedTuple):
    """The pairs with one series among the `first` and one among the `second`. They get one of the level's `parts`."""

    names: tuple[Hashable, Hashable]
    first: Ints
    second: Ints
    parts: float
    is_sampled: bool = False


def _tracks(search: Search) -> list[Track]:
    ranked = search.ranked
    tested = Correlations(ranked.whitened)
    scores = [(pairs, tested.between(pairs.first, pairs.second)) for pairs in _followed(search)]
    usable = [(pairs, y) for pairs, y in scores if (~np.isnan(y)).sum() >= FEWEST_SCORES and np.nanstd(y) > 0]
    fits = fit_backgrounds(
        [Signal.of(y) for _, y in usable],
        block_length(len(ranked.ranks), SCORE_BLOCK),
        may_trend=False,
        counts=np.array([pairs.parts for pairs, _ in usable]),
        lenders=np.array([pairs.is_sampled for pairs, _ in usable]),
    )
    tracks = []
    for (pairs, _), fit in zip(usable, fits, strict=True):
        trace = functools.partial(_traced, ranked, pairs, fit)
        tracks.append(Track("dependence", *pairs.names, fit, trace, 1 / pairs.parts, LASTING_ROWS))
    return tracks


def _followed(search: Search) -> Iterator[_Pairs]:
    """The average pair, the groups, and some single pairs. The three share the level equally."""
    names, groups = search.prepared.table.columns, group_pairs(search.groups)
    families = 1 + (len(names) > 2) + bool(groups)
    if len(names) > 2:
        yield _Pairs((None, None), np.arange(len(names)), np.arange(len(names)), families)
    for first, second in groups:
        yield _Pairs((first, second), search.groups[first], search.groups[second], families * len(groups))
    pairs = np.column_stack(np.triu_indices(len(names), 1))
    sampled = np.sort(fixed_draws().permutation(len(pairs))[:_SAMPLED_PAIRS])
    for k in sampled if len(sampled) == len(pairs) else np.union1d(sampled, _suspects(search.ranked.whitened)):
        first, second = pairs[k]
        yield _Pairs((names[first], names[second]), pairs[k, :1], pairs[k, 1:], families * len(pairs), k in sampled)


def _suspects(whitened: Floats) -> Ints:
    """The pairs whose correlation differs most between the two sides of some split."""
    features = PairFeatures(whitened)
    sums = features.block_sums(block_edges(features.n_rows, features.block_length))
    heights = np.zeros(len(sums.usable), dtype=np.float32)
    total, before = np.zeros_like(heights), np.zeros(sums.shares.shape[1], dtype=np.float32)
    for row, shares in zip(sums.sums, sums.shares, strict=True):
        total += row
        before += shares
        np.maximum(heights, total**2 / np.maximum(before * (1 - before), LASTING_ROWS / features.n_rows), out=heights)
    return np.argsort(-heights, kind="stable")[:_SUSPECT_PAIRS]


def _traced(ranked: Ranked, pairs: _Pairs, fit: Background, terms: Terms) -> Floats:
    signal = Signal.of(ranked.correlations.between(pairs.first, pairs.second))
    return np.clip(drifting_path(refitted(replace(fit, drifts=True), terms, signal)), -1, 1)


class SteadyDependence:
    """All pairs at once, where each is constant between breaks."""

    subject = "dependence"

    def __init__(self, search: Search) -> None:
        self.share, self._n_resamples, self._rng = search.shares["dependence"], search.n_resamples, search.rng
        self._names, self._groups = search.prepared.table.columns, search.groups
        self._ranks, self._whitened = search.ranked.ranks, search.ranked.whitened
        self._found: dict[float, list[Break]] = {}

    def breaks(self, alpha: float) -> list[Break]:
        if alpha not in self._found:
            n = len(self._ranks)
            self._found[alpha] = find_breaks(self._features, n, _FEWEST_ROWS, alpha, self._n_resamples, self._rng)
        return self._found[alpha]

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
        members: dict[tuple[Hashable, Hashable], Bools] = {(None, None): features.groups[0]} if features.groups else {}
        pairs = np.triu_indices(len(self._names), 1)
        for names in group_pairs(self._groups):
            (a, b), (c, d) = (np.isin(pairs, self._groups[name]) for name in names)
            members[names] = (a & d) | (b & c)
        averages = [
            average_effect(("dependence", *names), table, group, attribution, level, count)
            for names, group in members.items()
        ]
        return significant_effects(averages, table, level, found[0], n_events)

    def _features(self, start: int, stop: int) -> PairFeatures:
        return PairFeatures(self._whitened[start:stop])
