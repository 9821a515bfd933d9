"""What the searches behind `explain` have in common. Each finds its own breaks, and says what changed at them."""

from collections.abc import Hashable
from typing import Protocol

import numpy as np
import pandas as pd

from ..._types import Bools
from ..engines.panel import Attribution
from ..engines.permutations import fixed_draws
from ..measures import common_means
from .splitting import Break

COLUMNS = ["kind", "series", "other", "before", "after", "pvalue"]
# The average is tested without the entries that are named already, unless they are so large a share of all.
_MOST_NAMED = {"level": 0.75, "spread": 0.75, "dependence": 0.25}


class Stage(Protocol):
    """`share` is its part of the overall level, and `subject` what it searches."""

    share: float
    subject: str

    def breaks(self, alpha: float) -> list[Break]: ...

    def settle(self, found: list[Break], location: int) -> None:
        """Learn that these breaks are reported at `location`. All are settled before any effect is asked for."""

    def effects(self, found: list[Break], location: int, alpha: float, n_events: int) -> pd.DataFrame:
        """The significant effects at `location`, or else the clearest, with p-values adjusted for that many events."""


def effect_rows(rows: list[tuple[object, ...]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=COLUMNS, dtype=object)


def average_effect(
    names: tuple[str, Hashable, Hashable],
    table: pd.DataFrame,
    group: Bools,
    attribution: Attribution,
    level: float,
    n_resamples: int,
) -> tuple[object, ...]:
    """The row for the average of some features, by which `table` is indexed. `names` has its kind, series and other.

    A few features that are named already must not be what moves it.
    """
    table = table.loc[np.flatnonzero(group)]
    named = group & (attribution.pvalues <= level)
    tested = group & ~named if named.sum() < group.sum() * _MOST_NAMED[names[0]] else group
    sides = common_means(table["before"].to_numpy(), table["after"].to_numpy())
    return *names, *sides, attribution.pvalue_of_average(tested, 2 * n_resamples, fixed_draws())


def significant_effects(
    averages: list[tuple[object, ...]], table: pd.DataFrame, level: float, found: Break, n_events: int
) -> pd.DataFrame:
    """The averages and the single entries are two families, which share the level. No effect is clearer than its break."""
    rows = table[COLUMNS].head(max(int((table["pvalue"] <= level).sum()), 1)).astype(object)
    if averages:
        rows = pd.concat([effect_rows(averages), rows], ignore_index=True)
        rows["pvalue"] = rows["pvalue"] * np.where(rows.index < len(averages), 2 * len(averages), 2)
    pvalues = rows["pvalue"].astype(float).fillna(np.inf).to_numpy()
    rows = rows[pvalues <= level] if pvalues.min() <= level else rows.iloc[[int(pvalues.argmin())]]
    return rows.assign(pvalue=np.fmax(rows["pvalue"].astype(float) * n_events, found.pvalue))
