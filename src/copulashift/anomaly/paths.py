"""The indices after each new pair. A pair changes the sorted outputs only between its two neighbours."""

import numpy as np

from .. import _kernels
from .._types import Floats, Ints

SPAN = 4
"""The growth of B is measured from a `SPAN`-th of the pairs to all of them."""


def earlier_neighbours(line: Floats, order: Ints) -> Floats:
    """`line` holds the values of the rows in `order`. Return each row's nearest earlier ones on both sides, or NaN."""
    neighbours = np.empty((len(line), 2))
    _kernels.earlier_neighbours(line, order, neighbours)
    return neighbours


def extend_paths(outputs: Floats, neighbours: Floats, moves: Floats, seen: int, p: float) -> tuple[Floats, Floats]:
    """Return I and B for the pairs that follow `seen` others. `moves`, the sums of rises and falls, is updated."""
    index, variation = np.empty(len(outputs)), np.empty(len(outputs))
    _kernels.variation_path(outputs, neighbours, moves, index, variation)
    scale = np.arange(seen + 1.0, seen + 1 + len(outputs))
    scale **= -1 / p
    variation *= scale
    return index, variation


def earlier_size(n: int) -> int:
    return -(-n // SPAN)


def growth_rate(earlier: Floats, later: Floats, n: int) -> Floats:
    """The power of n with which B went from its value at `earlier_size` to that at `n`; NaN if it started at 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(earlier > 0, np.log(later / earlier) / np.log(max(n, 1) / max(earlier_size(n), 1)), np.nan)
