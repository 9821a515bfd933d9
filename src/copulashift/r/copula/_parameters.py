"""Reading and replacing a copula's parameters."""

import dataclasses
import math
from typing import Any

import numpy as np
import pandas as pd

from ... import _options
from ..._types import Bools, Data, Floats
from ...copulas.base import as_flags
from ...copulas.models import EllipticalModel
from ...copulas.structures import Unstructured
from .._conventions import matrix, numbers
from ._nested_objects import RFamily, RNested
from ._objects import Masked, RCopula, fixed_flags, parametric


def getTheta(copula: RCopula, freeOnly: bool = True, attr: bool = False, named: bool | None = None) -> Any:
    """Return the parameters of a copula.

    Parameters
    ----------
    copula : copula object
        A parametric copula, such as ``claytonCopula(2)``.
    freeOnly : bool, default True
        Whether to leave out the fixed parameters.
    attr : bool, default False
        Whether to put the bounds in the result's ``attrs``, as "param.lowbnd" and "param.upbnd".
    named : bool, optional
        Whether to label the parameters. The default is `attr`.

    Returns
    -------
    ndarray or Series
        A Series with `attr` or `named`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.getTheta(copula.tCopula(0.5, df=3), named=True).to_dict()
    {'rho.1': 0.5, 'df': 3.0}
    """
    chosen = parametric(copula, "getTheta").is_free | (not freeOnly)
    names = copula.free_names if freeOnly else copula.param_names
    values = copula.parameters[chosen]
    if not attr and not named:
        return values
    series = pd.Series(values, None if named is False else pd.Index(names))
    series.attrs = {name: copula[name][chosen].tolist() for name in ("param.lowbnd", "param.upbnd") if attr}
    return series


def setTheta(x: Any, value: Data, na_ok: bool = True, noCheck: bool = False, freeOnly: bool = True) -> Any:
    """Return a copy of a copula with other parameters.

    Parameters
    ----------
    x : copula object or family object
        A parametric copula, or a family such as ``copGumbel``.
    value : float or array_like
        The parameters, with any degrees of freedom last.
    na_ok : bool, default True
        Whether a parameter may be missing.
    noCheck : bool, default False
        Whether to allow a value outside the family's bounds.
    freeOnly : bool, default True
        Whether the fixed parameters stay as they are.

    Returns
    -------
    copula object

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.setTheta(copula.claytonCopula(), 2)
    claytonCopula([2], dim=2)
    """
    values = numbers(value, "value")
    if isinstance(x, RFamily):
        if len(values) != 1 or not (noCheck or x.paraConstr(values[0]) or (na_ok and math.isnan(values[0]))):
            raise ValueError(f"`value` must be one parameter of the {x.name} family, not {value!r}.")
        return dataclasses.replace(x, theta=float(values[0]))
    if isinstance(x, RNested) and len(values) == 1:  # the root's
        return dataclasses.replace(
            x, copula=setTheta(x.copula, values, na_ok, noCheck), tree=x.tree._replace(theta=values[0])
        )
    chosen = parametric(x, "setTheta").is_free | (not freeOnly)
    names = x.free_names if freeOnly else x.param_names
    if len(values) != len(names):
        raise ValueError(f"`value` has {len(values)} values, but {x!r} takes {len(names)}: {', '.join(names)}.")
    for name, each, low, high in zip(names, values, x.param_lowbnd[chosen], x.param_upbnd[chosen], strict=True):
        if (math.isnan(each) and not na_ok) or (not noCheck and (each < low or each > high)):
            raise ValueError(f"`value` must give {name} a number between {low:g} and {high:g}, not {each:g}.")
    return x.with_free(values) if freeOnly else dataclasses.replace(x, parameters=values)


def fixParam(param: Data, fixed: Data = True) -> Floats:
    """Mark parameters that a fit is to leave as they are. Give the result to a constructor.

    Parameters
    ----------
    param : float or array_like
        The parameters. Those that are not fixed may be None.
    fixed : bool or sequence of bool, default True
        A flag for each, or one for all.

    Returns
    -------
    ndarray
        With the flags as its attribute ``fixed``.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> partly = copula.fixParam([0.6, 0.3, 0.2], [True, False, False])
    >>> copula.getTheta(copula.normalCopula(partly, dim=3, dispstr="un")).tolist()
    [0.3, 0.2]
    """
    values = numbers(param, "param").view(Masked)
    values.fixed = _checked_flags(fixed, values, "fixed")
    return values


def set_fixedParam(copula: RCopula, value: Data) -> RCopula:
    """Return a copy of a copula in which other parameters are fixed. This is R's ``fixedParam(copula) <- value``.

    Parameters
    ----------
    copula : copula object
        A parametric copula.
    value : bool or sequence of bool
        A flag for each parameter, with any degrees of freedom last, or one for all.

    Returns
    -------
    copula object

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.isFree(copula.set_fixedParam(copula.tCopula(0.5), [True, False])).tolist()
    [False, True]
    """
    return parametric(copula, "set_fixedParam").with_fixed(_checked_flags(value, copula.parameters, "value"))


def isFree(copula: RCopula) -> Bools:
    """Return which of a copula's parameters a fit estimates.

    Parameters
    ----------
    copula : copula object
        A parametric copula.

    Returns
    -------
    ndarray of bool

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.isFree(copula.tCopula(0.5, df_fixed=True)).tolist()
    [True, False]
    """
    return parametric(copula, "isFree").is_free


def isFreeP(param: Data) -> Bools:
    """Return which values `fixParam` has left free.

    Parameters
    ----------
    param : float or array_like

    Returns
    -------
    ndarray of bool

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.isFreeP(copula.fixParam([1, 2], [True, False])).tolist()
    [False, True]
    """
    return ~fixed_flags(param, len(numbers(param, "param")))


def nParam(copula: RCopula, freeOnly: bool = False) -> int:
    """Return the number of a copula's parameters.

    Parameters
    ----------
    copula : copula object
        A parametric copula.
    freeOnly : bool, default False
        Whether to leave out the fixed ones.

    Returns
    -------
    int

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.nParam(copula.tCopula(dim=3, dispstr="un"))
    4
    """
    return int((parametric(copula, "nParam").is_free | (not freeOnly)).sum())


def _checked_flags(given: Data, values: Floats, name: str) -> Bools:
    flags = as_flags(given, len(values), name)
    if (flags & np.isnan(values)).any():
        raise ValueError("A parameter that is NA cannot be fixed. Give it a value first.")
    return flags


def getSigma(copula: RCopula) -> Floats:
    """Return the correlation matrix of a normal or t copula.

    Parameters
    ----------
    copula : copula object
        A result of `normalCopula` or `tCopula`.

    Returns
    -------
    ndarray of shape (dim, dim)

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.getSigma(copula.tCopula(0.5)).tolist()
    [[1.0, 0.5], [0.5, 1.0]]
    """
    if not parametric(copula, "getSigma").is_elliptical or not isinstance(model := copula.model(), EllipticalModel):
        raise TypeError(f"getSigma takes a normal or t copula, not {copula!r}.")
    return model.structure.matrix(copula.parameters)


def p2P(param: Data, d: int | None = None) -> Floats:
    """Return the symmetric matrix with a unit diagonal and a given lower triangle.

    Parameters
    ----------
    param : array_like
        The lower triangle, by columns. It is recycled.
    d : int, optional
        The size of the matrix. By default the length of `param` decides.

    Returns
    -------
    ndarray of shape (d, d)

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.p2P([0.1, 0.2, 0.3]).tolist()
    [[1.0, 0.1, 0.2], [0.1, 1.0, 0.3], [0.2, 0.3, 1.0]]
    """
    values = numbers(param, "param")
    structure = Unstructured(_options.integer(int(1 + math.sqrt(2 * len(values))) if d is None else d, "d", 2))
    if not len(values) or len(structure.first) % len(values):
        raise ValueError(
            f"`param` has {len(values)} values, which do not fill the {len(structure.first)} places below the diagonal."
        )
    return structure.matrix(np.resize(values, len(structure.first)))


def P2p(P: Data) -> Floats:
    """Return the lower triangle of a matrix, by columns.

    Parameters
    ----------
    P : array_like of shape (d, d)

    Returns
    -------
    ndarray of shape (d * (d - 1) / 2,)
        The entries below the diagonal.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.P2p([[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]]).tolist()
    [0.1, 0.2, 0.3]
    """
    values = matrix(P, "P", ordered=False)
    return values.T[np.triu_indices(len(values), 1)]
