"""Each series' mean, volatility and residual, as they were known at the time."""

from dataclasses import dataclass

import numpy as np

from .. import _parallel
from .._labels import format_label
from .._table import Table
from .._types import Floats
from ..margins.filtering import fit_margins

_GRID_POINTS = 4096


@dataclass(frozen=True)
class Margins:
    """`means` and `volatilities` forecast each row after the learning sample, and one row beyond the data."""

    residuals: Floats
    means: Floats
    volatilities: Floats
    notes: tuple[str, ...]


def as_known(table: Table, learn_size: int, refit_every: int) -> Margins:
    """Fit AR(1)-GARCH(1, 1) models to all rows so far, every `refit_every` rows. No residual is ever revised."""
    rows = np.vstack([table.values, table.values[-1]])  # nothing is kept that depends on the added row
    residuals, means, volatilities = (np.full(rows.shape, np.nan) for _ in range(3))
    starts, notes = range(learn_size, len(rows), refit_every), {}
    with _parallel.progress(len(starts), "Fitting GARCH") as advance:
        for start in starts:
            fit = fit_margins(Table(rows[:start], table.names))
            if start == learn_size:
                residuals[:start] = fit.residuals
            for note in fit.notes:
                notes[note] = notes.get(note, ()) + (format_label(table.label(start - 1)),)
            part, recursion = slice(start, start + refit_every), fit._next
            residuals[part], volatilities[part], _ = recursion.advance(rows[part])
            means[part] = recursion.constant + recursion.ar[0] * rows[start - 1 : -1][:refit_every]
            advance()
    dated = tuple(
        f"In {len(ends)} of {len(starts)} GARCH fits, first up to {ends[0]}: {note}" for note, ends in notes.items()
    )
    return Margins(residuals[:-1], means, volatilities, dated)


def smoothed_quantiles(residuals: Floats, count: int) -> Floats:
    """`count` evenly spaced quantiles of a normal kernel density estimate with Silverman's bandwidth.

    Smoothing adds the bandwidth's square to the variance, which would overstate every risk; this takes it out again.
    """
    from scipy import signal

    mean, deviation = residuals.mean(), residuals.std()
    low, high = np.quantile(residuals, [0.25, 0.75])
    bandwidth = 0.9 * min(deviation, (high - low) / 1.34 or deviation) * len(residuals) ** -0.2
    # Values far beyond the grid keep their place: smoothing them matters to no quantile.
    centre, step = (low + high) / 2, bandwidth / 16
    edges = centre + step * (np.arange(_GRID_POINTS + 1) - _GRID_POINTS / 2)
    inner = edges[96], edges[-97]
    below, above = np.sort(residuals[residuals < inner[0]]), np.sort(residuals[residuals > inner[1]])
    counts = np.histogram(residuals[(residuals >= inner[0]) & (residuals <= inner[1])], edges)[0]
    kernel = signal.windows.gaussian(161, 16)
    cumulative = len(below) + np.append(0, np.cumsum(np.convolve(counts, kernel / kernel.sum(), "same")))
    places = (np.arange(count) + 0.5) / count * len(residuals)
    quantiles = np.interp(places, cumulative, edges)
    is_below, is_above = places < len(below), places > len(residuals) - len(above)
    quantiles[is_below] = below[places[is_below].astype(int)]
    quantiles[is_above] = above[places[is_above].astype(int) - len(residuals)]
    return mean + (quantiles - mean) * deviation / np.hypot(deviation, bandwidth)
