"""From a table's columns to series, each with its rows in time order."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._labels import format_label
from ..._types import Labels
from . import words
from .columns import EMPTY, NUMBER, TEXT, Column, Layout, Rows
from .limits import check_shape
from .numbers import CellError, is_missing
from .stamps import from_parts
from .times import blocks, find_times


@dataclass(frozen=True)
class Series:
    """A column's cells, with the date or number of each and its line in the file."""

    column: Column
    index: Labels
    lines: NDArray[np.intp]

    def take(self, rows: Rows) -> "Series":
        return Series(self.column.take(rows), self.index[rows], self.lines[rows])


@contextmanager
def locating(source: str, place: str, lines: NDArray[np.intp], column: str, hint: str = "") -> Iterator[None]:
    try:
        yield
    except CellError as error:
        raise ValueError(f"{source}, {place} {lines[error.row]}, {column}: {error}.{hint}") from None
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None


class Arranger:
    """Dates and orders the columns of one table. `notes` tell what that took."""

    def __init__(self, source: str, layout: Layout, date_order: str | None) -> None:
        self._source = source
        self._layout = layout
        self._date_order = date_order
        self._columns = [column for column in layout.columns if column.name or column.kind != EMPTY]
        self.notes: list[str] = []
        self.is_paired = False
        self._seam = "".join(
            f" The header recurs on line {line}: if a second table starts there, give it a file of its own."
            for line in layout.repeated_headers[:1]
        )

    def wide(self) -> list[Series]:
        """A series for each column that does not tell the time."""
        found = []
        groups = blocks(self._columns)
        self.is_paired = len(groups) > 1
        if self.is_paired:
            self.notes.append(f"it has {len(groups)} columns of dates, so the series beside them were joined by date")
        for columns in groups:
            series = self._dated(columns)
            if series and self._is_newest_first(series):
                turned = series[0].take(back := slice(None, None, -1))
                series = [replace(turned, column=each.column.take(back)) for each in series]
            found += series
        return found

    def long(self) -> list[Series]:
        """The same, in the file's order, for `pivot` to sort out."""
        series = self._dated(self._columns)
        if series and not isinstance(series[0].index, pd.DatetimeIndex):
            raise ValueError(f"--long joins the series by date, but {self._source} has no date column.")
        return series

    def pivot(self, key: Series) -> dict[str, NDArray[np.intp]]:
        """The rows of each series of a long table, oldest first."""
        codes, names = pd.factorize(np.array([" ".join(text.split()) for text in key.column.texts], dtype=object))
        with locating(self._source, self._layout.place, key.lines, f"column {key.column.name!r}"):
            check_shape(key.index.nunique(), len(names))
            if "" in names:
                raise CellError(key.column.texts.index(""), "the row names no series. Give it one, or delete it")
        order = key.index.argsort(kind="stable")
        order = order[codes[order].argsort(kind="stable")]
        found = dict(zip(names, np.split(order, np.bincount(codes).cumsum()[:-1]), strict=True))
        for name, rows in found.items():
            self._refuse_repeats(key.take(rows), f"Keep one row for each date of {name!r}.")
        return found

    def _dated(self, columns: list[Column]) -> list[Series]:
        lines = self._layout.lines
        if self.is_paired:  # a shorter series leaves its cells empty
            filled = np.flatnonzero(
                np.logical_or.reduce([~np.fromiter(map(is_missing, c.texts), bool) for c in columns])
            )
            columns = [column.take(filled) for column in columns]
            lines = lines[filled]
        with locating(self._source, self._layout.place, lines, "the date column", self._seam):
            dates, used = find_times(columns, self._date_order, self._layout.day_zero)
            if dates is None and self.is_paired:
                raise ValueError(f"column {columns[0].name!r} does not hold dates. Write them as 2006-12-31.")
        if dates is None and self._seam:
            self.notes.append(f"warning: all rows were read as one table.{self._seam}")
        if dates is None and used and len(lines) > 2 and (np.diff(used[0].numbers) < 0).all():
            self.notes.append("warning: the rows' numbers count down; if the newest row comes first, reverse the file")
        if dates is not None and used[0].kind == NUMBER and not words.names_time(used[0].name):
            name = repr(used[0].name) if used[0].name else "without a name"
            self.notes.append(f"read the numbers in the column {name} as dates, from {format_label(dates.min())}")
        index = pd.RangeIndex(len(lines)) if dates is None else dates
        return [Series(column, index, lines) for column in columns if column not in used]

    def _is_newest_first(self, series: list[Series]) -> bool:
        index = series[0].index
        lines = series[0].lines
        place = self._layout.place
        if not isinstance(index, pd.DatetimeIndex) or (rising := index[1:] > index[:-1]).all():
            return False
        if index.has_duplicates:
            key = _long_key(series)
            remedy = "Keep one row for each date, with one column for each series."
            remedy = f"If column {key!r} names the series, add --long {shlex.quote(key)}." if key else remedy
            self._refuse_repeats(series[0], remedy + self._seam)
        forward = 2 * rising.sum() >= len(rising)
        if (against := rising != forward).any():
            row = against.argmax()
            raise ValueError(
                f"The dates of {self._source} are out of order: {format_label(index[row + 1])} on {place} "
                f"{lines[row + 1]} follows {format_label(index[row])}. Correct them, or sort the file by date.{self._seam}"
            )
        self.notes.append("the newest row comes first, so the rows were reversed")
        return True

    def _refuse_repeats(self, series: Series, remedy: str) -> None:
        if (is_repeat := series.index.duplicated()).any():
            repeated = series.index[is_repeat][0]
            first, second = series.lines[series.index == repeated][:2]
            raise ValueError(
                f"{self._source} has the date {format_label(repeated)} on {self._layout.place}s {first} and {second}. "
                + remedy
            )


def months_in_turn(series: list[Series]) -> Series | None:
    """Join a table of years by months into one monthly series."""
    months = {words.MONTHS.get(words.fold(each.column.name)): each for each in series}
    if not months.keys() >= set(range(1, 13)) or not isinstance(index := months[1].index, pd.DatetimeIndex):
        return None
    if not index.is_year_start.all():
        return None
    texts = [text for row in zip(*(months[month].column.texts for month in range(1, 13)), strict=True) for text in row]
    dates = from_parts({"year": np.repeat(index.year, 12), "month": np.tile(np.arange(1.0, 13), len(index))})
    column = replace(Column.of_text("monthly", texts, NUMBER), written=months[1].column.written)
    return Series(column, dates, np.repeat(months[1].lines, 12))


def _long_key(series: list[Series]) -> str | None:
    """The column, of text if possible, that tells apart the rows of a date. Most dates of a long table repeat."""
    index = series[0].index
    candidates = sorted(enumerate(series, 1), key=lambda item: item[1].column.kind != TEXT)[:30]
    for number, each in candidates if index.duplicated(keep=False).mean() > 0.5 else []:
        rows = pd.DataFrame({"date": index, "key": each.column.cells})
        if 2 * rows["key"].nunique() <= len(rows) and not rows.duplicated().any():
            return each.column.name or str(number)
    return None
