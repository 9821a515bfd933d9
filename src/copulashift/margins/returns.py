"""What models of returns ask of their data."""

import numpy as np

from .._table import Table
from .._types import Bools, Floats
from .garch.filtering import MIN_ROWS
from .structure.wandering import wandering_columns


def check_returns(table: Table, argument: str) -> None:
    """Refuse prices. The return on cash wanders too, but is told apart by being small beside the other returns."""
    names = set(wandering_columns(table))
    wanders = np.array([name in names for name in table.columns])
    sizes = np.nanmean(abs(table.values), axis=0)
    usual = np.median(sizes[~wanders]) if not wanders.all() else 0
    if len(prices := np.flatnonzero(wanders & (sizes > usual))):
        others = f", like {len(prices) - 1:,} more," if len(prices) > 1 else ""
        raise ValueError(
            f"Column {table.columns[int(prices[0])]!r} of `{argument}`{others} wanders like a price, but risk is "
            f"measured on returns. Give np.log({argument}).diff(), or add --prices to the command. "
            "For rates, give their differences."
        )


def modelled_columns(values: Floats) -> Bools:
    """Which columns have enough values for a GARCH fit, not all the same."""
    is_long = (~np.isnan(values)).sum(axis=0) >= MIN_ROWS
    return is_long & (np.fmax.reduce(values) > np.fmin.reduce(values))
