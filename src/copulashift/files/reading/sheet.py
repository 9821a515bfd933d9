"""One file as dated columns of numbers."""

import contextlib
import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain, product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._codes import codes_in
from ..._labels import format_label, join_words
from ..._table import counted
from ..._types import Floats, Label, Labels
from . import numbers, roles, source, typed, window
from .advice import named
from .bulk import read_in_bulk
from .cells import Dialect, as_utf8, split_text
from .choice import choose_columns, entries, some
from .columns import NUMBER, Layout
from .layout import find_layout
from .series import Arranger, Series, locating, months_in_turn, taken


def read_sheet(path: str, dialect: Dialect) -> "Sheet":
    name = "standard input" if path == "-" else path
    with _reading(name):
        data = source.read_bytes(path)
    return parse_sheet(name, data, dialect)


def parse_sheet(name: str, data: bytes, dialect: Dialect, n_context: int = 0, n_omitted: int = 0) -> "Sheet":
    """The first `n_context` lines only show the layout and the dialect; `n_omitted` lines after them are left out."""
    with _reading(name):
        layout = _layout(data, dialect, n_context, n_omitted)
    return Sheet(name, data, layout, dialect, n_context)


def _layout(data: bytes, dialect: Dialect, n_context: int, n_omitted: int) -> Layout:
    data, worksheet, member = source.unpack(data, dialect.sheet)
    if data.startswith(source.ZIP):
        return typed.read_workbook(data, replace(dialect, sheet=worksheet), member)
    if data.startswith(b"PAR1"):
        return typed.read_parquet(data)
    if typed.STATA.match(data):
        return typed.read_stata(data)
    data = as_utf8(data, dialect.encoding)
    if not n_context and (layout := read_in_bulk(data, dialect)):
        return layout
    cells = split_text(data.decode(), dialect)
    cells.lines[:] = [line + n_omitted * (line > n_context) for line in cells.lines]
    return find_layout(cells, dialect)


@contextlib.contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"Cannot read {name}: {error}") from None


class Sheet:
    """A file's series, oldest row first. A column is parsed only when asked for, so others cannot spoil it.

    `notes` tell what was skipped or turned round, and `default_notes` what was left out of `default_columns`. If the
    sheet `is_paired`, each series came with dates of its own. A long table offers only what `dialect.columns` chooses,
    and its `fields` are the columns that the values came from.
    """

    def __init__(self, name: str, data: bytes, layout: Layout, dialect: Dialect, n_context: int) -> None:
        self.source = name
        self.n_context = n_context
        self._data = data
        self._layout = layout
        self._dialect = dialect
        self._series: dict[str, Series] = {}
        self._parsed: dict[str, tuple[Floats, list[float]]] = {}
        self.notes = list(layout.notes)
        if skipped := [str(line) for line in layout.skipped if line > n_context]:
            self.notes.append(f"skipped {counted(len(skipped), 'line')} outside the table ({some(skipped)})")
        arranger = Arranger(name, layout, dialect)
        series = arranger.long() if dialect.long else arranger.wide()
        if not series:
            raise ValueError(f"{name} has no column of numbers.")
        monthly = None if dialect.long else months_in_turn(series)
        self._is_by_month = monthly is not None
        self._name(self._as_asked([*series, monthly] if monthly else series))
        keys = choose_columns(dialect.long, self.columns, named("long")) if dialect.long else []
        if keys:
            self._replace(arranger.in_zone(list(self._series.values()), [self._series[key] for key in keys]))
        if dialect.from_ is not None or dialect.until is not None:
            self._cut()
        self.is_paired = arranger.is_paired
        self.index = self._series[self.columns[0]].index
        self.fields: list[str] = []
        if keys:
            self._pivot(arranger, keys)
        self.notes += [] if n_context else dict.fromkeys(arranger.notes)
        is_numbered = "".join(column.name for column in layout.columns).isdecimal()
        if is_numbered and isinstance(self.index, pd.RangeIndex) and layout.place == "line" and not n_context:
            self.notes.append("took a row of whole numbers for the header; if it is data, put a header above it")

    @property
    def columns(self) -> list[str]:
        return list(self._series)

    @property
    def numeric_columns(self) -> list[str]:
        return [name for name, each in self._series.items() if each.column.kind == NUMBER]

    @property
    def default_columns(self) -> list[str]:
        return self._defaults[0]

    @property
    def default_notes(self) -> list[str]:
        return [] if self.n_context else self._defaults[1]

    @property
    def digest(self) -> str:
        """The file's SHA-256."""
        return hashlib.sha256(self._data).hexdigest()

    def series(self, column: str) -> tuple[Floats, Labels]:
        """The values, with NaN for missing ones, and their dates or else their row numbers from 0."""
        values = self._values(column)[0]
        each = self._series[column]
        return (values[own := each.lines > self.n_context], each.index[own]) if self.n_context else (values, each.index)

    def codes(self, column: str) -> list[float]:
        """The numbers in this column that were taken for missing values without being asked."""
        return self._values(column)[1]

    def flags(self, column: str) -> list[str]:
        """The marks that were taken off this column's numbers."""
        each = self._series[column]
        return (
            numbers.flags_in(each.column.cells[each.lines > self.n_context])
            if each.column.cells.dtype == object
            else []
        )

    def position(self, column: str) -> int:
        """The column's place in the file from 1, or 0 if it has none."""
        return 0 if self.fields or self._layout.place == "position" else self._series[column].column.position

    def describe(self, label: Label, column: str) -> str:
        """Say where the row with this label stands in the file."""
        each = self._series[column]
        if label not in each.index:
            return f"{format_label(label)}, a date that {'it' if self.is_paired or self.fields else 'this file'} lacks"
        line = f"{self._layout.place} {each.lines[each.index.get_loc(label)]}"
        return f"{format_label(label)} ({line})" if isinstance(each.index, pd.DatetimeIndex) else line

    def _as_asked(self, series: list[Series]) -> list[Series]:
        """Give the columns their former names, if the user or a saved monitor knows them by those."""
        if self._layout.former_names is None:
            return series
        names = dict(enumerate(self._layout.former_names, 1))
        former = [
            replace(each, column=replace(each.column, name=names.get(each.column.position, ""))) for each in series
        ]
        wanted = {entry.casefold() for entry in [*self._dialect.watched, *(self._dialect.columns or "").split(",")]}

        def n_known(candidates: list[Series]) -> int:
            self._name(candidates)
            return len(wanted.intersection(map(str.casefold, self.columns)))

        return max(series, former, key=n_known)

    def _replace(self, series: list[Series]) -> None:
        self._series = dict(zip(self._series, series, strict=True))

    def _cut(self) -> None:
        """Keep the rows between the user's dates, before anything is judged by the values."""

        def rows(each: Series) -> NDArray[np.intp]:
            inside = window.inside(each.index, self._dialect.from_, self._dialect.until)
            return np.flatnonzero(inside | (each.lines <= self.n_context))

        whole = self._series[self.columns[0]].index
        self._replace(taken(list(self._series.values()), rows))
        if not any(len(each.index) for each in self._series.values()):
            raise ValueError(
                f"{self.source} runs from {format_label(whole.min())} to {format_label(whole.max())}, so it has no row "
                f"to keep. Change {named('from_')} or {named('until')}."
            )

    def _name(self, series: list[Series]) -> None:
        """Number the columns that have no name, or the name of another."""
        names = [each.column.name or f"column {number}" for number, each in enumerate(series, 1)]
        counts = Counter(names)
        seen = Counter[str]()
        self._series = {}
        self.repeated: dict[str, str] = {}
        for name, each in zip(names, series, strict=True):
            unique = name
            while (counts[unique] > 1 if unique == name else unique in counts) or unique in self._series:
                seen[name] += 1
                self.repeated[unique := f"{name} ({seen[name]})"] = name
            self._series[unique] = each

    def _values(self, column: str) -> tuple[Floats, list[float]]:
        if column not in self._parsed:
            each = self._series[column]
            markers = self._dialect.markers
            values = each.column.cells
            if values.dtype.kind != "f":
                texts = each.column.texts
                texts = ["" if text.casefold() in markers else text for text in texts] if markers else texts
                with locating(self.source, self._layout.place, each.lines, f"column {column!r}"):
                    values = numbers.parse_numbers(texts, self._decimal_mark(texts))
            if self._dialect.na_values:
                given = np.array(self._dialect.codes(self._decimal_mark(list(each.column.written))))
                with np.errstate(over="ignore"):
                    values = np.where(np.isin(values, [*given, *given.astype(np.float32)]), np.nan, values)
            codes = [] if "none" in markers else codes_in(values)
            found = [code for code in codes if (each.lines[values == code] > self.n_context).any()]
            self._parsed[column] = np.where(np.isin(values, codes), np.nan, values) if codes else values, found
        return self._parsed[column]

    def _decimal_mark(self, cells: list[str]) -> str | None:
        """The option, or what this column shows, or the other columns, or else the habit of this kind of file."""
        own = (cell for cell in cells if "." in cell or "," in cell)
        mark = self._dialect.decimal or numbers.decimal_mark(own) or self._mark_of_file
        return mark or ("." if self._layout.delimiter != ";" and not any("," in cell for cell in cells) else None)

    @cached_property
    def _mark_of_file(self) -> str | None:
        written = (each.column.written for each in self._series.values() if each.column.kind == NUMBER)
        return numbers.decimal_mark(cell for cell in chain.from_iterable(written) if "." in cell or "," in cell)

    @cached_property
    def _defaults(self) -> tuple[list[str], list[str]]:
        if self._is_by_month:
            return self.columns[-1:], ["its columns are months, so they were read in turn as one series"]
        return roles.default_columns(self.source, self._series, lambda name: self._values(name)[0])

    def _pivot(self, arranger: Arranger, keys: list[str]) -> None:
        """Replace the columns by a series for each name, or combination of names, in the columns `keys`."""
        whole = {name: each for name, each in self._series.items() if name not in keys}
        rows = arranger.pivot([self._series[key] for key in keys], list(whole.values()))
        listed = entries(self._dialect.columns, [*whole, *rows]) if self._dialect.columns else []
        names = [entry for entry in listed if entry in rows and entry not in whole]
        if fields := [entry for entry in listed if entry not in names]:
            self.fields = choose_columns(",".join(fields), self.columns)
        elif whole:  # the longest series shows what the columns are
            longest = max(rows.values(), key=len)
            self._series = {name: each.take(longest) for name, each in whole.items()}
            self.fields = [name for name in self.default_columns if not _is_constant_within(whole[name], rows)]
            self.notes += self.default_notes
            self._parsed.clear()
        if set(keys) & set(self.fields) or not self.fields:
            raise ValueError(
                f"{named('long')}: name the column of values in {self.source} with {named('columns')}, "
                f"apart from {join_words(list(map(repr, keys)))}."
            )
        series = []
        for field, name in product(self.fields, names or rows):
            each = whole[field].take(rows[name])
            label = f"{field} {name}" if len(self.fields) > 1 else name
            series.append(replace(each, column=replace(each.column, name=label)))
        self._name(series)
        self._defaults = self.columns, []
        if not self.n_context:
            self.notes.append(
                f"read {join_words(self.fields)} for each {join_words(keys)}: {some(names or list(rows))}"
            )


def _is_constant_within(series: Series, rows: dict[str, NDArray[np.intp]]) -> bool:
    """Such a column of a long table describes its series, as a second identifier does."""
    cells = series.column.cells
    return max(map(len, rows.values())) > 2 and all((cells[own] == cells[own[0]]).all() for own in rows.values())
