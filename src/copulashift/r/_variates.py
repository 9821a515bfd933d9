"""R's random variates. Parameters are recycled; an invalid one gives NaN, and like a point mass it draws nothing."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _options
from .._types import Data, Floats
from . import _stream
from ._conventions import numbers, warn

_Cases = list[tuple[Any, Any]]


def runif(n: Data, min: Data = 0, max: Data = 1) -> Floats:
    """Draw R's next `n` uniform values. R fills matrices by column, so reshape with ``order="F"``.

    Parameters
    ----------
    n : int or array_like
        The number of values. A vector stands for its length.
    min, max : float or array_like, default 0 and 1
        The ends of the range. Vectors are recycled.

    Returns
    -------
    ndarray of shape (n,)
        An invalid parameter gives NaN and a warning.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.runif(2, max=[1, 10]).round(4).tolist()
    [0.2655, 3.7212]
    """
    return drawn(
        n,
        {"min": min, "max": max},
        lambda a, b: [(~np.isfinite(a) | ~np.isfinite(b) | (b < a), np.nan), (a == b, a)],
        lambda count, a, b: _moved(_stream.uniforms(count), b - a, a),
    )


def rnorm(n: Data, mean: Data = 0, sd: Data = 1) -> Floats:
    """Draw R's next `n` normal values. R fills matrices by column, so reshape with ``order="F"``.

    Parameters
    ----------
    n : int or array_like
        The number of values. A vector stands for its length.
    mean, sd : float or array_like, default 0 and 1
        The mean and the standard deviation. Vectors are recycled.

    Returns
    -------
    ndarray of shape (n,)
        An invalid parameter gives NaN and a warning.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.rnorm(2, mean=[0, 10]).round(4).tolist()
    [-0.6265, 10.1836]
    """
    return _normal(n, {"mean": mean, "sd": sd})


def rlnorm(n: Data, meanlog: Data = 0, sdlog: Data = 1) -> Floats:
    """Draw R's next `n` lognormal values.

    Parameters
    ----------
    n : int or array_like
        The number of values. A vector stands for its length.
    meanlog, sdlog : float or array_like, default 0 and 1
        The mean and the standard deviation of the logarithms. Vectors are recycled.

    Returns
    -------
    ndarray of shape (n,)
        An invalid parameter gives NaN and a warning.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.rlnorm(2).round(4).tolist()
    [0.5345, 1.2016]
    """
    values = _normal(n, {"meanlog": meanlog, "sdlog": sdlog})
    with np.errstate(over="ignore", under="ignore"):
        return np.exp(values, out=values)


def rexp(n: Data, rate: Data = 1) -> Floats:
    """Draw R's next `n` exponential values.

    Parameters
    ----------
    n : int or array_like
        The number of values. A vector stands for its length.
    rate : float or array_like, default 1
        One over the mean. Vectors are recycled.

    Returns
    -------
    ndarray of shape (n,)
        An invalid parameter gives NaN and a warning.

    References
    ----------
    .. [1] Ahrens and Dieter (1972). Computer methods for sampling from the exponential and normal distributions.
       Communications of the ACM 15, 873-882.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.rexp(2).round(4).tolist()
    [0.7552, 1.1816]
    """
    return drawn(
        n,
        {"rate": rate},
        lambda rate: [(np.isinf(rate), 0), (rate <= 0, np.nan)],
        lambda count, rate: _moved(_stream.variates("exponential", count), 1 / rate),
    )


def rgamma(n: Data, shape: Data, rate: Data = 1, scale: Data = None) -> Floats:
    """Draw R's next `n` gamma values, whose mean is `shape` times `scale`.

    Parameters
    ----------
    n : int or array_like
        The number of values. A vector stands for its length.
    shape : float or array_like
        Vectors are recycled.
    rate, scale : float or array_like, optional
        Give the scale or its inverse, the rate. Both are 1 by default.

    Returns
    -------
    ndarray of shape (n,)
        An invalid parameter gives NaN and a warning.

    References
    ----------
    .. [1] Ahrens and Dieter (1982). Generating gamma variates by a modified rejection technique. Communications of the
       ACM 25, 47-54.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.rgamma(2, shape=2).round(4).tolist()
    [0.8309, 3.5708]
    """
    with np.errstate(divide="ignore"):
        inverse = 1 / numbers(rate, "rate")
    if scale is not None and not (np.array_equal(inverse, [1]) or np.array_equal(inverse, numbers(scale, "scale"))):
        raise ValueError("Give `rate` or `scale`, not both.")
    return drawn(
        n,
        {"shape": shape, "scale": inverse if scale is None else scale},
        lambda a, s: [((a == 0) | (s == 0), 0), ((a < 0) | (s < 0), np.nan), (np.isinf(a) | np.isinf(s), np.inf)],
        lambda count, a, s: _moved(_stream.variates("gamma", count, a), s),
    )


def rchisq(n: Data, df: Data) -> Floats:
    """Draw R's next `n` central chi-square values.

    Parameters
    ----------
    n : int or array_like
        The number of values. A vector stands for its length.
    df : float or array_like
        The degrees of freedom. Vectors are recycled.

    Returns
    -------
    ndarray of shape (n,)
        An invalid parameter gives NaN and a warning.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.rchisq(2, df=4).round(4).tolist()
    [1.6617, 7.1415]
    """
    return drawn(
        n,
        {"df": df},
        lambda df: [((df < 0) | np.isinf(df), np.nan), (df == 0, 0)],
        lambda count, df: _moved(_stream.variates("gamma", count, df / 2), 2),
    )


def rt(n: Data, df: Data) -> Floats:
    """Draw R's next `n` values of the central t distribution.

    Parameters
    ----------
    n : int or array_like
        The number of values. A vector stands for its length.
    df : float or array_like
        The degrees of freedom, which may be infinite. Vectors are recycled.

    Returns
    -------
    ndarray of shape (n,)
        An invalid parameter gives NaN and a warning.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.rt(2, df=3).round(4).tolist()
    [-0.7027, -0.5693]
    """
    return drawn(
        n, {"df": df}, lambda df: [(df <= 0, np.nan)], lambda count, df: _stream.variates("student", count, df)
    )


def rbeta(n: Data, shape1: Data, shape2: Data) -> Floats:
    """Draw R's next `n` beta values, whose mean is ``shape1 / (shape1 + shape2)``.

    Parameters
    ----------
    n : int or array_like
        The number of values. A vector stands for its length.
    shape1, shape2 : float or array_like
        Vectors are recycled.

    Returns
    -------
    ndarray of shape (n,)
        An invalid parameter gives NaN and a warning, as do two shapes of 0.

    References
    ----------
    .. [1] Cheng (1978). Generating beta variates with nonintegral shape parameters. Communications of the ACM 21,
       317-322.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.rbeta(2, 2, 5).round(4).tolist()
    [0.1755, 0.3243]
    """
    return drawn(
        n,
        {"shape1": shape1, "shape2": shape2},
        lambda a, b: [
            ((a < 0) | (b < 0) | ((a == 0) & (b == 0)), np.nan),
            (np.isinf(a) & np.isinf(b), 0.5),
            (np.isinf(a) | (b == 0), 1),
            (np.isinf(b) | (a == 0), 0),
            (~np.isfinite(2 * a * b + 1 / a + 1 / b), np.nan),  # no trial could succeed
        ],
        lambda count, a, b: _stream.variates("beta", count, a, b),
    )


def rweibull(n: Data, shape: Data, scale: Data = 1) -> Floats:
    """Draw R's next `n` Weibull values, which exceed x with the probability ``exp(-(x / scale) ** shape)``.

    Parameters
    ----------
    n : int or array_like
        The number of values. A vector stands for its length.
    shape : float or array_like
        Vectors are recycled.
    scale : float or array_like, default 1

    Returns
    -------
    ndarray of shape (n,)
        An invalid parameter gives NaN and a warning.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.rweibull(2, shape=2).round(4).tolist()
    [1.1516, 0.9942]
    """
    return drawn(
        n,
        {"shape": shape, "scale": scale},
        lambda a, s: [(s == 0, 0), ((a <= 0) | (s < 0) | np.isinf(a) | np.isinf(s), np.nan)],
        lambda count, a, s: _moved((-np.log(_stream.uniforms(count))) ** (1 / a), s),
    )


def rf(n: Data, df1: Data, df2: Data) -> Floats:
    """Draw R's next `n` values of the central F distribution.

    Parameters
    ----------
    n : int or array_like
        The number of values. A vector stands for its length.
    df1, df2 : float or array_like
        The degrees of freedom of the numerator and of the denominator, which may be infinite. Vectors are recycled.

    Returns
    -------
    ndarray of shape (n,)
        An invalid parameter gives NaN and a warning.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.rf(2, np.inf, np.inf).tolist()
    [1.0, 1.0]
    """
    return drawn(
        n,
        {"df1": df1, "df2": df2},
        lambda a, b: [((a <= 0) | (b <= 0), np.nan)],
        lambda count, a, b: _stream.variates("fisher", count, a, b),
    )


def count_of(n: Data, name: str = "n") -> int:
    """A vector stands for its length, and a fraction is dropped."""
    if np.size(n) != 1:
        return int(np.size(n))
    return math.floor(_options.real(n if np.isscalar(n) else np.ravel(n)[0], name, 0, closed=True))


def _normal(n: Data, parameters: dict[str, Data]) -> Floats:
    return drawn(
        n,
        parameters,
        lambda mean, sd: [((sd < 0) | np.isinf(sd), np.nan), ((sd == 0) | np.isinf(mean), mean)],
        lambda count, mean, sd: _moved(_stream.normals(count), sd, mean),
    )


def _moved(values: Floats, scale: Floats | float, shift: Floats | float = 0.0) -> Floats:
    if np.ndim(scale) or scale != 1:
        values *= scale
    if np.ndim(shift) or shift != 0:
        values += shift
    return values


def drawn(n: Data, parameters: dict[str, Data], cases: Callable[..., _Cases], draw: Callable[..., Floats]) -> Floats:
    """`cases` lists conditions on the parameters that fix the value; the first that holds counts."""
    count = count_of(n)
    given = [numbers(value, name) for name, value in parameters.items()]
    recycled = [x[0] if len(x) == 1 else _recycled(x, count) for x in given]
    with np.errstate(all="ignore"):
        special = [*((np.isnan(x), np.nan) for x in recycled), *cases(*recycled)]
        if not any(holds.any() for holds, _ in special):
            return draw(count, *recycled)
        values = np.empty(count)
        is_random = np.ones(count, dtype=bool)
        for holds, value in special:
            np.copyto(values, value, where=holds & is_random)
            is_random &= ~holds
        values[is_random] = draw(int(is_random.sum()), *(x[is_random] if np.ndim(x) else x for x in recycled))
    if np.isnan(values).any():
        row = int(np.isnan(values).argmax())
        shown = ", ".join(
            f"{name} = {x[row] if np.ndim(x) else x:g}" for name, x in zip(parameters, recycled, strict=True)
        )
        warn(f"NAs produced: there is no distribution with {shown}.")
    return values


def _recycled(values: Floats, count: int) -> Floats:
    return np.tile(values, -(-count // len(values)))[:count] if len(values) else np.full(count, np.nan)
