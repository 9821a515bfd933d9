"""Series that come and go: what a job does when today's columns are not those that its monitor watches."""

import argparse
from collections.abc import Hashable

import pandas as pd

from ..._labels import join_words
from ...monitors import Monitor, MultiscaleMonitor
from .. import _input
from .._journal import note
from . import resume

FOLLOW = "Add --follow-columns to take a missing series as a gap, and to let a new one join."


def join_newcomers(monitor: Monitor, frame: pd.DataFrame, arguments: argparse.Namespace) -> list[Hashable]:
    """With --follow-columns, add the frame's other columns with what it has of their past, and return their names."""
    if not (arguments.follow_columns and isinstance(monitor, MultiscaleMonitor)):
        return []
    watched = set(monitor.state.columns)
    names: list[Hashable] = [name for name in frame.columns if name not in watched]
    if names:
        series = _input.log_returns(frame[names]) if arguments.prices else frame[names]
        monitor._join(series.reindex(monitor.history.index))
        resume.make_room(monitor, len(names))
    return names


def as_watched(
    frame: pd.DataFrame, watched: list[Hashable], monitor: Monitor, arguments: argparse.Namespace, quiet: bool
) -> pd.DataFrame:
    """Give the frame the monitor's columns. In a long table a series may simply have no line today."""
    takes_gaps = isinstance(monitor, MultiscaleMonitor)
    absent = [name for name in watched if name not in frame.columns]
    if len(frame.columns) + len(absent) > len(watched) or (
        absent and not (takes_gaps and (arguments.follow_columns or arguments.long))
    ):
        raise ValueError(
            f"The data have the columns {list(frame.columns)}, but the monitor watches {watched}. "
            + (f"{FOLLOW} Or choose" if takes_gaps else "Choose")
            + " those with --columns."
        )
    if absent and not (arguments.long or quiet):
        note(f"the data lack {join_words(absent)}, so that is taken as a gap")
    return frame.reindex(columns=watched)
