"""The one rule for a series that wanders like a price."""

from collections.abc import Hashable

import numpy as np

from ..._table import Table
from ..._types import Floats
from ..scores import standardised, tamed, uniform_scores
from .baselines import fit_baselines
from .steps import find_steps, regime_means

_MIN_ROWS, _DICKEY_FULLER_BOUND = 30, 40
# The roughness under which a series wanders: as it is, less its season and trend, and less its steps too. Above the last,
# not even its ranks are looked at. Set on prices and on persistent series that do return.
_SUSPECT, _ADJUSTED, _BETWEEN_STEPS, _ROUGH = 0.15, 0.3, 0.25, 0.8


def wandering_columns(table: Table) -> list[Hashable]:
    """Name the columns that cannot be told from a random walk, even allowing for a season, a trend and steps.

    For a random walk less a trend, n times (1 - the first autocorrelation) is nearly always under 40 (Dickey and Fuller
    1979). A persistent series that does return to its level passes once the sample is long enough to show that.
    """
    suspects = [c for c, column in enumerate(table.values.T) if _persists(_tidied(column), _SUSPECT)]
    if not suspects:
        return []
    adjusted = fit_baselines(table.select(suspects)).stacked("adjusted")
    return [table.columns[c] for c, column in zip(suspects, adjusted.T, strict=True) if _still_persists(column)]


def _still_persists(column: Floats) -> bool:
    """Steps can be fitted to a random walk too, so what they leave must be far from one."""
    y = _tidied(column)
    if not _persists(y, _ADJUSTED):
        return False
    steps = find_steps(y)
    rest = y - regime_means(y, steps)
    return not steps or (abs(rest).max() > 1e-9 and _roughness(rest) < _BETWEEN_STEPS)


def _tidied(column: Floats) -> Floats:
    y = column[~np.isnan(column)]
    if not y.any():
        return y
    with np.errstate(over="ignore"):  # NumPy 1 reports an overflow in the unused lanes of a division by a subnormal
        y = y / abs(y).max()
    return standardised(tamed(y))


def _persists(y: Floats, most: float) -> bool:
    """Wild ticks roughen a price's values, and a long slow climb its ranks, so either may show it."""
    if len(y) <= _MIN_ROWS or (roughness := _roughness(y)) > _ROUGH:
        return False
    return min(roughness, _roughness(uniform_scores(y))) < min(
        most * max(2 * _MIN_ROWS / len(y), 1), _DICKEY_FULLER_BOUND / len(y)
    )


def _roughness(y: Floats) -> float:
    """Half of von Neumann's ratio: about 1 less the first autocorrelation."""
    z = standardised(y)
    return float(np.mean(np.diff(z) ** 2)) / 2 if z.any() else 1.0
