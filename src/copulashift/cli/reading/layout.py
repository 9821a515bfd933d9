"""Finding the table among titles, headers and footers."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from .cells import Cells
from .dates import is_date
from .numbers import is_missing, is_number

DATE, NUMBER, TEXT, EMPTY = "date", "number", "text", "empty"
_SAMPLE_ROWS = 200
_UNIT = re.compile(r"|[-(\[=].*|\d\d?[sdn]", re.DOTALL)  # also a rule, or a column's width and type in a USGS table
_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+(e[-+]\d\d)?)?")


@dataclass(frozen=True)
class Layout:
    """The data rows, cut to the table's columns. A column without a header has an empty name."""

    names: list[str]
    kinds: list[str]
    columns: list[tuple[str, ...]]
    lines: list[int]
    skipped: list[int]


def kind_of(cell: str) -> str:
    if _PLAIN_NUMBER.fullmatch(cell):  # the common case, ten times as fast
        return NUMBER
    return EMPTY if is_missing(cell) else DATE if is_date(cell) else NUMBER if is_number(cell) else TEXT


def find_layout(cells: Cells) -> Layout:
    kinds = _column_kinds(cells.rows)
    if NUMBER not in kinds:
        raise ValueError("it has no column of numbers." if cells.rows else "it is empty.")
    width, rows = len(kinds), cells.rows
    positions = [i for i, row in enumerate(rows) if not _is_comment(row[0])]
    first = next((i for i in positions if _is_data(rows[i], kinds) and not _is_title(rows, i, kinds)), None)
    if first is None:
        raise ValueError("it has no row of data.")
    if _is_header_of_numbers(rows[:first], rows[first], rows[first + 1 : first + _SAMPLE_ROWS], kinds):
        first += 1
    elif first >= 2 and _is_damaged_start(rows[first - 2], rows[first - 1], kinds):
        first -= 1
    last = next(i for i in reversed(positions) if _is_data(rows[i], kinds, lenient=True))
    body = [i for i in positions if first <= i <= last]
    names, header = _header(rows[:first], kinds)
    if header:
        body = [i for i in body if rows[i] != rows[header[0]]]  # files pasted together repeat it
        width = max(width, len(names))
    if not body:
        raise ValueError("it has no row of data.")
    flat: list[str] = []
    for i in body:
        if len(rows[i]) > width and any(rows[i][width:]):
            raise ValueError(
                f"line {cells.lines[i]} has {len(rows[i])} cells, but the table has {width} columns. "
                "Put quotes around values that contain the delimiter."
            )
        flat += rows[i] if len(rows[i]) == width else (rows[i] + [""] * width)[:width]
    columns = [tuple(flat[c::width]) for c in range(width)]
    names, kinds = (names + [""] * width)[:width], kinds + [EMPTY] * (width - len(kinds))
    for c in range(width):
        if kinds[c] == EMPTY:  # the sample may have missed a sparse column's values
            kinds[c] = next((kind_of(cell) for cell in columns[c] if not is_missing(cell)), EMPTY)
    kept = [c for c in range(width) if names[c] or kinds[c] != EMPTY]
    used = {*body, *header}
    return Layout(
        [names[c] for c in kept],
        [kinds[c] for c in kept],
        [columns[c] for c in kept],
        [cells.lines[i] for i in body],
        [line for i, line in enumerate(cells.lines) if i not in used],
    )


def _is_comment(cell: str) -> bool:
    """A spreadsheet's #N/A, #DIV/0! or #### is a damaged value, which must be reported."""
    return cell[:1] == "#" and not is_missing(cell) and not re.fullmatch(r"#[A-Z/0]+[!?]|#{3,}", cell)


def _column_kinds(rows: list[list[str]]) -> list[str]:
    """The commonest kind in each column, over a sample of the rows that hold a number."""
    step = max(1, len(rows) // _SAMPLE_ROWS)
    sample = [kinds for row in rows[::step] if NUMBER in (kinds := [kind_of(cell) for cell in row])]
    width = Counter(map(len, reversed(sample))).most_common(1)[0][0] if sample else 0
    votes = [Counter(row[c] for row in reversed(sample) if c < len(row) and row[c] != EMPTY) for c in range(width)]
    return [vote.most_common(1)[0][0] if vote else EMPTY for vote in votes]


def _is_data(row: list[str], kinds: list[str], lenient: bool = False) -> bool:
    """With `lenient`, a damaged row counts too, so that it is reported and not mistaken for a footer."""
    cells = row + [""] * (len(kinds) - len(row))
    found = [kind_of(cell) for cell, kind in zip(cells, kinds, strict=False) if kind == NUMBER]
    if DATE in kinds:
        date = cells[kinds.index(DATE)]
        return (
            is_date(date)
            or (date[:1].isdecimal() and NUMBER in found)
            or (lenient and not date and set(found) == {NUMBER})
        )
    labelled = kinds[0] == NUMBER and cells[0][:1].isalpha() and not is_missing(cells[0])
    return not labelled and (NUMBER in found or all(cell and is_missing(cell) for cell in row))


def _is_title(rows: list[list[str]], position: int, kinds: list[str]) -> bool:
    """A date or year above the header, alone or among words, looks like the start of a data row."""
    others = [cell for cell in rows[position] if cell][1:]
    alone = len(kinds) > 1 and all(kind_of(cell) == TEXT for cell in others)
    following = rows[position + 1 : position + (2 if others else 3)]
    return alone and any(not _is_data(row, kinds) for row in following)


def _is_header_of_numbers(above: list[list[str]], row: list[str], below: list[list[str]], kinds: list[str]) -> bool:
    """pandas calls unnamed columns 0, 1, ..., and tickers and gauges have numbers. Data seldom start so.

    Without dates, the signs are an empty corner over the row numbers, or different whole numbers over fractions.
    """
    names = row[1:] if not row[0] else row
    if DATE in kinds or not all(map(str.isdecimal, names)) or len(set(names)) < len(names) or _header(above, kinds)[1]:
        return False
    if not row[0]:
        return [later[0] for later in below[:2]] in (["0", "1"], ["1", "2"])
    cells = [cell for later in below for cell in later]
    return len(below) >= 10 and (len(row) > 1 or row == ["0"]) and 10 * sum(map(str.isdecimal, cells)) < len(cells)


def _is_damaged_start(above: list[str], row: list[str], kinds: list[str]) -> bool:
    """Without dates, a first row with a word among its numbers would pass for the header, and that for a title."""
    is_header = len(above) == len(kinds) > 1 and all(kind_of(cell) == TEXT for cell in above)
    return DATE not in kinds and is_header and any(map(is_number, row))


def _header(above: list[list[str]], kinds: list[str]) -> tuple[list[str], list[int]]:
    """Return the column names and the positions of the rows that they came from."""
    numeric = [c for c, kind in enumerate(kinds) if kind == NUMBER]
    starts = [row[0].casefold() for row in above]
    if "price" in starts and "ticker" in starts:  # yfinance has a row of fields, one of tickers, and one for "Date"
        fields, tickers = above[starts.index("price")], above[starts.index("ticker")]
        names = [f"{field} {ticker}" for field, ticker in zip(_unmerged(fields), _unmerged(tickers), strict=False)]
        return ["Date", *names[1:]], list(range(min(starts.index("price"), starts.index("ticker")), len(above)))
    for position in reversed(range(len(above))):
        row = above[position]
        if len(row) == len(kinds) - 1 > 0 and all(row) and len(above) == 1 and (len(row) > 1 or " " not in row[0]):
            return ["", *row], [position]  # R's write.table gives the row names no header
        is_units = all(map(_UNIT.fullmatch, row[1:] or row)) and position > 0
        if not is_units and 2 * sum(c < len(row) and bool(row[c]) for c in numeric) >= len(numeric) + (
            DATE not in kinds and bool(row[0])
        ):
            return [" ".join(name.lstrip("# ").split()) for name in row], [position]
    return [], []


def _unmerged(row: list[str]) -> Iterator[str]:
    """A worksheet merges equal neighbours, which leaves all but the first empty."""
    return itertools.accumulate(row, lambda left, cell: cell or left)
