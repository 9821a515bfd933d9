"""--diff and --timezone for the monitor, whose rows arrive in batches and over many runs."""

import argparse
import datetime as dt

import numpy as np
import pandas as pd

from ...files.returns import differences
from ...monitors import Monitor

_KEY = "last_levels"


class Batches:
    """Puts each batch on the monitor's clock. Under --diff it joins it to the last row seen, kept in the `source`."""

    def __init__(self, arguments: argparse.Namespace, saved: Monitor | None) -> None:
        self._is_wanted = bool(arguments.diff)
        self._last: dict[str, float | None] = {}
        if saved is None:
            return
        if "prices" in saved.source and (_KEY in saved.source) != self._is_wanted:  # one saved in Python takes either
            how = "without" if self._is_wanted else "with"
            raise ValueError(f"{arguments.state} was started {how} --diff. Do the same.")
        if arguments.timezone and _zone(saved) is None:
            raise ValueError(f"{arguments.state} has times without a zone. To use --timezone, start a new state file.")

    def of(self, levels: pd.DataFrame, monitor: Monitor | None, continues: bool) -> pd.DataFrame:
        """Return the rows for the monitor, if there is one yet. Rows without dates follow its own if `continues`."""
        if getattr(levels.index, "tz", None) and monitor and (zone := _zone(monitor)):  # an offset changes in summer
            levels = levels.tz_convert(zone)
        if not self._is_wanted or levels.empty:
            return levels
        self._last = {str(name): None if np.isnan(x) else float(x) for name, x in levels.iloc[-1].items()}
        if monitor is None:
            return differences(levels)
        seen = monitor.history.index[-1]
        try:
            follows = levels.index[0] > seen if isinstance(seen, pd.Timestamp) else continues
            reaches = follows or levels.index[-1] >= seen
        except TypeError:
            return levels  # they are not dated like the monitor's rows, and the job says so
        if follows and _KEY in monitor.source:
            levels = pd.concat([_last_row(monitor, levels.columns), levels])
        if reaches:
            self.keep_in(monitor)
        return differences(levels)

    def keep_in(self, monitor: Monitor) -> None:
        if self._is_wanted:
            monitor.source[_KEY] = self._last


def _zone(monitor: Monitor) -> dt.tzinfo | None:
    return getattr(monitor.history.index[-1], "tz", None)


def _last_row(monitor: Monitor, columns: pd.Index) -> pd.DataFrame:
    try:
        row = [monitor.source[_KEY].get(name) for name in columns]
        return pd.DataFrame([row], monitor.history.index[-1:], columns, dtype=float)
    except (AttributeError, TypeError, ValueError):
        raise ValueError(
            f"The state's record of {_KEY} is damaged. Restore it from a backup, or learn again."
        ) from None
