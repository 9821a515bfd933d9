"""Running a monitor through changes: it learns again after each alarm, and all alarms are listed."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import _options, _plotting, _progress
from .._buffer import Buffer
from .._labels import describe_row, format_label
from .._results import Result
from .._table import Table, counted
from .._types import Data, Floats, Labels
from .base import Monitor
from .interface import Alarm
from .notices import Notice, list_notices, no_notices, notice_table
from .state import MonitorState, describe_change, describe_size, draw_notices
from .storage.course import Course
from .storage.history import LabelLog

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_PIECE = 256


@dataclass(frozen=True, eq=False, repr=False)
class WatchResult(Result):
    """All alarms of a monitor that learnt again after each, as `watch` returns them.

    Attributes
    ----------
    alarms : DataFrame
        A row for each alarm. ``alarm_location`` is the row that raised it, and ``change_location`` the first row of
        the new regime, both counted from 0 at the very first learning row; ``alarm_label`` and ``change_label`` are
        their labels. A `MultiscaleMonitor` adds ``kind``, ``series``, ``other``, ``direction``, ``size``,
        ``before``, ``after`` and ``along_with``, as in `MultiscaleState`.
    alarm : bool
        Whether there has been any alarm.
    learning : bool
        Whether the monitor is still collecting rows to learn from after the last alarm. It cannot raise another yet.
        This is never so for a `MultiscaleMonitor`.
    learn_size, relearn : int
        The rows of the first learning sample, and of each later one.
    n_rows : int
        All rows seen.
    state : MonitorState
        That of the monitor since its last learning sample, from whose first row its locations count. A
        `MultiscaleMonitor` takes a new sample only at the end of a horizon.
    notes : tuple of str
        What keeps the monitor from learning again, if anything, and the notes of `state`.
    notices : DataFrame
        All notices, as in `MultiscaleState`, with locations as in `alarms`. The other monitors raise none.

    Examples
    --------
    >>> x = np.random.default_rng(1).standard_normal(500) + 4 * (np.arange(500) >= 400)
    >>> result = cs.watch(cs.MeanMonitor(x[:300]), x[300:])
    >>> len(result.alarms), result.learning
    (1, True)
    """

    alarms: pd.DataFrame
    alarm: bool
    learning: bool
    learn_size: int
    relearn: int
    n_rows: int
    state: MonitorState
    notes: tuple[str, ...]
    _ratios: Floats
    _labels: LabelLog
    notices: pd.DataFrame = field(default_factory=no_notices, metadata={"records": True})
    _adapts: bool = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state if "notices" in state else state | {"notices": no_notices()})

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_labels": self._labels.head(self.n_rows)}

    def summary(self) -> str:
        found = counted(len(self.alarms), "alarm") if self.alarm else "No alarm"
        lines = [f"{found} in {counted(self.n_rows - self.learn_size, 'row')} of {self.state._subject()}."]
        lines += self.state._warnings()
        lines += [f"  {describe_alarm(alarm)}" for alarm in self.alarms.to_dict("records")]
        lines += list_notices(self.notices, self._labels)
        learnt, rate = (
            f"Learnt from the first {self.learn_size:,} rows",
            f"{100 * self.state.alpha:g}% false-alarm rate",
        )
        lines.append(
            f"{learnt}, for a {rate}. After an alarm only what changed is learnt again."
            if self._adapts
            else f"{learnt}, and again from {self.relearn:,} after each alarm. Each period in between has a {rate}."
        )
        if self.learning:
            lines.append(
                "The monitor is collecting rows to learn from, and cannot raise another alarm until it has them."
            )
        return "\n".join(lines + self.state._remarks() + [f"Note: {note}" for note in self.notes])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the detector over its threshold, with the alarms and notices. The line breaks off where it is blind."""
        labels: Labels = self._labels.index()[: self.n_rows]
        rows = self.alarms["alarm_location"].tolist()
        ax = _plotting.plot_path(
            ax,
            labels,
            0,
            self._ratios,
            1.0,
            names=("detector / threshold", f"{100 * self.state.alpha:g}% threshold"),
            title=f"Monitoring {self.state._subject()}",
            marks=[(row, f"last alarm: {format_label(labels[row])}") for row in rows[-1:]],
            cuts=(rows[:-1], "earlier alarms"),
        )
        return draw_notices(ax, self.notices, labels)

    def _headline(self) -> str:
        return "\n".join([super()._headline(), *self.state._warnings()])

    def _main_table(self) -> pd.DataFrame:
        return self.alarms


def describe_alarm(alarm: Mapping[Any, Any]) -> str:
    """A row of `WatchResult.alarms` in words."""
    what = (
        describe_change(*(alarm[key] for key in ("kind", "series", "other", "direction")))
        if "kind" in alarm
        else "a change"
    )
    at, since = (describe_row(alarm[f"{event}_location"], alarm[f"{event}_label"]) for event in ("alarm", "change"))
    return f"Alarm at {at}: {what}, from about {since}. {describe_size(alarm)}".strip()


def watch(monitor: Monitor, rows: Data, *, relearn: int | None = None) -> WatchResult:
    """Run a monitor through changes: after each alarm it learns again from the new regime, and goes on.

    The monitor is updated in place and remembers its alarms, also when it is saved. So a later call with further rows
    lists them all, and batching changes nothing. A monitor whose horizon ends without an alarm learns again from the
    latest rows. A call that is rejected or interrupted leaves the monitor as it was.

    A `MultiscaleMonitor` learns again only the series or the pairs that changed. It watches those too after a few
    rows, with wider bounds at first. The other monitors are blind while they collect a new learning sample, and report
    a second change within it late or not at all. `alpha` holds for each period between two learning samples.

    Parameters
    ----------
    monitor : Monitor
        Any monitor, new or in use.
    rows : array_like, Series, DataFrame or dict
        Rows that follow those seen so far, with the same columns.
    relearn : int, optional
        The rows of each later learning sample, counted from the change. The default is 250, or the size of the first
        sample if that is smaller. It is that size too where the monitor needs it: with a GARCH filter, a long season,
        or a threshold that comes from resampling. Later calls keep the value. For a `MultiscaleMonitor` these are the
        rows after which a series that changed gets a wholly new model.

    Returns
    -------
    WatchResult
        Its `alarms` is a DataFrame with ``alarm_location``, ``change_location`` and their labels.

    Examples
    --------
    >>> x = np.random.default_rng(1).standard_normal(3000) + np.repeat([0, 3, 0], 1000)
    >>> result = cs.watch(cs.MultiscaleMonitor(x[:300], alpha=0.001), x[300:])
    >>> result.alarms["change_location"].round(-1).tolist(), result.alarms["direction"].tolist()
    ([1000, 2000], ['up', 'down'])
    """
    if not isinstance(monitor, Monitor):
        raise TypeError(f"`monitor` must be a monitor such as MultiscaleMonitor(learn), not {type(monitor).__name__}.")
    with monitor._transaction():
        table = monitor._incoming(rows)
        course = monitor._course or _new_course(monitor)
        if relearn is not None:
            course = replace(course, relearn=_options.integer(relearn, "relearn", monitor._least_rows()))
        monitor._course = course
        monitor._record(table)
        obstacles: list[str] = []
        with _progress.progress(1, "Monitoring"):
            _catch_up(monitor, course, obstacles)
        return _result(monitor, monitor._course, obstacles)


def as_it_stands(monitor: Monitor) -> WatchResult:
    """What the monitor has found, without going on from an alarm."""
    with monitor._lock:
        return _result(monitor, monitor._course or _new_course(monitor), [])


def _new_course(monitor: Monitor) -> Course:
    rows = monitor._rows.view()
    m = monitor._learn_size
    return Course(Buffer(rows), monitor._labels.head(len(rows)), monitor._relearn_size(), ((0, m),), np.full(m, np.nan))


def _catch_up(monitor: Monitor, course: Course, obstacles: list[str]) -> None:
    """Pass the monitor the rows that it has not seen, in pieces, since those after an alarm may be needed again."""
    first = course.start + monitor._rows.size
    total = max(course.rows.size - first, 1)
    while True:
        seen = course.start + monitor._rows.size
        waiting = course.rows.size - seen
        room = monitor._room()
        if monitor._alarm and monitor._adapts:
            with _progress.muted():
                monitor._adapt(course.relearn)
            continue
        calm = monitor._rows.size - (monitor._adapted[-1][0].row if monitor._adapted else monitor._learn_size)
        with _progress.muted():
            following = (monitor._alarm or (waiting and not room)) and _learn_again(monitor, course, obstacles)
        if following:
            course = monitor._course = following
        elif size := int(min(waiting, room, max(calm, _LEAST_PIECE))):
            with _progress.portion(max(seen - first, 0) / total, max(seen + size - first, 0) / total):
                monitor._take(_rows(monitor, course, seen, seen + size))
        else:
            return


def _learn_again(monitor: Monitor, course: Course, obstacles: list[str]) -> Course | None:
    """Return the course after the next learning sample, or None if its rows have yet to come."""
    alarms, notices = _alarms(monitor, course), _notices(monitor, course)
    ratios = np.concatenate([course.ratios, _ratios(monitor)])
    stop = len(ratios)
    if monitor._alarm:
        stop = max(stop, course.start + monitor._dated_anew(monitor._alarm.row + 1)[1] + course.relearn)
    # Rows that cannot be learnt from, such as those of a stuck sensor, are passed over.
    for end in range(stop, course.rows.size + 1, max(course.relearn // 4, 1)):
        try:
            monitor._relearn(_rows(monitor, course, end - course.relearn, end))
        except ValueError as error:
            obstacles[:] = [f"The latest rows could not be learnt from. {error}"]
            continue
        obstacles.clear()
        ratios = np.concatenate([ratios, np.full(end - len(ratios), np.nan)])
        samples = *course.samples, (end - course.relearn, end)
        return replace(course, samples=samples, ratios=ratios, alarms=alarms, notices=notices)
    return None


def _rows(monitor: Monitor, course: Course, start: int, stop: int) -> Table:
    return Table(course.rows.view()[start:stop], monitor._names, course.labels.between(start, stop))


def _alarms(monitor: Monitor, course: Course) -> tuple[Alarm, ...]:
    own = [alarm for alarm, _ in monitor._adapted]
    if alarm := monitor._alarm:
        own.append(alarm._replace(change=monitor._dated_anew(alarm.row + 1)[0]))
    return *course.alarms, *(a._replace(row=course.start + a.row, change=course.start + a.change) for a in own)


def _notices(monitor: Monitor, course: Course) -> tuple[Notice, ...]:
    return *course.notices, *(notice._replace(row=course.start + notice.row) for notice in monitor._notices)


def _ratios(monitor: Monitor) -> Floats:
    """The detector over its threshold, up to the alarm."""
    path = monitor._path.view()
    threshold = monitor._fit.threshold
    path = path[: monitor._alarm.row + 1 - monitor._learn_size] if monitor._alarm else path
    return path / (threshold if isinstance(threshold, float) else threshold[: len(path)])


def _result(monitor: Monitor, course: Course, obstacles: list[str]) -> WatchResult:
    alarms = _alarms(monitor, course)
    state = monitor._snapshot()
    table: dict[Hashable, Any] = {}
    for name, rows in ("alarm", [alarm.row for alarm in alarms]), ("change", [alarm.change for alarm in alarms]):
        table[f"{name}_location"] = np.array(rows, dtype=np.int64)
        table[f"{name}_label"] = pd.Series([course.labels[row] for row in rows])
    described = [monitor._describe(alarm) for alarm in alarms]
    for name in monitor._describe(None):
        is_number = name in ("size", "before", "after")
        table[name] = pd.Series([fields[name] for fields in described], dtype=float if is_number else object)
    return WatchResult(
        alarms=pd.DataFrame(table),
        alarm=bool(alarms),
        learning=state.alarm or course.start + state.n_rows < course.rows.size,
        learn_size=course.samples[0][1],
        relearn=course.relearn,
        n_rows=course.rows.size,
        state=state,
        notes=(*obstacles, *state.notes),
        _ratios=np.concatenate([course.ratios, _ratios(monitor)]),
        _labels=course.labels,
        notices=notice_table(_notices(monitor, course), course.labels.__getitem__, state.columns),
        _adapts=monitor._adapts,
    )
