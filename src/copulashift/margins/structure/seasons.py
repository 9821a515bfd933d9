"""Finding the cycles that series follow: a year, a week or a day of the calendar, or a period in rows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import fft

from ... import _options
from ..._labels import as_times
from ..._table import Table
from ..._types import Bools, Floats
from ..scores import autoregression, normal_scores, standardised, tamed
from .backgrounds import least_cost
from .regression import regress, regress_with_steps
from .signals import Signal, block_length
from .steps import step_penalty

CALENDAR = {"year": 365.2425, "week": 7.0, "day": 1.0}  # in days
MIN_ROWS = 24
_LEAST_TURNS, _MOST_CYCLES, _MOST_HARMONICS = 1.9, 3, 12
_UNDATED_TURNS = 5  # of a cycle that is no year, week or day
_LEVEL = 0.01  # the chance of finding a cycle in noise that wanders
_BLOCKS_PER_TURN = 4  # a shorter cycle is too quick to be drift
_SIDEBAND = 8  # turns in the sample
_PAUSE, _USUAL = 3, 0.99  # a pause is so many times that quantile of the steps between dates
# The rest were set on the data without a break of studies/unchanged.py, with and without a season.
_HARMONIC_PRICE, _CALENDAR_BONUS = 7, 1.1  # in twice the log-likelihood; and the factor on a named cycle's margin
_SHORTEST, _ROWS_PER_HARMONIC, _ROWS_FOR_TWO = (
    1.95,
    8,
    5,
)  # rows of a cycle, of the sample, and of a turn with two harmonics
_MOST_RED, _SCREENED_RED = 0.97, 0.9  # the most autocorrelation of the noise, for harmonics and for candidates
_SCREEN, _STRONG = 4, 12  # a candidate's power exceeds chance by the first, or is the rows over the second
_MULTIPLES = (1, 2, 3)  # a peak may be such a harmonic of the true cycle
_REACH, _FINE_REACH, _POLISHING_SERIES = 0.6, 0.2, 16  # turns by which a period may be moved; series that settle it
_SPREAD_LEVEL = 0.001  # the chance of a false cycle of the spread
_BAND, _FEWEST_BANDS = 16, 8  # frequencies that give the local noise of a spectrum
WAVE_PRICE = 3.0  # of a sine or a cosine, in twice the log-likelihood
_SHORT, _FAINT = 20, 0.05  # a cycle of fewer rows that explains less of the variance misleads nothing
_YEARS = (365.25, 365.25 / 7)  # in daily and weekly rows


@dataclass(frozen=True)
class Cycle:
    """A period of about `rows` rows. With a `unit` of the calendar, the dates give each row's phase."""

    rows: float
    unit: str | None = None
    follows_sun: bool = False  # and so takes no notice of summer time

    def __str__(self) -> str:
        if self.unit:
            return f"a {'daily' if self.unit == 'day' else self.unit + 'ly'} cycle"
        return f"a cycle of {self.rows:.4g} rows"

    def turns(self, table: Table, first_row: int = 0) -> Floats:
        """The phase of each row, from 0 to 1. The table's first row is number `first_row` of the series."""
        if self.unit and (days := elapsed_days(table, self.follows_sun)) is not None:
            return days / CALENDAR[self.unit] % 1
        return np.arange(first_row, first_row + table.n_rows) / self.rows % 1

    @property
    def most_harmonics(self) -> int:
        return int(np.clip((self.rows + 0.5) // 2, 1, _MOST_HARMONICS))


def elapsed_days(table: Table, in_utc: bool = False) -> Floats | None:
    """Each row's time on the local clock, or in UTC, in days since 1970."""
    times = None if table.index is None else as_times(table.index)
    if times is None:
        return None
    naive = times.tz_convert(None) if in_utc and times.tz else times.tz_localize(None)
    return (naive.to_numpy() - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")


def row_times(table: Table) -> Floats:
    """Each row's position, with room for the rows that a long pause in the dates left out."""
    steps = np.ones(table.n_rows - 1)
    if (days := elapsed_days(table, in_utc=True)) is not None and np.isfinite(spans := np.diff(days)).all():
        is_pause = spans > _PAUSE * np.quantile(spans, _USUAL, method="lower")
        steps[is_pause] = spans[is_pause] / spans[~is_pause].mean()
    return np.append(0, steps.cumsum())


def waves(turns: Floats, count: int) -> Floats:
    """The cosine and sine of each of the first `count` harmonics, as columns."""
    powers = np.cumprod(np.broadcast_to(np.exp(2j * np.pi * turns)[:, None], (len(turns), count)), axis=1)
    return np.ascontiguousarray(powers).view(np.float64)


def harmonics_needed(y: Floats, other_terms: Floats, cycle_waves: Floats) -> int:
    """The number of harmonics, at least one, whose amplitudes stand out from the AR(1) noise at their frequencies."""
    n = len(y)
    count = max(1, min(cycle_waves.shape[1] // 2, len(y) // _ROWS_PER_HARMONIC))
    fit = regress(y, np.column_stack([cycle_waves[:, : 2 * count], other_terms]))
    power = fit.residuals @ fit.residuals
    if not power > 0:
        return count
    phi = np.clip(fit.residuals[1:] @ fit.residuals[:-1] / power, -_MOST_RED, _MOST_RED)
    parts = (cycle_waves[:, : 2 * count] * fit.coefficients[: 2 * count]).reshape(n, count, 2).sum(axis=2)
    gains = ((parts[1:] - phi * parts[:-1]) ** 2).sum(axis=0) / (power / (n - 2 * count) * (1 - phi**2))
    gains[0] = _HARMONIC_PRICE + 1
    return int(np.cumsum(gains - _HARMONIC_PRICE).argmax()) + 1


def check_season(season: Any, n_rows: int) -> str | float | None:
    """Check the option: "auto", None, or a period in rows that the sample holds twice."""
    if season is None or (isinstance(season, str) and season == "auto"):
        return season
    if isinstance(season, str):
        raise ValueError(f'`season` must be "auto", None or a period in rows, not {season!r}.')
    period = _options.real(season, "season", 2, closed=True)
    if n_rows < _LEAST_TURNS * period:
        raise ValueError(f"A `season` of {period:g} rows needs two full periods, and there are {n_rows:,} rows.")
    return period


def find_cycles(table: Table, season: str | float | None = "auto") -> tuple[Cycle, ...]:
    """The cycles of the level, strongest first, or else one of the spread alone. The table may have gaps."""
    if season != "auto":
        return () if season is None else (Cycle(float(season)),)
    if table.n_rows < MIN_ROWS:
        return ()
    search = _Search(table)
    while len(search.cycles) < _MOST_CYCLES and search.add_cycle():
        pass
    return tuple(search.cycles or search.cycle_of_spread())


class _Search:
    """Works on the normal scores of the columns and of their average, less a trend and the cycles found so far."""

    def __init__(self, table: Table) -> None:
        self.cycles: list[Cycle] = []
        self._table = table
        n = table.n_rows
        self._ramp = standardised(np.arange(float(n)))[:, None]
        known: Bools = ~np.isnan(table.values.T)
        scores = np.zeros(known.shape)
        for row, column, mask in zip(scores, table.values.T, known, strict=True):
            row[mask] = normal_scores(column[mask]) if mask.sum() >= MIN_ROWS else 0
        if len(scores) > 1:
            scores, known = np.vstack([scores, scores.mean(axis=0)]), np.vstack([known, known.any(axis=0)])
        varying = np.ptp(scores, axis=1) > 0
        self._scores = scores[varying]
        self._known = known[varying]

        days = elapsed_days(table)
        rows_per_day = 0 if days is None else (n - 1) / max(float(days[-1] - days[0]), 1e-9)
        named = (Cycle(length * rows_per_day, unit) for unit, length in CALENDAR.items())
        self._calendar = [cycle for cycle in named if _SHORTEST < cycle.rows <= n / _LEAST_TURNS]
        if days is not None and (utc := elapsed_days(table, in_utc=True)) is not None and np.ptp(days - utc) > 1e-6:
            self._calendar += [replace(cycle, follows_sun=True) for cycle in self._calendar if cycle.unit == "day"]

    def add_cycle(self) -> bool:
        """Try the candidates on the columns that favour them most, and remove the best if it beats mere steps."""
        if not len(self._scores):
            return False
        left = self._detrended(self._scores)
        best, most = None, 0.0
        for cycle, column in self._candidates(left):
            if (margin := self._margin(cycle, column)) > most:
                best, most = cycle, margin
        if best is None:
            return False
        self.cycles.append(best := self._polished(best))
        terms = waves(best.turns(self._table), min(best.most_harmonics, self._table.n_rows // _ROWS_PER_HARMONIC))
        for row, mask in zip(self._scores, self._known, strict=True):
            part = terms[mask]
            row[mask] -= part @ regress(row[mask], np.column_stack([part, self._ramp[mask]])).coefficients[:-1]
        return True

    def cycle_of_spread(self) -> list[Cycle]:
        """Turbulent spells give the sizes long waves too. So this cycle must stand far above its neighbours."""
        n = self._table.n_rows
        if not len(self._scores) or n < _FEWEST_BANDS * _BAND:
            return []
        sizes = self._detrended(abs(self._scores))
        peak, ratio = _sharpest_peak((abs(fft.rfft(sizes)) ** 2).mean(axis=0))
        if ratio < _BAND / 2 * ((n / _SPREAD_LEVEL) ** (2 / _BAND) - 1):
            return []
        for cycle in self._calendar:
            if abs(n / cycle.rows - peak) < 1:
                return [cycle]
        return [self._refined(sizes.mean(axis=0, keepdims=True), peak)]

    def _detrended(self, scores: Floats) -> Floats:
        left = np.zeros(scores.shape)
        for out, row, mask in zip(left, scores, self._known, strict=True):
            y, ramp = standardised(row[mask]), standardised(self._ramp[mask, 0])
            out[mask] = standardised(y - (y @ ramp / len(y)) * ramp)
        return left

    def _candidates(self, left: Floats) -> Iterator[tuple[Cycle, int]]:
        """The calendar's cycles, the highest and the sharpest peak of the spectrum, and longer periods behind those."""
        n = left.shape[1]
        counts = self._known.sum(axis=1)
        phis = np.clip(np.einsum("ct,ct->c", left[:, 1:], left[:, :-1]) / counts, -_SCREENED_RED, _SCREENED_RED)

        def stands_out(powers: Any, turns: float, least: float) -> list[int]:
            """The column, if any, whose power is `least` times that of its AR(1) noise, or much of its variance."""
            noise = (1 - phis**2) / (1 + phis**2 - 2 * phis * math.cos(2 * math.pi * turns / n))
            ratios = powers / counts / np.minimum(noise, np.maximum(counts / _STRONG / least, 1))
            return [int(ratios.argmax())] if ratios.max() > least else []

        for cycle in self._calendar:
            if cycle not in self.cycles:
                terms = waves(cycle.turns(self._table), min(cycle.most_harmonics, 2))
                powers = ((left @ terms) ** 2).sum(axis=1)
                yield from ((cycle, c) for c in stands_out(powers, n / cycle.rows, _SCREEN + math.log(len(left))))

        size = fft.next_fast_len(2 * n, real=True)
        spectra = abs(fft.rfft(left, size)) ** 2
        pooled = spectra.mean(axis=0)
        first = math.ceil(_LEAST_TURNS * size / n)
        peaks = {first + int(pooled[first:].argmax()), first + int(spectra[:, first:].max(axis=0).argmax())}
        peaks |= {2 * _sharpest_peak(pooled[::2])[0]} if n >= _FEWEST_BANDS * _BAND else set()
        tried = [n / cycle.rows for cycle in self.cycles]
        for peak in sorted(peaks):
            turns = peak * n / size
            if any(abs(turns - other) < 1 for other in tried) or any(
                _is_sideband(turns, n / c.rows) for c in self.cycles
            ):
                continue
            tried.append(turns)
            for c in stands_out(spectra[:, peak], turns, math.log(n * len(left)) + _SCREEN):
                cycle = self._refined(left[c : c + 1], turns)
                yield from ((Cycle(k * cycle.rows), c) for k in _MULTIPLES if k * cycle.rows * _LEAST_TURNS <= n)

    def _refined(self, series: Floats, turns: float, reach: float = _REACH) -> Cycle:
        """The period near `turns` that suits the rows of `series` best, or a usual one that suits them as well."""
        from scipy import optimize

        n = series.shape[1]
        fractions = np.arange(n) / n
        count = int(np.clip(n // (_ROWS_FOR_TWO * turns), 1, 2))

        def residuals(turns: float) -> Floats:
            terms = np.column_stack([waves(fractions * turns, count), self._ramp, np.ones(n)])
            return series - np.linalg.lstsq(terms.T @ terms, terms.T @ series.T, rcond=1e-10)[0].T @ terms.T

        def misfit(turns: float) -> float:
            return n * float(np.log(np.square(residuals(turns)).sum(axis=1) + 1e-9).sum())

        bounds = max(turns - reach, _LEAST_TURNS), min(turns + reach, n / 2)
        best = float(optimize.minimize_scalar(misfit, bounds=bounds, method="bounded", options={"xatol": 1e-3}).x)
        errors = np.array([standardised(row) for row in residuals(best)])
        overlap = max(np.square(errors.sum(axis=0)).mean() / len(errors), 1)  # the series' errors go together
        allowed = misfit(best) + _HARMONIC_PRICE * overlap * max(autoregression(errors[0])[1], 1)
        usual = [rows for rows in (*_YEARS, round(n / best)) if abs(n / rows - best) < reach]
        return Cycle(float(next((rows for rows in usual if misfit(n / rows) <= allowed), n / best)))

    def _polished(self, cycle: Cycle) -> Cycle:
        """Ranks bend a strong season, so the period is settled on the values of the columns that have most of it."""
        if cycle.unit or self.cycles:
            return cycle
        values = self._table.values.T
        terms = waves(cycle.turns(self._table), 1)
        series = np.zeros(values.shape)
        for row, column in zip(series, values, strict=True):
            if (known := np.flatnonzero(~np.isnan(column))).size >= MIN_ROWS:
                y = standardised(tamed(column[known] / (abs(column[known]).max() or 1)))
                row[:] = np.interp(np.arange(len(row)), known, y, left=0, right=0)
        strongest = np.argsort(-np.square(series @ terms).sum(axis=1))[:_POLISHING_SERIES]
        return self._refined(series[strongest], self._table.n_rows / cycle.rows, _FINE_REACH)

    def _margin(self, cycle: Cycle, column: int) -> float:
        """How far the cycle's gain exceeds its penalty. Steps are cheap here, so that they are not taken for a cycle."""
        mask = self._known[column]
        y = self._scores[column, mask]
        ramp = self._ramp[mask]
        n = len(y)
        terms = waves(cycle.turns(self._table)[mask], cycle.most_harmonics)
        is_expected = bool(cycle.unit) or cycle.rows in _YEARS
        if n < max(MIN_ROWS, (_LEAST_TURNS if is_expected else _UNDATED_TURNS) * cycle.rows):
            return 0
        count = harmonics_needed(y, ramp, terms)
        penalty = step_penalty(n) / 2
        without = min(regress_with_steps(y, rival, penalty).cost for rival in (ramp[:, :0], ramp))
        fit = regress_with_steps(y, np.column_stack([terms[:, : 2 * count], ramp]), penalty)
        gain = without - fit.cost
        if cycle.rows < _SHORT and gain < _FAINT * n:
            return 0
        searched = len(self._scores) * (1 if cycle.unit else n)
        # Of two that fit alike the calendar's is right, since it also holds across missing dates.
        bonus = _CALENDAR_BONUS if cycle.unit else 1
        margin = (gain - 2 * math.log(searched) - _HARMONIC_PRICE * (1 + count)) * bonus
        if margin > 0 and cycle.rows > _BLOCKS_PER_TURN * block_length(len(mask)):
            season = terms[:, : 2 * count] @ fit.coefficients[:-1]
            tried = len(self._scores) * (1 if is_expected else n)
            return (
                margin
                if _gain_over_drift(y, mask, season) > 2 * math.log(tried / _LEVEL) + _HARMONIC_PRICE * (count - 1)
                else 0
            )
        return margin


def _is_sideband(turns: float, known: float) -> bool:
    """A season whose size changes has peaks close beside its own harmonics."""
    return abs(turns - max(round(turns / known), 1) * known) < min(_SIDEBAND, known / max(_MULTIPLES))


def _gain_over_drift(y: Floats, known: Bools, season: Floats) -> float:
    """What taking out the season gains under the best background. A series that wanders has long waves of its own."""
    costs = []
    for values in (y, y - season):
        column = np.full(len(known), np.nan)
        column[known] = values
        signal = Signal(column, np.ones(len(known)), 0, 1)
        costs.append(least_cost(signal, block_length(len(known))))
    return costs[0] - costs[1]


def _sharpest_peak(spectrum: Floats) -> tuple[int, float]:
    """The frequency, from 8 turns up, that most exceeds the noise in its band, and by what factor."""
    first, count = _BAND // 2, (len(spectrum) - _BAND // 2) // _BAND
    levels = np.median(spectrum[first : first + count * _BAND].reshape(count, _BAND), axis=1) / math.log(2)
    bands = np.minimum(np.arange(len(spectrum) - first) // _BAND, count - 1)
    ratios = spectrum[first:] / np.maximum(levels[bands], 1e-12 * spectrum.max() + 1e-300)
    return first + int(ratios.argmax()), float(ratios.max())
