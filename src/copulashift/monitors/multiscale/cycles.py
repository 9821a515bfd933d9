"""The cycles that the multiscale monitor allows for, and the clock that gives each row its phase."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._table import Table
from ..._types import Floats
from ...margins.scores import autoregression, normal_scores
from ...margins.structure.regression import regress
from ...margins.structure.seasons import CALENDAR, MIN_ROWS, Cycle, elapsed_days, find_cycles, waves

_UNITS = (None, *CALENDAR)
_LEAST_TURNS = 1.9
_FAINT_LEVEL = 0.005


@dataclass(frozen=True)
class Clock:
    """Time is counted in rows. With a cycle of the calendar it follows the dates, so that rows may be left out."""

    cycles: tuple[Cycle, ...] = ()
    first_day: float = 0

    @classmethod
    def of(cls, table: Table, season: str | float | None, earlier: Self | None = None) -> Self:
        """A sample that is too short to show the cycles of an `earlier` one keeps those."""
        days = elapsed_days(table)
        if days is not None and np.isnan(days).any():
            table = Table(table.values)
            days = None
        cycles = find_cycles(table, season)
        if (
            earlier
            and earlier.cycles
            and max(c.rows for c in earlier.cycles) > 1.1 * max((c.rows for c in cycles), default=0)
        ):
            cycles = earlier.cycles
        elif season == "auto" and len(cycles) < 3:
            cycles += _faint_year(table, days, cycles)
        return cls(cycles, 0 if days is None else float(days[0]))

    def stamped(self, table: Table) -> Floats:
        """The rows with their times as a last column. NaN stands for one row after the last."""
        times = np.full(table.n_rows, np.nan)
        calendar = next((cycle for cycle in self.cycles if cycle.unit), None)
        if calendar and calendar.unit and (days := elapsed_days(table)) is not None:
            times = (days - self.first_day) * (calendar.rows / CALENDAR[calendar.unit])
        return np.column_stack([table.values, times])

    def arrays(self) -> dict[str, Floats]:
        cycles = np.array([[cycle.rows, _UNITS.index(cycle.unit)] for cycle in self.cycles], dtype=float)
        return {"cycles": cycles.reshape(-1, 2), "first_day": np.array(float(self.first_day))}

    @classmethod
    def from_arrays(cls, arrays: dict[str, Floats]) -> Self:
        cycles = tuple(Cycle(rows, _UNITS[int(unit)]) for rows, unit in arrays["cycles"].tolist())
        if not all(1 < cycle.rows < 1e12 for cycle in cycles):
            raise ValueError("its cycles cannot be right")
        return cls(cycles, float(arrays["first_day"]))


def _faint_year(table: Table, days: Floats | None, found: tuple[Cycle, ...]) -> tuple[Cycle, ...]:
    """A year that is too faint to be found among all periods would still raise an alarm, so it gets a test of its own."""
    n = table.n_rows
    year = Cycle(365.25) if days is None else Cycle(CALENDAR["year"] * (n - 1) / max(days[-1] - days[0], 1e-9), "year")
    if not 4 <= year.rows <= n / _LEAST_TURNS or any(cycle.rows > 0.9 * year.rows for cycle in found):
        return ()
    terms = np.column_stack([waves(year.turns(table), 1), np.arange(n) / n])
    scores = np.full(table.values.T.shape, np.nan)
    for row, column in zip(scores, table.values.T, strict=True):
        if (known := ~np.isnan(column)).sum() >= max(n / 2, MIN_ROWS):
            row[known] = normal_scores(column[known])

    def chance(y: Floats) -> float:
        if not (known := ~np.isnan(y)).any() or np.ptp(y[known]) == 0:
            return 1
        fit = regress(y[known], terms[known])
        flat = regress(y[known], terms[known, 2:])
        gain = flat.residuals @ flat.residuals - fit.residuals @ fit.residuals
        return math.exp(-max(float(gain), 0) / max(autoregression(fit.residuals)[1], 1e-300) / 2)

    least = min(map(chance, scores)) * len(scores)
    if len(scores) > 1:
        least = 2 * min(least, chance(np.nansum(scores, axis=0)))
    return (year,) if least < _FAINT_LEVEL else ()
