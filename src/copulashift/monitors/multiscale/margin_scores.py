"""Turning one series into scores of its level and its spread that are independent and standard while nothing changes."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ... import _kernels
from ..._types import Floats, Ints
from ...margins.structure.seasons import Cycle
from .margin_plan import Plan, plan_for

LEVEL, SPREAD, PLAIN = range(3)
CLEAR_CLUSTERING = 2.33  # the evidence at a level of 1%
_LEAST_TURNS = 1.5
_SCORE_STEPS = 1024  # as in csrc/kernels/multiscale.h
_FLAT = 1e-6  # the precision of a prior that says nothing
# The constant and the four moving averages of a stock's variance, as priors.
_USUAL_SIZES = (0.1, 0.1, 0.1, 0.4, 0.3)
_SIZE_PRECISIONS = (50, 16, 16, 16, 16)
_CALM_SIZES = (1, 0, 0, 0, 0)
_MEMORY_DEVIATIONS = np.array([0.3, 0.15])  # of the two memories' priors, as shares of what the lags leave unexplained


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

    @property
    def least_span(self) -> float:
        return _LEAST_TURNS * max((cycle.rows for cycle in self.cycles), default=0)


class MarginScores:
    """A series that has too few values in the learning sample has no scores until it has enough."""

    def __init__(self, rules: Rules, column: int, n_columns: int, values: Floats, times: Floats) -> None:
        """Make the plan, if these first values allow. `learn` must follow."""
        self.rules = rules
        self._column = column
        self._n_columns = n_columns
        self._model: _kernels.OnlineMargin | None = None
        self._held = (values, times)
        self._n_rows = len(values)
        self.plan = self._planned(values, times)
        self.clusters = self.remembers = False

    def learn(self) -> Floats:
        """Return the level, the spread and the plain value of each row so far, as three rows."""
        (values, times), plan = self._held, self.plan
        scores = np.full((3, len(values)), np.nan)
        if plan is not None:
            self._model = self._new_model(plan)
            self._held = (values[:0], times[:0])
            rounds = 5 if plan.cycles else 3 if self.clusters or self.remembers else 1
            self._model.learn(plan.values(values, self._places(len(values))), times - plan.origin, rounds, scores)
        return scores

    def advance(self, values: Floats, times: Floats) -> Floats:
        """The same for further rows."""
        if self._model is None or self.plan is None:
            return self._wait(values, times)
        scores = np.empty((3, len(values)))
        self._n_rows = self._n_rows + len(values)
        self._model.advance(self.plan.values(values, self._places(len(values))), times - self.plan.origin, scores)
        return scores

    def _wait(self, values: Floats, times: Floats) -> Floats:
        """Hold the rows up to the first with which the series can be learnt."""
        before = len(self._held[0])
        held = np.append(self._held[0], values)
        clock = np.append(self._held[1], times)
        known = np.flatnonzero(~np.isnan(held))
        scores = np.full((3, len(values)), np.nan)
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
        return plan_for(x, t, self._places(len(values))[known], rules.cycles, is_pool=rules.is_pool)

    def _new_model(self, plan: Plan) -> _kernels.OnlineMargin:
        rules = self.rules
        self.clusters = (rules.may_cluster or self.hints_at_clustering) if rules.clusters is None else rules.clusters
        self.remembers = rules.remembers or self.is_persistent
        lags = plan.lags if rules.least_lags or plan.is_autocorrelated else plan.lags[:0]
        lags = np.append(lags, np.zeros(max(rules.least_lags - len(lags), 0)))
        parts: list[tuple[Any, Any]] = [  # starts, and their precisions
            (plan.baseline, _FLAT),
            (lags, 1),
            (
                np.zeros(2)[: 2 * self.remembers],
                (_MEMORY_DEVIATIONS[: 2 * self.remembers] * max(1 - lags.sum(), 0.02)) ** -2,
            ),
        ]
        for cycle in plan.cycles:  # the calendar is exact, and a period in rows is good to about a hundredth
            frequency = 2 * math.pi / cycle.rows
            parts.append(([frequency], (1e-12 if cycle.unit else min(0.01 * frequency, 0.5 / plan.span)) ** -2))
        parts += [([0.0, 0.0], min(k**4, 100)) for count in plan.harmonics for k in range(1, count + 1)]
        is_clear = rules.clusters or plan.clustering > CLEAR_CLUSTERING
        sizes = _USUAL_SIZES if is_clear else _CALM_SIZES
        parts.append((sizes, _SIZE_PRECISIONS if is_clear else 1) if self.clusters else ([1.0], _FLAT))
        top, mean = plan.scale.floor()
        return _kernels.OnlineMargin(
            plan.has_trend,
            len(lags),
            self.remembers,
            self.clusters,
            plan.harmonics,
            (float(plan.baseline[1]) if plan.trends else 0, *plan.plain_lags),
            (top / plan.size, mean / plan.size),
            np.concatenate([start for start, _ in parts]),
            np.concatenate([np.zeros(len(start)) + precision for start, precision in parts]),
            score_integrals(),
        )

    @property
    def is_persistent(self) -> bool:
        return self.plan is not None and (self.plan.remembers or self.plan.is_autocorrelated)

    @property
    def hints_at_clustering(self) -> bool:
        """Clustering that is missed raises an alarm, so a hint is enough; a fainter one where the tails are heavy."""
        return self.plan is not None and self.plan.clustering > (-0.5 if self.plan.has_heavy_tails else 1.5)
