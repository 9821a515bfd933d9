"""Raw columns as series that one Gaussian cost suits. Here a series is a row of an array, and NaN is a gap.

The constants were set on simulations and on the tuning halves of studies/regimes.py.
"""

import numpy as np

from ...._types import Bools, Floats, Ints

# Added to every variance, as a share of the whole series', so that trifles and flat stretches do not count.
_VARIANCE_FLOOR = 0.03
# The floor rises by this times the chance that two values are equal, or every dry month would be a regime.
_FLOOR_FOR_TIES = 0.75
_FEWEST_VALUES = 8
_TAIL_SHARE = 0.02  # values are winsorized at twice the width of the range that leaves out this share at each end
_WILD_SPIKE = 3.7  # in typical moves from row to row; about 4 standard deviations of normal noise
_ROWS_AROUND = 12
_MANY_TIES = 0.1  # above this chance of a tie, as in rain and counts, spikes are the signal and stay
_LARGEST_INCREMENT = 4  # in standard deviations
_POWER_ITERATIONS = 8
# A factor of only some of the series is another variable, and a late start would look like a change.
_LEAST_COVERAGE = 0.8
_FEWEST_JOINT_VALUES = 20
_ROUNDING = 1e-9


def standardise(values: Floats) -> tuple[Floats, Floats]:
    """Return the columns that vary, standardised and without wild values, and the floor of each one's variance."""
    series = np.array(values.T, dtype=float, order="C")
    series[np.isinf(series)] = np.nan
    ordered = np.sort(series, axis=1)
    counts = series.shape[1] - np.isnan(ordered).sum(axis=1)
    varies = (counts >= _FEWEST_VALUES) & (ordered[:, 0] < ordered[np.arange(len(series)), counts - 1])
    series, ordered, counts = series[varies], ordered[varies], counts[varies]
    central = _centre_and_radius(ordered, counts, (_TAIL_SHARE * counts).astype(np.int64) + 1)
    centre, radius = np.where(central[1] > 0, central, _centre_and_radius(ordered, counts, 0))
    with np.errstate(over="ignore"):
        series = np.clip((series - centre[:, None]) / radius[:, None], -2, 2)
    tie_chances = _equal_pairs(ordered) / (counts * (counts - 1) / 2)
    series = _standard(series)
    _remove_wild_values(series, tie_chances < _MANY_TIES)
    return _standard(series), _VARIANCE_FLOOR + _FLOOR_FOR_TIES * tie_chances


def overdispersion(series: Floats) -> tuple[Floats, Floats]:
    """How much heavy tails, and how much autocorrelation, inflate each series' gain from a needless boundary.

    Both are at least 1, and measured so that a step hardly counts: by the kurtosis about a running median, and by the
    ratio of the variogram at lags 2 and 1, which is 1 plus the autocorrelation.
    """
    near, far = (_mean(np.square(series[:, lag:] - series[:, :-lag])) / 2 + _VARIANCE_FLOOR for lag in (1, 2))
    kurtosis = _mean(np.square(np.square(_spikes(series)))) / near**2
    return np.maximum((kurtosis - 1) / 2, 1), np.maximum(far / near, 1) ** 2


def comovements(series: Floats) -> Floats:
    """The sums, and then the differences, of each series' increments and the other series' common factor.

    Their variances go with 1 + correlation and 1 - correlation, so a cost that sees variances sees correlations too.
    Increments keep levels and drift out of it. The factor is their first principal component.
    """
    increments = _scores(np.diff(series, axis=1, prepend=np.nan))
    is_present = ~np.isnan(increments)
    filled = np.where(is_present, increments, 0)
    # Start from the largest row of the data, which follows the columns' order and signs.
    loadings = filled[:, np.square(filled).sum(axis=0).round(6).argmax()]
    for _ in range(_POWER_ITERATIONS):
        loadings = filled @ (loadings @ filled)
        loadings /= np.linalg.norm(loadings) or 1
    others = loadings @ filled - loadings[:, None] * filled
    shares = np.square(loadings)[:, None]
    coverage = shares.T @ is_present - shares * is_present
    is_joint = is_present & (coverage > np.maximum(_LEAST_COVERAGE * (1 - shares), _ROUNDING))
    is_joint[is_joint.sum(axis=1) < _FEWEST_JOINT_VALUES] = False
    factors = _scores(others / np.where(is_joint, coverage, np.nan))
    return _scores(np.vstack([increments + factors, increments - factors]))


def _mean(x: Floats) -> Floats:
    """The mean of each series, or 0 if it is empty."""
    is_gap = np.isnan(x)
    if not is_gap.any():
        return x.mean(axis=1)
    return np.where(is_gap, 0, x).sum(axis=1) / np.maximum(x.shape[1] - is_gap.sum(axis=1), 1)


def _standard(series: Floats) -> Floats:
    """Mean 0 and variance 1. A series that is all rounding error stays near 0."""
    centred = series - _mean(series)[:, None]
    centred /= np.sqrt(_mean(centred * centred) + _ROUNDING)[:, None]
    return centred


def _scores(series: Floats) -> Floats:
    return np.clip(_standard(series), -_LARGEST_INCREMENT, _LARGEST_INCREMENT)


def _spikes(series: Floats) -> Floats:
    """All values but the first and last, less the running median of three."""
    before, now, after = series[:, :-2], series[:, 1:-1], series[:, 2:]
    return now - np.clip(now, np.minimum(before, after), np.maximum(before, after))


def _remove_wild_values(series: Floats, is_continuous: Bools) -> None:
    """Replace by the running median each spike that is wild both for its series and among the rows around it."""
    spikes, moves = _spikes(series), np.abs(np.diff(series, axis=1))
    usual = _mean(moves)

    def limit(move: Floats) -> Floats:
        return _WILD_SPIKE * np.sqrt(move**2 + _VARIANCE_FLOOR)

    which, rows = np.nonzero(np.abs(spikes) > np.where(is_continuous, limit(usual), np.inf)[:, None])
    around = moves[
        which[:, None], np.clip(rows[:, None] + np.arange(-_ROWS_AROUND, _ROWS_AROUND), 0, moves.shape[1] - 1)
    ]
    local = np.median(np.where(np.isnan(around), usual[which, None], around), axis=1)
    sizes = spikes[which, rows]
    series[which, rows + 1] -= np.where(np.abs(sizes) > limit(local), sizes, 0)


def _centre_and_radius(ordered: Floats, counts: Ints, skipped: Ints | int) -> Floats:
    """Of the range of each sorted series, without `skipped` values at either end. Halving first cannot overflow."""
    each = np.arange(len(ordered))
    low, high = ordered[each, skipped] / 2, ordered[each, counts - 1 - skipped] / 2
    return np.array([high + low, high - low])


def _equal_pairs(ordered: Floats) -> Floats:
    positions = np.arange(1, ordered.shape[1])
    run_starts = np.maximum.accumulate(np.where(ordered[:, 1:] == ordered[:, :-1], 0, positions), axis=1)
    return (positions - run_starts).sum(axis=1, dtype=float)
