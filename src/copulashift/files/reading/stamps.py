"""Dates written as numbers: in one column, such as 20060103 or a Unix time, or in a column for each part."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._types import Bools, Floats
from .numbers import CellError

RANGES = {"year": (1000, 2200), "month": (1, 12), "quarter": (1, 4), "week": (1, 53), "day of year": (1, 366)}
RANGES |= {"day": (1, 31), "hour": (0, 24), "minute": (0, 59), "second": (0, 59)}
_SECONDS = {"hour": 3600, "minute": 60, "second": 1}
# The earliest year by the number of digits. With ten, Unix times of the present would pass for earlier years.
_COMPACT = {6: 1600, 8: 1600, 10: 1890, 12: 1800, 14: 1800}


def fits(values: Floats, part: str) -> Bools:
    low, high = RANGES[part]
    return (values >= low) & (values <= high) & (values == values.round())


def from_parts(parts: Mapping[str, Floats]) -> pd.DatetimeIndex:
    """Join the year and any finer parts. A row that gives no date has NaT."""
    valid = np.logical_and.reduce([fits(values, part) for part, values in parts.items()])
    whole = {part: np.where(valid, values, RANGES[part][0]).astype(np.int64) for part, values in parts.items()}
    month = whole.get("month", 3 * whole.get("quarter", 1) - 2)
    months = (12 * (whole["year"] - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + whole.get("day", whole.get("day of year", 1)) - 1
    unit = "datetime64[Y]" if "day of year" in whole else "datetime64[M]"
    valid &= days.astype(unit) == months.astype(unit)
    if "week" in whole:  # an ISO year's first week holds 4 January, and 1970 began on a Thursday
        days = days + 3 - (days.astype(np.int64) + 6) % 7 + 7 * (whole["week"] - 1)
    seconds = sum(whole.get(part, 0) * length for part, length in _SECONDS.items())
    return pd.DatetimeIndex(
        np.where(valid, days.astype("datetime64[us]") + seconds * 10**6, np.datetime64("NaT", "us"))
    )


def numbers_as_dates(
    values: Floats, named: bool, loose: bool = False, day_zero: str = "1899-12-30", zoned: bool = False
) -> pd.DatetimeIndex | None:
    """Read a column that is `named` as a time. Others must run like time, if only `loose`ly in a first, unnamed one.

    Unix times are in UTC, and say so if `zoned`.
    """
    if np.isnan(values).mean() >= 0.5:
        return None
    low = np.nanmin(values)
    middle = np.nanmedian(values)
    high = np.nanmax(values)
    steps = np.diff(values[~np.isnan(values)])
    steps = steps[steps != 0]
    ordered = abs(np.sign(steps).sum()) >= 0.8 * len(steps)
    step = abs(np.median(steps)) if len(steps) else 1.0
    wobble = step / 5 if high <= 2200 else step / 1000  # months and rounded decimal years are uneven
    regular = ordered and len(steps) >= 9 and np.mean(abs(abs(steps) - step) <= wobble) >= 0.6
    if (named or (ordered and (loose or len(steps) >= 9))) and (dates := _compact(values, middle)) is not None:
        if dates.hasnans:
            raise CellError(int(dates.isna().argmax()), "it is not a date like those in the other rows. Correct it")
        return dates
    if (named or len(steps) >= 9) and low > 1 and high < 13:  # 01.2001
        dates = from_parts({"year": (values % 1 * 10_000).round(6), "month": values // 1})
        in_order = dates.is_monotonic_increasing or dates.is_monotonic_decreasing
        return dates if not dates.hasnans and (named or in_order) else None
    if np.isnan(values).any() or not (named or regular or (loose and ordered)):
        return None
    is_whole = (values % 1 == 0).all()
    if is_whole and (1000 if named else 1700) <= low <= high <= (2200 if named else 2100):
        return from_parts({"year": values}) if named or (len(steps) >= 2 and step <= 10) else None
    if low >= 1000 and high <= 2200 and (named or (regular and step <= 1)):
        return _decimal_years(values, step)
    for shortest, longest, microseconds in ((1e8, 5e9, 1e6), (1e11, 5e12, 1e3), (1e14, 5e15, 1), (1e17, 5e18, 1e-3)):
        if shortest <= low <= high <= longest and (named or regular or (is_whole and (low > 5e9 or len(steps) >= 9))):
            dates = _after("1970-01-01", values * microseconds, 1000 if microseconds > 1 else 1)
            return dates.tz_localize("UTC") if zoned else dates
    if len(steps) > 31 and abs(np.sign(steps).sum()) == len(steps) and high < 1e6:  # YYMMDD, once a month has turned
        dates = _compact(values + np.where(values < 69_00_00, 20e6, 19e6), 20e6)
        if dates is not None and not dates.hasnans:
            return dates
    if not named:
        return None
    year, rest = np.divmod(values, 10 if high < 1e5 else 1000)  # 20011 is a quarter, and 2001032 a day of the year
    dates = from_parts({"year": year, "quarter" if high < 1e5 else "day of year": rest})
    if not dates.hasnans and (high > 1e5 or len(steps) > 4):
        return dates
    return _after(day_zero, values * 86_400e6, 1000) if 10_000 <= low <= high <= 80_000 else None


def _compact(values: Floats, typical: float) -> pd.DatetimeIndex | None:
    """YYYYMM, and with two more digits for each finer part. None unless most rows are such dates."""
    if (n_digits := len(f"{typical:.0f}")) not in _COMPACT:
        return None
    parts = {}
    rest = values
    for part in reversed(["month", "day", *_SECONDS][: n_digits // 2 - 2]):
        rest, parts[part] = np.divmod(rest, 100)
    dates = from_parts({"year": np.where(rest >= _COMPACT[n_digits], rest, 0)} | parts)
    return dates if np.mean(dates.isna()) < (0.1 if n_digits == 6 and len(values) > 20 else 0.5) else None


def _decimal_years(values: Floats, step: float) -> pd.DatetimeIndex:
    """Each is dated to the start of its month, quarter or day, whether it marks the start or the middle."""
    year, share = np.divmod(values, 1)
    for part, scale in (("quarter", 10), ("month", 100)):  # 2001.4 and 2001.12 may count quarters and months
        dates = from_parts({"year": year, part: (share * scale).round(6)})
        if not dates.hasnans and (len(values) > 3 or part == "month"):
            return dates
    for months in (1, 3, 6, 12):
        if abs(step * 12 / months - 1) < 0.15:
            periods = np.floor((values - 1970) * 12 / months + 0.2).astype(np.int64)
            return pd.DatetimeIndex((periods * months).astype("datetime64[M]").astype("datetime64[us]"))
    start = from_parts({"year": year})
    days = share * (365 + start.is_leap_year)
    minutes = np.floor(days + 0.25) * 1440 if step > 0.7 / 366 else (days * 1440).round()
    return pd.DatetimeIndex(start.to_numpy() + minutes.astype(np.int64) * 60 * 10**6)


def _after(origin: str, microseconds: Floats, precision: int) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(
        np.datetime64(origin, "us") + (microseconds / precision).round().astype(np.int64) * precision
    )
