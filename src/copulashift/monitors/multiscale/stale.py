"""Values that are no news: those of a holiday on which the last price is repeated, and readings that are held."""

import math
from typing import NamedTuple

import numpy as np

from ..._types import Bools, Floats
from .streams import run_lengths, whole_runs

_LONGEST_HOLIDAY = 7  # rows, unless the learning sample has a longer one
_LEAST_SURPRISE = math.log(5000)  # one row in 5,000 may be taken for a holiday by chance
_COMMON = 0.15  # a share of zeros or repeats beyond this belongs to the series, as dry days do
_RARE_TIES = 0.05
_REGULAR = 0.8  # the share of a held series' runs that have one length


class News(NamedTuple):
    values: Floats  # without the stale ones
    silent: Bools  # the cells that are empty, or repeat the last one against their series' habit
    holidays: Bools  # by row


class StaleValues:
    """Turns them into gaps. Arrays are series by rows.

    A holiday is a row in which most series are exactly zero, or repeat their last value, beyond all chance. A single
    series must be zero: its repeats cannot be told from a stuck sensor.
    """

    def __init__(self, learn: Floats) -> None:
        d = len(learn)
        self._last = np.full((d, 1), np.nan)
        self._run = np.zeros((), dtype=np.int64)
        repeats = self._repeats(learn)
        known = np.maximum((~np.isnan(learn)).sum(axis=1), 1)
        ties = np.array([_tie_chance(x[~(again | (x == 0))]) for x, again in zip(learn, repeats, strict=True)])
        shares = (repeats | (learn == 0)).sum(axis=1) / known
        self.is_held = (ties < _RARE_TIES) & np.array([_is_held(flags) for flags in repeats])
        chances = np.where(shares > _COMMON, 1, ties)
        self.is_continuous = self.is_held | (chances < _RARE_TIES)
        self._surprises = -np.log(chances)
        holidays = whole_runs(self._holidays(learn, repeats))
        self.has_holidays = len(holidays) > 0
        self._longest = max(_LONGEST_HOLIDAY, 2 * holidays.max(initial=0))

    def advance(self, values: Floats) -> News:
        repeats = self._repeats(values)
        self._last = values[:, -1:].copy()
        silent = np.isnan(values) | (repeats & self.is_continuous[:, None])
        if not (repeats.any() or (values == 0).any()):
            self._run = np.zeros_like(self._run)
            return News(values, silent, np.zeros(values.shape[1], dtype=bool))
        runs = run_lengths(self._holidays(values, repeats), self._run)
        self._run = np.asarray(runs[-1])
        holidays = (runs > 0) & (runs <= self._longest)
        is_stale = (holidays & (repeats | (values == 0))) | (repeats & self.is_held[:, None])
        return News(np.where(is_stale, np.nan, values), silent, holidays)

    def _repeats(self, values: Floats) -> Bools:
        return values == np.concatenate([self._last, values[:, :-1]], axis=1)

    def _holidays(self, values: Floats, repeats: Bools) -> Bools:
        still = (values == 0) | repeats if len(values) > 1 else values == 0
        are_most = 2 * still.sum(axis=0) > (~np.isnan(values)).sum(axis=0)
        return are_most & (self._surprises @ still > _LEAST_SURPRISE)


def _tie_chance(values: Floats) -> float:
    """The chance that two of the values are equal, which is never taken to be 0."""
    counts = np.unique(values[~np.isnan(values)], return_counts=True)[1]
    n = counts.sum()
    return float((counts @ (counts - 1) + 1) / (n * (n - 1) + 1))


def _is_held(repeats: Bools) -> bool:
    """Whether each reading is repeated for a fixed number of rows."""
    return bool(repeats.mean() > 0.4 and np.bincount(whole_runs(repeats)).max(initial=0) > _REGULAR * (~repeats).sum())
