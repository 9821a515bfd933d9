"""The monitor of level, spread and dependence over windows of every length."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ... import _options, _parallel
from ..._labels import describe_series, join_words
from ..._table import Table, as_table
from ..._types import Data, Floats
from ...margins.structure.seasons import check_season
from ..base import RELEARN_ROWS, Monitor
from ..interface import KINDS_OF_CHANGE, Alarm, Detector, Fit, steps_until
from ..notes import listed, wandering_notes
from ..state import MonitorState, describe_change
from ..volatility import clustering_note, warn
from .cycles import Clock
from .detector import MultiscaleDetector
from .features import NEIGHBOURS, Design, Features
from .margin_scores import CLEAR_CLUSTERING, MarginScores

MIN_ROWS = 50
MAX_COLUMNS = 500
_ROWS_FOR_CLUSTERING = 400
_TRAITS = (
    "autocorrelation",
    "volatility clustering",
    "possible volatility clustering",
    "a steady trend",
    "ties or skewness",
)


@dataclass(frozen=True, eq=False, repr=False)
class MultiscaleState(MonitorState):
    """A snapshot of a `MultiscaleMonitor`. It has all attributes of `MonitorState`, and says what changed.

    Attributes
    ----------
    kind : {"level", "spread", "dependence"} or None
        What raised the alarm. This and the next three are None without one.
    series
        The column that changed, by name or by position from 0; None if it was all series together.
    other
        The second column, if the dependence of one pair changed; otherwise None.
    direction : {"up", "down"} or None
    adjustments : tuple of str
        What the monitor found in the learning sample and allows for, such as a season.
    horizon : int or None
        The total number of rows that it takes.

    Examples
    --------
    >>> x = np.random.default_rng(1).standard_normal((600, 3))
    >>> x[500:, 2] *= 4
    >>> state = cs.MultiscaleMonitor(x[:400]).update(x[400:])
    >>> state.kind, state.series, state.direction
    ('spread', 2, 'up')
    """

    kind: str | None
    series: Hashable
    other: Hashable
    direction: str | None
    adjustments: tuple[str, ...]
    horizon: int | None

    def _finding(self) -> str:
        return describe_change(str(self.kind), self.series, self.other, str(self.direction))

    def _verdict(self) -> str:
        if self.alarm:
            return super()._verdict()
        return f"No alarm: there is no evidence so far of a change in {self._subject()}."

    def _subject(self) -> str:
        return describe_series(self.watches, self.columns)

    def _remarks(self) -> list[str]:
        ended = ["The horizon is used up: this monitor takes no more rows."] * (self.n_rows == self.horizon)
        allowed = [f"Allows for {'; '.join(self.adjustments)}."] * bool(self.adjustments)
        return allowed + ended


class MultiscaleMonitor(Monitor):
    """Watch the level, the spread and the dependence of 1 to 500 series, and react quickly at any age.

    Each series has a model of its trend, season, autocorrelation and volatility clustering, which goes on learning as
    rows arrive. Its errors are ranked among the earlier ones. The ranks' scores, for each series, for pairs and for
    all together, are summed over the latest 3, 4, ... rows, up to all. An alarm says which of them stood out, in which
    direction, and since when. No seed is needed.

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
        allowed for, a turbulent spell is no change, and only an abrupt and large change of the spread is found.
    season : "auto", None or float, default "auto"
        Look for cycles in the learning sample, allow for none, or give a period in rows. The sample must hold two
        periods.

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
    _format = 2
    _takes_gaps = True
    _filters = ("auto", "garch")

    def __init__(
        self,
        learn: Data,
        *,
        watch: str | Sequence[str] = KINDS_OF_CHANGE,
        alpha: float = 0.05,
        horizon: int | None = None,
        filter: str | None = "auto",
        season: str | float | None = "auto",
    ) -> None:
        table = self._checked(learn, ordered=True)
        if _options.real(alpha, "alpha", 0, 1) > 0.5:
            raise ValueError(f"`alpha` must be at most 0.5, not {alpha}.")
        settings = {
            "watch": checked_kinds(watch),
            "steps": None if horizon is None else min(steps_until(horizon, table.n_rows), 2**53),
            "season": check_season(season, table.n_rows),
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

    def _fit_to(self, table: Table) -> Fit:
        return self._fitted(table)[0]

    def _fitted(self, table: Table) -> tuple[Fit, Detector]:
        """What an earlier learning sample showed of a season and of clustering still holds after a restart."""
        if self._settings["watch"] == ["dependence"] and table.n_columns == 1:
            raise ValueError('watch="dependence" needs at least two series, and `learn` has one.')
        earlier = self._fit.arrays if hasattr(self, "_fit") else None
        clock = Clock.of(table, self._settings["season"], Clock.from_arrays(earlier) if earlier else None)
        arrays = clock.arrays() | {"clustered_before": np.array(earlier["clusters"] if earlier else 0.0)}
        detector = MultiscaleDetector(clock.stamped(table), self._design(arrays))
        arrays["traits"] = np.array([_traits(margin) for margin in detector.features.margins], dtype=float)
        arrays["clusters"] = np.array(float(detector.features.clearly_clusters))
        return Fit(1.0, "approximate", arrays, self._notes(table, detector.features)), detector

    def _notes(self, table: Table, features: Features) -> tuple[str, ...]:
        notes = []
        clustered = clustering_note(table) if self._settings["filter"] is None else None
        if late := [name for name, margin in zip(table.columns, features.margins, strict=True) if not margin.plan]:
            notes.append(
                f"There is too little to learn from in {listed(late)}, so watching starts when there is enough."
            )
        notes += wandering_notes(table)
        if clustered and "spread" in self._settings["watch"]:
            notes.append(clustered)
            warn(clustered)
        is_first = not hasattr(self, "_fit")
        may_miss = self._settings["filter"] == "auto" and not features.clearly_clusters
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

    def _design(self, arrays: dict[str, Floats]) -> Design:
        settings = self._settings
        clusters = {"auto": bool(arrays["clustered_before"]) or None, "garch": True, None: False}[settings["filter"]]
        return Design(
            tuple(checked_kinds(settings["watch"])),
            self._alpha,
            settings["steps"],
            Clock.from_arrays(arrays).cycles,
            clusters,
        )

    def _new_detector(self, learn: Floats, fit: Fit) -> Detector:
        return MultiscaleDetector(learn, self._design(fit.arrays))

    def _inputs(self, table: Table) -> Floats:
        return Clock.from_arrays(self._fit.arrays).stamped(table)

    def _seen(self, stop: int) -> Floats:
        return self._inputs(Table(self._rows.view()[:stop], None, self._labels.index()[:stop]))

    def _learning_sample(self) -> Floats:
        return self._seen(self._learn_size)

    def _rebuilt_detector(self) -> Detector:
        learn, rows = np.split(self._seen(self._rows.size), [self._learn_size])
        detector = self._new_detector(learn, self._fit)
        detector.skip(rows)
        return detector

    def _gives_same_path(self) -> bool:
        learn, rows = np.split(self._seen(self._rows.size), [self._learn_size])
        return np.allclose(self._new_detector(learn, self._fit).advance(rows)[0], self._path.view())

    def _raised(self, detector: Detector, rows: Floats, change: int) -> Alarm:
        assert isinstance(detector, MultiscaleDetector)
        return detector.explain(np.concatenate([self._seen(self._rows.size), rows]))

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
        series, other = (c if c is None or not self._names else self._names[c] for c in (alarm.series, alarm.other))
        return {"kind": alarm.kind, "series": series, "other": other, "direction": alarm.direction}

    def _snapshot(self) -> MultiscaleState:
        state = super()._snapshot()
        arrays = self._fit.arrays
        adjustments = [str(cycle) for cycle in Clock.from_arrays(arrays).cycles]
        for trait, flags in zip(_TRAITS, arrays["traits"].T.tolist(), strict=True):
            if names := [name for name, flag in zip(state.columns, flags, strict=True) if flag]:
                adjustments.append(f"{trait} in {'all series' if len(names) == len(flags) > 1 else listed(names)}")
        own: dict[str, Any] = {
            "watches": join_words(
                [kind for kind in self._settings["watch"] if kind != "dependence" or len(state.columns) > 1]
            ),
            "filter": "garch" if arrays["traits"][:, 1:3].any() else None,
            "adjustments": tuple(adjustments),
            "horizon": self.horizon,
        }
        return MultiscaleState(**vars(state) | own | self._describe(self._alarm))


def checked_kinds(watch: Any) -> list[str]:
    words = [watch] if isinstance(watch, str) or not isinstance(watch, Iterable) else list(watch)
    for word in words or [words]:
        _options.choice(word, "watch", KINDS_OF_CHANGE)
    return [kind for kind in KINDS_OF_CHANGE if kind in words]


def _traits(margin: MarginScores) -> list[bool]:
    """In the order of `_TRAITS`."""
    if (plan := margin.plan) is None:
        return [False] * len(_TRAITS)
    is_clear = margin.rules.clusters is True or plan.clustering > CLEAR_CLUSTERING
    clusters = [margin.clusters and is_clear, margin.clusters and not is_clear]
    return [plan.is_autocorrelated, *clusters, plan.trends, plan.scale.knots is not None or plan.scale.step > 0]
