"""Symmetric kernels K(i, j) of pairs of rows, seen through their triangular products."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from ... import _kernels, _parallel
from ..._types import Floats
from ...empirical.multipliers import Multipliers
from ...empirical.ranks import column_ranks

_BLOCK_ROWS = 128
_VALUES_PER_ROUND = 1 << 22


class PairKernel(Protocol):
    def products(self, xi: Floats) -> tuple[Floats, Floats]:
        """Return, in row i, the sums of K(i, j) xi[j] over j < i and over j > i."""

    def over(self, multipliers: Multipliers, work: Callable[[Floats], Floats]) -> Floats:
        """Apply `work` to the multipliers in the portions that suit `products`."""


class MinimumKernel:
    """K(i, j) = scale (min(value_i, value_j) + offset_i + offset_j), at O(n log n) for each product."""

    def __init__(self, values: Floats, offsets: Floats, scale: float = 1.0) -> None:
        self._arguments = column_ranks(values[:, None], "first")[:, 0].astype(np.int64), values, offsets
        self._scale = scale

    def products(self, xi: Floats) -> tuple[Floats, Floats]:
        lower, upper = both = np.empty((2, *xi.shape))
        _kernels.minimum_products(*self._arguments, xi, False, lower)
        _kernels.minimum_products(*self._arguments, xi, True, upper)
        both *= self._scale
        return lower, upper

    def over(self, multipliers: Multipliers, work: Callable[[Floats], Floats]) -> Floats:
        return multipliers.by_group(work)


class DenseKernel:
    """Any kernel. `rows` returns K(i, j) for the i of a slice and every j below the slice's end.

    The triangle is stored if it is small, or if `keep` says that it is dear; otherwise each product makes it anew.
    """

    def __init__(self, rows: Callable[[slice], Floats], keep: bool = False) -> None:
        self._rows, self._keep = rows, keep
        self._kept: dict[int, Floats] = {}

    def products(self, xi: Floats) -> tuple[Floats, Floats]:
        n = len(xi)
        lower, upper = np.zeros((2, *xi.shape))
        parts = _parallel.chunks(n, _BLOCK_ROWS)
        rounds = _parallel.chunks(len(parts), _VALUES_PER_ROUND / (_BLOCK_ROWS * n))

        def block(part: slice) -> Floats:
            if (values := self._kept.get(part.start)) is None:
                values = self._rows(part)
                values[:, part] = np.tril(values[:, part], -1)
                if self._keep or len(rounds) == 1:
                    self._kept[part.start] = values
            return values

        def multiply(blocks: list[Floats], columns: slice) -> None:
            for values in blocks:
                own, end = slice(values.shape[1] - len(values), values.shape[1]), values.shape[1]
                np.matmul(values, xi[:end, columns], out=lower[own, columns])
                upper[:end, columns] += values.T @ xi[own, columns]

        with _parallel.serial_blas, _parallel.progress(len(rounds), "Resampling") as advance:
            for some in rounds:
                _parallel.run(partial(multiply, _parallel.run(block, parts[some])), _parallel.chunks(xi.shape[1], 128))
                advance()
        return lower, upper

    def over(self, multipliers: Multipliers, work: Callable[[Floats], Floats]) -> Floats:
        return multipliers.by_batch(work)


def by_columns(work: Callable[..., Floats], *matrices: Floats) -> Floats:
    """Apply `work` to a few columns of the matrices at a time, on threads, so that its temporaries stay in cache."""
    parts = _parallel.chunks(matrices[0].shape[1], 2 * _kernels.GROUP)
    return np.concatenate(_parallel.run(lambda part: work(*(matrix[:, part] for matrix in matrices)), parts))
