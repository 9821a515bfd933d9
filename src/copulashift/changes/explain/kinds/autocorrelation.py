"""The search for changes of each series' autocorrelation. The other searches then see the series without it."""

import functools
import itertools
import math

import numpy as np

from ...._types import Floats
from ....margins.scores import autocorrelation, normal_scores, standardised, tamed
from ....margins.structure.baselines import Baseline
from ....margins.structure.regression import regress, regress_with_steps
from ....margins.structure.signals import Signal, Terms, block_length
from ....margins.structure.steps import by_regime, regime_means, step_penalty
from ..context import Search
from ..correlations import Correlations, near_means
from ..preparation import FEWEST_SCORES, SCORE_BLOCK
from ..stages import Stage
from ..tracks import Track, Tracks, screened

_LEVEL_ROWS = 40  # on each side of a row; what is slower belongs to the level
_LASTING_ROWS = 80
_MOST_PERSISTENCE = 0.95
_CLEAR = 2.0  # times the usual price of a step, since persistent noise has false ones
_RESCALED = 1.5  # where both a series and its shocks grow or shrink by more than this, the spread changed


def stages(search: Search) -> list[Stage]:
    """Series with many ties, or whose values crowd at one end, are left out."""
    prepared = search.prepared
    length = block_length(prepared.table.n_rows, SCORE_BLOCK)
    tracks = []
    for name, baseline in zip(prepared.table.columns, prepared.baselines.columns, strict=True):
        if not search.shares["autocorrelation"] or baseline is None or baseline.is_ranked:
            continue
        if baseline.known.sum() >= FEWEST_SCORES and (fit := screened(_scores(baseline), length, prepared.may_drift)):
            trace = functools.partial(_path, baseline, baseline.season_and_rest()[1])
            track = Track("autocorrelation", name, None, fit, trace, 1 / prepared.table.n_columns, _LASTING_ROWS)
            track.learn = functools.partial(_whiten, baseline, track)
            tracks.append(track)
    return [Tracks(tracks, search.shares["autocorrelation"], trusts_steady=True)] if tracks else []


def _scores(baseline: Baseline) -> Signal:
    """Each row's influence on the correlation with the one before, free of the level and the scale around it."""
    signal = baseline.signal
    y, weights = signal.values[baseline.known], 1 / signal.variances[baseline.known]
    y = y - regime_means(y, baseline.among_known(signal.sharp_steps), weights)
    sums, totals = near_means(np.column_stack([weights * y, weights]), _LEVEL_ROWS).T
    z = normal_scores((y - sums / np.maximum(totals, weights / (2 * _LEVEL_ROWS + 1))) * np.sqrt(weights))
    scores = Correlations(np.column_stack([z[1:], z[:-1]])).of((0, 1))
    return Signal.of(baseline.spread_out(np.append(np.nan, scores)))


def _deviations(baseline: Baseline, terms: Terms) -> Floats:
    """The series less its season, its clear steps and any clear line. Persistent regimes have less say in those."""
    y = baseline.season_and_rest()[1]
    regimes = baseline.among_known(terms.steps)
    ramp = standardised(np.arange(float(len(y))))[:, None]
    price = _CLEAR * step_penalty(len(y))
    first = regress_with_steps(tamed(y), ramp, price)
    phi = by_regime(_persistence, first.residuals, regimes)
    weights = (1 - phi) / (1 + phi) / np.maximum(by_regime(np.var, first.residuals, regimes), 1e-300)
    weights = np.minimum(weights, 1e12 * weights.min())
    flat, sloped = (regress(tamed(y), ramp[:, :k], first.steps, weights=weights).residuals for k in (0, 1))
    return y - tamed(y) + (sloped if weights @ (flat**2 - sloped**2) > price / _CLEAR else flat)


def _persistence(y: Floats) -> float:
    return float(np.clip(autocorrelation(tamed(y)), -_MOST_PERSISTENCE, _MOST_PERSISTENCE)) if len(y) > 2 else 0.0


def _path(baseline: Baseline, y: Floats, terms: Terms) -> Floats:
    return by_regime(_persistence, baseline.spread_out(y), terms.steps)


def _whiten(baseline: Baseline, track: Track, terms: Terms) -> None:
    """Take each regime's autocorrelation out of the deviations. A change of spread that it alone explains goes too."""
    deviations = _deviations(baseline, terms)
    track.trace = functools.partial(_path, baseline, deviations)
    whitened = deviations.copy()
    factor, earlier = 1.0, None
    for start, stop in itertools.pairwise((0, *baseline.among_known(terms.steps), len(deviations))):
        part = deviations[start:stop]
        phi = _persistence(part)
        whitened[start + 1 : stop] = (part[1:] - phi * part[:-1]) / math.sqrt(1 - phi**2)
        sizes = np.log(max(float(tamed(part).std()), 1e-300) * np.array([1, math.sqrt(1 - phi**2)]))
        if earlier is not None and not (abs(rises := sizes - earlier).min() > math.log(_RESCALED) and rises.prod() > 0):
            factor *= math.exp(earlier[0] - sizes[0])
        whitened[start:stop] *= factor
        earlier = sizes
    baseline.revise(whitened - deviations)
