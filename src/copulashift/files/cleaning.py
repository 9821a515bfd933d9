"""Joining the chosen series and checking their values. Each refusal ends in advice that works when followed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._labels import join_words
from .._table import convert, counted
from .._types import Bools, Floats, Labels
from ..margins.structure.wandering import wandering_columns
from .reading import Sheet
from .reading.advice import given, named
from .reading.choice import some
from .reading.series import PlacedError

_MOST_LISTED = 200
_FEW_LOST = 0.1  # a share of the rows


@dataclass(frozen=True)
class Use:
    """What the series are for. `say` takes the notes."""

    say: Callable[[str], None]
    prices: bool = False
    drop_missing: bool = False
    gaps: bool = False  # the method takes them
    is_running: bool = False  # a monitor, which may get a batch without a complete row, and cannot change its columns
    command: str = ""


class Selection:
    """The chosen series side by side. `origins` has the sheet and column behind each name."""

    def __init__(self, origins: dict[str, tuple[Sheet, str]], use: Use) -> None:
        self._origins = origins
        self._use = use
        self._say = use.say
        series = self._parsed()
        self._indexes = {name: index for name, (_, index) in series.items()}
        indexes = list({id(index): index for index in self._indexes.values()}.values())
        if len({getattr(index, "tz", None) is None for index in indexes}) > 1:
            raise ValueError(
                "The series cannot be joined: some have times with a zone, and some without. "
                f"Name the zone of those, as with {given(timezone='UTC')}."
            )
        if len(indexes) == 1:
            table = np.array([values for values, _ in series.values()]).T
            self._frame = pd.DataFrame(table, indexes[0], list(series), copy=False)
        else:
            self._frame = pd.concat({name: pd.Series(*each) for name, each in series.items()}, axis=1, sort=True)

    def cleaned(self) -> pd.DataFrame:
        """Return the complete rows, or for a method that takes gaps all that have a value, unless told to drop them."""
        use = self._use
        codes = self._note_codes()
        self._note_flags()
        if not use.gaps or use.command == "var":  # a portfolio has a return only where all its series have one
            self._drop_unpaired_dates()
        missing = np.isnan(self._frame.to_numpy())
        has_gaps = bool(missing.any())
        if has_gaps and not (use.gaps or use.drop_missing):
            written = f"Missing values are written as {codes}. " if codes else ""
            remedy = self._sparse_columns(missing) or self._gap_remedy(missing)
            if use.command == "test":
                remedy += " `copulashift explain` takes gaps as they are."
            self._refuse(missing, "missing value", written + remedy)
        if use.prices and (impossible := self._frame.to_numpy() <= 0).any():
            self._refuse(impossible, "non-positive price", self._price_remedy(impossible, missing))
        if not has_gaps:
            return self._frame
        complete = self._frame.dropna(how="any" if use.drop_missing else "all")
        advice = self._sparse_columns(missing) if use.drop_missing and not use.is_running else ""
        if advice and complete.empty:
            raise ValueError(advice)
        if n_dropped := len(missing) - len(complete):
            self._say(f"dropped {n_dropped:,} of {counted(len(missing), 'row')} for missing values")
        if advice:
            self._say(f"warning: {advice}")
        return complete

    def _parsed(self) -> dict[str, tuple[Floats, Labels]]:
        series = {}
        errors = []
        for name, (sheet, column) in self._origins.items():
            try:
                series[name] = sheet.series(column)
            except PlacedError as error:
                errors.append(error)
        if not errors:
            return series
        remedies = [str(errors[0])]
        if errors[0].words:
            words = list(dict.fromkeys(word for error in errors for word in error.words))
            remedies.append(f"Or mark it as missing with {self._skipping(words)}.")
        if series and not (self._use.is_running or (errors[0].words and self._use.gaps)):
            remedies.append(f"To keep all rows of the other columns, add {self._choosing(list(series))}.")
        raise ValueError(" ".join(remedies))

    def _skipping(self, words: list[str]) -> str:
        return given(na_values=words) if self._use.gaps else given(na_values=words, drop_missing=True)

    def _gap_remedy(self, missing: Bools) -> str:
        lost = int(missing.any(axis=1).sum())
        remedy = f"Fill the gaps, or add {given(drop_missing=True)} to drop {counted(lost, 'row')}."
        whole = self._without(missing)
        if whole and lost > _FEW_LOST * len(missing) and not self._use.is_running:
            remedy += f" To keep all rows of the other columns, add {self._choosing(whole)}."
        return remedy

    def _note_flags(self) -> None:
        found = {name: flags for name, (sheet, column) in self._origins.items() if (flags := sheet.flags(column))}
        if marks := [mark for flags in found.values() for mark in flags]:
            kinds = join_words(list(map(repr, dict.fromkeys(marks))))
            self._say(f"took {kinds} off {counted(len(marks), 'value')} of {some(list(found))}")

    def _note_codes(self) -> str:
        found: dict[str, list[str]] = {}
        for name, (sheet, column) in self._origins.items():
            for code in sheet.codes(column):
                found.setdefault(f"{code:.15g}", []).append(name)
        for text, names in found.items():
            self._say(f"took {text} for a missing value in {some(names)}; if it is data, add {given(na_values='none')}")
        return join_words(list(found)) if found else ""

    def _drop_unpaired_dates(self) -> None:
        """Series that come with their own dates are joined on those that they share."""
        own = [self._indexes[name] for name, (sheet, _) in self._origins.items() if sheet.is_paired]
        if own:
            shared = np.logical_and.reduce([self._frame.index.isin(index) for index in own])
            if 0.5 <= shared.mean() < 1:
                self._say(f"dropped {counted(int((~shared).sum()), 'date')} that not all series have")
                self._frame = self._frame[shared]

    def _refuse(self, bad: Bools, noun: str, remedy: str) -> None:
        row, position = divmod(int(bad.argmax()), bad.shape[1])
        name = self._frame.columns[position]
        count = int(bad.sum())
        sheet, column = self._origins[name]
        raise ValueError(
            f"Found {counted(count, noun)}, {'the first ' if count > 1 else ''}in column {name!r} of {sheet.source} "
            f"at {sheet.describe(self._frame.index[row], column)}. {remedy}"
        )

    def _sparse_columns(self, missing: Bools) -> str:
        """If most rows with a value are incomplete, name the columns to blame, and those to use instead."""
        known = ~missing[~missing.all(axis=1)]
        n_complete = int(known.all(axis=1).sum())
        if not len(known):
            return f"No row has a value. Choose other columns with {named('columns')}."
        if 2 * n_complete > len(known) or (n_complete and len(known) < 10):
            return ""
        order = np.argsort(-known.sum(axis=0), kind="stable")
        left = np.logical_and.accumulate(known[:, order], axis=1).sum(axis=0)
        n_kept = max(1, int((2 * left > len(known)).sum()))
        kept = np.sort(order[:n_kept])
        sparse = order[n_kept:][::-1]
        names = list(self._frame.columns)
        counts = some([f"{names[c]!r} has {counted(int(known[:, c].sum()), 'value')}" for c in sparse])
        text = f"Only {n_complete:,} of {counted(len(known), 'row')} are complete: {counts}."
        for c in sparse[:20] if n_complete == 0 else ():
            if known[:, c].any() and len(apart := np.flatnonzero(~known[known[:, c]].any(axis=0) & known.any(axis=0))):
                pair = sorted([c, apart[0]])
                text = f"The columns {names[pair[0]]!r} and {names[pair[1]]!r} share no row."
                text += self._other_clocks(missing[:, pair])
                break
        return f"{text} To use the fuller columns, add {self._choosing([names[c] for c in kept], drop_missing=True)}."

    def _other_clocks(self, missing: Bools) -> str:
        index = self._frame.index
        if isinstance(index, pd.DatetimeIndex):
            first, second = (index[~gaps].normalize() for gaps in missing.T)
            if first.isin(second).mean() > 0.5:
                return " They have the same days at different times: to use both, put each day's values on one date."
        return ""

    def _price_remedy(self, impossible: Bools, missing: Bools) -> str:
        values = self._frame.to_numpy()
        below_zero = self._frame.drop(columns=self._without(values < 0))
        if len(np.unique(values[values < 0])) > 2 and wandering_columns(convert(below_zero, "FILE")):  # so not codes
            swap = f"Use {given(diff=True)} in place of {named('prices')}."
            return f"Levels that can be negative, such as yields, have no returns. {swap}"
        no_prices = (values < 0).sum(axis=0) > np.maximum(0.1 * (~missing).sum(axis=0), 2)
        no_prices |= impossible.sum(axis=0) > 0.5 * (~missing).sum(axis=0)
        returns = f"If the columns are returns already, leave out {named('prices')}."
        if no_prices.all():
            return returns
        if no_prices.any() or len(found := np.unique(values[impossible])) > 20:
            others = self._without(impossible)
            return (
                f"Choose the prices with {self._choosing(others)}. {returns}" if others else f"Correct them. {returns}"
            )
        skip = self._skipping([repr(float(value)).removesuffix(".0") for value in found])
        return f"A return needs positive prices. Correct the file, or skip such cells with {skip}."

    def _without(self, cells: Bools) -> list[str]:
        """The columns that have none of these cells."""
        return [name for name, column in zip(self._frame.columns, cells.T, strict=True) if not column.any()]

    def _choosing(self, names: list[str], **more: Any) -> str:
        fields = next(iter(self._origins.values()))[0].fields
        if len(names) > _MOST_LISTED or len(fields) > 1:
            return f"{named('columns')} and their names {given(**more)}".strip()
        return given(columns=",".join([*fields, *names]), **more)
