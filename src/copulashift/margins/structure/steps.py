"""Clear steps in the level of one series.

A step looks like long memory, a trend or a season to anything that is fitted across it. So those fits first allow for
the steps found here, which a steady series nearly never has.
"""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from ... import _kernels
from ..._types import Floats, Ints
from ..scores import normal_scores

SHORTEST, SHORTEST_SPREAD = 5, 10  # the fewest rows that show a level, and a spread
_MOST = 48
_PARAMETERS = 3  # Schwarz's count for a step: its size, and twice its place

Steps = tuple[int, ...]
"""The first rows of the new regimes, in order."""


def step_penalty(n: int, n_columns: int = 1) -> float:
    """What a step must gain in twice the log-likelihood, if it is sought in that many columns."""
    return _PARAMETERS * math.log(n) + 2 * math.log(n_columns)


def find_steps(y: Floats, penalty: float | None = None, shortest: int = SHORTEST) -> Steps:
    """Fit a step function under AR(1) errors. `y` must have light tails, as scores of ranks do."""
    breaks = np.empty(_MOST, dtype=np.int64)
    count = _kernels.fit_steps(y - y.mean(), shortest, step_penalty(len(y)) if penalty is None else penalty, breaks)
    return tuple(sorted(breaks[:count].tolist()))


def redated(y: Floats, steps: Steps) -> Steps:
    """Ranks cannot show how large a step is, so those found on ranks are moved a little to suit the values."""
    edges = [0, *steps, len(y)]
    for i in range(1, len(edges) - 1):
        before, after = np.median(y[edges[i - 1] : edges[i]]), np.median(y[edges[i] : edges[i + 1]])
        start, stop = max(edges[i] - 2 * SHORTEST, edges[i - 1] + 1), min(edges[i] + 2 * SHORTEST, edges[i + 1] - 1)
        near = y[start:stop] / 2
        edges[i] = start + int(np.cumsum(np.append(0, abs(near - before / 2) - abs(near - after / 2))).argmin())
    return tuple(edges[1:-1])


def regime_means(values: Floats, steps: Sequence[int], weights: Floats | None = None) -> Floats:
    """The mean of each row's regime. Without steps it is the one mean, which broadcasts."""
    if weights is not None:
        return regime_means((values.T * (weights / regime_means(weights, steps))).T, steps)
    if not len(steps):
        return np.ones(len(values)) @ values / len(values)
    sizes: Ints = np.diff([0, *steps, len(values)])
    return np.repeat((np.add.reduceat(values, [0, *steps]).T / sizes).T, sizes, axis=0)


def by_regime(statistic: Callable[[Floats], float], column: Floats, steps: Steps) -> Floats:
    """For each row, the statistic of the values in its regime."""
    edges = (0, *steps, len(column))
    parts = (column[start:stop] for start, stop in itertools.pairwise(edges))
    return np.repeat([statistic(part[~np.isnan(part)]) for part in parts], np.diff(edges))


def misfit(residuals: Floats) -> float:
    """Minus twice the log-likelihood of AR(1) errors, up to a constant."""
    past, now = residuals[:-1], residuals[1:]
    earlier, lagged = float(past @ past), float(past @ now)
    phi = max(-1.0, min(lagged / earlier, 1.0)) if earlier > 0 else 0.0
    squares = now @ now - 2 * phi * lagged + phi**2 * earlier + (1 - phi**2) * residuals[0] ** 2
    return len(residuals) * math.log(max(squares, 1e-20))


def without_steps(y: Floats) -> Floats:
    """Subtract each regime's median if there are clear steps, which leaves ties within a regime as they are."""
    steps = find_steps(normal_scores(y))
    return np.concatenate([part / 2 - np.median(part) / 2 for part in np.split(y, steps)]) if steps else y
