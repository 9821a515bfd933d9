"""Taking seasons and steady trends out of series, and leaving their steps in."""

import math
from dataclasses import dataclass

import numpy as np

from ..._table import Table
from ..._types import Bools, Floats
from ..scores import autoregression, is_tied, normal_scores, standardised, tamed
from .regression import Fit, regress, regress_with_steps
from .seasons import MIN_ROWS, Cycle, find_cycles, harmonics_needed, waves
from .steps import find_steps, regime_means, step_penalty

_PANEL_SHARE = 0.25


@dataclass(frozen=True)
class Baselines:
    """The arrays of rows by columns have the table's gaps.

    Attributes
    ----------
    seasonal, trending : ndarray of bool
        For each column, whether the `cycles` or a straight line were taken out. Other columns are left as they were.
    adjusted : ndarray
        The series less both, and with the same spread in all seasons, on a scale that suits each: its values, their
        logarithms, or with many ties their normal scores.
    levels : ndarray
        The series less both, in their own units and with their own means.
    """

    cycles: tuple[Cycle, ...]
    seasonal: Bools
    trending: Bools
    adjusted: Floats
    levels: Floats


def fit_baselines(table: Table, season: str | float | None = "auto") -> Baselines:
    """A column gets a season or a trend if that explains it better than steps do, or if the whole panel has it."""
    cycles = find_cycles(table, season)
    cycle_waves = [waves(cycle.turns(table), cycle.most_harmonics) for cycle in cycles]
    ramp = standardised(np.arange(float(table.n_rows)))[:, None]
    usable = np.flatnonzero((~np.isnan(table.values)).sum(axis=0) >= MIN_ROWS)
    columns = [_Column(table.values[:, c], ramp, cycle_waves, table.n_columns) for c in usable]

    shares = [column.prefers_season() for column in columns] if cycles else [False]
    for column, own in zip(columns, shares, strict=False):
        column.seasonal = bool(cycles) and (own or season != "auto" or bool(np.mean(shares) >= _PANEL_SHARE))
    for column in columns:
        column.trending = column.prefers_trend()
    steady = [column for column in columns if not (column.trending or column.flat_steps)]
    is_common = sum(column.trending for column in columns) >= max(_PANEL_SHARE * len(columns), 2)
    if is_common or (steady and _drift_together(steady, table.n_rows)):
        for column in columns:
            column.trending |= len(column.flat_steps) == 1 or (not column.flat_steps and column.leans(3))

    seasonal, trending = np.zeros((2, table.n_columns), dtype=bool)
    adjusted, levels = table.values.copy(), table.values.copy()
    for c, column in zip(usable, columns, strict=True):
        seasonal[c], trending[c] = column.seasonal, column.trending
        if column.seasonal or column.trending:
            adjusted[column.known, c] = column.adjusted()
            levels[column.known, c] = column.levels()
    return Baselines(cycles if seasonal.any() else (), seasonal, trending, adjusted, levels)


class _Column:
    """One series without its gaps, and its fits with and without a season and a trend."""

    def __init__(self, values: Floats, ramp: Floats, cycle_waves: list[Floats], n_columns: int) -> None:
        self.known = ~np.isnan(values)
        rows = slice(None) if self.known.all() else self.known
        self._values = values[rows]
        self.ramp = ramp[rows]
        self.seasonal = self.trending = False
        self._penalty = step_penalty(len(self.ramp), n_columns)
        self._n_columns = n_columns
        all_waves = [terms[rows] for terms in cycle_waves]
        self._first_waves = np.column_stack([self.ramp[:, :0], *(terms[:, :4] for terms in all_waves)])
        self._untamed = standardised(self._best_scale(np.column_stack([self._first_waves, self.ramp])))
        self._y = tamed(self._untamed)
        self._waves = self.ramp[:, :0]
        for terms in all_waves:
            count = harmonics_needed(self._y, np.column_stack([self._waves, self.ramp]), terms)
            self._waves = np.column_stack([self._waves, terms[:, : 2 * count]])
        self._fits: dict[tuple[bool, bool], Fit] = {}

    def _best_scale(self, terms: Floats) -> Floats:
        """Seasons and trends of positive series often multiply. Box and Cox's likelihood tells."""
        if is_tied(self._values):
            return normal_scores(self._values)
        values = self._values / abs(self._values).max()
        if values.min() <= 0:
            return values
        logs = np.log(values)
        return logs if regress(logs, terms).cost + 2 * logs.sum() + 4 < regress(values, terms).cost else values

    def _terms(self, seasonal: bool, trending: bool) -> Floats:
        return np.column_stack([self._waves[:, : None if seasonal else 0], self.ramp[:, : int(trending)]])

    def _fit(self, seasonal: bool, trending: bool) -> Fit:
        if (key := (seasonal, trending)) not in self._fits:
            self._fits[key] = regress_with_steps(self._y, self._terms(*key), self._penalty)
        return self._fits[key]

    def prefers_season(self) -> bool:
        fit = self._fit(True, True)
        if fit.cost + 3 * self._waves.shape[1] < regress(self._y, self.ramp, fit.steps, self._penalty).cost:
            return True
        return self._spread_waves(fit.residuals) is not None

    @property
    def flat_steps(self) -> tuple[int, ...]:
        return self._fit(self.seasonal, False).steps

    def leans(self, least: float) -> bool:
        """Whether a line through what the flat fit leaves has that squared t-ratio, were the rows independent."""
        residuals = self._fit(self.seasonal, False).residuals
        return bool((residuals @ standardised(self.ramp[:, 0])) ** 2 > least * residuals @ residuals)

    def prefers_trend(self) -> bool:
        """A trend costs a little less than a step, so a step must fit clearly better."""
        flat = self._fit(self.seasonal, False)
        penalty = self._penalty - math.log(len(self._y))
        if not (flat.steps or self.leans(4)):
            return False
        sloped = self._fit(self.seasonal, True)
        if sloped.cost + penalty >= flat.cost:
            return False
        if not sloped.steps and not find_steps(abs(normal_scores(sloped.residuals))):
            return True
        # Among several regimes a line can stand in for steps that were missed. So it must win on the ranks too, against
        # steps at half the price.
        scores = normal_scores(self._y - self._terms(self.seasonal, False) @ sloped.coefficients[:-1])
        without, with_line = (regress_with_steps(scores, self.ramp[:, :k], self._penalty / 2).cost for k in (0, 1))
        return with_line + penalty / 2 < without

    def flat_series(self) -> Floats:
        """The series less its season, in units of its long-run standard deviation."""
        fit = self._fit(self.seasonal, False)
        y = self._y - self._terms(self.seasonal, False) @ fit.coefficients
        noise = regress(y, self.ramp).residuals
        return (y - y.mean()) / math.sqrt(max(autoregression(noise)[1], 1e-12))

    def adjusted(self) -> Floats:
        terms = self._terms(self.seasonal, self.trending)
        fit = self._fit(self.seasonal, self.trending)
        y = self._untamed - terms @ fit.coefficients
        # One step of Huber's estimate, since the tests that follow are on ranks and would see what outliers bend.
        reach = 2.5 * np.mean(abs(fit.residuals))
        y -= terms @ regress(np.clip(y - regime_means(y, fit.steps), -reach, reach), terms, fit.steps).coefficients
        means = regime_means(y, fit.steps)
        spread = self._spread_waves(y - means) if self.seasonal else None
        return y if spread is None else means + (y - means) / spread

    def levels(self) -> Floats:
        terms = self._terms(self.seasonal, self.trending)
        steps = self._fit(self.seasonal, self.trending).steps
        unit = abs(self._values).max()
        return (
            self._values - unit * (terms - terms.mean(axis=0)) @ regress(self._values / unit, terms, steps).coefficients
        )

    def _spread_waves(self, residuals: Floats) -> Floats | None:
        """The spread of each row's season over the mean spread, if it varies."""
        sizes = abs(residuals)
        if not sizes.any():
            return None
        sizes = np.minimum(sizes / sizes.mean(), 8)
        fit = regress(sizes, self._first_waves)
        if regress(sizes, self.ramp[:, :0]).cost - fit.cost < 3 * self._first_waves.shape[1]:
            return None
        return np.maximum(sizes - fit.residuals, 0.15)


def _drift_together(columns: list[_Column], n: int) -> bool:
    """Whether slight trends add up to something that a test would see, and no common step explains it clearly better."""
    series = np.zeros((len(columns), n))
    trend = 0.0
    steps = np.zeros(n)
    for row, column in zip(series, columns, strict=True):
        row[column.known] = y = column.flat_series()
        trend += float(y @ standardised(column.ramp[:, 0])) ** 2 / len(y)
        counts = np.cumsum(column.known)
        steps += np.cumsum(row) ** 2 / np.maximum(counts * (1 - counts / len(y)), 5)
    d = len(series)
    changes = np.array([standardised(np.diff(row[:5000])) for row in series])
    m = changes.shape[1]
    noise = math.sqrt(2 * max(np.square(changes @ changes.T / m).sum() - 1.5 * d * (d - 1) / m, d))
    return bool(trend > d + 3 * noise and steps.max() < trend + 3.5 * noise)
