"""Joining the chosen series and checking their values. Each refusal ends in advice that works when followed."""

import argparse
import shlex
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from .._labels import join_words
from .._table import convert, counted
from .._types import Bools, Ints
from ..files.reading import Sheet
from ..files.reading.choice import some
from ..files.reading.numbers import na_option
from ..margins.structure.wandering import wandering_columns

_MOST_LISTED = 200


class Selection:
    """The chosen series side by side. `origins` has the sheet and column behind each name, and `say` takes the notes."""

    def __init__(
        self, origins: dict[str, tuple[Sheet, str]], arguments: argparse.Namespace, say: Callable[[str], None]
    ) -> None:
        self._origins = origins
        self._arguments = arguments
        self._say = say
        series = {name: sheet.series(column) for name, (sheet, column) in origins.items()}
        self._indexes = {name: index for name, (_, index) in series.items()}
        indexes = list({id(index): index for index in self._indexes.values()}.values())
        if len({getattr(index, "tz", None) is None for index in indexes}) > 1:
            raise ValueError("The series cannot be joined: some have times with a zone, and some without.")
        if len(indexes) == 1:
            table = np.array([values for values, _ in series.values()]).T
            self._frame = pd.DataFrame(table, indexes[0], list(series), copy=False)
        else:
            self._frame = pd.concat({name: pd.Series(*each) for name, each in series.items()}, axis=1, sort=True)

    def cleaned(self, gaps: bool) -> pd.DataFrame:
        """Return the complete rows, or with `gaps` all that have a value, unless --drop-missing was given."""
        arguments = self._arguments
        codes = self._note_codes()
        if not gaps:
            self._drop_unpaired_dates()
        missing = np.isnan(self._frame.to_numpy())
        has_gaps = bool(missing.any())
        if has_gaps and not (gaps or arguments.drop_missing):
            remedy = self._sparse_columns(missing) or "Fill the gaps, or add --drop-missing to drop those rows."
            remedy += " `copulashift explain` takes gaps as they are." * (getattr(arguments, "command", "") == "test")
            self._refuse(missing, "missing value", f"Missing values are written as {codes}. " * bool(codes) + remedy)
        if arguments.prices and (impossible := self._frame.to_numpy() <= 0).any():
            self._refuse(impossible, "non-positive price", self._price_remedy(impossible, missing, gaps))
        if not has_gaps:
            return self._frame
        complete = self._frame.dropna(how="any" if arguments.drop_missing else "all")
        advice = self._sparse_columns(missing) if arguments.drop_missing and not self._continues() else ""
        if advice and complete.empty:
            raise ValueError(advice)
        if n_dropped := len(missing) - len(complete):
            self._say(f"dropped {n_dropped:,} of {counted(len(missing), 'row')} for missing values")
        if advice:
            self._say(f"warning: {advice}")
        return complete

    def _continues(self) -> bool:
        """A running monitor may get a batch without any complete row, and cannot change its columns."""
        state = getattr(self._arguments, "state", None)
        return any(sheet.n_context for sheet, _ in self._origins.values()) or bool(state and Path(state).exists())

    def _note_codes(self) -> str:
        found: dict[str, list[str]] = {}
        for name, (sheet, column) in self._origins.items():
            for code in sheet.codes(column):
                found.setdefault(f"{code:.15g}", []).append(name)
        for text, names in found.items():
            self._say(f"took {text} for a missing value in {some(names)}; if it is data, add --na-values none")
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
            return "No row has a value. Choose other columns with --columns."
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
        return f"{text} To use the fuller columns, add {self._columns_option(kept)} --drop-missing."

    def _other_clocks(self, missing: Bools) -> str:
        index = self._frame.index
        if isinstance(index, pd.DatetimeIndex):
            first, second = (index[~gaps].normalize() for gaps in missing.T)
            if first.isin(second).mean() > 0.5:
                return " They have the same days at different times: to use both, put each day's values on one date."
        return ""

    def _price_remedy(self, impossible: Bools, missing: Bools, gaps: bool) -> str:
        values = self._frame.to_numpy()
        no_prices = (values < 0).sum(axis=0) > np.maximum(0.1 * (~missing).sum(axis=0), 2)
        no_prices |= impossible.sum(axis=0) > 0.5 * (~missing).sum(axis=0)
        if no_prices.any() and wandering_columns(convert(self._frame.loc[:, no_prices], "FILE")):
            return "Levels that can be negative, such as yields, have no returns. Use --diff in place of --prices."
        if no_prices.all():
            return "If the columns are returns already, leave out --prices."
        if no_prices.any() or len(found := np.unique(values[impossible])) > 20:
            others = np.flatnonzero(~impossible.any(axis=0))
            choice = f"Choose the prices with {self._columns_option(others)}" if len(others) else "Correct them"
            return f"{choice}. If the columns are returns already, leave out --prices."
        skip = na_option(repr(float(value)).removesuffix(".0") for value in found) + " --drop-missing" * (not gaps)
        return f"A return needs positive prices. Correct the file, or skip such cells with {skip}."

    def _columns_option(self, positions: Ints) -> str:
        names = [self._frame.columns[position] for position in positions]
        fields = next(iter(self._origins.values()))[0].fields
        if len(names) > _MOST_LISTED or len(fields) > 1:
            return "--columns and their names"
        return f"--columns {shlex.quote(','.join([*fields, *names]))}"
