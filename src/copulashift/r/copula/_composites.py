"""copula's constructors of Khoudraji copulas, mixtures and the Frechet-Hoeffding bounds."""

import math
from collections.abc import Sequence

import numpy as np

from ... import _options
from ..._types import Data
from .._conventions import match_arg, numbers
from ._families import indepCopula
from ._objects import RCopula, fixed_flags, parametric


def khoudrajiCopula(copula1: RCopula | None = None, copula2: RCopula | None = None, shapes: Data = None) -> RCopula:
    """Return the asymmetric copula ``copula1(u ** (1 - shapes)) * copula2(u ** shapes)``.

    Parameters
    ----------
    copula1, copula2 : copula object, optional
        Of the same dimension. The default is independence.
    shapes : array_like, optional
        From 0 to 1, for each series. None leaves them unknown, for `fitCopula`.

    Returns
    -------
    copula object
        Its parameters are those of `copula1`, those of `copula2`, and then the shapes.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.getTheta(copula.khoudrajiCopula(copula2=copula.gumbelCopula(4), shapes=[0.4, 0.95])).tolist()
    [4.0, 0.4, 0.95]
    """
    given = [parametric(part, "khoudrajiCopula") for part in (copula1, copula2) if part is not None]
    d = given[0].dimension if given else 2
    return _composite("khoudraji", [copula1 or indepCopula(d), copula2 or indepCopula(d)], shapes, d, "shapes")


def mixCopula(coplist: Sequence[RCopula], w: Data = None) -> RCopula:
    """Return a mixture of copulas.

    Parameters
    ----------
    coplist : list of copula objects
        Of the same dimension.
    w : array_like, optional
        Their weights, which are divided by their sum. By default they are equal.

    Returns
    -------
    copula object
        Its parameters are those of each copula, and then the weights.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.lambda_(copula.mixCopula([copula.claytonCopula(1), copula.indepCopula()])).tolist()
    [0.25, 0.0]
    """
    if not isinstance(coplist, list | tuple) or not coplist:
        raise TypeError("`coplist` must be a list of copulas, such as [claytonCopula(2), gumbelCopula(2)].")
    weights = np.ones(len(coplist)) if w is None else numbers(w, "w")
    if not ((weights >= 0).all() and 0 < weights.sum() < math.inf):
        raise ValueError(f"`w` must hold weights of at least 0, and not all 0, unlike {w!r}.")
    parts = [parametric(part, "mixCopula") for part in coplist]
    return _composite("mix", parts, weights / math.fsum(weights), len(parts), "w", w)


def fhCopula(family: str = "upper", dim: int = 2) -> RCopula:
    """Return a Fréchet-Hoeffding bound, between which all copulas lie.

    Parameters
    ----------
    family : {"upper", "lower"}, default "upper"
        Perfect positive or perfect negative dependence.
    dim : int, default 2
        The number of series. The lower bound is a copula only for 2.

    Returns
    -------
    copula object
        It has no density.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.tau(copula.fhCopula("lower"))
    -1.0
    """
    is_upper = match_arg(family, "family", ("upper", "lower")) == "upper"
    return RCopula(
        "upfh" if is_upper else "lowfh", _options.integer(dim, "dim", 2, math.inf if is_upper else 2), np.empty(0)
    )


def upfhCopula(dim: int = 2) -> RCopula:
    """Return the upper Fréchet-Hoeffding bound: the least coordinate.

    Parameters
    ----------
    dim : int, default 2
        The number of series.

    Returns
    -------
    copula object
        It has no density.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.pCopula([0.5, 0.25, 0.75], copula.upfhCopula(3)).tolist()
    [0.25]
    """
    return fhCopula("upper", dim)


def lowfhCopula(dim: int = 2) -> RCopula:
    """Return the lower Fréchet-Hoeffding bound, max(u + v - 1, 0).

    Parameters
    ----------
    dim : int, default 2
        Must be 2.

    Returns
    -------
    copula object
        It has no density.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.pCopula([0.5, 0.75], copula.lowfhCopula()).tolist()
    [0.25]
    """
    return fhCopula("lower", dim)


def _composite(family: str, parts: list[RCopula], shares: Data, size: int, name: str, masked: Data = None) -> RCopula:
    """`masked` is the argument that may come from fixParam, if that is not `shares` itself."""
    if len(dims := {part.dimension for part in parts}) > 1:
        raise ValueError(f"The copulas must have one dimension, but have {sorted(dims)}. Give each the same `dim`.")
    values = np.full(size, np.nan) if shares is None else numbers(shares, name)
    if len(values) != size or (values < 0).any() or (values > 1).any():
        raise ValueError(f"`{name}` must have {size} numbers from 0 to 1, not {values.tolist()}.")
    parameters = np.concatenate([*(part.parameters for part in parts), values])
    fixed = np.concatenate(
        [*(~part.is_free for part in parts), fixed_flags(shares if masked is None else masked, size)]
    )
    return RCopula(family, dims.pop(), parameters, fixed=fixed, parts=tuple(parts))
