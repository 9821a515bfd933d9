"""The search for regimes: dynamic programming on a coarse grid, then a closer look at each boundary."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .... import _parallel
from ...._types import Bools, Floats, Ints
from .cycle import remove_cycle
from .models import Model, candidate_models
from .series import standardise

_FEWEST_ROWS = 4  # of a regime, which also spans two blocks of the grid
# Boundaries are taken as needless between these shares of the most that the grid can hold. A lower range mistakes
# a dozen real steps for noise, and a higher one splits autocorrelated rows.
_NEEDLESS = (0.4, 0.7)
_TRIALS_EACH_SIDE = 64


@dataclass(frozen=True)
class _Partition:
    model: Model
    boundaries: Ints
    block: int  # rows between points of the grid
    penalty: float
    evidence: float  # the net gain over one regime, in penalties


def find_regimes(values: Floats, breaks: Sequence[int] = ()) -> list[int]:
    """Return the first row of every regime but the first, in order. `breaks` are among them.

    `values` has a column for each raw series, with NaN for gaps.
    """
    n = len(values)
    if any(not 0 < row < n for row in breaks):
        raise ValueError(f"`breaks` must be rows from 1 to {n - 1}, the first of each new regime; got {list(breaks)}.")
    fixed = np.unique(np.array([0, *breaks, n], dtype=np.int64))
    if n < 3 * _FEWEST_ROWS:
        return fixed[1:-1].tolist()
    series, floors = standardise(values)
    if not len(series):
        return fixed[1:-1].tolist()
    with _parallel.serial_blas:
        series, regressors = remove_cycle(series)
        partitions = [_coarse_partition(model) for model in candidate_models(series, floors, regressors)]
        best = max(partitions, key=lambda partition: partition.evidence)
        found = _refined(best.model, best.boundaries, best.block)
        # A boundary this near a break is that break, dated otherwise.
        found = found[np.abs(found[:, None] - fixed).min(axis=1) > best.block]
        if len(found):
            found = _pruned(best.model, found, fixed, best.penalty)
    return np.union1d(found, fixed)[1:-1].tolist()


def _coarse_partition(model: Model) -> _Partition:
    """The penalty follows the slope heuristic: it is a multiple of what boundaries gain once the real ones are placed."""
    n = model.series.shape[1]
    blocks = min(model.blocks, n)
    grid = np.arange(blocks + 1) * n // blocks
    some, many = (int(share * min(blocks // 2, n // _FEWEST_ROWS)) for share in _NEEDLESS)
    is_allowed = ~np.tri(blocks + 1, k=1, dtype=bool) & (grid - grid[:, None] >= _FEWEST_ROWS)
    totals, choices = _best_partitions(model, grid, is_allowed, many)
    penalty = max(model.multiple * (totals[some] - totals[many]) / (many - some), model.least_penalty)
    boundaries, gain = _penalised(totals, choices, penalty)
    return _Partition(model, grid[boundaries], -(-n // blocks), penalty, gain / penalty)


def _best_partitions(model: Model, grid: Ints, is_allowed: Bools, most: int) -> tuple[Floats, list[Ints]]:
    """The least cost with 0 to `most` boundaries, and for each count the last boundary before every point of the grid.

    ``is_allowed[a, b]`` says whether a regime may run from point a to point b.
    """
    costs = np.full(is_allowed.shape, np.inf)
    costs.T[is_allowed] = model.costs(grid, np.ascontiguousarray(np.argwhere(is_allowed), dtype=np.int64))
    points = np.arange(len(grid))
    least = costs[:, 0]
    totals, choices = [least[-1]], []
    for _ in range(most):
        extended = costs + least
        choices.append(extended.argmin(axis=1))
        least = extended[points, choices[-1]]
        totals.append(least[-1])
    return np.array(totals), choices


def _penalised(totals: Floats, choices: list[Ints], penalty: float) -> tuple[list[int], float]:
    """The points of the best partition, and its net gain over one regime."""
    scores = totals + penalty * np.arange(len(totals))
    count = scores.argmin()
    points = [-1]
    for choice in reversed(choices[:count]):
        points.append(choice[points[-1]])
    return points[:0:-1], scores[0] - scores[count]


def _refined(model: Model, found: Ints, reach: int) -> Ints:
    """Move each boundary to the best row within `reach`, between its neighbours. A long reach takes several rounds."""
    while reach and len(found):
        step = -(-reach // _TRIALS_EACH_SIDE)
        before, after = np.append(0, found[:-1])[:, None], np.append(found[1:], model.series.shape[1])[:, None]
        trials = np.clip(found[:, None] + step * np.arange(-(reach // step), reach // step + 1), before, after)
        stretches = np.stack(np.broadcast_arrays(before, trials, trials, after), axis=-1)
        grid, pairs = np.unique(stretches.ravel(), return_inverse=True)
        costs = model.costs(grid, pairs.astype(np.int64).reshape(-1, 2)).reshape(*trials.shape, 2).sum(axis=2)
        costs[(np.minimum(trials - before, after - trials) < _FEWEST_ROWS) & (trials != found[:, None])] = np.inf
        found = np.unique(trials[np.arange(len(found)), costs.argmin(axis=1)])
        reach = step - 1
    return found


def _pruned(model: Model, found: Ints, fixed: Ints, penalty: float) -> Ints:
    """Keep the boundaries that earn their penalty, now that they are exact and the breaks stand among them."""
    places = np.searchsorted(fixed, found)
    grid = np.unique(np.concatenate([found, fixed[places - 1], fixed[places], fixed[[0, -1]]]))
    is_fixed = np.isin(grid, fixed)
    fixed_so_far = np.cumsum(is_fixed)
    skips_none: Bools = (fixed_so_far - is_fixed)[None, :] == fixed_so_far[:, None]
    # The rows just after a boundary look back across it, and must not make a regime of their own.
    is_long = grid[None, :] - grid[:, None] >= max(_FEWEST_ROWS, 2 * model.lags[-1])
    is_allowed = np.triu(skips_none & (is_long | np.outer(is_fixed, is_fixed)), 1)
    return grid[_penalised(*_best_partitions(model, grid, is_allowed, len(grid) - 2), penalty)[0]]
