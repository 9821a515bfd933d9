"""Finding the table among titles, headers, footers and other tables."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ..._table import counted
from .across import read_across
from .cells import Cells, Dialect, is_comment
from .columns import DATE, EMPTY, NUMBER, SAMPLE_ROWS, TEXT, Column, Layout, commonest, is_words, kind_of
from .dates import is_date
from .header import aligned_names, find_header
from .numbers import is_missing, is_number

_PREAMBLE_ROWS = 5  # fewer rows of numbers above a header describe the station or the download


def find_layout(cells: Cells, dialect: Dialect) -> Layout:
    rows = cells.rows
    marks = dialect.markers
    spaced = cells.delimiter == " "
    if marks:
        rows = [["NA" if cell.casefold() in marks else cell for cell in row] for row in rows]
    positions = [i for i, row in enumerate(rows) if not is_comment(row[0])]
    kinds = _column_kinds(rows[min(positions, default=len(rows)) :])
    if NUMBER not in kinds:
        raise ValueError("it has no column of numbers." if rows else "it is empty.")
    if across := read_across(cells, positions, kinds):
        return across
    first = _first_row(rows, positions, kinds)
    last = next(i for i in reversed(positions) if _is_data(rows[i], kinds, lenient=True))
    names, header, former = find_header(cells.rows[:first], kinds, spaced)
    if spaced and not names:
        start = cells.lines[first] - 1
        names, former = aligned_names(cells.text[:start], cells.text[start])[: len(kinds)], []
    body = [i for i in positions if first <= i <= last]
    repeats, second = _seams(replace(cells, rows=rows), body, kinds, rows[header[0]] if header else None)
    if second is not None:
        layout = find_layout(replace(cells, rows=cells.rows[:second], lines=cells.lines[:second]), dialect)
        note = f"read the first table only; a second starts on line {cells.lines[second]} and needs a file of its own"
        return replace(layout, notes=[*layout.notes, note])
    if not (body := [i for i in body if i not in repeats]):
        raise ValueError("it has no row of data.")
    width = max(len(kinds), len(names))
    flat = []
    remarks = []
    for i in body:
        if len(rows[i]) > width and any(extra := rows[i][width:]):
            # Words after a last column of numbers cannot be cells that a stray delimiter has pushed along.
            if kinds[width - 1 :] != [NUMBER] or kind_of(extra[0]) != TEXT or kind_of(rows[i][width - 1]) == TEXT:
                raise ValueError(
                    f"line {cells.lines[i]} has {len(rows[i])} cells, but the table has {width} columns. "
                    "Put quotes around values that contain the delimiter."
                )
            remarks.append(" ".join(extra).strip())
        flat += cells.rows[i] if len(rows[i]) == width else (cells.rows[i] + [""] * width)[:width]
    notes = [f"ignored the remarks that end {counted(len(remarks), 'row')}, such as {remarks[0]!r}"] if remarks else []
    if spaced and len(names) > len(kinds):
        notes.append("warning: the header has more words than the rows have cells; put quotes around names with spaces")
    names = names + [""] * width
    kinds = kinds + [EMPTY] * width
    used = {*body, *header}
    return Layout(
        [Column.of_text(names[c], flat[c::width], kinds[c]) for c in range(width)],
        np.array([cells.lines[i] for i in body], dtype=np.intp),
        cells.delimiter,
        [line for i, line in enumerate(cells.lines) if i not in used],
        notes,
        [cells.lines[i] for i in sorted(repeats)],
        former_names=former,
    )


def _first_row(rows: list[list[str]], positions: list[int], kinds: list[str]) -> int:
    data = (i for i in positions if _is_data(rows[i], kinds) and not _is_title(rows, i, kinds))
    if (first := next(data, None)) is None:
        raise ValueError("it has no row of data.")
    for i in [] if DATE in kinds else range(first + 1, min(first + _PREAMBLE_ROWS, len(rows) // 2)):
        row = rows[i]
        if is_words(row) and len(row) >= len(kinds) and not is_comment(row[0]) and row not in rows[:first]:
            return next((later for later in data if later > i), first)
    if _is_header_of_numbers(rows[:first], rows[first], rows[first + 1 : first + SAMPLE_ROWS], kinds):
        return first + 1
    return first - (first >= 2 and _is_damaged_start(rows[first - 2], rows[first - 1], kinds))


def _seams(cells: Cells, body: list[int], kinds: list[str], header: list[str] | None) -> tuple[set[int], int | None]:
    """Return the headers and titles that pasted files repeat, and the position at which another table starts."""
    rows = cells.rows
    key = kinds.index(DATE) if DATE in kinds else 0
    preamble = rows[: body[0]] if body else []
    repeats: set[int] = set()
    for n, i in enumerate(body):
        if i in repeats or not (rows[i] == header or is_words(rows[i])):
            continue
        start = n
        stop = n + 1
        while start > 1 and not _is_data(rows[body[start - 1]], kinds):
            start -= 1
        while stop < len(body) and (rows[body[stop]] in preamble or not _is_data(rows[body[stop]], kinds)):
            stop += 1
        between = [rows[j] for j in body[start:stop]]
        if not all(row in preamble for row in between) and start and stop < len(body):
            before, after = ([*rows[j], *[""] * key][key] for j in (body[start - 1], body[stop]))
            if DATE in kinds or (after.isdecimal() and len(after) >= 4):  # the time starts again, or changes its form
                is_other = any(rows[j][key : key + 1] == [after] for j in body[:start])
                is_other |= DATE not in kinds and len(before) != len(after)
            else:
                is_other = header in between
            if is_other:
                return repeats, body[start]
            if DATE not in kinds or header not in between:
                raise ValueError(
                    f"line {cells.lines[body[start]]} holds text, so a second table seems to start there. "
                    "Give each table a file of its own, or delete that text."
                )
        repeats.update(body[start:stop] if start and stop < len(body) else [i] * (rows[i] == header))
    return repeats, None


def _column_kinds(rows: list[list[str]]) -> list[str]:
    """The commonest kind in each column, over a sample of the rows that hold a number."""
    step = max(1, len(rows) // SAMPLE_ROWS)
    sample = [kinds for row in rows[::step] if NUMBER in (kinds := [kind_of(cell) for cell in row])]
    width = Counter(map(len, reversed(sample))).most_common(1)[0][0] if sample else 0
    return [commonest(row[c] for row in reversed(sample) if c < len(row)) for c in range(width)]


def _is_data(row: list[str], kinds: list[str], lenient: bool = False) -> bool:
    """With `lenient`, a damaged row counts too, so that it is reported and not mistaken for a footer."""
    cells = row + [""] * (len(kinds) - len(row))
    found = [kind_of(cell) for cell, kind in zip(cells, kinds, strict=False) if kind == NUMBER]
    if DATE in kinds:
        date = cells[kinds.index(DATE)]
        return (
            any(is_date(cell) for cell, kind in zip(cells, kinds, strict=False) if kind == DATE)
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
    if (
        DATE in kinds
        or not all(map(str.isdecimal, names))
        or len(set(names)) < len(names)
        or find_header(above, kinds).rows
    ):
        return False
    if not row[0]:
        return [later[0] for later in below[:2]] in (["0", "1"], ["1", "2"])
    cells = [cell for later in below for cell in later]
    return len(below) >= 10 and (len(row) > 1 or row == ["0"]) and 10 * sum(map(str.isdecimal, cells)) < len(cells)


def _is_damaged_start(above: list[str], row: list[str], kinds: list[str]) -> bool:
    """Without dates, a first row with a word among its numbers would pass for the header, and that for a title."""
    is_header = len(above) == len(kinds) > 1 and all(kind_of(cell) == TEXT for cell in above)
    return DATE not in kinds and is_header and any(map(is_number, row))
