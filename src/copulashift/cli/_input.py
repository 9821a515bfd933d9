"""From the files and options on the command line to one complete table of series."""

import argparse
import contextlib
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from .._labels import format_label
from .._table import convert
from ..files.reading import Dialect, Sheet, read_sheet
from ..files.reading import choose_columns as choose_columns
from ..files.reading.choice import some
from ..files.reading.roles import is_volume
from ..files.returns import differences
from ..files.returns import log_returns as log_returns
from ..margins.structure.wandering import wandering_columns
from . import _journal
from ._cleaning import Selection
from ._journal import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a CSV, TSV, xlsx, Parquet, .gz or .zip file, or - for standard input; several are joined by date",
    )
    group = parser.add_argument_group("input")
    add_series_arguments(group)
    changes = group.add_mutually_exclusive_group()
    changes.add_argument("--prices", action="store_true", help="the columns are prices: use their log-returns")
    changes.add_argument("--diff", action="store_true", help="use the changes from row to row, as for yields")
    group.add_argument("--drop-missing", action="store_true", help="drop the rows that have an empty cell")
    group.add_argument(
        "--na-values",
        action="append",
        metavar="A,B",
        help="more words or numbers that stand for a missing value; 'none' keeps codes such as -999 as data",
    )
    group.add_argument(
        "--long", metavar="COLUMN", help="the column that names each row's series; --columns has the values"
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
    options = arguments.encoding, arguments.decimal, arguments.date_order, arguments.sheet
    return Dialect(*options, tuple(arguments.na_values or ()), arguments.long, arguments.columns)


def load(arguments: argparse.Namespace, gaps: bool = False) -> pd.DataFrame:
    """Return the chosen columns, oldest row first, or their log-returns or differences. `gaps` may be kept."""
    frame = read(arguments, gaps)
    return as_series(differences(frame) if arguments.diff else frame, arguments.prices)


def read(arguments: argparse.Namespace, gaps: bool = False) -> pd.DataFrame:
    return complete_rows([read_sheet(path, dialect(arguments)) for path in arguments.files], arguments, gaps=gaps)


def as_series(frame: pd.DataFrame, prices: bool) -> pd.DataFrame:
    if not prices:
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
    """Return the chosen columns of all sheets side by side, after checking for gaps and impossible prices.

    For a method that takes `gaps`, only the rows without any value are dropped, unless --drop-missing asks for more.
    """
    if getattr(arguments, "report", None):
        _journal.current().digests |= {sheet.source: sheet.digest for sheet in sheets}
    say = (lambda message: None) if quiet else note
    for sheet in sheets:
        for message in sheet.notes:
            say(f"{sheet.source}: {message}")
    offered = _offered_columns(sheets)
    if arguments.columns and not arguments.long:
        names = choose_columns(arguments.columns, list(offered))
    else:
        defaults = {(sheet, column) for sheet in sheets for column in _default_columns(sheet, arguments, say)}
        names = [name for name, origin in offered.items() if origin in defaults]
    if not names:
        raise ValueError(f"{sheets[0].source} has no column of numbers.")
    return Selection({name: offered[name] for name in names}, arguments, say).cleaned(gaps)


def _default_columns(sheet: Sheet, arguments: argparse.Namespace, say: Callable[[str], None]) -> list[str]:
    if getattr(arguments, "command", None) == "anomaly" and len(sheet.numeric_columns) == 2:
        return sheet.numeric_columns  # an input may well rise in even steps
    columns = sheet.default_columns
    notes = list(sheet.default_notes)
    if repeated := [sheet.repeated[column] for column in columns if column in sheet.repeated]:
        raise ValueError(
            f"{sheet.source} has two columns called {repeated[0]!r}. Rename one, or choose with --columns "
            f"among {some(sheet.columns, 40)}."
        )
    volumes = [] if arguments.columns else [column for column in columns if is_volume(column, sheet.series(column)[0])]
    if 0 < len(volumes) < len(columns) and not sheet.n_context:
        verb = "left out the volumes, which are not prices" if arguments.prices else "using the volumes as series too"
        notes.append(f"{verb} ({some(volumes)}); choose otherwise with --columns")
    for message in notes:
        say(f"{sheet.source}: {message}")
    return [c for c in columns if c not in volumes] if arguments.prices and len(volumes) < len(columns) else columns


def iso_time(text: str, option: str) -> pd.Timestamp:
    """Read a date in an option. Only ISO 8601 is free of doubt about the order of day and month."""
    with contextlib.suppress(ValueError):
        if re.match(r"\d{4}($|-\d|\d{4}$)", text.strip()):
            return pd.Timestamp(text)
    raise ValueError(f"{option}: {text!r} is not a date such as 2006-12-31, 2006-12 or 2006.")


def rows_through(frame: pd.DataFrame, text: str, option: str) -> int:
    """Count the rows up to the end of a year, month or day, or up to a time, given in ISO 8601."""
    if not isinstance(frame.index, pd.DatetimeIndex):
        raise ValueError(f"{option} takes a date, but the data have no date column.")
    moment = iso_time(text, option)
    if moment.tz is None:
        moment = pd.Period(text).end_time.floor("us").tz_localize(frame.index.tz)
    count = int((frame.index <= (moment if frame.index.tz else moment.tz_localize(None))).sum())
    if count == 0 and len(frame):
        raise ValueError(f"{option}: {text} is before the first row, {format_label(frame.index[0])}.")
    return count


def _offered_columns(sheets: list[Sheet]) -> dict[str, tuple[Sheet, str]]:
    """Name the columns of all sheets. A name that several files share gains its file's name."""
    if len(sheets) > 1:
        for sheet in sheets:
            if not isinstance(sheet.index, pd.DatetimeIndex):
                raise ValueError(f"Several files are joined by date, but {sheet.source} has no date column.")
    everything = [column for sheet in sheets for column in sheet.columns]
    shared = set(pd.Index(everything)[pd.Index(everything).duplicated()])
    offered = {
        f"{Path(sheet.source.removesuffix('.gz')).stem} {column}" if column in shared else column: (sheet, column)
        for sheet in sheets
        for column in sheet.columns
    }
    if len(offered) < len(everything):
        raise ValueError("Two files have the same name and the same columns. Rename one.")
    return offered
