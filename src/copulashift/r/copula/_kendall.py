"""copula's Kendall distribution: that of C(U). The native form is `copulashift.Copula.kendall_cdf`."""

from typing import Any

import numpy as np

from ... import _options
from ..._types import Data, Floats
from ...copulas.generators import Generator
from ...copulas.nested import Node
from ...copulas.numerics import solve
from ...empirical.distribution import count_below
from ...empirical.ranks import column_ranks
from .._conventions import match_arg, numbers, shaped
from ._distribution import pCopula
from ._draws import rCopula
from ._fitting import checked_data
from ._nested_objects import RFamily, RNested


def pK(u: Data, copula: RFamily, d: int, n_MC: int = 0, log_p: bool = False) -> Any:
    """Return the Kendall distribution function of an Archimedean copula, P(C(U) <= u).

    Parameters
    ----------
    u : float or array_like
        From 0 to 1.
    copula : family object
        With its theta set, such as ``setTheta(copGumbel, 2)``.
    d : int
        The number of series.
    n_MC : int, default 0
        Has no effect: the result is always exact.
    log_p : bool, default False
        Whether to return logarithms.

    Returns
    -------
    float or ndarray
        With the shape of `u`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.pK(0.5, copula.setTheta(copula.copGumbel, 2), 2), 4)
    0.6733
    """
    generator, d = _checked(copula, d, "pK")
    values = _levels(u, "u")
    inside = (values > 0) & (values < 1)
    with np.errstate(divide="ignore", over="ignore"):
        values[inside] = np.minimum(_law(generator, values[inside], d)[0], 1)
        return shaped(np.log(values) if log_p else values, u)


def dK(u: Data, copula: RFamily, d: int, n_MC: int = 0, log_p: bool = False) -> Any:
    """Return the density of the Kendall distribution of an Archimedean copula.

    Parameters
    ----------
    u : float or array_like
        Strictly between 0 and 1.
    copula : family object
        With its theta set, such as ``setTheta(copGumbel, 2)``.
    d : int
        The number of series.
    n_MC : int, default 0
        Has no effect: the result is always exact.
    log_p : bool, default False
        Whether to return logarithms.

    Returns
    -------
    float or ndarray
        With the shape of `u`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.dK(0.5, copula.setTheta(copula.copGumbel, 2), 2), 4)
    0.8466
    """
    generator, d = _checked(copula, d, "dK")
    levels = _levels(u, "u")
    if ((levels == 0) | (levels == 1)).any():
        raise ValueError("`u` must lie strictly between 0 and 1.")
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        values = _law(generator, levels, d)[1]
        return shaped(np.log(values) if log_p else values, u)


def qK(
    p: Data, copula: RFamily, d: int, n_MC: int = 0, log_p: bool = False, method: str = "default", **options: Any
) -> Any:
    """Return the quantiles of the Kendall distribution of an Archimedean copula.

    Parameters
    ----------
    p : float or array_like
        Probabilities.
    copula : family object
        With its theta set, such as ``setTheta(copGumbel, 2)``.
    d : int
        The number of series.
    n_MC : int, default 0
        Has no effect.
    log_p : bool, default False
        Whether `p` holds logarithms.
    method : {"default", "simple", "sort", "discrete", "monoH.FC"}, default "default"
        Has no effect: the quantiles are always exact, where R's methods approximate them.
    **options
        R's ``u_grid`` and the options of its root finder, which have no effect.

    Returns
    -------
    float or ndarray
        With the shape of `p`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.qK(0.99, copula.setTheta(copula.copGumbel, 2), 2), 4)
    0.9802
    """
    generator, d = _checked(copula, d, "qK")
    match_arg(method, "method", ("default", "simple", "sort", "discrete", "monoH.FC"))
    values = _levels(np.exp(numbers(p, "p")) if log_p else p, "p")
    inside = (values > 0) & (values < 1)
    top = np.log(values[inside])  # K(t) is at least t

    def gap(log_t: Floats) -> tuple[Floats, Floats]:
        t = np.exp(log_t)
        chance, density = _law(generator, t, d)
        return np.log(chance) - top, t * density / chance

    with np.errstate(divide="ignore", over="ignore"):
        values[inside] = np.exp(solve(gap, np.full_like(top, -700), top, top, rtol=1e-13, atol=1e-15))
    return shaped(values, p)


def rK(n: int, copula: RFamily | RNested, d: int | None = None) -> Floats:
    """Draw from the Kendall distribution of an Archimedean or nested Archimedean copula.

    Parameters
    ----------
    n : int
        The number of values.
    copula : family object, or a result of `onacopula`
        With its theta set.
    d : int, optional
        The number of series, for a family object.

    Returns
    -------
    ndarray of shape (n,)

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.rK(5, copula.setTheta(copula.copGumbel, 2), 2).shape
    (5,)
    """
    if not isinstance(copula, RNested):
        columns = range(_checked(copula, _options.integer(d, "d", 2), "rK")[1])
        copula = RNested.of(copula, Node(copula.theta, tuple(columns)))
    return pCopula(rCopula(n, copula), copula)


def Kn(u: Data, x: Data, method: str = "GR") -> Any:
    """Return the empirical Kendall distribution function of a sample.

    Parameters
    ----------
    u : float or array_like
        From 0 to 1.
    x : array_like or DataFrame of shape (n_obs, n_series)
    method : {"GR", "GNZ"}, default "GR"
        Whether the count of rows strictly below each row is divided by ``n_obs - 1`` or by ``n_obs + 1``.

    Returns
    -------
    float or ndarray
        With the shape of `u`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.Kn([0, 0.5], [[1, 1], [2, 3], [3, 2], [4, 4]]).tolist()
    [0.25, 0.75]
    """
    ranks = column_ranks(checked_data(x), "min")
    n = len(ranks)
    shares = count_below(ranks, ranks - 0.5) / (n - 1 if match_arg(method, "method", ("GR", "GNZ")) == "GR" else n + 1)
    levels = _levels(u, "u")
    return shaped(np.where(np.isnan(levels), np.nan, np.searchsorted(np.sort(shares), levels, side="right") / n), u)


def _law(generator: Generator, t: Floats, d: int) -> tuple[Floats, Floats]:
    """The distribution function and the density."""
    terms = generator.kendall_terms(t, d + 1)
    return terms[:d].sum(axis=0), d * terms[d] / terms[1]


def _checked(copula: Any, d: int, function: str) -> tuple[Generator, int]:
    if not isinstance(copula, RFamily):
        raise TypeError(
            f"{function} takes a family object such as setTheta(copGumbel, 2), not {copula!r}. "
            "For any other copula, use copula.to_native().kendall_cdf."
        )
    return copula.generator(copula.theta), _options.integer(d, "d", 1)


def _levels(given: Data, name: str) -> Floats:
    values = numbers(given, name)
    if ((values < 0) | (values > 1)).any():
        raise ValueError(f"`{name}` must lie between 0 and 1.")
    return values
