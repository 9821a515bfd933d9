"""The life cycle that all monitors share: learn, update, restart, save."""

import copy
import json
import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd

from .. import _options, _parallel
from .._buffer import Buffer
from .._incoming import as_rows, in_zone_of, last_time
from .._table import Table, as_table, counted
from .._types import Data, Floats
from . import dating, volatility
from .interface import Alarm, Detector, Fit
from .notes import CORRECTED, wandering_notes
from .notices import Notice
from .state import MonitorState
from .storage import archive
from .storage.course import Course
from .storage.history import LabelLog
from .storage.labels import Arrays, decode, decode_index, encode, encode_index, least_version

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RELEARN_ROWS = 250


class Monitor(ABC):
    """The base class of all monitors, which learn from a stable period and then watch new rows for a change.

    Build one of its kinds, such as `MultiscaleMonitor` or `DistributionMonitor`, on a learning sample. Pass new rows
    to `update`, which says whether there is an alarm. `restart` learns again after one, and `save` writes a file from
    which `load_monitor` resumes.

    Examples
    --------
    >>> x = np.random.default_rng(1).standard_normal(700)
    >>> x[400:] += 2
    >>> monitor = cs.MeanMonitor(x[:300])
    >>> isinstance(monitor, cs.Monitor)
    True
    >>> monitor.update(x[300:400]).alarm, monitor.update(x[400:]).alarm
    (False, True)
    """

    _kind: ClassVar[str]  # the name in saved files and on the command line
    _watches: ClassVar[str]
    _column_range: ClassVar[tuple[int, float]] = (1, np.inf)
    _takes_gaps: ClassVar[bool] = False
    _filters: ClassVar[tuple[str, ...]] = ("garch",)
    _adapts: ClassVar[bool] = False  # whether `watch` goes on from an alarm by `_adapt`, without a new learning sample
    _latest_revision: ClassVar[int] = 1  # raised whenever a release gives other numbers for the same rows
    _revision = 1  # of the model behind the path so far
    _is_corrected = False  # whether it was opened from another revision, whose numbers this one does not give
    _alarm: Alarm | None
    _adapted: tuple[tuple[Alarm, int], ...] = ()  # those alarms, each with the `relearn` then in force
    _notices: tuple[Notice, ...] = ()
    _labels: LabelLog
    _course: Course | None = None  # set by `watch`

    def __init__(self, learn: Data, alpha: float, filter: str | None, settings: dict[str, Any]) -> None:
        self._alpha = _options.real(alpha, "alpha", 0, 1)
        self._settings: dict[str, Any] = settings | {
            "filter": None if filter is None else _options.choice(filter, "filter", self._filters)
        }
        self._source: dict[str, Any] = {}
        self._revision = self._latest_revision
        self._lock = threading.Lock()
        table = self._checked(learn, ordered=True)
        self._learn(table)
        self._last_time = last_time(table, None)

    @abstractmethod
    def _fit_to(self, table: Table) -> Fit:
        """Estimate what the detector needs. Must leave the monitor as it is."""

    @abstractmethod
    def _new_detector(self, learn: Floats, fit: Fit) -> Detector:
        """Return a detector that has seen the learning sample alone."""

    @property
    def state(self) -> MonitorState:
        """The state so far, as `update` returns it."""
        with self._lock:
            return self._snapshot()

    @property
    def settings(self) -> dict[str, Any]:
        """The options in force, with the kind of `monitor` and the first `learn_size`; under `watch`, also `relearn`.

        Examples
        --------
        >>> settings = cs.MeanMonitor(np.random.default_rng(1).random(100), alpha=0.01).settings
        >>> settings["monitor"], settings["alpha"], settings["learn_size"], settings["horizon"]
        ('mean', 0.01, 100, None)
        """
        with self._lock:
            settings = copy.deepcopy(self._settings)
            course = self._course
            m = course.samples[0][1] if course else self._learn_size
            steps = settings.pop("steps", None)
            sizes = {"learn_size": m, "horizon": steps and m + steps, "relearn": course and course.relearn}
            return {"monitor": self._kind, "alpha": self._alpha} | sizes | settings

    @property
    def history(self) -> pd.DataFrame:
        """All rows seen, learning sample first. Under `watch` that includes the rows before its restarts.

        Examples
        --------
        >>> monitor = cs.MeanMonitor(np.random.default_rng(1).random(100))
        >>> state = monitor.update([0.2, 0.7])
        >>> monitor.history.shape
        (102, 1)
        """
        with self._lock:
            rows, labels = (self._course.rows, self._course.labels) if self._course else (self._rows, self._labels)
            return pd.DataFrame(rows.view(), labels.index(), self._names and list(self._names), copy=True)

    @property
    def source(self) -> dict[str, Any]:
        """Your own record of where the rows came from. Fill it with JSON values, and it is saved with the monitor.

        Examples
        --------
        >>> monitor = cs.MeanMonitor(np.random.default_rng(1).random(100))
        >>> monitor.source["gauge"] = "Lobith"
        >>> monitor.source
        {'gauge': 'Lobith'}
        """
        return self._source

    def with_learning_sample(self, learn: Data) -> Self:
        """Return a new monitor with this one's settings and random draws, which has learnt from `learn` alone.

        Parameters
        ----------
        learn : array_like, Series or DataFrame
            The new learning sample, oldest first.

        Returns
        -------
        Monitor
            Of the same kind as this one, which stays as it is.

        Examples
        --------
        >>> x = np.random.default_rng(1).random(300)
        >>> cs.MeanMonitor(x[:100], alpha=0.01).with_learning_sample(x[100:])
        MeanMonitor(learn_size=200, n_rows=200, alpha=0.01, alarm=False)
        """
        monitor = type(self).__new__(type(self))
        Monitor.__init__(monitor, learn, self._alpha, self._settings["filter"], copy.deepcopy(self._settings))
        return monitor

    def update(self, rows: Data) -> MonitorState:
        """Monitor one more row, or many, and return the state so far.

        The first alarm is kept while the detector runs on. An update that is rejected or interrupted leaves
        the monitor as it was.

        Parameters
        ----------
        rows : array_like, Series, DataFrame or dict
            Rows that follow those seen so far. Named columns are matched by name. A flat sequence is one
            row if the monitor has several columns, and many rows if it has one.

        Returns
        -------
        MonitorState
            Whether and when there has been an alarm, the estimated date of the change, and the detector's path.
        """
        with self._lock:
            table = self._incoming(rows)
            if table.n_rows:
                self._take(table)
                self._record(table)
            return self._snapshot()

    def restart(self) -> MonitorState:
        """Learn again from the rows that surely follow the change, clear the alarm, and return the new state.

        The change is dated anew, so those rows may start later than `change_location`, though never after the alarm.
        Locations then count from the first of them. If there are too few, the error says so and the monitor stays
        as it was: update it further and try again. `watch` does all this by itself.

        Returns
        -------
        MonitorState
            The state on the new learning sample.

        Examples
        --------
        >>> x = np.random.default_rng(1).standard_normal(700)
        >>> x[400:] += 2
        >>> monitor = cs.MeanMonitor(x[:300])
        >>> monitor.update(x[300:]).alarm
        True
        >>> monitor.restart().alarm
        False
        """
        with self._lock:
            if self._alarm is None:
                raise ValueError("There has been no alarm, so there is no change to restart from.")
            rows = Table(self._rows.view(), self._names, self._labels.index()).rows(
                self._dated_anew(self._rows.size)[1]
            )
            if self._course and self._course.rows.size > self._course.start + self._rows.size:
                raise ValueError("`watch` holds rows from beyond this monitor's horizon. Go on with `watch`.")
            try:
                self._relearn(rows)
            except ValueError as error:
                raise ValueError(f"Cannot restart from the {rows.n_rows} rows since the change. {error}") from None
            self._course = None
            return self._snapshot()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the monitor, with all its rows, for `load_monitor`. A crash on the way leaves the old file whole.

        Parameters
        ----------
        path : str or path
            The file to write or replace.
        """
        with self._lock:
            labels, arrays = encode_index(self._labels.index())
            settings = {name: value for name, value in self._settings.items() if not isinstance(value, np.ndarray)}
            header = {
                "monitor": self._kind,
                "revision": self._revision,
                "alpha": self._alpha,
                "settings": settings,
                "calibration": self._fit.calibration,
                "notes": self._fit.notes,
                "columns": encode(self._names),
                "learn_size": self._learn_size,
                "alarm": self._alarm and archive.encode_alarm(self._alarm),
                "labels": labels,
                "first_position": self._labels.offset,
                "last_time": encode(self._last_time),
                "source": self._source,
            }
            arrays |= {
                "rows": self._rows.view(),
                "detector": self._path.view(),
                "threshold": np.asarray(self._fit.threshold),
            }
            arrays |= {f"fit.{name}": value for name, value in self._fit.arrays.items()}
            arrays |= {f"setting.{name}": self._settings[name] for name in self._settings.keys() - settings.keys()}
            if self._course:
                header["course"], kept = self._course.encoded()
                arrays |= {f"course.{name}": value for name, value in kept.items()}
                if self._adapts and self._course.rows.size == self._rows.size:  # it would hold them twice
                    del arrays["course.rows"]
            version = max(self._format(), least_version(json.dumps([header["columns"], labels, header.get("course")])))
            archive.write(path, {"version": version} | header | self._own_header(), arrays)

    def _format(self) -> int:
        """The first version of saved files that can hold this monitor."""
        return 2 if self._course else 1

    def _own_header(self) -> dict[str, Any]:
        """What this kind of monitor adds to the file's header, and `_read_own` takes from it."""
        return {}

    def _read_own(self, header: dict[str, Any]) -> None:
        return None

    @classmethod
    def _restored(cls, header: dict[str, Any], arrays: Arrays) -> Self:
        def named(prefix: str) -> Arrays:
            return {name.removeprefix(prefix): value for name, value in arrays.items() if name.startswith(prefix)}

        archive.check(header, arrays, cls._takes_gaps)
        monitor = cls.__new__(cls)
        threshold = arrays["threshold"]
        monitor._alpha = float(header["alpha"])
        monitor._settings = header["settings"] | named("setting.")
        monitor._source = dict(header["source"])
        monitor._lock = threading.Lock()
        limit = threshold if threshold.ndim else float(threshold)
        monitor._fit = Fit(limit, header["calibration"], named("fit."), tuple(header["notes"]))
        monitor._learn_size = int(header["learn_size"])
        monitor._names = decode(header["columns"])
        monitor._rows = Buffer(arrays["rows"])
        monitor._path = Buffer(arrays["detector"])
        monitor._labels = LabelLog(decode_index(header["labels"], arrays))
        monitor._labels.offset = header["first_position"]
        monitor._last_time = decode(header["last_time"])
        alarm = header["alarm"]
        monitor._alarm = None if alarm is None else archive.decode_alarm(alarm, *arrays["rows"].shape)
        if "course" in header:
            kept = {"rows": arrays["rows"]} | named("course.")
            monitor._course = Course.decoded(header["course"], kept, arrays["rows"], monitor._learn_size)
        if monitor._labels.size != monitor._rows.size:
            raise ValueError("its rows and labels differ in number")
        monitor._read_own(header)
        monitor._revision = header.get("revision", 1)
        monitor._revise()
        if not monitor._adapts or not monitor._path.size:  # or else the rebuilding below tries the same
            # Settings that cannot work should fail now, and not at the next update.
            learn = monitor._learning_sample()
            monitor._new_detector(learn, monitor._fit).advance(learn[-1:])
        monitor._detector = monitor._rebuilt_detector()
        monitor._snapshot().summary()
        return monitor

    def _revise(self) -> None:
        """Go on under this release's model. The past alarms and path stay as they were."""
        if self._revision != self._latest_revision:
            self._is_corrected = self._take_over()
            self._revision = self._latest_revision

    def _take_over(self) -> bool:
        """Prepare to go on from another revision, and return whether its numbers are not this one's."""
        return True

    def _adapt(self, relearn: int) -> None:
        """Drop the rows after the alarm, clear it, and learn again what changed."""
        raise NotImplementedError

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the detector against its threshold."""
        return self.state.plot(ax)

    def __repr__(self) -> str:
        sizes = f"learn_size={self._learn_size}, n_rows={self._rows.size}"
        return f"{type(self).__name__}({sizes}, alpha={self._alpha}, alarm={self._alarm is not None})"

    def _repr_html_(self) -> str:
        return self.state._repr_html_()

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if name not in ("_lock", "_detector", "_is_corrected", "_shown")
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock(), _detector=None)
        self._alarm = self._alarm and Alarm(*self._alarm)  # early releases pickled a plain pair
        self._revise()

    def __copy__(self) -> Self:
        with self._lock:
            return copy.deepcopy(self)

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        """Hold the lock, and undo all updates and restarts if the block fails."""
        with self._lock:
            before = dict(vars(self))
            rows = self._rows.view()
            path = self._path.view()
            course = self._course
            recorded = self._course.rows.size if self._course else 0
            try:
                yield
            except BaseException:
                vars(self).update(before, _rows=Buffer(rows), _path=Buffer(path), _detector=None)
                self._labels = self._labels.head(len(rows))
                self._course = course and course.head(recorded)
                raise

    def _checked(self, learn: Data, ordered: bool) -> Table:
        low, high = self._column_range
        return as_table(learn, "learn", min_rows=2, min_columns=low, max_columns=high, ordered=ordered)

    def _incoming(self, rows: Data) -> Table:
        table = as_rows(rows, self._names, self._rows.view().shape[1], gaps=self._takes_gaps)
        last_time(table, self._last_time)
        return in_zone_of(table, self._last_time)

    def _record(self, table: Table) -> None:
        """Note that the rows have come, whether or not the detector has seen them."""
        self._last_time = last_time(table, None) or self._last_time
        if self._course and table.n_rows:
            self._course.append(table)

    def _room(self) -> float:
        """The rows left before the horizon."""
        threshold = self._fit.threshold
        steps = (self._settings.get("steps") or np.inf) if isinstance(threshold, float) else len(threshold)
        return float(steps - self._path.size)

    def _least_rows(self) -> int:
        """A learning sample of this size is long enough."""
        return min(self._learn_size, 100)

    def _relearn_size(self) -> int:
        needs_all = self._settings["filter"] or not isinstance(self._fit.threshold, float)
        return self._learn_size if needs_all else min(self._learn_size, RELEARN_ROWS)

    def _dated_anew(self, stop: int) -> tuple[int, int]:
        """The change behind the alarm and the first row that surely follows it, judged by the rows before `stop`."""
        assert self._alarm is not None
        return dating.dated_anew(self._rows.view()[:stop], self._alarm.change, self._alarm.row)

    def _relearn(self, table: Table) -> None:
        try:
            self._learn(self._checked(table, ordered=False))
        except (ArithmeticError, LookupError, TypeError) as error:
            # An edited file can hold bad settings that only learning reads.
            raise ValueError(f"Cannot restart with the settings {self._settings}: {error!r}.") from error

    def _learn(self, table: Table) -> None:
        with _parallel.serial_blas:
            if self._settings["filter"]:
                arrays, notes = volatility.fit_filter(table)
                fit = self._fit_to(table.with_values(volatility.filtered(table.values, arrays)[0]))
            else:
                fit = self._fit_to(table)
                note = volatility.clustering_note(table)
                arrays = {}
                notes = wandering_notes(table) + ((note,) if note else ())
                if note:
                    volatility.warn(note)
        self._start(table, replace(fit, arrays=fit.arrays | arrays, notes=fit.notes + notes), None)

    def _start(self, table: Table, fit: Fit, detector: Detector | None) -> None:
        self._fit = fit
        self._detector = detector
        self._learn_size = table.n_rows
        self._names = table.names
        self._rows = Buffer(table.values)
        self._path = Buffer(np.empty(0))
        self._labels = LabelLog(table.labels)
        self._alarm = None
        self._adapted = self._notices = ()

    def _take(self, table: Table) -> None:
        threshold = self._fit.threshold
        steps = self._path.size
        if table.n_rows > (room := self._room()):
            raise ValueError(
                f"The horizon of {self._rows.size + int(room):,} rows "
                + (
                    f"leaves room for {counted(int(room), 'more row')}, not {table.n_rows:,}."
                    if room
                    else "is used up."
                )
                + " The threshold holds no further: learn again, or use an open-end monitor."
            )
        # The detector is a cache of the rows. It is put back only on success, and rebuilt when it is missing.
        detector = self._detector or self._rebuilt_detector()
        self._detector = None
        values, changes = detector.advance(inputs := self._inputs(table))
        if not np.isfinite(values).all():
            raise ValueError("A value of `rows` is so large that the detector overflows. Correct that row.")
        if self._alarm is None:
            above = values > (threshold if isinstance(threshold, float) else threshold[steps : steps + len(values)])
            if above.any():
                first = int(above.argmax())
                self._alarm = self._raised(detector, inputs[: first + 1], int(changes[first]))
        self._rows.append(table.values)
        self._path.append(values)
        self._labels.append(table.index, table.n_rows)
        self._notices += self._noticed(detector)
        self._detector = detector

    def _inputs(self, table: Table) -> Floats:
        """What the detector takes of new rows."""
        return table.values

    def _raised(self, detector: Detector, rows: Floats, change: int) -> Alarm:
        """The alarm at the last of these new rows."""
        return Alarm(self._rows.size + len(rows) - 1, change)

    def _noticed(self, detector: Detector) -> tuple[Notice, ...]:
        """Take the notices of the latest rows from the detector."""
        return ()

    def _describe(self, alarm: Alarm | None) -> dict[str, Any]:
        """What this kind of monitor tells about an alarm, beyond its dates."""
        return {}

    def _rebuilt_detector(self) -> Detector:
        learn, rows = np.split(self._rows.view(), [self._learn_size])
        if self._settings["filter"]:
            residuals, recursion = volatility.filtered(learn, self._fit.arrays)
            detector: Detector = volatility.FilteredDetector(self._new_detector(residuals, self._fit), recursion)
        else:
            detector = self._new_detector(learn, self._fit)
        detector.skip(rows)
        return detector

    def _learning_sample(self) -> Floats:
        """The learning rows as the detector sees them."""
        learn = self._rows.view()[: self._learn_size]
        return volatility.filtered(learn, self._fit.arrays)[0] if self._settings["filter"] else learn

    def _snapshot(self) -> MonitorState:
        alarm, change = self._alarm[:2] if self._alarm else (None, None)
        points = self._fit.arrays.get("points")
        return MonitorState(
            alarm=alarm is not None,
            alarm_location=alarm,
            alarm_label=None if alarm is None else self._labels[alarm],
            change_location=change,
            change_label=None if change is None else self._labels[change],
            detector=self._path.view(),
            threshold=self._fit.threshold,
            alpha=self._alpha,
            learn_size=self._learn_size,
            n_rows=self._rows.size,
            watches=self._watches,
            columns=self._names or tuple(range(self._rows.view().shape[1])),
            n_points=None if points is None else len(points),
            calibration=self._fit.calibration,
            filter=self._settings["filter"],
            notes=(*self._fit.notes, CORRECTED) if self._is_corrected else self._fit.notes,
            _labels=self._labels,
        )
