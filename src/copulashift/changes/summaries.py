"""For the tests on whole distributions: scores to date a change by, and a summary of what moved."""

import functools

import numpy as np

from .._labels import name_of
from .._table import Table
from .._types import Floats
from ..margins.scores import standardised, uniform_scores
from ..margins.structure.steps import Steps, without_steps
from .engines.features import KINDS, column_scores
from .measures import MeanCorrelation, Measure, OfColumn, marginal, rank_autocorrelation
from .setting import Account

_MOST_COLUMNS = 12


def of_copula(points: Floats, breaks: Steps = ()) -> Account:
    d = points.shape[1]
    return Account(_copula_scores(points), MeanCorrelation.of(d, (breaks,) * d))


def of_serial_copula(ranks: Floats, lags: list[int]) -> Account:
    """Dated by the pairs of values at each lag, and summarised by the lag that changed most."""
    y = uniform_scores(ranks[:, 0])
    last = max(lags)
    lags = lags[-_MOST_COLUMNS:] if len(lags) == 1 else sorted({*lags[: _MOST_COLUMNS - 1], last})
    parts = [_copula_scores(np.column_stack([y[last:], y[last - lag : -lag]])) for lag in lags]
    lag = lags[int(np.argmax([_height(part[:, 0]) for part in parts]))]
    measure = OfColumn(f"rank autocorrelation at lag {lag}", functools.partial(rank_autocorrelation, lag=lag))
    return Account(np.hstack(parts), measure)


def of_distribution(table: Table) -> Account:
    """Dated by the levels, spreads and dependence that changed most, and summarised by the first of them."""
    d = table.n_columns
    scores = [column_scores(column, kind) for column in table.values.T for kind in KINDS]
    measures: list[Measure] = [
        marginal(kind, c, name_of(name) if d > 1 else None) for c, name in enumerate(table.columns) for kind in KINDS
    ]
    if d > 1:
        scores.append(_copula_scores(np.column_stack([uniform_scores(column) for column in table.values.T])))
        measures.append(MeanCorrelation.of(d))
    heights = np.array([_height(part[:, 0]) for part in scores])
    order = np.argsort(-heights, kind="stable")[:_MOST_COLUMNS]
    kept = [scores[i] for i in order if heights[i] >= min(heights.max() / 2, 12)]
    first = int(order[0])
    if first < 2 * d and first % 2:  # a step of the level moves the ranks outwards too
        spread = column_scores(without_steps(table.values[:, first // 2]), "spread")
        first -= _height(spread[:, 0]) < heights[first - 1]
    return Account(np.hstack(kept), measures[first])


def _copula_scores(points: Floats) -> Floats:
    """The mean over the pairs of their rank correlation's influence, and of terms for asymmetry and for the tails.

    The last two are products of Legendre polynomials, with the weights that a Cramer-von Mises distance gives them.
    """
    linear = np.sqrt(12) * (points - 0.5)
    square = np.sqrt(5) / 2 * (linear**2 - 1)

    def pairs(a: Floats, b: Floats) -> Floats:
        return a.sum(axis=1) * b.sum(axis=1) - np.einsum("ti,ti->t", a, b)

    products = pairs(linear, linear)
    sizes = np.einsum("ti,ti->t", linear, linear)
    strength = products - sizes * products.sum() / max(sizes.sum(), 1e-300)
    terms = strength, pairs(linear, square), pairs(square, square)
    return np.column_stack([weight * standardised(term) for weight, term in zip((1, 0.5, 0.25), terms, strict=True)])


def _height(score: Floats) -> float:
    """The largest squared z-score of a split."""
    n = len(score)
    k = np.arange(1.0, len(score))
    return float((np.cumsum(standardised(score)[:-1]) ** 2 / np.maximum(k * (1 - k / n), 5)).max())
