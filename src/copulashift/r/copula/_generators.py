"""The generators of the Archimedean families, on copula's scale."""

from typing import Any

import numpy as np

from ..._types import Data, Floats
from ...copulas.frank import debye
from ...copulas.nested import NESTABLE
from ...copulas.numerics import complement, log1mexp, log_expm1, softplus
from .._conventions import numbers, shaped
from ._objects import ARCHIMEDEAN, NATIVE_NAMES, RCopula, parametric


def psi(copula: RCopula, s: Data) -> Any:
    """Return the generator of an Archimedean copula. The copula is ``psi(sum(iPsi(u)))``.

    Parameters
    ----------
    copula : copula object
        A Clayton, Gumbel, Frank, Joe or Ali-Mikhail-Haq copula, not rotated.
    s : float or array_like
        At least 0.

    Returns
    -------
    float or ndarray
        With the shape of `s`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.psi(copula.claytonCopula(2), [0, 3]).round(4).tolist()
    [1.0, 0.5]
    """
    family, theta = _checked(copula, "psi")
    values = numbers(s, "s")
    if (values < 0).any():
        raise ValueError(f"`s` must be at least 0, not {values[values < 0][0]:g}.")
    with np.errstate(all="ignore"):
        return shaped(generator(family, theta, np.log(values)), s)


def iPsi(copula: RCopula, u: Data, log: bool = False) -> Any:
    """Return the inverse of an Archimedean copula's generator.

    Parameters
    ----------
    copula : copula object
        A Clayton, Gumbel, Frank, Joe or Ali-Mikhail-Haq copula, not rotated.
    u : float or array_like
        From 0 to 1.
    log : bool, default False
        Whether to return the logarithm.

    Returns
    -------
    float or ndarray
        With the shape of `u`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.iPsi(copula.claytonCopula(2), 0.5), 12)
    3.0
    """
    family, t = _checked(copula, "iPsi")
    values = numbers(u, "u")
    if ((values < 0) | (values > 1)).any():
        raise ValueError("`u` must lie between 0 and 1.")
    with np.errstate(all="ignore"):
        x = 0 - np.log(values)
        match family:
            case "clayton":
                s = np.abs(np.expm1(t * x))
            case "gumbel":
                s = x**t
            case "frank":
                size = abs(t)  # exp(s) - 1 = (1 - exp(-t (1 - u))) / (exp(t u) - 1)
                odds = log1mexp(size * (1 - values)) - log1mexp(size * values)
                s = softplus(odds + size * (-values if t > 0 else 1 - values))
            case "joe":
                s = complement(-t * np.log1p(-values))
            case _:
                s = np.log1p((1 - t) * (1 - values) / values)
        return shaped(np.log(s) if log else s, u)


def debye1(x: Data) -> Any:
    """Return the Debye function of order 1: the mean of t / (exp(t) - 1) from 0 to `x`.

    Parameters
    ----------
    x : float or array_like

    Returns
    -------
    float or ndarray
        With the shape of `x`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.debye1(1), 4)
    0.7775
    """
    return shaped(debye(1, numbers(x, "x")), x)


def debye2(x: Data) -> Any:
    """Return the Debye function of order 2: 2 / x ** 2 times the integral of t ** 2 / (exp(t) - 1) from 0 to `x`.

    Parameters
    ----------
    x : float or array_like

    Returns
    -------
    float or ndarray
        With the shape of `x`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.debye2(1), 4)
    0.7079
    """
    return shaped(debye(2, numbers(x, "x")), x)


def generator(family: str, t: float, log_s: Floats) -> Floats:
    """psi, from the logarithm of its argument. A negative parameter has no frailty, and so no native generator."""
    if t < 0 and family == "clayton":
        return np.exp(-np.log1p(-np.minimum(np.exp(log_s), 1)) / t)
    if t < 0 and family == "frank":
        return softplus(log_expm1(-t) - np.exp(log_s)) / -t
    return NESTABLE[NATIVE_NAMES.get(family, family)][0](t).value(log_s)


def _checked(copula: RCopula, function: str) -> tuple[str, float]:
    if parametric(copula, function).family not in (*ARCHIMEDEAN, "indep") or copula.flip.any():
        raise TypeError(f"{function} takes a Clayton, Gumbel, Frank, Joe or Ali-Mikhail-Haq copula, not {copula!r}.")
    if (copula.family, *copula.known) == ("amh", 1):
        raise ValueError(
            "At a parameter of 1 the Ali-Mikhail-Haq generator degenerates. That copula is claytonCopula(1)."
        )
    return (copula.family, float(copula.known[0])) if copula.known.any() else ("gumbel", 1.0)
