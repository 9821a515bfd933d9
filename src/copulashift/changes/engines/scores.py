"""The influence of each row on an empirical distribution function or copula, at some points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ... import _kernels, _parallel
from ..._types import Float32s, Floats, Int32s, Ints
from ...empirical.multipliers import GROUP, aligned
from ...empirical.orthants import Orthants
from ...empirical.ranks import argsort, column_ranks

MAX_EXACT_ROWS = 50_000
_LONG_POINTS = 256
_SHIFTS = np.array([-1, 0, 1])[:, None, None]


def n_points(n_rows: int, n_lagged: int) -> int:
    """The statistics average over all the (lagged) rows as points, or in a long sample over some of them."""
    return n_lagged if n_rows <= MAX_EXACT_ROWS else min(n_lagged, _LONG_POINTS)


def spread_points(points: Floats, count: int) -> Floats:
    """Pick `count` points, a square number, evenly by the sum of their coordinates and then by the first."""
    if len(points) <= count:
        return points
    side = math.isqrt(count)
    strata = (rows[argsort(points[rows, 0])] for rows in np.array_split(argsort(points.sum(axis=1)), side))
    return points[np.concatenate([rows[(2 * np.arange(side) + 1) * len(rows) // (2 * side)] for rows in strata])]


def as_keys(u: Floats) -> Int32s:
    """Whole numbers in the order of pseudo-observations `u`."""
    return (np.clip(u, 0, 1) * 2**30).astype(np.int32, order="C")


def side_means(xi: Any) -> Any:
    """The `centring` of csrc/kernels/process_norms.h that centres a group's multipliers on each side of each split."""
    n = len(xi)
    k = np.arange(1.0, n + 1)[:, None]
    right = k / n / np.maximum(n - k, 1)
    sums = np.cumsum(xi, axis=0, out=aligned(xi.shape, dtype=xi.dtype))
    totals = right.astype(xi.dtype) * sums[-1]
    sums *= ((1 - k / n) / k - right).astype(xi.dtype)
    sums += totals
    return sums


@dataclass(frozen=True)
class Scores:
    """The centred influence of each row at each point. Each of the `segments` of pseudo-observations stands alone."""

    segments: Sequence[Floats]
    points: Floats
    with_derivatives: bool

    @classmethod
    def of_distribution(cls, values: Floats, n_points: int | None = None) -> "Scores":
        u = column_ranks(values, "max") / (len(values) + 1)
        return cls([u], spread_points(u, n_points or len(u)), with_derivatives=False)

    @property
    def n(self) -> int:
        return sum(map(len, self.segments))

    @cached_property
    def keys(self) -> list[Int32s]:
        return [as_keys(segment) for segment in self.segments]

    def at(self, part: slice) -> Floats:
        """A row for each point in `part`, then rows of zeros up to a whole block of the kernel."""
        count = part.stop - part.start
        scores = np.zeros((count + -count % _kernels.POINT_BLOCK, self.n))
        self.write(part, scores[:count])
        return scores

    def write(self, part: slice, out: Floats) -> None:
        points = np.ascontiguousarray(self.points[part])
        start = 0
        for segment in self.segments:
            step = 1 / np.sqrt(len(segment)) if self.with_derivatives else 0.0
            _kernels.copula_scores(np.ascontiguousarray(segment.T), points, step, out[:, start : start + len(segment)])
            start += len(segment)

    def swept_totals(self, xi: Any) -> Any:
        """The scores at all points times a group of multipliers, then rows of zeros as in `at`.

        It is None unless a sweep finds it faster than the product: for a distribution function of one or two series.
        """
        if self._orthants is None:
            return None
        q = len(self.points)
        totals = aligned((q + _kernels.POINT_BLOCK, xi.shape[1]), 0, xi.dtype)
        for part in _parallel.chunks(xi.shape[1], GROUP):
            weights = np.array(xi[:, part], np.float64)
            weights -= np.ones(len(weights)) @ weights / len(weights)
            totals[:q, part] = self._orthants.sums(weights)
        return totals

    @cached_property
    def _orthants(self) -> Orthants | None:
        is_swept = not self.with_derivatives and len(self.segments) == 1 and self.points.shape[1] <= 2
        return Orthants(self.segments[0], self.points) if is_swept else None

    def side(self, start: int = 0, stop: int | None = None) -> "Side":
        """Some rows. What they hold of a segment is ranked within itself, and stands alone."""
        pieces = []
        first = 0
        for keys in self.keys:
            low = max(start - first, 0)
            high = min((self.n if stop is None else stop) - first, len(keys))
            if low < high:
                own = keys[low:high]
                ordered = None if len(own) == len(keys) else np.sort(np.pad(own.T, ((0, 0), (1, 0))), axis=1)
                pieces.append(_Piece(first + low, own, ordered))
            first += len(keys)
        return Side(pieces, self.with_derivatives)


@dataclass(frozen=True)
class _Piece:
    """Rows from `start` on. `ordered` has 0 and then each column's keys in order, unless these are ranks as they are."""

    start: int
    keys: Int32s
    ordered: Int32s | None

    def cuts(self, limits: Floats) -> Int32s:
        """The largest keys whose pseudo-observations are at or below limits, which come as any x d x points."""
        if self.ordered is None:
            return as_keys(limits)
        n, d = self.keys.shape
        return self.ordered[np.arange(d)[:, None], np.clip(limits * (n + 1), 0, n).astype(np.int64)]


@dataclass(frozen=True)
class Side:
    pieces: Sequence[_Piece]
    with_derivatives: bool

    def block_sums(self, points: Floats, edges: Ints, out: Float32s | None = None) -> Float32s:
        """The sums of the scores between `edges`, at a batch of points. Columns of zeros fill the batch."""
        sums: Float32s = aligned((len(edges) - 1, _kernels.POINT_BATCH), dtype=np.float32) if out is None else out
        sums.fill(0)
        u = np.zeros((points.shape[1], _kernels.POINT_BATCH))
        u[:, : len(points)] = points.T
        for piece in self.pieces:
            n = len(piece.keys)
            limits = np.clip(u + _SHIFTS / math.sqrt(n), 0, 1)
            widths = (limits[2] - limits[0]).astype(np.float32) if self.with_derivatives else None
            ends = np.clip(edges[1:] - piece.start, 0, n)
            _kernels.block_scores(piece.keys, np.ascontiguousarray(piece.cuts(limits)), widths, ends, sums)
        return sums
