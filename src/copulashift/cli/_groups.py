"""The option --groups: a file that names the group of each series."""

from collections.abc import Hashable, Sequence

from .._table import counted
from ..files.reading.listing import read_listing
from ._journal import note

_LAYOUT = "Give a line for each series, with its name and its group."


def read(path: str, columns: Sequence[Hashable]) -> dict[Hashable, list[Hashable]]:
    """Each group's columns. The file may have a header, and lines for series that are not among the columns."""
    try:
        rows = read_listing(path)
        groups = _from_rows(rows, {str(column): column for column in columns})
    except ValueError as error:
        raise ValueError(f"--groups: cannot use {path}: {error}") from None
    grouped = {column for members in groups.values() for column in members}
    if alone := [column for column in columns if column not in grouped]:
        note(f"{path} gives no group for {counted(len(alone), 'column')}, such as {alone[0]!r}")
    return groups


def _from_rows(rows: list[list[str]], columns: dict[str, Hashable]) -> dict[Hashable, list[Hashable]]:
    width = max(map(len, rows), default=0)
    rows = [row + [""] * (width - len(row)) for row in rows]
    named = [len({row[place] for row in rows} & columns.keys()) for place in range(width)]
    if not any(named):
        raise ValueError(f"it names none of the columns, such as {next(iter(columns))!r}. {_LAYOUT}")
    series = named.index(max(named))
    others = [place for place in range(width) if place != series and any(row[place] for row in rows)]
    if len(others) > 1:
        others = [place for place in others if rows[0][place].casefold() in ("group", "sector")]
    if not others:
        raise ValueError(f"it needs two columns, or among more one that is called group. {_LAYOUT}")
    groups: dict[Hashable, list[Hashable]] = {}
    for name, group in dict.fromkeys((row[series], row[others[0]]) for row in rows):
        if name in columns and group:
            groups.setdefault(group, []).append(columns[name])
    return groups
