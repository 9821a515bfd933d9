"""Lasting changes of scale in series whose volatility clusters.

A GARCH filter would absorb such a change, so its residuals hardly show it. The test here compares likelihoods instead:
that of one model for the series as it is, with that of one model after the later rows are scaled back.
"""

import itertools
import math

import numpy as np

from ..._types import Floats
from ...margins.scores import normal_scores, standardised
from ...margins.structure.volatility import fit_clustering, regime_scales, scale_split
from ..dating import date_change
from .splitting import Break

_SHORTEST, _LEAST_RATIO = 60, 1.25
_SHRINKAGE = (1.0, 0.7)
# Volatility is nearly a random walk, so the ratio exceeds its usual limit. This was set by simulating real-like returns.
_EXCESS = 1.35


def find_scale_breaks(deviations: Floats, alpha: float) -> list[Break]:
    """Split each column that is not all NaN. The columns share `alpha`, and so do a column's stretches, by length."""
    rows = [np.flatnonzero(~np.isnan(column)) for column in deviations.T]
    waiting = [(c, 0, len(known)) for c, known in enumerate(rows) if len(known)]
    count = len(waiting)
    found = []
    while waiting := [(c, start, stop) for c, start, stop in waiting if stop - start >= 3 * _SHORTEST]:
        series = [deviations[rows[c][start:stop], c] for c, start, stop in waiting]
        splits = [scale_split(y, _SHORTEST) for y in series]
        later = []
        for (c, start, stop), y, split, ratio in zip(waiting, series, splits, _ratios(series, splits), strict=True):
            pvalue = _tail(ratio / _EXCESS, _SHORTEST / len(y)) * count * len(rows[c]) / len(y)
            if pvalue <= alpha:
                earliest, latest = date_change(standardised(abs(normal_scores(y)))[:, None]).including(split).interval()
                location, earliest, latest = rows[c][start + np.array([split, earliest, latest])].tolist()
                found.append(Break(location, earliest, latest, pvalue, 0, len(deviations), c))
                later += [(c, start, start + split), (c, start + split, stop)]
        waiting = later
    columns = sorted({one.column for one in found if one.column is not None})
    return [one for c in columns for one in _lasting([one for one in found if one.column == c], deviations[:, c])]


def _ratios(series: list[Floats], splits: list[int]) -> Floats:
    """Twice the log-likelihood gained. Part of a difference in size is a passing spell, so a smaller step is tried too."""
    scales = [
        regime_scales(y, [split]) ** power for power in _SHRINKAGE for y, split in zip(series, splits, strict=True)
    ]
    rescaled = [y / scale for y, scale in zip(series * len(_SHRINKAGE), scales, strict=True)]
    plain, stepped = np.split(fit_clustering(series + rescaled).loglikelihood, [len(series)])
    stepped -= [np.log(scale[1:]).sum() for scale in scales]
    return np.nan_to_num(2 * (stepped.reshape(len(_SHRINKAGE), -1).max(axis=0) - plain))


def _tail(ratio: float, trim: float) -> float:
    """The chance of so large a ratio at some split (Miller and Siegmund 1982)."""
    z = math.sqrt(max(ratio, 2))
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return min(density * (2 * (z - 1 / z) * math.log((1 - trim) / trim) + 4 / z), 1.0)


def _lasting(found: list[Break], column: Floats) -> list[Break]:
    """Drop the breaks between regimes of much the same scale. Those were sudden jumps of a passing spell."""
    found = sorted(found, key=lambda one: one.location)
    while found:
        edges = [0, *(one.location for one in found), len(column)]
        steps = abs(np.diff([np.log(np.nanstd(column[start:stop])) for start, stop in itertools.pairwise(edges)]))
        if steps.min() >= math.log(_LEAST_RATIO):
            return [one.between(edges[i], edges[i + 2]) for i, one in enumerate(found)]
        del found[steps.argmin()]
    return []
