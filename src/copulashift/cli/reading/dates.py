"""Dates as people write them. A column whose day and month could be swapped is refused, never guessed."""

import re
import warnings
from collections.abc import Mapping, Sequence

import pandas as pd

from .numbers import CellError

DATE_HEADER = re.compile(r"(.*[ _])?(date|datum|data|fecha|day|month|year|datetime|timestamp|time)", re.IGNORECASE)
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_PLAIN = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_YEAR_FIRST = re.compile(r"'?(\d{4})[-/.\u5e74](\d\d?)[-/.\u6708](\d\d?)[.\u65e5]?((?:[T\s,]+\d.*|Z)?)")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(\s+\d\d?:\d\d.*|T\d\d:?\d\d.*)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?((?:[T\s,]+\d.*)?)")
_OTHER = re.compile(
    rf"\d{{4}}-\d\d|\d{{4}}[- ]?Q[1-4]|([a-z]+,? )?(\d{{1,4}}(st|nd|rd|th)?[-/. ]*)?{_MONTH}[-/., ]*\d.*",
    re.IGNORECASE,
)
_ZONE = re.compile(r"(?<=[\dMm])(?<!^\d{4})(?<!^\d{4}-\d\d)\s*(Z|UTC|GMT|[-+]\d\d:?\d\d|[-+]\d\d)$")
# Hours east of UTC. Those of America are as in RFC 5322, and BST is British.
_OFFSETS = {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "BST": 1, "WET": 0}
_OFFSETS |= {"WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "HKT": 8, "SGT": 8, "JST": 9, "AEST": 10, "AEDT": 11}
_ZONE_NAME = re.compile(rf"\s+({'|'.join(_OFFSETS)})$")


def is_date(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (_YEAR_FIRST, _YEAR_LAST, _COMPACT, _OTHER))


def from_parts(parts: Mapping[str, Sequence[str]]) -> pd.DatetimeIndex | None:
    """Read columns of the year, the month, and perhaps the day, hour and minute."""
    numbers = pd.DataFrame(
        {"day": 1} | {name: pd.to_numeric(list(cells), errors="coerce") for name, cells in parts.items()}
    )
    if not ((numbers % 1 == 0) & (numbers >= 0) & (numbers < 10_000)).all(axis=None):
        return None
    dates = pd.DatetimeIndex(pd.to_datetime(numbers.astype("int64"), errors="coerce"))
    return None if dates.hasnans else dates


def numbers_as_dates(cells: Sequence[str], named: bool) -> pd.DatetimeIndex | None:
    """Read 20060103 anywhere; under a header such as "date", also years, Excel's day numbers and Unix times."""
    numbers = pd.to_numeric(pd.Series(cells), errors="coerce")
    if numbers.isna().any():
        return None
    if all(len(cell) == 8 for cell in cells) and numbers.between(1600_01_01, 2200_01_01).all():
        dates = pd.DatetimeIndex(pd.to_datetime(list(cells), format="%Y%m%d", errors="coerce"))
        return None if dates.hasnans else dates
    if not named:
        return None
    if numbers.between(1000, 2200).all() and all(cell.isdecimal() for cell in cells):
        return pd.DatetimeIndex(pd.Series(cells).to_numpy(dtype="datetime64[Y]").astype("datetime64[s]"))
    for low, high, seconds in ((10_000, 80_000, 86_400), (1e8, 5e9, 1), (1e11, 5e12, 1e-3)):
        if numbers.between(low, high).all():
            since_1970 = (numbers - (25_569 if seconds == 86_400 else 0)) * seconds
            return pd.DatetimeIndex(pd.to_datetime((since_1970 * 1000).round().astype("int64"), unit="ms"))
    return None


def parse_dates(cells: Sequence[str], order: str | None) -> pd.DatetimeIndex:
    """Daily stamps keep their local date and lose their zone; other zoned times become UTC."""
    if all(map(_PLAIN.fullmatch, cells)):  # the common case, ten times as fast
        return _convert(list(cells), cells).tz_localize(None)
    year_last = [_YEAR_LAST.fullmatch(cell) for cell in cells]
    day_first = any(year_last) and _is_day_first(year_last, order)
    texts = [_iso(cell, match, day_first) for cell, match in zip(cells, year_last, strict=True)]
    texts = [_ZONE_NAME.sub(lambda name: f"{_OFFSETS[name[1]]:+03}:00" * (":" in name.string), text) for text in texts]
    local = [_ZONE.sub("", text) if ":" in text or text[-1:] == "Z" else text for text in texts]
    dates = _convert(local, cells)
    if local == texts or (dates == dates.normalize()).all():
        return dates.tz_localize(None)
    for row in range(len(texts)):
        if local[row] == texts[row]:
            raise CellError(row, f"{cells[row]!r} has no time zone, but other rows have. Give all rows one, or none")
    return _convert(texts, cells)


def _is_day_first(matches: list[re.Match[str] | None], order: str | None) -> bool:
    if order is not None:
        return order == "dmy"
    found = [(row, match) for row, match in enumerate(matches) if match]
    for _, match in found:
        if max(int(match[1]), int(match[3])) > 12:
            return int(match[1]) > 12
    for row, match in found:
        if match[2] != "." and int(match[1]) != int(match[3]):  # no convention puts the month first before a dot
            raise CellError(row, f"{match[0]!r} may have its day or its month first. Add --date-order dmy or mdy")
    return True


def _iso(cell: str, year_last: re.Match[str] | None, day_first: bool) -> str:
    if year_last:
        first, _, second, year, rest = year_last.groups()
        day, month = (first, second) if day_first else (second, first)
        if len(year) == 2:
            year = ("20" if int(year) < 69 else "19") + year  # the POSIX rule
    elif year_first := _YEAR_FIRST.fullmatch(cell) or _COMPACT.fullmatch(cell):
        year, month, day, rest = year_first.groups()
    else:
        return cell
    return f"{year}-{month:0>2}-{day:0>2} {rest.lstrip('T, ')}".rstrip()


def _convert(texts: list[str], cells: Sequence[str]) -> pd.DatetimeIndex:
    dates = pd.Series(pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)).dt.as_unit("us").copy()
    for row in dates.index[dates.isna()]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")  # pandas warns when it drops a zone that it does not know
                if not is_date(cells[row]) or re.match(r"\d{4}-(1[3-9]|[2-9])", texts[row]):
                    raise ValueError
                dates[row] = pd.to_datetime(texts[row], utc=True)
        except (ValueError, OverflowError, Warning):
            remedy = "Correct it, or check --date-order" if cells[row] else "Give the row one, or delete it"
            raise CellError(row, f"{cells[row]!r} is not a date. {remedy}") from None
    return pd.DatetimeIndex(dates)
