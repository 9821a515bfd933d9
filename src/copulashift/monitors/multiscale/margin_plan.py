"""Choosing the terms of one series' online model from its learning values, and where their estimates start."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..._types import Floats, Ints
from ...margins.scores import autoregression, innovations, is_tied, standardised, tamed
from ...margins.structure.clustering import clustering_evidence
from ...margins.structure.regression import regress
from ...margins.structure.seasons import Cycle, harmonics_needed, waves
from ..detectors.tie_breaking import hashed

MOST_WAVES = 12  # as in csrc/kernels/multiscale.h
_CLEAR = 4.0  # a t statistic
_DRIFT_Z = 2.5  # on 800 rows: passed by 1% of autoregressions, and by 85% of fractional noise with d = 0.3
_DICKEY_FULLER_BOUND = 40  # n times (1 - the first autocorrelation) is nearly always less for a random walk
_KPSS_BOUND = 0.216  # the 1% point of the mean squared partial sum about a trend, over n times the variance
_FARTHEST = 1e9  # in standard deviations: a wilder value has the same rank, and could overflow


@dataclass(frozen=True)
class Scale:
    """A fixed increasing map of the values that breaks their ties, by a hash of the cell's place.

    It is linear, so that seasons and trends stay additive, unless it has `knots`: then it gives normal scores.
    """

    centre: float
    unit: float
    step: float = 0  # of the lattice that the values lie on
    knots: Floats | None = None  # the distinct learning values, in units
    below: Floats | None = None  # the learning values below each knot, then their number

    def __call__(self, values: Floats, places: Ints) -> Floats:
        with np.errstate(over="ignore"):
            y = np.clip((values / 2 - self.centre / 2) / self.unit * 2, -1e300, 1e300)
        if self.knots is None or self.below is None:
            return y + self.step * (hashed(places) / 2**53 - 0.5) if self.step else y
        inside = np.clip(y, self.knots[0], self.knots[-1])
        left = np.searchsorted(self.knots, inside, "right") - 1
        right = np.minimum(left + 1, len(self.knots) - 1)
        beyond = y - self.knots[left]
        top = self.below[left + 1]
        tied = top - (top - self.below[left] - 1) * (hashed(places) / 2**53)
        between = top + (inside - self.knots[left]) / np.maximum(self.knots[right] - self.knots[left], 1e-300)
        ranks = np.where(beyond == 0, tied, np.where(beyond < 0, 1, between))
        return special.ndtri(ranks / (self.below[-1] + 1)) + np.arcsinh((y - inside) / np.ptp(self.knots))

    def floor(self) -> tuple[float, float]:
        """If the least value is a common one, such as no rain, the top and the mean of what it is spread over."""
        if self.below is None or (share := self.below[1] / (self.below[-1] + 1)) < 0.1:
            return -math.inf, 0
        top = float(special.ndtri(share))
        return top, -math.exp(-top * top / 2) / math.sqrt(2 * math.pi) / share


@dataclass(frozen=True)
class Plan:
    """The model's values are ``scale(values) / size``, at times counted from `origin` in steps of `stride` rows."""

    scale: Scale
    size: float
    origin: float
    baseline: Floats  # the constant, the slope if there is a trend, and the waves' coefficients
    has_trend: bool
    cycles: tuple[Cycle, ...]
    harmonics: tuple[int, ...]
    span: float
    lags: Floats
    plain_lags: tuple[float, float]
    trends: bool  # whether the slope is clearly not zero
    is_autocorrelated: bool
    remembers: bool  # whether the distant past tells more than the lags do
    clustering: float  # standard normal without volatility clustering
    has_heavy_tails: bool
    drift: float  # see `drift_evidence`
    stride: float  # over 1 if the series is read only every few rows; its model then passes over the others
    unit: float  # of the model's values, in those of the data

    def values(self, values: Floats, places: Ints) -> Floats:
        with np.errstate(over="ignore"):
            return np.clip(self.scale(values, places) / self.size, -_FARTHEST, _FARTHEST)


def stride_of(values: Floats) -> float:
    """The usual step between the values of a series that hardly ever has two in a row, and otherwise 1."""
    steps = np.diff(np.flatnonzero(~np.isnan(values)))
    return float(np.median(steps)) if len(steps) and np.mean(steps == 1) < 0.02 else 1.0


def plan_for(
    values: Floats, times: Floats, places: Ints, cycles: tuple[Cycle, ...], stride: float, *, is_pool: bool
) -> Plan:
    """`values` have no gaps, and vary. A pool of scores needs no map and has no trend."""
    times = times / stride
    cycles = tuple(
        replace(cycle, rows=cycle.rows / stride) for cycle in cycles if cycle.rows > 1.9 * stride or stride == 1
    )
    origin = float(times[0] + times[-1]) / 2
    span = float(times[-1] - times[0])
    ramp = ((times - origin) / span)[:, None][:, : int(not is_pool)]
    all_waves = [waves((times - origin) / cycle.rows, 1 if is_pool else cycle.most_harmonics) for cycle in cycles]
    scale = Scale(0, 1) if is_pool else _linear(values)
    fit = _Baseline(scale(values, places), ramp, all_waves)
    if not (is_pool or fit.trends) and (is_tied(values) or (_is_skewed(fit.residuals) and _is_skewed(fit.errors))):
        scale = _normalising(scale, values, places)
        fit = _Baseline(scale(values, places), ramp, all_waves)
    size = max(float(fit.errors.std()), 1e-6 * float(fit.y.std()), 1e-300)
    baseline = np.append(fit.constant, fit.coefficients) / size
    baseline[1 : 1 + ramp.shape[1]] /= span
    steady = fit.errors / size
    if cycles:
        sizes = abs(steady)
        steady /= np.maximum(sizes - regress(sizes, np.hstack([terms[:, :4] for terms in all_waves])).residuals, 0.1)
    steady = standardised(steady)
    return Plan(
        scale=scale,
        size=size,
        origin=origin,
        baseline=baseline,
        has_trend=not is_pool,
        cycles=cycles,
        harmonics=fit.harmonics,
        span=span,
        lags=fit.lags,
        plain_lags=_plain_lags(fit.residuals),
        trends=fit.trends,
        is_autocorrelated=bool(len(fit.lags) > 1 or fit.lags[0] ** 2 * len(values) > 6),
        remembers=_remembers(steady),
        clustering=0 if is_pool else clustering_evidence(steady),
        has_heavy_tails=bool(np.mean(np.square(steady * steady)) > 3.3),
        drift=0 if is_pool else drift_evidence(fit.residuals),
        stride=stride,
        unit=_unit(scale, size, values, fit.y),
    )


def plan_after_change(
    old: Plan, season: Floats, frequencies: Floats, slope: float | None, values: Floats, times: Floats, places: Ints
) -> Plan:
    """Fit the level, the size and any `slope` of None to a few values, which have no gaps and vary.

    `season` has the coefficients of the old model's waves, and `frequencies` those of its cycles. All else stays.
    """
    times = times / old.stride
    origin = float(times[0] + times[-1]) / 2
    if old.scale.knots is None:
        scale = replace(old.scale, centre=float(np.sort(values)[len(values) // 2]))
    else:
        scale = _normalising(_linear(values), values, places)
    season = moved_waves(season, old.harmonics, frequencies, origin - old.origin) * old.size
    turns = np.outer(frequencies / (2 * math.pi), times - origin)
    terms = np.hstack([turns[:0].T, *map(waves, turns, old.harmonics)])
    y = tamed(np.clip(scale(values, places), -_FARTHEST, _FARTHEST) - terms @ season)
    t = times - origin
    rise = float(regress(y, t[:, None]).coefficients[0]) if slope is None else slope * old.size
    constant = np.mean(y - rise * t)
    errors = innovations(y - rise * t - constant, old.lags)
    size = max(float(errors.std()), 1e-6 * float(y.std()), 1e-300)
    if scale.knots is None and abs(math.log(size / old.size)) < 2 / math.sqrt(2 * len(y)):  # two standard errors
        size = old.size
    return replace(
        old,
        scale=scale,
        size=size,
        origin=origin,
        baseline=np.concatenate([[constant, rise], season]) / size,
        unit=_unit(scale, size, values, scale(values, places)),
    )


def moved_waves(coefficients: Floats, harmonics: tuple[int, ...], frequencies: Floats, later: float) -> Floats:
    """The coefficients of the same waves, when time is counted from so much `later`."""
    angles = np.array(
        [k * w * later for count, w in zip(harmonics, frequencies, strict=True) for k in range(1, count + 1)]
    )
    return (np.ascontiguousarray(coefficients).view(np.complex128) * np.exp(-1j * angles)).view(np.float64)


class _Baseline:
    """The least-squares fit of a ramp and of the cycles, and the autoregression of what is left."""

    def __init__(self, y: Floats, ramp: Floats, all_waves: list[Floats]) -> None:
        self.y = tamed(y)
        terms = ramp
        counts = list[int]()
        for number, cycle_waves in enumerate(all_waves):
            # A harmonic too faint to show now would still raise an alarm in the long run, so there are some to spare.
            room = min(MOST_WAVES - sum(counts) - 2 * (len(all_waves) - 1 - number), max(len(y) // 16, 1))
            wanted = max(harmonics_needed(self.y, terms, cycle_waves) + 1, 3)
            counts.append(min(wanted, room, cycle_waves.shape[1] // 2))
            terms = np.hstack([terms, cycle_waves[:, : 2 * counts[-1]]])
        fit = regress(self.y, terms)
        self.harmonics = tuple(counts)
        self.coefficients = fit.coefficients
        self.residuals = fit.residuals
        self.constant = float(self.y.mean() - terms.mean(axis=0) @ fit.coefficients)
        self.lags, long_run = autoregression(fit.residuals)
        self.errors = innovations(fit.residuals, self.lags)
        self.trends = bool(ramp.size) and bool(fit.coefficients[0] ** 2 * len(y) * ramp.var() > _CLEAR**2 * long_run)


def _linear(values: Floats) -> Scale:
    distinct = np.unique(values)
    low, centre, high = distinct[[len(distinct) // 10, len(distinct) // 2, -1 - len(distinct) // 10]]
    unit = max(float(high / 2 - low / 2), 5e-324)
    on_lattice = 2 * len(distinct) < len(values)
    return Scale(float(centre), unit, float(np.median(np.diff(distinct / 2))) / unit * 2 if on_lattice else 0)


def _normalising(linear: Scale, values: Floats, places: Ints) -> Scale:
    knots, counts = np.unique(Scale(linear.centre, linear.unit)(values, places), return_counts=True)
    return Scale(linear.centre, linear.unit, 0, knots, np.append(0.0, counts.cumsum()))


def _unit(scale: Scale, size: float, values: Floats, y: Floats) -> float:
    if scale.knots is None:
        return scale.unit * size
    largest = float(abs(values).max())
    return largest * float(tamed(values / largest).std() / max(y.std(), 1e-300)) * size


def drift_evidence(residuals: Floats) -> float:
    """Over 1 if what a trend leaves may be a random walk, or has slower moves than an autoregression of order one."""
    y = standardised(residuals)
    n = len(y)
    last = y[:-1]
    if not (power := last @ last) > 0:
        return 0.0
    phi = y[1:] @ last / power
    if phi > 0.85 and n * (1 - phi) < _DICKEY_FULLER_BOUND:
        return math.inf
    errors = y[1:] - phi * last
    slow = np.convolve(y, 0.9 ** np.arange(40))[: n - 1]
    terms = errors * (slow - slow @ last / power * last)
    kpss = np.square(errors.cumsum()).mean() / max(errors @ errors, 1e-300)
    return float(max(terms.sum() / math.sqrt(max(float(terms @ terms), 1e-300)) / _DRIFT_Z, kpss / _KPSS_BOUND))


def _is_skewed(residuals: Floats) -> bool:
    n = len(residuals)
    low, middle, high = np.sort(residuals)[[n // 20, n // 2, -1 - n // 20]]
    return bool(abs(high + low - 2 * middle) > max(0.25, 3 / math.sqrt(n)) * (high - low))


def _plain_lags(residuals: Floats) -> tuple[float, float]:
    """Ranks within blocks of rows need only strong autocorrelation taken out. Each lag widens the series' gaps."""
    y = standardised(residuals)
    one, two = (float(y[lag:] @ y[:-lag]) / len(y) for lag in (1, 2))
    if abs(one) < 0.25:
        return 0, 0
    partial = (two - one**2) / (1 - one**2)
    return (one * (1 - partial), partial) if abs(partial) > 0.2 else (one, 0)


def _remembers(errors: Floats) -> bool:
    """Whether a moving average of the errors predicts the next, at a level of about 2%."""
    terms = errors[1:] * np.convolve(errors, 0.9 ** np.arange(40))[: len(errors) - 1]
    return bool(terms.sum() > 1.4 * math.sqrt(terms @ terms))
