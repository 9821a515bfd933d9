"""One run of the monitor command: it passes rows on, saves the state, and says what is new."""

import argparse
import copy
import math

import numpy as np
import pandas as pd

from ..._labels import format_label, join_words
from ...monitors import Monitor, MonitorState, MultiscaleMonitor, WatchResult, watch
from ...monitors.notes import CORRECTED
from ...monitors.state import describe_change
from .._journal import note
from . import resume


class Job:
    """A monitor that has once run with --keep-going always does."""

    def __init__(self, monitor: Monitor, arguments: argparse.Namespace, is_new: bool) -> None:
        self.monitor = monitor
        self._arguments = arguments
        self._has_learnt = is_new
        relearn = monitor.settings["relearn"]
        self._keeps_going = bool(arguments.keep_going or relearn)
        self._relearn = relearn or arguments.relearn
        if self._relearn is not None and not self._keeps_going:
            raise ValueError("--relearn goes with --keep-going.")
        self._is_unsaved = is_new or (self._keeps_going and not relearn) or CORRECTED in monitor.state.notes
        self.result = self._first = watch(monitor, []) if relearn else monitor.state
        self._known = set(_alarms(self.result))
        self._has_new_alarm = False

    @property
    def has_failed(self) -> bool:
        """Whether --fail-on-alarm applies. Under --keep-going an alarm does so in the run that raises it, and no later."""
        return bool(self._arguments.fail_on_alarm and (self._has_new_alarm if self._keeps_going else self.result.alarm))

    @property
    def room(self) -> float:
        horizon = None if self._keeps_going else getattr(self.monitor, "horizon", None)
        return (horizon or math.inf) - self.monitor.state.n_rows

    def start(self, frame: pd.DataFrame, series: pd.DataFrame) -> None:
        """Take the rest of the frame that the monitor learnt from."""
        self.monitor.source["learning"] = resume.learning_option(self._arguments)
        d = frame.shape[1]
        self._take(frame, resume.Delivery(series.iloc[self.result.n_rows :], np.ones(d), np.zeros((d, 2))))

    def go_on(self, frame: pd.DataFrame, continues: bool) -> None:
        if self._arguments.long and isinstance(self.monitor, MultiscaleMonitor):  # a series may have no line today
            frame = frame.reindex(columns=frame.columns.union(list(self.monitor.state.columns), sort=False))
        frame = resume.aligned(self.monitor, frame, continues)
        delivery = resume.receive(self.monitor, frame, self._arguments, continues)
        if delivery.revised is not None:
            self._replay(delivery.revised, str(delivery.revision))
        self._take(frame, delivery)

    def examined(self) -> tuple[str, pd.DataFrame] | None:
        """The learning sample to check: one of this run, or for a report the first."""
        result = self.result
        if self._has_learnt or self._arguments.report:
            return "the learning sample", self.monitor.history.iloc[: result.learn_size]
        if isinstance(result, WatchResult) and (start := _latest_start(result)) > _latest_start(self._first):
            return "the latest learning sample", self.monitor.history.iloc[start : start + result.state.learn_size]
        return None

    def _take(self, frame: pd.DataFrame, delivery: resume.Delivery) -> None:
        arguments = self._arguments
        source = copy.deepcopy(self.monitor.source)
        self._feed(delivery.new)
        resume.remember(self.monitor, frame, delivery, arguments.prices)
        if arguments.state and (self._is_unsaved or self.monitor.source != source):
            self.monitor.save(arguments.state)
            self._is_unsaved = False
        for key, text in _alarms(self.result).items():
            if key not in self._known:
                self._known.add(key)
                self._has_new_alarm = True
                if arguments.files == ["-"] or (self._keeps_going and not self._has_learnt):
                    note(f"Alarm at {text}." if self._keeps_going else self.result.summary().partition("\n")[0])

    def _feed(self, rows: pd.DataFrame) -> None:
        if len(rows) > (room := self.room):
            note(f"the horizon is used up, so the last {len(rows) - int(room):,} rows were not monitored")
            rows = rows.iloc[: int(room)]
        given = rows if len(rows) else rows.to_numpy()
        self.result = (
            watch(self.monitor, given, relearn=self._relearn) if self._keeps_going else self.monitor.update(given)
        )
        self._is_unsaved |= len(rows) > 0

    def _replay(self, revised: pd.DataFrame, revision: str) -> None:
        old = self.monitor
        before = _alarms(self.result)
        size = int((revised.index <= old.history.index[self.result.learn_size - 1]).sum())
        self.monitor = old.with_learning_sample(revised.iloc[:size])
        self.monitor.source.update(old.source)
        self._has_learnt = self._is_unsaved = True
        self._feed(revised.iloc[size:])
        after = _alarms(self.result)
        was, now = (
            f"an alarm at {join_words(list(some.values()))}" if some else "no alarm" for some in (before, after)
        )
        verdict = (
            f"The verdict did not move: {now}"
            if was == now
            else f"The verdict moved: there was {was}; now there is {now}"
        )
        note(f"history was rewritten ({revision}), so the monitor ran again on the rows seen. {verdict}.")


def _alarms(result: MonitorState | WatchResult) -> dict[str, str]:
    """Each alarm in words, by its row's label."""
    rows = result.alarms.to_dict("records") if isinstance(result, WatchResult) else [vars(result)] * result.alarm
    found = {}
    for row in rows:
        what = (
            describe_change(*(row[key] for key in ("kind", "series", "other", "direction")))
            if "kind" in row
            else "a change"
        )
        label = format_label(row["alarm_label"])
        found[label] = f"{label} ({what}, from about {format_label(row['change_label'])})"
    return found


def _latest_start(result: MonitorState | WatchResult) -> int:
    return result.n_rows - result.state.n_rows if isinstance(result, WatchResult) else 0
