"""The bootstrap of the retrospective test of a linear factor copula."""

import numpy as np

from ..._types import Floats, Int32s
from ...factor.linear.ranked import Ranked


def replicates(ranked: Ranked, first: int, projection: Floats, n_resamples: int, rng: np.random.Generator) -> Floats:
    """The maximum of t^2 / n |(moments of t rows - moments of all) @ projection|^2, for resamples of the rows."""
    weights = np.arange(first, ranked.n_rows + 1) ** 2 / ranked.n_rows

    def statistic(rows: Int32s) -> float:
        path = ranked.windows(first, rolling=False, rows=rows) @ projection
        path -= path[-1].copy()
        return float((weights * np.einsum("tk,tk->t", path, path)).max())

    return ranked.bootstrap(statistic, n_resamples, rng)
