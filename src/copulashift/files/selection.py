"""Which columns of which files make the table."""

from pathlib import Path

import numpy as np
import pandas as pd

from .cleaning import Selection, Use
from .reading import Dialect, Sheet, choose_columns
from .reading.advice import given, named
from .reading.choice import entries, some
from .reading.roles import is_volume

Origins = dict[str, tuple[Sheet, str]]  # the sheet and column behind each name


def joined(sheets: list[Sheet], dialect: Dialect, use: Use) -> pd.DataFrame:
    """Return the chosen columns of all sheets side by side, after checking for gaps and impossible prices."""
    for sheet in sheets:
        for message in sheet.notes:
            use.say(f"{sheet.source}: {message}")
    offered = _offered_columns(sheets)
    if dialect.columns and not dialect.long:
        names = (
            _chosen(dialect.columns, offered, use) if len(sheets) == 1 else choose_columns(dialect.columns, [*offered])
        )
    else:
        defaults = {(sheet, column) for sheet in sheets for column in _default_columns(sheet, dialect, use)}
        names = [name for name, origin in offered.items() if origin in defaults]
    if not names:
        raise ValueError(f"{sheets[0].source} has no column of numbers.")
    return Selection({name: offered[name] for name in names}, use).cleaned()


def _chosen(listed: str, offered: Origins, use: Use) -> list[str]:
    """Positions leave out the columns that date the rows, unless one of them lies past the last that is left."""
    available = list(offered)
    sheet = offered[available[0]][0]
    in_file = {sheet.position(name): name for name in available}
    wanted = entries(listed, available)
    positions = {entry: int(entry) for entry in wanted if entry.isdecimal() and entry not in offered}
    if max(positions.values(), default=0) > len(available) and in_file.keys() >= set(positions.values()):
        wanted = [in_file[positions[entry]] if entry in positions else entry for entry in wanted]
    names = choose_columns(",".join(wanted), available)
    moved = [
        f"{entry} is {name!r}, the file's column {sheet.position(name)}"
        for entry, name in zip(entries(listed, available), names, strict=True)
        if entry in positions and sheet.position(name)
    ]
    if moved and not sheet.n_context:
        use.say(f"{sheet.source}: in {named('columns')}, {'; '.join(moved[:8])}")
    return names


def _default_columns(sheet: Sheet, dialect: Dialect, use: Use) -> list[str]:
    if use.command == "anomaly" and len(sheet.numeric_columns) == 2:
        return sheet.numeric_columns  # an input may well rise in even steps
    columns = sheet.default_columns
    notes = list(sheet.default_notes)
    if repeated := [sheet.repeated[column] for column in columns if column in sheet.repeated]:
        raise ValueError(
            f"{sheet.source} has two columns called {repeated[0]!r}. Rename one, or choose with "
            f"{given(columns=','.join(columns[:40]))}."
        )
    volumes = [] if dialect.columns else [column for column in columns if _is_volume(sheet, column)]
    if 0 < len(volumes) < len(columns) and not sheet.n_context:
        verb = "left out the volumes, which are not prices" if use.prices else "using the volumes as series too"
        notes.append(f"{verb} ({some(volumes)}); choose otherwise with {named('columns')}")
    for message in notes:
        use.say(f"{sheet.source}: {message}")
    return [c for c in columns if c not in volumes] if use.prices and len(volumes) < len(columns) else columns


def _is_volume(sheet: Sheet, column: str) -> bool:
    try:
        return is_volume(column, sheet.series(column)[0])
    except ValueError:  # which is raised again, with its remedies, if the column is used
        return is_volume(column, np.zeros(0))


def _offered_columns(sheets: list[Sheet]) -> Origins:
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
