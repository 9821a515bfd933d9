"""Which columns of numbers are series to use, unless the user chooses."""

import contextlib
import re
from collections.abc import Callable, Collection, Mapping

import numpy as np
import pandas as pd

from ..._types import Floats, Labels
from . import words
from .advice import given, named
from .choice import some
from .columns import NUMBER, SAMPLE_ROWS, Column
from .numbers import is_missing, is_number
from .series import Series

_ENOUGH_ROWS = 10  # to judge a column by its values alone
_MOST_CODES = 12  # different ones in a column of flags
_CLOSES = "using the closing prices ({}); choose others with {}"
NO_NUMBERS = "without numbers"
COUNTS = "that count time or rows"
CODES = "of station numbers, flags or other codes"


def default_columns(
    source: str, series: Mapping[str, Series], parse: Callable[[str], Floats]
) -> tuple[list[str], list[str]]:
    """Return the closes of a download that has highs and lows too, or else all series of numbers, and notes on that."""
    numeric = [name for name, each in series.items() if each.column.kind == NUMBER]
    if closes := _closing_prices(numeric):
        return closes, [_CLOSES.format(", ".join(closes), named("columns"))]
    reasons = {name: _why_text(each.column) for name, each in series.items() if each.column.kind != NUMBER}
    values = {}
    folded = set(map(words.fold, numeric))
    for name in numeric:
        if _lists_codes(name, series[name].column):
            reasons[name] = CODES
            continue
        with contextlib.suppress(ValueError):  # which is raised again if the column is used
            values[name] = parse(name)
            if reason := _why_no_series(name, values[name], series[name].index, folded):
                reasons[name] = reason
    if not (kept := [name for name in numeric if name not in reasons]):
        return numeric, [f"warning: it has only columns {reasons[name]}, so those were used" for name in numeric[:1]]
    for name in values:
        is_undated_count = reasons.get(name) == COUNTS and isinstance(series[name].index, pd.RangeIndex)
        if is_undated_count and len(values[name]) > 2 and _step_of(values[name]) < 0:
            raise ValueError(
                f"Column {name!r} of {source} counts down, so the newest row may come first. Put the oldest row "
                f"first, or if it is first already, add {given(columns=','.join(kept))}."
            )
    if closes := _close_of_bars({name: values[name] for name in kept[:6] if name in values}):
        return closes, [_CLOSES.format(closes[0], named("columns"))]
    groups = {reason: [name for name in series if reasons.get(name) == reason] for reason in set(reasons.values())}
    return kept, [f"left out the columns {reason} ({some(groups[reason], 40)})" for reason in sorted(groups)]


def _lists_codes(name: str, column: Column) -> bool:
    """A column of flags may have several in a cell, as in 2,5,8, and these would pass for decimals or damage."""
    if not (words.IDENTIFIER.fullmatch(words.fold(name)) and any(re.search(r"\d,\w", text) for text in column.texts)):
        return False
    texts = {text for text in column.texts if not is_missing(text)}
    return len(texts) <= min(_MOST_CODES, len(column.cells) / 2) or not all(map(is_number, texts))


def _why_text(column: Column) -> str:
    """Numbers may stand among a few words, such as Ice for most of a winter."""
    texts = set(column.written)
    marks = sorted(text for text in texts if not (is_missing(text) or is_number(text)))
    has_numbers = 0 < len(marks) <= 3 < len(texts) - len(marks)
    return f"that are mostly text, unless you add {given(na_values=marks)}" if has_numbers else NO_NUMBERS


def _closing_prices(names: list[str]) -> list[str]:
    """The closes of a download that names highs and lows too."""
    folded = {name: words.fold(name) for name in names}
    if all(any(map(pattern.search, folded.values())) for pattern in (words.HIGH, words.LOW)):
        for pattern in words.CLOSES:
            if closes := [name for name in names if re.search(pattern, folded[name])]:
                return closes
    return []


def _close_of_bars(series: Mapping[str, Floats]) -> list[str]:
    """Under any names, four neighbours are bars if two enclose the others, of which one opens where the other closed."""
    names = list(series)
    for four in (names[start : start + 4] for start in range(min(3, len(names) - 3))):
        if len({len(series[name]) for name in four}) > 1:
            break
        bars = np.column_stack([series[name][:SAMPLE_ROWS] for name in four])
        bars = bars[(bars > 0).all(axis=1)]
        if len(bars) < _ENOUGH_ROWS:
            continue
        low, *inner, high = bars.mean(axis=0).argsort()
        if np.mean((bars[:, high] == bars.max(axis=1)) & (bars[:, low] == bars.min(axis=1))) > 0.95:
            for opening, close in (inner, inner[::-1]):
                overnight = abs(bars[1:, opening] - bars[:-1, close]).mean()
                moves = abs(np.diff(bars[:, close])).mean()
                if overnight < 0.7 * moves and (bars[:, high] - bars[:, low]).mean() < 10 * moves:
                    return [four[close]]
    return []


def _why_no_series(name: str, values: Floats, index: Labels, names: Collection[str]) -> str | None:
    """Say what a column is, if it is no series. A flag may be named after one of the others' folded `names`."""
    known = values[~np.isnan(values)]
    folded = words.fold(name)
    if not len(known):
        return NO_NUMBERS
    head = known[:SAMPLE_ROWS]
    is_whole = bool((head == head.round()).all())
    is_constant = bool((head == head[0]).all() and (known == head[0]).all())
    if is_whole and any(words.names_part(name, part, surely=True) for part in words.PARTS):
        return COUNTS
    is_flag = words.IDENTIFIER.fullmatch(folded) or (folded[:1] == "q" and folded[1:].strip() in names)
    if (
        (is_flag and is_whole and len(pd.unique(known)) <= _MOST_CODES)
        or (is_constant and words.POSITION.fullmatch(folded))
        or (is_constant and is_whole and head[0] >= 10 and len(known) >= 2 * _ENOUGH_ROWS)
    ):
        return CODES
    if len(known) < _ENOUGH_ROWS or is_constant:
        return None
    follows = (is_whole or (head[1:] > head[:-1]).mean() > 0.9) and _follows(values, index)
    return COUNTS if follows or (_step_of(head) and _step_of(known)) else None


def _step_of(values: Floats) -> float:
    """The step of a count, which most rows share whatever weekends, gaps and new cycles do to the others, or else 0."""
    with np.errstate(all="ignore"):
        steps = np.diff(values)
        step = np.partition(steps, len(steps) // 2)[len(steps) // 2]
        is_count = np.mean(abs(steps - step) <= 1e-3 * abs(step)) >= 0.6 and np.mean(steps * step > 0) >= 0.75
    return float(step) if is_count else 0.0


def is_volume(name: str, values: Floats) -> bool:
    folded = words.fold(name)  # "Vol" alone may be a volatility
    return bool(words.VOLUME.search(folded) or ("vol" in folded.split() and not (values[:SAMPLE_ROWS] % 1 > 0).any()))


def _follows(values: Floats, index: Labels) -> bool:
    """The column repeats a part of the date, or the whole of it as a decimal year, a stamp or compact digits."""
    step = 1 + len(values) // 500
    values = values[::step]
    times = index[::step]
    if not isinstance(times, pd.DatetimeIndex) or not (values >= 0).all():
        return False
    if (values % 1 == 0).all():
        parts = [times.year, times.quarter, times.month, times.day, times.day_of_year, times.hour, times.minute]
        if any(np.array_equal(values, part) for part in [*parts, 100 * times.year + times.month]):
            return True
    years = (times.tz_localize(None).to_numpy() - np.datetime64("1970")) / np.timedelta64(31_556_952, "s")
    scales = [(values - 1970), *(values / (31_556_952 * unit) for unit in (1, 1e3, 1e6))]
    return any(abs(scaled - years).max() < 0.09 and np.ptp(scaled) > np.ptp(years) / 2 for scaled in scales)
