"""The rows of a file at once, or those of standard input batch by batch."""

import argparse
import contextlib
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from ..files.reading import Sheet, parse_sheet
from ..files.reading.stream import bursts
from . import _input

_CONTEXT_LINES = 200
_MIDNIGHT = re.compile(rb"(?<=\d[T ,;\t])((?:0?0|12(?=[:0]+ ?AM)):?0)0")


def frames(
    arguments: argparse.Namespace, enough: Callable[[pd.DataFrame], bool], gaps: bool, zoned: bool
) -> Iterator[pd.DataFrame]:
    """Yield rows, before any returns are taken. The first frame is `enough`, unless the input ends.

    The rows may have `gaps`. They follow ones whose times are `zoned`, or not.
    """
    if arguments.files != ["-"]:
        frame = _input.read(arguments, gaps=gaps)
        yield _with_zone(frame, lambda: Path(arguments.files[0]).read_bytes(), arguments) if zoned else frame
        return
    start = b""
    arriving = bursts()
    for burst in arriving:
        start += burst
        try:
            if enough(_input.complete_rows([_sheet(start, arguments)], arguments, quiet=True, gaps=gaps)):
                break
        except ValueError:
            if start.count(b"\n") > _CONTEXT_LINES:  # before that, later rows may yet settle the layout
                raise
    frame = _input.complete_rows([_sheet(start, arguments)], arguments, gaps=gaps)
    yield _with_zone(frame, lambda: start, arguments) if zoned else frame

    # Later lines are read behind the first ones, which hold the header and show the dialect.
    lines = start.splitlines(keepends=True)
    context = b"".join(lines[:_CONTEXT_LINES])
    n_context = min(len(lines), _CONTEXT_LINES)
    n_lines = len(lines)
    for burst in arriving:
        sheet = _sheet(context + burst, arguments, (n_context, n_lines - n_context))
        if len(frame := _input.complete_rows([sheet], arguments, gaps=gaps)):
            yield frame
        n_lines += burst.count(b"\n")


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
