"""Estimating how fast correlations move, by the composite likelihood of pairs (Pakel, Shephard, Sheppard and Engle 2021).

The likelihood of all series at once costs a factorisation for each row, and biases `a` towards 0 as series are added.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import _kernels, _parallel
from .._types import Floats, Ints
from ..copulas import student
from ..margins.draws import Tabulated
from ..margins.gaps import pairwise_correlation

DF_RANGE = (2.5, 500.0)
_ENOUGH_PAIRS = 200  # on the Dow, all 406 move a and b by under 0.001
_PAIRS_FOR_DF = 100  # they also give the start of the search on all pairs
_DUPLICATE = 0.999  # a pair that is correlated beyond this tells nothing of the others
_TERMS_PER_CHUNK = 200_000
_FIRST_DF = 8.0
# The search moves the news' share of the matrix, a / (1 - b), and the logarithm of their memory, 1 / (1 - b).
_START = (0.5, math.log(25))
_MEMORIES = (3, 10, 30, 100)
_BOUNDS = ((0.0, 0.999), (0.0, math.log(1000)))


class Estimate(NamedTuple):
    a: float
    b: float
    df: float


def unit_quantiles(df: float, scores: Floats) -> Floats:
    """The values of a t law with variance 1 that have these normal scores. Gaps stay gaps."""
    if df == math.inf:
        return scores
    table = Tabulated(math.sqrt(1 - 2 / df) * student.from_normal_scores(df, Tabulated.SCORES)[None])
    missing = np.isnan(scores)
    values = table(np.where(missing, 0, scores).reshape(-1, 1)).reshape(scores.shape)
    values[missing] = np.nan
    return values


def estimate(scores: Floats, is_student: bool) -> Estimate:
    """Fit to normal scores, which may have gaps. The dynamics and `df` hardly interact, so they are found in turn."""
    from scipy import optimize

    df = _FIRST_DF if is_student else math.inf
    targets = pairwise_correlation(unit_quantiles(df, scores))
    pairs = _pairs(targets)
    if not len(pairs):
        return Estimate(0.0, 0.0, df)
    series = np.ascontiguousarray(scores.T)

    def likelihood(df: float, pairs: Ints) -> _Likelihood:
        used, places = np.unique(pairs.ravel(), return_inverse=True)
        own = targets[pairs[:, 0], pairs[:, 1]]
        return _Likelihood(unit_quantiles(df, series[used]), places.astype(np.int64).reshape(-1, 2), own, df)

    some = pairs[:: math.ceil(len(pairs) / _PAIRS_FOR_DF)]
    point = likelihood(df, some).peak(np.array(_START))
    if is_student:
        found = optimize.minimize_scalar(
            lambda inverse: likelihood(1 / inverse, some).loss(point)[0],
            bounds=(1 / DF_RANGE[1], 1 / DF_RANGE[0]),
            options={"xatol": 1e-3},
        )
        df = 1 / float(found.x)
    point = likelihood(df, pairs).peak(point)
    a, b = _natural(point)
    return Estimate(a, b if a else 0.0, df)


def _pairs(correlation: Floats) -> Ints:
    """All pairs, or equally many for each series. They are chosen by the correlations, not by the columns' order."""
    d = len(correlation)
    order = np.argsort(abs(correlation).sum(axis=0), kind="stable")
    if d * (d - 1) // 2 <= _ENOUGH_PAIRS:
        places = np.column_stack(np.triu_indices(d, 1))
    else:
        steps = np.linspace(0, d / 2, math.ceil(_ENOUGH_PAIRS / d) + 2)[1:-1].round().astype(np.int64)
        places = np.column_stack([np.tile(np.arange(d), len(steps)), (np.arange(d) + steps[:, None]).ravel() % d])
    pairs = order[places].astype(np.int64)
    return pairs[abs(correlation[pairs[:, 0], pairs[:, 1]]) < _DUPLICATE]


def _natural(point: Floats) -> tuple[float, float]:
    forgetting = math.exp(-point[1])
    return float(point[0]) * forgetting, 1 - forgetting


class _Likelihood(NamedTuple):
    series: Floats
    pairs: Ints
    targets: Floats
    df: float

    def loss(self, point: Floats) -> tuple[float, Floats]:
        """Minus the log-likelihood of a thousand terms, and its gradient."""
        a, b = _natural(point)

        def sums(part: slice) -> Floats:
            out = np.empty(4)
            _kernels.dcc_likelihood(self.series, self.pairs[part], self.targets[part], a, b, self.df, out)
            return out

        size = 8 * math.ceil(_TERMS_PER_CHUNK / 8 / self.series.shape[1])  # whole vectors
        total, by_a, by_b, count = np.sum(_parallel.run(sums, _parallel.chunks(len(self.pairs), size)), axis=0)
        total += count * (student.log_constant(self.df, 2) - 2 * student.log_constant(self.df, 1))
        scale = -1000 / max(count, 1)
        return scale * total, scale * np.array([by_a * (1 - b), by_b * (1 - b) - by_a * a])

    def peak(self, start: Floats) -> Floats:
        from scipy import optimize

        def climbed(start: Floats) -> Floats:
            return optimize.minimize(self.loss, start, jac=True, bounds=_BOUNDS, options={"ftol": 1e-8, "gtol": 0.02}).x

        if (point := climbed(start))[0]:
            return point
        # Where a is 0, b has no slope. So go on from the memory at which a rise of a would gain most.
        return climbed(
            min((np.array([0, math.log(rows)]) for rows in _MEMORIES), key=lambda edge: self.loss(edge)[1][0])
        )
