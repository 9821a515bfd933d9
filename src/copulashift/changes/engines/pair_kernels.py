"""Symmetric kernels K(i, j) of pairs of rows, seen through their triangular products."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ... import _kernels, _parallel
from ..._types import Floats
from ...empirical.multipliers import Multipliers
from ...empirical.ranks import column_ranks

_BLOCK_ROWS = 128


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
    """Any kernel. `rows` returns K(i, j) for the i of a slice and every j below the slice's end."""

    def __init__(self, rows: Callable[[slice], Floats]) -> None:
        self._rows = rows

    def products(self, xi: Floats) -> tuple[Floats, Floats]:
        from scipy.linalg.blas import dgemm

        lower, upper = np.empty(xi.shape), np.zeros(xi.shape)
        parts = _parallel.chunks(len(xi), _BLOCK_ROWS)
        with _parallel.progress(len(parts), "Resampling") as advance:
            for part in parts:
                block = self._rows(part)
                block[:, part] = np.tril(block[:, part], -1)
                # Transposed, these are Fortran arrays, which BLAS updates in place.
                dgemm(1.0, xi[: part.stop].T, block.T, 0.0, lower[part].T, overwrite_c=True)
                dgemm(1.0, xi[part].T, block.T, 1.0, upper[: part.stop].T, trans_b=True, overwrite_c=True)
                advance()
        return lower, upper

    def over(self, multipliers: Multipliers, work: Callable[[Floats], Floats]) -> Floats:
        return multipliers.by_batch(work)


def by_columns(work: Callable[..., Floats], *matrices: Floats) -> Floats:
    """Apply `work` to a few columns of the matrices at a time, on threads, so that its temporaries stay in cache."""
    parts = _parallel.chunks(matrices[0].shape[1], 2 * _kernels.GROUP)
    return np.concatenate(_parallel.run(lambda part: work(*(matrix[:, part] for matrix in matrices)), parts))
