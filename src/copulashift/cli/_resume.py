"""Carrying a monitor from one run of the command to the next."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._labels import format_label
from ..monitors import Monitor
from . import _input

LOCK_SECONDS = 60


@contextmanager
def locked(state: str | None) -> Iterator[None]:
    """Let one run at a time use a state file. The system frees the lock of a run that dies."""
    if state is None:
        yield
        return
    import filelock

    if not Path(state).resolve().parent.is_dir():
        raise ValueError(f"--state: the folder of {state} does not exist.")
    try:
        with filelock.FileLock(f"{Path(state).resolve()}.lock", timeout=LOCK_SECONDS):
            yield
    except filelock.Timeout:
        raise ValueError(
            f"Another run has held {state} for {LOCK_SECONDS} seconds. Try again when it has ended."
        ) from None


def check_options(monitor: Monitor, given: dict[str, Any], arguments: argparse.Namespace) -> None:
    """A saved monitor keeps its settings; a different one on the command line is a mistake."""
    state = monitor.state
    saved = monitor._settings | {
        "monitor": monitor._kind,
        "alpha": state.alpha,
        "horizon": getattr(monitor, "horizon", None),
    }
    for name, value in given.items():
        if saved.get(name) != value:
            raise ValueError(
                f"--{name.replace('_', '-')} is {value}, but the monitor in {arguments.state} has {saved.get(name)}. "
                "Leave the option out, or start a new state file."
            )
    if monitor._source.get("prices", arguments.prices) != arguments.prices:
        raise ValueError(
            f"{arguments.state} was started {'without' if arguments.prices else 'with'} --prices. Do the same."
        )


def remember_source(monitor: Monitor, frame: pd.DataFrame, prices: bool) -> None:
    """Keep the last prices, so that a file of new rows alone still yields its first return."""
    monitor._source = {"prices": prices}
    if prices:
        monitor._source["last_prices"] = frame[list(monitor.state.columns)].iloc[-1].tolist()


def seen_rows(monitor: Monitor) -> pd.DataFrame:
    return pd.DataFrame(monitor._rows.view(), monitor._labels.index(), list(monitor.state.columns))


def unseen_rows(monitor: Monitor, frame: pd.DataFrame, prices: bool, *, continues: bool = False) -> pd.DataFrame:
    """Return the rows of `frame`, as returns if it holds `prices`, that the monitor has yet to see.

    Those it has seen must be unchanged. Without dates, `frame` must start where the monitor did, unless it is
    known that it `continues` the rows seen.
    """
    columns, seen = list(monitor.state.columns), monitor._labels
    if set(frame.columns) != set(columns):
        raise ValueError(
            f"The data have the columns {list(frame.columns)}, but the monitor watches {columns}. "
            "Choose those with --columns."
        )
    frame, last = frame[columns], seen[seen.size - 1]
    dated = isinstance(frame.index, pd.DatetimeIndex)
    if dated != isinstance(last, pd.Timestamp) or (dated and (frame.index[0].tz is None) != (last.tz is None)):
        raise ValueError("The data and the saved monitor are not dated alike: one lacks the dates, or the time zone.")
    if continues and not dated:
        frame = frame.set_axis(pd.RangeIndex(last + 1, last + 1 + len(frame)))
    if prices:
        if frame.index[0] > last and "last_prices" in monitor._source:
            frame = pd.concat([pd.DataFrame([monitor._source["last_prices"]], [last], columns), frame])
        frame = _input.log_returns(frame)
    old = frame[(frame.index >= seen[0]) & (frame.index <= last)]
    if len(old):
        _check_history(old, seen_rows(monitor), frame.index[0], frame.index[-1])
    return frame[frame.index > last]


def _check_history(old: pd.DataFrame, seen: pd.DataFrame, first: Any, last: Any) -> None:
    seen = seen[(seen.index >= first) & (seen.index <= last)]
    remedy = "Restore the old rows, pass only new ones, or start a new state file."
    for label in old.index.symmetric_difference(seen.index)[:1]:
        raise ValueError(
            f"History was rewritten: the row {format_label(label)} was "
            f"{'added' if label in old.index else 'removed'}. {remedy}"
        )
    now, before = old.to_numpy(), seen.to_numpy()
    for row, c in np.argwhere(~np.isclose(now, before, rtol=1e-9, atol=1e-9 * abs(before).mean(axis=0)))[:1]:
        raise ValueError(
            f"History was rewritten: column {old.columns[c]!r} at {format_label(old.index[row])} was "
            f"{before[row, c]:.10g} and is now {now[row, c]:.10g}. {remedy}"
        )
