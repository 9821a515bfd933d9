"""One change among many features: whether there is one, when it came, and which features it moved."""

import math
from dataclasses import dataclass

import numpy as np

from ..._types import Bools, Floats, Ints
from ..dating import Dating, date_change
from .features import AVERAGE, Features
from .permutations import (
    ALL,
    BlockSums,
    Outcome,
    adjusted_pvalues,
    block_edges,
    permutation_decision,
    permutation_test,
    windows_of,
)

_MOST_DATED = 32
_MANY_FEATURES, _INSIDE_PARTS = 400, 10  # with more, windows inside span at least one of so many parts of the rows
_DENSE_PART = 4  # a change of many features is dated by one in so many
# Squared z-scores, set on the intervals of studies/explanations.py: what a window's end must gain over the best split, what
# an average needs to help in dating, and what a single feature needs beyond the largest by chance.
_CLEARLY_BETTER, _TELLING, _STANDING_OUT = 8, 9, 5


@dataclass(frozen=True)
class Finding:
    """`windows` are in rows. A search at a level that finds nothing has no `dating`."""

    outcome: Outcome
    windows: Ints
    dating: Dating | None

    def path(self, n: int) -> Floats:
        """For each split, the highest window that ends there; between the ends it is interpolated."""
        peaks = np.full(n + 1, -np.inf)
        for ends in self.windows.T:
            np.maximum.at(peaks, ends, self.outcome.heights)
        peaks[[0, n]] = 0
        rows = np.flatnonzero(peaks > -np.inf)
        return np.interp(np.arange(1, n), rows, peaks[rows])


def search(
    features: Features, n_resamples: int, rng: np.random.Generator, level: float | None = None, inside: bool = True
) -> Finding | None:
    """Test for a change, and date it. `inside` also looks for one that reverts. None if no feature varies."""
    edges = block_edges(features.n_rows, features.block_length)
    sums = features.block_sums(edges)
    blocks = len(edges) - 1
    if not sums.usable.any():
        return None
    shortest = max(math.ceil(features.shortest / features.block_length), 2)
    # Windows inside cost most of the time, so with many features only the longer ones are tried.
    shortest_inside = (
        max(shortest + 1, blocks // _INSIDE_PARTS if len(sums.usable) > _MANY_FEATURES else 0) if inside else None
    )
    windows = windows_of(blocks, shortest, shortest_inside)
    parts = features.parts(sums)
    if level is None:
        outcome = permutation_test(parts, windows, n_resamples, rng)
    else:
        outcome = permutation_decision(parts, windows, level, n_resamples, rng)
    if level is not None and outcome.pvalue > level:
        return Finding(outcome, edges[windows.bounds], None)

    window = windows.bounds[outcome.heights.argmax()]
    strongest = outcome.strongest
    single = strongest.features if strongest.features.usable.shape == sums.usable.shape else sums
    is_average = strongest.name == AVERAGE
    is_dense = strongest.norm == ALL or single is not strongest.features
    chosen, selection = _chosen(
        single.contrasts(window), 0 if is_average else len(sums.usable) // _DENSE_PART * is_dense + 1
    )
    contrasts = parts[0].features.contrasts(window) if features.groups else np.empty(0)
    least = min(_TELLING, contrasts.max()) if is_average else _TELLING
    groups = [group for group, contrast in zip(features.groups, contrasts, strict=True) if contrast >= least]
    scores = features.row_scores(chosen, groups)
    dating = date_change(scores, selection=selection)
    if window[0] > 0:  # each end of the window is dated apart from the other
        start, stop = edges[window].tolist()
        ends = date_change(scores, 0, stop, selection), date_change(scores, start, None, selection)
        end = max(ends, key=lambda end: end.evidence)
        dating = end if end.evidence > dating.evidence + _CLEARLY_BETTER else dating
    return Finding(outcome, edges[windows.bounds], dating)


def _chosen(contrasts: Floats, fewest: int) -> tuple[Ints, float]:
    """The features to date by, and how much of a chosen feature's contrast its selection explains."""
    count = len(contrasts)
    order = np.argsort(-contrasts, kind="stable")[:_MOST_DATED]
    order = order[contrasts[order] > 0]
    chosen = order[: max(int((contrasts > 2 * math.log(count) + _STANDING_OUT).sum()), fewest)]
    return chosen, 1 + math.log(count / len(chosen)) if len(chosen) else 1


@dataclass(frozen=True)
class Attribution:
    """The features' squared z-scores at one split, and their p-values, adjusted for all of them."""

    contrasts: Floats
    pvalues: Floats
    _sums: BlockSums
    _split: int

    @classmethod
    def of(cls, features: Features, split: int, n_resamples: int, rng: np.random.Generator) -> "Attribution":
        """A feature that has too few rows, or does not vary, gets NaN."""
        edges = block_edges(features.n_rows, features.block_length, split)
        sums = features.block_sums(edges)
        block = int(np.searchsorted(edges, split))
        contrasts, pvalues = adjusted_pvalues(sums, block, n_resamples, rng)
        earlier = sums.shares[:block].sum(axis=0)
        return cls(
            contrasts, np.where(sums.usable & (earlier > 0) & (earlier < 1 - 1e-5), pvalues, np.nan), sums, block
        )

    def pvalue_of_average(self, group: Bools, n_resamples: int, rng: np.random.Generator) -> float:
        return float(adjusted_pvalues(self._sums.averages([group]), self._split, n_resamples, rng)[1][0])
