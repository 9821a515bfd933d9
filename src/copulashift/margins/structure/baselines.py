"""What each series' level does: its season, its trend, its drift and its clear steps."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._table import Table
from ..._types import Bools, Floats
from ..scores import autocorrelation, is_tied, standardised, tamed, uniform_scores
from .backgrounds import STEADY_PERSISTENCE, Background, fit_backgrounds, with_clear_terms
from .jumps import dated, drifting_path, line_slopes, merged, refitted
from .regression import Fit, regress, regress_with_steps
from .seasons import MIN_ROWS, WAVE_PRICE, Cycle, find_cycles, harmonics_needed, row_times, waves
from .signals import Signal, Terms, block_length
from .steps import SHORTEST, Steps, by_regime, regime_means, step_penalty
from .warps import LEAST_SPREAD, Warp, best_warp

_PANEL_SHARE = 0.25  # where so many series have a season, all are taken to
_SPREAD_HARMONICS = 2
_LARGEST_SIZE = 8.0  # times the mean size: a bound on a row's say in its season's spread
_MOVING = 0.1  # with less autocorrelation than this, a level moves too little for its scale to matter
_FEWEST_TURNS = 15
_STRETCH, _CROWDED = 20, 0.12  # rows, and a share of their range; exponential noise has about 0.28, and lognormal 0.24
_VISITS = 4  # a series that returns to each of its values so often switches between states


class Line(NamedTuple):
    start: int
    stop: int
    slope: float
    error: float


@dataclass(frozen=True)
class Baselines:
    """The baseline of each column, or None where it has too few values for one."""

    table: Table
    cycles: tuple[Cycle, ...]
    columns: list["Baseline | None"]

    def fit_levels(self, may_drift: bool) -> None:
        def length(column: Baseline) -> int:
            return max(block_length(self.table.n_rows), column.run_length if may_drift else 0)

        usable = [column for column in self.columns if column is not None]
        for rows, group in itertools.groupby(sorted(usable, key=length), length):
            alike = list(group)
            fits = fit_backgrounds([column.signal for column in alike], rows, may_drift=may_drift)
            most_drift = 2 * sum(fit.drifts for fit in fits) > len(fits)
            for column, fit in zip(alike, fits, strict=True):
                # A line with steps can follow any random walk, so among series that drift it is taken for one.
                is_mimic = most_drift and not fit.drifts and fit.terms.trend and bool(fit.terms.steps)
                column.adopt(refitted(replace(fit, drifts=True), Terms(trend=True)) if is_mimic else fit)
                column.is_coarse = may_drift and column.run_length > 0
                if column.drifts and column.seasonal:
                    column.try_whole_turns(round(self.cycles[0].rows))

    def flags(self, name: str) -> Bools:
        return np.array([column is not None and getattr(column, name) for column in self.columns], dtype=bool)

    def stacked(self, name: str) -> Floats:
        """Rows by columns, with the table's gaps. Columns without a baseline are left as they were."""
        values = self.table.values.copy()
        for c, column in enumerate(self.columns):
            if column is not None:
                values[column.known, c] = getattr(column, name)
        return values


def fit_baselines(table: Table, season: str | float | None = "auto") -> Baselines:
    baselines = find_seasons(table, season)
    baselines.fit_levels(may_drift=True)
    return baselines


def find_seasons(table: Table, season: str | float | None) -> Baselines:
    """Baselines that know their seasons, and whose levels are still to be fitted."""
    cycles = find_cycles(table, season)
    cycle_waves = [waves(cycle.turns(table), cycle.most_harmonics) for cycle in cycles]
    times = row_times(table)
    columns = [
        Baseline(values, times, cycle_waves, table.n_columns)
        if len(known := values[~np.isnan(values)]) >= MIN_ROWS and known.min() < known.max()
        else None
        for values in table.values.T
    ]
    usable = [column for column in columns if column is not None]
    own = [column.prefers_season() for column in usable] if cycles else []
    for column, has_season in zip(usable, own, strict=False):
        column.seasonal = has_season or season != "auto" or bool(np.mean(own) >= _PANEL_SHARE)
    return Baselines(table, cycles if any(column.seasonal for column in usable) else (), columns)


class Baseline:
    """One series. Its arrays hold the `known` rows alone, unless they are paths.

    It `is_coarse` if its level can be judged on long blocks alone. The model is fitted on a scale that suits the series:
    its values, their logarithms, or if it `is_ranked`, for many ties or extreme skew, their ranks.
    """

    background: Background

    def __init__(self, values: Floats, times: Floats, cycle_waves: list[Floats], n_columns: int) -> None:
        self.known = ~np.isnan(values)
        self.seasonal = self.is_coarse = self._is_revised = False
        self._rows = np.flatnonzero(self.known)
        self._times = times
        self._raw = values[self.known]
        self._unit = float(abs(self._raw).max())
        self._values = self._raw / self._unit
        self._ramp = standardised(times[self.known])[:, None]
        self._penalty = step_penalty(len(self._rows), n_columns)
        all_waves = [terms[self.known] for terms in cycle_waves]
        self._first_waves = np.hstack([self._ramp[:, :0], *(terms[:, : 2 * _SPREAD_HARMONICS] for terms in all_waves)])
        self.is_ranked = is_tied(self._values) or _is_lopsided(self._values)
        self._warp = Warp()
        if not self.is_ranked and (cycle_waves or autocorrelation(tamed(self._values)) > _MOVING):
            self._warp = best_warp(self._values, np.hstack([self._first_waves, self._ramp]))
        self._y = uniform_scores(self._values) if self.is_ranked else self._warp(self._values)
        self._waves = self._ramp[:, :0]
        for terms in all_waves:
            count = harmonics_needed(self._tamed, np.hstack([self._waves, self._ramp]), terms)
            self._waves = np.hstack([self._waves, terms[:, : 2 * count]])

    @property
    def drifts(self) -> bool:
        return self.background.drifts

    @property
    def trending(self) -> bool:
        return self.background.terms.trend or bool(self.background.terms.bends)

    @property
    def is_slow(self) -> bool:
        """Whether the rows' level cannot be made steady. Taking a trend out of ties would put them in time order."""
        return self.drifts or self.is_coarse or (self.is_ranked and self.trending)

    @cached_property
    def run_length(self) -> int:
        """The mean number of rows in a state, if the series keeps switching between a few; otherwise 0."""
        runs = 1 + int(np.count_nonzero(np.diff(self._values)))
        if runs * SHORTEST > len(self._values) or runs < _VISITS * len(np.unique(self._values)):
            return 0
        return len(self.known) // runs if autocorrelation(self._y) > STEADY_PERSISTENCE else 0

    def prefers_season(self) -> bool:
        fit = self._seasonal_fit
        without = regress(self._tamed, self._ramp, fit.steps, self._penalty)
        return fit.cost + WAVE_PRICE * self._waves.shape[1] < without.cost or self._spreads(fit.residuals) is not None

    def season_and_rest(self) -> tuple[Floats, Floats]:
        """A first estimate of the season, on the model's scale, and the series less that."""
        season = self._waves @ self._seasonal_fit.coefficients[:-1] * self._y.std() if self.seasonal else 0 * self._y
        return season, self._y - season

    @cached_property
    def signal(self) -> Signal:
        """The series less its season, and less what its trend covered during any pause."""
        y = self.season_and_rest()[1]
        if self.pauses:
            times = self._times[self.known]
            y = y - (times - self._rows) * self._seasonal_fit.coefficients[-1] * self._y.std() / times.std()
        return Signal.of(self.spread_out(y), clip=not self.is_ranked)

    def split_season(self, terms: Terms) -> None:
        """Give the season a shape of its own between the steps. This and `revise` come before the level is fitted."""
        regimes = np.searchsorted(terms.steps, self._rows, "right")[:, None]
        self._waves = np.hstack([self._waves * (regimes == k) for k in range(len(terms.steps) + 1)])
        self._forget_first_fit()

    def revise(self, change: Floats) -> None:
        """Change the series that the tests see. Its paths stay those of the data."""
        self._y = self._y + change
        self._is_revised = True
        self._forget_first_fit()

    def adopt(self, fit: Background) -> None:
        known = Terms(bends=fit.terms.bends)
        fit = with_clear_terms(fit, self._penalty)
        self.background = replace(fit, terms=dated(replace(fit, terms=merged(fit.terms, fit.length, known)), known)[0])

    @property
    def pauses(self) -> Steps:
        """The rows that follow a long pause in the dates."""
        return tuple((np.flatnonzero(np.diff(self._times) > 1) + 1).tolist())

    def try_whole_turns(self, period: int) -> None:
        """A river is wet or dry for months, and yet steady from year to year. Its level is then judged by whole years."""
        fit = self.background
        if fit.length < period <= len(self.known) / _FEWEST_TURNS:
            (yearly,) = fit_backgrounds([Signal.plain(self.spread_out(tamed(self.season_and_rest()[1])))], period)
            if not yearly.drifts:
                self.adopt(yearly)
                self.is_coarse = True

    def bend(self, terms: Terms, may_drift: bool) -> None:
        """Fit the level again, along a line with these bends."""
        fit = self.background
        self.adopt(*fit_backgrounds([fit.signal], fit.length, may_drift=may_drift, known=Terms((), terms.bends, True)))

    @cached_property
    def adjusted(self) -> Floats:
        """The series less its season and trend, and with the same spread in all seasons. Its steps and drift stay."""
        if not (self.seasonal or self.trending or self._is_revised):
            return self._raw
        season, trend = self._parts(tamed(self._y), self.background.terms)
        y = self._y - season - trend
        means = regime_means(y, self._steps)
        spreads = self._spreads(y - means) if self.seasonal and not self.is_slow else None
        return y if spreads is None else means + (y - means) / spreads

    @cached_property
    def is_differenced(self) -> bool:
        """Whether a slow series has so little noise beside its level, or so many ties, that its changes stand for it."""
        return self.is_slow and (self.is_ranked or self.background.signal.persistence > STEADY_PERSISTENCE)

    @property
    def steady(self) -> Floats:
        """What tests for steady series can take: the series less its season, trend and drift. Equal values stay equal."""
        if not self.is_slow:
            return self._raw if self.is_ranked else self.adjusted
        y = self._values if self.is_ranked else self._y - self._parts(tamed(self._y), self.background.terms)[0]
        if self.is_differenced:
            y = np.diff(y, prepend=y[0])
        else:
            y = y - drifting_path(replace(self.background, signal=Signal.of(self.spread_out(y), clip=True)))[self.known]
        if self.seasonal and not self.is_ranked and (spreads := self._spreads(y - y.mean())) is not None:
            y = (y - y.mean()) / spreads
        return np.append(np.nan, y[1:]) if self.is_differenced else y

    @cached_property
    def deseasoned(self) -> Floats:
        """The series less its season, in its own units and with its own mean."""
        return (
            self._raw - self._unit * self._parts(self._values, self.background.terms)[0] if self.seasonal else self._raw
        )

    def path(self, terms: Terms, excluded: Bools) -> Floats:
        """The mean of every row but for the season, given its steps and bends. Some rows may be `excluded` from it."""
        n = len(self.known)
        warp = self._warp if self.drifts or terms.trend or terms.bends else Warp()
        y = warp(self._values)
        y = self.spread_out(y - self._parts(y, terms)[0])
        y[excluded] = np.nan
        if self.drifts:
            path = drifting_path(refitted(self.background, terms, Signal.of(y, clip=not self.is_ranked)))
        else:
            known = ~np.isnan(y)
            steps = np.searchsorted(np.flatnonzero(known), terms.steps)
            lines = _lines(terms, self._times)
            inner = tuple(sorted({*steps.tolist()} - {0, int(known.sum())}))
            slopes = regress(y[known], lines[known], inner).coefficients
            path = lines @ slopes
            for start, stop in itertools.pairwise((0, *terms.steps, n)):
                rest = (y - path)[start:stop][known[start:stop]]
                path[start:stop] += rest.mean() if len(rest) else np.nan
        path = warp.undone(path, np.where(excluded, np.nan, self.spread_out(self._values)))
        return self._unit * np.clip(path, self._values.min(), self._values.max())

    def amplitudes(self, terms: Terms) -> Floats:
        """For each row, half the range of the season in its regime."""
        season = self.spread_out(self._raw - self.deseasoned)
        return by_regime(lambda part: float(np.ptp(part / 2)) if len(part) else math.nan, season, terms.steps)

    def lines(self) -> list[Line]:
        """The trend between its bends, in the series' units for each row. Where it is curved, that is its mean slope."""
        terms = self.background.terms
        y = self._warp(self._values)
        signal = Signal.of(self.spread_out(y - self._parts(y, terms)[0]), clip=not self.is_ranked)
        edges = (0, *terms.bends, len(self.known))
        slopes, errors = line_slopes(refitted(self.background, terms, signal))
        values = self.spread_out(self._values)
        scales = self._unit * by_regime(self._warp.mean_slope, values, terms.bends)[list(edges[:-1])]
        return [Line(*line) for line in zip(edges[:-1], edges[1:], slopes * scales, errors * scales, strict=True)]

    def _forget_first_fit(self) -> None:
        for name in ("_tamed", "_seasonal_fit", "signal"):
            vars(self).pop(name, None)

    @cached_property
    def _tamed(self) -> Floats:
        return tamed(standardised(self._y))

    @cached_property
    def _seasonal_fit(self) -> Fit:
        return regress_with_steps(self._tamed, np.hstack([self._waves, self._ramp]), self._penalty)

    @property
    def _steps(self) -> tuple[int, ...]:
        return self.among_known(self.background.terms.steps)

    def among_known(self, rows: Steps) -> tuple[int, ...]:
        return tuple(sorted({*np.searchsorted(self._rows, rows).tolist()} - {0, len(self._rows)}))

    def spread_out(self, y: Floats) -> Floats:
        column = np.full(len(self.known), np.nan)
        column[self.known] = y
        return column

    def _parts(self, y: Floats, terms: Terms) -> tuple[Floats, Floats]:
        """The season and the trend of `y` beside these steps, each with the mean 0. Noisy stretches count for less."""
        cycles = self._waves if self.seasonal else self._waves[:, :0]
        design = np.hstack([cycles, _lines(terms, self._times)[self.known]])
        weights = 1 / self.background.signal.variances[self.known]
        coefficients = regress(y, design, self.among_known(terms.steps), weights=weights).coefficients
        parts = (design - design.mean(axis=0)) * coefficients
        return parts[:, : cycles.shape[1]].sum(axis=1), parts[:, cycles.shape[1] :].sum(axis=1)

    def _spreads(self, residuals: Floats) -> Floats | None:
        """The spread of each row's season over the mean spread, if it varies."""
        sizes = abs(residuals)
        if not sizes.any():
            return None
        sizes = np.minimum(sizes / sizes.mean(), _LARGEST_SIZE)
        fit = regress(sizes, self._first_waves)
        if regress(sizes, self._ramp[:, :0]).cost - fit.cost < WAVE_PRICE * self._first_waves.shape[1]:
            return None
        return np.maximum(sizes - fit.residuals, LEAST_SPREAD)


def _is_lopsided(values: Floats) -> bool:
    """Whether, in a typical short stretch, half of the values crowd at one end of the range, as if they were tied."""
    stretches = values[: len(values) // _STRETCH * _STRETCH].reshape(-1, _STRETCH)
    if not len(stretches):
        return False
    low, middle, high = np.quantile(stretches, [0.1, 0.5, 0.9], axis=1)
    shares = np.divide(middle - low, high - low, where=high > low, out=np.full(len(low), 0.5))
    return abs(float(np.median(shares)) - 0.5) > 0.5 - _CROWDED


def _lines(terms: Terms, times: Floats) -> Floats:
    """A column for the trend, if there is one, and for each bend."""
    firsts = [0, *terms.bends] if terms.trend else list(terms.bends)
    return np.maximum(times[:, None] - times[firsts], 0) / times[-1]
