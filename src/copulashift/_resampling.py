"""From replicates to a p-value or a critical value. The statistic counts as one more replicate."""

import math
from typing import Any

import numpy as np

from ._types import Floats


def pvalue(statistic: float | Floats, replicates: Floats) -> Any:
    """Replicates lie along the first axis. The p-value is never 0, and rounding does not break a tie."""
    return (1 + (replicates >= statistic - 1e-12 * np.abs(statistic)).sum(axis=0)) / (len(replicates) + 1)


def critical_value(replicates: Floats, alpha: float) -> Any:
    """What a statistic must exceed for a p-value of at most `alpha`: infinite with fewer than `resamples_needed`."""
    rank = math.floor(alpha * (len(replicates) + 1) * (1 + 1e-12))
    return np.sort(replicates, axis=0)[-rank] if rank else np.full(replicates.shape[1:], np.inf)


def resamples_needed(alpha: float) -> int:
    if alpha < 1e-6:
        raise ValueError(f"A test at the level {alpha:.3g} would need over a million resamples. Raise `alpha`.")
    return math.ceil(1 / alpha * (1 - 1e-13)) - 1
