"""Scores of rows for the level and spread of each series, and for the rank correlation of each pair.

A gap scores 0, once each score is centred on its own rows. An autoregression takes out most serial dependence. It is
fitted without the series' clear steps, which would otherwise pass for long memory.
"""

from typing import Protocol

import numpy as np

from ... import _parallel
from ..._types import Bools, Floats, Ints
from ...margins.faults import stale_rows
from ...margins.scores import autoregression, innovations, normal_scores, standardised, tamed, uniform_scores
from ...margins.structure.steps import SHORTEST_SPREAD, Steps, find_steps, regime_means
from ..measures import regime_ranks
from .permutations import ALL, FEW, LARGEST, MIN_OCCUPIED, BlockSums, Part, block_length

KINDS = ("level", "spread")
MIN_VALUES = 8
AVERAGE = "the average"
_MANY_SERIES = 20
_VALUES_PER_CHUNK = 2_000_000
_SHORTEST_CORRELATION = 20  # rows
# These bound the time: the sums and the blocks for margins, the blocks for pairs, and the series from which they are halved.
_MARGIN_SUMS, _MARGIN_BLOCKS, _PAIR_BLOCKS, _WIDE = 16_000, (256, 2048), 128, 150
_PROBED_PAIRS = 24  # whose serial dependence sets the blocks' length
# How far each way of looking is set back from the average. Set on the powers of studies/explanations.py.
_HANDICAPS = {"series": 0.2, "pairs": 0.5, "own": 1.0, "by series": 1.2, "many": 0.4, "one": 0.3}


class Features(Protocol):
    """`groups` are the sets of features whose average is tested too. `shortest` is the fewest rows of a regime."""

    n_rows: int
    shortest: int
    groups: list[Bools]
    block_length: int

    def block_sums(self, edges: Ints) -> BlockSums: ...

    def parts(self, sums: BlockSums) -> list[Part]:
        """The ways in which the test looks at those sums."""

    def row_scores(self, chosen: Ints, groups: list[Bools]) -> Floats:
        """Rows by scores, for dating: those of the chosen features, and of the groups' averages."""


def clear_steps(y: Floats) -> Steps:
    """Those of the level, and those of the spread around it."""
    scores = normal_scores(y)
    level = find_steps(scores)
    sizes = abs(normal_scores(y - regime_means(tamed(y), level)) if level else scores)
    return tuple(sorted({*level, *find_steps(sizes, shortest=SHORTEST_SPREAD)}))


class MarginFeatures:
    """Feature c is the centred rank of column c, and feature d + c its square.

    `tested` has a flag for each feature, and by default all are. With a `split`, sizes are taken around each side's own
    median, so that a change of the level is none of the spread. Columns in `seasonal` are standardised within each of
    the `seasons`.
    """

    shortest = MIN_VALUES

    def __init__(
        self,
        values: Floats,
        split: int | None = None,
        tested: Bools | None = None,
        seasons: Ints | None = None,
        seasonal: Bools | None = None,
    ) -> None:
        self.n_rows, d = values.shape
        self._values = values
        self._scores, residuals = np.zeros((2, 2 * d, self.n_rows))
        self._known = ~np.isnan(values.T)
        for c, (column, known) in enumerate(zip(values.T, self._known, strict=True)):
            wanted = [f for f in (c, d + c) if tested is None or tested[f]]
            if len(y := column[known]) < MIN_VALUES or not wanted:
                continue
            at = 0 if split is None else int(known[:split].sum())
            steps = tuple(sorted({*clear_steps(y), at} - {0, len(y)}))
            bins = seasons[known] if seasons is not None and seasonal is not None and seasonal[c] else None
            scores = _level_and_spread(y, at)
            for f in wanted:
                self._scores[f, known], residuals[f, known] = _whitened(scores[f // d], steps, bins)
        self.groups = [np.repeat([True, False], d), np.repeat([False, True], d)] if d > 1 else []
        most = int(np.clip(_MARGIN_SUMS // d, *_MARGIN_BLOCKS))
        self.block_length = block_length(_with_average(residuals[residuals.any(axis=1)]), most, self.n_rows**0.5)

    def block_sums(self, edges: Ints) -> BlockSums:
        sums = np.add.reduceat(self._scores, edges[:-1], axis=1).T
        if self._known.all():
            return BlockSums.of(sums, np.diff(edges)[:, None].astype(float))
        return BlockSums.of(sums, np.tile(np.add.reduceat(self._known.astype(float), edges[:-1], axis=1).T, 2))

    def parts(self, sums: BlockSums) -> list[Part]:
        return _parts(sums, sums.averages(self.groups) if self.groups else None, "series", _HANDICAPS["series"])

    def row_scores(self, chosen: Ints, groups: list[Bools]) -> Floats:
        d = len(self._known)
        scores = [column_scores(self._values[:, f % d], KINDS[f // d]) for f in chosen]
        for group in groups:
            members = group & self._scores.any(axis=1)
            scores.append(_mean_of(self._scores[members], np.tile(self._known, (2, 1))[members])[:, None])
        return np.hstack(scores)


def _parts(single: BlockSums, averages: BlockSums | None, noun: str, handicap: float) -> list[Part]:
    if averages is None:
        norms = {"both": ALL, "either": LARGEST} if single.usable.sum() > 1 else {"the one": LARGEST}
        return [Part(name, single, norm, 0) for name, norm in norms.items()]
    return [
        Part(AVERAGE, averages, LARGEST, 0),
        Part(f"many {noun}", single, ALL, handicap + _HANDICAPS["many"]),
        Part(f"a few {noun}", single, FEW, handicap),
        Part(f"one of the {noun}", single, LARGEST, handicap + _HANDICAPS["one"]),
    ]


def column_scores(column: Floats, kind: str) -> Floats:
    """Two scores for dating a change of one kind. Ranks cannot show how large a step is, so the values serve too."""
    known = ~np.isnan(column)
    y = column[known]
    scores = np.full((len(column), 2), np.nan)
    values = tamed(y / (abs(y).max() or 1))
    ranked = _level_and_spread(y, 0)[KINDS.index(kind)]
    scores[known] = np.column_stack(
        [ranked, standardised(values if kind == "level" else abs(values - np.median(values)))]
    )
    return with_stale_rows(scores * np.sqrt(0.5), column)


def with_stale_rows(scores: Floats, column: Floats) -> Floats:
    """Add a score for being in a stale stretch, if there is one: a change lies at its end, never within it."""
    stale = stale_rows(column)[len(column) - len(scores) :]
    return np.column_stack([scores, standardised(stale.astype(float))]) if stale.any() else scores


def _level_and_spread(y: Floats, split: int) -> tuple[Floats, Floats]:
    ranks = sizes = uniform_scores(y) - 0.5
    if 0 < split < len(y):
        sizes = uniform_scores(np.concatenate([side / 2 - np.median(side) / 2 for side in np.split(y, [split])])) - 0.5
    return standardised(ranks), standardised(sizes**2)


def _whitened(score: Floats, steps: Steps, bins: Ints | None) -> tuple[Floats, Floats]:
    """The innovations of a score, with its steps and without."""
    means = regime_means(score, steps)
    residuals = score - means
    if bins is not None:
        residuals = by_season(residuals, bins)
    coefficients = autoregression(residuals)[0]
    noise = innovations(residuals, coefficients)
    return innovations(means + residuals, coefficients) if steps else noise, noise


def by_season(score: Floats, bins: Ints) -> Floats:
    """A centred score with the mean 0 and the same variance in each of the seasons that `bins` names."""
    counts = np.maximum(np.bincount(bins), 1)
    score = score - (np.bincount(bins, score) / counts)[bins]
    return score * np.sqrt(score.var() / ((np.bincount(bins, score**2) + 2) / (counts + 2)))[bins]


def _with_average(residuals: Floats) -> Floats:
    """Rows by features, and then their average less its own steps, which may be clear in it alone."""
    average = residuals.sum(axis=0)
    return np.vstack([residuals, average - regime_means(average, find_steps(normal_scores(average)))]).T


def _mean_of(scores: Floats, known: Bools) -> Floats:
    counts = known.sum(axis=0)
    average = np.full(len(counts), np.nan)
    average[counts > 0] = standardised(scores.sum(axis=0)[counts > 0] / counts[counts > 0])
    return average


def marginal_regimes(values: Floats, known_breaks: Steps = ()) -> tuple[Steps, ...]:
    """For each column, the rows at which its level or spread clearly steps, with any breaks known beforehand."""
    regimes = []
    for column in values.T:
        rows = np.flatnonzero(~np.isnan(column))
        found = rows[list(clear_steps(column[rows]))].tolist() if len(rows) >= MIN_VALUES else []
        regimes.append(tuple(sorted({*found, *known_breaks})))
    return tuple(regimes)


def whitened_ranks(values: Floats, regimes: tuple[Steps, ...]) -> Floats:
    """Ranks within each column's regimes, less their autoregression. What is left changes only with the dependence."""
    return whitened(regime_ranks(values, regimes))


def whitened(ranks: Floats) -> Floats:
    ranks = ranks.copy("K")
    for column in ranks.T:
        known = ~np.isnan(column)
        if known.sum() >= MIN_VALUES:
            column[known] = innovations(column[known], autoregression(column[known])[0])
    return ranks


class PairFeatures:
    """For each pair, in the order of ``numpy.triu_indices``: u v - rho (u^2 + v^2) / 2, from `whitened_ranks`.

    That is the influence of a row on the correlation rho of u and v. A change of their scales leaves its mean at 0.
    """

    shortest = _SHORTEST_CORRELATION

    def __init__(self, ranks: Floats) -> None:
        self.n_rows, d = ranks.shape
        self._known = ~np.isnan(ranks)
        self._ranks: Floats = np.zeros(ranks.shape)
        for c, known in enumerate(self._known.T):
            if known.sum() >= MIN_VALUES:
                self._ranks[known, c] = standardised(ranks[known, c])
        self._known &= self._ranks.any(axis=0)
        self._first, self._second = np.triu_indices(d, 1)
        self._is_complete = bool(self._known.all())
        self._squares = self._ranks**2
        products, squares, _ = self._sums(self._ranks[None], self._known[None])
        self._rho = products[0] / np.maximum(squares[0], 1e-30)
        self.groups = [np.ones(len(self._rho), dtype=bool)] if d > 2 else []

        some = np.linspace(0, len(self._rho) - 1, min(len(self._rho), _PROBED_PAIRS)).astype(np.int64)
        residuals = np.nan_to_num(self.row_scores(some[: len(some) * (d > 2)], [*self.groups] or [np.array([True])]))
        for column in residuals.T:
            column -= regime_means(column, find_steps(normal_scores(column), shortest=SHORTEST_SPREAD))
        self.block_length = block_length(
            residuals, _PAIR_BLOCKS if d <= _WIDE else _PAIR_BLOCKS // 2, self.n_rows**0.5 / 2
        )

    def block_sums(self, edges: Ints) -> BlockSums:
        blocks = len(edges) - 1
        longest = int(np.diff(edges).max())
        d = self._ranks.shape[1]
        sums = np.empty((blocks, len(self._rho)), dtype=np.float32)
        counts = np.empty((blocks, 1 if self._is_complete else len(self._rho)), dtype=np.float32)

        def work(part: slice) -> None:
            rows = edges[:-1][part, None] + np.arange(longest)
            inside = (rows < edges[1:][part, None])[:, :, None]
            rows = np.minimum(rows, self.n_rows - 1)
            products, squares, counts[part] = self._sums(self._ranks[rows] * inside, self._known[rows] & inside)
            sums[part] = products - self._rho * squares

        _parallel.run(work, _parallel.chunks(blocks, _VALUES_PER_CHUNK / (d * (d + longest))))
        return BlockSums.of(sums, counts)

    def parts(self, sums: BlockSums) -> list[Part]:
        """Much of a pair's noise is shared with the other pairs of its two series. Without that, a few stand out better."""
        averages = sums.averages(self.groups) if self.groups else None
        d = self._ranks.shape[1]
        if d < _MANY_SERIES:
            return _parts(sums, averages, "pairs", _HANDICAPS["pairs"])
        own, by_series, presence = np.empty_like(sums.sums), *np.zeros((2, len(sums.sums), d))
        for b, (row, shares) in enumerate(zip(sums.sums, sums.shares, strict=True)):
            present = (shares > 0) & sums.usable
            totals, partners = (
                np.bincount(self._first, w, d) + np.bincount(self._second, w, d) for w in (row, present)
            )
            overall = totals.sum() / max(partners.sum(), 1)
            by_series[b] = (totals - overall * partners) / np.maximum(partners, MIN_OCCUPIED)
            own[b] = (row - overall - by_series[b, self._first] - by_series[b, self._second]) * present
            presence[b] = partners > 0
        series = BlockSums.of(by_series, presence[:, : 1 if presence.all() else d] / len(presence))
        pairs = BlockSums.of(own, sums.shares.copy())
        return [
            *_parts(pairs, averages, "pairs", _HANDICAPS["own"]),
            Part("one series with the others", series, FEW, _HANDICAPS["by series"]),
        ]

    def row_scores(self, chosen: Ints, groups: list[Bools]) -> Floats:
        first = self._first[chosen]
        second = self._second[chosen]
        squares = (self._squares[:, first] + self._squares[:, second]) / 2
        scores = self._ranks[:, first] * self._ranks[:, second] - self._rho[chosen] * squares
        known = self._known[:, first] & self._known[:, second]
        columns = [_mean_of(score[None] * mask, mask[None]) for score, mask in zip(scores.T, known.T, strict=True)]
        if groups:
            halves = np.zeros((self._ranks.shape[1],) * 2)
            halves[self._first, self._second] = halves[self._second, self._first] = self._rho / 2
            present = self._known.sum(axis=1)
            total = (self._ranks.sum(axis=1) ** 2 - self._squares.sum(axis=1)) / 2
            total -= np.einsum("ti,ti->t", self._squares, self._known @ halves)
            columns.append(_mean_of(total[None] / np.maximum(present * (present - 1), 1), present[None] > 1))
        return np.column_stack(columns)

    def _sums(self, ranks: Floats, known: Bools) -> tuple[Floats, Floats, Floats]:
        """For a stack of blocks: each pair's sum of u v, its sum of (u^2 + v^2) / 2, and its number of rows."""
        d = ranks.shape[2]

        def pairs(left: Floats, right: Floats, places: Ints) -> Floats:
            return (left.swapaxes(1, 2) @ right).reshape(len(left), -1).take(places, axis=1)

        upper = self._first * d + self._second
        if self._is_complete:
            squares = np.square(ranks).sum(axis=1) / 2
            both = squares.take(self._first, axis=1) + squares.take(self._second, axis=1)
            return pairs(ranks, ranks, upper), both, known[:, :, :1].sum(axis=1).astype(float)
        flags = known.astype(float)
        squares = np.square(ranks) / 2
        both = pairs(np.concatenate([squares, flags], axis=1), np.concatenate([flags, squares], axis=1), upper)
        return pairs(ranks, ranks, upper), both, pairs(flags, flags, upper)
