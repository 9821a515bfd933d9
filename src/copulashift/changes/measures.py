"""What a test reports for the rows before and after its split."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._types import Floats
from ..margins.scores import standardised, uniform_scores
from ..margins.structure.steps import Steps

MIN_OVERLAP = 5


@dataclass(frozen=True)
class Measure:
    """A quantity with a `name`, on each side of any split of the tested rows."""

    name: str

    def sides(self, values: Floats, split: int) -> tuple[float, float]:
        raise NotImplementedError


@dataclass(frozen=True)
class Estimates(Measure):
    """An estimate that the test has made on each side of every split. With lags, the first splits are missing."""

    before: Floats
    after: Floats

    def sides(self, values: Floats, split: int) -> tuple[float, float]:
        position = max(split - len(values) + len(self.before), 0)
        return float(self.before[position]), float(self.after[position])


@dataclass(frozen=True)
class OfColumn(Measure):
    """A function of one column's values."""

    function: Callable[[Floats], float]
    column: int = 0

    def sides(self, values: Floats, split: int) -> tuple[float, float]:
        before, after = (self.function(side[~np.isnan(side)]) for side in np.split(values[:, self.column], [split]))
        return before, after


@dataclass(frozen=True)
class MeanCorrelation(Measure):
    """Spearman's rho, averaged over the pairs. Each column is first ranked within its regimes, if it has any."""

    regimes: tuple[Steps, ...] = ()

    @classmethod
    def of(cls, n_columns: int, regimes: tuple[Steps, ...] = ()) -> "MeanCorrelation":
        return cls("rank correlation" if n_columns == 2 else "mean rank correlation", regimes)

    def sides(self, values: Floats, split: int) -> tuple[float, float]:
        if any(self.regimes):
            values = regime_ranks(values, self.regimes)
        if np.isnan(values).any():
            return common_means(*pair_correlations(values, split))
        d = values.shape[1]
        before, after = (
            float(np.square(ranks.sum(axis=1)).sum() - np.square(ranks).sum()) / len(ranks) / (d * (d - 1))
            for ranks in map(regime_ranks, np.split(values, [split]))
        )
        return before, after


def mean(y: Floats) -> float:
    return float((y / len(y)).sum()) if len(y) else math.nan


def standard_deviation(y: Floats) -> float:
    unit = abs(y).max(initial=0) or 1.0
    return float((y / unit).std(ddof=1) * unit) if len(y) > 1 else math.nan


def rank_autocorrelation(y: Floats, lag: int) -> float:
    if len(y) < lag + 3:
        return math.nan
    return float(np.mean(standardised(uniform_scores(y[lag:])) * standardised(uniform_scores(y[:-lag]))))


MARGINAL: dict[str, tuple[str, Callable[[Floats], float]]] = {
    "level": ("mean", mean),
    "spread": ("standard deviation", standard_deviation),
}


def marginal(kind: str, column: int, name: object = None) -> OfColumn:
    quantity, function = MARGINAL[kind]
    return OfColumn(quantity if name is None else f"{quantity} of {name}", function, column)


def regime_ranks(values: Floats, regimes: tuple[Steps, ...] = ()) -> Floats:
    """Standardised ranks of each column within each of its regimes. Gaps stay."""
    ranks = np.array(values.T, order="C")
    for column, steps in zip(ranks, regimes or ((),) * len(ranks), strict=True):
        for part in np.split(column, steps) if steps else [column]:
            known = ~np.isnan(part)
            if known.any():
                part[known] = standardised(uniform_scores(part[known]))
    return ranks.T


def rank_correlations(values: Floats) -> Floats:
    """The matrix of Spearman's rho on the rows that each pair shares; NaN if they are too few, or a column is constant."""
    ranks = regime_ranks(values)
    known = (~np.isnan(ranks)).astype(float)
    ranks = np.nan_to_num(ranks)
    if known.all():
        counts = np.array([[len(ranks)]])
        sums = np.zeros((1, 1))
        squares = np.square(ranks).sum(axis=0)[:, None]
    else:
        counts, sums, squares = known.T @ known, ranks.T @ known, np.square(ranks).T @ known
    with np.errstate(divide="ignore", invalid="ignore"):
        variations = squares - sums**2 / counts
        correlations = (ranks.T @ ranks - sums * sums.T / counts) / np.sqrt(variations * variations.T)
    return np.where((counts >= MIN_OVERLAP) & (np.minimum(variations, variations.T) > 1e-9), correlations, np.nan)


def pair_correlations(values: Floats, split: int) -> tuple[Floats, Floats]:
    """Each pair's rank correlation on either side, in the order of ``numpy.triu_indices``."""
    pairs = np.triu_indices(values.shape[1], 1)
    return rank_correlations(values[:split])[pairs], rank_correlations(values[split:])[pairs]


def common_means(before: Floats, after: Floats) -> tuple[float, float]:
    """Means over the entries known on both sides, so that a series that starts late moves neither."""
    both = ~np.isnan(before + after)
    return mean(before[both]), mean(after[both])


def mean_correlation(values: Floats) -> float:
    """Spearman's rho, averaged over the pairs that have one."""
    upper = rank_correlations(values)[np.triu_indices(values.shape[1], 1)]
    return mean(upper[~np.isnan(upper)])
