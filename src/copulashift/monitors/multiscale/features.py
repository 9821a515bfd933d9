"""What the multiscale detector sums: scores of each series, of pairs of series, and of all together."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ... import _kernels
from ..._types import Floats, Ints
from ...margins.structure.seasons import Cycle
from .margin_scores import CLEAR_CLUSTERING, LEVEL, PLAIN, SPREAD, MarginScores, Rules, score_integrals

BLOCK = 8  # this and the next are as in csrc/kernels/multiscale.h
_PAIR_COUNTS = 98
NEIGHBOURS = 16
_LEAST_VALUES = 100
_LEAST_BLOCKS = 25


@dataclass(frozen=True)
class Design:
    watch: tuple[str, ...]
    alpha: float
    steps: int | None
    cycles: tuple[Cycle, ...]
    clusters: bool | None  # None leaves it to the data


class Group(NamedTuple):
    """Features of one kind: those of "each" series, of each "pair", or of "all" series together."""

    kind: str
    of: str


class Pool:
    """Sums of scores. Those of several series can be autocorrelated though each is not, so a sum gets a model too."""

    def __init__(self, members: Ints, rules: Rules) -> None:
        self._members = np.ascontiguousarray(members)
        self._rules = rules
        self._models: list[MarginScores] = []

    def __call__(self, scores: Floats, times: Floats) -> Floats:
        """The first call learns."""
        sums, counts = np.empty((2, len(self._members), len(times)))
        _kernels.pooled_sums(scores, self._members, sums, counts)
        counts[counts < max(2, self._members.shape[1] / 3)] = np.nan
        if not self._models:  # gaps change the number of terms, and the correlation tells how that changes the variance
            known = ~np.isnan(counts)
            excess = (sums**2 - counts)[known].sum()
            pairs = (counts * (counts - 1))[known].sum()
            least = -0.5 / self._members.shape[1]
            self._correlation = float(np.clip(excess / pairs, least, 1)) if known.sum() >= _LEAST_BLOCKS else 0.3
        sums /= np.sqrt(counts * (1 + (counts - 1) * self._correlation))
        if self._models:
            return np.array([model.advance(row, times)[LEVEL] for model, row in zip(self._models, sums, strict=True)])
        self._models = [MarginScores(self._rules, 0, 1, row, times) for row in sums]
        return np.array([model.learn()[LEVEL] for model in self._models])


class Features:
    """The scores of all features. Rows have a last column with their time, or NaN for one more than the last."""

    def __init__(self, learn: Floats, design: Design) -> None:
        m = len(learn)
        d = learn.shape[1] - 1
        self._time = -1.0
        self._kinds = design.watch
        times = self._times(learn)
        rules = Rules(min(_LEAST_VALUES, m // 2), design.cycles, design.clusters)
        self.margins = [MarginScores(rules, c, d, np.ascontiguousarray(learn[:, c]), times) for c in range(d)]
        evidence = [margin.plan.clustering for margin in self.margins if margin.plan]
        is_clear = bool(evidence and np.median(evidence) > CLEAR_CLUSTERING)
        self.clearly_clusters = is_clear if design.clusters is None else design.clusters
        persistent = sum(margin.is_persistent for margin in self.margins)
        hints = sum(margin.hints_at_clustering for margin in self.margins)
        for margin in self.margins:  # what much of a panel shows, the rest is taken to have too
            margin.rules = replace(
                rules,
                clusters=self.clearly_clusters or rules.clusters,
                may_cluster=3 * hints > d + 1,
                remembers=3 * persistent > d + 1,
            )
        scores = np.stack([margin.learn() for margin in self.margins], axis=1)
        clusters = any(margin.clusters for margin in self.margins)
        everyone = np.arange(d)[None]

        self.pools: dict[Group, Pool] = {}
        for kind in ("level", "spread"):
            if kind in design.watch and d > 1:
                pooled = Rules(
                    rules.least_values, is_pool=True, remembers=clusters if kind == "spread" else persistent > d / 3
                )
                self.pools[Group(kind, "all")] = Pool(everyone, pooled)
        self.pairs = watched_pairs(d) if "dependence" in design.watch else np.empty((0, 2), dtype=np.int64)
        self._long_cycles = tuple(cycle for cycle in design.cycles if cycle.rows >= 4 * BLOCK)
        if len(self.pairs) > 1:
            pooled = Rules(_LEAST_BLOCKS, self._long_cycles, is_pool=True, least_lags=0)
            partners = np.argsort(self.pairs.ravel(), kind="stable").reshape(d, -1) // 2
            self.pools[Group("dependence", "each")] = Pool(partners, pooled)
            self.pools[Group("dependence", "all")] = Pool(np.arange(len(self.pairs))[None], pooled)
        self._counts = np.zeros((len(self.pairs), _PAIR_COUNTS), dtype=np.int32)
        self._unblocked = np.empty((d + 1, 0))
        self._combined(scores, times, learning=True)
        self.sizes = {Group(kind, "each"): d for kind in design.watch if kind != "dependence"}
        self.sizes |= {Group("dependence", "pair"): len(self.pairs)} if len(self.pairs) else {}
        self.sizes |= {group: d if group.of == "each" else 1 for group in self.pools}

    def advance(self, rows: Floats) -> dict[Group, Floats]:
        """Return features by times. Those of the dependence have a time for each block that these rows complete."""
        times = self._times(rows)
        columns = np.ascontiguousarray(rows[:, :-1].T)
        scores = [margin.advance(column, times) for margin, column in zip(self.margins, columns, strict=True)]
        return self._combined(np.stack(scores, axis=1), times, learning=False)

    def leverage(self, group: Group) -> int:
        """A constant counts 1, a trend at its end 3, and a harmonic 2."""
        if group.kind == "dependence":
            return 0 if group.of == "pair" else 1 + 2 * len(self._long_cycles)
        harmonics = max((sum(margin.plan.harmonics) for margin in self.margins if margin.plan), default=0)
        return 1 + 3 * (group.kind == "level") + 2 * harmonics

    def _combined(self, scores: Floats, times: Floats, learning: bool) -> dict[Group, Floats]:
        found = {}
        for kind, row in ("level", LEVEL), ("spread", SPREAD):
            if kind in self._kinds:
                found[Group(kind, "each")] = scores[row]
                if pool := self.pools.get(Group(kind, "all")):
                    found[Group(kind, "all")] = pool(scores[row], times)
        if len(self.pairs):
            plain = np.hstack([self._unblocked, np.vstack([scores[PLAIN], times])])
            plain = plain[:, len(times) % BLOCK :] if learning else plain  # so a block starts with the first new row
            blocks = plain.shape[1] // BLOCK
            whole = np.ascontiguousarray(plain[:, : blocks * BLOCK])
            self._unblocked = plain[:, blocks * BLOCK :].copy()
            if blocks:
                found[Group("dependence", "pair")] = pairs = np.empty((len(self.pairs), blocks))
                _kernels.ranked_concordance(whole, self.pairs, score_integrals()[LEVEL], learning, self._counts, pairs)
                middles = whole[-1, BLOCK // 2 :: BLOCK].copy()
                found |= {
                    group: pool(pairs, middles) for group, pool in self.pools.items() if group.kind == "dependence"
                }
        return found

    def _times(self, rows: Floats) -> Floats:
        given = np.append(self._time, rows[:, -1])
        numbers = np.arange(len(rows) + 1)
        latest = np.maximum.accumulate(np.where(np.isnan(given), 0, numbers))
        times = (given[latest] + (numbers - latest))[1:]
        self._time = float(times[-1])
        return times


def watched_pairs(d: int) -> Ints:
    """All pairs, or among many series those that are near each other when the columns are put in a ring."""
    first, second = np.triu_indices(d, 1)
    near = np.minimum(second - first, d - second + first) <= NEIGHBOURS
    return np.column_stack([first[near], second[near]]).astype(np.int64)
