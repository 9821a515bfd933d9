"""The commands' reader, for Python."""

import logging
import os
from collections.abc import Iterable
from typing import IO, Any

import pandas as pd

from .. import _options
from .._printable import printable
from .cleaning import Use
from .reading import Dialect, Sheet, advice, parse_sheet, read_sheet
from .returns import differences, log_returns
from .selection import joined

Source = str | os.PathLike[str] | IO[Any]


def read_table(
    path: Source | Iterable[Source],
    prices: bool = False,
    *,
    diff: bool = False,
    columns: str | int | Iterable[str | int] | None = None,
    from_: object = None,
    until: object = None,
    timezone: str | None = None,
    long: str | Iterable[str] | None = None,
    drop_missing: bool = False,
    na_values: str | float | Iterable[str | float] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read the series in a file, however it was saved, as the commands do.

    The layout, the dates and the way of writing numbers are found from the content. Where the file leaves something
    open, the error names the argument that settles it. Notes on what was skipped, left out or turned round go to the
    logger ``copulashift``, which prints them unless you configure logging, and to ``attrs["notes"]`` of the result.

    Parameters
    ----------
    path : str, Path, open file, or a list of them
        CSV or other text, xlsx, Parquet or Stata, also in a .gz or .zip file. Several files are joined by date.
    prices : bool, default False
        The columns are prices: return their log-returns.
    diff : bool, default False
        Return the changes from row to row, as for yields.
    columns : str, int or list, optional
        Names, or positions from 1 that leave out the dates. The default is every series of numbers.
    from_, until : str or date, optional
        The first and the last year, month, day or time to keep, such as ``"2008-09"``. The rows are cut before returns
        are taken.
    timezone : str, optional
        A zone such as ``"Europe/Paris"``. Times without a zone are taken to be on its clock, and others are converted.
    long : str or list of str, optional
        The columns that name each row's series, in a table with a row for each date and series.
    drop_missing : bool, default False
        Drop the rows that have a gap. Otherwise gaps are NaN, and only rows without any value are dropped.
    na_values : str, float or list, optional
        More words or numbers that mean "missing". ``"none"`` keeps codes such as -999 as data.
    date_order : {"dmy", "mdy"}, optional
        Whether 03/04 is the third of April or March 4.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The code page of a file that is neither Unicode nor Windows-1252.
    sheet : str, optional
        A worksheet, a file in a zip archive, or both as in ``"book.xlsx/Prices"``.

    Returns
    -------
    DataFrame
        A column of floats for each series, oldest row first. The index holds the dates, or else row numbers.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("Datum;Bund\\n13.01.2020;-0,25\\n14.01.2020;-0,20\\n15.01.2020;-0,23\\n")
    >>> cs.read_table(file, diff=True)
                Bund
    2020-01-14  0.05
    2020-01-15 -0.03
    """
    if prices and diff:
        raise ValueError("`prices` takes differences of logarithms already. Give it or `diff`, not both.")
    if date_order is not None:
        _options.choice(date_order, "date_order", ("dmy", "mdy"))
    if decimal is not None:
        _options.choice(decimal, "decimal", (".", ","))
    sources = [path] if hasattr(path, "read") else _listed(path)
    if not sources:
        raise ValueError("`path` names no file.")
    notes: list[str] = []
    token = advice.in_python.set(True)
    try:
        dialect = Dialect(
            encoding=encoding,
            decimal=decimal,
            date_order=date_order,
            sheet=_text(sheet),
            na_values=tuple(map(str, _listed(na_values))),
            long=",".join(map(str, _listed(long))) or None,
            columns=",".join(map(str, _listed(columns))) or None,
            timezone=_text(timezone),
            from_=_text(from_),
            until=_text(until),
        )
        sheets = [_sheet(source, dialect) for source in sources]
        frame = joined(sheets, dialect, Use(notes.append, prices, drop_missing, gaps=True))
    finally:
        advice.in_python.reset(token)
    for note in notes:
        logging.getLogger("copulashift").warning(printable(note))
    frame = log_returns(frame) if prices else differences(frame) if diff else frame
    frame.attrs["notes"] = notes
    return frame


def _sheet(source: Any, dialect: Dialect) -> Sheet:
    if isinstance(source, str | os.PathLike):
        return read_sheet(os.path.expanduser(source), dialect)
    if not hasattr(source, "read"):
        raise TypeError(f"`path` must be the name of a file, or an open one, not {type(source).__name__}.")
    content = source.read()
    data = content.encode("utf-8-sig") if isinstance(content, str) else content  # the mark overrules `encoding`
    return parse_sheet(str(getattr(source, "name", "the file")), data, dialect)


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes | pd.DataFrame) else [value]


def _text(value: object) -> str | None:
    return None if value is None else str(value)
