"""The search for changes of the joint tails at equal correlation: in how much extremes coincide, and on which side."""

import itertools
import math

import numpy as np
import pandas as pd

from ...._types import Floats
from ....margins.gaps import pairwise_correlation, spectrum
from ....margins.scores import normal_scores, uniform_scores
from ....margins.structure.regression import regress
from ....margins.structure.signals import Signal, block_length
from ..context import Search
from ..correlations import near_means
from ..preparation import FEWEST_SCORES, SCORE_BLOCK
from ..splitting import Break
from ..stages import Stage, effect_rows
from ..tracks import Track, Tracks, screened

WORST = 0.05
_MOST_SERIES = 10  # more add little, and leave fewer complete rows
_FULL = 0.9  # of the fullest series' values, which the others need
_LASTING_ROWS = 200  # ten rows in each tail
_LARGEST_SCORE = 3.0  # standard deviations; beyond about 4, single extreme rows pass for drift and hide the change
_SCALE_ROWS = 50  # on each side of a row; a slower change of scale belongs to the spread


def stages(search: Search) -> list[Stage]:
    if not search.shares["tails"]:
        return []
    ranks = search.ranked.whitened
    counts = (~np.isnan(ranks)).sum(axis=0) * ~search.prepared.tied
    if len(fullest := np.flatnonzero((counts >= FEWEST_SCORES) & (counts >= _FULL * counts.max()))) < 2:
        return []
    chosen = fullest[np.unique(np.linspace(0, len(fullest) - 1, _MOST_SERIES).round().astype(int))]
    scores = np.full((2, len(ranks)), np.nan)
    complete = np.flatnonzero(~np.isnan(ranks[:, chosen]).any(axis=1))
    for rows in np.split(complete, np.searchsorted(complete, search.locations("dependence"))):
        if len(rows) > SCORE_BLOCK * len(chosen) and np.ptp(part := ranks[np.ix_(rows, chosen)], axis=0).all():
            scores[:, rows] = _scores(part)
    if (~np.isnan(scores[0])).sum() < 2 * _LASTING_ROWS:
        return []
    length = block_length(len(ranks), SCORE_BLOCK)
    scores -= np.nanmean(scores, axis=1, keepdims=True)
    bounds = _LARGEST_SCORE * np.nanstd(scores, axis=1, keepdims=True)
    scores = np.clip(scores, -bounds, bounds)
    fits = (screened(Signal.of(column), length, search.prepared.may_drift) for column in scores)
    tracks = [Track("tails", None, None, fit, lambda _: np.empty(0), 1 / 2, _LASTING_ROWS) for fit in fits if fit]
    return [Tails(tracks, search)] if tracks else []


def _scores(ranks: Floats) -> tuple[Floats, Floats]:
    """Two scores on the principal components, which have the same law under every normal copula.

    Extremes that coincide spread out the rows' Mahalanobis distances, by more than the margins explain. If they do so
    on one side, the series lie closer together at that end of their common factor.
    """
    z = np.column_stack([normal_scores(column) for column in ranks.T])
    z /= np.sqrt(near_means(z**2, _SCALE_ROWS) + 1e-9)
    values, vectors = spectrum(pairwise_correlation(z))
    components = z @ vectors / np.sqrt(values)
    factor = components[:, -1] * math.copysign(1, vectors[:, -1].sum())
    squares = np.square(components)
    distances = np.sqrt(squares.sum(axis=1))
    margins = np.column_stack([(abs(z) ** power).sum(axis=1) for power in (1, 2, 4)])
    together = regress(np.square(distances - distances.mean()), margins).residuals + distances.var()
    return together, factor * normal_scores(squares[:, :-1].sum(axis=1))


class Tails(Tracks):
    def __init__(self, tracks: list[Track], search: Search) -> None:
        super().__init__(tracks, search.shares["tails"], trusts_steady=True)
        self._ranks, self._names = search.ranked.ranks, search.prepared.table.columns

    def effects(self, found: list[Break], location: int, alpha: float, n_events: int) -> pd.DataFrame:
        """A row for each tail that moved at least half as far as the other."""
        clearest = min(found, key=lambda one: one.pvalue)
        edges = clearest.start, location, clearest.stop
        chances = np.array([_coincidences(self._ranks[start:stop]) for start, stop in itertools.pairwise(edges)]).T
        moves = np.nan_to_num(abs(chances[:, 1] - chances[:, 0]))
        moved = np.flatnonzero(moves >= moves.max() / 2)
        pair = self._names if len(self._names) == 2 else (None, None)
        rows = effect_rows([("tails", *pair, *chances[tail], clearest.pvalue) for tail in moved])
        return rows.assign(tail=np.array(["lower", "upper"], dtype=object)[moved])


def _coincidences(ranks: Floats) -> list[float]:
    """For each tail, the chance that one series is in it when another is, over all pairs."""
    shares = np.full(ranks.shape, np.nan)
    for column, own in zip(shares.T, ranks.T, strict=True):
        if (known := ~np.isnan(own)).any():
            column[known] = uniform_scores(own[known])
    partners = (~np.isnan(shares)).sum(axis=1) - 1
    counts = ((shares < WORST).sum(axis=1), (shares > 1 - WORST).sum(axis=1))
    return [float(count @ (count - 1) / max(count @ partners, 1)) for count in counts]
