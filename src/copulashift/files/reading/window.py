"""Dates in options, and the rows that lie between two of them."""

import contextlib
import re

import numpy as np
import pandas as pd

from ..._types import Bools, Labels
from .advice import named


def iso_time(text: str, option: str) -> pd.Timestamp:
    """Only ISO 8601 is free of doubt about the order of day and month."""
    with contextlib.suppress(ValueError):
        if re.match(r"\d{4}($|-\d|\d{4}$)", text.strip()):
            return pd.Timestamp(text)
    raise ValueError(f"{option}: {text!r} is not a date such as 2006-12-31, 2006-12 or 2006.")


def compared(index: Labels, text: str, option: str, through: bool) -> Bools:
    """Flag the rows from the start of a year, month, day or time, or else `through` its end."""
    if not isinstance(index, pd.DatetimeIndex):
        raise ValueError(f"{option} takes a date, but the data have no date column.")
    moment = iso_time(text, option)
    if through and moment.tz is None:
        moment = pd.Period(text).end_time.floor("us")
    if moment.tz is None or index.tz is None:  # then by the clock
        index, moment = index.tz_localize(None), moment.tz_localize(None)
    return index <= moment if through else index >= moment


def inside(index: Labels, first: str | None, last: str | None) -> Bools:
    rows = np.ones(len(index), dtype=bool)
    if first is not None:
        rows &= compared(index, first, named("from_"), through=False)
    if last is not None:
        rows &= compared(index, last, named("until"), through=True)
    return rows
