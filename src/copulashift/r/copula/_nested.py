"""copula's functions for nested Archimedean copulas."""

import math
from typing import Any

import numpy as np

from ... import _options
from ..._table import Table, as_points
from ..._types import Data, Floats, Ints
from ...copulas.nested import Node, as_tree
from .._conventions import match_arg, matrix, numbers, warn
from ._association import corKendall
from ._draws import rCopula
from ._nested_objects import FAMILY_NAMES, RFamily, RNested
from ._objects import RCopula

copAMH, copClayton, copFrank, copGumbel, copJoe = map(RFamily, FAMILY_NAMES)
_TAU_RANGES = {
    "AMH": (0, 1 / 3 - 5e-5),
    "Clayton": (1e-8, 0.95),
    "Frank": (1e-8, 0.94),
    "Gumbel": (0, 0.95),
    "Joe": (0, 0.95),
}


def getAcop(family: Any, check: bool = True) -> RFamily:
    """Return an Archimedean family as an object: one of ``copAMH``, ``copClayton``, ``copFrank``, ``copGumbel``, ``copJoe``.

    Parameters
    ----------
    family : str, family object or copula object
        "AMH", "Clayton", "Frank", "Gumbel" or "Joe", or the start of one.
    check : bool, default True
        Has no effect.

    Returns
    -------
    family object
        Has ``name`` and ``theta``, and the functions ``psi``, ``iPsi``, ``absdPsi``, ``absdiPsi``, ``dacopula``, ``tau``,
        ``iTau``, ``lambdaL``, ``lambdaU``, ``V0``, ``V01``, ``paraConstr`` and ``nestConstr``.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.getAcop("Gumbel").iTau(0.75)
    4.0
    """
    if isinstance(family, RFamily):
        return family
    if isinstance(family, RCopula):
        family = {name.lower(): name for name in FAMILY_NAMES}.get(family.family, family)
    return RFamily(match_arg(family, "family", FAMILY_NAMES))


def opower(copbase: RFamily, thetabase: float) -> RFamily:
    """Return the outer power family, whose generator is that of `copbase` at ``s ** (1 / theta)``, for theta from 1.

    Parameters
    ----------
    copbase : family object
        Such as ``copClayton``.
    thetabase : float
        Its parameter.

    Returns
    -------
    family object
        As that of `getAcop`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.opower(copula.copClayton, 2).tau(2)
    0.75
    """
    base = getAcop(copbase)
    if base.base is not None:
        raise ValueError("An outer power of an outer power is one of the first family. Multiply their thetas instead.")
    base.plain(_options.real(thetabase, "thetabase"))
    return RFamily(base.family, base=float(thetabase))


def C(theta: float | None, comp: Data = None, childCops: Any = None) -> tuple[Any, ...]:
    """Write a node for `onacopula`, as R's ``C(...)`` does within that call.

    Parameters
    ----------
    theta : float or None
    comp : int or list of int, optional
        The node's own columns, counted from 1.
    childCops : node or list of nodes, optional

    Returns
    -------
    tuple
        The three arguments.

    Examples
    --------
    >>> from copulashift.r.copula import C
    >>> C(2, [1, 2])
    (2, [1, 2], None)
    """
    return theta, comp, childCops


def onacopula(family: Any, nacStructure: Any) -> RNested:
    """Return a nested Archimedean copula. The native form is `copulashift.NestedArchimedeanCopula`.

    Parameters
    ----------
    family : str or family object
        As for `getAcop`.
    nacStructure : node
        Written with `C`. Each column from 1 on is in one node.

    Returns
    -------
    copula object
        Has R's slots ``copula``, ``comp`` and ``childCops``. As in R, its `tau` and `lambda_` are those of the root.

    Examples
    --------
    >>> from copulashift.r.copula import C, onacopula
    >>> onacopula("G", C(1.5, 3, C(4, [1, 2])))
    onacopulaL('Gumbel', [1.5, [3], [[4.0, [1, 2]]]])
    """
    return onacopulaL(family, nacStructure)


def onacopulaL(family: Any, nacList: Any) -> RNested:
    """Return a nested Archimedean copula from lists. The native form is `copulashift.NestedArchimedeanCopula`.

    Parameters
    ----------
    family : str or family object
        As for `getAcop`.
    nacList : list
        A node is ``[theta, columns]`` or ``[theta, columns, [child, ...]]``. Each column from 1 on is in one node.

    Returns
    -------
    copula object
        As that of `onacopula`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.onacopulaL("Clayton", [0.5, [1], [[2, [2, 3]]]]).dimension
    3
    """
    acopula, tree = getAcop(family), as_tree(nacList, 1)
    for node in tree.walk():
        if not math.isnan(node.theta):
            acopula.plain(node.theta)
    return RNested.of(acopula, tree)


def rnacopula(n: int, copula: RNested) -> Floats:
    """Draw from a nested Archimedean copula, as `rCopula` does.

    Parameters
    ----------
    n : int
        The number of rows.
    copula : copula object
        A result of `onacopula` or `onacopulaL`.

    Returns
    -------
    ndarray of shape (n, dim)

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.rnacopula(5, copula.onacopulaL("Joe", [1.5, [1], [[3, [2, 3]]]])).shape
    (5, 3)
    """
    _tree(copula, "rnacopula")
    return rCopula(n, copula)


def nacPairthetas(x: RNested) -> Floats:
    """Return the parameter of each pair of series in a nested Archimedean copula.

    Parameters
    ----------
    x : copula object
        A result of `onacopula` or `onacopulaL`.

    Returns
    -------
    ndarray of shape (dim, dim)
        With NaN on the diagonal.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.nacPairthetas(copula.onacopulaL("G", [1.5, [3], [[4, [1, 2]]]]))[0].tolist()
    [nan, 4.0, 1.5]
    """
    tree = _tree(x, "nacPairthetas")
    thetas = np.array([node.theta for node in tree.walk()])[tree.joining_nodes()]
    np.fill_diagonal(thetas, np.nan)
    return thetas


def nesdepth(x: RNested) -> int:
    """Return the number of levels of a nested Archimedean copula.

    Parameters
    ----------
    x : copula object
        A result of `onacopula` or `onacopulaL`.

    Returns
    -------
    int
        1 for a root without children.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.nesdepth(copula.onacopulaL("G", [1.5, [3], [[4, [1, 2]]]]))
    2
    """
    _tree(x, "nesdepth")
    return 1 + max(map(nesdepth, x.childCops), default=0)


def allComp(x: RNested) -> Ints:
    """Return the columns of a nested Archimedean copula: the root's own, and then each child's.

    Parameters
    ----------
    x : copula object
        A result of `onacopula` or `onacopulaL`.

    Returns
    -------
    ndarray of shape (dim,)
        Counted from 1.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.allComp(copula.onacopulaL("G", [1.5, [3], [[4, [1, 2]]]])).tolist()
    [3, 1, 2]
    """
    return np.array(_tree(x, "allComp").all_columns) + 1


def initOpt(
    family: Any,
    tau_range: Data = None,
    interval: bool = True,
    u: Data = None,
    method: str = "tau.Gumbel",
    warn: bool = True,
) -> Any:
    """Return a range in which to seek an Archimedean family's parameter, or a first guess of it.

    Parameters
    ----------
    family : str or family object
        As for `getAcop`.
    tau_range : pair of float, optional
        The range in Kendall's tau. The default is from 0 to about 0.95, or for "AMH" to 1/3.
    interval : bool, default True
        False gives a guess from the data `u`.
    u : array_like of shape (n_obs, n_series), optional
        Pseudo-observations.
    method : {"tau.Gumbel", "tau.mean"}, default "tau.Gumbel"
        The estimate of tau: from the rows' maxima as if the copula were Gumbel's, or the mean over the pairs.
    warn : bool, default True
        Whether to warn if the first finds negative dependence.

    Returns
    -------
    ndarray of shape (2,), or float

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.initOpt("Gumbel").round(4).tolist()
    [1.0, 20.0]
    """
    acopula = getAcop(family)
    ends = numbers(_TAU_RANGES[acopula.family] if tau_range is None else tau_range, "tau_range")
    if len(ends) != 2 or not ends[0] <= ends[1]:
        raise ValueError(f"`tau_range` must be two increasing numbers, not {tau_range!r}.")
    if interval:
        return acopula.iTau(ends)
    if u is None:
        raise ValueError("interval=False needs the data `u`.")
    return acopula.iTau(np.clip(_estimated_tau(matrix(u, "u", ordered=False, min_columns=2), method, warn), *ends))


def _estimated_tau(u: Floats, method: str, may_warn: bool) -> float:
    d = u.shape[1]
    if match_arg(method, "method", ("tau.Gumbel", "tau.mean")) == "tau.mean":
        return float(corKendall(u)[np.triu_indices(d, 1)].mean())
    as_points(u, "u", Table(u), unit=True)
    tau = 1 + math.log(-np.log(u.max(axis=1)).mean()) / math.log(d)
    if tau < 0 and may_warn:
        warn("The rows' maxima suggest negative dependence, so tau is taken to be 0.")
    return 0.0 if tau > 1 else max(tau, 0.0)


def _tree(copula: Any, function: str) -> Node:
    if not isinstance(copula, RNested):
        raise TypeError(f"{function} takes a result of onacopula or onacopulaL, not {copula!r}.")
    return copula.tree
