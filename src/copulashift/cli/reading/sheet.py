"""One file as dated columns of numbers."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, takewhile

import numpy as np
import pandas as pd

from ..._labels import format_label, join_words
from ..._table import counted
from ..._types import FloatSeries, Label, Labels
from . import dates, numbers
from .cells import Cells, Dialect, read_bytes, read_cells
from .layout import DATE, EMPTY, NUMBER, Layout, find_layout

_ROW_NUMBER_HEADERS = ("", "#", "index", "id", "row", "obs", "t", "time", "day", "unnamed: 0", "...1", "x")
_DATE_PARTS = ("year", "month", "day", "hour", "minute")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?", re.IGNORECASE)


def read_sheet(path: str, dialect: Dialect) -> "Sheet":
    source = "standard input" if path == "-" else path
    with _reading(source):
        data = read_bytes(path)
    return parse_sheet(source, data, dialect)


def parse_sheet(source: str, data: bytes, dialect: Dialect, n_context: int = 0, n_omitted: int = 0) -> "Sheet":
    """The first `n_context` lines only show the layout and the dialect; `n_omitted` lines after them are left out."""
    with _reading(source):
        cells = read_cells(data, dialect)
        cells.lines[:] = [line + n_omitted * (line > n_context) for line in cells.lines]
        layout = find_layout(cells)
    return Sheet(source, cells, layout, dialect, hashlib.sha256(data).hexdigest(), n_context)


@contextmanager
def _reading(source: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"Cannot read {source}: {error}") from None


class Sheet:
    """A table with its oldest row first. A column is parsed only when asked for, so others cannot spoil it.

    `index` holds the dates, or else the row numbers from 0. `notes` tell what was skipped or turned round, and
    `default_notes` what was left out of `default_columns`. `digest` is the file's SHA-256.
    """

    def __init__(
        self, source: str, cells: Cells, layout: Layout, dialect: Dialect, digest: str, n_context: int
    ) -> None:
        self.digest = digest
        self.source, self._dialect, self._delimiter = source, dialect, cells.delimiter
        self._lines = np.array(layout.lines)
        self.notes: list[str] = []
        self.default_notes: list[str] = []
        if skipped := [line for line in layout.skipped if line > n_context]:
            shown = ", ".join(map(str, skipped[:8])) + (", ..." if len(skipped) > 8 else "")
            self.notes.append(f"skipped {counted(len(skipped), 'line')} outside the table ({shown})")
        index, used = self._find_index(layout)
        if index is None and "".join(layout.names).isdecimal() and not n_context:
            self.notes.append("took a row of whole numbers for the header; if it is data, put a header above it")
        self._step = self._direction(index)
        self.index: Labels = pd.RangeIndex(len(self._lines)) if index is None else index[:: self._step]
        remaining = [c for c in range(len(layout.names)) if c not in used]
        self.columns = [layout.names[c] or f"column {number}" for number, c in enumerate(remaining, 1)]
        if (names := pd.Index(self.columns)).has_duplicates:
            raise ValueError(f"{source} has two columns called {names[names.duplicated()][0]!r}. Rename one.")
        self._cells = {name: layout.columns[c] for name, c in zip(self.columns, remaining, strict=True)}
        self._numeric = [name for name, c in zip(self.columns, remaining, strict=True) if layout.kinds[c] == NUMBER]
        self.default_columns = self._defaults()
        self._own = self._lines[:: self._step] > n_context if n_context else slice(None)
        if n_context:
            self.default_notes.clear()

    def series(self, column: str) -> FloatSeries:
        cells = self._cells[column]
        with self._locating(f"column {column!r}"):
            values = numbers.parse_numbers(cells, self._decimal_mark(cells))
        return pd.Series(values[:: self._step], index=self.index).iloc[self._own]

    def describe(self, label: Label) -> str:
        """Say where the row with this label stands in the file."""
        if label not in self.index:
            return f"{format_label(label)}, a date that this file lacks"
        line = f"line {self._lines[:: self._step][self.index.get_loc(label)]}"
        return f"{format_label(label)} ({line})" if isinstance(self.index, pd.DatetimeIndex) else line

    @contextmanager
    def _locating(self, column: str) -> Iterator[None]:
        try:
            yield
        except numbers.CellError as error:
            raise ValueError(f"{self.source}, line {self._lines[error.row]}, {column}: {error}.") from None

    def _decimal_mark(self, cells: tuple[str, ...]) -> str | None:
        """The option, or what this column shows, or the other columns, or else the habit of this kind of file."""
        others = chain.from_iterable(self._cells[name][:1000] for name in self._numeric)
        punctuated = (cell for cell in chain(cells, others) if "." in cell or "," in cell)
        mark = self._dialect.decimal or numbers.decimal_mark(punctuated)
        return mark or ("." if self._delimiter != ";" and not any("," in cell for cell in cells) else None)

    def _find_index(self, layout: Layout) -> tuple[pd.DatetimeIndex | None, set[int]]:
        """Return the dates, if any, and the columns that hold them or merely number the rows."""
        names, kinds, columns = layout.names, layout.kinds, layout.columns
        used = {0} if len(names) > 1 and self._numbers_the_rows(names, columns[0]) else set()
        if DATE in kinds:
            c = kinds.index(DATE)
            cells = columns[c]
            if c + 1 < len(names) and _CLOCK.fullmatch(columns[c + 1][0]):
                cells = tuple(f"{day} {clock}" for day, clock in zip(cells, columns[c + 1], strict=True))
                used.add(c + 1)
            with self._locating("the date column"):
                return dates.parse_dates(cells, self._dialect.date_order), used | {c}
        if sum(map(dates.is_date, names)) > max(2, len(names) / 2):
            raise ValueError(f"The dates of {self.source} run across its header. Transpose it: give each date a row.")
        folded = [name.casefold() for name in names]
        parts = {part: folded.index(part) for part in takewhile(folded.__contains__, _DATE_PARTS)}
        if len(parts) > 1:
            if (index := dates.from_parts({part: columns[c] for part, c in parts.items()})) is None:
                raise ValueError(
                    f"{self.source}: the columns {join_words(list(parts))} do not give a date in every row. "
                    "Correct them, and write them as whole numbers."
                )
            return index, used | set(parts.values())
        for c, name in enumerate(names):
            named = dates.DATE_HEADER.fullmatch(name.strip("<>")) is not None
            if c not in used and kinds[c] != EMPTY and (named or c == 0) and len(names) > 1:
                index = dates.numbers_as_dates(columns[c], named)
                if index is not None:
                    return index, used | {c}
                if name.casefold() == "date":
                    raise ValueError(f"{self.source}: column {name!r} does not hold dates. Write them as 2006-12-31.")
        return None, used

    @staticmethod
    def _numbers_the_rows(names: list[str], cells: tuple[str, ...]) -> bool:
        """R and pandas leave this column's header empty, and filtering leaves gaps in it."""
        if names[0].casefold() not in _ROW_NUMBER_HEADERS or not all(c.isdecimal() and len(c) < 8 for c in cells):
            return False
        steps = np.diff(np.array(cells, dtype=np.int64))
        return bool((steps == 1).all() and int(cells[0]) <= 1) or (not names[0] and any(names))

    def _direction(self, index: pd.DatetimeIndex | None) -> int:
        if index is None:
            return 1
        if index.has_duplicates:
            repeated = index[index.duplicated()][0]
            first, second = self._lines[index == repeated][:2]
            raise ValueError(
                f"{self.source} has the date {format_label(repeated)} on lines {first} and {second}. "
                "Keep one row for each date, with one column for each series."
            )
        rising = index[1:] > index[:-1]
        forward = 2 * rising.sum() >= len(rising)
        for row in np.flatnonzero(rising != forward)[:1]:
            raise ValueError(
                f"The dates of {self.source} are out of order: {format_label(index[row + 1])} on line "
                f"{self._lines[row + 1]} follows {format_label(index[row])}. Correct them, or sort the file by date."
            )
        if not forward:
            self.notes.append("the newest row comes first, so the rows were reversed")
        return 1 if forward else -1

    def _defaults(self) -> list[str]:
        """All columns of numbers, or the closing prices of a download that has highs and lows too."""
        plain = {name: name.strip("<>").casefold().replace("_", " ").replace(".", " ") for name in self._numeric}
        words = {word for name in plain.values() for word in name.split()}
        if {"high", "low"} <= words or {"najwyzszy", "najnizszy"} <= words:  # Stooq is Polish
            for pattern in (r"\badj(usted)? ?close\b|\badjusted\b", r"\b(close|zamkniecie)\b", "^price$"):
                if closes := [name for name in self._numeric if re.search(pattern, plain[name])]:
                    self.default_notes.append(
                        f"using the closing prices ({', '.join(closes)}); choose others with --columns"
                    )
                    return closes
        if others := [name for name in self.columns if name not in self._numeric]:
            self.default_notes.append(f"left out the columns without numbers ({', '.join(others)})")
        return self._numeric
