"""What the multiscale detector sums: scores of each series, of pairs of series, and of all together."""

import numpy as np

from ... import _kernels
from ..._types import Floats, Ints
from .design import ALL_PAIRS, BLOCK, PAIRS, Design, Group
from .margin_scores import LEVEL, PLAIN, SPREAD, MarginScores, Rules, score_integrals
from .margins import Margins
from .streams import MovingSums, Recent

NEIGHBOURS = 16
_PAIR_COUNTS = 98  # as in csrc/kernels/multiscale.h
_LEAST_BLOCKS = 25
_ROWS = {"level": LEVEL, "spread": SPREAD}
_KEPT_CELLS, _KEPT_ROWS = 1 << 24, (1 << 12, 1 << 16)  # of past scores, for dating a change and learning again
_VARIANCE_DECAY = 0.985


class Pool:
    """Sums of scores. Those of several series can be autocorrelated though each is not, so a sum gets a model too."""

    def __init__(self, members: Ints, rules: Rules) -> None:
        self._members = np.ascontiguousarray(members)
        self._rules = rules
        self._models: list[MarginScores] = []
        self._variances: MovingSums | None = None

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
        if self._variances:
            squares = np.nan_to_num(sums**2, nan=1)
            sums /= np.sqrt(self._variances.advance((1 - _VARIANCE_DECAY) * squares)[:, :-1] + 1e-6)
        if self._models:
            return np.array([model.advance(row, times)[LEVEL] for model, row in zip(self._models, sums, strict=True)])
        self._models = [MarginScores(self._rules, 0, 1, row, times) for row in sums]
        return np.array([model.learn()[LEVEL] for model in self._models])

    def follow_variance(self, has_jumped: bool) -> None:
        """The variance of a sum moves with the dependence. After a jump, start from half-way to the largest it can be."""
        if has_jumped or not self._variances:
            k = self._members.shape[1]
            largest = k / (1 + (k - 1) * self._correlation)
            start = min((1 + largest) / 2, 3) if has_jumped else 1
            self._variances = MovingSums(np.full(len(self._members), float(start)), _VARIANCE_DECAY)


class Features:
    """The scores of all features, as features by times. Those of the dependence have a time for each block of rows."""

    def __init__(self, learn: Floats, times: Floats, design: Design) -> None:
        d, m = learn.shape
        self._kinds = design.watch
        self._learn_size = m
        self.pairs = watched_pairs(d) if "dependence" in design.watch else np.empty((0, 2), dtype=np.int64)
        self._keep = max(int(np.clip(_KEPT_CELLS // (6 * d + len(self.pairs) // BLOCK), *_KEPT_ROWS)), m)
        self.margins = margins = Margins(learn, times, design, self._keep)
        clusters = any(model.clusters for model in margins.models)
        self.pools: dict[Group, Pool] = {}
        for kind in _ROWS:
            if kind in design.watch and d > 1:
                remembers = clusters if kind == "spread" else margins.n_persistent > d / 3
                pooled = Rules(margins.models[0].rules.least_values, is_pool=True, remembers=remembers)
                self.pools[Group(kind, "all")] = Pool(np.arange(d)[None], pooled)
        self._long_cycles = tuple(cycle for cycle in design.cycles if cycle.rows >= 4 * BLOCK)
        if len(self.pairs) > 1:
            pooled = Rules(_LEAST_BLOCKS, self._long_cycles, is_pool=True, least_lags=0)
            partners = np.argsort(self.pairs.ravel(), kind="stable").reshape(d, -1) // 2
            self.pools[Group("dependence", "each")] = Pool(partners, pooled)
            self.pools[ALL_PAIRS] = Pool(np.arange(len(self.pairs))[None], pooled)
        self._counts = np.zeros((len(self.pairs), _PAIR_COUNTS), dtype=np.int32)
        self._unblocked = np.empty((d + 1, 0))
        found = self._combined(margins.scores.between(0), times, learning=True)
        own = [*self.pools, PAIRS] if len(self.pairs) else list(self.pools)
        self._recent = {group: Recent(found[group], self._keep // group.stride) for group in own}
        self.sizes = {Group(kind, "each"): d for kind in design.watch if kind != "dependence"}
        self.sizes |= {PAIRS: len(self.pairs)} if len(self.pairs) else {}
        self.sizes |= {group: d if group.of == "each" else 1 for group in self.pools}

    def advance(self, values: Floats, times: Floats) -> tuple[dict[Group, Floats], Floats]:
        """Also return the four scores of each series."""
        scores = self.margins.advance(values, times)
        found = self._combined(scores, times, learning=False)
        for group, recent in self._recent.items():
            if group in found:
                recent.append(found[group])
        return found, scores

    def between(self, group: Group, start: int, stop: int) -> Floats:
        """The scores of these rows, or of the blocks among them. `stop` must not lie before the latest batch."""
        if group not in self._recent:
            return self.margins.scores.between(start, stop)[_ROWS[group.kind]]
        skipped = self._learn_size % group.stride
        return self._recent[group].between(-((skipped - start) // group.stride), (stop - skipped) // group.stride)

    def relearn_pairs(self, chosen: Ints, start: int) -> None:
        """Rank the later blocks of these pairs among those from the row `start` on."""
        plain = self.margins.scores.between(start, self.margins.scores.size - self._unblocked.shape[1])[PLAIN]
        whole = np.ascontiguousarray(plain[:, plain.shape[1] % BLOCK :])
        counts = np.zeros((len(chosen), _PAIR_COUNTS), dtype=np.int32)
        if whole.size:
            scores = np.empty((len(chosen), whole.shape[1] // BLOCK))
            _kernels.ranked_concordance(whole, self.pairs[chosen], score_integrals()[LEVEL], True, counts, scores)
        self._counts[chosen] = counts

    def leverage(self, group: Group) -> int:
        """A constant counts 1, a trend at its end 3, and a harmonic 2."""
        if group.kind == "dependence":
            return 0 if group.of == "pair" else 1 + 2 * len(self._long_cycles)
        harmonics = max((sum(model.plan.harmonics) for model in self.margins.models if model.plan), default=0)
        return 1 + 3 * (group.kind == "level") + 2 * harmonics

    def _combined(self, scores: Floats, times: Floats, learning: bool) -> dict[Group, Floats]:
        found = {}
        for kind, row in _ROWS.items():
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
                found[PAIRS] = pairs = np.empty((len(self.pairs), blocks))
                _kernels.ranked_concordance(whole, self.pairs, score_integrals()[LEVEL], learning, self._counts, pairs)
                middles = whole[-1, BLOCK // 2 :: BLOCK].copy()
                found |= {
                    group: pool(pairs, middles) for group, pool in self.pools.items() if group.kind == "dependence"
                }
        return found


def watched_pairs(d: int) -> Ints:
    """All pairs, or among many series those that are near each other when the columns are put in a ring."""
    first, second = np.triu_indices(d, 1)
    near = np.minimum(second - first, d - second + first) <= NEIGHBOURS
    return np.column_stack([first[near], second[near]]).astype(np.int64)
