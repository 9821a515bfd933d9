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

from .limits import TooLargeError, check_size

ZIP = b"PK\x03\x04"
GZIP = b"\x1f\x8b"
_UNPACKS = "unpacks to more than"
_OTHER_ARCHIVE = re.compile(rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]", re.DOTALL)
_NO_TABLE = re.compile(r"(^|/)(__MACOSX|\.\w|read_?me|licen[cs]e|meta_?dat)|(/|\.(pdf|html?|xml|json|md|png))$", re.I)


def read_bytes(path: str) -> bytes:
    if path == "-":
        return _read(sys.stdin.buffer)
    with open(path, "rb") as file:
        check_size(size := os.fstat(file.fileno()).st_size)
        return _read(file, size)


def unpack(data: bytes, member: str | None) -> bytes:
    """Take the table out of a gzip file or a zip archive. `member` chooses among several; a workbook stays whole."""
    if data.startswith(GZIP):
        with damage("gzip file"), gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            data = _read(file, verb=_UNPACKS)
    if data.startswith(ZIP):
        with damage("xlsx workbook or zip archive"):
            archive = zipfile.ZipFile(io.BytesIO(data))
        if not {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            name = _member(archive.namelist(), member)
            check_size(archive.getinfo(name).file_size, _UNPACKS)
            with damage("zip archive"), archive.open(name) as packed:
                data = _read(packed, verb=_UNPACKS)
    if data.startswith(GZIP) or _OTHER_ARCHIVE.match(data):
        raise ValueError("it is an archive, and only a table in a .gz or .zip file is read. Unpack it first.")
    return data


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


def _member(names: list[str], wanted: str | None) -> str:
    tables = [name for name in names if not _NO_TABLE.search(name)]
    found = [name for name in names if wanted in (name, name.rpartition("/")[2])] or tables or names
    if not found:
        raise ValueError("it is an empty zip archive.")
    if len(found) > 1:
        raise ValueError(f"it holds several files. Choose one with --sheet: {', '.join(found[:40])}.")
    return found[0]
