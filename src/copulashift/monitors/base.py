"""The life cycle that all monitors share: learn, update, restart."""

import threading
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

import numpy as np

from .. import _parallel
from .._incoming import as_rows, last_time
from .._table import Table, as_table
from .._types import Data, Floats, Ints
from .history import Buffer, LabelLog
from .state import MonitorState

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Detector(Protocol):
    """The running statistic of a monitor. Its values must not depend on how the rows are batched."""

    def advance(self, rows: Floats) -> tuple[Floats, Ints]:
        """Take rows; return the statistic after each, and the change location that it points to."""

    def skip(self, rows: Floats) -> None:
        """Take rows whose statistics are already known."""


@dataclass(frozen=True)
class Fit:
    """All that a monitor estimates from its learning sample."""

    threshold: float | Floats
    calibration: str
    arrays: dict[str, Floats] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


class Monitor(ABC):
    """A sequential test. Subclasses check their settings, then call this constructor."""

    _watches: ClassVar[str]
    _column_range: ClassVar[tuple[int, float]] = (1, np.inf)

    def __init__(self, learn: Data, alpha: float, settings: dict[str, Any]) -> None:
        self._alpha, self._settings = alpha, settings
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

    def update(self, rows: Data) -> MonitorState:
        """Monitor one more row, or many, and return the state so far.

        The first alarm is kept while the detector runs on. An update that is rejected or interrupted leaves
        the monitor as it was.

        Parameters
        ----------
        rows : array_like, Series, DataFrame or dict
            Rows that follow those seen so far. Named columns are matched by name. A flat sequence is one
            row if the monitor has several columns, and many rows if it has one.
        """
        with self._lock:
            table = as_rows(rows, self._names, self._rows.view().shape[1])
            if table.n_rows:
                self._take(table)
            return self._snapshot()

    def restart(self) -> MonitorState:
        """Learn again from the rows since the estimated change, clear the alarm, and return the new state.

        Locations then count from the first of those rows. If there are too few of them, the error says
        so and the monitor stays as it was: update it further and try again.
        """
        with self._lock:
            if self._alarm is None:
                raise ValueError("There has been no alarm, so there is no change to restart from.")
            rows = Table(self._rows.view(), self._names, self._labels.index()).rows(self._alarm[1])
            try:
                self._learn(self._checked(rows, ordered=False))
            except ValueError as error:
                raise ValueError(f"Cannot restart from the {rows.n_rows} rows since the change. {error}") from None
            return self._snapshot()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the detector against its threshold."""
        return self.state.plot(ax)

    def __repr__(self) -> str:
        sizes = f"learn_size={self._learn_size}, n_rows={self._rows.size}"
        return f"{type(self).__name__}({sizes}, alpha={self._alpha}, alarm={self._alarm is not None})"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_lock", "_detector")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock(), _detector=None)

    def _checked(self, learn: Data, ordered: bool) -> Table:
        low, high = self._column_range
        return as_table(learn, "learn", min_rows=2, min_columns=low, max_columns=high, ordered=ordered)

    def _learn(self, table: Table) -> None:
        with _parallel.serial_blas:
            self._fit = self._fit_to(table)
        self._learn_size, self._names = table.n_rows, table.names
        self._rows, self._path = Buffer(table.values), Buffer(np.empty(0))
        self._labels = LabelLog(table.labels)
        self._alarm: tuple[int, int] | None = None
        self._detector: Detector | None = None

    def _take(self, table: Table) -> None:
        latest = last_time(table, self._last_time)
        # The detector is a cache of the rows. It is put back only on success, and rebuilt when it is missing.
        detector, self._detector = self._detector or self._rebuilt_detector(), None
        values, changes = detector.advance(table.values)
        threshold, steps = self._fit.threshold, self._path.size
        if self._alarm is None:
            above = values > (threshold if isinstance(threshold, float) else threshold[steps : steps + len(values)])
            if above.any():
                first = int(above.argmax())
                self._alarm = self._rows.size + first, int(changes[first])
        self._rows.append(table.values)
        self._path.append(values)
        self._labels.append(table.index, table.n_rows)
        self._last_time, self._detector = latest, detector

    def _rebuilt_detector(self) -> Detector:
        rows = self._rows.view()
        detector = self._new_detector(rows[: self._learn_size], self._fit)
        detector.skip(rows[self._learn_size :])
        return detector

    def _snapshot(self) -> MonitorState:
        alarm, change = self._alarm or (None, None)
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
            notes=self._fit.notes,
            _labels=self._labels,
        )
