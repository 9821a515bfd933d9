"""Notices, the tier below alarms: passing episodes that are described and not tested."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._labels import describe_row, format_label
from .._table import counted
from .._types import Label
from .notes import listed
from .storage.history import LabelLog

KINDS_OF_NOTICE = ("turbulence", "calm", "drift", "missing")
_MOST_LISTED = 6


class Notice(NamedTuple):
    """`size` is the volatility over its usual size, the value that a drift has reached, or the rows without news."""

    row: int
    kind: str
    series: int | None  # the position of a column; None stands for all, or for the mean correlation
    size: float


class Conditions(NamedTuple):
    """How things stand at the latest row. `stopped` has the last row with news of each series that has none now."""

    volatility: float | None
    usual_volatility: float | None
    correlation: float | None
    usual_correlation: float | None
    stopped: dict[int, int]


def notice_table(notices: Sequence[Notice], label: Callable[[int], Label], columns: Sequence[Hashable]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "location": np.array([notice.row for notice in notices], dtype=np.int64),
            "label": pd.Series([label(notice.row) for notice in notices]),
            "kind": pd.Series([notice.kind for notice in notices], dtype=object),
            "series": pd.Series([None if n.series is None else columns[n.series] for n in notices], dtype=object),
            "size": np.array([notice.size for notice in notices], dtype=np.float64),
        }
    )


def no_notices() -> pd.DataFrame:
    return notice_table((), str, ())


def describe_notices(table: pd.DataFrame, labels: LabelLog) -> list[str]:
    """A sentence for each."""
    lines = []
    is_turbulent = False
    for row, kind, series, size in zip(
        *(table[name].tolist() for name in ("location", "kind", "series", "size")), strict=True
    ):
        if kind == "missing":
            text = f"{listed([series])} has had no new value since {name_row(labels, max(row - int(size), 0))}"
        elif kind == "drift":
            subject = "the mean correlation" if series is None else f"the level of {listed([series])}"
            text = f"{subject} drifted to {size:{'.2f' if series is None else '.4g'}}, beyond the range learnt"
        else:
            event = "calm returned" if kind == "calm" else f"turbulence {'worsened' if is_turbulent else 'began'}"
            text = f"{event}, with volatility at {size:.1f} times its usual size"
            is_turbulent = kind == "turbulence"
        lines.append(f"Notice at {describe_row(row, labels[row])}: {text}.")
    return lines


def list_notices(table: pd.DataFrame, labels: LabelLog) -> list[str]:
    """The lines of a summary."""
    if table.empty:
        return []
    latest = f"; the latest {_MOST_LISTED} follow" if len(table) > _MOST_LISTED else ""
    lines = describe_notices(table, labels)[-_MOST_LISTED:]
    return [f"{counted(len(table), 'notice')}, described and not tested{latest}.", *(f"  {line}" for line in lines)]


def spells(table: pd.DataFrame) -> list[tuple[int, int | None]]:
    """The first row of each turbulent spell, and the row at which calm returned, if it has."""
    found: list[tuple[int, int | None]] = []
    for row, kind in zip(table["location"].tolist(), table["kind"].tolist(), strict=True):
        is_open = bool(found) and found[-1][1] is None
        if kind == "turbulence" and not is_open:
            found.append((row, None))
        elif kind == "calm" and is_open:
            found[-1] = found[-1][0], row
    return found


def name_row(labels: LabelLog, row: int) -> str:
    label = labels[row]
    return f"row {row}" if label is None or str(label) == str(row) else format_label(label)
