"""Lasting changes of scale in series whose volatility clusters.

A GARCH filter would absorb such a change, so its residuals hardly show it. The test here compares likelihoods instead:
that of one model for the series as it is, with that of one model after the later rows are scaled back.
"""

import itertools
import math
from dataclasses import replace

import numpy as np
from scipy import special

from ..._types import Floats
from ...margins.scores import normal_scores, standardised
from ...margins.structure.volatility import fit_clustering, regime_scales, scale_split
from ..dating import date_change
from .splitting import Break

LASTING_ROWS = 60  # a quarter of a year of daily returns
_FEWEST_ROWS = 3 * LASTING_ROWS  # of a stretch that is searched
_LEAST_RATIO = 1.25
_SHRINKAGE = (1.0, 0.7)
# Volatility is nearly a random walk, so the ratio exceeds its usual limit. This was set by simulating real-like returns.
_EXCESS = 1.35


def find_scale_breaks(deviations: Floats, alpha: float) -> tuple[list[Break], dict[int, Floats]]:
    """The breaks that most columns share, and those of single ones. Columns that are all NaN do not count.

    Also returns, for the row of each shared break, every column's own p-value there.
    """
    count = int((~np.isnan(deviations)).any(axis=0).sum())
    if count == 1:
        return _own_breaks(deviations, alpha, 1), {}
    shared, pvalues = _shared_breaks(deviations, alpha)
    rescaled = deviations.copy()
    for column in rescaled.T if shared else ():
        if len(rows := np.flatnonzero(~np.isnan(column))):
            steps = {*np.searchsorted(rows, [one.location for one in shared]).tolist()} - {0, len(rows)}
            column[rows] /= regime_scales(column[rows], sorted(steps))
    return shared + _own_breaks(rescaled, alpha, 2 * count), pvalues


def _own_breaks(deviations: Floats, alpha: float, count: int) -> list[Break]:
    """Split each column. It has one part in `count` of `alpha`, which its stretches share by length."""
    rows = [np.flatnonzero(~np.isnan(column)) for column in deviations.T]
    waiting = [(c, 0, len(known)) for c, known in enumerate(rows) if len(known)]
    found = []
    while waiting := [(c, start, stop) for c, start, stop in waiting if stop - start >= _FEWEST_ROWS]:
        series = [deviations[rows[c][start:stop], c] for c, start, stop in waiting]
        splits = [scale_split(_sizes(y), LASTING_ROWS) for y in series]
        later = []
        for (c, start, stop), y, split, ratio in zip(waiting, series, splits, _ratios(series, splits), strict=True):
            pvalue = _tail(ratio / _EXCESS, LASTING_ROWS / len(y)) * count * len(rows[c]) / len(y)
            if pvalue <= alpha:
                earliest, latest = date_change(_sizes(y)[:, None]).including(split).interval()
                location, earliest, latest = rows[c][start + np.array([split, earliest, latest])].tolist()
                found.append(Break(location, earliest, latest, pvalue, 0, len(deviations), c))
                later += [(c, start, start + split), (c, start + split, stop)]
        waiting = later
    columns = sorted({one.column for one in found if one.column is not None})
    return [one for c in columns for one in _lasting([one for one in found if one.column == c], deviations[:, [c]])]


def _shared_breaks(deviations: Floats, alpha: float) -> tuple[list[Break], dict[int, Floats]]:
    """Split all columns at once, with half of `alpha`. The evidence is the mean of their signed roots of the ratio."""
    n, d = deviations.shape
    found, pvalues = [], {}
    waiting = [(0, n)]
    while waiting:
        start, stop = waiting.pop()
        known = ~np.isnan(deviations[start:stop])
        if len(columns := np.flatnonzero(known.sum(axis=0) >= _FEWEST_ROWS)) < 2:
            continue
        sizes = np.zeros(known.shape)
        for c in columns:
            sizes[known[:, c], c] = _sizes(deviations[start:stop, c][known[:, c]])
        split = scale_split(total := sizes.sum(axis=1), LASTING_ROWS)
        before, after = known[:split].sum(axis=0), known[split:].sum(axis=0)
        columns = columns[np.minimum(before, after)[columns] >= LASTING_ROWS / 2]
        sides = np.split(deviations[start:stop, columns], [split])
        if len(columns) < 2 or abs(np.median(rises := _log_scales(sides[1]) - _log_scales(sides[0]))) < math.log(
            _LEAST_RATIO
        ):
            continue
        series = [deviations[start:stop, c][known[:, c]] for c in columns]
        ratios = np.maximum(_ratios(series, before[columns].tolist()), 0) / _EXCESS
        evidence = float(np.sign(rises) @ np.sqrt(ratios)) ** 2 / np.square(sizes[:, columns].sum(axis=1)).mean()
        if (pvalue := _tail(evidence, LASTING_ROWS / (stop - start)) * 2 * n / (stop - start)) <= alpha:
            dating = date_change(standardised(total)[:, None]).including(split)
            found.append(replace(Break.of(dating, pvalue, start, stop), location=start + split))
            pvalues[start + split] = np.ones(d)
            pvalues[start + split][columns] = np.fmax(special.chdtrc(1, ratios) * 2 * len(columns), pvalue)
            waiting += [(start, start + split), (start + split, stop)]
    return _lasting(found, deviations), pvalues


def _sizes(y: Floats) -> Floats:
    return standardised(abs(normal_scores(y)))


def _log_scales(deviations: Floats) -> Floats:
    """The logarithm of each column's root mean square; NaN where it has no value."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(np.nansum(deviations**2, axis=0) / (~np.isnan(deviations)).sum(axis=0)) / 2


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


def _lasting(found: list[Break], columns: Floats) -> list[Break]:
    """Drop the breaks between regimes of much the same scale. Those were sudden jumps of a passing spell."""
    found = sorted(found, key=lambda one: one.location)
    while found:
        edges = [0, *(one.location for one in found), len(columns)]
        rises = np.diff([_log_scales(columns[start:stop]) for start, stop in itertools.pairwise(edges)], axis=0)
        steps = np.array([abs(np.median(row[np.isfinite(row)])) if np.isfinite(row).any() else 0 for row in rises])
        if steps.min() >= math.log(_LEAST_RATIO):
            return [one.between(edges[i], edges[i + 2]) for i, one in enumerate(found)]
        del found[steps.argmin()]
    return []
