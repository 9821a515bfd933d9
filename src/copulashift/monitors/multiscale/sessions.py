"""Opening hours: a count of time that leaves out the nights and the weekends in which no rows come."""

import numpy as np

from ..._types import Bools, Floats, Ints

_OPEN = 0.3  # of the rows that the fullest slot, or weekday, has
_PAUSE = 1.5  # times the usual step


class Sessions:
    """Divides the day into slots of one usual step, and learns the slots and weekdays that have rows."""

    def __init__(self, days: Floats) -> None:
        steps = np.diff(days)
        self._slots_per_day = int(np.clip(round(1 / np.median(steps)), 1, 86_400))
        self._start = days[0]
        if len(openings := days[1:][self.are_pauses(steps)]):  # a day starts when most pauses end
            slots = self._places(openings)[1].round().astype(np.int64)
            self._start = openings[(slots == np.bincount(slots).argmax()).argmax()]
        day, slot = self._places(days)
        self._open_slots = _are_open(self._nearest(slot), self._slots_per_day)
        open_days = _are_open(day.astype(np.int64) % 7, 7) | (days[-1] - days[0] < 13)
        self._open_days_before = np.cumsum(open_days) - open_days
        self.rows_per_day = int(self._open_slots.sum())
        self.rows_per_week = self.rows_per_day * int(open_days.sum())
        self.is_ever_closed = self.rows_per_week < 7 * self._slots_per_day

    def times(self, days: Floats) -> Floats:
        """The open slots since the start. Missing days stay so."""
        day, slot = self._places(days)
        week, weekday = np.divmod(np.nan_to_num(day).astype(np.int64), 7)
        if self.rows_per_day < self._slots_per_day:
            edges = np.append(np.flatnonzero(self._open_slots), self._slots_per_day)
            slot = np.interp(slot, edges, np.arange(len(edges)))
        return week * self.rows_per_week + self._open_days_before[weekday] * self.rows_per_day + slot

    def are_pauses(self, steps: Floats) -> Bools:
        return steps * self._slots_per_day > _PAUSE

    def are_out_of_hours(self, days: Floats, follow_pause: Bools) -> Bools:
        """Whether each row is in a closed slot, or follows a pause though the slot before it is open."""
        slots = self._nearest(self._places(days)[1])
        return ~self._open_slots[slots] | (follow_pause & self._open_slots[slots - 1])

    def _places(self, days: Floats) -> tuple[Floats, Floats]:
        """The day since the start, and the slot in it."""
        day = np.floor(days - self._start + 0.5 / self._slots_per_day)
        return day, (days - self._start - day) * self._slots_per_day

    def _nearest(self, slots: Floats) -> Ints:
        return np.nan_to_num(slots).round().astype(np.int64) % self._slots_per_day


def _are_open(places: Ints, count: int) -> Bools:
    """In a short sample a place may be empty by chance, so one that lies between open ones is open too."""
    rows = np.bincount(places, minlength=count)
    are_open = rows >= _OPEN * np.quantile(rows[rows > 0], 0.9)
    return are_open | (np.roll(are_open, 1) & np.roll(are_open, -1) & (rows > 0))
