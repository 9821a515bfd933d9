"""The open-end detector of Verhoijsen (2024), equation (4.5)."""

import numpy as np

from .. import _kernels, _parallel
from .._types import Floats, Ints
from .points import indicators

ETA = 0.001
_STEPS_PER_CHUNK = 2048
_ROWS_PER_APPEND = 1 << 17


def whitener(covariance: Floats) -> Floats:
    """Return the lower triangular W with W'W the inverse of `covariance`, which must be positive definite."""
    return np.tril(np.linalg.inv(np.linalg.cholesky(covariance)))


class RetrospectiveCusum:
    """At each time k, the largest weighted difference between the distribution functions around a split."""

    def __init__(self, learn: Floats, points: Floats, whitening: Floats) -> None:
        counts = indicators(learn, points).sum(axis=0)
        m, d = learn.shape
        self._tree = _kernels.SumTree(m, d, np.append(points.T, np.zeros(8)), counts, whitening)
        self._memo = np.zeros(self._tree.memo_size)
        self._guess = 0

    def skip(self, rows: Floats) -> None:
        for part in _parallel.chunks(len(rows), _ROWS_PER_APPEND):
            self._tree.append(rows[part])

    def advance(self, rows: Floats) -> tuple[Floats, Ints]:
        first = self._tree.steps
        self.skip(rows)
        values, splits = np.empty(len(rows)), np.empty(len(rows), dtype=np.int64)

        def search(part: slice) -> None:
            memo = self._memo if part.stop == len(rows) else np.zeros_like(self._memo)
            self._tree.search(first + part.start, 1.5 + ETA, self._guess, memo, values[part], splits[part])

        _parallel.run(search, _parallel.chunks(len(rows), _STEPS_PER_CHUNK), "Monitoring")
        self._guess = int(splits[-1])
        return values, splits

    def first_crossing(self, threshold: float) -> int | None:
        """Return which of the rows taken so far first put the detector above `threshold`, without the path."""
        step = self._tree.crossing(1.5 + ETA, threshold, self._memo)
        return step - 1 if step else None
