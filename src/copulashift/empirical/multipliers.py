"""Dependent multipliers (Buecher and Kojadinovic 2016): moving averages of standard normals."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .. import _kernels, _parallel
from .._types import Floats, Ints
from .lag_windows import bartlett, parzen
from .long_run import weighted_autocovariances

GROUP = _kernels.GROUP
FLOAT_ERROR = 1e-5  # times the root of the rows: a bound on the relative error of a replicate computed in floats
_VALUES_PER_BATCH = 6_000_000
_TERMS_PER_CALL = 20_000_000


def _smooth_parzen(x: Floats) -> Floats:
    """The Parzen window convolved with itself: the density of a sum of eight uniforms, scaled."""
    y = 4 - 4 * abs(x)
    return np.sum([(-1) ** i * math.comb(8, i) * np.maximum(y - i, 0) ** 7 for i in range(4)], axis=0) / 2416


@dataclass(frozen=True)
class Weights:
    """The window of the moving average, the autocorrelation it gives, and that one's two bandwidth constants."""

    window: Callable[[Floats], Floats]
    correlation: Callable[[Floats], Floats]
    curvature: float
    energy: float


WEIGHTS = {
    "parzen": Weights(parzen, _smooth_parzen, 495.136227, 0.3723388234),
    "bartlett": Weights(bartlett, parzen, 143.9977845, 0.5392857143),
}


def long_run_sum(scores: Floats, bandwidth: int, weights: str = "parzen") -> float:
    """Return the variance, given the scores, of the sum of the multipliers times the scores."""
    length = 2 * bandwidth - 1
    correlations = WEIGHTS[weights].correlation(np.arange(min(length, len(scores))) / length)
    return float(weighted_autocovariances(scores[None], correlations)[0, 0])


@dataclass(frozen=True)
class Multipliers:
    """`count` sequences of `n` multipliers, made on demand in groups of GROUP.

    ``normals(group, length)`` returns the first `length` x GROUP normals of a group, the same at every call.
    """

    n: int
    count: int
    bandwidth: int
    normals: Callable[[int, int], Floats]
    weights: str = "parzen"

    @classmethod
    def drawn(cls, n: int, count: int, bandwidth: int, rng: np.random.Generator) -> "Multipliers":
        entropy = rng.integers(2**63, size=2).tolist()

        def normals(group: int, length: int) -> Floats:
            stream = np.random.Generator(np.random.SFC64([*entropy, group]))
            values = np.empty((length, GROUP))
            for part in _parallel.chunks(length, _VALUES_PER_BATCH / GROUP):
                stream.standard_normal(out=values[part])
            return values

        return cls(n, count, bandwidth, normals)

    def shortened(self, n: int) -> "Multipliers":
        """The first `n` multipliers of the same sequences."""
        return replace(self, n=n)

    def coarsened(self, n: int) -> "Multipliers":
        """Multipliers for `n` blocks of rows, whose dependence reaches as far."""
        return replace(self, bandwidth=math.ceil(self.bandwidth * n / self.n)).shortened(n)

    @cached_property
    def taps(self) -> Floats:
        """The weights of the moving average."""
        taps = WEIGHTS[self.weights].window(np.arange(1 - self.bandwidth, self.bandwidth) / self.bandwidth)
        return taps / np.sqrt(taps @ taps)

    def by_group(self, work: Callable[[Any], Floats], single: bool = False) -> Floats:
        """Apply `work` to each n x GROUP matrix, on several threads; it returns a row for each sequence.

        With `single` the matrices hold floats, and twice as many sequences.
        """
        if self.n * GROUP > _VALUES_PER_BATCH:  # one at a time, to bound the memory
            return self.by_batch(lambda xi: work(xi[0])[None], single)
        groups = self._groups(single)
        parts = _parallel.run(lambda g: work(self._draw(range(g, g + 1), single)[0]), groups, "Resampling")
        return np.concatenate(parts)[: self.count]

    def by_batch(self, work: Callable[[Any], Floats], single: bool = False) -> Floats:
        """Likewise for one groups x n x GROUP array at a time. `work` sees to its own threads."""
        groups = self._groups(single)
        batches = [groups[part] for part in _parallel.chunks(len(groups), _VALUES_PER_BATCH / (self.n * GROUP))]
        parts: list[Floats] = []
        with _parallel.progress([len(batch) for batch in batches], "Resampling") as advance:
            for batch in batches:
                parts.extend(work(self._draw(batch, single)))
                advance()
        return np.concatenate(parts, dtype=np.float64)[: self.count]

    def beside(self, statistic: float | Floats | None, work: Callable[[Any], Floats]) -> Floats:
        """Like `by_batch`, for replicates that are only to be compared with a `statistic`, unless that is None.

        They are computed in floats, twice as fast. Those that rounding could put on the wrong side are computed
        again in doubles, so the p-value is the same.
        """
        if statistic is None or self.count <= 2 * GROUP:
            return self.by_batch(work)
        with _parallel.progress([self.count, 2 * GROUP], "Resampling") as advance:
            replicates = self.by_batch(work, single=True)
            advance()
            is_clear = abs(replicates - statistic) > FLOAT_ERROR * math.sqrt(self.n) * np.abs(statistic) + 1e-9
            near = np.flatnonzero(~is_clear.reshape(self.count, -1).all(axis=1))
            if len(near):
                replicates[near] = self._chosen(near).by_batch(work)
        return replicates

    def in_floats(self) -> Any:
        """All sequences at once, as groups x n x 2 GROUP floats."""
        return self._draw(self._groups(single=True), single=True)

    def _chosen(self, sequences: Ints) -> "Multipliers":
        def normals(group: int, length: int) -> Floats:
            groups, columns = np.divmod(sequences[group * GROUP : (group + 1) * GROUP], GROUP)
            chosen = np.zeros((length, GROUP))
            for source in np.unique(groups).tolist():
                places = np.flatnonzero(groups == source)
                chosen[:, places] = self.normals(source, length)[:, columns[places]]
            return chosen

        return replace(self, count=len(sequences), normals=normals)

    def _groups(self, single: bool) -> range:
        return range(-(-self.count // (GROUP * (1 + single))))

    def _draw(self, groups: range, single: bool) -> Any:
        xi = aligned((len(groups), self.n, GROUP * (1 + single)), dtype=np.float32 if single else np.float64)

        def fill(i: int) -> None:
            if not single:
                self._smooth(groups[i], xi[i])
                return
            doubles = aligned((self.n, GROUP))
            for half in range(2):
                if not half or (2 * groups[i] + 1) * GROUP < self.count:
                    self._smooth(2 * groups[i] + half, doubles)
                xi[i, :, half * GROUP : (half + 1) * GROUP] = doubles

        _parallel.run(fill, range(len(groups)))
        return xi

    def _smooth(self, group: int, out: Floats) -> None:
        reach = len(self.taps) - 1
        normals = self.normals(group, self.n + reach)
        for part in _parallel.chunks(self.n, _TERMS_PER_CALL / len(self.taps)):
            _kernels.moving_sums(normals[part.start : part.stop + reach], self.taps, out[part])
            _parallel.look()


def batches_of(n: int, count: int) -> int:
    """How often `Multipliers.by_batch` calls its work on floats."""
    return math.ceil(count / (2 * GROUP) / max(_VALUES_PER_BATCH // (n * GROUP), 1))


def aligned(shape: tuple[int, ...], fill: float | None = None, dtype: Any = np.float64) -> Any:
    """A new array that starts on a cache line. A vector that straddles two lines costs two loads."""
    size = math.prod(shape)
    memory = np.empty(size + 16, dtype) if fill is None else np.full(size + 16, fill, dtype)
    start = -memory.ctypes.data % 64 // memory.itemsize
    return memory[start : start + size].reshape(shape)


def times(matrix: Any, groups: Any) -> Any:
    """Return ``matrix @ groups``, in the groups' precision."""
    product = aligned((len(groups), len(matrix), groups.shape[2]), dtype=groups.dtype)
    _kernels.group_products(matrix.astype(groups.dtype, copy=False), groups, product)
    return product
