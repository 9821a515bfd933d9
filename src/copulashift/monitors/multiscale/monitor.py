"""The monitor of level, spread and dependence over windows of every length."""

import copy
import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from ... import _options, _parallel
from ..._buffer import Buffer
from ..._labels import join_words
from ..._table import Table, as_table
from ..._types import Data, Floats
from ...margins.structure.seasons import check_season
from ..base import RELEARN_ROWS, Monitor
from ..interface import KINDS_OF_CHANGE, Alarm, Detector, Fit, steps_until
from ..notes import listed, wandering_notes
from ..notices import Notice, name_row, notice_table
from ..storage import archive
from ..volatility import clustering_note, warn
from . import cycles
from .adjustments import adjustments_of, traits_of
from .clock import instants, zone_of
from .design import Design
from .detector import MultiscaleDetector
from .features import NEIGHBOURS, Features
from .state import MultiscaleState

MIN_ROWS = 50
MAX_COLUMNS = 500
_ROWS_FOR_CLUSTERING = 400


class MultiscaleMonitor(Monitor):
    """Watch the level, the spread and the dependence of 1 to 500 series, and react quickly at any age.

    Each series has a model of its trend, season, autocorrelation and volatility clustering, which goes on learning as
    rows arrive. Its errors are ranked among the earlier ones. The ranks' scores, for each series, for pairs and for
    all together, are summed over the latest 3, 4, ... rows, up to all. An alarm says which of them stood out, in which
    direction, by how much and since when. Turbulence, drift and series that stop reporting raise notices. Under
    `watch` only what changed is learnt again, so the monitor is never blind. No seed is needed.

    Parameters
    ----------
    learn : array_like, Series or DataFrame of shape (m,) or (m, n_series)
        At least 50 rows without change, oldest first. Ties and missing cells are allowed, here and in later rows. A
        series that starts late is watched once it has enough values.
    watch : str or sequence of str, default ("level", "spread", "dependence")
        What to watch. With ``"dependence"`` alone, a change of the margins is no alarm. Beyond 33 series, the pairs
        watched are those within 16 columns of each other.
    alpha : float, default 0.05
        The chance of any false alarm, over all kinds, series and rows; at most 0.5.
    horizon : int, optional
        The total number of rows, learning sample included. By default there is no end.
    filter : {"auto", "garch", None}, default "auto"
        Allow for volatility clustering where the learning sample hints at it, in all series, or in none. Where it is
        allowed for, a turbulent spell is a notice, and only an abrupt and large change of the spread is an alarm.
    season : "auto", None or float, default "auto"
        Look for cycles in the learning sample, allow for none, or give a period in rows. The sample must hold two
        periods.
    drift : "auto" or None, default "auto"
        Allow for levels and correlations that wander where the rows show it, or take them as constant between changes.

    Examples
    --------
    >>> x = pd.DataFrame(np.random.default_rng(1).standard_normal((3000, 2)), columns=["a", "b"])
    >>> x.loc[2800:, "b"] -= 3
    >>> monitor = cs.MultiscaleMonitor(x[:800])
    >>> monitor.update(x[800:2800]).alarm
    False
    >>> state = monitor.update(x[2800:])
    >>> state.kind, state.series, state.direction, state.change_location, state.alarm_location < 2810
    ('level', 'b', 'down', 2800, True)
    """

    _kind = "multiscale"
    _watches = "level, spread and dependence"
    _adapts = True
    _latest_revision = 2
    _takes_gaps = True
    _filters = ("auto", "garch")
    _armed_from = 0  # see Design
    _shown: tuple[tuple[Notice, ...], pd.DataFrame] | None = None

    def __init__(
        self,
        learn: Data,
        *,
        watch: str | Sequence[str] = KINDS_OF_CHANGE,
        alpha: float = 0.05,
        horizon: int | None = None,
        filter: str | None = "auto",
        season: str | float | None = "auto",
        drift: str | None = "auto",
    ) -> None:
        table = self._checked(learn, ordered=True)
        if _options.real(alpha, "alpha", 0, 1) > 0.5:
            raise ValueError(f"`alpha` must be at most 0.5, not {alpha}.")
        settings = {
            "watch": checked_kinds(watch),
            "steps": None if horizon is None else min(steps_until(horizon, table.n_rows), 2**53),
            "season": check_season(season, table.n_rows),
            "drift": None if drift is None else _options.choice(drift, "drift", ("auto",)),
        }
        super().__init__(table, alpha, filter, settings)

    @property
    def horizon(self) -> int | None:
        """The total number of rows that the monitor takes, or None if there is no end."""
        return None if self._settings["steps"] is None else int(self._learn_size + self._settings["steps"])

    @property
    def state(self) -> MultiscaleState:
        """The state so far, as `update` returns it."""
        return cast(MultiscaleState, super().state)

    def update(self, rows: Data) -> MultiscaleState:
        return cast(MultiscaleState, super().update(rows))

    update.__doc__ = Monitor.update.__doc__

    def _checked(self, learn: Data, ordered: bool) -> Table:
        """A first sample, which alone is `ordered`, may have no constant column. After a restart one just waits."""
        table = as_table(
            learn, "learn", min_rows=MIN_ROWS, max_columns=MAX_COLUMNS, ordered=ordered, varying=False, gaps=True
        )
        if ordered:
            least = min(MIN_ROWS, table.n_rows // 2)
            if not (filled := np.flatnonzero((~np.isnan(table.values)).sum(axis=0) >= least).tolist()):
                raise ValueError(f"No column of `learn` has {least} values. Learn from more rows.")
            as_table(table.select(filled), "learn", ordered=False, gaps=True)
        return table

    def _learn(self, table: Table) -> None:
        with _parallel.serial_blas:
            self._start(table, *self._fitted(table))
        self._armed_from = 0

    def _fit_to(self, table: Table) -> Fit:
        return self._fitted(table)[0]

    def _fitted(self, table: Table) -> tuple[Fit, Detector]:
        """What an earlier learning sample showed of a season and of clustering still holds after a restart."""
        if self._settings["watch"] == ["dependence"] and table.n_columns == 1:
            raise ValueError('watch="dependence" needs at least two series, and `learn` has one.')
        earlier = self._fit.arrays if hasattr(self, "_fit") else None
        days = instants(table.index, table.n_rows)
        before = cycles.decoded(earlier["cycles"]) if earlier else ()
        arrays = {
            "cycles": cycles.encoded(cycles.cycles_of(table.values.T, days, self._settings["season"], before)),
            "first_day": np.nan_to_num(np.array(days[0])),  # for 0.2.0, which reads it
            "clustered_before": np.array(earlier["clusters"] if earlier else 0.0),
        }
        detector = MultiscaleDetector(self._inputs(table), self._design(arrays, zone_of(table.labels)))
        arrays |= traits_of(detector)
        return Fit(1.0, "approximate", arrays, self._notes(table, detector.features)), detector

    def _notes(self, table: Table, features: Features) -> tuple[str, ...]:
        notes = []
        clustered = clustering_note(table) if self._settings["filter"] is None else None
        if late := [
            name for name, margin in zip(table.columns, features.margins.models, strict=True) if not margin.plan
        ]:
            notes.append(
                f"There is too little to learn from in {listed(late)}, so watching starts when there is enough."
            )
        notes += wandering_notes(table, "only a large jump can be told from drift" if self._settings["drift"] else None)
        if clustered and "spread" in self._settings["watch"]:
            notes.append(clustered)
            warn(clustered)
        is_first = not hasattr(self, "_fit")
        may_miss = self._settings["filter"] == "auto" and not features.margins.clearly_cluster
        if is_first and may_miss and table.n_rows < _ROWS_FOR_CLUSTERING and self._settings["watch"] != ["dependence"]:
            notes.append(
                f"{table.n_rows} rows are too few to rule out volatility clustering, which would raise false alarms. "
                'For financial returns use filter="garch" (--filter garch), or learn from more rows.'
            )
        if 0 < len(features.pairs) < math.comb(table.n_columns, 2):
            notes.append(
                f"Only the pairs within {NEIGHBOURS} columns of each other are watched, so put related series side by side."
            )
        return tuple(notes)

    def _design(self, arrays: dict[str, Floats], zone: str | None) -> Design:
        settings = self._settings
        clusters = {"auto": bool(arrays["clustered_before"]) or None, "garch": True, None: False}[settings["filter"]]
        watch = tuple(checked_kinds(settings["watch"]))
        found = cycles.decoded(arrays["cycles"])
        return Design(watch, self._alpha, settings["steps"], found, clusters, settings["drift"] is not None, zone)

    def _new_detector(self, learn: Floats, fit: Fit) -> MultiscaleDetector:
        design = self._design(fit.arrays, zone_of(self._labels.between(0, self._learn_size)))
        return MultiscaleDetector(learn, replace(design, armed_from=self._armed_from))

    def _inputs(self, table: Table) -> Floats:
        return np.column_stack([table.values, instants(table.index, table.n_rows)])

    def _seen(self, start: int, stop: int) -> Floats:
        first = 0 if self._labels[start] is None else start  # the first label tells whether there are dates
        labels = self._labels.between(first, stop)
        return self._inputs(Table(self._rows.view()[first:stop], None, labels))[start - first :]

    def _learning_sample(self) -> Floats:
        return self._seen(0, self._learn_size)

    def _rebuilt_detector(self) -> MultiscaleDetector:
        with _parallel.serial_blas:
            detector = self._new_detector(self._learning_sample(), self._fit)
        for alarm, relearn in self._adapted:
            self._caught_up(detector, alarm.row + 1).adapt(alarm, relearn)
        return self._caught_up(detector, self._rows.size)

    def _caught_up(self, detector: MultiscaleDetector, stop: int) -> MultiscaleDetector:
        """Pass it the rows up to `stop`, whose path and notices are known."""
        if detector.n_rows < stop:
            detector.skip(self._seen(detector.n_rows, stop))
        detector.notices = ()
        return detector

    def _live_detector(self) -> MultiscaleDetector:
        self._detector = self._detector or self._rebuilt_detector()
        return cast(MultiscaleDetector, self._detector)

    def _raised(self, detector: Detector, rows: Floats, change: int) -> Alarm:
        return cast(Alarm, cast(MultiscaleDetector, detector).alarm)

    def _noticed(self, detector: Detector) -> tuple[Notice, ...]:
        assert isinstance(detector, MultiscaleDetector)
        notices, detector.notices = detector.notices, ()
        return notices

    def _adapt(self, relearn: int) -> None:
        alarm = self._alarm
        assert alarm is not None
        stop = alarm.row + 1
        detector = cast(MultiscaleDetector | None, self._detector)
        self._detector = None
        if stop < self._rows.size:
            self._rows = Buffer(self._rows.view()[:stop])
            self._path = Buffer(self._path.view()[: stop - self._learn_size])
            self._labels = self._labels.head(stop)
            self._notices = tuple(notice for notice in self._notices if notice.row < stop)
            detector = detector.checkpoint if detector and self._armed_from <= stop else None
            self._armed_from = min(self._armed_from, stop)
        detector = self._caught_up(detector or self._rebuilt_detector(), stop)
        detector.adapt(alarm, relearn)
        detector.checkpoint = None
        detector.checkpoint = copy.deepcopy(detector)
        self._adapted += ((alarm, relearn),)
        self._alarm = None
        self._detector = detector

    def _room(self) -> float:
        """After an alarm the horizon counts anew, from the end of the rows that are learnt from."""
        later = self._adapted[-1][0].row + self._adapted[-1][1] - self._learn_size if self._adapted else 0
        return super()._room() + later

    def _take_over(self) -> bool:
        self._settings.setdefault("drift", "auto")
        detector = self._new_detector(self._learning_sample(), self._fit)
        stop = self._adapted[0][0].row + 1 if self._adapted else self._rows.size
        path = detector.advance(self._seen(self._learn_size, stop))[0] if stop > self._learn_size else np.empty(0)
        self._notices = self._notices or detector.notices
        if is_other := bool(self._adapted) or not np.allclose(path, self._path.view()):
            self._armed_from = self._rows.size
        return is_other or bool(self._course and self._alarm)  # revision 1 was blind after an alarm

    def _join(self, newcomers: pd.DataFrame) -> None:
        """Watch further columns from now on. They have a value, or a gap, for each row of `history`."""
        with self._transaction():
            names = (*(self._names or range(self._rows.view().shape[1])), *newcomers.columns)
            if len(names) > MAX_COLUMNS:
                raise ValueError(f"The monitor takes at most {MAX_COLUMNS} series, and would have {len(names)}.")
            values = newcomers.to_numpy(dtype=np.float64)
            start = self._course.start if self._course else 0
            self._rows = Buffer(np.hstack([self._rows.view(), values[start : start + self._rows.size]]))
            self._names = names
            self._armed_from = self._rows.size
            self._detector = None
            self._fit = replace(self._fit, arrays=self._fit.arrays | traits_of(self._live_detector()))
            if self._course:
                self._course = replace(self._course, rows=Buffer(np.hstack([self._course.rows.view(), values])))

    def _notify(self, rows_ago: int, column: Hashable) -> None:
        """Raise a notice for a gap of the caller's making, unless it only lengthens one."""
        with self._lock:
            row, c = self._rows.size - 1 - rows_ago, (self._names or ()).index(column)
            if row >= self._learn_size and np.isnan(self._rows.view()[row - 1 : row + 1, c]).tolist() == [False, True]:
                self._notices = tuple(sorted((*self._notices, Notice(row, "missing", c, 1.0)), key=lambda n: n.row))

    def _format(self) -> int:
        return 3 if self._course or self._alarm or self._armed_from else 2

    def _own_header(self) -> dict[str, Any]:
        return {"adapted": self._adapted, "notices": self._notices, "armed_from": self._armed_from}

    def _read_own(self, header: dict[str, Any]) -> None:
        shape = self._rows.view().shape
        self._adapted = tuple((archive.decode_alarm(alarm, *shape), size) for alarm, size in header.get("adapted", ()))
        self._notices = tuple(archive.decode_notice(notice, *shape) for notice in header.get("notices", ()))
        self._armed_from = header.get("armed_from", 0)
        rows = [self._learn_size - 1, *(alarm.row for alarm, _ in self._adapted)]
        if not (
            archive.within(self._armed_from, 0, shape[0] + 1)
            and (np.diff(rows) > 0).all()
            and all(
                alarm.change <= alarm.row and archive.within(size, MIN_ROWS, 2**62) for alarm, size in self._adapted
            )
        ):
            raise ValueError("its earlier alarms cannot be right")

    def _dated_anew(self, stop: int) -> tuple[int, int]:
        """So few rows lie between the change and the alarm that a restart can do without them."""
        assert self._alarm is not None
        return self._alarm.change, self._alarm.row

    def _least_rows(self) -> int:
        return MIN_ROWS

    def _relearn_size(self) -> int:
        longest = max(self._fit.arrays["cycles"][:, 0], default=0)
        return min(self._learn_size, max(RELEARN_ROWS, math.ceil(2 * longest)))

    def _describe(self, alarm: Alarm | None) -> dict[str, Any]:
        alarm = alarm or Alarm(0, 0)
        series, other, *along = (
            c if c is None or not self._names else self._names[c] for c in (alarm.series, alarm.other, *alarm.along)
        )
        what = {"kind": alarm.kind, "series": series, "other": other, "direction": alarm.direction}
        return what | {
            "size": alarm.size,
            "before": alarm.before,
            "after": alarm.after,
            "along_with": tuple(along) or None,
        }

    def _snapshot(self) -> MultiscaleState:
        state = super()._snapshot()
        detector = self._live_detector()
        traits = self._fit.arrays["traits"]
        conditions = detector.noticer.conditions(detector.features.margins)._asdict()
        own: dict[str, Any] = {
            "watches": join_words(
                [kind for kind in self._settings["watch"] if kind != "dependence" or len(state.columns) > 1]
            ),
            "filter": "garch" if traits[:, 1:3].any() else None,
            "adjustments": adjustments_of(detector, traits, state.columns),
            "horizon": self.horizon,
            "notices": self._notice_table(state.columns),
            "_stopped": self._describe_stopped(conditions.pop("stopped"), state.columns),
            "_last_alarm": self._adapted[-1][0].row if self._adapted else None,
        }
        return MultiscaleState(**vars(state) | own | conditions | self._describe(self._alarm))

    def _notice_table(self, columns: tuple[Hashable, ...]) -> pd.DataFrame:
        """Building one takes longer than monitoring a row, so the last is kept."""
        if self._shown is None or self._shown[0] is not self._notices:
            self._shown = self._notices, notice_table(self._notices, self._labels.__getitem__, columns)
        return self._shown[1].copy()

    def _describe_stopped(self, last_rows: dict[int, int], columns: tuple[Hashable, ...]) -> tuple[str, ...]:
        groups: dict[tuple[int, bool], list[Hashable]] = {}
        for c, row in last_rows.items():
            groups.setdefault((row, bool(np.isnan(self._rows.view()[-1, c]))), []).append(columns[c])
        return tuple(
            f"Note that {listed(names)} {'has' if len(names) == 1 else 'have'} had "
            f"{'no' if is_empty else 'the same'} value since {name_row(self._labels, row)}."
            for (row, is_empty), names in groups.items()
        )


def checked_kinds(watch: Any) -> list[str]:
    words = [watch] if isinstance(watch, str) or not isinstance(watch, Iterable) else list(watch)
    for word in words or [words]:
        _options.choice(word, "watch", KINDS_OF_CHANGE)
    return [kind for kind in KINDS_OF_CHANGE if kind in words]
