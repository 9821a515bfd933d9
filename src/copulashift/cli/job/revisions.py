"""Comparing a file's old rows with those that a monitor saw: rounding and a constant factor are no revision."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._labels import format_label
from ..._types import Bools, Floats

_JITTER = 1e-6  # relative; vendors compute adjusted prices in single precision


class Rounding(NamedTuple):
    """The last digit that a column's values have: a fixed unit, or a share of the value."""

    unit: float = 0
    share: float = 0

    @classmethod
    def of(cls, values: Floats) -> "Rounding":
        x = abs(values[np.isfinite(values) & (values != 0)])[-2000:]
        if not len(x) or not 1e-100 < x.min() <= x.max() < 1e100:
            return cls()
        decades = 10 ** np.floor(np.log10(x * (1 + 1e-11)))
        unit = min(_last_digit(x / decades.max()) * decades.max(), 1)
        share = _last_digit(x / decades)
        return cls(0, share) if share * decades.max() > 1.5 * unit else cls(float(unit), 0)

    def error(self, values: Floats) -> Floats:
        """The most that rounding can have moved each value."""
        return np.maximum(self.unit, self.share * abs(values)) / 2


def _last_digit(x: Floats) -> float:
    for digits in range(9):
        if (abs((scaled := x * 10**digits) - scaled.round()) < 1e-3).all() and scaled.min() > 0.5:
            return 10.0**-digits
    return 0


def changed_returns(now: Floats, before: Floats, prices: Floats, earlier: Floats, old: Rounding) -> Bools:
    """Flag the returns that rounding cannot explain. Each lies between an `earlier` price and one of `prices`."""
    new = Rounding.of(np.append(earlier, prices))
    allowed = sum((new.error(p) + old.error(p)) / p + _JITTER for p in (earlier, prices))
    return _differ(now, before, 1.05 * allowed)


def changed_values(now: Floats, before: Floats, seen: Floats, factor: float) -> tuple[Bools, float]:
    """Flag the values that rounding cannot explain, under the known `factor` or a better one, and return that too."""
    new, old = Rounding.of(now), Rounding.of(seen)
    spread = float(np.nanstd(seen)) if np.isfinite(seen).any() else 0

    def flags(factor: float) -> Bools:
        allowed = 1.05 * (new.error(now) / factor + old.error(before))
        # A last digit that changes though nothing else does is rounding only if it is slight, and never in counts.
        most = 0.25 if abs(factor - 1) > 1e-3 or not np.allclose(new, old, atol=0) else 0.02 * (new.unit < 1)
        return _differ(now / factor, before, np.minimum(allowed, most * spread) + _JITTER * abs(before) + 1e-4 * spread)

    found = [(flags(factor), factor)]
    usable = np.isfinite(now + before) & (before != 0)
    if found[0][0].any() and len(np.unique(before[usable])) >= 3:
        x = before[usable]
        y = now[usable]
        found += [(flags(other), float(other)) for other in (1, x @ y / (x @ x), np.median(y / x)) if other > 0]
    return min(found, key=lambda pair: pair[0].sum())


def _differ(now: Floats, before: Floats, allowed: Floats | float) -> Bools:
    return (abs(now - before) > allowed) | (np.isnan(now) != np.isnan(before))


def describe(now: pd.DataFrame, before: pd.DataFrame, changed: pd.DataFrame, prices: bool) -> str | None:
    """Name the first revision, if there is one. `changed` has the rows that the other two share."""
    for label in now.index.symmetric_difference(before.index)[:1]:
        return f"the row {format_label(label)} was {'added' if label in now.index else 'removed'}"
    cells = np.argwhere(changed.to_numpy())
    for row, c in cells[:1]:
        old, new = ("missing" if np.isnan(x) else f"{x:.10g}" for x in (before.iloc[row, c], now.iloc[row, c]))
        cell = f"column {now.columns[c]!r} at {format_label(now.index[row])}"
        more = f", the first of {len(cells):,} such cells" * (len(cells) > 1)
        return (
            f"{cell} {'had the return' if prices else 'was'} {old} and {'now has' if prices else 'is now'} {new}{more}"
        )
    return None
