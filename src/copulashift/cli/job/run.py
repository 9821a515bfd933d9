"""One run of the monitor command: it passes rows on, saves the state, and says what is new."""

import argparse
import copy
import math

import numpy as np
import pandas as pd

from ..._labels import format_label, join_words
from ...monitors import Monitor, MonitorState, MultiscaleMonitor, WatchResult, watch
from ...monitors.notes import CORRECTED
from ...monitors.watching import as_it_stands
from .._journal import note
from . import columns, news, resume
from .follow import Batch
from .saving import Saver

ALARM, NOTICE = 1, 4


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
        self.result = self._first = as_it_stands(monitor) if relearn else monitor.state
        self._news = news.News(self.result)
        self._saver = Saver(arguments.state)
        self._saved_source = copy.deepcopy(monitor.source)
        if is_new or (self._keeps_going and not relearn) or CORRECTED in self.result.notes:
            self._saver.changed()
        # Without --keep-going an alarm stands for good, and so needs no record.
        wanted = {"alarm": arguments.fail_on_alarm and self._keeps_going, "notice": arguments.fail_on_notice}
        self._tiers = [tier for tier, is_wanted in wanted.items() if is_wanted]
        for tier in self._tiers:
            for sentence in news.undelivered(monitor, tier):
                note(f"an earlier run ended before it could report this. {sentence}")

    @property
    def status(self) -> int:
        """What --fail-on-alarm and --fail-on-notice ask for."""
        pending = [tier for tier in self._tiers if news.undelivered(self.monitor, tier)]
        if "alarm" in pending or (self._arguments.fail_on_alarm and not self._keeps_going and self.result.alarm):
            return ALARM
        return NOTICE if pending else 0

    @property
    def room(self) -> float:
        horizon = None if self._keeps_going else getattr(self.monitor, "horizon", None)
        return (horizon or math.inf) - self.result.n_rows

    def start(self, batch: Batch, series: pd.DataFrame) -> None:
        """Take the rest of the frame that the monitor learnt from."""
        self.monitor.source["learning"] = resume.learning_option(self._arguments)
        d = series.shape[1]
        self._take(batch, resume.Delivery(series.iloc[self.result.n_rows :], np.ones(d), np.zeros((d, 2))))

    def go_on(self, batch: Batch, continues: bool) -> None:
        seen = self.monitor.history
        frame = resume.aligned(seen, batch, continues)
        if joined := columns.join_newcomers(self.monitor, frame, self._arguments):
            note(f"from now on it also watches {join_words(joined)}")
            self._saver.changed()
            seen = self.monitor.history
        frame = columns.as_watched(frame, list(seen.columns), self.monitor, self._arguments, quiet=continues)
        delivery = resume.receive(self.monitor, seen, frame, self._arguments, continues)
        if delivery.revised is not None:
            self._replay(delivery.revised, str(delivery.revision))
        elif not len(delivery.new) and not continues:
            note(f"there is no new row; the last one seen is {format_label(seen.index[-1])}")
        self._take(batch._replace(frame=frame), delivery)

    def save(self, is_urgent: bool = True) -> None:
        if self.monitor.source != self._saved_source:
            self._saved_source = copy.deepcopy(self.monitor.source)
            self._saver.changed()
        self._saver.save(self.monitor, is_urgent)

    def delivered(self) -> None:
        """The result has been shown, and the run is about to exit with its status."""
        for tier in self._tiers:
            news.set_undelivered(self.monitor, tier, [])
        self.save()

    def examined(self) -> tuple[str, pd.DataFrame] | None:
        """The learning sample to check: one of this run, or for a report the first."""
        result = self.result
        if self._has_learnt or self._arguments.report:
            return "the learning sample", self.monitor.history.iloc[: result.learn_size]
        if isinstance(result, WatchResult) and (start := _latest_start(result)) > _latest_start(self._first):
            return "the latest learning sample", self.monitor.history.iloc[start : start + result.state.learn_size]
        return None

    def _take(self, batch: Batch, delivery: resume.Delivery) -> None:
        arguments = self._arguments
        self._feed(delivery.new)
        if isinstance(self.monitor, MultiscaleMonitor) and batch.unreadable:
            for rows_ago, column in batch.unreadable:
                if rows_ago < len(delivery.new) and column in delivery.new:
                    self.monitor._notify(rows_ago, column)
            self._feed(delivery.new.iloc[:0])
        resume.remember(self.monitor, batch.frame, delivery, arguments.prices)
        events = self._news.take(self.result, self.monitor)
        for tier in self._tiers:
            raised = [sentence for event, sentence in events if event.tier == tier and event.kind != "calm"]
            news.set_undelivered(self.monitor, tier, news.undelivered(self.monitor, tier) + raised)
        self.save(is_urgent=bool(events))
        if arguments.files == ["-"] or not self._has_learnt:
            for _, sentence in events:
                note(sentence)

    def _feed(self, rows: pd.DataFrame) -> None:
        if len(rows) > (room := self.room):
            note(f"the horizon is used up, so the last {len(rows) - int(room):,} rows were not monitored")
            rows = rows.iloc[: int(room)]
        given = rows if len(rows) else rows.to_numpy()
        self.result = (
            watch(self.monitor, given, relearn=self._relearn) if self._keeps_going else self.monitor.update(given)
        )
        if len(rows):
            self._saver.changed(len(rows))

    def _replay(self, revised: pd.DataFrame, revision: str) -> None:
        old = self.monitor
        before = news.alarms_in_words(self.result)
        size = int((revised.index <= old.history.index[self.result.learn_size - 1]).sum())
        self.monitor = old.with_learning_sample(revised.iloc[:size])
        self.monitor.source.update(old.source)
        self.result = self.monitor.state
        self._has_learnt = True
        self._saver.changed()
        self._feed(revised.iloc[size:])
        was, now = (
            f"an alarm at {join_words(some)}" if some else "no alarm"
            for some in (before, news.alarms_in_words(self.result))
        )
        verdict = (
            f"The verdict did not move: {now}"
            if was == now
            else f"The verdict moved: there was {was}; now there is {now}"
        )
        note(f"history was rewritten ({revision}), so the monitor ran again on the rows seen. {verdict}.")


def _latest_start(result: MonitorState | WatchResult) -> int:
    return result.n_rows - result.state.n_rows if isinstance(result, WatchResult) else 0
