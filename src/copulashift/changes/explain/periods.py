"""The table of regimes, and what each meant for a portfolio."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._table import Table
from ..._types import Floats
from ..measures import mean, mean_correlation, standard_deviation
from .descriptions import frame_of, labelled, labels_of

LEVEL = 0.01  # of the value-at-risk
_REGIMES = {"start": np.int64, "stop": np.int64, "is_break": bool, "correlation": float, "volatility": float}


def regime_table(table: Table, ranks: Floats | None, boundaries: Sequence[int], breaks: Sequence[int]) -> pd.DataFrame:
    """`table` has the series without their wild values. The correlation is that of `ranks`, as in the effects."""
    rows = []
    for start, stop in itertools.pairwise([0, *boundaries, table.n_rows]):
        spreads = _spreads(table.values[start:stop])
        correlation = math.nan if ranks is None else mean_correlation(ranks[start:stop])
        rows.append((start, stop, start in breaks, correlation, mean(spreads[~np.isnan(spreads)])))
    return labelled(frame_of(rows, _REGIMES), table, "start", "stop")


def with_risk(regimes: pd.DataFrame, table: Table, weights: Floats) -> tuple[pd.DataFrame, dict[str, Any] | None]:
    """Add each regime's risk, and split the largest move of the value-at-risk between its two sources.

    A regime has too few rows for a far quantile. So each gives its portfolio's volatility, and all together the shape of
    the tail. A missing return counts as 0.
    """
    held = np.flatnonzero(weights)
    parts = [table.values[start:stop, held] for start, stop in regimes[["start", "stop"]].to_numpy()]
    exposures, correlations, returns = [], [], []
    for part in parts:
        known = ~np.isnan(part)
        deviations = np.where(known, part - np.nansum(part, axis=0) / np.maximum(known.sum(axis=0), 1), 0)
        spreads = np.nan_to_num(_spreads(deviations))
        scores = deviations / np.where(spreads > 0, spreads, 1)
        exposures.append(weights[held] * spreads)
        correlations.append(scores.T @ scores / max(len(part) - 1, 1) + np.diag(spreads == 0))
        returns.append(deviations @ weights[held])

    def volatility(of_spreads: int, of_dependence: int) -> float:
        return math.sqrt(max(exposures[of_spreads] @ correlations[of_dependence] @ exposures[of_spreads], 0))

    own = np.array([volatility(i, i) for i in range(len(parts))])
    losses = -np.concatenate([part / (size or 1) for part, size in zip(returns, own, strict=True)])
    quantile = float(np.quantile(losses, 1 - LEVEL))
    regimes = regimes.assign(
        var=quantile * own,
        expected_shortfall=losses[losses >= quantile].mean() * own,
        diversification=abs(np.array(exposures)).sum(axis=1) / np.where(own > 0, own, np.nan),
    )
    if len(parts) < 2:
        return regimes, None
    new = int(abs(np.diff(own)).argmax()) + 1
    old = new - 1
    # Either source can be taken to move first, so each gets the mean of its two parts.
    from_dependence = (volatility(old, new) - own[old] + own[new] - volatility(new, old)) / 2
    location = int(regimes["start"].iloc[new])
    return regimes, {
        "location": location,
        "label": labels_of(table, [location])[0],
        "before": quantile * float(own[old]),
        "after": quantile * float(own[new]),
        "from_volatility": quantile * float(own[new] - own[old] - from_dependence),
        "from_dependence": quantile * float(from_dependence),
    }


def _spreads(values: Floats) -> Floats:
    return np.array([standard_deviation(column[~np.isnan(column)]) for column in values.T])
