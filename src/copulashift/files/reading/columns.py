"""A table's columns, before their cells are given a meaning."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._types import Floats
from .cells import PADDING
from .dates import is_date
from .numbers import FLAGGED, UNSAVED_FORMULA, is_missing, is_number

DATE = "date"
NUMBER = "number"
TEXT = "text"
EMPTY = "empty"
SAMPLE_ROWS = 200
_PLAIN_NUMBER = re.compile(rf"-?\d+(\.\d+(e[-+]\d\d)?)?|{UNSAVED_FORMULA}")

Rows = slice | NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Column:
    """`cells` are strings, or else floats or bytes from a parser. `written` is the start of the column's text.

    A column without a header has an empty name. One that `is_label`, as a stored index does, is never a series.
    `position` counts the file's columns from 1.
    """

    name: str
    kind: str
    cells: NDArray[Any]
    written: Sequence[str] = ()
    is_label: bool = False
    position: int = 0

    @classmethod
    def of_text(cls, name: str, cells: Sequence[str], kind: str = EMPTY) -> "Column":
        if kind == EMPTY:  # a sample of the rows may have missed a sparse column's values
            known = [cell for cell in cells if not is_missing(cell)]
            kind = commonest(map(kind_of, known[:: 1 + len(known) // SAMPLE_ROWS]))
        return cls(name, kind, np.array(cells, dtype=object), cells[:1000])

    def take(self, rows: Rows) -> "Column":
        return replace(self, cells=self.cells[rows])

    @property
    def head(self) -> "Column":
        return self.take(slice(SAMPLE_ROWS))

    @cached_property
    def texts(self) -> list[str]:
        if self.cells.dtype.kind == "S":
            return [cell.decode(errors="replace").strip(PADDING) for cell in self.cells.tolist()]
        return self.cells.tolist() if self.cells.dtype == object else list(map(as_text, self.cells.tolist()))

    @cached_property
    def numbers(self) -> Floats:
        """The plain numbers, as times and codes are written, with NaN for anything else."""
        if self.cells.dtype.kind == "f":
            return self.cells
        bare = (text if text[-1:].isdecimal() else FLAGGED.sub(r"\1", text) for text in self.texts)
        parsed = pd.to_numeric(np.array([text.replace(",", ".") for text in bare], dtype=object), errors="coerce")
        return np.where(np.isfinite(values := np.asarray(parsed, dtype=np.float64)), values, np.nan)


@dataclass(frozen=True)
class Layout:
    """The table's columns, and the place of each row in the file: a line, or a position if time runs across.

    Where release 0.2.0 took other cells for the header, the `former_names` are those, and scripts may still use them.
    """

    columns: list[Column]
    lines: NDArray[np.intp]
    delimiter: str | None = None
    skipped: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    repeated_headers: list[int] = field(default_factory=list)
    place: str = "line"
    day_zero: str = "1899-12-30"  # of a spreadsheet's day numbers
    former_names: list[str] | None = None


def kind_of(cell: str) -> str:
    if _PLAIN_NUMBER.fullmatch(cell):  # the common case, ten times as fast
        return NUMBER
    return EMPTY if is_missing(cell) else DATE if is_date(cell) else NUMBER if is_number(cell) else TEXT


def is_words(row: list[str]) -> bool:
    """A header has different words, and no number or date. A damaged row has one word, or some numbers."""
    return all(kind_of(cell) in (TEXT, EMPTY) for cell in row) and len({c for c in row if not is_missing(c)}) > 1


def commonest(kinds: Iterable[str]) -> str:
    votes = Counter(kind for kind in kinds if kind != EMPTY)
    return votes.most_common(1)[0][0] if votes else EMPTY


def as_text(value: Any) -> str:
    """Write a typed cell so that it reads back the same in any dialect."""
    if value is None or value is pd.NaT or value is pd.NA or value != value:
        return ""
    if isinstance(value, float) and not value.is_integer():
        return f"{value:.17e}"
    if isinstance(value, float | bool):
        return str(int(value))
    return value.isoformat() if isinstance(value, dt.date) else str(value)
