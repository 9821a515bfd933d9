"""A steady cycle so slow that its rises and falls would pass for regimes. It is sought in the means of blocks of rows."""

import numpy as np

from ...._types import Floats

_BLOCKS = 256
_FEWEST_ROWS = 32
_FEWEST_CYCLES = 1.9
_FEWEST_BLOCKS_TO_A_CYCLE = 6
_PADDING = 8
_MOVES_TO_A_CYCLE = 8
# Removing the cycle must shrink the median move to this share. Steps that alternate fail, since most of their moves are
# noise, and random walks seldom pass. Set on simulations.
_MOST_LEFT = 0.5
_LEAST_SCALE = 0.3
_ROUNDING = 1e-9


def remove_cycle(series: Floats) -> tuple[Floats, Floats]:
    """Return the series without a steady cycle of their mean and volatility, and the regressors of a regime.

    Those are a constant and time and, if there is a cycle, its cosine and sine, since its size may change.
    """
    n = series.shape[1]
    time = (np.arange(n) + 0.5) / n - 0.5
    means = _block_means(series)
    cycles = _steady_cycles(means, _block_means(time[None])[0]) if n >= _FEWEST_ROWS else None
    if cycles is None:
        return series, _line(time)
    terms = _terms(time, cycles)
    block_terms = _block_means(terms)
    residuals = series - _fit(means, block_terms) @ terms
    first_harmonic = [0, 2, 3]
    sizes = _fit(_block_means(np.abs(np.diff(residuals, axis=1, prepend=np.nan))), block_terms[first_harmonic])
    scales = 1 + sizes[:, 1:] / np.maximum(sizes[:, :1], _ROUNDING) @ terms[2:4]
    return residuals / np.maximum(scales, _LEAST_SCALE), terms[:4]


def _block_means(series: Floats) -> Floats:
    """Empty blocks are interpolated."""
    n = series.shape[1]
    starts = np.arange(min(n, _BLOCKS)) * n // min(n, _BLOCKS)
    is_present = ~np.isnan(series)
    sizes = np.add.reduceat(is_present, starts, axis=1, dtype=float)
    means = np.add.reduceat(np.where(is_present, series, 0), starts, axis=1) / np.maximum(sizes, 1)
    for row in np.flatnonzero(sizes.any(axis=1) & ~sizes.all(axis=1)):
        is_known = sizes[row] > 0
        means[row] = np.interp(starts, starts[is_known], means[row, is_known])
    return means


def _line(time: Floats) -> Floats:
    return np.array([np.ones(len(time)), time])


def _terms(time: Floats, cycles: float) -> Floats:
    """A constant, time and two harmonics."""
    angles = 2 * np.pi * cycles * time
    return np.vstack([_line(time), np.cos(angles), np.sin(angles), np.cos(2 * angles), np.sin(2 * angles)])


def _fit(series: Floats, terms: Floats) -> Floats:
    return np.asarray(np.linalg.solve(terms @ terms.T, terms @ series.T).T, dtype=np.float64)


def _residuals(series: Floats, terms: Floats) -> Floats:
    return series - _fit(series, terms) @ terms


def _steady_cycles(means: Floats, time: Floats) -> float | None:
    """The number of cycles in the sample, if there are steady ones."""
    count = len(time)
    detrended = _residuals(means, _line(time))
    frequencies = np.arange(_PADDING * count // _FEWEST_BLOCKS_TO_A_CYCLE + 1) / _PADDING
    spectrum = np.fft.rfft(detrended, _PADDING * count)[:, : len(frequencies)]
    # Weighted by the frequency, or steps and drift would put the peak at the lowest.
    power = np.square(np.abs(spectrum)).sum(axis=0) * frequencies
    peak = frequencies[power.round(6).argmax()]
    if peak < _FEWEST_CYCLES:
        return None
    # Detrending shifts the peak, so move to the vertex of a parabola through three least-squares fits.
    trials = peak + np.array([-1, 0, 1]) / _PADDING
    low, middle, high = (np.square(_residuals(means, _terms(time, trial))).sum() for trial in trials)
    cycles = peak + np.clip((low - high) / (2 * max(low + high - 2 * middle, _ROUNDING)), -2, 2) / _PADDING
    width = max(int(count / peak / _MOVES_TO_A_CYCLE), 1)
    left = _median_move(_residuals(means, _terms(time, cycles)), width)
    return cycles if left < _MOST_LEFT * _median_move(detrended, width) - _ROUNDING else None


def _median_move(means: Floats, width: int) -> float:
    """The median distance between neighbouring sums of `width` blocks, added over the series."""
    sums = np.cumsum(means, axis=1)
    return np.median(np.abs(sums[:, 2 * width :] - 2 * sums[:, width:-width] + sums[:, : -2 * width]), axis=1).sum()
