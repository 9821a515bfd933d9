"""Symmetric kernels K(i, j) of pairs of rows, seen through their triangular products."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ... import _kernels, _parallel
from ..._types import Floats
from ...empirical.multipliers import GROUP, Multipliers, aligned
from ...empirical.ranks import column_ranks

_BLOCK_ROWS = 96
_CELLS_PER_BLOCK = 30_000_000

Reduction = Callable[[Floats, Floats], Floats]
"""Gives the replicates of a group xi from its products: in row i of a 2 x n x GROUP array, which it may overwrite,
the sums of K(i, j) xi[j] over j < i and over j > i."""


class PairKernel(Protocol):
    def row_sums(self) -> Floats:
        """Return the 2 x n sums of K(i, j) over j < i and over j > i."""

    def replicates(self, multipliers: Multipliers, reduce: Reduction) -> Floats: ...


class MinimumKernel:
    """K(i, j) = scale (min(value_i, value_j) + offset_i + offset_j), at O(n log n) for each product."""

    def __init__(self, values: Floats, offsets: Floats, scale: float = 1.0) -> None:
        ranks = column_ranks(values[:, None], "first")[:, 0].astype(np.int64)
        self._arguments = ranks, scale * values, scale * offsets

    def row_sums(self) -> Floats:
        return self._products(np.ones((len(self._arguments[0]), 1)))[:, :, 0]

    def replicates(self, multipliers: Multipliers, reduce: Reduction) -> Floats:
        return multipliers.by_group(lambda xi: reduce(xi, self._products(xi)))

    def _products(self, xi: Floats) -> Floats:
        products = aligned((2, *xi.shape))
        _kernels.minimum_products(*self._arguments, xi, False, products[0], _parallel.look)
        _kernels.minimum_products(*self._arguments, xi, True, products[1], _parallel.look)
        return products


class DenseKernel:
    """Any kernel of `n` rows and `d` columns.

    `rows` returns those of a slice, in an array that may be written to for a while.
    """

    def __init__(self, n: int, rows: Callable[[slice], Floats], d: int = 1) -> None:
        self._rows = rows
        self._n = n
        self._block_rows = min(_BLOCK_ROWS, _CELLS_PER_BLOCK / (n * d))

    @property
    def _parts(self) -> list[slice]:
        return _parallel.chunks(self._n, self._block_rows)

    def row_sums(self) -> Floats:
        def sums(part: slice) -> Floats:
            block = self._rows(part)
            earlier = block[:, : part.start].sum(axis=1) + np.tril(block[:, part], -1).sum(axis=1)
            return np.array([earlier, block[:, part.stop :].sum(axis=1) + np.triu(block[:, part], 1).sum(axis=1)])

        return np.hstack(_parallel.run(sums, self._parts, "Comparing the pairs"))

    def replicates(self, multipliers: Multipliers, reduce: Reduction) -> Floats:
        def batch(xi: Floats) -> Floats:
            products = aligned((len(xi), 2, xi.shape[1], GROUP))

            def multiply(part: slice) -> None:
                block = self._rows(part)
                square = block[:, part].copy()
                for half, (columns, kept) in enumerate(
                    [(slice(part.stop), np.tril(square, -1)), (slice(part.start, None), np.triu(square, 1))]
                ):
                    block[:, part] = kept
                    _kernels.group_products(block[:, columns], xi[:, columns], products[:, half, part])
                block[:, part] = square

            _parallel.run(multiply, self._parts, "Resampling")
            return np.array(_parallel.run(lambda g: reduce(xi[g], products[g]), range(len(xi))))

        return multipliers.by_batch(batch)


def largest_cusum(features: Floats, running: Floats, final: Floats, xi: Floats, terms: Floats | None = None) -> Floats:
    """Run the kernel linear_cusum of csrc/kernels/cusums.h on a group."""
    peaks = np.empty(GROUP)
    _kernels.linear_cusum(features, running, final, xi, xi[:0] if terms is None else terms.reshape(-1, GROUP), peaks)
    return peaks
