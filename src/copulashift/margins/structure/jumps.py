"""Steps and bends beyond a signal's own drift: their tests, their dates, and the path of the signal's mean."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..._types import Floats
from .backgrounds import Background, grid_of, trend_price
from .signals import NO_TERMS, Blocks, Prices, Signal, Terms
from .steps import SHORTEST

_FINE_BLOCKS = 20_000  # paths and dates are computed row by row up to so many rows
_PLAUSIBLE = 25.0  # a date that fits so much worse than the best, in twice the log-likelihood, is ruled out
_RETURNING = 5.5  # the price of a background that returns to its level; set on a random walk with noise
_UNALIGNED = 0.75  # of its evidence, which a step inside a block shows before it is dated
_CONTEXT = 80  # blocks on each side, among which a date is refined
_RESIZED = 4.0 ** np.arange(-3, 5)  # blocks tell little of the noise in a row, so these sizes are tried there
_BEND_PLACES = 4  # neighbouring bends are so alike that only one block in so many counts as a test of its own


@dataclass(frozen=True)
class Jump:
    """A step or a bend at `row`. ``ratios[i]`` is the evidence against the date ``rows[i]``."""

    row: int
    is_bend: bool
    rows: Floats
    ratios: Floats
    pvalue: float = math.nan

    def interval(self, bound: float) -> tuple[int, int]:
        """The first and last date with no more evidence against it than `bound`."""
        inside = self.rows[self.ratios <= bound]
        return int(inside.min(initial=self.row)), int(inside.max(initial=self.row))


def confirmed_jumps(
    fit: Background, level: float, shortest: int = SHORTEST, *, bends: bool = False, steady: bool = False
) -> tuple[Terms, list[Jump]]:
    """The steps, or the `bends`, that no background explains, each with a p-value for the whole search.

    A jump is tested by the likelihood ratio of the best backgrounds with and without it, beside the other jumps, and must
    last for the `shortest` number of rows. With `steady`, no drift is tried, and for steps no line that `fit` lacks.
    Steps are sought beside the bends that `fit` has, and bends beside any steps that are as clear.
    """
    n = len(fit.signal.values)
    blocks = Blocks(fit.signal, fit.length, fit.signal.sharp_steps)
    grid = grid_of(blocks.count, fit.length)
    models = grid.models[: grid.n_steady] if steady else grid.models
    known = Terms() if bends else Terms(bends=fit.terms.bends)
    places = np.array([blocks.count, blocks.count / _BEND_PLACES])
    if steady:  # neighbouring steps then tell nearly the same, and count as in Miller and Siegmund (1982)
        places = np.minimum(places, special.ndtri(level / places / 2) ** 2 * math.log(max(n / shortest, math.e)))
    prices = special.ndtri(level / places / 2) ** 2
    line = Prices(trend=trend_price(blocks.count) if bends or fit.terms.trend or not steady else math.inf)
    # Taking a step out of a random walk leaves something that seems to return to its level.
    doubts = _RETURNING * (models[:, 0] < grid.models[:, 0].max())
    costs, added = blocks.search(
        models, known, line._replace(step=_UNALIGNED * prices[0], bend=prices[1] if bends else math.inf)
    )
    best = int((costs + doubts).argmin())
    terms = merged(blocks.terms(added[best], known), fit.length, known)
    if bends and not terms.bends:
        return known, []
    terms, jumps = dated(replace(fit, model=models[best], terms=terms), known)
    blocks = Blocks(fit.signal, fit.length, terms.steps)

    def fitted(terms: Terms) -> tuple[float, Background]:
        costs, added = blocks.search(models, replace(terms, trend=False), line)
        best = int((costs + doubts).argmin())
        terms = replace(terms, trend=bool(added[best, 0] > 0))
        return costs[best] + doubts[best], replace(fit, model=models[best], terms=terms)

    # Jumps can hold each other up, by keeping the background small. So drop the weakest until none is left, and keep the
    # set that is best worth its prices.
    lowest, chosen = fitted(known)
    kept: dict[int, float] = {}
    while jumps:
        cost, trial = fitted(terms)
        rows, kinds = [jump.row for jump in jumps], [int(jump.is_bend) for jump in jumps]
        ratios = np.array([fitted(terms.without(row))[0] - cost for row in rows])
        pvalues = places[kinds] * [_tail(blocks, trial, row, ratio) for row, ratio in zip(rows, ratios, strict=True)]
        regimes = np.diff([0, *rows, n])
        failed = (np.minimum(regimes[:-1], regimes[1:]) < shortest) & (np.array(kinds) == bends) | (pvalues > level)
        if not failed.any():
            if (cost := cost + prices[kinds].sum()) < lowest:
                lowest, chosen, kept = cost, trial, dict(zip(rows, pvalues.tolist(), strict=True))
            if (ratios - prices[kinds]).min() > _PLAUSIBLE:
                break
        terms = terms.without(jumps.pop(int(np.lexsort((ratios - prices[kinds], ~failed))[0])).row)
    terms, jumps = dated(chosen, known)
    return terms, [
        replace(jump, pvalue=kept[min(kept, key=lambda row: abs(row - jump.row))])
        for jump in jumps
        if jump.is_bend == bends
    ]


def _tail(blocks: Blocks, fit: Background, row: int, ratio: float) -> float:
    """The chance of such a likelihood ratio at one place.

    On a wandering background the evidence for a step rests on a few shocks. So it has the tails of a t distribution, with
    the kurtosis that the residuals give to a sum of so few.
    """
    model, terms = fit.model, fit.terms
    others = terms.without(row)
    residuals = blocks.scores(model, terms)[0, blocks.filled]
    own = Terms(bends=(row,)) if row in terms.bends else Terms(steps=(row,))
    weights = blocks.scores(model, others, blocks.regressors(own)[:, 0])[0]
    m = len(residuals)
    df: float = m - len(blocks.numbers(terms))
    if ratio <= 0 or df <= 2 or not weights.any():
        return 1.0
    kurtosis = (m * _concentration(residuals) - 3) * _concentration(weights)
    z = math.sqrt(df * math.expm1(min(ratio / m, 100)))
    if kurtosis * (df - 4) > 6:
        df = 4 + 6 / kurtosis
        z *= math.sqrt(df / (df - 2))
    return float(2 * special.stdtr(df, -z))


def _concentration(values: Floats) -> float:
    squares = np.square(values)
    return float(squares @ squares / max(squares.sum() ** 2, 1e-300))


def merged(terms: Terms, length: int, known: Terms = NO_TERMS) -> Terms:
    """A jump inside a block shows as one at each of its edges. Keep one of the two, and a step before a new bend."""
    for earlier, later in itertools.pairwise(sorted({*terms.steps, *terms.bends} - {*known.bends})):
        if later - earlier <= length:
            terms = terms.without(earlier if later in terms.steps else later)
    bends = {*terms.bends} - {*terms.steps} | {*known.bends}
    return replace(terms, steps=tuple(row for row in terms.steps if row not in bends), bends=tuple(sorted(bends)))


def dated(fit: Background, known: Terms = NO_TERMS) -> tuple[Terms, list[Jump]]:
    """Move each step and bend to its best row, but for the bends that are `known`."""
    terms = fit.terms
    jumps = []
    for row in sorted({*terms.steps, *terms.bends} - {*known.bends}):
        is_bend = row not in terms.steps
        jump = _dated(replace(fit, terms=terms), row, is_bend)
        terms = terms.without(row)
        if jump and is_bend:
            terms = replace(terms, bends=tuple(sorted([*terms.bends, jump.row])))
        elif jump:
            terms = replace(terms, steps=tuple(sorted([*terms.steps, jump.row])))
        jumps += [jump] if jump else []
    return terms, jumps


def _dated(fit: Background, row: int, is_bend: bool) -> Jump | None:
    """Narrow the date down on ever shorter blocks. None if the jump leaves too few values on one side."""
    signal, length, model = fit.signal, fit.length, fit.model
    start, stop = fit.terms.neighbours(row, len(signal.values))
    known = start + np.flatnonzero(~np.isnan(signal.values[start:stop]))
    if len(known) < 2 * SHORTEST:
        return None
    first, last = int(known[SHORTEST]), int(known[-SHORTEST])
    others = fit.terms.without(row)
    blocks = Blocks(signal, length, others.steps)
    origin, height = 0, math.inf
    while True:
        rows = origin + blocks.edges[:-1]
        gains = _gains(blocks, model, others, is_bend)
        inside = (rows > first - length) & (rows < last + length)
        if not (inside.any() and (top := gains[inside].max()) > 0):
            return None
        # Short memory of the rows would overstate the evidence, so it may not exceed that of the longer blocks.
        height = min(height, top)
        rows, ratios = rows[inside], (top - gains[inside]) * (height / top)
        row = int(np.clip(rows[len(rows) - 1 - ratios[::-1].argmin()], first, last))
        near = rows[ratios <= _PLAUSIBLE]
        first, last = max(first, int(near[0]) - length), min(last, int(near[-1]) + length)
        reach = _CONTEXT * length
        origin, end = max(start, first - reach), min(stop, last + reach)
        if (finer := math.ceil((end - origin) / _FINE_BLOCKS)) >= length:
            return Jump(row if length > 1 else int(known[np.searchsorted(known, row)]), is_bend, rows, ratios)
        others = Terms(trend=fit.terms.trend or any(bend <= start for bend in fit.terms.bends))
        blocks = Blocks(signal.rows(origin, end), finer)
        models = _rescaled(model, finer / length) * [[1, 1, factor] for factor in _RESIZED]
        own = replace(others, bends=(row - origin,)) if is_bend else replace(others, steps=(row - origin,))
        model, length = models[blocks.search(models, own)[0].argmin()], finer


def _gains(blocks: Blocks, model: Floats, others: Terms, is_bend: bool) -> Floats:
    """What a step, or a bend, at each edge takes off the squared residuals, in units of the variance left by the best."""
    out = blocks.scores(model, others)
    scores, variances = out[1 + is_bend], out[3 + is_bend]
    gains = np.divide(scores**2, variances, where=variances > 0, out=np.zeros(blocks.count))
    total = float(out[0] @ out[0])
    return gains * blocks.filled.sum() / max(total - gains.max(), 1e-12 * total, 1e-300)


def _rescaled(model: Floats, ratio: float) -> Floats:
    """The same background for blocks that are `ratio` times as long."""
    return np.array([model[0] ** ratio, model[1] ** ratio * (model[1] == model[0]), model[2] * ratio])


def refitted(fit: Background, terms: Terms, signal: Signal | None = None) -> Background:
    """The best background of the same kind, drifting or steady, beside these terms."""
    signal = signal or fit.signal
    blocks = Blocks(signal, fit.length, terms.steps)
    grid = grid_of(blocks.count, fit.length)
    models = grid.models[grid.n_steady :] if fit.drifts else grid.models[: grid.n_steady]
    return replace(fit, signal=signal, model=models[blocks.search(models, terms)[0].argmin()], terms=terms)


def drifting_path(fit: Background) -> Floats:
    """The signal's expected value in each row, given all rows, in the units of its series. Gaps are bridged."""
    signal = fit.signal
    n = len(signal.values)
    length = min(math.ceil(n / _FINE_BLOCKS), fit.length)
    blocks = Blocks(signal, length, fit.terms.steps)
    scores = blocks.scores(_rescaled(fit.model, length / fit.length), fit.terms)[1]
    means, weights, _ = blocks.series[:, blocks.filled]
    path = means + np.diff(scores, append=0)[blocks.filled] / weights
    places = np.repeat(np.arange(blocks.count), np.diff(blocks.edges))
    return signal.centre + signal.unit * np.interp(places, np.flatnonzero(blocks.filled), path)


def line_slopes(fit: Background) -> tuple[Floats, Floats]:
    """The slope for each row before, between and after the bends, and its standard error under the background."""
    blocks = Blocks(fit.signal, fit.length, fit.terms.steps)
    numbers = blocks.numbers(fit.terms)[1:]
    design = np.array([blocks.scores(fit.model, NO_TERMS, column)[0] for column in blocks.regressors(fit.terms).T])
    y = blocks.scores(fit.model, NO_TERMS)[0]
    sizes = np.maximum(np.linalg.norm(design, axis=1), 1e-300)
    inverse = np.linalg.pinv(design @ design.T / np.outer(sizes, sizes), 1e-12, hermitian=True) / np.outer(sizes, sizes)
    coefficients = inverse @ design @ y
    variance = np.square(y - coefficients @ design).sum() / max(blocks.filled.sum() - len(design) - 1, 1)
    middles = np.convolve([0, *fit.terms.bends, len(fit.signal.values)], [0.5, 0.5], "valid") / fit.length
    sums = (numbers >= blocks.count) & (numbers - blocks.count <= middles[:, None])
    errors = np.sqrt(variance * np.maximum(np.einsum("ij,jk,ik->i", sums, inverse, sums), 0))
    return sums @ coefficients * fit.signal.unit / fit.length, errors * fit.signal.unit / fit.length
