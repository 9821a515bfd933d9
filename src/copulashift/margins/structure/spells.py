"""Turbulent spells: passing episodes in which the series move far more than they usually do.

No later row enters the turbulence of a row.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ... import _kernels
from ..._types import Floats

# Set on daily returns of stocks and indices, to give one or two spells a year.
USUAL_ROWS = 500  # those that define what is usual
_MONTH = 20  # rows; also the fewest from which a usual size is taken
OPENS, CLOSES = 2.0, 1.25  # times the usual size
_LARGEST_MOVE = 8.0  # times the usual size, so that one bad tick makes no spell
_SMOOTHING = 0.25  # the weight of the latest row


class Spell(NamedTuple):
    """The rows from `start` up to `stop`. `ratio` is the turbulence at the row `peak`."""

    start: int
    stop: int
    peak: int
    ratio: float


class Turbulence:
    """A quicker `turbulence`, for rows that arrive in batches. Its usual size is a mean, which a past crisis raises."""

    def __init__(self, n_series: int) -> None:
        self._memory = np.zeros((USUAL_ROWS + 2, n_series + 2))
        self._seen = 0

    def advance(self, deviations: Floats) -> Floats:
        ratios = np.empty(len(deviations))
        rows = np.ascontiguousarray(deviations, dtype=np.float64)
        _kernels.turbulence(rows, self._seen, _MONTH, _LARGEST_MOVE, _SMOOTHING, self._memory, ratios)
        self._seen += len(rows)
        return ratios


def turbulence(deviations: Floats) -> Floats:
    """The size of the recent moves over their usual size, averaged over the columns; NaN until that is known.

    `deviations` has rows by series, centred on 0, with NaN for gaps.
    """
    sizes = pd.DataFrame(abs(deviations))
    monthly = sizes.rolling(_MONTH, min_periods=_MONTH // 2).mean()
    usual = monthly.rolling(USUAL_ROWS, min_periods=_MONTH).median().shift()  # which one crisis does not raise
    relative = (sizes / usual.where(usual > 0)).clip(upper=_LARGEST_MOVE).mean(axis=1)
    return relative.ewm(alpha=_SMOOTHING, ignore_na=True).mean().to_numpy()


def find_spells(path: Floats) -> list[Spell]:
    """A spell opens where the turbulence passes `OPENS`, and lasts until it falls under `CLOSES` or the rows end."""
    high, calm = np.flatnonzero(path > OPENS), np.append(np.flatnonzero(path < CLOSES), len(path))
    stops, firsts = np.unique(calm[np.searchsorted(calm, high)], return_index=True)
    spells = []
    for start, stop in zip(high[firsts].tolist(), stops.tolist(), strict=True):
        peak = start + int(np.nanargmax(path[start:stop]))
        spells.append(Spell(start, stop, peak, float(path[peak])))
    return spells
