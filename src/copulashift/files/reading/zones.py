"""Time zones: putting times into the one that the user names, and finding one that suits a file."""

import datetime as dt
import zoneinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._labels import format_label
from .advice import named
from .numbers import CellError

# One zone for each common way of changing the clocks.
_CHANGING = (
    *(f"Europe/{city}" for city in ("Berlin", "London", "Helsinki")),
    *(f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Los_Angeles", "Anchorage", "Halifax")),
    *("America/Sao_Paulo", "America/Santiago", "Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland"),
)


def check(name: str) -> None:
    try:
        zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(
            f"{named('timezone')}: {name!r} is not a time zone. Give one such as Europe/Paris, America/Chicago or UTC."
        ) from None


def with_offsets(moments: pd.DatetimeIndex, offsets: pd.TimedeltaIndex) -> dt.tzinfo | str:
    """A zone whose clocks were these `offsets` ahead of UTC at these moments, or else UTC."""
    if offsets.nunique() == 1:
        return dt.timezone(offsets[0].to_pytimedelta())
    local = moments.tz_convert(None) + offsets
    return next((zone for zone in _CHANGING if (moments.tz_convert(zone).tz_localize(None) == local).all()), dt.UTC)


def in_zone(times: pd.DatetimeIndex, zone: str, series: NDArray[np.intp] | None = None) -> pd.DatetimeIndex:
    """Convert times that have a zone, and take others as read off its clocks. Those that the clocks skip become NaT.

    An hour that recurs is the second one once the times of its `series` have stepped back on that day.
    """
    if times.tz is not None:
        return times.tz_convert(zone)
    turn = slice(None, None, -1 if times[0] > times[-1] else 1)
    clock = pd.Series(times[turn])
    days = [clock.dt.normalize(), *([] if series is None else [series[turn]])]
    is_first = ~(clock <= clock.groupby(days).shift()).groupby(days).cummax().to_numpy()[turn]
    if (clock == days[0]).all():  # some zones skip midnight
        return times.tz_localize(zone, is_first, "shift_forward")
    local = times.tz_localize(zone, is_first, "NaT")
    tick = pd.Timedelta(microseconds=1)  # a stamp at the end of its hour shows the clock as it was just before
    ending = (times - tick).tz_localize(zone, is_first, "NaT") + tick
    return ending if ending.nunique() > local.nunique() else local


def refuse_skipped(times: pd.DatetimeIndex, local: pd.DatetimeIndex, zone: str) -> None:
    for row in np.flatnonzero(local.isna())[:1].tolist():
        remedy = f"If they ignore summer time, give {named('timezone')} a fixed one, such as Etc/GMT-1 for UTC+1"
        raise CellError(row, f"the clocks of {zone} skipped {format_label(times[row])}. Check the times. {remedy}")


def explaining_repeats(times: pd.DatetimeIndex) -> str | None:
    """A zone in which the clocks went back at each time that repeats."""
    repeated = times[times.duplicated()]
    if times.tz is None and (repeated.hour <= 4).all():
        times = times[times.normalize().isin(repeated.normalize())]
        return next((zone for zone in _CHANGING if in_zone(times, zone).nunique() == len(times)), None)
    return None
