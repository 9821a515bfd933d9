"""From levels to their changes. Each change carries the label of its later row."""

import math

import numpy as np
import pandas as pd

from .._types import FloatSeries

_DIGITS = 13  # of a level; a double's last two or three are spoilt by its conversion from decimals


def log_returns(prices: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(np.diff(np.log(prices.to_numpy()), axis=0), index=prices.index[1:], columns=prices.columns)


def differences(levels: pd.DataFrame) -> pd.DataFrame:
    return levels.apply(_steps).iloc[1:]


def _steps(column: FloatSeries) -> FloatSeries:
    """Equal steps between decimal numbers must stay equal, or rounding errors would decide their order."""
    size = column.abs().max()
    steps = column.diff()
    return steps.round(_DIGITS - math.ceil(math.log10(size))) if 1e-200 < size < 1e200 else steps
