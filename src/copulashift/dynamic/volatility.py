"""Each series' mean and volatility, for a covariance matrix of many series.

A GARCH model takes one series' jump for the start of a turbulent spell, though such news mostly passes in a day. So its
variance is blended with a pooled one: the series' own slow average, times the median series' ratio of the two.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from .. import _kernels
from .._table import Table
from .._types import Floats, Ints
from ..margins.faults import LARGEST_RESIDUAL
from ..margins.gaps import without_halts
from ..margins.garch.fitting import ColumnFit, fit_recursion
from ..margins.garch.recursion import Recursion
from ..margins.scenarios import white_noise

_DECAY = 0.99  # set on the Dow and US sector files of studies/dynamic_risk.py
_SHARES = (0.0, 0.25, 0.5, 0.75)


class Filtered(NamedTuple):
    """For each row and series, the forecasts from earlier rows, and the standardised error or NaN."""

    means: Floats
    volatilities: Floats
    residuals: Floats


@dataclass(frozen=True)
class PooledGarch:
    """The state before the next row. `zeros` counts each series' latest zero returns; if None, none is a halt."""

    garch: Recursion
    slow_variance: Floats
    pooled_share: float
    zeros: Ints | None

    @classmethod
    def fitted(cls, table: Table) -> tuple["PooledGarch", list[ColumnFit]]:
        """The state before the first row, with the most likely of a few shares; and the GJR-GARCH fits with t errors."""
        traded = without_halts(table.values)[0]
        garch, fits = fit_recursion(table.with_values(traded), fat_tailed=True)
        start = cls(garch, garch.variance, 0.0, np.zeros(table.n_columns, dtype=np.int64))
        residuals, volatilities, _ = garch.advance(traded)
        ratios = _pooled(volatilities**2, start._slow_variances(residuals, volatilities)[:-1]) / volatilities**2
        nu = np.array([fit.shape["nu"] for fit in fits])
        squares = residuals**2 / (nu - 2)

        def loss(share: float) -> float:
            factors = 1 - share + share * ratios
            return float(np.nansum(np.log(factors) + (nu + 1) * np.log1p(squares / factors)))

        return replace(start, pooled_share=min(_SHARES, key=loss)), fits

    @classmethod
    def constant(cls, table: Table) -> "PooledGarch":
        """The sample's means and variances throughout."""
        variance = np.nanvar(table.values, axis=0)
        still = replace(
            white_noise(table.n_columns), ar=np.zeros((1, len(variance))), recent=np.zeros((1, len(variance)))
        )
        garch = replace(still, constant=np.nanmean(table.values, axis=0), omega=variance, variance=variance)
        return cls(garch, variance, 0.0, None)

    def advance(self, rows: Floats) -> tuple[Filtered, Self]:
        rows, zeros = (rows, None) if self.zeros is None else without_halts(rows, self.zeros)
        residuals, own, garch = self.garch.advance(rows)
        slow = self._slow_variances(residuals, own)
        volatilities = np.sqrt(self._blended(own**2, slow[:-1]))
        filtered = Filtered(self.garch.means(rows), volatilities, residuals * (own / volatilities))
        return filtered, replace(self, garch=garch, slow_variance=slow[-1].copy(), zeros=zeros)

    @property
    def ahead(self) -> Recursion:
        """The GARCH models for the days ahead, which start from the blended variances."""
        return replace(self.garch, variance=self._blended(self.garch.variance, self.slow_variance))

    def _slow_variances(self, residuals: Floats, volatilities: Floats) -> Floats:
        """Before each row, and after the last. A missing error counts as one of the expected size."""
        squares = np.minimum(np.where(np.isnan(residuals), 1, residuals**2), LARGEST_RESIDUAL**2) * volatilities**2
        variances = np.ascontiguousarray(np.vstack([self.slow_variance, (1 - _DECAY) * squares]))
        _kernels.decaying_sums(variances, np.full(squares.shape[1], _DECAY))
        return variances

    def _blended(self, own: Floats, slow: Floats) -> Floats:
        return own + self.pooled_share * (_pooled(own, slow) - own)


def _pooled(own: Floats, slow: Floats) -> Floats:
    return slow * np.median(own / slow, axis=-1, keepdims=True)
