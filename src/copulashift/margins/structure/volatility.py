"""Telling volatility clustering from lasting changes of scale, and dividing it out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._types import Bools, Floats
from ..faults import stale_rows, wild_rows
from ..garch.filtering import MIN_ROWS
from ..garch.likelihood import USUAL_START, GarchFits, fit_garch
from ..garch.recursion import Recursion
from ..scores import is_tied, normal_scores, standardised
from .clustering import clustering_evidence
from .signals import local_scales
from .steps import SHORTEST_SPREAD, Steps, find_steps, redated, regime_means, step_penalty

FILTERS = ("auto", "garch")
_PANEL_SHARE = 1 / 3
_TOLERANCE = 1e-3
_LEAST_SCALE = 1e-3  # of the mean size
# What is unlike returns: this share of equal values, or this skew of the quantiles that leave out one value in so many.
_MOSTLY_TIED, _SKEWED, _OUTER = 0.4, 0.3, 20
_PANEL_Z, _OWN_Z = 0.8, 2  # the evidence of clustering that is worth a fit: a panel's mean, and a series' own
# What GARCH must gain in log-likelihood over a constant scale, and what steps of the scale must gain over GARCH: the
# first, and each further one. They were set by simulating real-like returns and doubled scales.
_OVER_CONSTANT, _FIRST_STEP, _FURTHER_STEP = 3.0, 4.0, 7.0


@dataclass(frozen=True)
class Volatility:
    """The arrays of rows by columns have gaps where the input has, and in the stale stretches of filtered columns.

    Attributes
    ----------
    filtered : ndarray of bool
        For each column, whether it was divided by a GARCH volatility.
    calm : ndarray
        The series after that, with any steps of their level left in. Other columns are left as they were.
    deviations : ndarray
        Each filtered series less its level, with wild values pulled in, and NaN for the others.
    """

    filtered: Bools
    calm: Floats
    deviations: Floats


def fit_volatility(values: Floats, filter: str | None = "auto") -> Volatility:
    """Filter the columns that GARCH explains better than a few steps of the scale do.

    In one short series a turbulent spell can look just like a step. So where a third of the columns cluster, all are
    taken to. Columns that are unlike returns are never filtered: those with many ties, or with a strong skew.
    """
    filtered = np.zeros(values.shape[1], dtype=bool)
    calm = values.copy()
    deviations = np.full(values.shape, np.nan)
    columns = [_Column.of(values[:, c], c, filter == "auto") for c in range(values.shape[1] if filter else 0)]
    suitable = [column for column in columns if column is not None]
    for column, volatility in _chosen(suitable, filter == "garch"):
        c = column.position
        y = values[column.rows, column.position]
        filtered[c] = True
        calm[:, c] = np.nan
        calm[column.rows, c] = column.levels + (y - column.levels) * (volatility.mean() / volatility)
        deviations[column.rows, c] = column.deviations
    return Volatility(filtered, calm, deviations)


def fit_clustering(series: Sequence[Floats]) -> GarchFits:
    """The model of clustering that is used throughout: AR(1)-GJR-GARCH(1, 1) with t errors."""
    return fit_garch(series, asymmetric=True, student=True, starts=USUAL_START, tolerance=_TOLERANCE)


def regime_scales(deviations: Floats, steps: Sequence[int]) -> Floats:
    """The mean size of the deviations in each row's regime. Never 0."""
    sizes = abs(deviations)
    return np.broadcast_to(np.maximum(regime_means(sizes, steps), _LEAST_SCALE * sizes.mean()), sizes.shape)


def scale_split(sizes: Floats, shortest: int) -> int:
    """The row from which the sizes differ most from those before."""
    n = len(sizes)
    sums = np.cumsum(standardised(sizes))
    k = np.arange(shortest, n - shortest + 1)
    return int(k[(sums[k - 1] ** 2 / (k * (n - k))).argmax()])


@dataclass(frozen=True)
class _Column:
    """A series without its gaps and stale stretches. The `deviations` from its `levels` are in units of `scale`."""

    position: int
    rows: Bools
    values: Floats
    steps: Steps

    @classmethod
    def of(cls, values: Floats, position: int, only_returns: bool) -> "_Column | None":
        rows = ~np.isnan(values) & ~stale_rows(values)
        y = values[rows]
        if len(y) < MIN_ROWS or is_tied(y, _MOSTLY_TIED):
            return None
        if (wild := wild_rows(y)).any():
            y = np.clip(y, y[~wild].min(), y[~wild].max())
        column = cls(position, rows, y, redated(y, find_steps(normal_scores(y))))
        low, middle, high = np.sort(column.deviations)[[len(y) // _OUTER, len(y) // 2, -1 - len(y) // _OUTER]]
        if not high > low or (only_returns and abs(high + low - 2 * middle) > _SKEWED * (high - low)):
            return None
        return column

    @cached_property
    def levels(self) -> Floats:
        """Calm stretches count for more, or the noise of a turbulent one would be a level in them."""
        values = self.values / abs(self.values).max()
        return regime_means(self.values, self.steps, local_scales(values) ** -2)

    @cached_property
    def scale(self) -> float:
        return float(abs(self.values - self.levels).max()) or 1.0

    @cached_property
    def deviations(self) -> Floats:
        return (self.values - self.levels) / self.scale


def _chosen(columns: list[_Column], always: bool) -> list[tuple[_Column, Floats]]:
    total = len(columns)
    if columns and not always:  # a quick test spares most fits where nothing clusters
        evidence = np.array([clustering_evidence(column.deviations) for column in columns])
        columns = (
            columns if evidence.mean() > _PANEL_Z else [c for c, z in zip(columns, evidence, strict=True) if z > _OWN_Z]
        )
    if not columns:
        return []
    fits = fit_clustering([column.deviations for column in columns])
    chosen = np.isfinite(fits.loglikelihood)
    if not always:
        margins = _margins([column.deviations for column in columns], fits.loglikelihood)
        chosen &= (margins > 0).sum() >= _PANEL_SHARE * total or margins > math.log(total)
    found = {int(c): (columns[c], _volatility(columns[c].deviations, fits, int(c))) for c in np.flatnonzero(chosen)}

    # A run of losses in a turbulent spell can pass for a step of the level. So steps must beat a model without them.
    stepped = [c for c in found if columns[c].steps]
    plain = [replace(columns[c], steps=()) for c in stepped]
    plain_fits = fit_clustering([column.deviations for column in plain]) if plain else fits
    for i, (c, column) in enumerate(zip(stepped, plain, strict=True)):
        n = len(column.values)
        gain = fits.loglikelihood[c] - plain_fits.loglikelihood[i] + (n - 1) * math.log(column.scale / columns[c].scale)
        if 2 * gain < step_penalty(n, total) * len(columns[c].steps):
            found[c] = column, _volatility(column.deviations, plain_fits, i)
    return list(found.values())


def _margins(series: list[Floats], garch: Floats) -> Floats:
    """By how much GARCH beats both a constant scale and one with steps."""
    all_sizes = (abs(normal_scores(y)) for y in series)
    steps = [
        find_steps(sizes, 2 * math.log(len(sizes)), SHORTEST_SPREAD) or (scale_split(sizes, 2 * SHORTEST_SPREAD),)
        for sizes in all_sizes
    ]
    scales = [regime_scales(*pair) for pair in zip(series, steps, strict=True)]
    rescaled = [y / scale for y, scale in zip(series, scales, strict=True)]
    constant, stepped = fit_garch(
        series + rescaled, student=True, starts=None, tolerance=_TOLERANCE
    ).loglikelihood.reshape(2, -1)
    costs = [np.log(s[1:]).sum() + _FURTHER_STEP * (len(k) - 1) for s, k in zip(scales, steps, strict=True)]
    return np.nan_to_num(garch - np.maximum(constant + _OVER_CONSTANT, stepped - costs - _FIRST_STEP), nan=-1.0)


def _volatility(deviations: Floats, fits: GarchFits, c: int) -> Floats:
    terms = {name: getattr(fits, name)[c : c + 1] for name in ("constant", "omega", "alpha", "gamma", "beta")}
    variance = np.maximum(fits.first_variance[c : c + 1], 1e-8 * deviations.var())
    recursion = Recursion(
        ar=fits.phi[None, c : c + 1], slopes=np.empty((0, 1)), recent=np.zeros((1, 1)), variance=variance, **terms
    )
    return recursion.advance(deviations[:, None])[1][:, 0]
