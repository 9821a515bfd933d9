"""Taking the sampling noise out of a large correlation matrix."""

import numpy as np

from .._types import Floats
from ..margins.gaps import spectrum, to_correlation


def shrunk(correlation: Floats, n_rows: int) -> Floats:
    """The quadratic-inverse shrinkage of Ledoit and Wolf (2022). The result is regular even with more series than rows.

    It moves each eigenvalue towards its neighbours. So, unlike shrinkage to a target, it leaves alone a pair that is
    nearly identical, on which the risk of a hedge depends.
    """
    values, vectors = spectrum(correlation)
    d = len(values)
    ratio = d / n_rows
    inverses = 1 / values[-min(d, n_rows) :]
    bandwidth = min(ratio, 1 / ratio) ** 0.7 / d**0.35
    others = inverses[:, None]
    smoothed = np.mean(others / (others - inverses - 1j * bandwidth * others), axis=0)
    if ratio <= 1:
        values = 1 / (inverses * abs(1 - ratio + ratio * smoothed) ** 2)
    else:
        unseen = np.full(d - n_rows, 1 / ((ratio - 1) * inverses.mean()))
        values = np.append(unseen, 1 / (inverses * abs(smoothed) ** 2))
    # With about as many rows as series, the least eigenvalues lie too far apart to be smoothed, and stay far too small.
    values = np.maximum(values, min(ratio, 1) ** 8 * np.quantile(values, 0.25) / 2)
    return to_correlation((vectors * values) @ vectors.T)
