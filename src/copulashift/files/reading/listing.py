"""A small file that says something about each series, such as its weight or its group."""

import io

import pandas as pd

from . import source
from .cells import Dialect, as_utf8, collect, is_comment, split_text


def read_listing(path: str) -> list[list[str]]:
    """The cells of each line as text, without comments and without any title."""
    data = source.unpack(source.read_bytes(path), None)[0]
    if data.startswith(source.ZIP):
        source.check_unpacked_size(data)
        with source.damage("xlsx workbook"):
            sheet = pd.read_excel(io.BytesIO(data), header=None, dtype=str, keep_default_na=False)
        rows = collect(enumerate(sheet.to_numpy().tolist())).rows
    else:
        rows = [
            row for row in split_text(_declared(as_utf8(data, None).decode()), Dialect()).rows if not is_comment(row[0])
        ]
    return [row for row in rows if any(row[1:])] or rows


def _declared(text: str) -> str:
    """Lines without a number give the reader no hint of their delimiter, so name the one that most lines have."""
    lines = [line for line in text.splitlines() if line.strip()]
    marks = [mark for mark in "\t;|" if 2 * sum(mark in line.strip() for line in lines) > len(lines)]
    return f"sep={marks[0]}\n{text}" if marks and "sep=" not in lines[0].casefold() else text
