"""An explanation in words."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._labels import format_label, join_words, name_of
from ..._table import counted
from ...margins.structure.checks import ALLOWED, DOUBTFUL, some_names
from ..effects import from_to
from .context import KINDS
from .descriptions import group_words
from .events import is_slight
from .kinds.tails import WORST
from .periods import LEVEL

if TYPE_CHECKING:
    from .result import Explanation

_LISTED = 3
_LISTED_DRIFTS, _LISTED_SPELLS, _NAMED_SPELLS = 6, 6, 20
_QUANTITIES = {
    "level": "mean",
    "spread": "standard deviation",
    "dependence": "rank correlation",
    "slope": "rise per row",
    "season": "amplitude",
    "autocorrelation": "correlation with the row before",
}
_REGIME_FIGURES = {
    "correlation": ("Correlation", "z.2f"),
    "volatility": ("Volatility", ".3g"),
    "var": (f"{LEVEL:.0%} value-at-risk", ".3g"),
    "expected_shortfall": ("Expected shortfall", ".3g"),
    "diversification": ("Diversification", ".2f"),
}
_WORTH_SAYING = ("gaps", "trend", "season", "stale", "wild", "clustering")


class Wording:
    def __init__(self, result: "Explanation") -> None:
        self._result = result
        self._d = len(result.columns)
        self._is_numbered = result._table.labels.equals(pd.RangeIndex(result.n_obs))

    def summary(self) -> str:
        lines = [self.headline()]
        for number, (first, *others) in enumerate(self.breaks(), 1):
            lines += [f"{number}. {first}", *(f"   {other}" for other in others)]
        for lead, sentences in self.sections():
            lines += [f"{lead}:", *(f"  {sentence}" for sentence in sentences)]
        return "\n".join(lines)

    def headline(self) -> str:
        result, d = self._result, self._d
        is_short = d == 1 or (d <= 4 and isinstance(result.columns[0], str))
        series = some_names(result.columns, d) if is_short else f"{d:,} series"
        level = f"{100 * result.alpha:.3g}%"
        if result.locations:
            found = counted(len(result.locations), "break")
            verdict = f"Found {found} in {series}, with at most a {level} chance of any false one."
        elif len(result.drifts):
            verdict = f"{self._what_drifts(series)} Found no break beyond that, at the {level} level."
        else:
            main = [kind for kind in result._kinds if kind in KINDS[:3]]
            kinds = " or ".join(join_words(main if len(main) == 2 + (d > 1) else result._kinds).rsplit(" and ", 1))
            verdict = f"Found no break in the {kinds} of {series}, at the {level} level."
        if not result._prices:
            return verdict
        advice = "add --prices to the command, or in Python pass np.log(x).diff()"
        return f"{verdict} The level of {some_names(result._prices, d)} wanders like a price. For prices, {advice}."

    def breaks(self) -> list[list[str]]:
        """For each break, a sentence on each kind of effect. The first also has the date."""
        result = self._result
        found = []
        for row in result.breaks.to_dict("records"):
            effects = result.effects[result.effects["location"] == row["location"]]
            first, *others = (self._sentence(str(kind), rows) for kind, rows in effects.groupby("kind", sort=False))
            evidence = "p < 0.001" if row["pvalue"] < 0.001 else f"p = {row['pvalue']:.2g}"
            found.append([f"{self._when(row)} ({evidence}), {first}", *map(_capital, others)])
        return found

    def sections(self, with_regimes: bool = True) -> list[tuple[str, list[str]]]:
        """What follows the breaks: those of its headings that have any sentences."""
        result = self._result
        checks = result.checks._checks
        allowed = [check.finding for check in checks if check.status == ALLOWED and check.name in _WORTH_SAYING]
        if result._differenced and self._d > 1:
            names = some_names(result._differenced, self._d)
            allowed.append(f"The spread and the dependence of {names} are those of the changes from row to row.")
        if result.left_out:
            allowed.append(f"Left out {some_names(result.left_out)}: constant or empty.")
        sections = {
            "Drift (described, not tested)": self._drifts(),
            "Largest moves (described, not tested)": [self._move(move) for move in _rows(result.moves)],
            "Turbulent spells (described, not tested)": self._spells(),
            "Regimes (described, not tested)": self._regimes() if with_regimes else [],
            "Trends, with 95% intervals": self._trends(),
            "Allowed for": allowed,
            "Take care": [check.finding for check in checks if check.status == DOUBTFUL],
        }
        return [(lead, sentences) for lead, sentences in sections.items() if sentences]

    def _what_drifts(self, series: str) -> str:
        drifts = self._result.drifts
        first = _rows(drifts)[0]
        if drifts["kind"].nunique() == 1 and (len(drifts) == 1 or first.series is None):
            return self._drift(first, series)
        parts = [
            "the dependence" if kind == "dependence" else f"the {kind} of {some_names(list(rows['series']), self._d)}"
            for kind, rows in drifts.groupby("kind", sort=False)
        ]
        return _capital(f"{join_words(parts)} {'drifts' if len(parts) == 1 else 'drift'}.")

    def _drifts(self) -> list[str]:
        """A few of each kind; of the pairs, only the widest beside the average. The headline may have had the first."""
        sentences = []
        for kind, rows in self._result.drifts.groupby("kind", sort=False):
            count = _LISTED_DRIFTS
            if kind == "dependence":
                count = min(max(int((~rows["other"].isin(self._result.columns)).sum()), 2), _LISTED_DRIFTS + 1)
            sentences += [self._drift(row, f"{self._d:,} series") for row in _rows(rows.head(count))]
            if kind != "dependence" and len(rows) > count:
                sentences.append(f"The {kind} of {len(rows) - count:,} more series drifts too.")
        opening = sentences[0].partition(" drifts ")[2] if sentences else ""
        return sentences[1:] if opening and opening in self.headline() else sentences

    def _drift(self, row: Any, everything: str) -> str:
        is_pair = row.kind == "dependence"
        low, high = from_to(row.low, row.high, is_pair).split(" to ")
        latest = from_to(row.low, row.high, is_pair, row.latest).rpartition(" to ")[2]
        if row.series is None:
            subject = f"mean rank correlation of {everything}"
        elif self._is_group(row):
            subject = f"mean rank correlation {self._subject(row)}"
        elif row.kind == "spread":
            subject = f"{self._quantity('spread', [row.series])} of {self._subject(row)}"
        else:
            subject = f"{'rank correlation' if is_pair else 'level'} of {self._subject(row)}"
        extremes = f"{low} ({self._label(row.low_label)}) and {high} ({self._label(row.high_label)})"
        return f"The {subject} drifts between {extremes}, and ends at {latest}."

    def _move(self, move: Any) -> str:
        verb = "rose" if move.after > move.before else "fell"
        values = from_to(move.before, move.after, move.kind == "dependence")
        around = f"Between {self._label(move.start_label)} and {self._label(move.stop_label)}"
        named = [name_of(name) for name in move.most]
        if move.series is None:
            most = (
                f", most of all {'for ' if move.most[0] in self._result.columns else ''}{join_words(named)}"
                if named
                else ""
            )
            return f"{around}, the {'mean ' if self._d > 2 else ''}rank correlation {verb} from {values}{most}."
        if move.kind == "dependence":
            whose = "its" if len(named) == 1 else f"{named[0]}'s"
            return (
                f"{around}, {join_words(named)} parted from the rest: {whose} mean rank correlation fell from {values}."
            )
        others = f", and {join_words(named[1:])} moved too" if len(named) > 1 else ""
        return f"{around}, the level of {self._subject(move)} {verb} from {values}{others}."

    def _spells(self) -> list[str]:
        """The largest get a sentence each, and the others their first dates."""
        spells = self._result.spells
        largest = spells.nlargest(_LISTED_SPELLS, "ratio").sort_index()
        sentences = []
        for spell in _rows(largest):
            end = "the last row" if spell.stop == self._result.n_obs else self._label(spell.stop_label)
            peak = f"up to {spell.ratio:.1f} times the usual volatility, {self._on(spell.peak_label)}"
            sentences.append(f"From {self._label(spell.start_label)} to {end}: {peak}.")
        if len(rest := spells.drop(largest.index)):
            named = rest.nlargest(_NAMED_SPELLS, "ratio").sort_index()
            starts = [f"{self._label(spell.start_label)} ({spell.ratio:.1f})" for spell in _rows(named)]
            more = [f"{len(rest) - len(named):,} more"] if len(rest) > len(named) else []
            sentences.append(f"Smaller ones began with {join_words(starts + more)}.")
        return sentences

    def regime_cells(self) -> list[list[str]]:
        """The table of regimes as text, with its header first."""
        regimes = self._result.regimes
        columns = {
            "Regime": [str(number) for number in range(1, len(regimes) + 1)],
            "From": [self._label(label) for label in regimes["start_label"]],
            "To": [self._label(self._result._table.labels[stop - 1]) for stop in regimes["stop"]],
            "Starts at a break": ["yes" if flag else "no" for flag in regimes["is_break"]],
        }
        for name, (title, form) in _REGIME_FIGURES.items():
            if name in regimes and regimes[name].notna().any():
                columns[title] = [format(value, form) if value == value else "unknown" for value in regimes[name]]
        return [list(columns), *map(list, zip(*columns.values(), strict=True))]

    def risk_move(self) -> list[str]:
        if not (move := self._result.risk_move):
            return []
        return [
            f"The portfolio's {LEVEL:.0%} value-at-risk moved most {self._on(move['label'])}, from "
            f"{from_to(move['before'], move['after'])}: {move['from_volatility']:+.3g} from the volatilities, and "
            f"{move['from_dependence']:+.3g} from the dependence."
        ]

    def _regimes(self) -> list[str]:
        """They add nothing if they are just the periods between the breaks, and there is no portfolio."""
        regimes = self._result.regimes
        if regimes["is_break"][1:].all() and "var" not in regimes:
            return []
        header, *rows = self.regime_cells()
        sentences = []
        for _, first, last, is_break, *figures in rows:
            told = ", ".join(f"{title.lower()} {figure}" for title, figure in zip(header[4:], figures, strict=True))
            sentences.append(f"{_capital(first)}{' (a break)' if is_break == 'yes' else ''} to {last}: {told}.")
        return sentences + self.risk_move()

    def _trends(self) -> list[str]:
        trends = self._result.trends
        sentences = []
        for row in _rows(trends.head(_LISTED_DRIFTS)):
            is_whole = row.stop - row.start == self._result.n_obs
            when = "" if is_whole else f" from {self._label(row.start_label)} to {self._label(row.stop_label)}"
            bounds = from_to(row.low, row.high)
            slope = from_to(row.low, row.high, last=row.slope).rpartition(" to ")[2]
            sentences.append(f"The slope of {self._subject(row)}{when} is {slope} a row ({bounds}).")
        return sentences + [f"There are {len(trends) - _LISTED_DRIFTS:,} more."][: max(len(trends) - _LISTED_DRIFTS, 0)]

    def _label(self, label: Any) -> str:
        return f"row {format_label(label)}" if self._is_numbered else format_label(label)

    def _on(self, label: Any) -> str:
        text = self._label(label)
        day = len("2000-01-01")
        return f"{'at' if self._is_numbered or len(text) > day else 'on' if len(text) == day else 'in'} {text}"

    def _when(self, row: dict[Any, Any]) -> str:
        earliest, latest = self._label(row["earliest_label"]), self._label(row["latest_label"])
        if earliest == latest:
            return _capital(self._on(row["label"]))
        return f"Between {earliest} and {latest}, most likely {self._on(row['label'])}"

    def _is_group(self, row: Any) -> bool:
        return any(name not in (None, *self._result.columns) for name in (row.series, getattr(row, "other", None)))

    def _subject(self, row: Any) -> str:
        if self._is_group(row):
            return str(row.series) if row.other is None else group_words(row.series, row.other)
        if getattr(row, "other", None) is not None:
            return f"{name_of(row.series)} with {name_of(row.other)}"
        return some_names([row.series], self._d)

    def _quantity(self, kind: str, names: Any) -> str:
        if kind == "spread" and len(names) and all(name in self._result._differenced for name in names):
            return "standard deviation of the changes"
        return _QUANTITIES[kind]

    def _sentence(self, kind: str, rows: pd.DataFrame) -> str:
        """One kind of effect at one break: that of all series, if any, and then the few largest."""
        if kind == "tails":
            return self._tails(rows)
        is_pair = kind == "dependence"
        if not (slight := is_slight(rows)).all():
            rows = rows[~slight]
        in_groups = np.array([self._is_group(row) for row in _rows(rows)])
        overall, single = rows[rows["series"].isna()], rows[rows["series"].notna() & ~in_groups]
        if in_groups.any():
            return self._of_groups(kind, rows[in_groups], overall)
        quantity = self._quantity(kind, single["series"])
        if is_pair:
            single = single.iloc[(-abs(single["after"] - single["before"]).fillna(0)).argsort(kind="stable")]

        def values(row: Any) -> str:
            return from_to(row.before, row.after, is_pair or kind == "autocorrelation")

        listed = [f"{self._subject(row)} ({values(row)})" for row in _rows(single.head(_LISTED))]
        if (more := len(single) - _LISTED) > 0:
            listed.append(counted(more, "more pair") if is_pair else f"{more:,} more")
        if len(overall):
            row = _rows(overall)[0]
            verb = _verb(overall)
            whole = f"the dependence {verb}: mean" if is_pair else f"the {kind} {verb} across the series: average"
            lead = ", most of all for " if _verb(single) == verb else "; single changes: "
            return f"{whole} {quantity} {values(row)}{lead + join_words(listed) if listed else ''}."
        row = _rows(single)[0]
        if self._d == 1 + is_pair:
            return f"the {kind} {_verb(single)}: {quantity} {values(row)}."
        if single["pvalue"].min() > self._result.alpha:
            noun = "pair" if is_pair else "series"
            clearest = f"{self._subject(row)}: {quantity} {values(row)}"
            return f"the {kind} changed. No one {noun} is sure; the clearest is {clearest}."
        if len(single) == 1:
            return f"the {kind} of {self._subject(row)} {_verb(single)}: {quantity} {values(row)}."
        count = counted(len(single), "pair") if is_pair else f"{len(single):,} series"
        return f"the {kind} of {count} {_verb(single)}: {quantity} of {join_words(listed)}."

    def _of_groups(self, kind: str, groups: pd.DataFrame, overall: pd.DataFrame) -> str:
        """Groups lead, and stand for their single series and pairs."""
        is_pair = kind == "dependence"
        groups = groups.iloc[(-abs(groups["after"] - groups["before"]).fillna(0)).argsort(kind="stable")]
        first, *others = _rows(groups)
        place = self._subject(first) if is_pair else f"in {self._subject(first)}"
        quantity = f"{'mean' if is_pair else 'average'} {_QUANTITIES[kind]}"
        listed = [f"{self._subject(row)} ({from_to(row.before, row.after, is_pair)})" for row in others[:_LISTED]]
        listed += [f"overall ({from_to(row.before, row.after, is_pair)})" for row in _rows(overall)]
        also = f"; also {join_words(listed)}" if listed else ""
        return (
            f"the {kind} {_verb(groups[:1])} {place}: {quantity} {from_to(first.before, first.after, is_pair)}{also}."
        )

    def _tails(self, rows: pd.DataFrame) -> str:
        ends = {"lower": "worst", "upper": "best"}
        chances = [
            f"in its {ends[str(row.tail)]} {WORST:.0%} when another is went from {from_to(row.before, row.after, True)}"
            for row in _rows(rows)
        ]
        which = "both tails" if len(rows) == 2 else f"the {rows['tail'].iloc[0]} tail"
        return f"{which} changed: the chance that one series is {', and '.join(chances)}."


def _rows(frame: pd.DataFrame) -> list[Any]:
    return list(frame.itertuples())


def _verb(rows: pd.DataFrame) -> str:
    changes = rows["after"] - rows["before"]
    return "rose" if (changes > 0).all() else "fell" if (changes < 0).all() else "changed"


def _capital(sentence: str) -> str:
    return sentence[0].upper() + sentence[1:]
