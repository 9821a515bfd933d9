"""Two series as points of the unit square with the tail at the origin, and the rectangle that holds the most."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _kernels
from .._types import Floats, Int32s, Ints
from ..empirical.ranks import argsort

EDGE = 1e-12
"""A point this near an edge of the rectangle, in relative terms, is on it but for rounding."""


class Rectangle(NamedTuple):
    """The sides of a rectangle in the tail's corner of the unit square. The width belongs to the first column."""

    width: float
    height: float


class TailPoints(NamedTuple):
    """The points in a rectangle: their positions in the `Corner`, and their coordinates as shares of its sides.

    `cdf` is the share of them at or below each one, itself included.
    """

    rectangle: Rectangle
    positions: Int32s
    u: Floats
    v: Floats
    cdf: Floats


@dataclass(frozen=True, eq=False)
class Corner:
    """The points ``(u[i], v[level[i]])``, which come from `rows`. Both `u` and `v` are sorted."""

    u: Floats
    level: Int32s
    v: Floats
    rows: Ints
    ranked: bool = False
    n_ties: int = 0

    @classmethod
    def of(cls, x: Floats, y: Floats, *, rank: bool) -> "Corner":
        """Sort uniforms, or with `rank` any values. Equal values get their highest rank, as in a distribution function."""
        n = len(x)
        rows = argsort(x)
        x, y = x.take(rows), y.take(rows)
        by_y = argsort(y)
        y = y.take(by_y)
        (x_ends, x_ties), (y_ends, y_ties) = _ends_of_ties(x), _ends_of_ties(y)
        level = np.empty(n, dtype=np.int32)
        level[by_y] = y_ends
        if rank:
            for values, ends in ((x, x_ends), (y, y_ends)):
                np.divide(ends + 1, n + 1, out=values)
        return cls(x, level, y, rows, rank, x_ties + y_ties)

    def subset(self, groups: "np.ndarray[tuple[int, ...], np.dtype[np.uint8]]", chosen: int) -> "Corner":
        """The points whose group has its bit set in `chosen`, ranked again if these are ranks. They lose their rows."""
        if not self.ranked:
            kept = np.flatnonzero((np.uint64(chosen) >> groups) & np.uint64(1))
            return Corner(self.u[kept], self.level[kept], self.v, self.rows[:0])
        u, level, v = np.empty_like(self.u), np.empty_like(self.level), np.empty_like(self.v)
        count = _kernels.subset_ranks(self.u, self.level, groups, chosen, u, level, v)
        return Corner(u[:count], level[:count], v, self.rows[:0], ranked=True)

    def fullest(self, q: float) -> TailPoints:
        """The points in the rectangle of area ``q**2`` that holds the most."""
        positions, below = np.empty_like(self.level), np.empty_like(self.u)
        count, width = _kernels.tail_rectangle(self.u, self.level, self.v, q, positions, below)
        positions, cdf, height = positions[:count], below[:count], q * q / width
        u, v = self.u.take(positions), self.v.take(self.level.take(positions))
        u /= width
        v /= height
        cdf /= count
        return TailPoints(Rectangle(width, height), positions, u, v, cdf)

    def square_sides(self, q: float) -> Floats:
        """For each point in the square of side `q`, the side of the smallest square that holds it; sorted."""
        stop = self.u.searchsorted(q, "right")
        sides = self.v.take(self.level[:stop])
        np.maximum(sides, self.u[:stop], out=sides)
        if q < 1:
            sides = sides[sides <= q]
        sides.sort()
        return sides


def under_curve(u: Floats, v: Floats, q: float) -> Ints:
    """The positions of the points that a rectangle of area ``q**2`` can hold."""
    return np.flatnonzero(u * v <= q * q * (1 + EDGE))


def _ends_of_ties(ordered: Floats) -> tuple[Int32s, int]:
    """For each value, the last position of its equals; and the number of repeats."""
    repeats = int(np.count_nonzero(ordered[1:] == ordered[:-1]))
    if repeats == 0:
        return np.arange(len(ordered), dtype=np.int32), 0
    return (ordered.searchsorted(ordered, "right") - 1).astype(np.int32), repeats
