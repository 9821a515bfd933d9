"""Two descriptions of a regime that share one cost: by level, slope and variance, or by the shape of the signal too.

The constants were set on simulations and on the tuning halves of studies/regimes.py.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .... import _kernels, _parallel
from ...._types import Floats, Ints
from .series import comovements, overdispersion

# The level model has few parameters, so its needless gains vary more and its penalty is a larger multiple of them.
_LEVEL_BLOCKS, _LEVEL_MULTIPLE = 96, 4.5
_SHAPE_BLOCKS, _SHAPE_MULTIPLE = 48, 2.5
_COMOVEMENT_WEIGHT = 0.5
_WANDERING_PARTS = 16
_SHAPE_FEWEST_ROWS = 200
_LONGEST_LAG = 34
_ROWS_PER_LAG = 25
_MOST_CONTRASTS = 8
_CONTRAST_BUDGET = 20  # d series have this over sqrt(d) contrasts each, which bounds the time of a wide panel
_CONTRAST_CLIP = 2.0
_CELLS_PER_CHUNK = 200_000
_COST_QUANTUM = 2.0**-12  # costs are rounded to it, so that ties stay ties in any units and order of the columns


@dataclass(frozen=True)
class Model:
    """A weighted sum of the series' costs, which csrc/kernels/regime_costs.h defines."""

    series: Floats
    floors: Floats
    weights: Floats
    regressors: Floats
    lags: Ints
    blocks: int  # the search starts on a grid of at most so many
    multiple: float  # the penalty, in gains from a needless boundary
    least_penalty: float

    def costs(self, grid: Ints, pairs: Ints) -> Floats:
        """The cost of the rows between each pair of positions in `grid`."""
        parts = self._by_chunk(grid, pairs, lambda some, costs: self.weights[some] @ costs)
        return np.rint(np.sum(parts, axis=0) / _COST_QUANTUM) * _COST_QUANTUM

    def halving_gains(self, parts: int) -> Floats:
        """Each series' weighted median gain from keeping two neighbours apart, when the rows are cut into `parts`."""
        grid = np.arange(parts + 1) * self.series.shape[1] // parts
        first = np.arange(parts - 1)[:, None]
        pairs = np.concatenate([first + np.array(ends) for ends in ([0, 2], [0, 1], [1, 2])])
        whole, left, right = np.split(np.vstack(self._by_chunk(grid, pairs, lambda _, costs: costs)), 3, axis=1)
        return self.weights * np.median(whole - left - right, axis=1)

    def _by_chunk(self, grid: Ints, pairs: Ints, keep: Callable[[slice, Floats], Floats]) -> list[Floats]:
        def work(some: slice) -> Floats:
            series, floors = self.series[some], self.floors[some]
            costs = np.empty((len(series), len(pairs)))
            _kernels.regime_costs(series, self.regressors, self.lags, floors, _CONTRAST_CLIP, grid, pairs, costs)
            return keep(some, costs)

        d, n = self.series.shape
        return _parallel.run(work, _parallel.chunks(d, _CELLS_PER_CHUNK / (n + len(pairs))))


def candidate_models(series: Floats, floors: Floats, regressors: Floats) -> list[Model]:
    """The level model and, if there are rows enough, the shape model."""
    d, n = series.shape
    tails, memory = overdispersion(series)

    def model(weights: Floats, lags: Ints, blocks: int, multiple: float) -> Model:
        # Schwarz's penalty for one series; the noise in a sum of d gains grows as sqrt(d).
        least_penalty = (len(regressors) + len(lags)) * math.log(n) * math.sqrt(d)
        return Model(series, floors, weights, regressors, lags, blocks, multiple, least_penalty)

    level = model(1 / (tails * memory), np.zeros(1, np.int64), _LEVEL_BLOCKS, _LEVEL_MULTIPLE)
    models = [_for_several_series(level) if d > 1 else level]
    if n >= _SHAPE_FEWEST_ROWS:
        contrasts = max(2, min(_MOST_CONTRASTS, int(_CONTRAST_BUDGET / math.sqrt(d))))
        ladder = np.geomspace(1, min(n / _ROWS_PER_LAG, _LONGEST_LAG), contrasts).round().astype(np.int64)
        models.append(model(1 / tails, np.union1d(0, ladder), _SHAPE_BLOCKS, _SHAPE_MULTIPLE))
    return models


def _for_several_series(level: Model) -> Model:
    """Add the correlations, and turn down the series that wander: those gain from a boundary wherever it is put."""
    by_chance = len(level.regressors) + 1
    gains = np.maximum(level.halving_gains(min(_WANDERING_PARTS, level.series.shape[1] // 4)), by_chance)
    steadiness = (gains.min() / gains) ** 2
    return replace(
        level,
        series=np.vstack([level.series, comovements(level.series)]),
        floors=np.tile(level.floors, 3),
        weights=np.append(steadiness * level.weights, np.tile(_COMOVEMENT_WEIGHT * level.weights, 2)),
    )
