"""When a change happened, and how sure that is.

The rows carry scores whose mean changes. The best split has the largest weighted CUSUM. The interval holds every split
that a likelihood-ratio test cannot reject against it: the limit of that ratio is the largest value of a two-sided
Brownian motion with drift (Siegmund 1988), scaled here by the scores' long-run variance.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from .. import _options
from .._types import Bools, Floats
from ..margins.scores import autoregression, normal_scores
from ..margins.structure.steps import find_steps, regime_means

_SHORTEST = 3
_NOISE_ROWS = 20_000
_CLEAR = 15  # the squared z-score of a second change
_LEAST_NOISE, _LEAST_DEFLATION = 1e-3, 0.05  # floors on two shares, so that no weight or interval is infinite


def bound_of(confidence: float) -> float:
    """The most evidence against a date that an interval of this confidence admits."""
    return -2 * math.log(1 - math.sqrt(confidence))


@dataclass(frozen=True)
class Dating:
    """``ratios[k - 1]`` is the evidence against the split k, and `evidence` the square of the change's z-score."""

    best: int
    ratios: Floats
    evidence: float

    @classmethod
    def unknown(cls, n: int, best: int) -> "Dating":
        return cls(best, np.zeros(n - 1), 0.0)

    def interval(self, confidence: float = 0.95) -> tuple[int, int]:
        confidence = _options.real(confidence, "confidence", 0, 1)
        splits = np.flatnonzero(self.ratios <= bound_of(confidence)) + 1
        return int(splits[0]), int(splits[-1])

    def admits(self, location: int) -> bool:
        earliest, latest = self.interval()
        return earliest <= location <= latest

    def including(self, location: int) -> "Dating":
        """With intervals that reach `location`, where that was settled on other rows."""
        ratios = self.ratios.copy()
        ratios[location - 1] = 0
        return replace(self, ratios=ratios)

    def within(self, start: int, n: int) -> "Dating":
        """The same for a sample of `n` rows, of which the dated ones begin at `start`."""
        ratios = np.full(n - 1, np.inf)
        ratios[start : start + len(self.ratios)] = self.ratios
        return replace(self, best=start + self.best, ratios=ratios)


def date_change(scores: Floats, start: int = 0, stop: int | None = None, selection: float = 1) -> Dating:
    """Date one change among some rows. `scores` has rows by features, on comparable scales, with NaN for gaps.

    Features that were picked for their large contrast hold `selection` times the usual noise.
    """
    return _dated(scores[start:stop], selection).within(start, len(scores))


def confirm(scores: Floats, location: int) -> tuple[int, Dating]:
    """Keep a test's own `location`, unless the interval excludes it. It may be a second, smaller change."""
    dating = date_change(scores)
    if dating.admits(location):
        return location, dating
    other = date_change(scores, *((0, dating.best) if location < dating.best else (dating.best, None)))
    if other.evidence > _CLEAR and other.admits(location):
        return location, replace(other, evidence=dating.evidence)
    return dating.best, dating


def _dated(scores: Floats, selection: float) -> Dating:
    n = len(scores)
    known = ~np.isnan(scores.T)
    values = np.where(known, scores.T, 0)
    values = (values - values.sum(axis=1, keepdims=True) / np.maximum(known.sum(axis=1, keepdims=True), 1)) * known
    varying = abs(values).max(axis=1, initial=0) > 1e-12 * np.abs(np.nan_to_num(scores)).max(initial=0)
    if n < 2 * _SHORTEST + 2 or not varying.any():
        return Dating.unknown(n, n // 2)
    values = values[varying] / abs(values).max()
    known = known[varying]
    known = known[:1] if known.all() else known
    counts = np.cumsum(known, axis=1)
    totals, before = counts[:, -1:], counts[:, :-1]
    sums = np.cumsum(values[:, :-1], axis=1)
    sizes = before * (1 - before / totals)
    gains = sums**2 / np.maximum(sizes, _SHORTEST)

    # A feature counts for more, the more of its variance the change explains.
    squares = np.einsum("ft,ft->f", values, values)
    weights = 1 / np.maximum(1 - gains[:, gains.sum(axis=0).argmax()] / squares, _LEAST_NOISE)
    profile = weights @ gains
    best = int(profile.argmax()) + 1

    shifts = sums[:, best - 1] / np.maximum(sizes[:, best - 1], _SHORTEST)
    if not shifts.any():
        return Dating.unknown(n, best)
    near = slice(max(best - _NOISE_ROWS, 0), best + _NOISE_ROWS)
    direction = weights * shifts / math.sqrt(weights @ shifts**2)
    earlier, later, pooled, persistence = _noise(
        direction @ values[:, near], known[:, near].any(axis=0), best - near.start
    )
    # The noise in the other directions adds the same to every split's gain, and so overstates the change.
    by_chance = persistence * selection * float(weights @ ((squares - gains[:, best - 1]) / totals[:, 0]))
    deflation = float(np.clip(1 - (by_chance - pooled * persistence) / profile[best - 1], _LEAST_DEFLATION, 1))
    # If the change came before the best split, the rows in between follow the later law.
    variances = np.where(np.arange(1, n) < best, later, earlier) * (persistence / deflation)
    evidence = max(profile[best - 1] - by_chance, 0) / (pooled * persistence)
    return Dating(best, (profile[best - 1] - profile) / variances, float(evidence))


def _noise(scores: Floats, known: Bools, split: int) -> tuple[float, float, float, float]:
    """The variance before the split, after it and overall, and the long-run variance over the ordinary one."""
    y = scores[known]
    split = int(known[:split].sum())
    steps = {*find_steps(normal_scores(y)), split} - {0, len(y)}
    residuals = y - regime_means(y, sorted(steps))
    squares = residuals**2
    pooled = float(squares.sum()) / max(len(y) - len(steps) - 1, 1) + 1e-12 * float(y @ y) / len(y) + 1e-300
    earlier, later = (max(float(side.sum()) / max(len(side) - 1, 1), pooled) for side in np.split(squares, [split]))
    return earlier, later, pooled, max(autoregression(residuals)[1] / pooled, 1)
