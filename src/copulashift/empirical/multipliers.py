"""Dependent multipliers (Buecher and Kojadinovic 2016): moving averages of standard normals."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .. import _kernels, _parallel
from .._types import Floats
from .lag_windows import bartlett, parzen
from .long_run import weighted_autocovariances

GROUP = _kernels.GROUP
_VALUES_PER_BATCH = 6_000_000


def _smooth_parzen(x: Floats) -> Floats:
    """The Parzen window convolved with itself: the density of a sum of eight uniforms, scaled."""
    y = 4 - 4 * abs(x)
    return sum((-1) ** i * math.comb(8, i) * np.maximum(y - i, 0) ** 7 for i in range(4)) / np.float64(2416)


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

    `normals` returns the n + 2 (bandwidth - 1) x GROUP normals of a group, the same at every call.
    """

    n: int
    count: int
    bandwidth: int
    normals: Callable[[int], Floats]
    weights: str = "parzen"

    @classmethod
    def drawn(cls, n: int, count: int, bandwidth: int, rng: np.random.Generator) -> "Multipliers":
        entropy = rng.integers(2**63, size=2).tolist()

        def normals(group: int) -> Floats:
            stream = np.random.Generator(np.random.SFC64([*entropy, group]))
            return stream.standard_normal((n + 2 * (bandwidth - 1), GROUP))

        return cls(n, count, bandwidth, normals)

    def shortened(self, n: int) -> "Multipliers":
        """The first `n` multipliers of the same sequences."""
        return replace(self, n=n, normals=lambda group: self.normals(group)[: n + 2 * (self.bandwidth - 1)])

    def by_group(self, work: Callable[[Floats], Floats]) -> Floats:
        """Apply `work` to each n x GROUP matrix, on several threads; it returns a row for each sequence."""
        if self.n * GROUP > _VALUES_PER_BATCH:  # one at a time, to bound the memory
            return self.by_batch(work)
        parts = _parallel.run(lambda group: work(self._matrix(range(group, group + 1))), self._groups, "Resampling")
        return np.concatenate(parts)[: self.count]

    def by_batch(self, work: Callable[[Floats], Floats]) -> Floats:
        """Likewise for matrices of many groups, one at a time. `work` sees to its own threads."""
        batches, parts = _parallel.chunks(len(self._groups), _VALUES_PER_BATCH / (self.n * GROUP)), []
        with _parallel.serial_blas, _parallel.progress(len(batches), "Resampling" if len(batches) > 8 else None) as advance:
            for batch in batches:
                parts.append(work(self._matrix(self._groups[batch])))
                advance()
        return np.concatenate(parts)[: self.count]

    @property
    def _groups(self) -> range:
        return range(-(-self.count // GROUP))

    def _matrix(self, groups: range) -> Floats:
        taps = WEIGHTS[self.weights].window(np.arange(1 - self.bandwidth, self.bandwidth) / self.bandwidth)
        taps /= np.sqrt(taps @ taps)
        matrix = aligned_zeros((self.n, len(groups) * GROUP))

        def fill(i: int) -> None:
            _kernels.moving_sums(self.normals(groups[i]), taps, matrix[:, i * GROUP : (i + 1) * GROUP])

        _parallel.run(fill, range(len(groups)))
        return matrix


def aligned_zeros(shape: tuple[int, ...]) -> Floats:
    """Zeros that start on a cache line. A vector that straddles two lines costs two loads."""
    memory = np.zeros(math.prod(shape) + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + math.prod(shape)].reshape(shape)


def grouped(matrix: Floats, spare_rows: int = 0) -> Floats:
    """Rearrange rows x (groups GROUP) as groups x rows x GROUP, with `spare_rows` rows of zeros in each."""
    rows, groups = len(matrix), matrix.shape[1] // GROUP
    arranged = aligned_zeros((groups, rows + spare_rows, GROUP))
    arranged[:, :rows] = matrix.reshape(rows, groups, GROUP).transpose(1, 0, 2)
    return arranged
