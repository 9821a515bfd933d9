"""Months, quarters and weeks, and dates with a month's name, rewritten in ISO 8601. A period stands for its first day."""

import datetime as dt
import functools
import re

from .words import MONTHS, plain

_YEAR = r"(?P<year>[12]\d{3})"
_SHORT_YEAR = r"(?P<year>\d{4}|\d\d)"
_UNIT = r"(?P<unit>[qtkmwhs]|kw)"
_COUNT = r"(?P<count>\d\d?)"
_ORDINAL = r"(?:st|nd|rd|th|er|e|o)?"
_OF = r"[-/., ']*(?:del? )?"
_DAY = rf"(?P<day>\d\d?){_ORDINAL}"
_NAME = r"(?P<name>[a-z]{3,10})"
_WEEKDAY = r"(?:[a-z]+\.?,? )?"
_CLOCK = r"(?P<clock>(?:(?:[t\s,]+|(?<=[a-z]\d{4}):)\d\d?:\d\d.*)?)"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}[-/:_. ]*{_UNIT}[- ]?{_COUNT}",  # 2001Q1, 2001-M01, 2001-W05
        rf"{_UNIT} ?{_COUNT}(?:[-/. ']+|(?=\d{{4}})){_SHORT_YEAR}",  # Q1 2001
        rf"{_COUNT}{_ORDINAL}\.? ?(?P<unit>[qt])(?:uartal|uarter|rim|rimestre)?{_OF}{_SHORT_YEAR}",  # 1Q01, 1. Quartal 2001
        rf"{_YEAR}(?P<unit>:)(?P<count>[1-4])",
        rf"{_YEAR}[-/:\u5e74]{_COUNT}\u6708?",
        rf"{_COUNT}[-/]{_YEAR}",
        rf"{_NAME}{_OF}{_SHORT_YEAR}",  # Jan-01
        rf"{_YEAR}[-/. ]*{_NAME}\.?(?:[-/. ]*{_DAY}{_CLOCK})?",
        rf"{_WEEKDAY}{_DAY}{_OF}{_NAME}{_OF}{_SHORT_YEAR}{_CLOCK}",
        rf"{_WEEKDAY}{_NAME}[-/. ]*{_DAY}[-/., ']+{_SHORT_YEAR}{_CLOCK}",
    )
]
_MONTHS_IN = {"m": 1, "q": 3, "t": 3, "k": 3, ":": 3, "h": 6, "s": 6}


def full_year(year: str) -> str:
    return ("20" if int(year) < 69 else "19") + year if len(year) == 2 else year  # the POSIX rule


@functools.lru_cache(maxsize=1024)
def spelled_date(cell: str) -> str | None:
    text = plain(cell) if len(cell) < 80 else ""
    for match in filter(None, (form.fullmatch(text) for form in _FORMS)):
        found = match.groupdict()
        year = full_year(found["year"])
        unit = found.get("unit", "m")
        count = found.get("count", "")
        if unit in ("w", "kw") or (unit == "s" and len(count) == 2):
            try:
                return dt.date.fromisocalendar(int(year), int(count), 1).isoformat()
            except ValueError:
                continue
        month = (int(count) - 1) * _MONTHS_IN[unit] + 1 if count else MONTHS.get(found["name"], 0)
        if 1 <= month <= 12:
            clock = (found.get("clock") or "").lstrip("t,: ").upper()
            return f"{year}-{month:02}-{found.get('day') or 1:0>2} {clock}".rstrip()
    return None


def month_number(cell: str) -> int | None:
    """Read a month without a year: Jan, janvier or M01, or the first month of Q1."""
    return (
        int(date[5:7]) if cell[:1].isalpha() and (date := spelled_date(f"2000 {cell}")) and date[8:] == "01" else None
    )
