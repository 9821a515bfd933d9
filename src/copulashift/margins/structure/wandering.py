"""The one rule for a series that wanders like a price."""

from collections.abc import Hashable

import numpy as np

from ..._table import Table
from ..._types import Floats
from ..scores import standardised, tamed, uniform_scores
from .baselines import fit_baselines
from .steps import find_steps, regime_means

_MIN_ROWS, _MOST_RETURNS = 30, 40


def wandering_columns(table: Table) -> list[Hashable]:
    """Name the columns that cannot be told from a random walk, even allowing for a season, a trend and steps.

    For a random walk less a trend, n times (1 - the first autocorrelation) is nearly always under 40 (Dickey and Fuller
    1979). A persistent series that does return to its level passes once the sample is long enough to show that.
    """
    suspects = [c for c, column in enumerate(table.values.T) if _persists(_tidied(column), 0.15)]
    if not suspects:
        return []
    adjusted = fit_baselines(table.select(suspects)).stacked("adjusted")
    return [table.columns[c] for c, column in zip(suspects, adjusted.T, strict=True) if _still_persists(column)]


def _still_persists(column: Floats) -> bool:
    """Steps can be fitted to a random walk too, so what they leave must be far from one."""
    y = _tidied(column)
    if not _persists(y, 0.3):
        return False
    steps = find_steps(y)
    rest = y - regime_means(y, steps)
    return not steps or (abs(rest).max() > 1e-9 and _roughness(rest) < 0.25)


def _tidied(column: Floats) -> Floats:
    y = column[~np.isnan(column)]
    if not y.any():
        return y
    with np.errstate(over="ignore"):  # NumPy 1 reports an overflow in the unused lanes of a division by a subnormal
        y = y / abs(y).max()
    return standardised(tamed(y))


def _persists(y: Floats, most: float) -> bool:
    """Wild ticks roughen a price's values, and a long slow climb its ranks, so either may show it."""
    if len(y) <= _MIN_ROWS or (roughness := _roughness(y)) > 0.8:
        return False
    return min(roughness, _roughness(uniform_scores(y))) < min(most * max(60 / len(y), 1), _MOST_RETURNS / len(y))


def _roughness(y: Floats) -> float:
    """Half of von Neumann's ratio: about 1 less the first autocorrelation."""
    z = standardised(y)
    return float(np.mean(np.diff(z) ** 2)) / 2 if z.any() else 1.0
