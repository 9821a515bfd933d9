"""The portfolio whose risk is forecast, when its series have gaps or start late."""

import numpy as np

from .._table import Table, counted
from .._types import Floats
from ..margins.faults import condensed
from ..margins.gaps import gap_notes, without_halts
from ..margins.garch.filtering import MIN_ROWS
from ..margins.garch.rolling import Schedule


class Portfolio:
    """A series is held from the first fit that can model it, and on a day without a value it returns nothing.

    `weights` has a row for each row and the next. `returns` are what was realised. `traded` has the series for the models,
    with halts as gaps, and `modelled` their portfolio, which has a gap where they all do.
    """

    def __init__(self, table: Table, holdings: Floats, schedule: Schedule) -> None:
        self._table = table
        self._holdings = holdings
        self.traded = table.with_values(without_halts(table.values)[0])
        self.weights = np.empty((table.n_rows + 1, table.n_columns))
        for time in schedule.times(table.n_rows):
            held = holdings * schedule.modelled(self.traded, time)
            if not held.any():
                raise ValueError(
                    f"No series with a weight has {MIN_ROWS} values to fit up to {table.describe_row(time - 1)}. "
                    "Raise `learn_size` and any `margins_window`, or start the data later."
                )
            self.weights[time if time > schedule.learn_size else 0 : time + schedule.refit_every] = held
        self.returns = np.nansum(table.values * self.weights[:-1], axis=1)
        self._lacking = np.isnan(table.values) & (self.weights[:-1] != 0)
        is_traded = (~np.isnan(self.traded.values) & (self.weights[:-1] != 0)).any(axis=1)
        self.modelled = np.where(is_traded, np.nansum(self.traded.values * self.weights[:-1], axis=1), np.nan)

    def omissions(self) -> tuple[str, ...]:
        """Notes on the positions that the forecast for the days after the data lacks."""
        names = self._table.columns
        return condensed(
            {
                names[
                    c
                ]: f"Column {names[c]!r} had fewer than {MIN_ROWS} values at the last fit, so `next_var` leaves it out. "
                "If it has them now, lower `refit_margins`."
                for c in np.flatnonzero(self.weights[-1] != self._holdings).tolist()
            }
        )

    def notes(self, first: int) -> tuple[str, ...]:
        table = self._table
        entries = (self.weights == self._holdings).argmax(axis=0).tolist()
        late = {
            name: f"Column {name!r} starts late, and is held only after {table.describe_row(row - 1)}."
            for name, row in zip(table.columns, entries, strict=True)
            if row
        }
        notes = (*self.omissions(), *condensed(late), *gap_notes(table, self.traded.values))
        if days := int(self._lacking[first:].any(axis=1).sum()):
            notes += (f"On {counted(days, 'day')} a position has no return. The backtest counts it as 0.",)
        return notes
