"""Finding the columns' names in the rows above the data."""

import itertools
import re

from . import words
from .cells import is_comment
from .columns import DATE, NUMBER

_UNIT = re.compile(r"|[-(\[=].*|#+|\d\d?[sdn]", re.DOTALL)  # also a rule, or a column's width and type in a USGS table


def find_header(above: list[list[str]], kinds: list[str], spaced: bool = False) -> tuple[list[str], list[int]]:
    """Return the names, and the positions of the rows that they came from. `spaced` cells are mere words."""
    numeric = [c for c, kind in enumerate(kinds) if kind == NUMBER]
    starts = [row[0].casefold() for row in above]
    if "price" in starts and "ticker" in starts:  # yfinance has a row of fields, one of tickers, and one for "Date"
        fields, tickers = above[starts.index("price")], above[starts.index("ticker")]
        names = [f"{field} {ticker}" for field, ticker in zip(_unmerged(fields), _unmerged(tickers), strict=False)]
        return ["Date", *names[1:]], list(range(min(starts.index("price"), starts.index("ticker")), len(above)))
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
            return upper, [position - 1]
        is_short = len(row) == len(kinds) - 1 > 0 and all(row) and (len(row) > 1 or " " not in row[0])
        if is_short and (len(above) == 1 or ((spaced or len(plain) == 1) and not words.names_time(row[0]))):
            return ["", *row], [position]  # R's write.table gives the row names no header, and others the dates
        if 2 * sum(c < len(row) and bool(row[c]) for c in numeric) >= len(numeric) + (
            DATE not in kinds and bool(row[0])
        ):
            return _told_apart(rows[: position + 1], [c for c in numeric if c < len(row) and row[c]])
    return [], []


def _names(row: list[str], spaced: bool) -> list[str]:
    cells = row[1:] if spaced and set(row[0]) == {"#"} else row
    return [" ".join(name.lstrip("# ").rstrip("," * spaced).split()) for name in cells]


def _told_apart(rows: list[list[str]], numeric: list[int]) -> tuple[list[str], list[int]]:
    """Where the last row repeats a field or a unit, a row above it may hold the tickers or the stations."""
    names = rows[-1]
    last = len(rows) - 1
    numeric = [c for c in numeric if not words.names_time(names[c])]
    if len({names[c] for c in numeric}) < len(numeric):
        for position in reversed(range(max(0, last - 6), last)):
            upper = _unmerged(rows[position] + [""] * len(names))
            for better in ({c: upper[c] for c in numeric}, {c: f"{names[c]} {upper[c]}" for c in numeric}):
                if len(set(better.values())) == len(numeric) and all(upper[c] for c in numeric):
                    return [better.get(c, name) for c, name in enumerate(names)], [last, *range(position, last)]
    return names, [last]


def _unmerged(row: list[str]) -> list[str]:
    """A worksheet merges equal neighbours, which leaves all but the first empty."""
    return list(itertools.accumulate(row, lambda left, cell: cell or left, initial=""))[1:]
