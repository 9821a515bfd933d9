"""Reading a long text file with pandas's parser, once its first and last lines have shown the layout.

Anything unusual between them makes this give up, so that the file is read line by line with the same result.
"""

import io
import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .cells import PADDING, Dialect, split_text
from .columns import DATE, EMPTY, NUMBER, Column, Layout
from .dates import is_date
from .layout import find_layout
from .limits import TooLargeError, check_shape
from .numbers import decimal_mark, is_missing

END_BYTES = 12_000
END_LINES = 8
_COMMENT = re.compile(rb'\n[ \t"]*#(?!N/A)')
# Before 3.1, pandas's default parser can be wrong in the last digit.
_EXACT: dict[str, Any] = (
    {} if tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1) else {"float_precision": "round_trip"}
)


def read_in_bulk(data: bytes, dialect: Dialect) -> Layout | None:
    try:
        return _read(data, dialect)
    except TooLargeError:
        raise
    except (ValueError, pd.errors.ParserWarning):
        return None


def _read(data: bytes, dialect: Dialect) -> Layout | None:
    middle = data.find(b"\n", len(data) // 2)
    reach = max(END_BYTES, END_LINES * (data.find(b"\n", middle + 1) - middle))
    if len(data) < 4 * reach:
        return None
    head, tail = data[: data.index(b"\n", reach) + 1], data[data.index(b"\n", len(data) - reach) + 1 :]
    if re.search(rb'\r(?!\n|$)|="', head + tail):
        return None
    cells = split_text((head + tail).decode(), dialect)
    sample = find_layout(cells, dialect)
    n_head = head.count(b"\n")
    n_between = data.count(b"\n", len(head), len(data) - len(tail))
    first, last = int(sample.lines[0]), int(sample.lines[-1])
    if sample.notes or last - first + 1 != len(sample.lines) or not first < n_head < last:
        return None
    if b"#" in data and _COMMENT.search(data, len(head) - 1, len(data) - len(tail)):
        return None
    n_rows = len(sample.lines) + n_between
    check_shape(n_rows, len(sample.columns))
    file = io.BytesIO(data)
    file.seek(sum(len(line) + 1 for line in head.split(b"\n")[: first - 1]))
    if (columns := _parse(file, n_rows, sample, dialect)) is None:
        return None
    skipped = [line + n_between * (line > last) for line in sample.skipped]
    return replace(sample, columns=columns, lines=np.arange(first, first + n_rows), skipped=skipped)


def _parse(file: io.BytesIO, n_rows: int, sample: Layout, dialect: Dialect) -> list[Column] | None:
    written = [cell for column in sample.columns if column.kind == NUMBER for cell in column.written]
    mark = dialect.decimal or decimal_mark(cell for cell in written if "." in cell or "," in cell)
    if mark is None and (sample.delimiter == ";" or any("," in cell for cell in written)):
        return None
    missing = {"", ".", "NA", "N/A", "#N/A", "NaN", "nan", "null", *filter(is_missing, written), *dialect.words}
    # The identifiers in a long table keep their leading zeros.
    plain = re.compile(rf"{'(?!0[0-9])' if dialect.long else ''}[-+]?\d*(\{mark or '.'}\d*)?([eE][-+]?\d+)?")
    types = [_type(column, missing, plain) for column in sample.columns]
    floats = [c for c, dtype in enumerate(types) if dtype is float]
    na_values: Any = dict.fromkeys(floats, missing) if object in types else missing
    with warnings.catch_warnings():
        warnings.simplefilter("error", pd.errors.ParserWarning)  # of a row with too many cells
        frame = pd.read_csv(
            file,
            sep=r"\s+" if sample.delimiter == " " else sample.delimiter,
            header=None,
            names=range(len(types)),
            index_col=False,
            dtype={c: dtype for c, dtype in enumerate(types) if dtype is not float},
            nrows=n_rows,
            decimal=mark or ".",
            na_values=na_values,
            keep_default_na=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            iterator=False,
            chunksize=None,
            **_EXACT,
        )
    parsed = [values.to_numpy() for _, values in frame.items()]
    if not floats or len(frame) < n_rows or any(parsed[c].dtype.kind not in "fi" for c in floats):
        return None
    columns = list(map(_column, sample.columns, parsed, types))
    return columns if _is_as_written(columns, sample) else None


def _type(column: Column, missing: set[str], plain: re.Pattern[str]) -> Any:
    """Strings cost the most, so dates become bytes, with room to spare."""
    if column.kind == DATE:
        return f"S{max(len(text.encode()) for text in column.texts) + 5}"
    return float if column.kind == NUMBER and all(t in missing or plain.fullmatch(t) for t in column.texts) else object


def _column(sample: Column, cells: NDArray[Any], dtype: Any) -> Column:
    if dtype is not object:
        return replace(sample, cells=np.asarray(cells, dtype=dtype))
    codes, texts = pd.factorize(cells)
    texts = np.array([text.strip(PADDING) for text in texts] + [""], dtype=object)[codes]
    return Column.of_text(sample.name, texts.tolist(), NUMBER if sample.kind == NUMBER else EMPTY)


def _is_as_written(columns: list[Column], sample: Layout) -> bool:
    """No value is infinite or cut short, each row without numbers has its date, and the last row is the file's last."""
    floats, dated = ([column for column in columns if column.cells.dtype.kind == kind] for kind in "fS")
    if any(np.isinf(column.cells).any() for column in floats):
        return False
    if any(np.ascontiguousarray(c.cells).view(np.uint8).reshape(len(c.cells), -1)[:, -1].any() for c in dated):
        return False
    blank = np.flatnonzero(np.isnan(floats[0].cells))
    for column in floats[1:]:
        blank = blank[np.isnan(column.cells[blank])]
    if len(blank) and not (dated and all(map(is_date, dated[0].take(blank).texts))):
        return False
    ends = [[column.take(slice(-1, None)) for column in table[:3]] for table in (columns, sample.columns)]
    return all(
        found.texts == known.texts
        or np.allclose(found.numbers, known.numbers, rtol=1e-14, equal_nan=found.kind == NUMBER)
        for found, known in zip(*ends, strict=True)
    )
