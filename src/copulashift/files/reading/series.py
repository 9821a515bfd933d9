"""From a table's columns to series, each with its rows in time order."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._labels import format_label, join_words
from ..._types import Labels
from . import words, zones
from .advice import given, named
from .cells import Dialect
from .columns import EMPTY, NUMBER, TEXT, Column, Layout, Rows
from .limits import check_shape
from .numbers import CellError, is_missing
from .stamps import from_parts
from .times import blocks, find_times

_STRAY_REPEATS = 0.05  # a share of the rows, above the one hour in a day that the clocks repeat


@dataclass(frozen=True)
class Series:
    """A column's cells, with the date or number of each and its line in the file."""

    column: Column
    index: Labels
    lines: NDArray[np.intp]

    def take(self, rows: Rows) -> "Series":
        return Series(self.column.take(rows), self.index[rows], self.lines[rows])


class PlacedError(ValueError):
    """A `CellError` with its place in the file."""

    def __init__(self, message: str, words: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.words = list(words)


@contextmanager
def locating(source: str, place: str, lines: NDArray[np.intp], column: str, hint: str = "") -> Iterator[None]:
    try:
        yield
    except CellError as error:
        raise PlacedError(f"{source}, {place} {lines[error.row]}, {column}: {error}.{hint}", error.words) from None
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None


class Arranger:
    """Dates and orders the columns of one table. `notes` tell what that took."""

    def __init__(self, source: str, layout: Layout, dialect: Dialect) -> None:
        self._source = source
        self._layout = layout
        self._dialect = dialect
        numbered = (replace(column, position=number) for number, column in enumerate(layout.columns, 1))
        self._columns = [column for column in numbered if column.name or column.kind != EMPTY]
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
            series = self.in_zone(self._dated(columns))
            if series and self._is_newest_first(series):
                series = taken(series, lambda each: slice(None, None, -1))
            found += series
        return found

    def long(self) -> list[Series]:
        """The same, in the file's order, for `pivot` to sort out."""
        series = self._dated(self._columns)
        if series and not isinstance(series[0].index, pd.DatetimeIndex):
            raise ValueError(f"{named('long')} joins the series by date, but {self._source} has no date column.")
        return series

    def in_zone(self, series: list[Series], keys: Sequence[Series] = ()) -> list[Series]:
        """Put series with the same dates into the user's time zone. `keys` tell apart the rows of a long table."""
        if not series or (zone := self._dialect.timezone) is None:
            return series
        if not isinstance(index := series[0].index, pd.DatetimeIndex):
            raise ValueError(f"{named('timezone')} is for dates, but {self._source} has no date column.")
        local = zones.in_zone(index, zone, _row_names(keys)[0] if keys else None)
        values = [each.column.take(np.flatnonzero(local.isna())) for each in series if each.column.kind == NUMBER]
        if not all(is_missing(text) for column in values for text in column.texts):  # an export may list them, empty
            with locating(self._source, self._layout.place, series[0].lines, "the date column"):
                zones.refuse_skipped(index, local, zone)
        return taken([replace(each, index=local) for each in series], lambda each: np.flatnonzero(local.notna()))

    def pivot(self, keys: list[Series], others: list[Series]) -> dict[str, NDArray[np.intp]]:
        """The rows of each series of a long table, oldest first."""
        for key in keys:
            with locating(self._source, self._layout.place, key.lines, f"column {key.column.name!r}"):
                if "" in key.column.texts:
                    raise CellError(key.column.texts.index(""), "the row names no series. Give it one, or delete it")
        codes, names = _row_names(keys)
        with locating(self._source, self._layout.place, key.lines, ""):
            check_shape(key.index.nunique(), len(names))
        order = key.index.argsort(kind="stable")
        order = order[codes[order].argsort(kind="stable")]
        found = dict(zip(names, np.split(order, np.bincount(codes).cumsum()[:-1]), strict=True))
        for name, rows in found.items():
            if key.index[rows].has_duplicates:
                remedy = _long_advice(keys, others) or f"Keep one row for each date of {name!r}."
                self._refuse_repeats(key.take(np.sort(rows)), remedy)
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
            dates, used = find_times(columns, self._dialect, self._layout.day_zero)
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
            remedy = _long_advice([], series) or "Keep one row for each date, with one column for each series."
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
        index = series.index
        assert isinstance(index, pd.DatetimeIndex)
        repeated = index[index.duplicated()][0]
        first, second = series.lines[index == repeated][:2]
        if zone := zones.explaining_repeats(index):
            remedy = f"If the clocks went back then, name their zone, as with {given(timezone=zone)}."
        raise ValueError(
            f"{self._source} has the date {format_label(repeated)} on {self._layout.place}s {first} and {second}. {remedy}"
        )


def taken(series: list[Series], rows: Callable[[Series], Rows]) -> list[Series]:
    """Take some `rows` of each series. Those that share their dates go on sharing them, and so need no joining."""
    first = {id(each.index): each for each in series}
    chosen = {key: rows(each) for key, each in first.items()}
    cut = {key: each.take(chosen[key]) for key, each in first.items()}
    return [replace(cut[id(each.index)], column=each.column.take(chosen[id(each.index)])) for each in series]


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


def _row_names(keys: Sequence[Series]) -> tuple[NDArray[np.intp], list[str]]:
    """The series of each row of a long table, as a position among their names."""
    rows = zip(*(key.column.texts for key in keys), strict=True)
    codes, names = pd.factorize(np.array([" ".join(" ".join(row).split()) for row in rows], dtype=object))
    return codes, list(names)


def _long_advice(keys: list[Series], others: list[Series]) -> str | None:
    """Name the columns that, with any `keys`, tell apart the rows of a date. Most dates of a long table repeat.

    Only the last may hold numbers, since enough columns of any values tell all rows apart.
    """

    def n_repeats(columns: list[Series]) -> int:
        repeats = pd.DataFrame(dict(enumerate([index, *(each.column.cells for each in columns)]))).duplicated()
        return int(repeats.sum()) if repeats.mean() > _STRAY_REPEATS else 0

    everything = [*keys, *others]
    index = everything[0].index
    if index.duplicated(keep=False).mean() <= 0.5:
        return None
    others = sorted(others, key=lambda each: each.column.kind != TEXT)[:30]
    others = [each for each in others if 2 * len(pd.unique(each.column.cells)) <= len(index)]
    chosen = keys
    texts = [each for each in others if each.column.kind == TEXT]
    left = n_repeats(keys)
    while left and texts:
        best = min(texts, key=lambda each: n_repeats([*chosen, each]))
        texts = [each for each in texts if each is not best]
        if (fewer := n_repeats([*chosen, best])) < left:
            chosen, left = [*chosen, best], fewer
    if left:
        chosen = next(([*chosen, each] for each in others if not n_repeats([*chosen, each])), keys)
    if chosen is keys:
        return None
    numbers = sorted(each.column.position for each in everything)
    names = [each.column.name or f"column {numbers.index(each.column.position) + 1}" for each in chosen]
    return f"If the series are told apart by {join_words(list(map(repr, names)))}, add {given(long=','.join(names))}."
