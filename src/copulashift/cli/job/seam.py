"""Checking where a run's new rows meet the old ones: a split or a missed download shows there."""

import math

import numpy as np
import pandas as pd

from ..._labels import format_label
from ..._types import Label, Labels
from .._journal import note

_RECENT = 250  # rows
_WILD = 8  # robust standard deviations
_SPLIT = 0.35  # a 3:2 split has the log-return -0.405
_LEAST_SPLIT = 0.2  # a 5:4 split has -0.223


def is_gap(seen: Labels, start: Label, end: Label) -> bool:
    """Whether the time from `start` to `end` is clearly longer than the recent steps between the rows `seen`."""
    if not isinstance(seen, pd.DatetimeIndex) or len(seen) < 2:
        return False
    steps = np.diff(seen[-4 * _RECENT :].tz_localize(None).to_numpy())
    return bool(end - start > 1.25 * pd.Timedelta(np.sort(steps)[math.ceil(0.99 * (len(steps) - 1))]))


def check(seen: pd.DataFrame, new: pd.DataFrame, prices: bool, unconfirmed: bool) -> None:
    """A return is `unconfirmed` if it joins a price in the file to one that only the state has."""
    last = seen.index[-1]
    first = new.index[0]
    if is_gap(seen.index, last, first):
        spans = ", and the first return spans it" if prices else ""
        note(
            f"warning: there is a gap from {format_label(last)}, the last row seen, to {format_label(first)}{spans}. "
            "If rows are missing or misdated, pass the corrected file with --revisions replay."
        )
    recent = seen.iloc[-_RECENT:]
    row = new.iloc[0]
    deviations = (recent - recent.median()).abs()
    spread = (1.48 * deviations.median()).where(lambda typical: typical > 0, deviations.max())
    wild = (row - recent.median()).abs() > _WILD * spread
    wild &= prices or (row > recent.max()) | (row < recent.min())
    for name, value in row[wild].items():
        cell = f"column {name!r} at {format_label(first)}"
        if not prices:
            note(f"warning: {cell} is {value:.6g}, far from the rows before. Check that its units are the same.")
        elif unconfirmed and abs(value) > _SPLIT:
            raise ValueError(
                f"The price in {cell} is {np.exp(value):.3g} times the last one seen, as after a split. Include the row "
                f"{format_label(last)} or the whole history, so that both prices are adjusted alike."
            )
        elif abs(value) > _LEAST_SPLIT:
            note(f"warning: {cell} has the wild return {value:.3g}. Check that the prices are adjusted for splits.")
