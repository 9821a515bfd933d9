"""Data without a change whose rows follow a calendar. Each kind gives a dated frame whose columns depend on each other."""

import functools
from collections.abc import Callable

import numpy as np
import pandas as pd

from copulashift._types import Floats

from .unchanged import autoregressive, independent, real_like, slow_sensor, trending

Draw = Callable[[np.random.Generator, int, int], pd.DataFrame]


def _start(rng: np.random.Generator) -> pd.Timestamp:
    return pd.Timestamp("2015-01-01") + pd.Timedelta(days=int(rng.integers(1500)))


def _daily_shape(rng: np.random.Generator, turns: Floats, d: int) -> Floats:
    """Two harmonics, of which the first swings by 2 to 5 standard deviations each way."""
    angles = 2 * np.pi * (turns[:, None] + rng.random() + 0.1 * rng.random(d))
    return rng.uniform(2, 5, d) * (np.sin(angles) + 0.3 * np.cos(2 * angles))


def _sessions(rng: np.random.Generator, n: int, opening: str, step: str, count: int) -> tuple[pd.DatetimeIndex, Floats]:
    """`count` rows on each weekday but 3% of them, and how far each is through its session."""
    days = pd.bdate_range(_start(rng), periods=2 * n // count + 10)
    days = days[rng.random(len(days)) > 0.03].to_numpy()
    times = days[:, None] + pd.timedelta_range(opening, periods=count, freq=step).to_numpy()
    return pd.DatetimeIndex(times.ravel()[:n]), np.arange(n) % count / count


def office_hours(rng: np.random.Generator, n: int, d: int) -> pd.DataFrame:
    times, turns = _sessions(rng, n, "9h", "h", 8)
    return pd.DataFrame(_daily_shape(rng, turns, d) + autoregressive(rng, n, d, 0.3), times)


def trading_hours(rng: np.random.Generator, n: int, d: int) -> pd.DataFrame:
    """Half-hourly returns in New York, labelled in UTC. They are three times as large at the open as at noon."""
    times, turns = _sessions(rng, n, "10h", "30min", 13)
    sizes = 1 + 8 * (turns - 0.5) ** 2
    return pd.DataFrame(
        sizes[:, None] * independent(rng, n, d), times.tz_localize("America/New_York").tz_convert("UTC")
    )


def daily_cycle(rng: np.random.Generator, n: int, d: int, follows_clock: bool) -> pd.DataFrame:
    """Hourly rows, labelled in Paris."""
    times = pd.date_range(_start(rng), periods=n, freq="h", tz="Europe/Paris")
    hours = (times if follows_clock else times.tz_convert("UTC")).hour.to_numpy()
    return pd.DataFrame(_daily_shape(rng, hours / 24, d) + autoregressive(rng, n, d, 0.3), times)


def holidays(rng: np.random.Generator, n: int, d: int) -> pd.DataFrame:
    """Real-like returns that are 0 on 1 May, and from 24 to 26 December and 31 December to 2 January."""
    days = pd.bdate_range(_start(rng), periods=n)
    is_open = ~np.isin(100 * days.month + days.day, [501, 1224, 1225, 1226, 1231, 101, 102])
    x = np.zeros((n, d))
    x[is_open] = real_like(rng, int(is_open.sum()), d)
    return pd.DataFrame(x, days)


def every_fifth_row(rng: np.random.Generator, n: int, d: int, is_held: bool) -> pd.DataFrame:
    """The first series, an AR(0.9), is read every fifth row. In between it is empty, or repeats the last reading."""
    frame = pd.DataFrame(independent(rng, n, d), pd.date_range(_start(rng), periods=n, freq="min"))
    frame[0] = np.where(np.arange(n) % 5 == 0, autoregressive(rng, n, 1, 0.9)[:, 0], np.nan)
    return frame.ffill() if is_held else frame


def after_a_gap(rng: np.random.Generator, n: int, d: int, draw: Callable[..., Floats]) -> pd.DataFrame:
    """Daily rows, of which 100 to 400 are left out after the 800th."""
    gap = int(rng.integers(100, 400))
    frame = pd.DataFrame(draw(rng, n + gap, d), pd.date_range(_start(rng), periods=n + gap))
    return frame.drop(frame.index[800 : 800 + gap])


def _cycle_in_rows(rng: np.random.Generator, n: int, d: int) -> Floats:
    return _daily_shape(rng, np.arange(n) / 30, d) + independent(rng, n, d)


CALENDARS: dict[str, Draw] = {
    "Office hours": office_hours,
    "Trading hours, in UTC": trading_hours,
    "A daily cycle that follows the clock": functools.partial(daily_cycle, follows_clock=True),
    "A daily cycle that follows the sun": functools.partial(daily_cycle, follows_clock=False),
    "Holidays in real-like returns": holidays,
    "Read every fifth row": functools.partial(every_fifth_row, is_held=False),
    "Read every fifth row, and held": functools.partial(every_fifth_row, is_held=True),
    "A gap in a steady trend": functools.partial(after_a_gap, draw=trending),
    "A gap in a cycle of 30 rows": functools.partial(after_a_gap, draw=_cycle_in_rows),
    "A gap in a slow sensor, 0.98": functools.partial(after_a_gap, draw=functools.partial(slow_sensor, phi=0.98)),
}
