"""Raising notices, and keeping today's volatility and mean correlation. No later row enters either."""

import math

import numpy as np

from ..._types import Bools, Floats
from ...margins.scores import median
from ...margins.structure.spells import CLOSES, OPENS, USUAL_ROWS, Turbulence
from ..notices import Conditions, Notice
from .margin_scores import ERROR, LEVEL
from .margins import Margins
from .sizes import standard_deviations
from .stale import News
from .streams import MovingMeans, Recent, run_lengths, whole_runs

_WORSE = 1.5  # a spell is noticed again at each further such factor
_LEAST_SILENCE = 5  # rows; or three times the series' longer pauses in the learning sample
_LEVEL_DECAY, _CORRELATION_DECAY = 0.9, 0.97
_SETTLING = 60  # the rows that those moving means take to start, or to follow a step
_BEYOND, _FURTHER = 0.25, 0.75  # the share of its range by which a path must leave that range: at first, and later


class Noticer:
    """Arrays are series by rows."""

    def __init__(self, margins: Margins, news: News) -> None:
        scores = margins.scores.between(0)
        values, silent, _ = news
        d, self._n_rows = values.shape
        self._turbulence = Turbulence(d)
        self._measure_turbulence(news, scores)
        # Few series that do not cluster reach the first mark by chance, and a real rise of theirs raises the alarm.
        self._opens = OPENS if margins.n_hints else OPENS * _WORSE
        self._mark = self._opens
        self._products = MovingMeans(2, _CORRELATION_DECAY)
        self._correlations = Recent(correlations := self._mean_correlation(scores[LEVEL]), USUAL_ROWS)
        self._drifting = [c for c, model in enumerate(margins.models) if model.drifts]
        self._levels = MovingMeans(len(self._drifting), _LEVEL_DECAY)
        settled = min(_SETTLING, self._n_rows // 2)
        self._ranges: dict[int | None, _Range] = {None: _Range(correlations[settled:])}
        self._ranges |= {c: _Range(path[settled:]) for c, path in self._smoothed(values).items()}
        pauses = (whole_runs(flags) for flags in silent)
        self._patience = np.array([max(_LEAST_SILENCE, 3 * np.quantile(p, 0.9) if len(p) else 0) for p in pauses])
        self._silences = run_lengths(silent, np.zeros(d, dtype=np.int64))[:, -1]
        self._is_told = self._silences == self._n_rows  # a series that has yet to start has not stopped

    def advance(self, news: News, scores: Floats, dependence_drifts: bool) -> list[Notice]:
        """Return the notices of these rows, in order."""
        values = news.values
        notices = self._spells(self._measure_turbulence(news, scores)) + self._stopped(news.silent)
        self._correlations.append(correlations := self._mean_correlation(scores[LEVEL]))
        paths: dict[int | None, Floats] = {None: correlations} if dependence_drifts else {}
        for series, path in (*paths.items(), *self._smoothed(values).items()):
            notices += [Notice(row, "drift", series, at) for row, at in self._ranges[series].left(path, self._n_rows)]
        self._n_rows += values.shape[1]
        return sorted(notices, key=lambda notice: notice.row)

    def curve(self, series: int, margins: Margins) -> tuple[Notice, ...]:
        """A trend that curves will be followed, and so raise no alarm. The next row tells of it."""
        latest = margins.values.between(self._n_rows - _SETTLING)[series]
        level = median(latest[~np.isnan(latest)])
        return (Notice(self._n_rows, "drift", series, level),) if math.isfinite(level) else ()

    def excuse(self, series: int | None) -> None:
        """An alarm has told of a step in this series, or in the dependence, so its path may leave its range."""
        if series in self._ranges:
            self._ranges[series].quiet_until = self._n_rows + _SETTLING

    def conditions(self, margins: Margins) -> Conditions:
        sizes = standard_deviations(margins.scores.between(self._n_rows - USUAL_ROWS)[ERROR])
        usual = median(sizes[~np.isnan(sizes)])
        correlations = self._correlations.between(0)
        stopped = np.flatnonzero(self._is_told & (self._silences < self._n_rows)).tolist()
        return Conditions(
            volatility=_finite(self._ratio * usual),
            usual_volatility=_finite(usual),
            correlation=next(filter(math.isfinite, correlations[: -_LEAST_SILENCE - 1 : -1].tolist()), None),
            usual_correlation=_finite(median(correlations[~np.isnan(correlations)])),
            stopped={c: self._n_rows - 1 - int(self._silences[c]) for c in stopped},
        )

    def _measure_turbulence(self, news: News, scores: Floats) -> Floats:
        """The few series that move on a holiday do not speak for all."""
        ratios = self._turbulence.advance(np.where(news.holidays, np.nan, scores[ERROR]).T)
        self._ratio = float(ratios[-1])
        return ratios

    def _spells(self, ratios: Floats) -> list[Notice]:
        notices = []
        at = 0
        while at < len(ratios):
            is_open = self._mark > self._opens
            passes = (ratios[at:] > self._mark) | ((ratios[at:] < CLOSES) & is_open)
            at += int(passes.argmax())
            if not passes.any():
                break
            ratio = float(ratios[at])
            notices.append(Notice(self._n_rows + at, "calm" if ratio < CLOSES else "turbulence", None, ratio))
            self._mark = max(OPENS * _WORSE ** (1 + math.floor(math.log(max(ratio, 1) / OPENS, _WORSE))), self._opens)
            at += 1
        return notices

    def _stopped(self, silent: Bools) -> list[Notice]:
        if not silent.any():
            self._silences, self._is_told = np.zeros_like(self._silences), np.zeros_like(self._is_told)
            return []
        runs = run_lengths(silent, self._silences)
        is_long = (runs >= self._patience[:, None]) | (self._is_told[:, None] & (runs > np.arange(silent.shape[1])))
        starts = is_long & ~np.column_stack([self._is_told, is_long[:, :-1]])
        self._silences, self._is_told = runs[:, -1], is_long[:, -1]
        return [Notice(self._n_rows + t, "missing", c, float(runs[c, t])) for c, t in np.argwhere(starts).tolist()]

    def _mean_correlation(self, scores: Floats) -> Floats:
        """A moving mean of the products of the pairs' scores, over that of their squares."""
        if len(scores) == 1:
            return np.full(scores.shape[1], np.nan)
        known = ~np.isnan(scores)
        z = np.where(known, scores, 0)
        counts = known.sum(axis=0)
        counts = np.where(counts > 1, counts, np.nan)
        # Unlike `sum`, `cumsum` adds in one order for any number of rows.
        totals, squares = z.cumsum(axis=0)[-1], (z * z).cumsum(axis=0)[-1]
        products, variances = self._products.advance(np.array([(totals**2 - squares) / (counts - 1), squares]) / counts)
        return np.where(np.isnan(counts), np.nan, products[1:] / np.maximum(variances[1:], 1e-300))

    def _smoothed(self, values: Floats) -> dict[int, Floats]:
        if not self._drifting:
            return {}
        paths = self._levels.advance(np.clip(values[self._drifting], -1e300, 1e300))[:, 1:]
        return dict(zip(self._drifting, paths, strict=True))


class _Range:
    """The range of a path. It grows when the path clearly leaves it."""

    def __init__(self, learnt: Floats) -> None:
        known = learnt[~np.isnan(learnt)]
        self._low, self._high = (float(known.min()), float(known.max())) if len(known) else (math.nan, math.nan)
        self._share = _BEYOND
        self.quiet_until = 0

    def left(self, path: Floats, first_row: int) -> list[tuple[int, float]]:
        """The rows at which it grew, and the path there."""
        found: list[tuple[int, float]] = []
        at = 0
        while True:
            margin = self._share * (self._high - self._low)
            beyond = (path[at:] < self._low - margin) | (path[at:] > self._high + margin)
            if not beyond.any():
                return found
            at += int(beyond.argmax())
            value = float(path[at])
            self._low, self._high = min(self._low, value), max(self._high, value)
            self._share = _FURTHER
            if first_row + at >= self.quiet_until:
                found.append((first_row + at, value))


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
