"""The largest tables that the commands read. Each is checked before the cells are parsed."""

import contextlib
import io
import re
import zipfile
import zlib

MAX_BYTES, MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 500_000_000, 5_000_000, 20_000, 50_000_000
REMEDY = "Split it, or load it in Python and call the functions instead."
_END_BYTES = 2_000_000


class TooLargeError(ValueError):
    pass


def check_shape(rows: int, columns: int) -> None:
    counts = {"rows": (rows, MAX_ROWS), "columns": (columns, MAX_COLUMNS), "cells": (rows * columns, MAX_CELLS)}
    for noun, (count, most) in counts.items():
        if count > most:
            raise TooLargeError(f"it has {count:,} {noun}, and the limit is {most:,}. {REMEDY}")


def check_workbook(data: bytes) -> None:
    """A small workbook may unpack to any size, and one stray cell stretches a sheet over billions of cells."""
    damage = zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, UnicodeError  # which openpyxl reports
    with contextlib.suppress(*damage), zipfile.ZipFile(io.BytesIO(data)) as workbook:
        if sum(member.file_size for member in workbook.infolist()) > MAX_BYTES:
            raise TooLargeError(f"it unpacks to more than {MAX_BYTES // 10**6} MB. {REMEDY}")
        for name in workbook.namelist():
            if name.startswith("xl/worksheets/"):
                check_shape(*_extent(workbook.read(name)))


def _extent(sheet: bytes) -> tuple[int, int]:
    """The last row and column that hold a value, judged from both ends of a worksheet's XML."""
    cells = re.findall(
        rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>/]{0,99}>', sheet[:_END_BYTES] + sheet[_END_BYTES:][-_END_BYTES:]
    )
    letters = max((column for column, _ in cells), key=lambda column: (len(column), column), default=b"")
    width = sum(26**place * (letter - ord("@")) for place, letter in enumerate(reversed(letters)))
    return max((int(row) for _, row in cells), default=0), width
