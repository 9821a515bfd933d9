"""The cycles that the multiscale monitor allows for."""

import math

import numpy as np
import pandas as pd

from ..._table import Table
from ..._types import Floats
from ...margins.scores import autoregression, normal_scores, standardised, tamed
from ...margins.structure.regression import Fit, regress
from ...margins.structure.seasons import CALENDAR, MIN_ROWS, Cycle, elapsed_days, find_cycles, waves
from .margin_plan import drift_evidence, stride_of
from .stale import StaleValues

_UNITS = (None, *CALENDAR)
_LEAST_TURNS = 1.9
_FAINT_LEVEL = 0.005
_LONG_TURNS = np.arange(_LEAST_TURNS, 5.2, 0.02)  # the search that `explain` shares asks for five turns
_CLEAR_GAIN = 50  # in twice the log-likelihood; drift whose rest looks steady stays under it
_FEW_TURNS, _LOW_FREQUENCIES = 8, 16
_OVER_DRIFT = 12  # times the power of the drift at that frequency; random walks stay under it


def cycles_of(
    values: Floats, days: Floats, season: str | float | None, earlier: tuple[Cycle, ...]
) -> tuple[Cycle, ...]:
    """`values` are series by rows. A sample that is too short to show the cycles of an `earlier` one keeps those."""
    fresh = StaleValues(values).advance(values).values
    is_dated = not np.isnan(days).any()
    index = pd.DatetimeIndex((days * 86_400e6).round().astype("datetime64[us]")) if is_dated else None
    table = Table(np.column_stack([_held(column) for column in fresh]), None, index)
    cycles = find_cycles(table, season)
    if season == "auto":
        cycles = _with_long_cycle(table, cycles)
    if earlier and max(c.rows for c in earlier) > 1.1 * max((c.rows for c in cycles), default=0):
        return earlier
    if season == "auto" and len(cycles) < 3:
        cycles += _faint_year(table, elapsed_days(table), cycles)
    return tuple(cycle for cycle in cycles if season != "auto" or not _is_mere_drift(cycle, cycles, table))


def encoded(cycles: tuple[Cycle, ...]) -> Floats:
    return np.array([[cycle.rows, _UNITS.index(cycle.unit)] for cycle in cycles], dtype=float).reshape(-1, 2)


def decoded(array: Floats) -> tuple[Cycle, ...]:
    cycles = tuple(Cycle(rows, _UNITS[int(unit)]) for rows, unit in array.tolist())
    if not all(1 < cycle.rows < 1e12 for cycle in cycles):
        raise ValueError("its cycles cannot be right")
    return cycles


def _held(column: Floats) -> Floats:
    """The gaps of a series that is read every few rows would pass for a cycle, so each reading fills the next one."""
    return column if stride_of(column) == 1 else np.asarray(pd.Series(column).ffill(), dtype=np.float64)


def _with_long_cycle(table: Table, found: tuple[Cycle, ...]) -> tuple[Cycle, ...]:
    """Put first a cycle of two to five turns, if it is plain, leaves no drift, and is not among those `found`."""
    n = table.n_rows
    fractions = np.arange(n) / n
    known = ~np.isnan(table.values.T)
    scores = np.zeros(known.shape)
    for row, column, mask in zip(scores, table.values.T, known, strict=True):
        if mask.sum() >= max(n / 2, MIN_ROWS):
            y = standardised(tamed(column[mask] / (abs(column[mask]).max() or 1)))
            row[mask] = standardised(regress(y, fractions[mask, None]).residuals)
    powers = abs(np.fft.rfft(scores, 2 * n)[:, 4:11]).max(axis=1) ** 2 / n
    if powers.max() < _CLEAR_GAIN / 4:
        return found
    mask = known[powers.argmax()]
    y = scores[powers.argmax(), mask]

    def fit(*cycles: Cycle) -> Fit:
        terms = [waves(cycle.turns(table), min(cycle.most_harmonics, 2)) for cycle in cycles]
        return regress(y, np.column_stack([fractions, *terms])[mask])

    def misfit(turns: float) -> float:
        return float(
            np.square(regress(y, np.column_stack([fractions, waves(fractions * turns, 1)])[mask]).residuals).sum()
        )

    long = Cycle(n / min(_LONG_TURNS.tolist(), key=misfit))
    left = fit(long, *(cycle for cycle in found if cycle.rows < long.rows / 4)).residuals
    gain = (np.square(fit(*found).residuals).sum() - left @ left) / max(autoregression(left)[1], 1e-12)
    if gain < _CLEAR_GAIN or drift_evidence(left) > 1:
        return found
    return long, *[cycle for cycle in found if cycle.rows < long.rows / 4][:2]


def _is_mere_drift(cycle: Cycle, cycles: tuple[Cycle, ...], table: Table) -> bool:
    """Whether a cycle of few turns shows only in series that drift, and no more than their other slow waves do."""
    n = table.n_rows
    if (turns := n / cycle.rows) >= _FEW_TURNS:
        return False
    others = [waves(other.turns(table), min(other.most_harmonics, 3)) for other in cycles if other != cycle]
    terms = np.column_stack([waves(cycle.turns(table), 1), np.arange(n) / n, *others])
    frequencies = np.arange(1, _LOW_FREQUENCIES + 1)
    suspects = 0
    for column in table.values.T:
        if (known := ~np.isnan(column)).sum() < max(n / 2, MIN_ROWS):
            continue
        fit = regress(normal_scores(column[known]), terms[known])
        power = fit.coefficients[:2] @ fit.coefficients[:2] * known.sum() ** 2 / 4
        if drift_evidence(fit.residuals) > 1:
            noise = abs(np.fft.fft(fit.residuals)[frequencies]) ** 2 * np.maximum(frequencies / turns, 1) ** 1.5
            suspects += 1
        else:
            noise = np.array(known.sum() * autoregression(fit.residuals)[1])
        if power > (_OVER_DRIFT + math.log(table.n_columns)) * noise.mean():
            return False
    return 3 * suspects > table.n_columns


def _faint_year(table: Table, days: Floats | None, found: tuple[Cycle, ...]) -> tuple[Cycle, ...]:
    """A year that is too faint to be found among all periods would still raise an alarm, so it gets a test of its own."""
    n = table.n_rows
    year = Cycle(365.25) if days is None else Cycle(CALENDAR["year"] * (n - 1) / max(days[-1] - days[0], 1e-9), "year")
    if not 4 <= year.rows <= n / _LEAST_TURNS or any(cycle.rows > 0.9 * year.rows for cycle in found):
        return ()
    terms = np.column_stack([waves(year.turns(table), 1), np.arange(n) / n])
    scores = np.full(table.values.T.shape, np.nan)
    for row, column in zip(scores, table.values.T, strict=True):
        if (known := ~np.isnan(column)).sum() >= max(n / 2, MIN_ROWS):
            row[known] = normal_scores(column[known])

    def chance(y: Floats) -> float:
        if not (known := ~np.isnan(y)).any() or np.ptp(y[known]) == 0:
            return 1
        fit = regress(y[known], terms[known])
        flat = regress(y[known], terms[known, 2:])
        gain = flat.residuals @ flat.residuals - fit.residuals @ fit.residuals
        return math.exp(-max(float(gain), 0) / max(autoregression(fit.residuals)[1], 1e-300) / 2)

    least = min(map(chance, scores)) * len(scores)
    if len(scores) > 1:
        least = 2 * min(least, chance(np.nansum(scores, axis=0)))
    return (year,) if least < _FAINT_LEVEL else ()
