"""Replicates of the empirical copula process by multipliers (Remillard and Scaillet, 2009)."""

import numpy as np

from ..._types import Floats
from ...empirical.orthants import Orthants


class CopulaProcess:
    """At each point, the sum over rows of (z - mean z) (1{U <= u} - sum over c of slope_c 1{U_c <= u_c}) / sqrt(n)."""

    def __init__(self, u: Floats, points: Floats, slopes: Floats) -> None:
        self._slopes = slopes
        self._points = points
        self._n = len(u)
        self._orthants = Orthants(u, points)

    @property
    def offsets(self) -> Floats:
        """What the steps of the margins add to the empirical copula at each point.

        That is of order 1 / n, and so no part of the replicates, yet it matters under strong dependence.
        """
        return ((np.transpose(self._orthants.reaches) / self._n - self._points) * self._slopes).sum(axis=1)

    def __call__(self, z: Floats) -> Floats:
        """`z` has a column for each of a group of replicates, and so has the result."""
        z = (z - z.mean(axis=0)) / np.sqrt(len(z))
        sums = self._orthants.sums(z)
        running = np.zeros((len(z) + 1, z.shape[1]))
        for order, reach, slope in zip(self._orthants.orders, self._orthants.reaches, self._slopes.T, strict=True):
            np.cumsum(z.take(order, axis=0), axis=0, out=running[1:])
            sums -= slope[:, None] * running.take(reach, axis=0)
        return sums


def sums_of_squares(values: Floats) -> Floats:
    """One for each column."""
    return np.einsum("ij,ij->j", values, values)
