"""Volatility clustering: noticing it, and filtering it out in front of a detector."""

import dataclasses
import sys
import warnings

import numpy as np

from .._labels import join_words
from .._table import Table
from .._types import Floats, Ints
from ..margins.garch.filtering import MIN_ROWS
from ..margins.garch.fitting import fit_recursion, notes_of
from ..margins.garch.recursion import Recursion
from ..margins.structure.clustering import clustered_columns
from .detectors.points import indicators
from .interface import Detector

_PREFIX = "garch."
_SCALE_STEP = 0.25
_LEFTOVER = 500  # set by simulating a GARCH model with persistence 0.991


class VolatilityWarning(UserWarning):
    """The learning sample has volatility clustering, which the threshold does not allow for.

    A turbulent spell can then raise the alarm. With ``filter="garch"`` the monitor looks past such spells.

    Examples
    --------
    >>> import warnings
    >>> from arch.data import sp500
    >>> returns = np.log(sp500.load()["Close"]).diff()["2006":"2009"]
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     monitor = cs.DistributionMonitor(returns)
    >>> caught[0].category.__name__
    'VolatilityWarning'
    """


def warn(note: str, category: type[Warning] = VolatilityWarning) -> None:
    """Point the warning at the line that built the monitor."""
    level = 2
    while sys._getframe(level - 1).f_globals.get("__package__") == __package__:
        level += 1
    warnings.warn(note, category, stacklevel=level)


def clustering_note(table: Table) -> str | None:
    if table.n_rows < MIN_ROWS or not (clustered := list(map(repr, clustered_columns(table)))):
        return None
    return (
        f"The learning sample shows volatility clustering in column{'s' * (len(clustered) > 1)} "
        f"{join_words(clustered[:8])}, so "
        'a mere turbulent spell can raise the alarm. Use filter="garch" (--filter garch) to watch for other changes.'
    )


def leftover_covariance(residuals: Floats, points: Floats) -> Floats:
    """What the errors of the fitted models add to the indicators' long-run covariance on later rows.

    They leave a slow wave in each column's log scale, whose long-run variance falls like 1 / m.
    """
    steps = np.exp(_SCALE_STEP * np.eye(residuals.shape[1]))
    slopes = np.array(
        [(indicators(residuals / s, points) - indicators(residuals * s, points)).mean(axis=0) for s in steps]
    )
    return slopes.T @ slopes * (_LEFTOVER / len(residuals) / (2 * _SCALE_STEP) ** 2)


def fit_filter(table: Table) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """Return the GARCH recursion at the first learning row as named arrays, and the notes on its fit."""
    if table.n_rows < MIN_ROWS:
        raise ValueError(f'filter="garch" needs at least {MIN_ROWS} learning rows, not {table.n_rows}.')
    first, fits = fit_recursion(table)
    return {_PREFIX + name: value for name, value in dataclasses.asdict(first).items()}, notes_of(fits)


def filtered(learn: Floats, arrays: dict[str, Floats]) -> tuple[Floats, Recursion]:
    """Return the learning sample's residuals, and the recursion for the rows after it."""
    first = Recursion(**{field.name: arrays[_PREFIX + field.name] for field in dataclasses.fields(Recursion)})
    residuals, _, following = first.advance(learn)
    return residuals, following


class FilteredDetector:
    def __init__(self, inner: Detector, recursion: Recursion) -> None:
        self._inner, self._recursion = inner, recursion

    def advance(self, rows: Floats) -> tuple[Floats, Ints]:
        return self._inner.advance(self._residuals(rows))

    def skip(self, rows: Floats) -> None:
        self._inner.skip(self._residuals(rows))

    def _residuals(self, rows: Floats) -> Floats:
        residuals, _, self._recursion = self._recursion.advance(rows)
        return residuals
