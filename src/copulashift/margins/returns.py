"""What models of returns ask of their data."""

import numpy as np

from .._table import Table
from .._types import Bools, Floats
from .garch.filtering import MIN_ROWS

_LEVEL_TO_CHANGE = (
    4  # mean sizes have this ratio for an AR(1) of 0.97; it is 0.7 for returns, and 30 or more for prices
)


def check_returns(table: Table, argument: str) -> None:
    """Refuse columns that are far larger than their changes. The return on cash is one, but is small beside the others."""
    columns = [column[~np.isnan(column)] for column in table.values.T]
    sizes = np.array([abs(column).mean() for column in columns])
    are_levels = sizes > _LEVEL_TO_CHANGE * np.array([abs(np.diff(column)).sum() / len(column) for column in columns])
    usual = 0 if are_levels.all() else np.median(sizes[~are_levels])
    if len(prices := np.flatnonzero(are_levels & (sizes > usual))):
        others = f", like {len(prices) - 1:,} more," if len(prices) > 1 else ""
        raise ValueError(
            f"Column {table.columns[int(prices[0])]!r} of `{argument}`{others} looks like prices, not returns. Give "
            f"np.log({argument}).diff(), or add --prices to the command. For rates, give their differences, and from "
            "gross returns subtract 1."
        )


def modelled_columns(values: Floats) -> Bools:
    """Which columns have enough values for a GARCH fit, not all the same."""
    is_long = (~np.isnan(values)).sum(axis=0) >= MIN_ROWS
    return is_long & (np.fmax.reduce(values) > np.fmin.reduce(values))
