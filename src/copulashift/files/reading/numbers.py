"""Numbers as people write them: decimal commas, thousands separators, currencies, percentages, brackets."""

import contextlib
import re
from collections.abc import Iterable, Sequence

import numpy as np

from ..._types import Floats
from .advice import given

MISSING = frozenset(
    {"", ".", "..", "...", ":", "-", "--", "---", "\u2013", "\u2014", "\u2026", "?", "***", "****", "*****", "nd"}
    | {"na", "n/a", "n.a.", "#n/a", "#n/a n/a", "#na", "nan", "-nan", "null", "none", "<na>"}
    | {"1.#ind", "-1.#ind", "1.#qnan", "-1.#qnan"}
)
_MOST_WORDS = 8  # to list in a message
UNSAVED_FORMULA = "#FORMULA!"
FORMULA_HINT = "it holds a formula without a saved value. Open the workbook in Excel or LibreOffice, and save it again"
_CODES = "USD|EUR|GBP|CHF|JPY|CAD|AUD|NZD|CNY|RMB|HKD|SGD|INR|KRW|BRL|MXN|ZAR|SEK|NOK|DKK|PLN|CZK|HUF|TRY|RUB"
_CURRENCY = rf"(?:[A-Z]{{0,2}}[$\xa2-\xa5\u20a0-\u20bf]|{_CODES}|kr\.?|Fr\.|Ft|z\u0142|K\u010d)"
_SIGN = r"[-+\u2212\u2013]"
# Footnote marks, and letters for "estimated", "provisional", "revised" and the like. The last form is Eurostat's.
_FLAG = r"[*#\u2020\u2021]{1,3}|[(\[][A-Za-z]{1,2}[)\]]|[eEpPrR]|(?<=\s)[bdepsu]{1,3}"
FLAGGED = re.compile(rf"^(.*[\d%])\s*({_FLAG})$")
_NUMBER = re.compile(
    rf"'?(?P<open>\()?\s*(?P<before>{_SIGN})?\s*{_CURRENCY}?\s*(?P<inner>{_SIGN}|\()?\s*"
    r"(?P<digits>[.,]?\d(?:[\d.,]|[\s'\u2019](?=\d{3}(?!\d)))*)(?P<exponent>[eE][-+]?\d+)?"
    rf"\s*(?P<percent>%)?\s*{_CURRENCY}?\s*(?P<after>[-)])?\s*{_CURRENCY}?\s*(?:{_FLAG})?"
)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as Chinese and Japanese keyboards type ASCII
_LAYOUTS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}(\{other}\d{{2,3}})*\{other}\d{{3}})(\{mark}\d*)?")
    for mark, other in (".,", ",.")
}


class CellError(ValueError):
    """A cell cannot be read. `row` counts within the column. Its `words` could be declared missing."""

    def __init__(self, row: int, problem: str, words: Sequence[str] = ()) -> None:
        super().__init__(problem)
        self.row = row
        self.words = list(words)


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING


def is_number(cell: str) -> bool:
    return bool(_possible_marks(cell))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the mark shown by the first cell that can be read in just one way."""
    return next((marks[0] for cell in cells if len(marks := _possible_marks(cell)) == 1), None)


def parse_numbers(cells: Sequence[str], mark: str | None) -> Floats:
    """Return the values, with NaN for missing ones. Without a decimal `mark`, no cell may need one."""
    if mark == "." or (mark == "," and not any("." in cell for cell in cells)):
        with contextlib.suppress(ValueError):  # the common case, ten times as fast
            plain = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
            values = np.array([cell or "nan" for cell in plain], dtype=np.float64)
            if all(is_missing(cells[row]) for row in np.flatnonzero(~np.isfinite(values)).tolist()):
                return values
    return np.array([_parse(cells, row, mark) for row in range(len(cells))], dtype=np.float64)


def flags_in(cells: Iterable[str]) -> list[str]:
    """The marks after numbers, which `parse_numbers` ignores."""
    return [match[2] for cell in cells if not cell[-1:].isdecimal() and (match := FLAGGED.fullmatch(cell))]


def _match(cell: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(cell if cell.isascii() else cell.translate(_FULL_WIDTH))


def _digits(match: re.Match[str]) -> str:
    return re.sub(r"[\s'\u2019]", "", match["digits"])


def _possible_marks(cell: str) -> list[str]:
    match = _match(cell)
    return [mark for mark, layout in _LAYOUTS.items() if match and layout.fullmatch(_digits(match))]


def _parse(cells: Sequence[str], row: int, mark: str | None) -> float:
    if is_missing(cell := cells[row]):
        return np.nan
    match = _match(cell)
    digits = _digits(match) if match else ""
    if not match or not (_LAYOUTS[mark].fullmatch(digits) if mark else digits.isdecimal()) or _is_unbalanced(cell):
        raise _refusal(cells, row, mark)
    digits = digits.replace(".", "").replace(",", ".") if mark == "," else digits.replace(",", "")
    value = float(f"{digits}e{int((match['exponent'] or 'e0')[1:]) - (2 if match['percent'] else 0)}")
    if not np.isfinite(value):
        raise CellError(row, f"{cell!r} is too large. Correct it")
    return -value if any(match[part] not in (None, "+") for part in ("open", "before", "inner", "after")) else value


def _is_unbalanced(cell: str) -> bool:
    return cell.count("(") != cell.count(")")


def _refusal(cells: Sequence[str], row: int, mark: str | None) -> CellError:
    """Advise a decimal mark only if it reads the whole column, and words only if `na_values` can list them."""
    if (cell := cells[row]) == UNSAVED_FORMULA:
        return CellError(row, FORMULA_HINT)
    if _is_unbalanced(cell) or not (marks := _possible_marks(cell)):
        words = list(dict.fromkeys([cell, *(c for c in cells[row:] if not (is_missing(c) or is_number(c)))]))
        if len(words) > _MOST_WORDS:
            return CellError(row, f"{cell!r} is not a number, nor are many others. Correct them")
        are_lists = any(all(map(is_number, word.split(","))) for word in words)
        return CellError(row, f"{cell!r} is not a number. Correct it", [] if are_lists else words)
    if mark is None:
        either = f"{given(decimal='.')} or {given(decimal=',')}"
        return CellError(row, f"{cell!r} may have a decimal mark or a thousands separator. Name the mark with {either}")
    problem = f"{cell!r} is not a number with the decimal mark {mark!r}. Correct it"
    if all(marks[0] in _possible_marks(other) for other in cells if is_number(other)):
        return CellError(row, f"{problem}, or add {given(decimal=marks[0])}")
    return CellError(row, problem)
