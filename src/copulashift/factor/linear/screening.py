"""Finding the largest replicates of a rolling window's bootstrap, without ranking the windows of every resample.

A critical value depends on the few largest replicates alone. A window's rank moments are nearly the mean of its rows'
influence values, so a moving sum tells which resamples may be among those.
"""

import contextlib
import copy
import math
from collections.abc import Callable

import numpy as np

from ... import _parallel
from ..._types import Bools, Floats, Int32s
from .ranked import Ranked

_LEAST_VALUES = 1500  # in a window; with fewer, the approximation is too rough to save time
_LEAST_EXACT = 25
_LEAST_FOR_THREADS = 50_000
_BLOCK = 100  # windows that are screened together
_SAFETY = 1.5  # times the approximation's largest error among the replicates that are known


def screened_replicates(
    ranked: Ranked,
    window: int,
    projection: Floats,
    n_resamples: int,
    n_largest: int,
    rng: np.random.Generator,
    enough: float = math.inf,
) -> Floats:
    """`ranked.bootstrap` of the largest squared distance of a window's moments from the first one's, after `projection`.

    Replicates that are below the `n_largest` may be approximate. So may any others, once that many exceed `enough`.
    """
    values = projection @ influence_values(ranked).T / window
    starts = np.arange(0, ranked.n_rows - window + 1, _BLOCK)

    def squares(path: Floats) -> Floats:
        path -= path[:, :1].copy()
        return np.einsum("kt,kt->t", path, path)

    def exact(*runs: Int32s) -> float:
        moments = np.vstack([ranked.windows(window, rolling=True, rows=rows) for rows in runs])
        return float(squares(projection @ moments.T).max())

    def approximate(rows: Int32s) -> Floats:
        """The largest distance in each block of windows."""
        sums = values.take(rows, axis=1).cumsum(axis=1)
        means = sums[:, window - 1 :].copy()
        means[:, 1:] -= sums[:, :-window]
        return np.sqrt(np.maximum.reduceat(squares(means), starts))

    def exact_above(rows: Int32s) -> float:
        """The peak over the runs of blocks whose approximate distance passes the floor."""
        runs = _BLOCK * np.flatnonzero(np.diff(approximate(rows) >= floor, prepend=False, append=False)).reshape(-1, 2)
        return exact(rows[:window], *(rows[start : stop + window - 1] for start, stop in runs))

    if window * sum(map(len, ranked.orders)) < _LEAST_VALUES or n_resamples <= n_largest + _LEAST_EXACT:
        return ranked.bootstrap(exact, n_resamples, rng)
    origin = copy.deepcopy(rng)

    def again(statistic: Callable[[Int32s], float], only: Bools) -> Floats:
        return ranked.bootstrap(statistic, n_resamples, copy.deepcopy(origin), only)[only]

    with _parallel.progress(3, "Resampling") as advance:
        # Threads that take turns at short calls lose more than they gain.
        with _parallel.one_thread() if values.size < _LEAST_FOR_THREADS else contextlib.nullcontext():
            guesses = ranked.bootstrap(lambda rows: approximate(rows).max(), n_resamples, rng)
        advance()
        replicates = guesses**2
        ordered = np.sort(guesses)
        largest, highest = guesses >= ordered[-n_largest], guesses >= ordered[-n_largest - _LEAST_EXACT]
        replicates[largest] = again(exact, largest)
        if replicates[largest].min() > enough:
            return replicates
        replicates[highest & ~largest] = again(exact, highest & ~largest)
        advance()
        found = np.sqrt(replicates[highest])
        floor = max(np.sort(found)[-n_largest] - _SAFETY * abs(found - guesses[highest]).max(), 0)
        near = ~highest & (guesses >= floor)
        replicates[near] = again(exact_above, near)
    return replicates


def influence_values(ranked: Ranked) -> Floats:
    """Rows by moments: what each row adds to the moments of a sample, with its effect on the others' ranks."""
    columns = []
    for order in ranked.orders:
        d, n = order.shape
        ranks = np.empty((d, n))
        np.put_along_axis(ranks, order, np.arange(1, n + 1) / (n + 1), axis=1)
        centred = ranks - 0.5
        others = centred.sum(axis=0) - centred
        above = np.take_along_axis(others, order, axis=1)[:, ::-1].cumsum(axis=1)[:, ::-1] / n
        through_ranks = np.bincount(order.ravel(), above.ravel(), n)
        columns.append(12 * ((centred * others).sum(axis=0) + 2 * through_ranks) / (d * (d - 1)))
        for level in ranked.levels:
            size = min(level, 1 - level)
            inside = ranks <= level if level <= 0.5 else ranks > level
            companions = inside.sum(axis=0) - inside
            at_edge = abs(ranks - level) <= max(size / 3, 1 / n)
            slope = companions[at_edge].mean()
            columns.append(((companions - 2 * slope) * inside).sum(axis=0) / (d * (d - 1) * size))
    values = np.column_stack(columns)
    return np.asarray(values - values.mean(axis=0))
