"""Which alarms and notices are new, and which of those no run has yet delivered."""

from collections.abc import Hashable
from typing import NamedTuple

import pandas as pd

from ..._labels import format_label
from ..._types import Label
from ...monitors import Monitor, MonitorState, WatchResult
from ...monitors.notices import describe_notices
from ...monitors.state import describe_change, describe_size

_KEY = "undelivered"
_NEAR = 10  # rows; a replay that moves an event no further has not found another


class Event(NamedTuple):
    """An alarm or a notice. `first` and `last` label the rows from a change to its alarm."""

    tier: str
    kind: str | None
    series: Hashable
    first: Label
    last: Label


class News:
    """Tells each event once, though a replay may move it."""

    def __init__(self, result: MonitorState | WatchResult) -> None:
        self._known = set(_events(result))

    def take(self, result: MonitorState | WatchResult, monitor: Monitor) -> list[tuple[Event, str]]:
        """Return the events that have not been seen, each with its sentence."""
        events = _events(result)
        gone = sorted(self._known - events.keys(), key=str)
        fresh = [event for event in events if event not in self._known]
        self._known = set(events)
        if gone and fresh:
            index = monitor.history.index
            for old in gone:
                if moved := next((event for event in fresh if _is_same(old, event, index)), None):
                    fresh.remove(moved)
        return [(event, events[event]) for event in fresh]


def undelivered(monitor: Monitor, tier: str) -> list[str]:
    """The events for which a run has yet to exit with their status."""
    try:
        return list(map(str, monitor.source.get(_KEY, {}).get(tier, [])))
    except (AttributeError, TypeError):
        raise ValueError(f"The state's record of what is {_KEY} is damaged. Restore it from a backup.") from None


def set_undelivered(monitor: Monitor, tier: str, sentences: list[str]) -> None:
    record = monitor.source.pop(_KEY, {}) | {tier: sentences}
    if record := {name: some for name, some in record.items() if some}:
        monitor.source[_KEY] = record


def alarms_in_words(result: MonitorState | WatchResult) -> list[str]:
    return [_in_words(alarm) for alarm in _alarms(result)]


def _alarms(result: MonitorState | WatchResult) -> list[dict[Hashable, Label]]:
    if isinstance(result, WatchResult):
        return result.alarms.to_dict("records")
    return [dict(vars(result).items())] if result.alarm else []


def _in_words(alarm: dict[Hashable, Label]) -> str:
    names = "kind", "series", "other", "direction"
    what = describe_change(*(alarm[name] for name in names)) if "kind" in alarm else "a change"
    return f"{format_label(alarm['alarm_label'])} ({what}, from about {format_label(alarm['change_label'])})"


def _events(result: MonitorState | WatchResult) -> dict[Event, str]:
    events = {}
    for alarm in _alarms(result):
        event = Event("alarm", alarm.get("kind"), alarm.get("series"), alarm["change_label"], alarm["alarm_label"])
        events[event] = f"Alarm at {_in_words(alarm)}. {describe_size(alarm)}".strip()
    if isinstance(table := getattr(result, "notices", None), pd.DataFrame):
        rows = zip(table["kind"], table["series"], table["label"], describe_notices(table, result._labels), strict=True)
        events |= {Event("notice", kind, series, label, label): text for kind, series, label, text in rows}
    return events


def _is_same(old: Event, new: Event, index: pd.Index) -> bool:
    """A step may be put down to a series' level or its spread, and to one series or to all."""
    if old.tier != new.tier or (old.kind != new.kind and {old.kind, new.kind} != {"level", "spread"}):
        return False
    if old.series != new.series and (old.tier == "notice" or None not in (old.series, new.series)):
        return False
    old_first, old_last, first, last = index.searchsorted([old.first, old.last, new.first, new.last])
    return bool(first <= old_last + _NEAR and old_first <= last + _NEAR)
