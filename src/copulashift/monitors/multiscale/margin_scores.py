"""Turning one series into scores of its level and its spread that are independent and standard while nothing changes."""

import copy
import functools
import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from ... import _kernels
from ..._types import Floats, Ints
from ...margins.scores import standardised
from ...margins.structure.seasons import Cycle
from .margin_plan import Plan, moved_waves, plan_after_change, plan_for, stride_of

LEVEL, SPREAD, PLAIN, ERROR = range(4)  # the error is in the units of the data
CLEAR_CLUSTERING = 2.33  # the evidence at a level of 1%
_LEAST_TURNS = 1.5
_SCORE_STEPS = 1024  # as in csrc/kernels/multiscale.h
_FLAT = 1e-6  # the precision of a prior that says nothing
# The constant and the four moving averages of a stock's variance, as priors.
_USUAL_SIZES = (0.1, 0.1, 0.1, 0.4, 0.3)
_SIZE_PRECISIONS = (50, 16, 16, 16, 16)
_CALM_SIZES = (1, 0, 0, 0, 0)
_MEMORY_DEVIATIONS = np.array([0.3, 0.15])  # of the two memories' priors, as shares of what the lags leave unexplained
_HELD, _LOOSE = 500, 10  # the values that a model from before a change counts for, if it still fits, and if not
_SAME_SIZE = 15  # the precision of a variance that seems not to have changed: that of 50 values
_MISFIT_Z = 2.5  # of the scores' autocorrelation or trend
_LEAST_FOR_OWN_PLAN = 40
_UNJUDGED = 6  # the latest values, which may be those of a second step
_LARGEST_UNIT = 1e290  # so that no error, nor a sum of them, overflows
_LONG_GAP, _MOST_SETTLING = 10, 40  # in rows; the slower memory of the model has 33
_WIDER_BOUNDS = 4  # after a change, the variance of a score is taken to be 1 + this over the number of values since


@functools.cache
def score_integrals() -> Floats:
    """For a uniform rank u, the integrals of the normal score of u, and of that of its distance from a half."""
    u = (np.arange(_SCORE_STEPS) + 0.5) / _SCORE_STEPS
    scores = special.ndtri([u, abs(2 * u - 1)])
    return np.pad(np.cumsum(scores / scores.std(axis=1, keepdims=True), axis=1), ((0, 0), (1, 1)))


@dataclass(frozen=True)
class Rules:
    """What the models of a group of series have in common."""

    least_values: int
    cycles: tuple[Cycle, ...] = ()
    clusters: bool | None = False  # None leaves it to each series
    may_cluster: bool = False  # whether the other series hint at it
    is_pool: bool = False
    least_lags: int = 2
    remembers: bool = False  # False leaves it to each series
    least_drift: float = math.inf  # the evidence beyond which drift is allowed for

    @property
    def least_span(self) -> float:
        return _LEAST_TURNS * max((cycle.rows for cycle in self.cycles), default=0)


class MarginScores:
    """A series that has too few values in the learning sample has no scores until it has enough."""

    def __init__(
        self, rules: Rules, column: int, n_columns: int, values: Floats, times: Floats, first_row: int = 0
    ) -> None:
        """Make the plan, if these first values allow. `learn` must follow."""
        self.rules = rules
        self._column = column
        self._n_columns = n_columns
        self._model: _kernels.OnlineMargin | None = None
        self._held = (values, times)
        self._n_rows = first_row + len(values)
        self._n_values: int | None = None  # since a change, while they are too few for a plan of their own
        self._last_time = float(times[~np.isnan(values)].max(initial=-np.inf))
        self._settled_time = -np.inf
        self.plan = self._planned(values, times)
        self.clusters = self.remembers = self.drifts = False
        self.has_settled = False  # whether, after a change, enough values have fitted the old model at a new level

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = copy.copy(self)
        twin._model = copy.deepcopy(self._model)
        return twin

    def learn(self) -> Floats:
        """Return the level, the spread, the plain value and the error of each row so far, as four rows."""
        (values, times), plan = self._held, self.plan
        if plan is None:
            return np.full((4, len(values)), np.nan)
        rules = self.rules
        self.clusters = (rules.may_cluster or self.hints_at_clustering) if rules.clusters is None else rules.clusters
        self.drifts = plan.drift > rules.least_drift
        self.remembers = rules.remembers or self.is_persistent or self.drifts
        self._model = self._new_model(plan, self._priors(plan), float(plan.baseline[1]) if plan.trends else 0)
        self._held = (values[:0], times[:0])
        scores = self._run(values, times, rounds=5 if plan.cycles else 3 if self.clusters or self.remembers else 1)
        self._learnt = self._model.parameters(), self._model.counts()
        return scores

    def advance(self, values: Floats, times: Floats) -> Floats:
        """The same for further rows."""
        if self._model is None:
            return self._wait(values, times)
        self._n_rows = self._n_rows + len(values)
        scores = self._run(values, times)
        if self._n_values is not None:
            counts = self._n_values + np.cumsum(~np.isnan(values))
            scores[[LEVEL, SPREAD]] /= np.sqrt(1 + _WIDER_BOUNDS / counts)
            self._n_values = int(counts[-1])
        if self.drifts:
            self._pass_over_gaps(scores, times)
        return scores

    def _pass_over_gaps(self, scores: Floats, times: Floats) -> None:
        """A level that drifts may be anywhere after a long gap, so the model gets some rows to find it."""
        assert self.plan is not None
        if len(known := np.flatnonzero(~np.isnan(scores[LEVEL]))):
            t = times[known]
            gaps = (t - np.append(self._last_time, t[:-1])) / self.plan.stride
            ends = np.where(gaps > _LONG_GAP, t + np.minimum(gaps / 2, _MOST_SETTLING) * self.plan.stride, -np.inf)
            settled = np.maximum.accumulate(np.maximum(ends, self._settled_time))
            scores[:, known[t < settled]] = np.nan
            self._last_time, self._settled_time = t[-1], settled[-1]

    def relearnt(self, values: Floats, times: Floats, first_row: int) -> "MarginScores | None":
        """A new model of later rows, if they are enough. What this one showed of clustering and drift still holds."""
        rules = replace(
            self.rules,
            least_values=min(self.rules.least_values, len(values) // 2),
            clusters=self.clearly_clusters or self.rules.clusters,
            may_cluster=self.clusters,
            remembers=self.remembers,
            least_drift=-math.inf if self.drifts else self.rules.least_drift,
        )
        margin = MarginScores(rules, self._column, self._n_columns, values, times, first_row)
        margin.learn()
        return margin if margin.plan else None

    def adapted(self, values: Floats, times: Floats, first_row: int) -> "MarginScores":
        """This model with the level and the size of a few later values, which must vary.

        Its other terms are held, or they would soak up a second step. They are let go if the values clearly misfit.
        """
        margin, scores = self._adapted(values, times, first_row, is_held=True)
        z = scores[LEVEL, ~np.isnan(values)][: -_UNJUDGED if len(values) > 4 * _UNJUDGED else None]
        patterns = z[1:] @ z[:-1] / max(z.var(), 1e-9), standardised(z) @ standardised(np.arange(float(len(z))))
        if max(map(abs, patterns)) > _MISFIT_Z * math.sqrt(len(z)):
            own = self.relearnt(values, times, first_row) if len(z) >= _LEAST_FOR_OWN_PLAN else None
            return own or self._adapted(values, times, first_row, is_held=False)[0]
        margin.has_settled = len(z) >= 2 * _UNJUDGED
        return margin

    def _adapted(self, values: Floats, times: Floats, first_row: int, is_held: bool) -> tuple["MarginScores", Floats]:
        old = self.plan
        assert old is not None
        assert self._model is not None
        margin = copy.copy(self)
        margin._n_rows = first_row + len(values)
        known = ~np.isnan(values)
        margin._n_values = int(known.sum())
        margin.has_settled = False
        margin._last_time = float(times[known][-1])
        priors = self._priors(old)
        ends = np.cumsum([len(start) for start, _ in priors.values()])
        theta, learnt = (
            dict(zip(priors, np.split(np.array(flat), ends[:-1]), strict=True))
            for flat in (self._model.parameters(), self._learnt[0])
        )
        theta |= {name: learnt[name] for name in ("lags", "memories")}  # the change itself has bent the latest ones
        slope = old.baseline[1] if old.trends else 0
        cells = values[known], times[known], margin._places(len(values))[known]
        margin.plan = plan = plan_after_change(
            old, theta["season"], theta["cycles"], slope if is_held else None, *cells
        )
        theta["season"] = plan.baseline[2:]
        theta["shape"] = moved_waves(theta["shape"], old.harmonics, theta["cycles"], plan.origin - old.origin)
        priors = margin._priors(plan)
        inherited = ("season", "lags", "memories", "cycles", "shape")
        priors |= {name: (theta[name], priors[name][1] + (_HELD if is_held else _LOOSE)) for name in inherited}
        priors["line"] = plan.baseline[:2], np.array([_FLAT, _HELD**3 / 12 if is_held else _FLAT])
        if plan.size == old.size and not self.clusters:
            priors["sizes"] = priors["sizes"][0], _SAME_SIZE
        margin._model = margin._new_model(plan, priors, slope * old.unit / plan.unit)
        counts = np.array(self._learnt[1])
        known_terms = is_held + sum(len(theta[name]) for name in inherited[:3])
        margin._model.inherit(known_terms, np.round(counts * (_HELD / counts[-1])).astype(np.int32))
        return margin, margin._run(values, times, rounds=5)

    def _run(self, values: Floats, times: Floats, rounds: int = 0) -> Floats:
        """Score the latest rows. With `rounds`, learn from them first."""
        plan = self.plan
        assert plan is not None
        assert self._model is not None
        y = plan.values(values, self._places(len(values)))
        read = slice(None) if plan.stride == 1 else ~np.isnan(values)
        y, times = y[read], times[read] / plan.stride - plan.origin
        found = np.empty((4, len(y)))
        if rounds:
            self._model.learn(y, times, rounds, found)
        elif len(y):
            self._model.advance(y, times, found)
        found[ERROR] *= min(plan.unit, _LARGEST_UNIT)
        if plan.stride == 1:
            return found
        scores = np.full((4, len(values)), np.nan)
        scores[:, read] = found
        return scores

    def _wait(self, values: Floats, times: Floats) -> Floats:
        """Hold the rows up to the first with which the series can be learnt."""
        before = len(self._held[0])
        held = np.append(self._held[0], values)
        clock = np.append(self._held[1], times)
        known = np.flatnonzero(~np.isnan(held))
        scores = np.full((4, len(values)), np.nan)
        moves = np.flatnonzero(held[known] != held[known[:1]])
        least = self.rules.least_values
        move = int(moves[0]) if len(moves) else len(known)
        skipped = max(move - 1, 0)  # a series that stands still has not started
        first = int(known[skipped]) if len(known) else len(held)
        ready = known[max(move, skipped + least - 1) :]
        ready = ready[(ready >= before) & (clock[ready] - clock[first : first + 1] >= self.rules.least_span)]
        stop = int(ready[0]) + 1 if len(ready) else len(held)
        self._held = (held[first:stop], clock[first:stop])
        self._n_rows = self._n_rows + stop - before
        if len(ready):
            self.plan = self._planned(*self._held)
            self._last_time = float(clock[stop - 1])
            self.learn()
            scores[:, stop - before :] = self.advance(held[stop:], clock[stop:])
        return scores

    def _places(self, count: int) -> Ints:
        """The numbers of the latest cells."""
        return np.arange(self._n_rows - count, self._n_rows) * self._n_columns + self._column

    def _planned(self, values: Floats, times: Floats) -> Plan | None:
        known = ~np.isnan(values)
        rules = self.rules
        x = values[known]
        t = times[known]
        if len(x) < rules.least_values or t[-1] - t[0] < rules.least_span or x.min() == x.max():
            return None
        return plan_for(x, t, self._places(len(values))[known], rules.cycles, stride_of(values), is_pool=rules.is_pool)

    def _priors(self, plan: Plan) -> dict[str, tuple[Floats, Any]]:
        """The start of each part of the kernel's `theta`, in order, and its precision."""
        rules = self.rules
        lags = plan.lags if rules.least_lags or plan.is_autocorrelated else plan.lags[:0]
        lags = np.append(lags, np.zeros(max(rules.least_lags - len(lags), 0)))
        memories = _MEMORY_DEVIATIONS if self.remembers else np.empty(0)
        frequencies = np.array([2 * math.pi / cycle.rows for cycle in plan.cycles])
        # The calendar is exact, and a period in rows is good to about a hundredth.
        errors = np.where([bool(c.unit) for c in plan.cycles], 1e-12, np.minimum(0.01 * frequencies, 0.5 / plan.span))
        shape = np.repeat([min(k**4, 100.0) for count in plan.harmonics for k in range(1, count + 1)], 2)
        sizes: tuple[Any, Any] = [1.0], _FLAT
        if self.clusters:
            sizes = (_USUAL_SIZES, np.array(_SIZE_PRECISIONS)) if self.clearly_clusters else (_CALM_SIZES, 1)
        line, season = np.split(plan.baseline, [1 + plan.has_trend])
        return {
            "line": (line, _FLAT),
            "season": (season, _FLAT),
            "lags": (lags, 1),
            "memories": (np.zeros(len(memories)), (memories * max(1 - lags.sum(), 0.02)) ** -2),
            "cycles": (frequencies, errors**-2),
            "shape": (np.zeros(len(shape)), shape),
            "sizes": (np.array(sizes[0], dtype=float), sizes[1]),
        }

    def _new_model(self, plan: Plan, priors: dict[str, tuple[Floats, Any]], slope: float) -> _kernels.OnlineMargin:
        top, mean = plan.scale.floor()
        return _kernels.OnlineMargin(
            plan.has_trend,
            len(priors["lags"][0]),
            self.remembers,
            self.clusters,
            plan.harmonics,
            (slope, *plan.plain_lags),
            (top / plan.size, mean / plan.size),
            np.concatenate([start for start, _ in priors.values()]),
            np.concatenate([np.zeros(len(start)) + precision for start, precision in priors.values()]),
            score_integrals(),
        )

    @property
    def clearly_clusters(self) -> bool:
        is_clear = self.rules.clusters or (self.plan is not None and self.plan.clustering > CLEAR_CLUSTERING)
        return bool(self.clusters and is_clear)

    @property
    def has_normal_scale(self) -> bool:
        return self.plan is not None and self.plan.scale.knots is not None

    @property
    def is_persistent(self) -> bool:
        return self.plan is not None and (self.plan.remembers or self.plan.is_autocorrelated)

    @property
    def hints_at_clustering(self) -> bool:
        """Clustering that is missed raises an alarm, so a hint is enough; a fainter one where the tails are heavy."""
        return self.plan is not None and self.plan.clustering > (-0.5 if self.plan.has_heavy_tails else 1.5)
