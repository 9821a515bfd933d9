"""Giving a command the AR-GARCH residuals of its series."""

import argparse

import pandas as pd

from .._table import as_table
from ..margins.garch.filtering import MIN_ROWS, MarginFilter, fit_margins
from ._journal import note


def add_argument(group: "argparse._ActionsContainer") -> None:
    group.add_argument("--filter", choices=["garch"], help="use AR-GARCH residuals, to look past turbulent spells")


def fitted(frame: pd.DataFrame, remedy: str, distribution: str = "normal") -> MarginFilter:
    """Fit the models to all rows, and warn of degenerate ones."""
    if len(frame) < MIN_ROWS:
        raise ValueError(f"GARCH filtering needs {MIN_ROWS} rows, and there are {len(frame)}. {remedy}")
    margins = fit_margins(as_table(frame, "FILE"), distribution=distribution)
    for message in margins.notes:
        note(f"warning: {message}")
    return margins


def remark(margins: MarginFilter | None) -> str:
    return f"Each series was filtered by {margins.model}." if margins else ""


def if_asked(frame: pd.DataFrame, arguments: argparse.Namespace) -> pd.DataFrame:
    if not arguments.filter:
        return frame
    margins = fitted(frame, "Leave out --filter.")
    note(remark(margins))
    return pd.DataFrame(margins.residuals)
