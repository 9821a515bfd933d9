"""Ranks, pseudo-observations and sample quantiles, as R defines them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _kernels, _options, _parallel
from .._table import as_table
from .._types import Data, Floats, Ints, Seed

_KERNEL_METHODS = ("average", "min", "max", "first", "last")  # in the order of csrc/kernels/ranks.h
TIE_METHODS = (*_KERNEL_METHODS, "random")
_VALUES_PER_CHUNK = 16_384

# The plotting positions (a, b) of R's continuous quantile types.
_POSITIONS = {4: (0, 1), 5: (1 / 2, 1 / 2), 6: (0, 0), 8: (1 / 3, 1 / 3), 9: (3 / 8, 3 / 8)}


def pseudo_observations(x: Data, *, ties: str = "average", rng: Seed = None) -> Any:
    """Replace each value by its rank in its column, divided by the number of rows plus one.

    Parameters
    ----------
    x : array_like, Series or DataFrame of shape (n_obs,) or (n_obs, n_series)
        A column for each series.
    ties : {"average", "min", "max", "first", "last", "random"}, default "average"
        The ranks that equal values get, as in R's ``rank``.
    rng : int or numpy.random.Generator, optional
        Source of randomness for ``ties="random"``.

    Returns
    -------
    ndarray, Series or DataFrame
        Values in (0, 1), with the shape and labels of `x`.

    Examples
    --------
    >>> cs.pseudo_observations([30, 10, 20, 20]).tolist()
    [0.8, 0.2, 0.5, 0.5]
    """
    table = as_table(x, ordered=False)
    ranks = column_ranks(table.values, _options.choice(ties, "ties", TIE_METHODS), _options.generator(rng).random)
    ranks /= table.n_rows + 1
    return table.wrap(ranks)


def column_ranks(values: Floats, ties: str = "average", uniforms: Callable[[int], Floats] | None = None) -> Floats:
    """Rank each column from 1 to n. Random ties follow the order of `uniforms`, one for every value."""
    n, d = values.shape
    ranks = np.empty((d, n))
    draws = uniforms(n * d).reshape(d, n) if ties == "random" and uniforms else None

    def rank(columns: slice) -> None:
        for c in range(columns.start, columns.stop):
            column = np.ascontiguousarray(values[:, c])
            if draws is None:
                _kernels.ranks(column, _KERNEL_METHODS.index(ties), ranks[c])
            elif not _has_ties(column):
                _kernels.ranks(column, 0, ranks[c])
            else:
                shuffle = argsort(draws[c])
                ranks[c, shuffle[argsort(column[shuffle])]] = np.arange(1, n + 1)

    _parallel.run(rank, _parallel.chunks(d, _VALUES_PER_CHUNK / max(n, 1)))
    return ranks.T


def _has_ties(column: Floats) -> bool:
    ordered = np.sort(column)
    return not (ordered[:-1] < ordered[1:]).all()


def argsort(column: Floats) -> Ints:
    """Return the positions of `column` by increasing value, equal values in their given order."""
    order = np.empty(len(column), dtype=np.int64)
    _kernels.argsort(np.ascontiguousarray(column), order)
    return order


def quantiles(column: Floats, probabilities: Any, kind: int = 7) -> Floats:
    """Return R's sample quantiles of type `kind`.

    NumPy has the same definitions but rounds them differently, and the last bit matters where a quantile
    is then compared with the data.
    """
    ordered = np.sort(column)
    n = len(column)
    probabilities = np.asarray(probabilities, dtype=np.float64)
    if kind <= 3:
        position = n * probabilities - (0.5 if kind == 3 else 0)
        low = np.floor(position)
        if kind == 3:
            fraction = np.where((position == low) & (low % 2 == 0), 0.0, 1.0)
        else:
            fraction = np.where(position > low, 1.0, 0.5 if kind == 2 else 0.0)
    elif kind == 7:
        position = 1 + (n - 1) * probabilities
        low = np.floor(position)
        fraction = position - low
    else:
        a, b = _POSITIONS[kind]
        position = a + probabilities * (n + 1 - a - b)
        low = np.floor(position + 2.0**-50)
        fraction = np.where(abs(position - low) < 2.0**-50, 0.0, position - low)
    below, above = (ordered[np.clip(index, 1, n).astype(np.int64) - 1] for index in (low, low + 1))
    with np.errstate(invalid="ignore"):  # an infinite neighbour that gets no weight
        between = (1 - fraction) * below + fraction * above
    return np.where((fraction == 0) | (below == above), below, np.where(fraction == 1, above, between))
