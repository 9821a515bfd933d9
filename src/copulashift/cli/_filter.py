"""Giving a command the AR-GARCH residuals of its series."""

import argparse

import pandas as pd

from .._table import as_table
from ..margins.filtering import MIN_ROWS, fit_margins
from ._journal import note


def add_argument(group: "argparse._ActionsContainer") -> None:
    group.add_argument("--filter", choices=["garch"], help="use AR-GARCH residuals, to look past turbulent spells")


def residuals(frame: pd.DataFrame, remedy: str, distribution: str = "normal") -> tuple[pd.DataFrame, str]:
    """Return the residuals of models fitted to all rows, and a line that says so."""
    if len(frame) < MIN_ROWS:
        raise ValueError(f"GARCH filtering needs {MIN_ROWS} rows, and there are {len(frame)}. {remedy}")
    margins = fit_margins(as_table(frame, "FILE"), distribution=distribution)
    for message in margins.notes:
        note(f"warning: {message}")
    return margins.residuals, f"Each series was filtered by {margins.model}."


def if_asked(frame: pd.DataFrame, arguments: argparse.Namespace) -> pd.DataFrame:
    if not arguments.filter:
        return frame
    frame, remark = residuals(frame, "Leave out --filter.")
    note(remark)
    return frame
