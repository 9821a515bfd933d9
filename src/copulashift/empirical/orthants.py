"""Weighted counts of the rows at or below some points, for a group of replicates at once."""

import numpy as np

from .. import _kernels, _parallel
from .._types import Floats
from .ranks import argsort

_TERMS_PER_CALL = 5e7


class Orthants:
    """`orders` has each column's rows in increasing order, and `reaches` how many of them are at or below each point."""

    def __init__(self, u: Floats, points: Floats) -> None:
        self._points = np.ascontiguousarray(points)
        self._series = np.ascontiguousarray(u.T)
        self.orders = [argsort(column) for column in self._series]
        self.reaches = [
            np.searchsorted(column[order], where, side="right")
            for column, order, where in zip(self._series, self.orders, points.T, strict=True)
        ]
        if u.shape[1] <= 2:  # a single column serves as both
            levels = argsort(self.orders[-1].astype(np.float64)) + 1
            by_first = argsort(points[:, 0])
            self._rows = np.column_stack([self.orders[0], levels[self.orders[0]]])
            self._stops = np.column_stack([by_first, self.reaches[0][by_first], self.reaches[-1][by_first]])

    def sums(self, weights: Floats) -> Floats:
        """Points x GROUP, from rows x GROUP. With up to two columns the time is O(n log n)."""
        sums = np.empty((len(self._points), weights.shape[1]))
        if len(self._series) <= 2:
            _kernels.orthant_sums_2d(self._rows, self._stops, weights, sums)
        else:
            for part in _parallel.chunks(len(sums), _TERMS_PER_CALL / len(weights)):
                _kernels.orthant_sums(self._series, self._points[part], weights, sums[part])
        return sums
