"""Whether series drift, or are steady between steps and along a line.

A signal's block means are noise, plus a background that wanders, plus steps and a line. Each of a grid of backgrounds
adds the terms that are worth their price, in twice the log-likelihood, and the cheapest wins. The signals of a panel
lend each other evidence: together they can show a drift or a trend that is too faint in any one of them.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import _parallel
from ..._types import Bools, Floats, Ints
from .signals import MOST_TERMS, NO_TERMS, Blocks, Prices, Signal, Terms
from .steps import Steps

# These were set on the data without a break of studies/unchanged.py, beside plain steps of several sizes.
STEADY_PERSISTENCE = 0.75  # an AR(1) of the rows up to this is noise, not drift
_DRIFT_PRICE = 6.0
_TREND_SHARE = 0.5  # of a step's price, which a line pays
_FURTHER_TERM = 4.0  # and each term after the first so much more, or a staircase would pass for any drift
_SHARED_PRICE = 2.4  # what each signal pays for a term that the whole panel has, and twice that for each further one

# The backgrounds' time scales in blocks, and the factor between their sizes: an AR(1), and a smooth AR(2).
_ROUGH = (1.5, 3.0, 6.0, 12.0, 24.0, 64.0), 3.0
_SMOOTH = (3.0, 10.0), 8.0
_LARGEST_SHOCK = 20.0  # in variances of the noise, which then hardly counts
_AVERAGING = 0.22  # the correlation that averaging over blocks gives to the changes of a random walk
_LEAST_BOUND = 0.3  # long blocks get an AR(1) up to this too; it is drift unless their rows' memory explains it
_UNIT_ROOT = 4.0  # a memory of so many times the sample stands for a random walk
_CLIPPED = 0.02  # of the changes at each end, so that steps do not rule their correlations
_STEADY_MODELS = 8
_SIGNALS_PER_TASK = 16


@dataclass(frozen=True)
class Grid:
    """The backgrounds for so many blocks of some length. The first `n_steady` have only short memory."""

    models: Floats
    n_steady: int


@functools.lru_cache(maxsize=64)
def grid_of(count: int, length: int) -> Grid:
    bound = max(_block_correlation(STEADY_PERSISTENCE, length), _LEAST_BOUND)
    models = [(phi, 0.0, _LARGEST_SHOCK * (phi > 0)) for phi in np.linspace(0, bound, _STEADY_MODELS)]
    for order, (memories, factor) in enumerate((_ROUGH, _SMOOTH), 1):
        for memory in [*(memory for memory in memories if memory < count), count * _UNIT_ROOT]:
            phi = math.exp(-1 / memory)
            if phi**order <= bound:
                continue
            per_shock = 1 / (1 - phi**2) if order == 1 else (1 + phi**2) / (1 - phi**2) ** 3
            faintest = ((1 - phi) ** 2 + (math.pi / count) ** 2) ** order  # as strong as the noise in the longest wave
            shocks = _LARGEST_SHOCK / factor ** np.arange(math.log(_LARGEST_SHOCK / faintest, factor))
            psi = phi if order == 2 else _AVERAGING * (1 - 1 / length**2)
            models += [(phi, psi, shock * per_shock) for shock in shocks]
    return Grid(np.array(models), _STEADY_MODELS)


def _block_correlation(persistence: float, length: int) -> float:
    """That of neighbouring blocks' means, if the rows are an AR(1)."""
    lags = np.arange(1 - length, length)
    within, between = ((length - abs(lags)) @ persistence ** abs(lags + shift) for shift in (0, length))
    return float(between / within)


def trend_price(count: int) -> float:
    return _TREND_SHARE * _step_price(count)


def _step_price(count: int) -> float:
    return 2 * math.log(count)


def least_cost(signal: Signal, length: int) -> float:
    """That of the best background with its steps and line, for comparing two versions of a signal."""
    blocks = Blocks(signal, length)
    prices = Prices(step=_step_price(blocks.count) + _FURTHER_TERM, trend=trend_price(blocks.count))
    return float(blocks.search(grid_of(blocks.count, length).models, Terms(), prices)[0].min())


def step_gain(signal: Signal, length: int) -> float:
    """What the best step gains beyond its price, were the signal steady. It is a quick screen."""
    blocks = Blocks(signal, length)
    white = grid_of(blocks.count, length).models[:1]
    return float(
        (blocks.search(white, NO_TERMS)[0] - blocks.search(white, NO_TERMS, Prices(_step_price(blocks.count)))[0])[0]
    )


def drift_gain(signals: Sequence[Signal], length: int, steps: Steps) -> float:
    """What one drifting background gains for all the signals together, when each has these steps."""
    blocks = [Blocks(signal, length, steps) for signal in signals]
    models = grid_of(blocks[0].count, length).models
    costs = np.sum([one.search(models, Terms(steps))[0] for one in blocks], axis=0) / _overlap(blocks)
    return float(costs[0] - costs[1:].min())


@dataclass(frozen=True)
class Background:
    """The best model of a signal's blocks of `length` rows. Its steps are not tested."""

    signal: Signal
    length: int
    model: Floats
    terms: Terms
    drifts: bool


def fit_backgrounds(
    signals: Sequence[Signal],
    length: int,
    *,
    may_drift: bool = True,
    may_trend: bool = True,
    counts: Floats | None = None,
    lenders: Bools | None = None,
    known: Terms = NO_TERMS,
) -> list[Background]:
    """Fit signals of equal length.

    Unless they `may_trend`, a line is no rival to drift but a case of it. Each was picked from among its `counts` of
    signals, by default from these. Only the `lenders` lend their evidence. All are `known` to have some bends.
    """
    if not signals:
        return []
    blocks = [Blocks(signal, length, signal.sharp_steps) for signal in signals]
    lenders = np.ones(len(signals), dtype=bool) if lenders is None else lenders
    multiplicities = 2 * np.log(np.full(len(signals), len(signals)) if counts is None else counts)
    count = blocks[0].count
    grid = grid_of(count, length)
    steady = grid.models[: grid.n_steady]
    line = trend_price(count) if may_trend else _step_price(count) if may_drift else math.inf
    prices = Prices(step=_step_price(count) + _FURTHER_TERM, trend=line + _FURTHER_TERM, rebate=_FURTHER_TERM)

    # The rivals: each background on its own, then the steady ones with what the whole panel may share.
    rivals = [(grid.models if may_drift else steady, Terms())]
    overlap = 1.0
    if lenders.sum() > 1:
        lent = list(itertools.compress(blocks, lenders))
        overlap = _overlap(lent)
        rivals += [(steady, Terms(trend=True))] if line < math.inf else []
        if steps := _common_steps(lent, overlap, _step_price(count)):
            rivals.append((steady, Terms(steps)))
    models = np.concatenate([some for some, _ in rivals])
    shared = [terms for some, terms in rivals for _ in some]
    # Blocks drift if they persist by more than the rows' own short memory explains.
    memories = [min(max(signal.persistence, 0), STEADY_PERSISTENCE) for signal in signals]
    bounds = np.array([_block_correlation(memory, length) for memory in memories]) + steady[1, 0]
    drifts = (models[:, 0] > np.minimum(bounds, steady[-1, 0])[:, None]) & may_drift
    priors = _DRIFT_PRICE * drifts + [
        len(terms.steps) * _step_price(count) + (line if terms.trend else 0) for terms in shared
    ]
    fees = _SHARED_PRICE * np.array([max(2 * (len(terms.steps) + terms.trend) - 1, 0) for terms in shared])

    def search(part: slice) -> list[list[tuple[Floats, Ints]]]:
        return [[one.search(some, _joined(known, terms), prices) for some, terms in rivals] for one in blocks[part]]

    found = list(itertools.chain(*_parallel.run(search, _parallel.chunks(len(signals), _SIGNALS_PER_TASK))))
    costs = np.array([np.concatenate([cost for cost, _ in searches]) for searches in found]) + fees
    penalties = _penalties(costs, priors, multiplicities, lenders / overlap)
    fits = []
    for c, best in enumerate((costs + penalties).argmin(axis=1)):
        added = np.concatenate([terms for _, terms in found[c]])[best]
        terms = blocks[c].terms(added, _joined(known, shared[best]))
        if terms.trend and not (shared[best].trend or known.trend or terms.steps or drifts[c, best]):
            gain = blocks[c].search(steady, known)[0].min() - costs[c, best]
            terms = Terms(terms.steps, terms.bends, trend=bool(gain > multiplicities[c]))
        fits.append(
            Background(
                signals[c], length, models[best], terms, bool(drifts[c, best] or (terms.trend and not may_trend))
            )
        )
    return fits


def with_clear_terms(fit: Background, price: float) -> Background:
    """Keep a steady fit's steps only if they are worth this price: a doubtful one would tilt the line beside it.

    Likewise for a drifting fit's line, which any random walk seems to have.
    """
    if not (fit.terms.trend if fit.drifts else fit.terms.steps):
        return fit
    blocks = Blocks(fit.signal, fit.length, fit.signal.sharp_steps)
    grid = grid_of(blocks.count, fit.length)
    if fit.drifts:
        given = replace(fit.terms, trend=False)
        costs, added = blocks.search(grid.models, given, Prices(trend=price))
        return replace(fit, terms=replace(given, trend=bool(added[costs.argmin(), 0] > 0)))

    def cost(terms: Terms) -> float:
        return float(blocks.search(grid.models[: grid.n_steady], terms)[0].min())

    terms = fit.terms
    if terms.trend and not terms.bends and cost(flat := replace(terms, trend=False)) - cost(terms) < _FURTHER_TERM:
        terms = flat  # the line came first, and a staircase has since taken its place
    while terms.steps:
        least, row = min((cost(terms.without(row)), row) for row in terms.steps)
        if least - cost(terms) > price:
            break
        terms = terms.without(row)
    return replace(fit, terms=terms)


def _joined(own: Terms, shared: Terms) -> Terms:
    return Terms(tuple(sorted({*own.steps, *shared.steps})), own.bends, own.trend or shared.trend)


def _penalties(costs: Floats, priors: Floats, multiplicities: Floats, weights: Floats) -> Floats:
    """How far the other signals speak against each model, up to the price of being the one exception among them."""
    excess = np.minimum(costs - costs.min(axis=1, keepdims=True), (multiplicities + _DRIFT_PRICE)[:, None])
    others = weights @ excess - weights[:, None] * excess + priors
    return np.minimum(others - others.min(axis=1, keepdims=True), multiplicities[:, None] + priors)


def _overlap(blocks: list[Blocks]) -> float:
    """How many times over the signals tell the same: the sum of a signal's squared correlations with all of them."""
    changes = np.array(
        [np.diff(one.series[0]) * np.sqrt(np.minimum(one.series[1, 1:], one.series[1, :-1])) for one in blocks]
    )
    changes = np.clip(changes, *np.quantile(changes, [_CLIPPED, 1 - _CLIPPED], axis=1, keepdims=True))
    changes /= np.maximum(np.linalg.norm(changes, axis=1, keepdims=True), 1e-300)
    d, count = changes.shape
    by_chance = 1.5 * (d - 1) / count  # neighbouring changes of noise are correlated, which adds a half
    return max(float(np.square(changes.T @ changes).sum()) / d - by_chance, 1.0)


def _common_steps(blocks: list[Blocks], overlap: float, price: float) -> Steps:
    """Binary segmentation of all the signals at once, as if they were steady."""
    means, weights = np.array([one.series[:2] for one in blocks]).swapaxes(0, 1)

    def centred(start: int, stop: int) -> Floats:
        y, w = means[:, start:stop], weights[:, start:stop]
        return y - (y * w).sum(axis=1, keepdims=True) / np.maximum(w.sum(axis=1, keepdims=True), 1e-300)

    edges = [0, means.shape[1]]
    while len(edges) < MOST_TERMS:
        residuals = np.hstack([centred(*pair) for pair in itertools.pairwise(edges)])
        noise = (weights * residuals**2).sum(axis=1, keepdims=True) / (weights > 0).sum(axis=1, keepdims=True)
        gains = np.zeros(edges[-1])
        for start, stop in itertools.pairwise(edges):
            sums, before = (np.cumsum(part[:, start:stop], axis=1) for part in (weights * residuals, weights))
            sizes = (before * (1 - before / np.maximum(before[:, -1:], 1e-300)) * noise)[:, :-1]
            each = np.divide(sums[:, :-1] ** 2, sizes, where=sizes > 1e-9 * noise, out=np.zeros(sizes.shape))
            gains[start + 1 : stop] = np.minimum(each, price).sum(axis=0)  # beyond that, a signal takes the step alone
        if (gains.max() - _SHARED_PRICE * min(len(edges) - 1, 2) * len(blocks)) / overlap <= price:
            break
        edges = sorted([*edges, int(gains.argmax())])
    return tuple(k * blocks[0].length for k in edges[1:-1])
