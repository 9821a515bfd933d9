"""Each series' mean, volatility and residual, as they were known at the time."""

import functools
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ... import _options, _parallel
from ..._table import Table, as_table
from ..._types import Bools, Floats, Ints
from ..faults import LARGEST_RESIDUAL, condensed
from ..gaps import filled, pairwise_correlation, spectrum
from ..returns import modelled_columns
from .filtering import MIN_ROWS
from .fitting import ColumnFit, fit_recursion
from .recursion import Recursion


class Schedule(NamedTuple):
    """Fits after the learning sample and then every `refit_every` rows, to all rows so far or the latest `window`."""

    learn_size: int
    refit_every: int
    window: int | None = None

    def times(self, n_rows: int) -> range:
        return range(self.learn_size, n_rows + 1, self.refit_every)

    def start(self, time: int) -> int:
        """The first fit takes the whole learning sample, so that every row has a residual."""
        return 0 if time == self.learn_size or not self.window else max(time - self.window, 0)

    def modelled(self, table: Table, time: int) -> Bools:
        """The columns that the fit at `time` takes. Only gaps can exclude one."""
        values = table.values[self.start(time) : time]
        return modelled_columns(values) | ~np.isnan(values).any(axis=0)


class RollingMargins:
    """AR(1)-GARCH(1, 1) models, or with `fat_tailed` GJR ones with t errors. `models` has them by the time of their fit.

    `means`, `volatilities` and the errors' `nu` forecast each later row, and one beyond the data. `residuals` are from
    the model in force at each row, and are never revised. A missing one is drawn given the others of its row. A column
    that is not yet modelled has 0 for them all.
    """

    def __init__(
        self, table: Table, learn_size: int, refit_every: int, window: int | None = None, fat_tailed: bool = False
    ) -> None:
        self.schedule = schedule = Schedule(learn_size, refit_every, window)
        self.models: dict[int, Recursion] = {}
        self._rows = np.vstack([table.values, table.values[-1]])  # nothing is kept that depends on the added row
        times = schedule.times(table.n_rows)
        self._columns: dict[int, Ints] = {time: np.flatnonzero(schedule.modelled(table, time)) for time in times}
        self._revised = functools.lru_cache(maxsize=2)(self._revise)
        self._known, self.nu = np.full((2, *self._rows.shape), np.nan)
        self.means, self.volatilities = np.zeros((2, *self._rows.shape))
        doubts: dict[str, dict[Hashable, list[int]]] = {}
        samples = [self._sample(table, time) for time in times]
        fitted = _parallel.run(functools.partial(fit_recursion, fat_tailed=fat_tailed), samples, "Fitting GARCH")
        for time, sample, (model, fits) in zip(times, samples, fitted, strict=True):
            self._adopt(time, model, fits)
            for name, fit in zip(sample.columns, fits, strict=True):
                if fit.doubt:
                    doubts.setdefault(fit.doubt, {}).setdefault(name, []).append(time)
        self.notes = tuple(note for doubt in doubts for note in _notes(doubt, doubts[doubt], len(times), table))

    @functools.cached_property
    def residuals(self) -> Floats:
        if not np.isnan(self._known).any():
            return self._known[:-1]
        first = self.schedule.learn_size
        return np.concatenate([self._revised(time)[time if time > first else 0 :] for time in self.models])[:-1]

    def fitted_at(self, row: int) -> int:
        """The number of rows that were known to the model that forecasts `row`."""
        return row - (row - self.schedule.learn_size) % self.schedule.refit_every

    def revised_residuals(self, row: int) -> Floats:
        """The residuals of all earlier rows: by the model that forecasts `row`, and before its window as first known."""
        return self._revised(self.fitted_at(row))[:row]

    def _revise(self, time: int) -> Floats:
        start, columns = self.schedule.start(time), self._columns[time]
        latest = self.models[time].advance(self._rows[start : time + self.schedule.refit_every, columns])[0]
        known = np.concatenate([self._known[:start, columns], latest])
        if (missing := np.isnan(known)).any():
            guides = known.clip(-LARGEST_RESIDUAL, LARGEST_RESIDUAL)
            values, vectors = spectrum(pairwise_correlation(guides[:time]))
            known = np.where(missing, filled(guides, (vectors / values) @ vectors.T), known)
        residuals = np.zeros((len(known), self._rows.shape[1]))
        residuals[:, columns] = known
        return residuals

    def _sample(self, table: Table, time: int) -> Table:
        sample = table.rows(start := self.schedule.start(time), time).select(self._columns[time].tolist())
        if start:
            as_table(sample, f"margins_window up to {table.describe_row(time - 1)}", ordered=False, gaps=True)
        return sample

    def _adopt(self, time: int, model: Recursion, fits: list[ColumnFit]) -> None:
        start, columns = self.schedule.start(time), self._columns[time]
        stop = time + self.schedule.refit_every
        rows = self._rows[start:stop, columns]
        residuals, volatilities, _ = model.advance(rows)
        new = time if self.models else 0
        self.models[time] = model
        self._known[new:stop, columns] = residuals[new - start :]
        self.volatilities[time:stop, columns] = volatilities[time - start :]
        self.means[time:stop, columns] = model.means(rows)[time - start :]
        self.nu[time:stop, columns] = [fit.shape.get("nu", np.inf) for fit in fits]


def _notes(doubt: str, times: dict[Hashable, list[int]], n_fits: int, table: Table) -> tuple[str, ...]:
    return condensed(
        {
            name: f"{doubt.format(name)[:-1]} (in {len(own)} of {n_fits} fits, first at {table.describe_row(own[0] - 1)})."
            for name, own in times.items()
        }
    )


def checked_window(window: int | None) -> int | None:
    return None if window is None else _options.integer(window, "margins_window", MIN_ROWS)
