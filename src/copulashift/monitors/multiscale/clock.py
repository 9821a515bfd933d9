"""The time of each row, which gives it its place in a trend and its phase in each cycle.

Only the instants count, and never the zone that they are written in.
"""

from dataclasses import replace

import numpy as np

from ..._labels import as_times
from ..._types import Floats, Labels
from ...margins.structure.seasons import CALENDAR, Cycle
from ..storage.labels import zone_name
from .sessions import Sessions
from .summer_time import SummerTime

_HOUR = 1 / 24
_GAP = 1.5  # times the longest usual step
_SAME_PERIOD = 0.015  # relative: about the error of an estimated period


def instants(labels: Labels | None, count: int) -> Floats:
    """Each row's time in days since 1970, in UTC if it has a zone, or NaN."""
    times = None if labels is None else as_times(labels)
    if times is None:
        return np.full(count, np.nan)
    naive = times.to_numpy(dtype=f"datetime64[{times.unit}]")
    return (naive - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")


def zone_of(labels: Labels) -> str | None:
    times = as_times(labels)
    return None if times is None else zone_name(times.tz)


class Clock:
    """Time is counted in rows, and runs on through a gap in the dates. With a cycle of the calendar it follows them.

    `cycles` have their periods in this time. `first_times` are those of the learning sample.
    """

    def __init__(self, learn: Floats, days: Floats, cycles: tuple[Cycle, ...], zone: str | None) -> None:
        self.cycles = cycles
        self.summer_time: SummerTime | None = None
        self._sessions: Sessions | None = None
        self._first_day = days[0]
        self._last_day = np.nan
        self._time = -1.0
        self._rows_per_day = next((c.rows / CALENDAR[c.unit] for c in cycles if c.unit), None)
        steps = np.diff(days)
        self._is_dated = bool((steps > 0).all())
        if self._is_dated:
            self._has_local_days = zone is not None and np.median(steps) > 1 - 2 * _HOUR
            days = self._snapped(days)
            steps = np.diff(days)
            self._longest_step = _GAP * np.quantile(steps, 0.99, method="lower")
            self._step = steps[steps <= self._longest_step].mean()
            if _follows_the_week(cycles, days):
                if np.median(steps) < 0.5:
                    self.summer_time = SummerTime(learn, days, zone)
                    days = self.summer_time.first_days
                self._keep_sessions(Sessions(days))
        self.first_times = self._times(days)

    def advance(self, values: Floats, days: Floats) -> Floats:
        """A row without a date comes one row after the last."""
        if self._is_dated:
            days = self._snapped(days)
        return self._times(self.summer_time.advance(values, days) if self.summer_time else days)

    def _keep_sessions(self, sessions: Sessions) -> None:
        if sessions.is_ever_closed or self._rows_per_day is None:
            self._sessions = sessions
            week = sessions.rows_per_week
            rows = {"day": sessions.rows_per_day, "week": week, "year": week * CALENDAR["year"] / 7}
            cycles = (replace(cycle, rows=rows[cycle.unit]) if cycle.unit else cycle for cycle in self.cycles)
            self.cycles = tuple(cycle for cycle in cycles if cycle.rows > 1)
            if any(cycle.unit == "day" for cycle in self.cycles):  # whose harmonics may have been found again in rows
                self.cycles = tuple(c for c in self.cycles if c.unit or not _divides(c, sessions.rows_per_day))

    def _snapped(self, days: Floats) -> Floats:
        """Local midnights lie a whole number of days apart, though summer time moves them by an hour."""
        if not self._has_local_days:
            return days
        whole = self._first_day + np.round(days - self._first_day)
        return np.where(abs(days - whole) < 1.01 * _HOUR, whole, days)

    def _times(self, days: Floats) -> Floats:
        if self._is_dated and (self._sessions or self._rows_per_day):
            dated = self._sessions.times(days) if self._sessions else (days - self._first_day) * self._rows_per_day
            given = np.append(self._time, dated)
            numbers = np.arange(len(given))
            latest = np.maximum.accumulate(np.where(np.isnan(given), 0, numbers))
            times = (given[latest] + (numbers - latest))[1:]
        elif self._is_dated:
            steps = days - np.append(self._last_day, days[:-1])
            times = self._time + np.where(steps > self._longest_step, np.round(steps / self._step), 1).cumsum()
        else:
            times = self._time + np.arange(1.0, len(days) + 1)
        self._time, self._last_day = float(times[-1]), days[-1]
        return times


def _follows_the_week(cycles: tuple[Cycle, ...], days: Floats) -> bool:
    """Whether there is a daily or a weekly cycle. One that was found in rows may be a day, a half or a third."""
    if not cycles or any(cycle.unit in ("day", "week") for cycle in cycles):
        return bool(cycles)
    if not 1e-5 < np.median(np.diff(days)) < 0.5 or days[-1] - days[0] < 1.5:
        return False
    day = Sessions(days).rows_per_day
    return any(cycle.rows > 0.3 * day and _divides(cycle, day) for cycle in cycles)


def _divides(cycle: Cycle, rows: int) -> bool:
    return abs(cycle.rows * round(rows / cycle.rows) / rows - 1) < _SAME_PERIOD
