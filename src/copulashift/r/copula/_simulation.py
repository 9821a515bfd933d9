"""copula's ways to reduce the variance of a simulation."""

import numpy as np

from ..._table import Table, as_points
from ..._types import Data, Floats
from ...empirical.ranks import TIE_METHODS, column_ranks
from .._conventions import match_arg, matrix
from .._stream import uniforms
from ._draws import uniform_block


def rLatinHypercube(u: Data, ties_method: str = "average") -> Floats:
    """Keep the ranks of a sample, and put one value of each column into each of `n_obs` equal parts of the unit interval.

    Parameters
    ----------
    u : array_like of shape (n_obs, dim)
        Draws of a copula.
    ties_method : {"average", "min", "max", "first", "last", "random"}, default "average"
        The ranks that equal values get.

    Returns
    -------
    ndarray of shape (n_obs, dim)

    Examples
    --------
    >>> from copulashift.r import copula
    >>> (2 * copula.rLatinHypercube([[0.1, 0.4], [0.2, 0.3]])).astype(int).tolist()
    [[0, 1], [1, 0]]
    """
    ranks = column_ranks(_sample(u), match_arg(ties_method, "ties_method", TIE_METHODS), uniforms)
    return (ranks - 1 + uniform_block(*ranks.shape)) / len(ranks)


def rAntitheticVariates(u: Data) -> Floats:
    """Return a sample together with its mirror image.

    Parameters
    ----------
    u : array_like of shape (n_obs, dim)
        Draws of a copula.

    Returns
    -------
    ndarray of shape (n_obs, dim, 2)
        `u`, and then ``1 - u``.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.rAntitheticVariates([[0.25, 0.5]])[:, :, 1].tolist()
    [[0.75, 0.5]]
    """
    values = _sample(u)
    return np.stack([values, 1 - values], axis=2)


def _sample(u: Data) -> Floats:
    values = matrix(np.atleast_2d(u), "u", ordered=False)
    return as_points(values, "u", Table(values), unit=True)[0]
