"""From a path to the bytes of one table, unpacked."""

import gzip
import io
import os
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from .advice import given
from .choice import some
from .limits import TooLargeError, check_size

ZIP = b"PK\x03\x04"
GZIP = b"\x1f\x8b"
_UNPACKS = "unpacks to more than"
_OTHER_FORMATS = {
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]": (
        "an archive, and only a table in a .gz or .zip file is read. Unpack it first"
    ),
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as xlsx or CSV",
    rb"PK\x03\x04.{26}mimetype": "an OpenDocument file. Save it as xlsx or CSV",
    rb"[XB]\n\0\0\0[\2\3]|A\n[23]\n\d+\n": 'an RDS file of R. There, run write.csv(readRDS("FILE"), "table.csv")',
    rb"RD[XAB][23]\n": "an RData file of R. There, load it and save the table with write.csv",
    rb"\$FL[23]": "an SPSS file. Save it as CSV",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": "a SAS file. Export it as CSV, or use pandas.read_sas",
    rb"ARROW1|FEA1": "a Feather file. Save it as Parquet or CSV, or use pandas.read_feather",
    rb"\x89HDF|CDF[\1\2\5]|MATLAB \d\.\d MAT": "an HDF5, NetCDF or MATLAB file. Export the table as CSV",
    rb"%PDF-": "a PDF file. Look for the same table as CSV or xlsx",
}
_NO_TABLE = re.compile(r"(^|/)(__MACOSX|\.\w|read_?me|licen[cs]e|meta_?dat)|(/|\.(pdf|html?|xml|json|md|png))$", re.I)


def read_bytes(path: str) -> bytes:
    if path == "-":
        return _read(sys.stdin.buffer)
    with open(path, "rb") as file:
        check_size(size := os.fstat(file.fileno()).st_size)
        return _read(file, size)


def unpack(data: bytes, wanted: str | None) -> tuple[bytes, str | None, str]:
    """Take the table out of a gzip file or a zip archive. A workbook stays whole.

    `wanted` is a member, a worksheet, or both as in book.xlsx/Prices. Also return the worksheet, and what
    would have to stand before its name.
    """
    chosen = ""
    if data.startswith(GZIP):
        with damage("gzip file"), gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            data = _read(file, verb=_UNPACKS)
    if data.startswith(ZIP):
        with damage("xlsx workbook or zip archive"):
            archive = zipfile.ZipFile(io.BytesIO(data))
        if "[Content_Types].xml" not in archive.namelist() and "mimetype" not in archive.namelist():
            name, wanted = _member(archive.namelist(), wanted)
            chosen = f"{name}/"
            check_size(archive.getinfo(name).file_size, _UNPACKS)
            with damage("zip archive"), archive.open(name) as packed:
                data = _read(packed, verb=_UNPACKS)
    for signature, problem in _OTHER_FORMATS.items():
        if re.match(signature, data, re.DOTALL):
            raise ValueError(f"it is {problem}.")
    return data, wanted, chosen


def check_unpacked_size(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), _UNPACKS)


@contextmanager
def damage(form: str) -> Iterator[None]:
    """The libraries have an exception for each way in which a file can be torn."""
    try:
        yield
    except (TooLargeError, MemoryError):
        raise
    except Exception as error:
        raise ValueError(f"it is not a readable {form} ({error}).") from None


def _read(file: "IO[bytes] | gzip.GzipFile", expected: int = 0, verb: str = "is larger than") -> bytes:
    """Python reserves all the bytes that a read asks for, so ask for little more than is known to be there."""
    pieces = []
    size = 0
    while piece := file.read(max(expected - size, 1 << 20)):
        pieces.append(piece)
        check_size(size := size + len(piece), verb)
    return b"".join(pieces)


def _member(names: list[str], wanted: str | None) -> tuple[str, str | None]:
    """Also return what is left of `wanted` for a worksheet."""
    for member, sheet in [(wanted, ""), wanted.rpartition("/")[::2]] if wanted else []:
        if len(found := [name for name in names if member and member in (name, name.rpartition("/")[2])]) == 1:
            return found[0], sheet or None
    if not (found := [name for name in names if not _NO_TABLE.search(name)] or names):
        raise ValueError("it is an empty zip archive.")
    if len(found) > 1:
        raise ValueError(f"it holds several files: {some(found, 40)}. Choose one, as with {given(sheet=found[0])}.")
    return found[0], wanted
