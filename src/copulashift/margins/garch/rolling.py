"""Each series' mean, volatility and residual, as they were known at the time."""

import functools

import numpy as np

from ... import _options, _parallel
from ..._table import Table, as_table
from ..._types import Floats
from .filtering import MIN_ROWS
from .fitting import ColumnFit, fit_recursion, notes_of
from .recursion import Recursion


class RollingMargins:
    """AR(1)-GARCH(1, 1) models, fitted at the end of the learning sample and then every `refit_every` rows.

    Each fit takes all rows so far, or the latest `window`. With `fat_tailed` the models are GJR ones with t errors.
    `means`, `volatilities` and the errors' `nu` forecast each later row, and one beyond the data. `residuals` are from
    the model in force at each row, and are never revised.
    """

    def __init__(
        self, table: Table, learn_size: int, refit_every: int, window: int | None = None, fat_tailed: bool = False
    ) -> None:
        self._rows = np.vstack([table.values, table.values[-1]])  # nothing is kept that depends on the added row
        self._times = range(learn_size, len(self._rows), refit_every)
        self._window = window or len(self._rows)
        self._models: dict[int, Recursion] = {}
        self._revised = functools.lru_cache(maxsize=2)(self._revise)
        self._known, self.means, self.volatilities, self.nu = np.full((4, *self._rows.shape), np.nan)
        first_notes: dict[str, list[int]] = {}
        samples = [self._sample(table, time) for time in self._times]
        fitted = _parallel.run(functools.partial(fit_recursion, fat_tailed=fat_tailed), samples, "Fitting GARCH")
        for time, (model, fits) in zip(self._times, fitted, strict=True):
            self._adopt(time, model, fits)
            for note in notes_of(fits):
                first_notes.setdefault(note, []).append(time)
        self.residuals = self._known[:-1]
        self.notes = tuple(
            f"{note[:-1]} (in {len(times)} of {len(self._times)} fits, first at {table.describe_row(times[0] - 1)})."
            for note, times in first_notes.items()
        )

    def fitted_at(self, row: int) -> int:
        """The number of rows that were known to the model that forecasts `row`."""
        return row - (row - self._times.start) % self._times.step

    def revised_residuals(self, row: int) -> Floats:
        """The residuals of all earlier rows: by the model that forecasts `row`, and before its window as first known."""
        return self._revised(self.fitted_at(row))[:row]

    def _revise(self, time: int) -> Floats:
        start = self._start(time)
        residuals = self._models[time].advance(self._rows[start : time + self._times.step])[0]
        return np.concatenate([self._known[:start], residuals])

    def _start(self, time: int) -> int:
        """The first fit takes the whole learning sample, so that every row has a residual."""
        return 0 if time == self._times.start else max(time - self._window, 0)

    def _sample(self, table: Table, time: int) -> Table:
        sample = table.rows(start := self._start(time), time)
        if start:
            as_table(sample, f"margins_window up to {table.describe_row(time - 1)}", ordered=False)
        return sample

    def _adopt(self, time: int, model: Recursion, fits: list[ColumnFit]) -> None:
        start = self._start(time)
        stop = min(time + self._times.step, len(self._rows))
        residuals, volatilities, _ = model.advance(self._rows[start:stop])
        new = time if self._models else 0
        self._models[time] = model
        self._known[new:stop] = residuals[new - start :]
        self.volatilities[time:stop] = volatilities[time - start :]
        self.means[time:stop] = model.constant + model.ar[0] * self._rows[time - 1 : stop - 1]
        self.nu[time:stop] = [fit.shape.get("nu", np.inf) for fit in fits]


def checked_window(window: int | None) -> int | None:
    return None if window is None else _options.integer(window, "margins_window", MIN_ROWS)
