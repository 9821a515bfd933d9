"""The rows of a file at once, or those of standard input batch by batch."""

import argparse
from collections.abc import Callable, Iterator

import pandas as pd

from . import _input
from .reading import Sheet, parse_sheet
from .reading.stream import bursts

_CONTEXT_LINES = 200


def frames(arguments: argparse.Namespace, enough: Callable[[pd.DataFrame], bool]) -> Iterator[pd.DataFrame]:
    """Yield complete rows, before any returns are taken. The first frame is `enough`, unless the input ends."""
    if arguments.files != ["-"]:
        yield _input.read(arguments)
        return
    start, arriving = b"", bursts()
    for burst in arriving:
        start += burst
        try:
            if enough(_input.complete_rows([_sheet(start, arguments)], arguments, quiet=True)):
                break
        except ValueError:
            if start.count(b"\n") > _CONTEXT_LINES:  # before that, later rows may yet settle the layout
                raise
    first = _sheet(start, arguments)
    yield _input.complete_rows([first], arguments)

    # Later lines are read behind the first ones, which hold the header and show the dialect.
    lines = start.splitlines(keepends=True)
    context, n_context, n_lines = b"".join(lines[:_CONTEXT_LINES]), min(len(lines), _CONTEXT_LINES), len(lines)
    for burst in arriving:
        sheet = _sheet(context + burst, arguments, (n_context, n_lines - n_context))
        if len(frame := _input.complete_rows([sheet], arguments)):
            yield frame
        n_lines += burst.count(b"\n")


def _sheet(data: bytes, arguments: argparse.Namespace, context: tuple[int, int] = (0, 0)) -> Sheet:
    return parse_sheet("standard input", data, _input.dialect(arguments), *context)
