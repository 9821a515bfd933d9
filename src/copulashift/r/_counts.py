"""R's random counts. Parameters are recycled as for the other variates."""

from typing import Any

import numpy as np

from .._types import Data, Floats
from ._stream import variates
from ._variates import drawn

_LARGEST_SIZE = 2**31 - 2  # beyond it R inverts the binomial distribution function


def rpois(n: Data, lambda_: Data) -> Any:
    """Draw R's next `n` Poisson counts.

    Parameters
    ----------
    n : int or array_like
        The number of values. A vector stands for its length.
    lambda_ : float or array_like
        The mean. Vectors are recycled.

    Returns
    -------
    ndarray of shape (n,)
        Of integers, unless an invalid parameter gives NaN and a warning.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.rpois(3, 4).tolist()
    [3, 3, 4]
    """
    return _whole(
        drawn(
            n,
            {"lambda_": lambda_},
            lambda mean: [((mean < 0) | np.isinf(mean), np.nan)],
            lambda count, mean: variates("poisson", count, mean),
        )
    )


def rbinom(n: Data, size: Data, prob: Data) -> Any:
    """Draw R's next `n` binomial counts.

    Parameters
    ----------
    n : int or array_like
        The number of values. A vector stands for its length.
    size, prob : float or array_like
        The number of trials, which is below 2 ** 31 - 1, and the chance of a success. Vectors are recycled.

    Returns
    -------
    ndarray of shape (n,)
        Of integers, unless an invalid parameter gives NaN and a warning.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.rbinom(3, 10, 0.5).tolist()
    [4, 4, 5]
    """
    return _whole(
        drawn(
            n,
            {"size": size, "prob": prob},
            lambda k, p: [
                ((k % 1 != 0) | (k < 0) | (k > _LARGEST_SIZE) | (p < 0) | (p > 1), np.nan),
                ((k == 0) | (p == 0) | (p == 1), k * p),
            ],
            lambda count, k, p: variates("binomial", count, k, p),
        )
    )


def rgeom(n: Data, prob: Data) -> Any:
    """Draw R's next `n` counts of the failures before a success.

    Parameters
    ----------
    n : int or array_like
        The number of values. A vector stands for its length.
    prob : float or array_like
        The chance of a success. Vectors are recycled.

    Returns
    -------
    ndarray of shape (n,)
        Of integers, unless an invalid parameter gives NaN and a warning.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.rgeom(3, 1).tolist()
    [0, 0, 0]
    """
    return _whole(
        drawn(
            n,
            {"prob": prob},
            lambda p: [((p <= 0) | (p > 1), np.nan)],
            lambda count, p: variates("geometric", count, (1 - p) / p),
        )
    )


def rnbinom(n: Data, size: Data, prob: Data = None, mu: Data = None) -> Any:
    """Draw R's next `n` negative binomial counts: the failures before `size` successes.

    Parameters
    ----------
    n : int or array_like
        The number of values. A vector stands for its length.
    size : float or array_like
        Above 0, and not necessarily whole. Vectors are recycled.
    prob, mu : float or array_like, optional
        Give the chance of a success, or the mean.

    Returns
    -------
    ndarray of shape (n,)
        Of integers, unless an invalid parameter gives NaN and a warning.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.rnbinom(3, 2, mu=0).tolist()
    [0, 0, 0]
    """
    if (prob is None) == (mu is None):
        raise ValueError("Give one of `prob` and `mu`.")

    def scale(k: Floats, given: Floats) -> Floats:
        return (1 - given) / given if mu is None else given / k

    def special_cases(k: Floats, given: Floats) -> list[tuple[Any, Any]]:
        is_valid = (k > 0) & (k < np.inf) & (given >= 0) & (scale(k, given) >= 0) & (scale(k, given) < np.inf)
        return [(~is_valid, np.nan), (scale(k, given) == 0, 0)]

    parameters = {"size": size} | ({"prob": prob} if mu is None else {"mu": mu})
    return _whole(
        drawn(
            n,
            parameters,
            special_cases,
            lambda count, k, given: variates("negative binomial", count, k, scale(k, given)),
        )
    )


def _whole(values: Floats) -> Any:
    return values.astype(np.int64) if values.max(initial=0) < 2.0**53 else values
