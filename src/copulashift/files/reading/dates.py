"""Dates written as text. A column whose day and month could be swapped is refused, never guessed."""

import contextlib
import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.tseries.api import guess_datetime_format

from . import zones
from .advice import given, named
from .numbers import FORMULA_HINT, UNSAVED_FORMULA, CellError
from .periods import full_year, spelled_date
from .stamps import from_parts

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_PLAIN = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_YEAR_FIRST = re.compile(r"'?(\d{4})[-/.\u5e74](\d\d?)[-/.\u6708](\d\d?)[.\u65e5]?((?:[T\s,]+\d.*|Z)?)")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(\s+\d\d?:\d\d.*|T\d\d:?\d\d.*|\d\d:\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?((?:[T\s,]+\d.*)?)")
_ENGLISH = re.compile(rf"([a-z]+,? )?(\d{{1,4}}(st|nd|rd|th)?[-/. ]*)?{_MONTH}[-/., ]*\d.*", re.IGNORECASE)
_SEASON = re.compile(r"(\d{4})[-/](\d\d|\d{4})")
_ZONE = re.compile(r"(?<=[\dMm])(?<!^\d{4})(?<!^\d{4}-\d\d)\s*(Z|UTC|GMT|[-+]\d\d:?\d\d|[-+]\d\d)$")
# Hours east of UTC. Those of America are as in RFC 5322, and BST is British.
OFFSETS = {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "BST": 1, "WET": 0}
OFFSETS |= {"WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "HKT": 8, "SGT": 8, "JST": 9, "AEST": 10, "AEDT": 11}
_ZONE_NAME = re.compile(rf"\s+({'|'.join(OFFSETS)})$")
_SPAN = re.compile(r"\s+(?:-|\u2013|to|bis)\s+(?=\d)|(?<=\d)/(?=\d{4}-\d\d-)")
_SUMMER_MARK = re.compile(r"\s+(\([A-Z]{3,4}\)|DST)$")  # on the hour that recurs
_END_OF_DAY = re.compile(r"(?<=[T ])24(?=:00(:00(\.0+)?)?(?![:.\d]))")
_SAMPLE = 1000  # cells
_MOST_OFFSETS = 6  # in one column; more are the ends of spans, as in 09:00-10:00


def is_date(cell: str) -> bool:
    patterns = _YEAR_FIRST, _YEAR_LAST, _COMPACT, _SEASON, _ENGLISH
    if any(pattern.fullmatch(cell) for pattern in patterns) or spelled_date(cell) is not None:
        return True
    return len(ends := _SPAN.split(cell)) == 2 and all(map(is_date, ends))


def parse_uniform(cells: NDArray[np.bytes_], keep_zone: bool) -> pd.DatetimeIndex | None:
    """Read bytes without making a string of each, if all are ISO 8601 in one form: without a zone, or in UTC."""
    first = cells[0].decode(errors="replace")
    if not _PLAIN.fullmatch(local := re.sub(r"(?<=:\d\d)(Z|\+00:00)$", "", first)):
        return None
    zero = bytes.maketrans(b"123456789", b"0" * 9)
    shape = cells[:1].tobytes().translate(zero)
    zone = first[len(local) :].encode()
    times = []
    for part in np.array_split(cells, 1 + len(cells) // 30_000):  # which stay in the cache
        if (text := part.tobytes()).translate(zero) != shape * len(part) or (zone and text.count(zone) < len(part)):
            return None
        times.append(_from_digits(np.frombuffer(text, np.uint8).reshape(len(part), -1)[:, : len(local)]))
    if (dates := pd.DatetimeIndex(np.concatenate(times), copy=False)).hasnans:
        return None
    return dates.tz_localize("UTC") if zone and (keep_zone or not is_daily(dates)) else dates


def _from_digits(letters: NDArray[np.uint8]) -> NDArray[np.datetime64]:
    """NumPy's own conversion of bytes can crash the process at a date that does not exist."""

    def number(start: int, stop: int) -> NDArray[np.int32]:
        value = np.zeros(len(letters), np.int32)
        for place in range(start, stop):
            value = 10 * value + (letters[:, place] - ord("0") if place < letters.shape[1] else 0)
        return value

    codes, days = pd.factorize(10_000 * number(0, 4) + 100 * number(5, 7) + number(8, 10))
    dates = from_parts({"year": days // 10_000, "month": days // 100 % 100, "day": days % 100}).to_numpy()[codes]
    hour, minute, second = number(11, 13), number(14, 16), number(17, 19)
    dates[(hour > 23) | (minute > 59) | (second > 59)] = np.datetime64("NaT", "us")
    fraction = number(20, 26) if letters.shape[1] > 19 else 0
    return dates + ((3600 * hour + 60 * minute + second).astype(np.int64) * 10**6 + fraction).astype("timedelta64[us]")


def is_daily(dates: pd.DatetimeIndex) -> bool:
    return all((part == part.normalize()).all() for part in (dates[:100], dates))


def parse_dates(cells: Sequence[str], order: str | None, keep_zone: bool) -> pd.DatetimeIndex:
    """Zoned times keep their local clock. Daily stamps lose their zone, unless `keep_zone`. A span is dated by its start."""
    dates = _parse(cells, order, keep_zone)
    if dates.tz is None:
        return dates
    step = 1 + len(cells) // _SAMPLE
    codes, suffixes = pd.factorize(np.array([_zone(_start(cell)) for cell in cells[::step]], dtype=object))
    offsets = pd.to_timedelta([pd.Timestamp(f"2000-01-01 00:00{suffix}").utcoffset() or 0 for suffix in suffixes])
    return dates.tz_convert(zones.with_offsets(dates[::step], offsets[codes]))


def _start(cell: str) -> str:
    return _SUMMER_MARK.sub("", _SPAN.split(cell)[0])


def _zone(cell: str) -> str:
    match = _ZONE.search(_numeric_zone(cell))
    return match[1] if match else ""


def _numeric_zone(text: str) -> str:
    return _ZONE_NAME.sub(lambda name: f"{OFFSETS[name[1]]:+03}:00" if ":" in text else "", text)


def _parse(cells: Sequence[str], order: str | None, keep_zone: bool) -> pd.DatetimeIndex:
    """Zoned times become UTC."""
    if all(map(_PLAIN.fullmatch, cells)):  # the common case, ten times as fast
        return _convert(list(cells), cells).tz_localize(None)
    if len(cells) > 5000 and (uniform := _in_one_format(cells, order, keep_zone)) is not None:
        return uniform
    if len(set(cells)) > 1 and all(map(_is_season, cells)):
        return _convert([f"{cell[:4]}-01-01" for cell in cells], cells).tz_localize(None)
    starts = list(map(_start, cells))
    year_last = [_YEAR_LAST.fullmatch(cell) for cell in starts]
    day_first = any(year_last) and _is_day_first(year_last, order)
    texts = [_numeric_zone(_iso(cell, match, day_first)) for cell, match in zip(starts, year_last, strict=True)]
    local = [_ZONE.sub("", text) if ":" in text or text[-1:] == "Z" else text for text in texts]
    dates = _convert(local, cells)
    suffixes = {text[len(time) :] for text, time in zip(texts, local, strict=True)}
    are_spans = len(suffixes) > _MOST_OFFSETS and all(suffix.startswith("-") for suffix in suffixes)
    if local == texts or are_spans or (is_daily(dates) and not keep_zone):
        return dates.tz_localize(None)
    for row in range(len(texts)):
        if local[row] == texts[row]:
            raise CellError(row, f"{cells[row]!r} has no time zone, but other rows have. Give all rows one, or none")
    return _convert(texts, cells)


def _in_one_format(cells: Sequence[str], order: str | None, keep_zone: bool) -> pd.DatetimeIndex | None:
    """Let pandas read a long column in the format of its first cell, if that agrees with our reading of a sample."""
    step = 1 + len(cells) // _SAMPLE
    with contextlib.suppress(ValueError, OverflowError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        sample = _parse(cells[::step], order, keep_zone)
        for form in {guess_datetime_format(cells[0], dayfirst=day_first) for day_first in (False, True)} - {None}:
            with contextlib.suppress(ValueError):
                if pd.to_datetime(list(cells[::step]), format=form, utc=bool(sample.tz)).as_unit("us").equals(sample):
                    dates = pd.to_datetime(list(cells), format=form, utc=bool(sample.tz), cache=False).as_unit("us")
                    return None if dates.hasnans else dates
    return None


def _is_season(cell: str) -> bool:
    """A water year or a winter, such as 2001/02, which is dated by its first year."""
    return (match := _SEASON.fullmatch(cell)) is not None and str(int(match[1]) + 1).endswith(match[2])


def _is_day_first(matches: list[re.Match[str] | None], order: str | None) -> bool:
    if order is not None:
        return order == "dmy"
    found = [(row, match) for row, match in enumerate(matches) if match]
    for _, match in found:
        if max(int(match[1]), int(match[3])) > 12:
            return int(match[1]) > 12
    for row, match in found:
        if match[2] != "." and int(match[1]) != int(match[3]):  # no convention puts the month first before a dot
            either = f"{given(date_order='dmy')} or {given(date_order='mdy')}"
            raise CellError(row, f"{match[0]!r} may have its day or its month first. Add {either}")
    return True


def _iso(cell: str, year_last: re.Match[str] | None, day_first: bool) -> str:
    if year_last:
        first, _, second, year, rest = year_last.groups()
        day, month = (first, second) if day_first else (second, first)
        year = full_year(year)
    elif year_first := _YEAR_FIRST.fullmatch(cell) or _COMPACT.fullmatch(cell):
        year, month, day, rest = year_first.groups()
    else:
        return spelled_date(cell) or cell
    return f"{year}-{month:0>2}-{day:0>2} {rest.lstrip('T, ')}".rstrip()


def _convert(texts: list[str], cells: Sequence[str]) -> pd.DatetimeIndex:
    dates = pd.Series(pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)).dt.as_unit("us").copy()
    if late := [row for row in dates.index[dates.isna()] if _END_OF_DAY.search(texts[row])]:
        starts = pd.to_datetime(
            [_END_OF_DAY.sub("00", texts[row]) for row in late], format="ISO8601", errors="coerce", utc=True
        )
        dates.iloc[late] = (starts + pd.Timedelta(days=1)).as_unit("us")
    for row in dates.index[dates.isna()]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")  # pandas warns when it drops a zone that it does not know
                if not is_date(cells[row]) or re.match(r"\d{4}([-/](1[3-9]|[2-9])|.\d{4}$)", texts[row]):
                    raise ValueError
                dates[row] = pd.to_datetime(texts[row], utc=True)
        except (ValueError, OverflowError, Warning):
            if cells[row] == UNSAVED_FORMULA:
                raise CellError(row, FORMULA_HINT) from None
            remedy = f"Correct it, or check {named('date_order')}" if cells[row] else "Give the row one, or delete it"
            raise CellError(row, f"{cells[row]!r} is not a date. {remedy}") from None
    return pd.DatetimeIndex(dates)
