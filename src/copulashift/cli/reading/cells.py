"""From a file's bytes to rows of text cells."""

import codecs
import csv
import datetime as dt
import io
import re
import sys
import warnings
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from .limits import MAX_BYTES, MAX_COLUMNS, REMEDY, TooLargeError, check_shape, check_workbook

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_GZIP_OR_ZIPPED_TEXT = re.compile(rb"\x1f\x8b|PK\x03\x04.{26}[^\0-\37<]{1,255}?\.(?i:csv|tsv|txt)", re.DOTALL)
_PADDING = " \t\r\n\xa0\u202f\u200b\ufeff\x1a"


@dataclass(frozen=True)
class Dialect:
    """The user's answers to what a file leaves open."""

    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Cells:
    """The rows that are not blank, with their line numbers. `delimiter` is None unless the file is text."""

    rows: list[list[str]]
    lines: list[int]
    delimiter: str | None = None


def read_bytes(path: str) -> bytes:
    with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
        if path == "-" or Path(path).stat().st_size <= MAX_BYTES:
            data = file.read(MAX_BYTES + 1)
            if len(data) <= MAX_BYTES:
                return data
    raise ValueError(f"it is larger than {MAX_BYTES // 10**6} MB. {REMEDY}")


def read_cells(data: bytes, dialect: Dialect) -> Cells:
    if _GZIP_OR_ZIPPED_TEXT.match(data):
        raise ValueError("it is a compressed archive. Unpack it first.")
    if data.startswith(b"PK\x03\x04"):
        return _collect(enumerate(_worksheet(data, dialect.sheet), 1))
    if data.startswith(b"PAR1"):
        return _collect(enumerate(_parquet(data)))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old or encrypted Excel file. Save it as xlsx or CSV.")
    return split_text(_decode(data, dialect.encoding), dialect)


def split_text(text: str, dialect: Dialect) -> Cells:
    check_shape(n_lines := max(text.count("\n"), text.count("\r") - text.count("\r\r\n")), 0)
    lines = re.split(r"\r\r\n|\r\n|\r|\n", text)
    check_shape(0, max(line.count(mark) for line in lines[:300] for mark in ";\t|") + 1)
    if '="' in text:  # how exports keep a spreadsheet from changing a cell
        lines = [re.sub(r'(^|[,;\t])=(?=")', r"\1", line) for line in lines]
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _delimiter([line for line in lines[:300] if line.strip() and line[0] != "#"], dialect)
    width = max(len(line.split()) if delimiter == " " else line.count(delimiter) + 1 for line in lines[:300])
    check_shape(n_lines, width)
    if delimiter == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        return _collect(((reader.line_num, row) for row in reader), delimiter)
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num} cannot be read ({error}). Look for an unclosed quote.") from None


def _collect(numbered: Iterable[tuple[int, list[str]]], delimiter: str | None = None) -> Cells:
    cells = Cells([], [], delimiter)
    for line, raw in numbered:
        if len(raw) > MAX_COLUMNS:
            check_shape(0, len(raw))
        row = [cell.strip(_PADDING) for cell in raw]
        if any(row):
            cells.rows.append(row)
            cells.lines.append(line)
    return cells


def _decode(data: bytes, encoding: str | None) -> str:
    start = data[:400]
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not (marked or encoding) and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    # A code page changes names and currency signs at most, never a number, so Western Windows is a safe guess.
    for name in [known] if (known := marked or encoding) else ["utf-8", "cp1252"]:
        try:
            text = data.decode(name)
        except LookupError:
            raise ValueError(f"--encoding {name} is not a known encoding.") from None
        except UnicodeError:
            continue
        if "\0" not in text:
            return text
    raise ValueError("it is not a table, or its text is in another encoding. Name that with --encoding.")


def _delimiter(lines: list[str], dialect: Dialect) -> str:
    """Tabs, semicolons and bars come first, since commas and spaces also occur inside numbers and dates."""
    bare = [re.sub(r'"[^"]*"', '""', line).strip(" ") for line in lines]
    body = [line for line in bare if re.search(r"\d", line)]

    def mostly(pattern: str) -> bool:
        return 2 * sum(re.search(pattern, line) is not None for line in body) > len(body)

    for delimiter, pattern in (("\t", r"[^\s,;]\ *\t+\ *[^\s,;]"), (";", ";"), ("|", r"\|")):
        if mostly(pattern):
            return delimiter
    if mostly(r"^[-+\u2212]?[\d.]+,\d+([eE][-+]?\d+)?\W*$"):  # one column with decimal commas, or two of integers?
        headed = bare[0] not in body and "," not in bare[0]
        if dialect.decimal == "," or (dialect.decimal is None and (headed or any(re.search(r",0\d", s) for s in body))):
            return ";"
    return " " if not mostly(",") and mostly(r'[\d"] +[-+.\d"]') and not mostly(r"^\d{1,3}( \d{3})+(\.\d*)?$") else ","


def _text(value: Any) -> str:
    """Write a typed cell so that it reads back the same in any dialect."""
    if value is None or value is pd.NaT or value is pd.NA or value != value:
        return ""
    if isinstance(value, float) and not value.is_integer():
        return f"{value:.17e}"
    if isinstance(value, float | bool):
        return str(int(value))
    return value.isoformat() if isinstance(value, dt.date) else str(value)


def _worksheet(data: bytes, name: str | None) -> list[list[str]]:
    check_workbook(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl lists the formatting that it skips
            sheets = pd.read_excel(io.BytesIO(data), sheet_name=None, header=None, dtype=object, engine="openpyxl")
    except Exception as error:  # a damaged workbook fails anywhere in zipfile, the XML parser or openpyxl
        raise ValueError(f"it is not a readable xlsx workbook ({error}).") from None
    if name is None:
        tallest = max((len(sheet) for sheet in sheets.values()), default=0)
        found = [key for key, sheet in sheets.items() if len(sheet) >= min(tallest, 10)]
    else:
        found = [key for key in sheets if key.strip().casefold() == name.strip().casefold()]
    if len(found) != 1:
        raise ValueError(f"choose one of its worksheets with --sheet: {', '.join(sheets)}.")
    return [[_text(value) for value in row] for row in sheets[found[0]].itertuples(index=False)]


def _parquet(data: bytes) -> list[list[str]]:
    try:
        from pyarrow import parquet

        metadata = parquet.read_metadata(io.BytesIO(data))
        check_shape(metadata.num_rows, metadata.num_columns)
        frame = pd.read_parquet(io.BytesIO(data))
    except TooLargeError:
        raise
    except ImportError:
        raise ValueError("reading Parquet needs pyarrow. Install it with: pip install pyarrow") from None
    except Exception as error:  # pyarrow has an exception for each kind of damage
        raise ValueError(f"it is not a readable Parquet file ({error}).") from None
    frame.columns = pd.Index([" ".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in frame.columns])
    if frame.index.dtype.kind not in "iu":
        frame = frame.reset_index()
    columns = [(x.astype(str).where(x.notna()) if x.dtype.kind == "M" else x).tolist() for _, x in frame.items()]
    return [list(frame.columns), *map(list, zip(*(map(_text, column) for column in columns), strict=True))]
