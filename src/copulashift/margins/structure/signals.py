"""A series whose mean may wander, step or bend, and its averages over blocks of rows."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ... import _kernels
from ..._types import Floats, Ints
from ..scores import autocorrelation, median, standardised, uniform_scores
from .clustering import clustering_evidence
from .steps import SHORTEST, SHORTEST_SPREAD, Steps, find_steps, regime_means

MOST_BLOCKS = 320  # more cost time, and let the short memory of the rows into the model
MOST_TERMS = 24
_SHARP = 3.0  # mean absolute changes from row to row
_OUTLIER = 4.0  # mean absolute changes from the running median: 4.5 standard deviations of normal noise
_CLUSTERED, _TURBULENT_ROWS = 3.0, 21  # a z-score of volatility clustering, and the rows that then give the local scale


class Prices(NamedTuple):
    """What each term must gain in twice the log-likelihood. The first one gets a `rebate`."""

    step: float = math.inf
    bend: float = math.inf
    trend: float = math.inf
    rebate: float = 0.0


BARRED = Prices()


@dataclass(frozen=True)
class Terms:
    """What is fitted beside a constant: steps and bends, by their first rows, and a straight line."""

    steps: Steps = ()
    bends: Steps = ()
    trend: bool = False

    def without(self, row: int) -> Self:
        steps, bends = (tuple(other for other in rows if other != row) for rows in (self.steps, self.bends))
        return replace(self, steps=steps, bends=bends)

    def neighbours(self, row: int, n: int) -> tuple[int, int]:
        rows = (*self.steps, *self.bends)
        return max((r for r in rows if r < row), default=0), min((r for r in rows if r > row), default=n)


NO_TERMS = Terms()


@dataclass(frozen=True)
class Signal:
    """The series is ``centre + unit * values``, with NaN for gaps. `variances` has the relative noise of each row."""

    values: Floats
    variances: Floats
    centre: float
    unit: float

    @classmethod
    def of(cls, column: Floats, *, clip: bool = False) -> Self:
        """With `clip`, outliers are pulled in and turbulent rows count for less. Scores of ranks need neither."""
        known = ~np.isnan(column)
        y = column[known]
        centre = median(y)
        unit = float(abs(y / 2 - centre / 2).max()) or 1.0
        y = (y / 2 - centre / 2) / unit * 2
        scales = local_scales(y)
        if clip:
            if len(y) > _TURBULENT_ROWS and clustering_evidence(np.diff(y) / scales[1:]) > _CLUSTERED:
                scales = scales * _turbulence(abs(np.diff(y, prepend=y[1])) / scales)
            medians = running_median(y)
            y = medians + np.clip(y - medians, -_OUTLIER * scales, _OUTLIER * scales)
        usual = float(np.exp(np.log(scales).mean()))
        values = np.full(len(column), np.nan)
        values[known] = y / usual
        variances = np.square(scales / usual)[np.maximum(np.cumsum(known) - 1, 0)]
        return cls(values, variances, centre, unit * usual)

    @classmethod
    def plain(cls, column: Floats) -> Self:
        """With equal weights, for where the noise from row to row is not what counts."""
        centre = float(np.nanmean(column))
        unit = float(np.nanmean(abs(column - centre))) or 1.0
        return cls((column - centre) / unit, np.ones(len(column)), centre, unit)

    @cached_property
    def persistence(self) -> float:
        """The correlation of neighbouring values, apart from what clear steps add."""
        known = ~np.isnan(self.values)
        y, variances = self.values[known], self.variances[known]
        return autocorrelation((y - regime_means(y, self._clear_steps, 1 / variances)) / np.sqrt(variances))

    @cached_property
    def sharp_steps(self) -> Steps:
        """Those that would make an outlier of the block that they fall in."""
        rows = np.flatnonzero(~np.isnan(self.values))
        near = np.array(self._clear_steps, dtype=int)[:, None] + np.arange(SHORTEST)
        rises = (self.values[rows[near]] - self.values[rows[near - SHORTEST]]).mean(axis=1)
        return tuple(rows[near[rises**2 > _SHARP**2 * self.variances[rows[near[:, 0]]], 0]].tolist())

    @cached_property
    def _clear_steps(self) -> Steps:
        return find_steps(self.values[~np.isnan(self.values)])

    def rows(self, start: int, stop: int) -> Self:
        return replace(self, values=self.values[start:stop], variances=self.variances[start:stop])


def local_scales(y: Floats) -> Floats:
    """The mean size of the changes from row to row, between the clear steps of that size. Never 0."""
    changes = np.diff(y)
    sizes = abs(changes - median(changes))
    steps = find_steps(standardised(uniform_scores(sizes)), shortest=SHORTEST_SPREAD)
    scales = np.broadcast_to(regime_means(sizes, steps), sizes.shape)
    usual = float(sizes.mean()) or 1.0
    return np.where(scales > 1e-9 * usual, scales, usual)[np.maximum(np.arange(len(y)) - 1, 0)]


def _turbulence(sizes: Floats) -> Floats:
    """The mean of the sizes around each row, drawn a little towards their usual 1."""
    near = np.ones(_TURBULENT_ROWS)
    sums, counts = (np.convolve(y, near, "same") for y in (np.minimum(sizes, _OUTLIER), np.ones(len(sizes))))
    return (sums + 2) / (counts + 2)


def running_median(y: Floats) -> Floats:
    """Of five values, which passes over one or two outliers. The ends are mirrored."""
    padded = np.concatenate([y[2:0:-1], y, y[-2:-4:-1]])
    a, b, c, d = (padded[shift : shift + len(y)] for shift in (0, 1, 3, 4))
    low, high = np.maximum(np.minimum(a, b), np.minimum(c, d)), np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.minimum(np.maximum(y, np.minimum(low, high)), np.maximum(low, high))


def block_length(n: int, least: int = 1) -> int:
    """A power of two, so that the blocks stay where they are when rows are added."""
    return max(least, 2 ** max(math.ceil(math.log2(n / MOST_BLOCKS)), 0))


class Blocks:
    """A signal's means over blocks of `length` rows, but with an edge at each of the `steps`.

    A model is a row of phi, psi and size, as csrc/kernels/background.h defines them. Blocks have a noise variance of 1.
    """

    def __init__(self, signal: Signal, length: int, steps: Steps = ()) -> None:
        n = len(signal.values)
        self.length = length
        self.count = count = max(round(n / length), 2)
        self.edges = np.append(np.arange(count) * length, n)
        for row in steps:
            self.edges[self._edge(row)] = row
        known = ~np.isnan(signal.values)
        weights = known / signal.variances
        offsets = np.arange(n) - np.repeat((np.arange(count) + 0.5) * length - 0.5, np.diff(self.edges))
        columns = [weights, weights * np.where(known, signal.values, 0), weights * offsets, signal.variances]
        totals, sums, moments, variances = np.add.reduceat(columns, self.edges[:-1], axis=1)
        self.filled = filled = totals > 0
        means, lags = np.divide([sums, moments], totals, where=filled, out=np.zeros((2, count)))
        if length > 1 and filled.sum() > SHORTEST and lags.any():  # gaps and moved edges shift a block along any slope
            times = np.flatnonzero(filled) * length + lags[filled]
            slopes = running_median(np.diff(means[filled]) / np.diff(times))
            means[filled] -= lags[filled] * np.append(slopes, slopes[-1])
        self.series = np.array([means, totals / length, variances / np.diff(self.edges)])

    def _edge(self, row: int) -> int:
        return min(max(round(row / self.length), 1), self.count - 1)

    def numbers(self, terms: Terms) -> Ints:
        """The kernel's numbers of the terms. A bend inside a block is a blend of those at the block's two edges."""
        bends = {edge(row / self.length) for row in terms.bends for edge in (math.floor, math.ceil)}
        bends = {min(k, self.count - 1) for k in bends} | ({0} if terms.trend else set())
        return np.array(
            [0, *sorted({self._edge(row) for row in terms.steps}), *(self.count + k for k in sorted(bends))]
        )

    def terms(self, numbers: Ints, given: Terms) -> Terms:
        """The `given` terms, and those that a search added."""
        steps, bends = (
            {int(self.edges[k]) for k in numbers - first if 0 < k < self.count} for first in (0, self.count)
        )
        return Terms(
            tuple(sorted(steps | {*given.steps})),
            tuple(sorted(bends | {*given.bends})),
            given.trend or self.count in numbers,
        )

    def search(self, models: Floats, given: Terms, prices: Prices = BARRED) -> tuple[Floats, Ints]:
        """Each model's least cost, and the terms that it added."""
        costs = np.empty(len(models))
        added = np.empty((len(models), MOST_TERMS), dtype=np.int64)
        _kernels.search_backgrounds(self.series, models, self.numbers(given), np.array(prices), costs, added)
        return costs, added

    def scores(self, model: Floats, given: Terms, values: Floats | None = None) -> Floats:
        """Five rows: the whitened residuals, the scores of steps and of bends, and those scores' variances."""
        out = np.empty((5, self.count))
        series = self.series if values is None else np.vstack([values, self.series[1:]])
        _kernels.background_scores(series, model, self.numbers(given), out)
        return out

    def regressors(self, terms: Terms) -> Floats:
        """Blocks by terms, without the constant."""
        kinds, firsts = np.divmod(self.numbers(terms)[1:], self.count)
        since = np.arange(self.count)[:, None] - firsts
        return np.where(kinds, np.maximum(since + 0.5, 0), since >= 0)
