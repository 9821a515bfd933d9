"""Known breaks, given as positions or as labels."""

import itertools
import numbers
from typing import Any

import numpy as np
import pandas as pd

from .._labels import as_times, format_label
from .._table import Table
from .._types import Label


def break_positions(breaks: Any, table: Table, name: str = "margin_breaks") -> tuple[int, ...]:
    """Return the sorted first rows of the new regimes. A date stands for the first row on or after it."""
    listed = (
        [] if breaks is None else [breaks] if np.ndim(breaks) == 0 and not isinstance(breaks, set) else list(breaks)
    )
    positions = set()
    for entry in listed:
        position = _position(entry, table, name)
        if not 0 < position < table.n_rows:
            raise ValueError(
                f"`{name}` has {format_label(entry)}, which leaves no rows on one side. A break is the first row of "
                f"a new regime, from {table.describe_row(1)} to {table.describe_row(table.n_rows - 1)}."
            )
        positions.add(position)
    return tuple(sorted(positions))


def segments(breaks: tuple[int, ...], n: int) -> list[tuple[int, int]]:
    return list(itertools.pairwise((0, *breaks, n)))


def _position(entry: Label, table: Table, name: str) -> int:
    if isinstance(entry, numbers.Real):
        if isinstance(entry, bool) or entry % 1 != 0:
            raise ValueError(f"`{name}` takes row positions or dates, not {entry!r}.")
        return int(float(entry))
    times = as_times(table.labels)
    if times is None:
        matches = np.flatnonzero(table.labels == entry)
        if len(matches) != 1:
            raise ValueError(
                f"`{name}` has {entry!r}, which is not the label of one row. Give a position, or date the rows."
            )
        return int(matches[0])
    try:
        moment: Any = entry.to_timestamp() if isinstance(entry, pd.Period) else pd.Timestamp(entry)
        return int((times < (moment if moment.tz else moment.tz_localize(times.tz))).sum())
    except (TypeError, ValueError):
        raise ValueError(f"`{name}` has {entry!r}, which cannot be compared with the dates of the rows.") from None
