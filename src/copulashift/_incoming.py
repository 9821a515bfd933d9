"""Reading the rows that follow a fitted sample: one or many, matched to its columns and later than its dates."""

import numbers
from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ._labels import as_times, format_label
from ._table import Table, as_table, convert, counted
from ._types import Data, FloatSeries


def as_rows(
    rows: Data, names: tuple[Hashable, ...] | None, n_columns: int, argument: str = "rows", *, gaps: bool = False
) -> Table:
    """Return checked rows with the sample's columns, matched by name where both sides have names."""
    if isinstance(rows, numbers.Real | np.bool_) or (isinstance(rows, np.ndarray) and rows.ndim == 0):
        rows = np.reshape(np.asarray(rows), 1)
    elif isinstance(rows, Mapping) and all(np.ndim(value) == 0 for value in rows.values()):
        rows = convert({name: [value] for name, value in rows.items()}, argument)
        rows = replace(rows, index=None) if isinstance(rows.index, pd.RangeIndex) else rows
    elif isinstance(rows, pd.Series) and (n_columns > 1 or tuple(rows.index[:2]) == names):
        rows = _one_row(rows, argument)
    table = convert(rows, argument)
    if table.is_vector and n_columns > 1:
        table = Table(table.values.reshape(1, -1) if table.n_rows else np.empty((0, n_columns)))
    if names and table.names and table.names != names and not table.is_vector:
        if set(table.names) != set(names):
            raise ValueError(
                f"`{argument}` has the columns {list(table.names)}, but the earlier rows have {list(names)}. "
                "Pass those columns, in any order."
            )
        table = table.select([table.names.index(name) for name in names])
    if table.n_columns != n_columns:
        raise ValueError(
            f"`{argument}` has {counted(table.n_columns, 'value')} to a row, but the earlier rows have "
            f"{counted(n_columns, 'column')}."
        )
    return as_table(replace(table, names=names), argument, min_rows=0, varying=False, gaps=gaps)


def last_time(table: Table, previous: pd.Timestamp | None, argument: str = "rows") -> pd.Timestamp | None:
    """Return the latest date once `table` is added, after checking that it starts later than `previous`."""
    times = None if table.index is None else as_times(table.index)
    if times is None or len(times) == 0:
        return previous
    if previous is not None:
        if (times.tz is None) != (previous.tz is None):
            raise ValueError(
                f"Either the dates of `{argument}` or those seen so far have a time zone, but not both. "
                f"Make them agree with {argument}.tz_localize()."
            )
        if times[0] <= previous:
            raise ValueError(
                f"`{argument}` starts at {format_label(times[0])}, but the earlier rows run up to "
                f"{format_label(previous)}. Pass only later rows."
            )
    return times[-1]


def in_zone_of(table: Table, previous: pd.Timestamp | None) -> Table:
    """Label zoned rows in the zone of the earlier ones."""
    index = table.index
    if previous is None or previous.tz is None or not isinstance(index, pd.DatetimeIndex) or index.tz is None:
        return table
    return replace(table, index=index.tz_convert(previous.tz))


def _one_row(row: FloatSeries, argument: str) -> Table:
    """A row of a DataFrame: its index names the columns, and its name is the label."""
    values = convert(row.to_numpy(), argument).values.reshape(1, -1)
    names = None if isinstance(row.index, pd.RangeIndex) or row.index.dtype.kind == "M" else tuple(row.index)
    return Table(values, names, None if row.name is None else pd.Index([row.name]))
