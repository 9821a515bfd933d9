"""The formats whose cells have types: xlsx, Parquet and Stata's."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from .advice import given
from .cells import PADDING, Dialect, collect
from .columns import EMPTY, NUMBER, Column, Layout, as_text
from .layout import find_layout
from .limits import MAX_CELLS, MAX_ROWS, check_shape
from .numbers import UNSAVED_FORMULA
from .source import check_unpacked_size, damage

STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_TABLE_ROWS = 10  # a worksheet with fewer is taken for remarks, if another has more


def read_workbook(data: bytes, dialect: Dialect, member: str) -> Layout:
    """`member` stands before the name of a worksheet, if the workbook came in an archive."""
    import openpyxl  # type: ignore[import-untyped, unused-ignore]

    def opened(values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl lists the formatting that it skips
        with damage("xlsx workbook"):
            check_unpacked_size(data)
            data = _transitional(data)
            book = opened(values=True)
            found = _candidates(book.worksheets, dialect.sheet)
        if len(found) != 1:
            names = found or _candidates(book.worksheets, None) or [""]
            choice = given(sheet=member + names[0])
            raise ValueError(f"its worksheets are {', '.join(book.sheetnames)}. Choose one, as with {choice}.")
        with damage("xlsx workbook"):
            rows, blanks = _values(book[found[0]])
            for line, cells in _rows(opened(values=False)[found[0]]) if blanks else ():
                for place in (place for place, cell in enumerate(cells) if cell.data_type == "f"):
                    if (line, place) in blanks:
                        rows[line][place] = UNSAVED_FORMULA
    filled = {line: row for line, row in rows.items() if any(row)}
    width = max((place + 1 for row in filled.values() for place, cell in enumerate(row) if cell), default=0)
    check_shape(max(filled, default=0), width)
    padded = [(line, (row + [""] * width)[:width]) for line, row in filled.items()]
    if len(padded) > 1 and set(padded[-1][1]) <= {"", UNSAVED_FORMULA} and UNSAVED_FORMULA not in padded[-2][1]:
        padded.pop()  # totals
    return replace(find_layout(collect(padded), dialect), day_zero=book.epoch.date().isoformat())


def _transitional(data: bytes) -> bytes:
    """A "Strict Open XML" workbook differs from the usual kind in its namespaces, which openpyxl does not know."""
    with zipfile.ZipFile(io.BytesIO(data)) as strict:
        if "_rels/.rels" not in strict.namelist() or not _STRICT.search(strict.read("_rels/.rels")):
            return data
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as usual:
            for name in strict.namelist():
                usual.writestr(name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", strict.read(name)))
    return stream.getvalue()


def _rows(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    """Each row only as far as its own last cell, since one stray cell stretches a sheet over billions."""
    sheet.reset_dimensions()
    n_cells = 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        if line > MAX_ROWS or (n_cells := n_cells + len(cells)) > MAX_CELLS:
            check_shape(line, -(-n_cells // line))
        if cells:
            yield line, cells


def _candidates(sheets: list[Any], wanted: str | None) -> list[str]:
    if wanted is not None:
        return [sheet.title for sheet in sheets if sheet.title.strip().casefold() == wanted.strip().casefold()]
    ranks = {}
    for sheet in sheets:
        filled = (line for line, cells in _rows(sheet) if any(cell.value is not None for cell in cells))
        height = len(list(islice(filled, _TABLE_ROWS)))
        is_shown = sheet.sheet_state == "visible"  # add-ins keep their own tables in hidden sheets
        ranks[sheet.title] = is_shown and height > 2, height
    return [title for title, rank in ranks.items() if rank == max(ranks.values())]


def _values(sheet: Any) -> tuple[dict[int, list[str]], set[tuple[int, int]]]:
    """The cells by line, and the places of those that are stored without a value, as a formula may be."""
    rows = {}
    blanks = set()
    for line, cells in _rows(sheet):
        rows[line] = ["" if cell.data_type == "e" else as_text(cell.value) for cell in cells]
        stored = (cell for cell in cells if cell.value is None and cell.data_type == "n" and hasattr(cell, "column"))
        blanks |= {(line, cell.column - 1) for cell in stored}
    return rows, blanks


def read_parquet(data: bytes) -> Layout:
    try:
        from pyarrow import parquet, types
    except ImportError:
        raise ValueError("reading Parquet needs pyarrow. Install it with: pip install pyarrow") from None
    with damage("Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(data))
        nested = [field.name for field in file.schema_arrow if types.is_nested(field.type)]
        flat = [name for name in file.schema_arrow.names if name not in nested]
        check_shape(file.metadata.num_rows, len(flat))
        frame = pd.read_parquet(io.BytesIO(data), columns=flat if nested else None)
    notes = [f"left out the columns of lists or records ({', '.join(nested)})"] if nested else []
    return _from_frame(frame, notes)


def read_stata(data: bytes) -> Layout:
    with damage("Stata file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of text in an old encoding
        frame = pd.read_stata(io.BytesIO(data))
    check_shape(*frame.shape)
    return _from_frame(frame, [])


def _from_frame(frame: pd.DataFrame, notes: list[str]) -> Layout:
    if frame.empty:
        raise ValueError("it has no row of data.")
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    if frame.index.name is None and frame.index.equals(pd.RangeIndex(len(frame))):
        levels = []
    columns = [replace(_column(level.name, pd.Series(level)), is_label=level.dtype.kind in "iu") for level in levels]
    columns += [_column(name, values) for name, values in frame.items()]
    return Layout(columns, np.arange(1, len(frame) + 1), notes=notes, place="row")


def _column(key: Any, values: "pd.Series[Any]") -> Column:
    name = " ".join(" ".join(map(str, key if isinstance(key, tuple) else ["" if key is None else key])).split())
    if values.dtype.kind in "fiub":
        numbers = values.to_numpy(dtype=np.float64, na_value=np.nan)
        if not np.isinf(numbers).any():
            return Column(name, EMPTY if np.isnan(numbers).all() else NUMBER, numbers)
    cells = values.astype(str).where(values.notna()) if values.dtype.kind == "M" else values
    return Column.of_text(name, [as_text(cell).strip(PADDING) for cell in cells.tolist()])
