"""The option --weights: a portfolio, written out or in a file."""

import argparse
import os
import re

from ..files.reading import numbers
from ..files.reading.listing import read_listing
from . import _linear

Weights = dict[str, float] | list[float]

_LAYOUT = "Give a line for each series, with its name and its weight."


def add_argument(group: "argparse._ActionsContainer", default: str = "equal") -> None:
    group.add_argument(
        "--weights",
        metavar="W,...",
        help=f"one for each column, NAME=W,... for some, or a file of names and weights (default: {default})",
    )


def read(arguments: argparse.Namespace) -> Weights | None:
    """The weights as the library takes them, or None if the option was not given."""
    if (text := arguments.weights) is None:
        return None
    if os.path.isfile(text):
        try:
            return _from_rows(read_listing(text))
        except ValueError as error:
            raise ValueError(f"--weights: cannot read {text}: {error}") from None
    if "=" in text:
        return _named([_linear.assignments(entry, "--weights").popitem() for entry in _linear.entries(text)])
    if re.search(r"\.[A-Za-z]{2,}$", text):
        raise ValueError(f"--weights: there is no file called {text}.")
    return [_linear.number(entry, "--weights") for entry in _linear.entries(text)]


def _from_rows(rows: list[list[str]]) -> Weights:
    """Names stand in the first column, or in the first of two rows. Among more columns, a header names the weights."""
    if not rows:
        raise ValueError(f"it is empty. {_LAYOUT}")
    if len(rows) == 2 and len(rows[0]) == len(rows[1]) and all(map(numbers.is_number, rows[1])):
        rows = [list(pair) for pair in zip(*rows, strict=True)]
    header = [cell.casefold() for cell in rows[0]]
    headed = [place for place, cell in enumerate(header) if place and "weight" in cell]
    if not headed and any(any(row[2:]) for row in rows):
        raise ValueError(f"it has more than two columns, and none is called weight. {_LAYOUT}")
    place = headed[0] if headed else min(len(header) - 1, 1)
    has_header = not header[0] or not (numbers.is_number(header[place]) or numbers.is_missing(header[place]))
    body = rows[1:] if has_header else rows
    cells = [row[place] if place < len(row) else "" for row in body]
    for row, cell in zip(body, cells, strict=True):
        if not numbers.is_number(cell):
            raise ValueError(f"the weight of {row[0]!r} is {cell!r}, which is not a number. {_LAYOUT}")
    values: list[float] = numbers.parse_numbers(cells, numbers.decimal_mark(cells) or ".").tolist()
    return _named([(row[0], value) for row, value in zip(body, values, strict=True)]) if place else values


def _named(pairs: list[tuple[str, float]]) -> dict[str, float]:
    """A name that comes twice is two lots of one holding."""
    weights: dict[str, float] = {}
    for name, weight in pairs:
        weights[name] = weights.get(name, 0.0) + weight
    return weights
