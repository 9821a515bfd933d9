"""The fitted model as a state that rows advance: returns, residuals, their scores, and the correlations of those."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from .. import _parallel
from .._table import Table
from .._types import Floats
from ..margins.gaps import filled, pairwise_correlation
from ..margins.garch.fitting import ColumnFit
from .correlations import Correlations
from .likelihood import estimate, unit_quantiles
from .shrinkage import shrunk
from .volatility import Filtered, PooledGarch


@dataclass(frozen=True)
class Model:
    """The state after `n_rows` rows.

    `samples` has each series' sorted residuals in the fit, among which later ones are ranked too. `precision` inverts
    the long-run correlations, and `fits` is empty without a GARCH filter.
    """

    margins: PooledGarch
    correlations: Correlations
    df: float
    samples: list[Floats]
    precision: Floats
    fits: list[ColumnFit]
    n_rows: int = 0

    def advance(self, rows: Floats) -> tuple[Filtered, Floats, Self]:
        """Return the margins' forecasts, the copula's scores with their gaps filled, and the state after `rows`.

        The correlations stay as they were: the caller advances them by the scores, for the path that it wants.
        """
        filtered, margins = self.margins.advance(rows)
        scores = unit_quantiles(self.df, _normal_scores(filtered.residuals, self.samples))
        following = replace(self, margins=margins, n_rows=self.n_rows + len(rows))
        return filtered, filled(scores, self.precision, self.n_rows), following

    def covariance(self, horizon: int) -> Floats:
        """Of the sum of the next returns. The correlations return to their target at the rate a + b."""
        garch = self.margins.ahead
        dcc = self.correlations.fast
        variances = np.empty((horizon, len(garch.variance)))
        variances[0] = garch.variance
        for day in range(1, horizon):
            variances[day] = garch.omega + (garch.alpha + garch.gamma / 2 + garch.beta) * variances[day - 1]
        days = np.arange(horizon)[:, None]
        effects = np.sqrt(variances) * np.cumsum(garch.ar[0] ** days, axis=0)[::-1]  # of each day's error on the sum
        fading = effects * math.sqrt(dcc.a + dcc.b) ** days
        return dcc.target * (effects.T @ effects) + (self.correlations.matrix - dcc.target) * (fading.T @ fading)


def fit_model(table: Table, is_student: bool, is_filtered: bool) -> tuple[Filtered, Floats, Model]:
    """Fit to `table`, and return what `Model.advance` would for its rows."""
    with _parallel.progress([3, 2, 1], "Fitting") as advance:
        first, fits = PooledGarch.fitted(table) if is_filtered else (PooledGarch.constant(table), [])
        filtered, margins = first.advance(table.values)
        advance()
        samples = [np.sort(column[~np.isnan(column)]) for column in filtered.residuals.T]
        normal = _normal_scores(filtered.residuals, samples)
        a, b, df = estimate(normal, is_student)
        advance()
        scores = unit_quantiles(df, normal)
        target = shrunk(pairwise_correlation(scores), round(np.mean([len(sample) for sample in samples])) - 1)
        precision = np.asarray(np.linalg.inv(target), np.float64)
        scores = filled(scores, precision)
        correlations = Correlations.fitted(a, b, df, target, scores)
    return filtered, scores, Model(margins, correlations, df, samples, precision, fits, table.n_rows)


def _normal_scores(residuals: Floats, samples: list[Floats]) -> Floats:
    """By each value's rank in its series' sample. Ranks keep a split or a bad tick from ruling the correlations."""
    shares = np.empty(residuals.shape[::-1])
    for out, column, sample in zip(shares, residuals.T, samples, strict=True):
        order = column.argsort()  # sorted keys are found several times as fast
        keys = column[order]
        out[order] = (sample.searchsorted(keys) + sample.searchsorted(keys, "right") + 1) / (2 * len(sample) + 2)
    return np.where(np.isnan(residuals), np.nan, special.ndtri(shares.T))
