"""The ranks behind the dependence, and scores of single rows whose mean over a stretch is about its rank correlation."""

from functools import cached_property

import numpy as np

from ..._types import Floats, Ints
from ...margins.structure.steps import Steps
from ..engines.features import by_season, marginal_regimes, whitened
from ..measures import regime_ranks
from .preparation import Prepared

_NEAR_ROWS = 15  # on each side of a row, to measure the size of its neighbours' ranks


class Ranked:
    """The series ranked within the regimes of their margins, and those `ranks` `whitened` of their autocorrelation."""

    def __init__(self, prepared: Prepared, margin_breaks: Steps) -> None:
        calm = np.where(prepared.inspection.stale, np.nan, prepared.volatility.calm)
        self.ranks = regime_ranks(calm, marginal_regimes(calm, margin_breaks))
        for c in np.flatnonzero(prepared.seasonal & prepared.tied):
            assert prepared.seasons is not None
            if (known := ~np.isnan(self.ranks[:, c])).any():
                self.ranks[known, c] = by_season(self.ranks[known, c], prepared.seasons[known])
        self.whitened = whitened(self.ranks)

    @cached_property
    def correlations(self) -> "Correlations":
        return Correlations(self.ranks)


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
        self._paired = (squares > 0) & (squares.T > 0) & ~np.eye(len(squares), dtype=bool)

    def of(self, pair: tuple[int, int]) -> Floats:
        """The scores of a pair; NaN where it has a gap."""
        u, v = self._u[:, pair].T
        rho = self._rho[pair]
        return np.where(self._known[:, pair].all(axis=1), rho + u * v - rho * (u**2 + v**2) / 2, np.nan)

    def between(self, first: Ints, second: Ints) -> Floats:
        """The mean scores of the pairs with one series in each set. The two are the same, or share none."""
        if len(first) == len(second) == 1:
            return self.of((int(first[0]), int(second[0])))
        u, v = self._u[:, first], self._u[:, second]
        in_first, in_second = self._known[:, first].astype(float), self._known[:, second].astype(float)
        rho = self._rho[np.ix_(first, second)]
        sums = (
            u.sum(axis=1) * v.sum(axis=1)
            - ((u**2 @ rho * in_second).sum(axis=1) + (in_first @ rho * v**2).sum(axis=1)) / 2
        )
        counts = in_first.sum(axis=1) * in_second.sum(axis=1)
        if first[0] == second[0]:
            sums, counts = sums - (u**2).sum(axis=1), counts - in_first.sum(axis=1)
        return _ratio(sums, counts) + rho.sum() / max(self._paired[np.ix_(first, second)].sum(), 1)

    def by_series(self) -> Floats:
        """Rows by series: the scores of each one's average pair."""
        u, known = self._u, self._known.astype(float)
        products = u * (u.sum(axis=1, keepdims=True) - u)
        influences = products - (u**2 * (known @ self._rho) + known * (u**2 @ self._rho)) / 2
        counts = known * (known.sum(axis=1, keepdims=True) - 1)
        return _ratio(influences, counts) + self._rho.sum(axis=1) / np.maximum(self._paired.sum(axis=1), 1)


def near_means(values: Floats, reach: int) -> Floats:
    """Each column's mean over the rows within `reach` of each row."""
    return _near_sums(values, reach) / _near_sums(np.ones((len(values), 1)), reach)


def _near_sums(values: Floats, reach: int = _NEAR_ROWS) -> Floats:
    sums = np.cumsum(
        np.vstack([np.zeros((reach + 1, values.shape[1])), values, np.zeros((reach, values.shape[1]))]), axis=0
    )
    return sums[2 * reach + 1 :] - sums[: len(values)]


def _ratio(sums: Floats, counts: Floats) -> Floats:
    return np.divide(sums, counts, where=counts > 0, out=np.full(sums.shape, np.nan))
