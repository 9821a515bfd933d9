"""From the files and options on the command line to one complete table of series."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from .._labels import format_label
from .._table import convert
from ..files.cleaning import Use
from ..files.reading import Dialect, Sheet, read_sheet, window
from ..files.reading import choose_columns as choose_columns
from ..files.reading.window import iso_time as iso_time
from ..files.returns import differences
from ..files.returns import log_returns as log_returns
from ..files.selection import joined
from ..margins.structure.wandering import wandering_columns
from . import _journal
from ._journal import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a CSV, TSV, xlsx, Parquet, Stata, .gz or .zip file, or - for standard input; several are joined by date",
    )
    group = parser.add_argument_group("input")
    add_series_arguments(group)
    changes = group.add_mutually_exclusive_group()
    changes.add_argument("--prices", action="store_true", help="the columns are prices: use their log-returns")
    changes.add_argument("--diff", action="store_true", help="use the changes from row to row, as for yields")
    group.add_argument("--from", dest="from_", metavar="DATE", help="leave out the rows before this year, month or day")
    group.add_argument("--until", metavar="DATE", help="leave out the rows after this year, month or day")
    group.add_argument("--timezone", metavar="ZONE", help="the clock of the times, such as Europe/Paris")
    group.add_argument("--drop-missing", action="store_true", help="drop the rows that have an empty cell")
    group.add_argument(
        "--na-values",
        action="append",
        metavar="A,B",
        help="more words or numbers that stand for a missing value; 'none' keeps codes such as -999 as data",
    )
    group.add_argument(
        "--long",
        metavar="A,B",
        help="the column, or the columns, that name each row's series; --columns has the values",
    )
    group.add_argument("--date-order", choices=["dmy", "mdy"], help="whether 03/04 is the third of April or March 4")
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or ,")
    group.add_argument("--encoding", help="the code page of a file that is not Unicode, such as cp1250")
    group.add_argument(
        "--sheet", help="the worksheet of an xlsx file, or the file in a zip archive (default: the only one with data)"
    )


def add_series_arguments(group: "argparse._ActionsContainer") -> None:
    group.add_argument(
        "--columns",
        metavar="A,B",
        help="the columns to use, by name or position from 1 (default: all numeric)",
    )


def dialect(arguments: argparse.Namespace) -> Dialect:
    options: dict[str, Any] = {field.name: getattr(arguments, field.name, None) for field in fields(Dialect)}
    options |= {name: tuple(options[name] or ()) for name in ("na_values", "watched")}
    return Dialect(**options)


def load(arguments: argparse.Namespace, gaps: bool = False, may_wander: bool = False) -> pd.DataFrame:
    """Return the chosen columns, oldest row first, or their log-returns or differences. `gaps` may be kept."""
    frame = read(arguments, gaps)
    return as_series(differences(frame) if arguments.diff else frame, arguments.prices, may_wander)


def read(arguments: argparse.Namespace, gaps: bool = False) -> pd.DataFrame:
    return complete_rows([read_sheet(path, dialect(arguments)) for path in arguments.files], arguments, gaps=gaps)


def as_series(frame: pd.DataFrame, prices: bool, may_wander: bool = False) -> pd.DataFrame:
    if not (prices or may_wander):
        warn_of_wandering(frame)
    series = log_returns(frame) if prices else frame
    journal = _journal.current()
    name = "the log-returns" if prices else "the differences" if "--diff" in journal.words else "the series as given"
    journal.examined = name, series
    return series


def warn_of_wandering(frame: pd.DataFrame) -> None:
    """This check comes before the work, which may be long and would be in vain."""
    if names := wandering_columns(convert(frame, "FILE")):
        others = f", like {len(names) - 1:,} more," if len(names) > 1 else ""
        if (frame.to_numpy() <= 0).any():
            remark = "wanders. To use the changes from row to row, add --diff."
        else:
            remark = "wanders like a price. If it is one, add --prices to use its returns; otherwise add --diff."
        note(f"warning: column {names[0]!r}{others} {remark}")


def complete_rows(
    sheets: list[Sheet], arguments: argparse.Namespace, quiet: bool = False, gaps: bool = False
) -> pd.DataFrame:
    """Return the chosen columns of all sheets side by side. A method that takes `gaps` keeps them."""
    given = vars(arguments)
    if given.get("report"):
        _journal.current().digests |= {sheet.source: sheet.digest for sheet in sheets}
    is_running = any(sheet.n_context for sheet in sheets) or bool(given.get("state") and Path(given["state"]).exists())
    say = (lambda message: None) if quiet else note
    use = Use(say, arguments.prices, arguments.drop_missing, gaps, is_running, given.get("command", ""))
    return joined(sheets, dialect(arguments), use)


def rows_through(frame: pd.DataFrame, text: str, option: str) -> int:
    """Count the rows up to the end of a year, month or day, or up to a time, given in ISO 8601."""
    count = int(window.compared(frame.index, text, option, through=True).sum())
    if count == 0 and len(frame):
        raise ValueError(f"{option}: {text} is before the first row, {format_label(frame.index[0])}.")
    return count
