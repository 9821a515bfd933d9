"""The rows of a file at once, or those of standard input batch by batch."""

import argparse
import ast
import contextlib
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._labels import format_label, join_words
from ..._types import Labels
from ...files.reading import Sheet, parse_sheet, read_sheet
from ...files.reading.choice import some
from ...files.reading.stream import bursts
from .. import _input
from .._journal import note

_CONTEXT_LINES = 200
_NO_NUMBER = re.compile(r"""column .*?: ('.*?'|".*?") is not a number""")
_MARK = b"7e-77"  # stands for such a cell: a number with any decimal mark, and a valid price
_MOST_WORDS = 100
_MIDNIGHT = re.compile(rb"(?<=\d[T ,;\t])((?:0?0|12(?=[:0]+ ?AM)):?0)0")


class Batch(NamedTuple):
    frame: pd.DataFrame  # the rows, before any returns are taken
    dropped: Labels  # of the rows that were left out for their empty cells
    unreadable: list[tuple[int, str]]  # a stream's cells that are no numbers: the rows after each, and its column


def batches(
    arguments: argparse.Namespace, enough: Callable[[pd.DataFrame], bool], watched: list[str], gaps: bool, zoned: bool
) -> Iterator[Batch]:
    """The first batch is `enough`, unless the input ends.

    The rows may have `gaps`. They follow ones of the columns `watched`, if any, whose times are `zoned`, or not.
    """
    if arguments.files != ["-"]:
        sheets = [read_sheet(path, _input.dialect(arguments)) for path in arguments.files]
        batch = _batch(sheets, _choosing(sheets, arguments, watched if gaps else []), gaps)
        if zoned:
            batch = batch._replace(frame=_with_zone(batch.frame, Path(arguments.files[0]).read_bytes, arguments))
        yield batch
        return
    start = b""
    arriving = bursts()
    for burst in arriving:
        start += burst
        try:
            if enough(_streamed(start, arguments, watched, gaps, quiet=True)[0].frame):
                break
        except ValueError:
            if start.count(b"\n") > _CONTEXT_LINES:  # before that, later rows may yet settle the layout
                raise
    batch, start = _streamed(start, arguments, watched, gaps)
    yield batch._replace(frame=_with_zone(batch.frame, lambda: start, arguments)) if zoned else batch

    # Later lines are read behind the first ones, which hold the header and show the dialect.
    lines = start.splitlines(keepends=True)
    context = b"".join(lines[:_CONTEXT_LINES])
    n_context = min(len(lines), _CONTEXT_LINES)
    n_lines = len(lines)
    for burst in arriving:
        skipped = n_context, n_lines - n_context
        if len((later := _streamed(burst, arguments, list(batch.frame.columns), gaps, context, skipped)[0]).frame):
            yield later
        n_lines += burst.count(b"\n")


def _choosing(
    sheets: list[Sheet], arguments: argparse.Namespace, watched: list[str], quiet: bool = False
) -> argparse.Namespace:
    """The arguments with those of the columns `watched` that the sheets have, even if empty, and any that may join."""
    if not watched or arguments.long or "," in "".join(watched):
        return arguments
    offered = {column for sheet in sheets for column in sheet.columns}
    offered |= {name for name in watched if len(sheets) > 1 and name.endswith(tuple(f" {c}" for c in offered))}
    if arguments.columns:
        listed = [entry.strip() for entry in arguments.columns.split(",")]
        names = [entry for entry in listed if entry in offered or entry not in watched] or listed
    elif not (names := [name for name in watched if name in offered]):
        return arguments
    elif not sheets[0].n_context and len(offered) > len(names):
        try:
            found = list(_input.complete_rows(sheets, arguments, quiet=True, gaps=True).columns)
        except ValueError:
            if arguments.follow_columns:
                raise
            found = []
        others = [name for name in found if name not in watched]
        if arguments.follow_columns:
            names += others
        elif others and not quiet:
            note(f"warning: the monitor does not watch {some(others)}. To let new series join, add --follow-columns.")
    return argparse.Namespace(**vars(arguments) | {"columns": ",".join(names)})


def _batch(sheets: list[Sheet], arguments: argparse.Namespace, gaps: bool, quiet: bool = False) -> Batch:
    frame = _input.complete_rows(sheets, arguments, quiet=quiet, gaps=gaps)
    offered = sheets[0].index
    return Batch(frame, offered[~offered.isin(frame.index)].unique(), [])


def _streamed(
    lines: bytes,
    arguments: argparse.Namespace,
    watched: list[str],
    gaps: bool,
    context: bytes = b"",
    skipped: tuple[int, int] = (0, 0),
    quiet: bool = False,
) -> tuple[Batch, bytes]:
    """A stream cannot be corrected and run again, so a cell that is no number is a gap. Also return the lines as read."""
    words: list[str] = []
    while True:
        sheets = [_sheet(context + lines, arguments, skipped)]
        chosen = _choosing(sheets, arguments, watched if gaps else [], quiet=True)
        try:
            _batch(sheets, chosen, gaps, quiet=True)
            break
        except ValueError as error:
            word = _NO_NUMBER.search(str(error))
            marked = _marked(lines, ast.literal_eval(word[1])) if word and len(words) < _MOST_WORDS else lines
            if not word or marked == lines:
                raise
            lines = marked
            words.append(word[1])
    batch = _batch(sheets, _choosing(sheets, arguments, watched if gaps else [], quiet), gaps, quiet)
    marks = np.isclose(batch.frame.to_numpy(), float(_MARK), atol=0) if words else np.zeros((0, 0), dtype=bool)
    if not marks.any():
        return batch, lines
    frame = batch.frame.mask(marks)
    cells = [(len(frame) - 1 - row, frame.columns[c]) for row, c in np.argwhere(marks).tolist()]
    if not quiet:
        place = f"column {cells[0][1]!r} at {format_label(frame.index[-1 - cells[0][0]])}"
        effect = "such a cell is taken as a gap" if gaps else "a row with such a cell is left out"
        note(f"notice: {join_words(words)} is not a number, first in {place}; {effect}")
    return Batch(frame, batch.dropped, cells) if gaps else Batch(frame.dropna(), batch.dropped, []), lines


def _marked(lines: bytes, word: str) -> bytes:
    """Put the mark in each cell that holds the word."""
    return re.sub(rb'(?<![^\s,;|"])' + re.escape(word.encode()) + rb'(?![^\s,;|"])', _MARK, lines)


def _with_zone(frame: pd.DataFrame, read: Callable[[], bytes], arguments: argparse.Namespace) -> pd.DataFrame:
    """Stamps that are all at midnight are read as days, without their zone. Read a minute later, they keep it."""
    index = frame.index
    if not isinstance(index, pd.DatetimeIndex) or index.tz is not None or (index != index.normalize()).any():
        return frame
    with contextlib.suppress(ValueError):  # not plain text
        data = read()
        days, later = (_sheet(text, arguments).index for text in (data, _MIDNIGHT.sub(rb"\g<1>1", data)))
        if isinstance(later, pd.DatetimeIndex) and later.tz is not None and index.isin(days).all():
            return frame.set_axis((later - pd.Timedelta(minutes=1))[days.get_indexer(index)])
    return frame


def _sheet(data: bytes, arguments: argparse.Namespace, context: tuple[int, int] = (0, 0)) -> Sheet:
    return parse_sheet("standard input", data, _input.dialect(arguments), *context)
