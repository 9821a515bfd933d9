"""The check of a portfolio's weights."""

import difflib
from collections import Counter
from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from ._table import as_table, convert, counted
from ._types import Data, Floats


def portfolio_weights(weights: Data, columns: tuple[Hashable, ...]) -> Floats:
    """Return a weight for each column. None gives equal weights that sum to 1; others are not rescaled.

    A mapping or a labelled Series is matched by name, and the columns that it leaves out get 0.
    """
    if weights is None:
        return np.full(len(columns), 1 / len(columns))
    if isinstance(weights, Mapping) or (
        isinstance(weights, pd.Series) and not isinstance(weights.index, pd.RangeIndex)
    ):
        values = _by_name(list(weights.items()), columns)
    else:
        values = as_table(weights, "weights", ordered=False, varying=False).values.ravel()
    if len(values) != len(columns):
        raise ValueError(
            f"`weights` has {counted(len(values), 'value')}, but there are {len(columns)} series. "
            "Give one for each, or give them by name."
        )
    if not values.any():
        raise ValueError("All `weights` are 0, so the portfolio has no risk. Give at least one series a weight.")
    return values


def _by_name(pairs: list[tuple[Hashable, Data]], columns: tuple[Hashable, ...]) -> Floats:
    positions = {column: position for position, column in enumerate(columns)}
    counts = Counter(name for name, _ in pairs)
    values = np.zeros(len(columns))
    for name, weight in pairs:
        if name not in positions:
            raise ValueError(f"`weights` names {name!r}, but {_offer(name, columns)}")
        if counts[name] > 1:
            raise ValueError(f"`weights` names {name!r} more than once. Give the sum of its weights.")
        value = convert([weight], f"weights[{name!r}]").values
        if value.size != 1 or not np.isfinite(value).all():
            raise ValueError(f"The weight of {name!r} is {weight!r}. Give a finite number, or leave it out.")
        values[positions[name]] = value.item()
    return values


def _offer(name: Hashable, columns: tuple[Hashable, ...]) -> str:
    by_text = {str(column).casefold(): column for column in columns}
    listed = ", ".join(map(repr, columns[:12])) + (", ..." if len(columns) > 12 else "")
    close = difflib.get_close_matches(str(name).casefold(), by_text, n=1)
    remedy = f"Did you mean {by_text[close[0]]!r}?" if close else "Add its series, or leave it out."
    return f"the columns are {listed}. {remedy}"
