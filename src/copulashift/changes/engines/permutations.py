"""Many features' sums over blocks of rows, compared with those of the same blocks in random order.

A window of blocks is compared with all the others: a window at the start is the usual CUSUM, and one inside sees a change
that reverts. Each feature is scaled by the variation of its own block sums, so the blocks absorb short serial dependence.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ... import _kernels, _parallel, _resampling
from ..._types import Bools, Float32s, Floats, Int32s, Ints
from ...empirical.multipliers import aligned

ALL, FEW, LARGEST = range(3)
"""The features' squared contrasts are joined by their sum, by the sum of their fourth powers, or by their maximum."""

MIN_BLOCKS, MIN_OCCUPIED, _BLOCKS_TO_A_SIDE = 20, 4, 3
# The grid of windows, which `windows_of` describes. Finer ones cost time and add no power.
_SPLIT_GROWTH, _INSIDE_GROWTH, _LONGEST_INSIDE, _OVERLAP, _LENGTHS_TO_A_CLASS = 7, 1.5, 0.7, 3, 3
# The rule for the blocks' length, set on the levels of studies/explanations.py. It starts at the cube root of the rows over
# the first. Single features are tested at the level, and averages against the z-score, whose variance has a shared part.
_FIRST_LENGTH, _BLOCK_LEVEL, _CORRELATED, _SHARED_NOISE = 2.5, 0.05, 2.5, 0.1
_TILE = _kernels.TILE
_CACHED_BYTES, _WORK_PER_TASK = 400_000, 20_000_000
_SCREENING, _PILOT = 49, 199  # the fixed orders that rule out most stretches, and those that set the statistics' scale
_DOUBT = 0.005  # the chance of a count of higher replicates that counts as sure
MOST_RESAMPLES, _MOST_WORK = 50_000, 50_000_000  # the second in resamples times features
_LEAST_SCALE = 0.02  # of a statistic's mean, for one that hardly varies
_SCATTERED = 0.03  # the most by which a feature's share of rows so far may differ from the others'
# A handicap sets a statistic back, in standard deviations of its replicates, and so gives it less of the level. These
# are for the splits that leave at least a given share of the rows on each side, and for the windows inside.
_SPLIT_HANDICAPS = {0.38: 0.0, 0.22: 0.4, 0.08: 0.8, 0.0: 1.1}
_INSIDE_HANDICAP = 1.5


@dataclass(frozen=True)
class BlockSums:
    """Blocks by features. A feature's `sums` add up to 0 and their squares to 1, unless it is not `usable`.

    `shares` add up to 1 for each feature, and have one column if all features have much the same rows.
    """

    sums: Float32s
    shares: Float32s
    usable: Bools

    @classmethod
    def of(cls, sums: Floats | Float32s, counts: Floats | Float32s) -> "BlockSums":
        """From sums of scores with a variance near 1, and the numbers of rows in them. Both may be overwritten."""
        sums = sums.astype(np.float32, copy=False)
        shares = counts.astype(np.float32, copy=False)
        totals = shares.sum(axis=0)
        occupied = (shares > 0).sum(axis=0)
        shares /= np.maximum(totals, 1e-30)
        sums -= shares * sums.sum(axis=0)
        squares = np.einsum("bf,bf->f", sums, sums)
        usable = (squares > 1e-7 * totals) & (occupied >= MIN_OCCUPIED)
        sums *= usable / np.sqrt(np.maximum(squares, 1e-30))
        return cls(sums, _common(shares, usable), usable)

    def averages(self, groups: list[Bools]) -> "BlockSums":
        """The mean feature of each group. Where gaps leave it fewer members it varies less, and the shares say so."""
        weights = (np.column_stack(groups) & self.usable[:, None]).astype(np.float32)
        sums = (self.sums @ weights).astype(float)
        if self.shares.shape[1] == 1:
            return BlockSums.of(sums, self.shares.copy())
        members = (self.shares @ weights).astype(float)
        together = np.maximum(np.square(sums).sum(axis=0) - weights.sum(axis=0), 0)
        counts = members + members**2 * together / np.maximum(np.square(members).sum(axis=0), 1e-30)
        return BlockSums.of(sums, counts / np.maximum(counts.sum(axis=0), 1e-30))

    def contrasts(self, window: Int32s) -> Floats:
        """Each feature's squared z-score for one window."""
        inside = slice(*window)
        shares = self.shares[inside].sum(axis=0, dtype=float)
        length = (window[1] - window[0]) / len(self.sums)
        least = max(self._least, length * (1 - length) * (len(shares) > 1))
        return self.sums[inside].sum(axis=0, dtype=float) ** 2 / np.maximum(shares * (1 - shares), least)

    def norms(self, orders: Int32s, windows: Int32s, starts: Ints) -> tuple[Floats, Floats]:
        """The three norms' peaks for each order and class of windows; and their values in the first order's windows."""
        sums, shares = self._tiles
        common = self.shares.shape[1] == 1
        tiles, blocks, _ = sums.shape
        least = self._least
        parts = _parallel.chunks(tiles, _CACHED_BYTES / (blocks * _TILE * (4 if common else 8)))

        def work(some: slice) -> tuple[Floats, Floats]:
            found = np.zeros((some.stop - some.start, len(windows), 3))
            for part in parts:
                part_shares = shares if common else shares[part].ravel()
                _kernels.window_norms(sums[part], part_shares, orders[some], windows, least, found)
            return np.maximum.reduceat(found, starts, axis=1), found[0].copy()

        size = min(_WORK_PER_TASK / ((tiles + 4) * (blocks / 4 + len(windows))), 40_000 / len(windows) + 8)
        found = _parallel.run(work, _parallel.chunks(len(orders), size), "Resampling")
        powers = np.array([1 / 2, 1 / 8, 1 / 2])
        return np.concatenate([peaks for peaks, _ in found]) ** powers, found[0][1] ** powers

    @cached_property
    def _tiles(self) -> tuple[Float32s, Float32s]:
        return _tiled(self.sums), self.shares.ravel() if self.shares.shape[1] == 1 else _tiled(self.shares)

    @property
    def _least(self) -> float:
        return 0.5 / len(self.sums)


def _common(shares: Float32s, usable: Bools) -> Float32s:
    """Scattered gaps are just noise to the permutations, and one column of shares is several times as fast."""
    if shares.shape[1] == 1 or not usable.any():
        return shares
    mean = shares @ usable.astype(np.float32) / int(usable.sum())
    drift = np.zeros(len(usable), dtype=np.float32)
    for row, share in zip(shares, mean, strict=True):
        drift += (row - share) * usable
        if abs(drift).max() > _SCATTERED:
            return shares
    return mean[:, None].astype(np.float32)


def _tiled(values: Float32s) -> Float32s:
    blocks, count = values.shape
    whole = values.shape[1] // _TILE
    tiles = aligned((-(-count // _TILE), blocks, _TILE), 0, np.float32)
    tiles[:whole] = values[:, : whole * _TILE].reshape(blocks, whole, _TILE).swapaxes(0, 1)
    tiles[whole:, :, : count % _TILE] = values[:, whole * _TILE :]
    return tiles


@dataclass(frozen=True)
class Windows:
    """Windows in classes of like length: the first of each class, and the class's handicap."""

    bounds: Int32s
    starts: Ints
    handicaps: Floats

    @property
    def classes(self) -> Ints:
        return np.repeat(np.arange(len(self.starts)), np.diff(self.starts, append=len(self.bounds)))


@lru_cache(maxsize=64)
def windows_of(blocks: int, shortest_end: int, shortest_inside: int | None) -> Windows:
    """Splits get denser towards the ends. Windows inside, if wanted, overlap by two thirds and grow by half."""
    ends = {blocks // 2}
    k = shortest_end
    while k < blocks / 2:
        ends |= {k, blocks - k}
        k += max(1, k // _SPLIT_GROWTH)
    classes: dict[tuple[float, int], list[tuple[int, int]]] = {}
    for k in sorted(ends):
        share = min(k, blocks - k) / blocks
        handicap = next(value for least, value in _SPLIT_HANDICAPS.items() if share >= least)
        classes.setdefault((handicap, 0), []).append((0, k))
    length = float(shortest_inside or blocks)
    count = 0
    while (size := round(length)) <= _LONGEST_INSIDE * blocks:
        step = max(1, size // _OVERLAP)
        inside = [(a, a + size) for a in range(step, blocks - size - step // 2, step)]
        classes.setdefault((_INSIDE_HANDICAP, count // _LENGTHS_TO_A_CLASS), []).extend(inside)
        length = length * _INSIDE_GROWTH
        count = count + 1
    classes = {key: windows for key, windows in classes.items() if windows}
    bounds = np.array([window for windows in classes.values() for window in windows], dtype=np.int32)
    return Windows(bounds, np.cumsum([0, *map(len, classes.values())])[:-1], np.array(list(classes))[:, 0])


class Part(NamedTuple):
    """One way to look at the data: a norm of some features."""

    name: str
    features: BlockSums
    norm: int
    handicap: float


@dataclass(frozen=True)
class Outcome:
    """`heights` has the joint statistic of each window, `replicates` that of the highest in each random order."""

    heights: Floats
    replicates: Floats
    components: dict[str, float]
    strongest: Part

    @property
    def pvalue(self) -> float:
        return float(_resampling.pvalue(self.heights.max(), self.replicates))


def permutation_test(parts: list[Part], windows: Windows, n_resamples: int, rng: np.random.Generator) -> Outcome:
    """Join all windows and parts in one test."""
    joint = _Joint(parts, windows)
    peaks = joint.start(_orders(joint.blocks, n_resamples, rng))
    # The data's order counts like any other in these moments, which keeps the test exact.
    return joint.judged(peaks, np.concatenate([joint.own, peaks]))


def permutation_decision(
    parts: list[Part], windows: Windows, level: float, least: int, rng: np.random.Generator
) -> Outcome:
    """Resample until the p-value is surely above `level`, or surely below it after `least` random orders.

    The statistics are put on one scale by orders that do not come from `rng`, so only the p-value depends on it.
    """
    joint = _Joint(parts, windows)
    # These orders start from one that the data's own order has no say in, which keeps the test exact.
    by_value = np.argsort(parts[0].features.sums.sum(axis=1), kind="stable").astype(np.int32)
    fixed = by_value[_orders(joint.blocks, _PILOT, fixed_draws())]
    pilot = joint.start(fixed[:_SCREENING])
    if _is_sure(outcome := joint.judged(pilot, pilot), level) and outcome.pvalue > level:
        return outcome
    pilot = np.concatenate([pilot, joint.peaks(fixed[_SCREENING:])])
    least = resamples_for(level, least)
    most = max(least, min(MOST_RESAMPLES, _MOST_WORK // max(len(part.features.usable) for part in parts)))
    peaks = joint.peaks(_orders(joint.blocks, min(_PILOT, least), rng))
    while True:
        outcome, count = joint.judged(peaks, pilot), len(peaks)
        if count >= most or (_is_sure(outcome, level) and (count >= least or outcome.pvalue > level)):
            return outcome
        more = min(2 * count, (least if count < least else most) - count)
        peaks = np.concatenate([peaks, joint.peaks(_orders(joint.blocks, more, rng))])


def fixed_draws() -> np.random.Generator:
    """For what is to be the same under every seed."""
    return np.random.default_rng(0)


def resamples_for(level: float, least: int) -> int:
    """So many that a statistic above them all is surely significant."""
    return max(least, min(math.ceil(-math.log(_DOUBT) / level), MOST_RESAMPLES))


def _is_sure(outcome: Outcome, level: float) -> bool:
    count = len(outcome.replicates)
    higher = round(outcome.pvalue * (count + 1)) - 1
    return bool(min(special.bdtr(higher, count, level), special.bdtrc(higher - 1, count, level)) <= _DOUBT)


class _Joint:
    """The statistics of all parts and classes of windows, for any orders of the blocks."""

    def __init__(self, parts: list[Part], windows: Windows) -> None:
        self._parts, self._windows = parts, windows
        self.blocks = len(parts[0].features.sums)

    def start(self, orders: Int32s) -> Floats:
        """As `peaks`, and compute those of the data's `own` order with them."""
        peaks, self._observed = self._statistics(np.vstack([np.arange(self.blocks, dtype=np.int32), orders]))
        self.own = peaks[:1]
        return peaks[1:]

    def peaks(self, orders: Int32s) -> Floats:
        """Orders by classes of windows by parts."""
        return self._statistics(orders)[0]

    def judged(self, peaks: Floats, reference: Floats) -> Outcome:
        """Compare the data with the `peaks`, all on the scale of those in `reference`."""
        parts, classes = self._parts, self._windows.classes
        handicaps = self._windows.handicaps[:, None] + [part.handicap for part in parts]
        centres = reference.mean(axis=0)
        scales = np.maximum(reference.std(axis=0), _LEAST_SCALE * centres) + 1e-12
        joint = ((np.concatenate([self.own, peaks]) - centres) / scales - handicaps).max(axis=1)
        heights = ((self._observed - centres[classes]) / scales[classes] - handicaps[classes]).max(axis=1)
        components = {
            part.name: float(p) for part, p in zip(parts, _resampling.pvalue(joint[0], joint[1:]), strict=True)
        }
        lowest = min(heights.min(), joint.max(axis=1).min())
        return Outcome(heights - lowest, joint[1:].max(axis=1) - lowest, components, parts[int(joint[0].argmax())])

    def _statistics(self, orders: Int32s) -> list[Floats]:
        parts, windows = self._parts, self._windows
        distinct = {id(part.features): part.features for part in parts}
        norms = {}
        with _parallel.progress([len(each.usable) + 4 * _TILE for each in distinct.values()], "Resampling") as advance:
            for key, features in distinct.items():
                norms[key] = features.norms(orders, windows.bounds, windows.starts)
                advance()
        return [np.stack([norms[id(part.features)][i][..., part.norm] for part in parts], axis=-1) for i in (0, 1)]


def adjusted_pvalues(
    features: BlockSums, split: int, n_resamples: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Each feature's squared z-score at one split, and the chance that any feature has one so large."""
    window = np.array([[0, split]], dtype=np.int32)
    largest = (
        features.norms(_orders(len(features.sums), n_resamples, rng), window, np.array([0]))[0][:, 0, LARGEST] ** 2
    )
    contrasts = features.contrasts(window[0])
    smaller = np.searchsorted(np.sort(largest), contrasts * (1 - 1e-5))
    return contrasts, (n_resamples + 1 - smaller) / (n_resamples + 1)


def _orders(blocks: int, count: int, rng: np.random.Generator) -> Int32s:
    return rng.permuted(np.tile(np.arange(blocks, dtype=np.int32), (count, 1)), axis=1)


def block_length(residuals: Floats, most_blocks: int, longest: float) -> int:
    """Double the length until neighbouring blocks' sums are no longer correlated, and then once more.

    `residuals` has rows by features, with 0 for gaps and without clear steps. The last feature is judged alone.
    Many small changes correlate the sums too, so the doubling stops at `longest`.
    """
    n, count = residuals.shape
    first = length = min(max(round(n ** (1 / 3) / _FIRST_LENGTH), math.ceil(n / most_blocks)), max(n // MIN_BLOCKS, 1))
    longest = max(min(int(longest), n // MIN_BLOCKS), first)
    while length < longest:
        sums = np.add.reduceat(residuals, np.arange(0, n, length))
        products = sums[2:] * (sums[1:-1] + sums[:-2])
        z = products.sum(axis=0) / np.sqrt(np.square(products).sum(axis=0) + 1e-30)
        if (
            z.max() < math.sqrt(2 * math.log(count / _BLOCK_LEVEL))
            and z[-1] < _CORRELATED
            and z.mean() < _CORRELATED * math.sqrt(_SHARED_NOISE + 1 / count)
        ):
            break
        length *= 2
    return first if length == first else int(min(2 * length, longest))


def block_edges(n: int, length: int, split: int | None = None) -> Ints:
    """Blocks of about `length` rows. A `split` lies on an edge, with at least three blocks on each side if they fit."""
    if split is None:
        return np.linspace(0, n, max(n // length, 1) + 1).round().astype(np.int64)
    before, after = (block_edges(size, max(min(length, size // _BLOCKS_TO_A_SIDE), 1)) for size in (split, n - split))
    return np.append(before, split + after[1:])
