"""Finding the columns' names in the rows above the data."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from . import words
from .cells import is_comment
from .columns import DATE, NUMBER, TEXT
from .dates import is_date

_UNIT = re.compile(r"|[-(\[=].*|#+|\d\d?[sdn]", re.DOTALL)  # also a rule, or a column's width and type in a USGS table
_MOST_ALIGNED = 3  # lines of names


class Header(NamedTuple):
    """The names, the positions of the rows that they came from, and the layout's `former_names`."""

    names: list[str]
    rows: list[int]
    former: list[str] | None = None


def find_header(above: list[list[str]], kinds: list[str], spaced: bool = False) -> Header:
    """The last row that fits, unless that only describes the columns. `spaced` cells are mere words."""
    numeric = [c for c, kind in enumerate(kinds) if kind == NUMBER]
    starts = [row[0].casefold() for row in above]
    if "price" in starts and "ticker" in starts:  # yfinance has a row of fields, one of tickers, and one for "Date"
        fields, tickers = above[starts.index("price")], above[starts.index("ticker")]
        names = [f"{field} {ticker}" for field, ticker in zip(_unmerged(fields), _unmerged(tickers), strict=False)]
        first = min(starts.index("price"), starts.index("ticker"))
        return Header(["Date", *names[1:]], list(range(first, len(above))))
    rows = [_names(row, spaced) for row in above]
    candidates = [i for i, row in enumerate(rows) if row and not (i and all(map(_UNIT.fullmatch, row[1:] or row)))]
    plain = [i for i in candidates if not is_comment(above[i][0])]
    for position in reversed(candidates):
        row = rows[position]
        if position not in plain:
            fits = len(row) >= len(kinds) and (not any(row[len(kinds) :]) or (not spaced and words.names_time(row[0])))
            has_rival = any(len(rows[i]) == len(row) for i in plain[-1:]) or (spaced and position != candidates[-1])
            if has_rival or not fits:  # a comment is the header only if it fits, and nothing else does
                continue
        may_be_units = spaced and position > 0 and (position not in plain or len(row) != len(kinds))
        if may_be_units and len(upper := rows[position - 1]) == len(kinds) and words.names_time(upper[0]):
            return Header(upper, [position - 1])
        is_short = len(row) == len(kinds) - 1 > 0 and all(row) and (len(row) > 1 or " " not in row[0])
        if is_short and (len(above) == 1 or ((spaced or len(plain) == 1) and not words.names_time(row[0]))):
            return Header(["", *row], [position])  # R's write.table gives the row names no header, and others the dates
        if 2 * sum(c < len(row) and bool(row[c]) for c in numeric) >= len(numeric) + (
            DATE not in kinds and bool(row[0])
        ):
            last = _told_apart(rows[: position + 1], [c for c in numeric if c < len(row) and row[c]])
            better = _above_descriptions(rows[: position + 1], kinds)
            return last if better is None or better in last.rows else Header(rows[better], [better], last.names)
    return Header([], [])


def aligned_names(above: Sequence[str], first: str) -> list[str]:
    """Names that are set out over the cells of the `first` line of data, in one or more lines `above` it."""
    spans = [cell.span() for cell in re.finditer(r"\S+", first.expandtabs())]
    names = [""] * len(spans)
    lines = [re.sub(r"(?<!\S)#+", lambda mark: " " * len(mark[0]), line.expandtabs()) for line in above]
    for line in "\n".join(lines).rstrip().split("\n")[::-1][:_MOST_ALIGNED]:
        phrases = list(re.finditer(r"\S+( \S+)*", line))
        gaps = [[max(start - phrase.end(), phrase.start() - stop) for start, stop in spans] for phrase in phrases]
        is_prose = any(sum(gap < 0 for gap in each) > 1 or min(each) > 2 for each in gaps)
        if not phrases or is_prose or (len(phrases) == 1 and phrases[0].start() < spans[0][1]):
            break
        for phrase, each in zip(reversed(phrases), reversed(gaps), strict=True):
            column = each.index(min(each))
            names[column] = f"{phrase[0]} {names[column]}".strip()
    return ["" if words.names_time(name) else name for name in names]  # which columns tell the time does not change


def _above_descriptions(rows: list[list[str]], kinds: list[str]) -> int | None:
    """The position of the names, if the last row holds units or another attribute of the columns."""
    corner = kinds.index(DATE) if DATE in kinds else 0
    numeric = [c for c, kind in enumerate(kinds) if kind == NUMBER and c != corner]
    if not numeric or kinds[corner] == TEXT:
        return None
    rows = [row + [""] * len(kinds) for row in rows]
    last = len(rows) - 1
    labels = [words.fold(row[corner]) for row in rows]
    attributes = [
        i
        for i, label in enumerate(labels)
        if words.ATTRIBUTE.fullmatch(label)
        or (label and all(is_date(rows[i][c]) for c in numeric) and (" " in label or not words.names_time(label)))
    ]
    complete = [
        i
        for i, row in enumerate(rows)
        if i not in attributes and len({row[c] for c in numeric} - {""}) == len(numeric) and not any(row[len(kinds) :])
    ]

    def is_units(row: list[str], upper: int) -> bool:
        are_units = 2 * sum(bool(words.UNIT.fullmatch(row[c])) for c in numeric) > len(numeric)
        return sum([are_units, bool(words.UNIT.fullmatch(row[corner])), words.names_time(labels[upper])]) >= 2

    for upper in (last - 2, last - 1):
        if upper in complete and all(is_units(row, upper) for row in rows[upper + 1 :]):
            return upper
    titled = [i for i in complete if words.names_time(labels[i]) or words.SERIES_NAME.fullmatch(labels[i])]
    cornerless = [i for i in complete if not labels[i] and i < max(attributes, default=0)]
    if last in titled:
        return None
    return next(iter(cornerless or ((titled or complete)[::-1] if last in attributes else [])), None)


def _names(row: list[str], spaced: bool) -> list[str]:
    cells = row[1:] if spaced and set(row[0]) == {"#"} else row
    return [" ".join(name.lstrip("# ").rstrip("," * spaced).split()) for name in cells]


def _told_apart(rows: list[list[str]], numeric: list[int]) -> Header:
    """Where the last row repeats a field or a unit, a row above it may hold the tickers or the stations."""
    names = rows[-1]
    last = len(rows) - 1
    numeric = [c for c in numeric if not words.names_time(names[c])]
    if len({names[c] for c in numeric}) < len(numeric):
        for position in reversed(range(max(0, last - 6), last)):
            upper = _unmerged(rows[position] + [""] * len(names))
            for better in ({c: upper[c] for c in numeric}, {c: f"{names[c]} {upper[c]}" for c in numeric}):
                if len(set(better.values())) == len(numeric) and all(upper[c] for c in numeric):
                    return Header([better.get(c, name) for c, name in enumerate(names)], [last, *range(position, last)])
    return Header(names, [last])


def _unmerged(row: list[str]) -> list[str]:
    """A worksheet merges equal neighbours, which leaves all but the first empty."""
    return list(itertools.accumulate(row, lambda left, cell: cell or left, initial=""))[1:]
