"""The multiscale detector: scores of level, spread and dependence, summed over windows of every length."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ... import _kernels, _parallel
from ..._types import Floats, Ints
from ..calibration.spending import window_weights
from ..interface import Alarm
from ..notices import Notice
from .clock import Clock
from .design import ALL_PAIRS, BLOCK, PAIRS, Design, Group
from .drift import Drift
from .features import Features
from .findings import Crossing, alarm_of, changed_pairs
from .noticing import Noticer
from .stale import StaleValues

_CELLS_PER_CHUNK = 1 << 19
_SHARES = {"each": 0.5, "all": 0.5}
_SHARES_OF_DEPENDENCE = {"pair": 0.2, "each": 0.15, "all": 0.65}
_HASTE = 0.7  # a block is as long as eight rows, so the shortest windows matter most
_MANY_PAIRS = 0.25  # the share whose change moves the variance of a sum over all series


class MultiscaleDetector:
    """Its value is the largest sum of any feature over any window, as a share of that window's critical value.

    Rows have a last column with their `instants`. `alarm` describes the first crossing, until `adapt` is called.
    """

    def __init__(self, learn: Floats, design: Design) -> None:
        self._design = design
        self.n_rows = self._m = len(learn)
        self._held = 0.0
        self.alarm: Alarm | None = None
        self.notices: tuple[Notice, ...] = ()
        self.checkpoint: MultiscaleDetector | None = None  # a copy from the last alarm, to go back to the next one from
        raw = np.ascontiguousarray(learn[:, :-1].T)
        self.stale = StaleValues(raw)
        news = self.stale.advance(raw)
        self.clock = Clock(news.values, learn[:, -1], design.cycles, design.zone)
        self.features = Features(news.values, self.clock.first_times, replace(design, cycles=self.clock.cycles))
        self.noticer = Noticer(self.features.margins, news)
        self.drift = Drift(self.features, self._m) if design.drifts else None
        self._weights = {}
        self._scans = {}
        self._since = {group: np.full(size, self._m) for group, size in self.features.sizes.items()}
        kinds = {group.kind for group in self.features.sizes}
        for group, size in self.features.sizes.items():
            shares = _SHARES_OF_DEPENDENCE if group.kind == "dependence" else _SHARES
            share = shares[group.of] / sum(shares[of] for kind, of in self.features.sizes if kind == group.kind)
            budget = -math.log1p(-design.alpha) * share / len(kinds) / size
            steps = None if design.steps is None else design.steps // group.stride
            haste = _HASTE if group == ALL_PAIRS else 0
            weights, ends = window_weights(budget, self._m // group.stride, steps, haste, self.features.leverage(group))
            self._weights[group] = weights
            self._scans[group] = _kernels.WindowScans(size, weights, ends)
        self._review()

    def skip(self, rows: Floats) -> None:
        self.advance(rows)

    def advance(self, rows: Floats) -> tuple[Floats, Ints]:
        """The changes are left at 0: `alarm` dates the first."""
        values = np.zeros(len(rows))
        parts = _parallel.chunks(len(rows), min(_CELLS_PER_CHUNK // rows.shape[1], 1 << 15))
        with _parallel.progress(len(parts), "Monitoring") as tick:
            for part in parts:
                start = part.start
                while start < part.stop:
                    stop = int(min(part.stop, start + self._prepare() - self.n_rows))
                    self._take(rows[start:stop], values[start:stop])
                    start = stop
                tick()
        return values, np.zeros(len(rows), dtype=np.int64)

    def adapt(self, alarm: Alarm, relearn: int) -> None:
        """Learn again what this alarm, at the latest row, found to have changed. A series takes `relearn` rows for it."""
        features = self.features
        start = (alarm.change + alarm.row + 1) // 2  # so that a change which is dated too early does no harm
        self._dismiss()
        if alarm.kind == "dependence":
            pairs = changed_pairs(alarm, features)
            features.relearn_pairs(pairs, start)
            self._forget(PAIRS, pairs)
            for group, pool in features.pools.items():
                if len(pairs) >= _MANY_PAIRS * len(features.pairs):
                    pool.follow_variance(has_jumped=True)
                if group.kind == "dependence":
                    self._forget(group, range(features.sizes[group]))
            self.noticer.excuse(None)
            if self.drift:
                self.drift.leave_out(alarm.change, self.n_rows)
            return
        columns = range(len(features.margins.models)) if alarm.series is None else [alarm.series, *alarm.along]
        for c in columns:
            features.margins.relearn(c, start, relearn)
            self.noticer.excuse(c)
        for group in features.sizes:
            if group.kind != "dependence":
                self._forget(group, columns if group.of == "each" else [0])

    def _prepare(self) -> float:
        """Do what is due before the next row, and return the row before which something is due again."""
        margins = self.features.margins
        if self.n_rows == self._design.armed_from:
            self._dismiss()
        review = self.drift.due if self.drift and not self.alarm else math.inf  # a change is no evidence of drift
        if review <= self.n_rows:
            review = self._review()
        if margins.due <= self.n_rows:
            margins.refit()
            self._weigh()
        return min(margins.due, review, self._design.armed_from if self.n_rows < self._design.armed_from else math.inf)

    def _review(self) -> float:
        if not self.drift:
            return math.inf
        for c in self.drift.review(self.features):
            self.notices += self.noticer.curve(c, self.features.margins)
        self._weigh()
        return self.drift.due

    def _weigh(self) -> None:
        if self.drift:
            for group, scans in self._scans.items():
                scans.weigh(range(self.features.sizes[group]), self._weights[group])
                for features, factors in self.drift.factors(self.features, group):
                    scans.weigh(features, self._weights[group] / np.sqrt(factors))

    def _take(self, rows: Floats, ratios: Floats) -> None:
        news = self.stale.advance(np.ascontiguousarray(rows[:, :-1].T))
        found, scores = self.features.advance(news.values, self.clock.advance(news.values, rows[:, -1]))
        if notices := self.noticer.advance(news, scores, bool(self.drift and self.drift.variances)):
            self.notices += tuple(notices)
        n = len(ratios)
        started = (self.n_rows - self._m) % BLOCK
        by_block = np.append(self._held, np.zeros((started + n) // BLOCK))
        for group, some in found.items():
            self._scans[group].advance(some, by_block[1:] if group.kind == "dependence" else ratios)
        np.maximum(ratios, by_block[np.arange(started + 1, started + n + 1) // BLOCK], out=ratios)
        self._held = by_block[-1]
        if self.alarm is None and self.n_rows >= self._design.armed_from and ratios.max() > 1:
            self.alarm = alarm_of(self._crossings(), self.features, self._since)
        self.n_rows += n

    def _crossings(self) -> list[Crossing]:
        return [
            Crossing(self._m + (time + 1) * group.stride - 1, ratio, group, feature, window)
            for group, scans in self._scans.items()
            for time, ratio, feature, window in scans.crossings()
        ]

    def _dismiss(self) -> None:
        self.alarm = None
        for crossing in self._crossings():
            self._forget(crossing.group, [crossing.feature])

    def _forget(self, group: Group, features: Iterable[int]) -> None:
        self._scans[group].forget(features := list(features))
        self._since[group][features] = self.n_rows
        if group.kind == "dependence":
            self._held = 0.0
