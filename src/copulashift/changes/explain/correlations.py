"""Scores of single rows whose mean over any stretch is about the rank correlation in that stretch."""

from functools import cached_property

import numpy as np

from ..._types import Floats

_NEAR_ROWS = 15  # on each side of a row, to measure the size of its neighbours' ranks


class Correlations:
    """A pair's score is rho + u v - rho (u^2 + v^2) / 2: its correlation, plus the row's influence on that.

    Turbulence makes all ranks extreme, which would pass for a higher correlation. So they are scaled by their local size.
    """

    def __init__(self, ranks: Floats) -> None:
        self._known = ~np.isnan(ranks)
        u = np.nan_to_num(ranks)
        known = self._known.astype(float)
        # Two rows of the usual size keep a stretch of ties from being blown up.
        self._u = u = u / np.sqrt((_near_sums(u**2) + 2) / (_near_sums(known) + 2))
        squares = (u**2).T @ known
        self._rho = u.T @ u / np.maximum((squares + squares.T) / 2, 1e-300)
        np.fill_diagonal(self._rho, 0)
        self._partners = ((squares > 0) & (squares.T > 0)).sum(axis=1) - (squares.diagonal() > 0)

    def of(self, pair: tuple[int, int] | None) -> Floats:
        """The scores of a pair, or of the average pair; NaN where it has a gap."""
        if pair is None:
            influences, counts = self._totals
            return _ratio(influences.sum(axis=1), counts.sum(axis=1)) + self._rho.sum() / max(self._partners.sum(), 1)
        u, v = self._u[:, pair].T
        rho = self._rho[pair]
        return np.where(self._known[:, pair].all(axis=1), rho + u * v - rho * (u**2 + v**2) / 2, np.nan)

    def by_series(self) -> Floats:
        """Rows by series: the scores of each one's average pair."""
        return _ratio(*self._totals) + self._rho.sum(axis=1) / np.maximum(self._partners, 1)

    @cached_property
    def _totals(self) -> tuple[Floats, Floats]:
        """For each row and series, the sum of its pairs' influences, and their number."""
        u, known = self._u, self._known.astype(float)
        products = u * (u.sum(axis=1, keepdims=True) - u)
        influences = products - (u**2 * (known @ self._rho) + known * (u**2 @ self._rho)) / 2
        return influences, known * (known.sum(axis=1, keepdims=True) - 1)


def _near_sums(values: Floats) -> Floats:
    sums = np.cumsum(np.pad(values, ((_NEAR_ROWS + 1, _NEAR_ROWS), (0, 0))), axis=0)
    return sums[2 * _NEAR_ROWS + 1 :] - sums[: len(values)]


def _ratio(sums: Floats, counts: Floats) -> Floats:
    return np.divide(sums, counts, where=counts > 0, out=np.full(sums.shape, np.nan))
