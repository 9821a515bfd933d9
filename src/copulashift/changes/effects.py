"""Tables of what changed at a split: the values before and after, for each series or each pair."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._types import Floats, Ints
from .engines.features import KINDS
from .engines.panel import Attribution
from .measures import marginal, pair_correlations


def margin_sides(values: Floats, split: int) -> Floats:
    """The values before and after, for all the levels and then all the spreads."""
    return np.array([marginal(kind, c).sides(values, split) for kind in KINDS for c in range(values.shape[1])])


def series_table(sides: Floats, names: Sequence[Hashable], found: Attribution) -> pd.DataFrame:
    """The clearest change comes first. The index holds the features' numbers."""
    d = len(names)
    labels = {"series": _named(names, np.tile(np.arange(d), 2)), "kind": np.repeat(KINDS, d)}
    return _ordered(labels, sides[:, 0], sides[:, 1], found)


def pair_table(values: Floats, names: Sequence[Hashable], split: int, found: Attribution) -> pd.DataFrame:
    """Likewise for the pairs' rank correlations."""
    first, second = np.triu_indices(len(names), 1)
    labels = {"series": _named(names, first), "other": _named(names, second)}
    return _ordered(labels, *pair_correlations(values, split), found)


def _named(names: Sequence[Hashable], positions: Ints) -> Any:
    return pd.Series(list(names), dtype=object).take(positions).reset_index(drop=True)


def _ordered(labels: dict[str, Any], before: Floats, after: Floats, found: Attribution) -> pd.DataFrame:
    table = pd.DataFrame({**labels, "before": before, "after": after, "pvalue": found.pvalues})
    return table.take(np.argsort(np.where(np.isnan(found.pvalues), np.inf, -found.contrasts), kind="stable"))


def from_to(before: float, after: float, is_correlation: bool = False, last: float | None = None) -> str:
    """Write two values with the digits that it takes to tell them apart, or the first and `last` with those digits."""
    shown = after if last is None else last
    if not np.isfinite([before, after]).all():
        return " to ".join(f"{value:.3g}" if np.isfinite(value) else "unknown" for value in (before, after))
    size = max(abs(before), abs(after))
    gap = abs(after / 2 - before / 2) * 2
    if not (is_correlation or 1e-4 < size < 1e9) or gap == 0:
        return f"{before:.4g} to {shown:.4g}"
    decimals = int(np.clip(1 - np.floor(np.log10(gap)), 0, 10))
    decimals = max(decimals - 1, 2) if is_correlation else max(decimals, 2 - int(np.floor(np.log10(size))))
    return f"{before:z.{decimals}f} to {shown:z.{decimals}f}"
