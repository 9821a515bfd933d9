"""Noticing volatility clustering."""

from collections.abc import Hashable

import numpy as np
from scipy import special

from ..._table import Table
from ..._types import Floats
from ...empirical.ranks import column_ranks

LEVEL = 0.01
_AR_LAGS = 3
_MEMORY, _REMEMBERED = 0.94, 60  # the usual decay of an EWMA of daily returns, and the rows after which it has faded


def clustered_columns(table: Table) -> list[Hashable]:
    """Name the columns in which the recent size of the AR residuals predicts the next one, on the scale of ranks."""
    critical = -special.ndtri(LEVEL / table.n_columns)
    evidence = (clustering_evidence(column[~np.isnan(column)]) for column in table.values.T)
    return [name for name, z in zip(table.columns, evidence, strict=True) if z > critical]


def clustering_evidence(column: Floats) -> float:
    """A statistic that is standard normal without clustering. A change of scale raises it too."""
    m = len(column)
    if m < 4 * _AR_LAGS:
        return 0.0
    scores = special.ndtri(column_ranks(column[:, None])[:, 0] / (m + 1))
    past = np.array([scores[lag : m - _AR_LAGS + lag] for lag in range(_AR_LAGS)])
    slopes = np.linalg.solve(past @ past.T + 1e-9 * np.eye(_AR_LAGS), past @ scores[_AR_LAGS:])
    sizes = (scores[_AR_LAGS:] - slopes @ past) ** 2
    sizes -= sizes.mean()
    terms = sizes[1:] * np.convolve(sizes, _MEMORY ** np.arange(_REMEMBERED))[: len(sizes) - 1]
    return float(terms.sum() / np.sqrt(terms @ terms)) if terms.any() else 0.0
