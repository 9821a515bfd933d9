"""Tables whose times run across the header, with a row for each series."""

import re

import numpy as np

from .cells import Cells
from .columns import DATE, NUMBER, TEXT, Column, Layout, is_words
from .dates import is_date
from .limits import check_shape
from .numbers import is_number
from .stamps import numbers_as_dates

_MARKED_YEAR = re.compile(r"^(?:X|YR|Y|F)?(\d{4})(?: \[YR\1\])?$")  # as R, the FAO, the IMF and the World Bank write it
_TOTAL = re.compile(r"(grand )?totals?|sum|summe|insgesamt", re.IGNORECASE)
_FEWEST_TIMES = 5  # fewer dates in a header may as well name series, such as contracts


def read_across(cells: Cells, positions: list[int], kinds: list[str]) -> Layout | None:
    """Return such a table turned round, or None for any other. `positions` are those of the rows that are no comments."""
    for n, i in enumerate([] if kinds[0] == DATE else positions[:30]):
        row = [_MARKED_YEAR.sub(r"\1", cell) for cell in cells.rows[i]]
        times = [c for c, cell in enumerate(row) if is_date(cell)] or [c for c, x in enumerate(row) if x.isdecimal()]
        if len(times) < 3 or 2 * len(times) <= sum(map(bool, row)):
            continue
        column = Column.of_text("date", [row[c] for c in times])
        labels = [c for c, kind in enumerate(kinds) if kind == TEXT and not times[0] <= c <= times[-1]]
        is_headed = any(is_words(above) and len(above) == len(row) and all(above) for above in cells.rows[:i])
        if is_headed or DATE in kinds[: times[0]]:
            return None
        if column.kind == NUMBER and not ((labels or times[0] == 0) and _runs_like_time(column)):
            return None
        if len(times) < _FEWEST_TIMES:
            raise ValueError("its dates run across its header. Transpose it, or rename the columns if they are series.")
        below = {j: cells.rows[j] + [""] * max(len(row), len(kinds)) for j in positions[n + 1 :]}
        rows = {j: series for j, series in below.items() if any(is_number(series[c]) for c in times)}
        if rows and _TOTAL.fullmatch(rows[max(rows)][0]):
            rows.popitem()
        if not rows:
            raise ValueError("it has no row of data.")
        check_shape(len(times), len(rows))
        named = zip(_names(list(rows.values()), labels), rows.values(), strict=True)
        columns = [Column.of_text(name, [series[c] for c in times], NUMBER) for name, series in named]
        skipped = [line for j, line in enumerate(cells.lines) if j != i and j not in rows]
        notes = [f"time runs across line {cells.lines[i]}, so each row below it was read as a series"]
        return Layout([column, *columns], np.array(times) + 1, cells.delimiter, skipped, notes, place="position")
    return None


def _runs_like_time(column: Column) -> bool:
    steps = np.diff(column.numbers)
    in_order = (steps > 0).all() or (steps < 0).all()
    return bool(in_order) and numbers_as_dates(column.numbers, named=False, loose=True) is not None


def _names(rows: list[list[str]], labels: list[int]) -> list[str]:
    """The first label that tells the rows apart, or else all that vary."""
    counts = {c: len({row[c] for row in rows}) for c in labels}
    chosen = [c for c in labels if counts[c] == len(rows)][:1] or [c for c in labels if counts[c] > 1]
    return [" ".join(" ".join(row[c] for c in chosen).split()) for row in rows]
