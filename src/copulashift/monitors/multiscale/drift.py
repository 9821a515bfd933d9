"""Allowing for drift: sums over long windows vary more where a level or the dependence wanders.

The evidence is reviewed whenever the rows have grown by a tenth. The constants were set on the data without a break of
studies/unchanged.py, with other draws than the published ones.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..._types import Floats
from ...margins.scores import standardised, uniform_scores
from ..calibration.spending import WINDOWS
from .design import ALL_PAIRS, BLOCK, PAIRS, Group
from .features import Features
from .margin_scores import LEVEL, SPREAD
from .streams import MovingSums

_GROWTH = 1.1
_LEVEL_DRIFT = 60.0  # a window of w among n rows has 1 + this times w / n the variance
_MANY_SERIES = 0.25  # the share of drifting series that makes their sum drift too
# The dependence drifts like an autoregression of this persistence from block to block.
_PERSISTENCE = 0.92
_MEMORY = 2 / (1 - _PERSISTENCE)  # blocks, beyond which a longer window varies little more
_USUAL_VARIANCE = 0.07  # of the drift in the score of a pair of stocks
_CAUTION, _LEAST_VARIANCE = 0.5, 0.03  # standard errors added to its estimate, and the least that is allowed for
_LEAST_BLOCKS, _MOST_BLOCKS, _MOST_PAIRS = 40, 2048, 128
_GATES = {PAIRS: (1.5, 3.0), ALL_PAIRS: (2.5, 3.0)}  # the least and the largest z that is asked for
_CURVE_Z, _TREND_Z = 3.0, 8.0  # a curve is looked for only in a plain trend
_LEAST_SLIDING = 100  # rows


class Drift:
    """What the rows so far show of drift. `due` is the row before which `review` must be called."""

    def __init__(self, features: Features, learn_size: int) -> None:
        self.due = learn_size
        self.variances: dict[Group, float] = {}  # of the drift in the scores of the dependence, if it drifts
        self._learn_size = learn_size
        self._changed: list[tuple[int, int]] = []  # the rows from each change of the dependence to its alarm
        self._curves = _Curves(features)

    def leave_out(self, start: int, stop: int) -> None:
        self._changed.append((start, stop))

    def review(self, features: Features) -> list[int]:
        """Return the series whose trend was found to curve."""
        now = features.margins.values.size
        self.due = self._learn_size + BLOCK * math.ceil((_GROWTH * now - self._learn_size) / BLOCK)
        if PAIRS in features.sizes:
            self._review_dependence(features, now)
        watches_margins = any(group.kind != "dependence" for group in features.sizes)
        return self._curves.review(features, now) if watches_margins and now > self._learn_size else []

    def factors(self, features: Features, group: Group) -> Iterator[tuple[Sequence[int], Floats]]:
        """Features that drift, with the variance of each window's sum over that without drift."""
        if group.kind == "dependence":
            if self.variances:
                yield range(features.sizes[group]), 1 + self.variances[group] * WINDOWS / (1 + WINDOWS / _MEMORY)
            return
        margins = features.margins
        drifting = [c for c, model in enumerate(margins.models) if model.drifts and group.kind == "level"]
        rows = dict.fromkeys(drifting, margins.values.size) | margins.followed()
        if group.of == "all":
            rows = {0: min(rows.values())} if len(rows) >= _MANY_SERIES * len(margins.models) else {}
        for n in set(rows.values()):
            yield [c for c, count in rows.items() if count == n], 1 + _LEVEL_DRIFT * WINDOWS / n

    def _review_dependence(self, features: Features, now: int) -> None:
        """The latest rows are left out, so that a change which is about to raise the alarm is not taken for drift."""
        found = {}
        for group in (group for group in features.sizes if group.kind == "dependence"):
            scores = features.between(group, now - _MOST_BLOCKS * BLOCK, now)
            scores = scores[:: -(-len(scores) // _MOST_PAIRS)]
            rows = now - BLOCK * np.arange(scores.shape[1], 0, -1)
            is_used = rows < max(now / _GROWTH, self._learn_size)
            for start, stop in self._changed:
                is_used &= (rows < start) | (rows >= stop)
            if is_used.sum() < _LEAST_BLOCKS:
                return
            found[group] = _slow_variance(scores[:, is_used], int((rows[is_used] < self._learn_size).sum()))
        lenience = 1.0 if self.variances else 0.0
        drifts = any(
            variance > (np.clip(_USUAL_VARIANCE / 2 / error, *_GATES[group]) - lenience) * error
            for group, (variance, error) in found.items()
            if group in _GATES
        )
        self.variances = {
            group: max(v + _CAUTION * error, _LEAST_VARIANCE) for group, (v, error) in found.items() if drifts
        }
        for group, pool in features.pools.items():
            if drifts and group.kind != "dependence":
                pool.follow_variance(has_jumped=False)


def _slow_variance(scores: Floats, n_learnt: int) -> tuple[float, float]:
    """Estimate the variance of the scores' drift, and its error. The first `n_learnt` were centred on their own mean."""
    known = ~np.isnan(scores)
    scores = np.where(known, scores, 0)
    past = _PERSISTENCE * MovingSums(np.zeros(len(scores)), _PERSISTENCE).advance(scores)[:, :-1]
    terms = (scores * past).sum(axis=0)
    terms[:n_learnt] += (scores[:, :n_learnt] ** 2).sum(axis=0) / max(n_learnt, 1) * _PERSISTENCE / (1 - _PERSISTENCE)
    expected = max(known.sum(), 1) * _PERSISTENCE**2 / (1 - _PERSISTENCE**2)
    return float(terms.sum() / expected), max(math.sqrt(terms.var() * len(terms)) / expected, 1e-12)


class _Curves:
    """Looks for a curve in a series' trend, or a spread that grows with it, as with exponential growth.

    A line leaves of a parabola scores that grow like the square of the time; a constant leaves of a line ones that grow
    like the time. Their weighted sums are the best tests, so they pass `_CURVE_Z` before a window raises the alarm.
    """

    def __init__(self, features: Features) -> None:
        scores = features.margins.scores.between(0)[[LEVEL, SPREAD]]
        self._seen = m = scores.shape[-1]
        t = np.arange(m) - (m - 1) / 2
        weights = np.array([t**2 - np.mean(t**2), t])[:, None]
        self._sums = np.nansum(scores * weights, axis=-1)
        self._squares = (~np.isnan(scores) * weights**2).sum(axis=-1)
        self._starts = np.zeros(scores.shape[1], dtype=np.int64)

    def review(self, features: Features, now: int) -> list[int]:
        margins = features.margins
        scores = margins.scores.between(self._seen)[[LEVEL, SPREAD]]
        renewed = margins.starts > self._starts
        self._sums[:, renewed] = self._squares[:, renewed] = 0
        self._starts = np.maximum(self._starts, margins.starts)
        ages = np.maximum(np.arange(now - scores.shape[-1], now) - self._starts[:, None], 0.0)
        weights = np.where(np.isnan(scores), 0, [ages**2 / 6, ages / 2])
        self._sums += np.einsum("kct,kct->kc", np.nan_to_num(scores), weights)
        self._squares += np.einsum("kct,kct->kc", weights, weights)
        self._seen = now
        curving = []
        for c in np.flatnonzero((self._sums**2 > _CURVE_Z**2 * self._squares).any(axis=0)).tolist():
            model, plan = margins.models[c], margins.relearning.get(c)
            if model.plan and not model.drifts and (not plan or plan.sliding) and _trends(features, c):
                size = (plan.size if plan else now - int(self._starts[c])) // 2
                margins.slide(c, max(size, _LEAST_SLIDING, math.ceil(1.5 * model.rules.least_span)))
                self._starts[c] = now
                self._sums[:, c] = self._squares[:, c] = 0
                curving += [] if plan else [c]
        return curving


def _trends(features: Features, c: int) -> bool:
    """Whether both halves of the series' regime clearly slope the same way, as they would not around a step."""
    values, times = features.margins.values.between(int(features.margins.starts[c]))[[c, -1]]
    known = ~np.isnan(values)
    y, t = uniform_scores(values[known]), times[known]
    halves = [
        standardised(y[part]) @ standardised(t[part]) / math.sqrt(len(part))
        for part in np.array_split(np.arange(len(y)), 2)
    ]
    return bool(abs(standardised(y) @ standardised(t)) > _TREND_Z * math.sqrt(len(y)) and halves[0] * halves[1] > 4)
