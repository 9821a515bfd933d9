"""Carrying a monitor from one run of the command to the next. docs/saved-state.md lists what its `source` holds."""

import argparse
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._labels import format_label
from ..._types import Floats
from ...monitors import Monitor
from .. import _input
from .._journal import note
from . import revisions, seam
from .follow import Batch
from .revisions import Rounding

_ROWS_FOR_ROUNDING = 20
_MOST_MISDATED = 3
_PER_COLUMN = {"last_prices": None, "factors": 1, "rounding": [0, 0]}  # with the entry of a series that joins


def check_options(monitor: Monitor, given: dict[str, Any], arguments: argparse.Namespace) -> None:
    """A saved monitor keeps its settings; a different one on the command line is a mistake."""
    saved = monitor.settings
    remedy = "Leave the option out, or start a new state file."
    if saved["relearn"] and arguments.relearn is not None:
        given = given | {"relearn": arguments.relearn}
    for name, value in given.items():
        if saved.get(name) != value:
            raise ValueError(
                f"--{name.replace('_', '-')} is {value}, but the monitor in {arguments.state} has "
                f"{saved.get(name)}. {remedy}"
            )
    if monitor.source.get("prices", arguments.prices) != arguments.prices:
        raise ValueError(
            f"{arguments.state} was started {'without' if arguments.prices else 'with'} --prices. Do the same."
        )
    if (learning := learning_option(arguments)) not in (None, monitor.source.get("learning")):
        seen = monitor.history
        size = saved["learn_size"]
        if size != (
            _input.rows_through(seen, arguments.learn_until, "--learn-until")
            if arguments.learn_until
            else arguments.learn_size
        ):
            raise ValueError(
                f"{learning} does not fit the monitor in {arguments.state}, which learnt from {size:,} rows, up to "
                f"{format_label(seen.index[size - 1])}. {remedy}"
            )


def learning_option(arguments: argparse.Namespace) -> str | None:
    if arguments.learn_until is not None:
        return f"--learn-until {arguments.learn_until}"
    return None if arguments.learn_size is None else f"--learn-size {arguments.learn_size}"


@dataclass(frozen=True)
class Delivery:
    """What a frame means to a monitor. Rows are in its terms: returns if the frame has prices, and in its units."""

    new: pd.DataFrame
    factors: Floats  # of each column, from the monitor's last prices or its units to the frame's
    rounding: Floats  # of each column's prices seen so far, on the frame's scale
    revision: str | None = None
    revised: pd.DataFrame | None = None  # all rows seen, as the frame would have them


def receive(
    monitor: Monitor, seen: pd.DataFrame, frame: pd.DataFrame, arguments: argparse.Namespace, continues: bool
) -> Delivery:
    """Find the rows of `frame` that the monitor has yet to see, and check the others against those `seen`.

    Without dates, `frame` must start where the monitor did, unless it is known that it `continues` the rows seen.
    """
    prices = arguments.prices
    revision = None
    last_prices = _stored(monitor, "last_prices", np.nan)
    if n_misdated := _misdated(seen, frame):
        revision = f"the row {format_label(seen.index[-n_misdated])}, far beyond the file's last, was removed"
        last_prices = last_prices * np.exp(-seen.iloc[-n_misdated:].to_numpy().sum(axis=0)) if prices else last_prices
        seen = seen.iloc[:-n_misdated]
    last = seen.index[-1]
    joined = prices and frame.index[0] > last and "last_prices" in monitor.source
    if joined:
        frame = pd.concat([pd.DataFrame([last_prices], [last], frame.columns), frame])
    series = _input.log_returns(frame) if prices else frame
    factors = _stored(monitor, "factors", 1)
    if prices and last in frame.index:
        factors = np.nan_to_num(frame.loc[last].to_numpy() / last_prices, nan=1)
    rounding = _rounding(monitor, seen)
    rounding[:, 0] *= factors
    revised = seen
    if len(old := series[(series.index >= seen.index[0]) & (series.index <= last)]):
        covered = (seen.index >= series.index[0]) & (seen.index <= series.index[-1])
        changed, factors = _compare(frame, old, seen, factors, rounding if prices else None)
        old, changed = _without_gaps(old if prices else old / factors, changed, seen, arguments)
        revision = revision or revisions.describe(old, seen[covered], changed, prices)
        revised = pd.concat([seen[~covered], old]).sort_index() if revision else seen
    if revision and arguments.revisions != "replay":
        raise ValueError(
            f"History was rewritten: {revision}. Restore the old rows, or add --revisions replay to run "
            "the monitor again on the revised history."
        )
    new = series[series.index > last] if prices else series[series.index > last] / factors
    if len(new):
        seam.check(revised, new, prices, joined and not continues)
    _note_factors(frame, factors / (1 if prices else _stored(monitor, "factors", 1)), prices, revision)
    return Delivery(new, factors, rounding, revision, revised if revision else None)


def _misdated(seen: pd.DataFrame, frame: pd.DataFrame) -> int:
    """The number of last rows that lie far ahead of both the other rows and the file, as after a mistyped year."""
    count = int((seen.index > frame.index[-1]).sum())
    if not 0 < count <= _MOST_MISDATED or frame.index[-1] < seen.index[-count - 1]:
        return 0
    return count if seam.is_gap(seen.index[:-count], frame.index[-1], seen.index[-count]) else 0


def _without_gaps(
    old: pd.DataFrame, changed: pd.DataFrame, seen: pd.DataFrame, arguments: argparse.Namespace
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A cell that has become empty keeps its value. Under --follow-columns a gap that is filled later may stay one."""
    before = seen.loc[changed.index]
    if arguments.follow_columns and arguments.revisions != "replay":
        changed = changed & before.notna()
    emptied = old.loc[changed.index].isna() & before.notna()
    if arguments.replay_empty or not emptied.to_numpy().any():
        return old, changed
    if len(cells := np.argwhere((emptied & old.notna().any()).to_numpy())) or not arguments.follow_columns:
        row, c = cells[0] if len(cells) else np.argwhere(emptied.to_numpy())[0]
        note(
            f"warning: column {old.columns[c]!r} is now empty at {format_label(changed.index[row])}, and the values seen "
            "in such cells are kept. To erase them, add --revisions replay --replay-empty."
        )
    return old.fillna(before), changed & ~emptied


def aligned(seen: pd.DataFrame, batch: Batch, continues: bool) -> pd.DataFrame:
    """Give the rows the monitor's numbering if they have no dates, and put back those seen that are now empty."""
    frame = batch.frame
    last = seen.index[-1]
    dated = isinstance(frame.index, pd.DatetimeIndex)
    if (
        last is None
        or dated != isinstance(last, pd.Timestamp)
        or (dated and (frame.index[0].tz is None) != (last.tz is None))
    ):
        raise ValueError("The data and the saved monitor are not dated alike: one lacks the dates, or the time zone.")
    if continues:
        return frame if dated else frame.set_axis(pd.RangeIndex(last + 1, last + 1 + len(frame)))
    emptied = seen.index[seen.index.isin(batch.dropped)]
    return frame.reindex(frame.index.union(emptied)) if len(emptied) else frame


def make_room(monitor: Monitor, count: int) -> None:
    """Extend the records of the columns to so many that have joined."""
    for key, entry in _PER_COLUMN.items():
        if isinstance(record := monitor.source.get(key), list):
            monitor.source[key] = record + [entry] * count


def remember(monitor: Monitor, frame: pd.DataFrame, delivery: Delivery, prices: bool) -> None:
    """Keep what the next run needs to read its file: with the last prices, new rows alone still yield a first return."""
    source = monitor.source
    source["prices"] = prices
    if not prices:
        source["factors"] = delivery.factors.tolist()
    elif (last := monitor.history.index[-1]) in frame.index:
        rounding = delivery.rounding
        if len(frame) >= _ROWS_FOR_ROUNDING:  # the rows seen may come from many files, so the coarsest counts
            rounding = np.maximum(rounding, [Rounding.of(column) for column in frame.to_numpy().T])
        source["rounding"] = rounding.tolist()
        source["last_prices"] = [None if np.isnan(price) else price for price in frame.loc[last].tolist()]


def _compare(
    frame: pd.DataFrame, old: pd.DataFrame, seen: pd.DataFrame, factors: Floats, rounding: Floats | None
) -> tuple[pd.DataFrame, Floats]:
    """Flag the revised cells of the rows that `old` and `seen` share, and settle the factors. Prices have a `rounding`."""
    shared = old.index[old.index.isin(seen.index)]
    now = old.loc[shared].to_numpy().T
    before = seen.loc[shared].to_numpy().T
    if rounding is None:
        found = list(map(revisions.changed_values, now, before, seen.to_numpy().T, factors))
        flags = [cells for cells, _ in found]
        factors = np.array([factor for _, factor in found])
    else:
        later = frame.loc[shared].to_numpy().T
        earlier = frame.shift().loc[shared].to_numpy().T
        flags = list(map(revisions.changed_returns, now, before, later, earlier, map(Rounding._make, rounding)))
    return pd.DataFrame(np.transpose(flags), shared, old.columns), factors


def _rounding(monitor: Monitor, seen: pd.DataFrame) -> Floats:
    """A state from the first release has no record of it, but its prices can be traced back from the last."""
    if "rounding" in monitor.source or "last_prices" not in monitor.source:
        return _stored(monitor, "rounding", 0, 2)
    prices = _stored(monitor, "last_prices", np.nan) * np.exp(-seen.to_numpy()[::-1][:500].cumsum(axis=0))
    return np.array([Rounding.of(column) for column in prices.T], dtype=float)


def _stored(monitor: Monitor, key: str, default: float, *shape: int) -> Floats:
    shape = len(monitor.state.columns), *shape
    try:
        return np.array(monitor.source.get(key, np.full(shape, default)), dtype=float).reshape(shape)
    except (TypeError, ValueError):
        raise ValueError(f"The state's record of {key} is damaged. Restore it from a backup, or learn again.") from None


def _note_factors(frame: pd.DataFrame, factors: Floats, prices: bool, revision: str | None) -> None:
    rescaled = [
        f"{name!r} by {factor:.6g}" for name, factor in zip(frame, factors, strict=True) if abs(factor - 1) > 1e-3
    ]
    if rescaled and not revision:
        effect = "which leaves the returns as they were" if prices else "so new rows are converted to the old units"
        note(f"the history was rescaled ({', '.join(rescaled[:8])}{', ...' * (len(rescaled) > 8)}), {effect}")
