"""Which columns of a table tell the time of its rows."""

import contextlib
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._labels import join_words
from ..._types import Floats
from . import dates, stamps, words, zones
from .cells import Dialect
from .columns import DATE, EMPTY, NUMBER, TEXT, Column
from .numbers import FORMULA_HINT, UNSAVED_FORMULA, CellError
from .periods import month_number

_ROW_NUMBER_HEADERS = ("", "#", "index", "id", "row", "obs", "t", "time", "day", "unnamed: 0", "...1", "x")
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?(?: ?([AP])M)?(?: ?- ?\d\d?:\d\d)?", re.IGNORECASE)
_FINER = {
    "year": ("month", "quarter", "day of year", "week"),
    "month": ("day",),
    "day": ("hour",),
    "day of year": ("hour",),
    "hour": ("minute",),
    "minute": ("second",),
}


class Times(NamedTuple):
    """The rows' dates in the file's order, if any, and the columns that hold them or merely number the rows."""

    dates: pd.DatetimeIndex | None
    used: list[Column]


def find_times(columns: list[Column], dialect: Dialect, day_zero: str) -> Times:
    candidates = _candidates(columns, dialect, day_zero)
    index, used = next(candidates, Times(None, []))
    if index is not None and _repeats(index) and (index.is_month_start.all() or index.nunique() == 1):
        with contextlib.suppress(CellError):  # the year, or the day of the download, may stand before the real date
            for finer in candidates:
                assert finer.dates is not None
                if finer.dates.nunique() > index.nunique() and (
                    index.nunique() == 1 or all(finer.dates.year == index.year)
                ):
                    index = finer.dates
                    used = used + finer.used
                    break
    if index is not None:
        index, used = _with_clock(index, used, columns, dialect.timezone is not None)
    elif len(columns) > 1:
        for column in columns:
            _refuse_unread_dates(column)
    return Times(index, used + [c for c in columns if c.is_label or (c is columns[0] and _numbers_the_rows(columns))])


def _refuse_unread_dates(column: Column) -> None:
    """Without its dates a file might be read backwards, so a column that is named so, or whose years fall, must be read."""
    if column.kind == EMPTY:
        return
    first, last = (column.take(rows).texts[0] for rows in (slice(1), slice(-1, None)))
    is_named = words.DATE.fullmatch(words.fold(column.name))
    if is_named and UNSAVED_FORMULA in column.written:
        raise CellError(column.written.index(UNSAVED_FORMULA), FORMULA_HINT)
    has_digits = re.search(r"\d", first) if column.kind == TEXT else re.fullmatch(r"\d{6,}", first)
    years = [year for cell in (first, last) for year in re.findall(r"\b(?:19|20)\d\d\b", cell)[:1]]
    falls = column.kind == TEXT and len(years) == 2 and years[0] > years[1]
    if column.name.casefold() == "date" or (is_named and has_digits) or falls:
        raise ValueError(f"column {column.name or first!r} does not hold dates. Write them as 2006-12-31.")


def blocks(columns: list[Column]) -> list[list[Column]]:
    """Split the columns where a date column of their own stands before further series."""
    dated = [column for column in columns if column.kind == DATE or words.DATE.match(words.fold(column.name))]
    found: list[list[Column]] = [[]]
    for position, column in enumerate(columns):
        if column in dated[1:] and dated[0] in found[0] and column.kind == dated[0].kind:
            name = words.fold(column.name)
            known = [text for text in column.head.texts if text]
            is_own = name.rstrip(" 0123456789") in ("", words.fold(dated[0].name)) or (
                not words.OTHER_EVENT.search(name) and len(set(known)) == len(known) > len(column.head.texts) / 2
            )
            sides = (found[-1], columns[position:])
            if is_own and all(any(c.kind == NUMBER and c not in dated for c in side) for side in sides):
                found.append([])
        found[-1].append(column)
    return found


def _candidates(columns: list[Column], dialect: Dialect, day_zero: str) -> Iterator[Times]:
    """The surest first: dates in text, parts under their names, numbers under a name, and numbers that run like time."""
    zoned = dialect.timezone is not None
    for column in columns:
        if column.kind == DATE:
            index = dates.parse_uniform(column.cells, zoned) if column.cells.dtype.kind == "S" else None
            yield Times(
                dates.parse_dates(column.texts, dialect.date_order, zoned) if index is None else index, [column]
            )
    if len(columns) == 1:
        return
    yield from _named_parts(columns)
    numeric = [(words.names_time(column.name), column) for column in columns if column.kind == NUMBER]
    for named, column in sorted(numeric, key=lambda pair: not pair[0]):
        head = column.head.numbers
        is_first = column is columns[0]
        if named or (head >= 1000).mean() > 0.5 or (is_first and ((head > 1) & (head < 13)).all()):
            yield from _unnamed_parts(columns[columns.index(column) :])
            is_day = is_first and ((head >= 1600_01_01) & (head <= 2200_01_01)).all()
            loose = is_first and column.name.casefold() in _ROW_NUMBER_HEADERS
            index = stamps.numbers_as_dates(column.numbers, named or bool(is_day), loose, day_zero, zoned)
            if index is not None:
                yield Times(index, [column])


def _part(column: Column, part: str) -> Floats:
    if column.kind != TEXT or part not in ("month", "quarter"):
        is_short = part == "year" and (column.head.numbers < 100).all()
        return column.numbers + np.where(column.numbers < 69, 2000, 1900) if is_short else column.numbers
    codes, names = pd.factorize(np.array(column.texts, dtype=object))
    months = np.array([month_number(name) for name in names], dtype=np.float64)[codes]
    return months if part == "month" else (months + 2) / 3


def _named_parts(columns: list[Column]) -> Iterator[Times]:
    parts: dict[str, Column] = {}
    wanted: tuple[str, ...] = ("year",)
    while match := next(((p, c) for p in wanted for c in columns if c not in parts.values() and _is_part(c, p)), None):
        parts[match[0]] = match[1]
        wanted = _FINER.get(match[0], ())
    if len(parts) > 1:
        index = stamps.from_parts({part: _part(column, part) for part, column in parts.items()})
        if index.hasnans:
            problem = f"the columns {join_words(list(parts))} do not give a date"
            raise CellError(int(index.isna().argmax()), f"{problem}. Correct them, and write them as whole numbers")
        yield Times(index, list(parts.values()))


def _is_part(column: Column, part: str) -> bool:
    if not (words.names_part(column.name, part) or (column.kind == TEXT and part == "month")):
        return False
    share = stamps.fits(_part(column.head, part), part).mean()
    return bool(share > 0.5 if words.names_part(column.name, part, surely=True) or column.kind == TEXT else share == 1)


def _unnamed_parts(columns: list[Column]) -> Iterator[Times]:
    """In any language, or none: a year that repeats, and after it just the parts that put every row in order."""
    year = columns[0].numbers
    if len(year) < 4 or not (stamps.fits(year, "year") & (year >= 1600)).all() or (np.diff(year) == 0).mean() < 0.5:
        return
    parts = {"year": year}
    for count, column in enumerate(columns[1:6], 2):
        fitting = [p for p in _FINER.get(list(parts)[-1], ()) if stamps.fits(_part(column, p), p).all()]
        if not fitting:
            return
        part = min(fitting, key=lambda p: stamps.RANGES[p][1]) if year[0] != year[-1] else fitting[0]
        parts[part] = _part(column, part)
        index = stamps.from_parts(parts)
        if not index.hasnans and index.is_unique and (index.is_monotonic_increasing or index.is_monotonic_decreasing):
            yield Times(index, columns[:count])
            return


def _repeats(index: pd.DatetimeIndex) -> bool:
    return not (index[1:] > index[:-1]).all() and index.has_duplicates


def _with_clock(index: pd.DatetimeIndex, used: list[Column], columns: list[Column], zoned: bool) -> Times:
    """Add the time of day from the column after a written date, or from any column if the days repeat."""
    others = [column for column in columns if column not in used]
    repeats = _repeats(index)
    if dates.is_daily(index):
        after = columns[columns.index(used[-1]) + 1 :][:1] if used[-1].kind == DATE else []
        clocks = [c for c in (others if repeats else after) if c.kind == TEXT and _CLOCK.fullmatch(c.head.texts[0])]
        seconds, more = (_clock_seconds(clocks[0]), clocks[:1]) if clocks else _numeric_clock(others * repeats)
        if more:
            index = pd.DatetimeIndex(index + (seconds * 1e6).round().astype("timedelta64[us]"))
            used = used + more
            repeats = _repeats(index)
    for column in (
        others if (repeats or zoned) and index.tz is None else []
    ):  # the hour that recurs when the clocks go back
        if column.kind == TEXT and set(column.texts) <= dates.OFFSETS.keys():
            hours = np.array([dates.OFFSETS[zone] for zone in column.texts], dtype="timedelta64[h]")
            index = pd.DatetimeIndex(index - hours).tz_localize("UTC")
            return Times(index.tz_convert(zones.with_offsets(index, pd.to_timedelta(hours))), [*used, column])
    return Times(index, used)


def _clock_seconds(column: Column) -> Floats:
    codes, texts = pd.factorize(np.array(column.texts, dtype=object))
    seconds = []
    for code, text in enumerate(texts):
        match = _CLOCK.fullmatch(text or "0:00")
        if not match or (int(match[1]), int(match[2])) > (24, 0) or int(match[2]) > 59:
            raise CellError(int((codes == code).argmax()), f"{text!r} is not a time of day. Correct it")
        hour = int(match[1]) % 12 + 12 * (match[4] in "pP") if match[4] else int(match[1])
        seconds.append(3600 * hour + 60 * int(match[2]) + float(match[3] or 0))
    return np.array(seconds)[codes]


def _numeric_clock(columns: list[Column]) -> tuple[Floats, list[Column]]:
    """Hours, perhaps with a column of minutes, or 930 and 93000 for half past nine."""
    for column in columns:
        if column.kind == NUMBER and (
            words.names_part(column.name, "hour") or words.CLOCK.fullmatch(words.fold(column.name))
        ):
            values = column.numbers
            if stamps.fits(values, "hour").all():
                minutes = [
                    c for c in columns if words.names_part(c.name, "minute") and stamps.fits(c.numbers, "minute").all()
                ]
                return 3600 * values + sum(60 * c.numbers for c in minutes[:1]), [column, *minutes[:1]]
            hour, rest = np.divmod(values * (100 if values.max() <= 2400 else 1), 10_000)
            if (
                stamps.fits(hour, "hour") & stamps.fits(rest // 100, "minute") & stamps.fits(rest % 100, "second")
            ).all():
                return 3600 * hour + 60 * (rest // 100) + rest % 100, [column]
    return np.zeros(0), []


def _numbers_the_rows(columns: list[Column]) -> bool:
    """R and pandas leave this column's header empty, and filtering leaves gaps in it."""
    name = columns[0].name
    if (
        len(columns) == 1
        or name.casefold() not in _ROW_NUMBER_HEADERS
        or not all(map(str.isdecimal, columns[0].head.texts))
    ):
        return False
    values = columns[0].numbers
    if not ((values == values.round()) & (values < 1e7)).all():
        return False
    return bool((np.diff(values) == 1).all() and values[0] <= 1) or (not name and any(c.name for c in columns))
