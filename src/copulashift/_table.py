"""Turning users' data into a checked array with labels. All data enters the package through `as_table`."""

import datetime as dt
import math
import numbers
import os
import sys
import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from . import _codes
from ._labels import as_times, describe_row
from ._types import Bools, Data, Floats, Label, Labels


@dataclass(frozen=True, eq=False)
class Table:
    """Checked data. `values` may share memory with the input, and must not be written to.

    `screened` says that it was searched for missing-value codes, so that its parts need not be.
    """

    values: Floats
    names: tuple[Hashable, ...] | None = None
    index: Labels | None = None
    is_vector: bool = False
    screened: bool = False

    @property
    def n_rows(self) -> int:
        return self.values.shape[0]

    @property
    def n_columns(self) -> int:
        return self.values.shape[1]

    @property
    def columns(self) -> tuple[Hashable, ...]:
        """The column names, or their positions if they have none."""
        return self.names or tuple(range(self.n_columns))

    @property
    def labels(self) -> Labels:
        """The row labels, or their positions if they have none."""
        return pd.RangeIndex(self.n_rows) if self.index is None else self.index

    def label(self, location: int) -> Label:
        entry = self.labels[location]
        return entry.item() if isinstance(entry, np.generic) else entry

    def describe_row(self, location: int) -> str:
        return describe_row(location, self.label(location))

    def rows(self, start: int, stop: int | None = None) -> "Table":
        """Rows ``[start, stop)``, which keep their labels."""
        return replace(self, values=self.values[start:stop], index=self.labels[start:stop])

    def select(self, positions: list[int]) -> "Table":
        """The columns at `positions`, which keep their names."""
        names = tuple(self.columns[position] for position in positions)
        return replace(self, values=np.ascontiguousarray(self.values[:, positions]), names=names)

    def with_values(self, values: Floats) -> "Table":
        return replace(self, values=values)

    def wrap(self, values: Floats) -> Any:
        """Give an array of this table's shape the form that the input had."""
        if self.index is None:
            return values[:, 0] if self.is_vector else values
        if self.is_vector:
            return pd.Series(values[:, 0], index=self.index, name=self.names[0] if self.names else None)
        return pd.DataFrame(values, index=self.index, columns=list(self.columns))


def as_table(
    x: Data,
    name: str = "x",
    *,
    min_rows: int = 1,
    min_columns: int = 1,
    max_columns: float = math.inf,
    ordered: bool = True,
    varying: bool = True,
    gaps: bool = False,
) -> Table:
    """Convert and check the argument called `name`.

    Values must be finite, or with `gaps` missing. With `ordered`, dates must increase; with `varying`, no column may be
    constant or empty. Values that look like codes for missing ones draw a warning.
    """
    table = convert(x, name)
    if not min_columns <= table.n_columns <= max_columns:
        bound = "exactly" if min_columns == max_columns else "at least" if table.n_columns < min_columns else "at most"
        wanted = min_columns if table.n_columns < min_columns else max_columns
        raise ValueError(
            f"`{name}` has {counted(table.n_columns, 'column')}, but this method takes {bound} {wanted}. "
            "Give one column for each series and one row for each time."
        )
    if table.n_rows < min_rows:
        raise ValueError(f"`{name}` has {counted(table.n_rows, 'row')}, but this method needs at least {min_rows}.")
    if not np.isfinite(table.values).all():
        if not gaps:
            remedy = f"Fill the gaps, or remove those rows with {name}.dropna()."
            _refuse(table, name, np.isnan(table.values), "missing value", remedy)
        _refuse(table, name, np.isinf(table.values), "infinite value", "Correct or remove those rows.")
    if ordered and table.index is not None:
        _check_order(table, table.index, name)
    if varying:
        _check_varying(table, name)
    if table.screened:
        return table
    if found := _codes.first_code(table.values):
        _warn_of_code(table, name, *found)
    return Table(table.values, table.names, table.index, table.is_vector, screened=True)


def as_points(points: Data, name: str, table: Table, *, unit: bool = False) -> tuple[Floats, bool]:
    """Convert evaluation points for `table`, and say whether a single one was given.

    Points may be infinite, unless `unit` confines them to the unit cube.
    """
    d = table.n_columns
    is_scalar = isinstance(points, numbers.Real)
    given = convert([points] if is_scalar else points, name)
    single = is_scalar or (given.is_vector and d > 1)
    values = given.values.reshape(1, -1) if single else given.values
    if values.shape[1] != d:
        raise ValueError(f"`{name}` has {counted(values.shape[1], 'coordinate')} to a point, but the data have {d}.")
    if given.names and table.names and not single and len(set(given.names) & set(table.names)) == d:
        values = given.select([given.names.index(column) for column in table.names]).values
    _refuse(Table(values), name, np.isnan(values), "missing value", "Give complete points.")
    if unit:
        _refuse(
            Table(values),
            name,
            (values < 0) | (values > 1),
            "coordinate",
            "Points must lie in [0, 1].",
            " outside [0, 1]",
        )
    return values, single


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def convert(x: Data, name: str) -> Table:
    """Convert to a table of floats without checking the values; missing ones become NaN."""
    if isinstance(x, Table):
        return x
    if isinstance(x, str | os.PathLike):
        raise TypeError(
            f"`{name}` must be an array, list, Series or DataFrame, not {type(x).__name__}. "
            f"If it names a file, pass copulashift.read_table({os.fspath(x)[:200]!r})."
        )
    if type(x).__module__.partition(".")[0] == "polars":
        x = _from_polars(x)
    elif isinstance(x, Mapping):
        try:
            x = pd.DataFrame(dict(x))
        except ValueError as error:
            raise ValueError(f"`{name}` must map each name to a series of the same length: {error}.") from None
    if isinstance(x, pd.Series):
        table = _from_frame(x.to_frame(), name)
        return replace(table, names=None if x.name is None else table.names, is_vector=True)
    if isinstance(x, pd.DataFrame):
        return _from_frame(x, name)
    return _from_array(x, name)


def indexed_by_dates(frame: pd.DataFrame) -> pd.DataFrame:
    """Make a lone column of dates the index, if the rows are merely numbered. The columns' names must be unique."""
    dated = [column for column in _other_columns(frame) if as_times(pd.Index(frame[column])) is not None]
    return (
        frame.set_index(dated) if len(dated) == 1 and frame.shape[1] > 1 and frame.index.dtype.kind in "iu" else frame
    )


def _other_columns(frame: pd.DataFrame) -> list[Any]:
    return [column for column, dtype in frame.dtypes.items() if dtype.kind not in "fiub"]


def _from_polars(x: Any) -> Any:
    if hasattr(x, "collect"):
        x = x.collect()
    if hasattr(x, "columns"):
        return pd.DataFrame({column: _from_polars_column(x[column]) for column in x.columns})
    return pd.Series(x.to_numpy(), name=x.name or None)


def _from_polars_column(column: Any) -> Any:
    """NumPy has no time zones, so polars hands over zoned times in UTC."""
    zone = getattr(column.dtype, "time_zone", None)
    return pd.DatetimeIndex(column.to_numpy(), tz="UTC").tz_convert(zone) if zone else column.to_numpy()


def _from_frame(frame: pd.DataFrame, name: str) -> Table:
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"`{name}` has two columns called {repeated!r}. Rename or drop one.")
    frame = indexed_by_dates(frame)
    others = _other_columns(frame)
    for column in others:
        _check_numbers(frame[column].to_numpy(dtype=object), name, column, frame.index)
    if others:
        frame = frame.astype(object).where(frame.notna(), np.nan)
    values = frame.to_numpy(dtype=np.float64, na_value=np.nan)
    return Table(np.ascontiguousarray(values), tuple(frame.columns), frame.index)


def _from_array(x: Data, name: str) -> Table:
    try:
        array = np.asanyarray(x)
    except ValueError:
        raise ValueError(f"The rows of `{name}` differ in length. Give every row one value for each series.") from None
    if array.ndim == 0:
        raise TypeError(f"`{name}` must be an array, list, Series or DataFrame, not {type(x).__name__}.")
    if array.ndim > 2:
        raise ValueError(f"`{name}` has shape {array.shape}. Give rows by series, or a single series.")
    if array.dtype.names:
        return _from_frame(pd.DataFrame(array), name)
    matrix = array[:, None] if array.ndim == 1 else array
    if array.dtype.kind not in "fiub":
        cells = matrix if array.dtype.kind in "Mm" else np.asarray(x, dtype=object).reshape(matrix.shape)
        for column in range(cells.shape[1]):
            _check_numbers(cells[:, column], name, column, range(len(cells)))
        matrix = np.where(pd.isna(cells), np.nan, cells)
    if isinstance(matrix, np.ma.MaskedArray):
        matrix = np.ma.filled(matrix.astype(np.float64), np.nan)
    return Table(np.ascontiguousarray(matrix, dtype=np.float64), is_vector=array.ndim == 1)


def _check_numbers(cells: Any, name: str, column: Hashable, labels: Any) -> None:
    for row, cell in enumerate(cells):
        is_number = isinstance(cell, numbers.Real | Decimal | np.bool_) and not isinstance(cell, np.timedelta64)
        if not (is_number or cell is None or cell is pd.NA):
            is_date = isinstance(cell, dt.date | np.datetime64)
            remedy = "Put dates in the index." if is_date else "Convert the column to real numbers, or leave it out."
            where = describe_row(row, labels[row])
            raise TypeError(f"`{name}` holds {cell!r} in column {column!r} at {where}. {remedy}")


def _refuse(table: Table, name: str, bad: Bools, noun: str, remedy: str, qualifier: str = "") -> None:
    if bad.any():
        row, column = divmod(int(bad.argmax()), table.n_columns)
        count = int(bad.sum())
        raise ValueError(
            f"`{name}` has {counted(count, noun)}{qualifier}, {'the first ' if count > 1 else ''}in column "
            f"{table.columns[column]!r} at {table.describe_row(row)}. {remedy}"
        )


def _check_order(table: Table, index: Labels, name: str) -> None:
    times = as_times(index)
    if times is None:
        return
    if times.hasnans:
        raise ValueError(f"`{name}` has no date at row {int(times.isna().argmax())}. Date or remove that row.")
    steps = np.diff((times if times.tz is None else times.tz_convert(None)).to_numpy().view(np.int64))
    if (steps <= 0).any():
        row = int((steps <= 0).argmax()) + 1
        if steps[row - 1] == 0:
            raise ValueError(f"`{name}` repeats a date at {table.describe_row(row)}. Keep one row for each date.")
        raise ValueError(
            f"The dates of `{name}` are out of order: {table.describe_row(row)} follows "
            f"{table.describe_row(row - 1)}. Put the oldest row first with {name}.sort_index()."
        )


def _check_varying(table: Table, name: str) -> None:
    values = table.values
    head = values[:32]
    for column in np.flatnonzero(~((head < head[:1]) | (head > head[:1])).any(axis=0)):
        known = values[~np.isnan(values[:, column]), column]
        if len(known) == 0:
            raise ValueError(f"Column {table.columns[column]!r} of `{name}` has no values. Leave it out.")
        if (known == known[0]).all():
            raise ValueError(
                f"Column {table.columns[column]!r} of `{name}` is constant (always {known[0]:g}), "
                "so it tells nothing. Leave it out, or use rows over which it varies."
            )


def _warn_of_code(table: Table, name: str, column: int, code: float) -> None:
    """Warn at the user's line, once for each of their calls, though a method may pass its rows on to many others.

    Only the stack shows that this is such an inner call. Looking there costs nothing until a code has been found.
    """
    frames = [sys._getframe(1)]
    while outer := frames[-1].f_back:
        frames.append(outer)
    ours = [
        depth for depth, frame in enumerate(frames) if frame.f_globals.get("__name__", "").startswith("copulashift.")
    ]
    judged = (value for depth in ours for value in list(frames[depth].f_locals.values()) if isinstance(value, Table))
    call = frames[ours[-1]].f_locals
    if call.get("<warned of a code>") or any(whole.screened and (whole.values == code).any() for whole in judged):
        return
    call["<warned of a code>"] = True
    rows = np.flatnonzero(table.values[:, column] == code)
    warnings.warn(
        f"`{name}` has {code:.15g} in {counted(len(rows), 'row')} of column {table.columns[column]!r}, the first at "
        f"{table.describe_row(int(rows[0]))}. That looks like a code for a missing value, but it was used as data. "
        "If it is a code, replace it with NaN, and then drop those rows or fill the gaps.",
        _codes.MissingCodeWarning,
        stacklevel=ours[-1] + 3,
    )
