"""From a text file's bytes to rows of cells."""

import codecs
import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from . import zones
from .advice import given
from .limits import MAX_COLUMNS, check_shape
from .numbers import is_number, parse_numbers

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
PADDING = " \t\r\n\xa0\u202f\u200b\ufeff\x1a"
_COMMA = re.compile(r"(?<!\d),|,(?!\d)")
# A spreadsheet's #N/A, #DIV/0! or #### is a value, if a damaged one.
_COMMENT = re.compile(r"#(?!(?i:N/?A)\b|[A-Z/0]+[!?]$|##+$)")


@dataclass(frozen=True)
class Dialect:
    """The user's answers to what a file leaves open, and the part of it to read.

    `watched` are the names that a saved monitor knows the columns by.
    """

    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    na_values: tuple[str, ...] = ()
    long: str | None = None
    columns: str | None = None
    timezone: str | None = None
    from_: str | None = None
    until: str | None = None
    watched: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.timezone is not None:
            zones.check(self.timezone)

    @property
    def words(self) -> list[str]:
        """The entries of `na_values` that are not numbers. A comma between digits, as in <0,05, separates none."""
        entries = [part.strip() for entry in self.na_values for part in [entry, *_COMMA.split(entry)]]
        return [entry for entry in entries if not all(map(is_number, entry.split(",")))]

    @property
    def markers(self) -> set[str]:
        return {word.casefold() for word in self.words}

    def codes(self, mark: str | None) -> list[float]:
        """The numbers among `na_values`. Where the decimal `mark` is a comma, -99,9 is one number and no list."""
        entries = [part.strip() for entry in self.na_values for part in _COMMA.split(entry)]
        lists = [entry.replace(",", ".") if mark == "," and is_number(entry) else entry for entry in entries]
        cells = [cell for entry in lists if all(map(is_number, entry.split(","))) for cell in entry.split(",")]
        return parse_numbers(cells, ".").tolist()


@dataclass(frozen=True)
class Cells:
    """The rows that are not blank, with their line numbers. Only a text file has a `delimiter`, and its `text`."""

    rows: list[list[str]]
    lines: list[int]
    delimiter: str | None = None
    text: Sequence[str] = ()


def is_comment(cell: str) -> bool:
    return _COMMENT.match(cell) is not None


def split_text(text: str, dialect: Dialect) -> Cells:
    check_shape(n_lines := max(text.count("\n"), text.count("\r") - text.count("\r\r\n")), 0)
    lines = re.split(r"\r\r\n|\r\n|\r|\n", text)
    check_shape(0, max(line.count(mark) for line in lines[:300] for mark in ";\t|") + 1)
    if '="' in text:  # how exports keep a spreadsheet from changing a cell
        lines = [re.sub(r'(^|[,;\t])=(?=")', r"\1", line) for line in lines]
    if re.match(r"%( |$)|//", lines[0]):  # other marks for a comment
        lines = [re.sub(r"^(%(?= |$)|//)", "#", line) for line in lines]
    if "#" in text:  # a remark after a row's values, and a comment's quotes, which need not be paired
        lines = [re.sub(r'^(\s*[-+.\d][^"#]*)(?<![,;|])\s#\s.*', r"\1", line) for line in lines]
        lines = [line.replace('"', "") if line[:1] == "#" and line.count('"') % 2 else line for line in lines]
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
        delimiter = declared[1]
        lines[0] = ""
    else:
        sample = islice((line for line in lines if line.strip() and not is_comment(line.lstrip())), 300)
        delimiter = _delimiter(list(sample), dialect)
    width = max(len(line.split()) if delimiter == " " else line.count(delimiter) + 1 for line in lines[:300])
    check_shape(n_lines, width)
    bare = (line.replace("\t", " ").strip() for line in lines) if delimiter == " " else lines
    reader = csv.reader((line + "\n" for line in bare), delimiter=delimiter, skipinitialspace=True)
    try:
        return replace(collect((reader.line_num, row) for row in reader), delimiter=delimiter, text=lines)
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num} cannot be read ({error}). Look for an unclosed quote.") from None


def collect(numbered: Iterable[tuple[int, list[str]]]) -> Cells:
    cells = Cells([], [])
    for line, raw in numbered:
        if len(raw) > MAX_COLUMNS:
            check_shape(0, len(raw))
        row = [cell.strip(PADDING) for cell in raw]
        if any(row):
            cells.rows.append(row)
            cells.lines.append(line)
    return cells


def as_utf8(data: bytes, encoding: str | None) -> bytes:
    if encoding is None and data.isascii() and b"\0" not in data:
        return data
    return _decode(data, encoding).encode(errors="replace")


def _decode(data: bytes, encoding: str | None) -> str:
    start = data[:400]
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not (marked or encoding) and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    # A code page changes names and currency signs at most, never a number, so Western Windows is a safe guess.
    for name in [known] if (known := marked or encoding) else ["utf-8", "cp1252"]:
        try:
            text = data.decode(name)
        except LookupError:
            raise ValueError(f"{given(encoding=name)} is not a known encoding.") from None
        except UnicodeError:
            continue
        if "\0" not in text:
            return text
    raise ValueError(
        f"it is not a table, or its text is in another encoding. Name it, as in {given(encoding='cp1250')}."
    )


def _delimiter(lines: list[str], dialect: Dialect) -> str:
    """Tabs, semicolons and bars come first, since commas and spaces also occur inside numbers and dates."""
    bare = [re.sub(r'"[^"]*"', '""', line).strip(" ") for line in lines]
    body = [line for line in bare if re.search(r"\d", line)]

    def mostly(pattern: str) -> bool:
        return 2 * sum(re.search(pattern, line) is not None for line in body) > len(body)

    for delimiter, pattern in (("\t", r"[^\s,;]\ *\t+\ *[^\s,;]"), (";", ";"), ("|", r"\|")):
        if mostly(pattern):
            return " " if delimiter == "\t" and _is_spaced_too(bare) else delimiter
    if mostly(r"^[-+\u2212]?[\d.]+,\d+([eE][-+]?\d+)?\W*$"):  # one column with decimal commas, or two of integers?
        headed = bare[0] not in body and "," not in bare[0]
        if dialect.decimal == "," or (dialect.decimal is None and (headed or any(re.search(r",0\d", s) for s in body))):
            return ";"
    return " " if not mostly(",") and mostly(r'[\d"] +[-+.\d"]') and not mostly(r"^\d{1,3}( \d{3})+(\.\d*)?$") else ","


def _is_spaced_too(lines: list[str]) -> bool:
    """Some files mix spaces and tabs. Then the header and all rows have as many words, though not as many tabs."""
    first = next((i for i, line in enumerate(lines) if line[:1].isdecimal() and "\t" in line), 0)
    header, row = lines[first - 1], lines[first]
    if not first or len({len(line.split()) for line in lines[first - 1 : first + 20]}) > 1:
        return False
    spaced_numbers = re.fullmatch(r"[-+.\d\s]+", row) and re.search(r"\d +(?!\d{3}\b)[-\d]", row)
    return bool(spaced_numbers) or "\t" not in header
