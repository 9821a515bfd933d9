"""copula's constructors."""

import dataclasses
import math
from typing import Any

import numpy as np

from ... import _options
from ..._table import Table, as_points
from ..._types import Data, Floats
from ...copulas.base import as_flags
from ...copulas.elliptical import MIN_DF
from ...empirical.distribution import SMOOTHINGS
from ...empirical.ranks import TIE_METHODS
from .._conventions import match_arg, matrix
from ._objects import DISPERSIONS, RCopula, REmpiricalCopula, fixed_flags, parametric

_INDEPENDENT = {"clayton": 0, "gumbel": 1, "frank": 0, "joe": 1, "amh": 0}


def indepCopula(dim: int = 2) -> RCopula:
    """Return the independence copula.

    Parameters
    ----------
    dim : int, default 2
        The number of series.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.pCopula([0.5, 0.5, 0.5], copula.indepCopula(3)).tolist()
    [0.125]
    """
    return RCopula("indep", _options.integer(dim, "dim", 2), np.empty(0))


def normalCopula(param: Data = None, dim: int = 2, dispstr: str = "ex") -> RCopula:
    """Return a normal copula.

    Parameters
    ----------
    param : float or array_like, optional
        The correlations: one, or ``dim - 1`` for "toep", or for "un" the lower triangle by columns. None leaves them
        unknown, for `fitCopula`.
    dim : int, default 2
        The number of series.
    dispstr : {"ex", "ar1", "toep", "un"}, default "ex"
        The correlation matrix: exchangeable, autoregressive, Toeplitz or unstructured.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.getSigma(copula.normalCopula(0.5, dim=3, dispstr="ar1"))[0].tolist()
    [1.0, 0.5, 0.25]
    """
    dim = _options.integer(dim, "dim", 2)
    dispstr = _options.choice(dispstr, "dispstr", DISPERSIONS)
    size = {"toep": dim - 1, "un": dim * (dim - 1) // 2}.get(dispstr, 1)
    values = _parameters(param, size)
    least = -1 / (dim - 1) if dispstr == "ex" else -1
    if (values < least).any() or (values > 1).any():
        raise ValueError(f"`param` must lie between {least:g} and 1, not {param!r}.")
    return RCopula("normal", dim, values, dispstr, fixed=fixed_flags(param, size))


def tCopula(
    param: Data = None, dim: int = 2, dispstr: str = "ex", df: float = 4, df_fixed: bool = False, df_min: float = 0.01
) -> RCopula:
    """Return a t copula.

    Parameters
    ----------
    param : float or array_like, optional
        The correlations: one, or ``dim - 1`` for "toep", or for "un" the lower triangle by columns. None leaves them
        unknown, for `fitCopula`.
    dim : int, default 2
        The number of series.
    dispstr : {"ex", "ar1", "toep", "un"}, default "ex"
        The correlation matrix: exchangeable, autoregressive, Toeplitz or unstructured.
    df : float, default 4
        The degrees of freedom: at least `df_min`, and at least 0.1. Infinity gives the normal copula.
    df_fixed : bool, default False
        Whether `fitCopula` leaves `df` as it is.
    df_min : float, default 0.01
        The lower bound of `df`.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.lambda_(copula.tCopula(0.5, df=4)).round(4).tolist()
    [0.2532, 0.2532]
    """
    normal = normalCopula(param, dim, dispstr)
    if df == math.inf:
        return normal
    return _with_df(dataclasses.replace(normal, family="t"), df, df_fixed, df_min)


def claytonCopula(param: Data = None, dim: int = 2, use_indepC: str | bool = "message") -> RCopula:
    """Return a Clayton copula, which has dependence in the lower tail.

    Parameters
    ----------
    param : float, optional
        At least 0, which is independence; for two series, above -1. None leaves it unknown, for `fitCopula`.
    dim : int, default 2
        The number of series.
    use_indepC : {"message", True, False}, default "message"
        Unless False, the parameter of independence gives `indepCopula`.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.tau(copula.claytonCopula(2))
    0.5
    """
    return archmCopula("clayton", param, dim, use_indepC)


def gumbelCopula(param: Data = None, dim: int = 2, use_indepC: str | bool = "message") -> RCopula:
    """Return a Gumbel copula, which has dependence in the upper tail.

    Parameters
    ----------
    param : float, optional
        At least 1, which is independence. None leaves it unknown, for `fitCopula`.
    dim : int, default 2
        The number of series.
    use_indepC : {"message", True, False}, default "message"
        Unless False, the parameter of independence gives `indepCopula`.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.tau(copula.gumbelCopula(4))
    0.75
    """
    return archmCopula("gumbel", param, dim, use_indepC)


def frankCopula(param: Data = None, dim: int = 2, use_indepC: str | bool = "message") -> RCopula:
    """Return a Frank copula, which has no tail dependence.

    Parameters
    ----------
    param : float, optional
        At least 0, which is independence; for two series, any number. None leaves it unknown, for `fitCopula`.
    dim : int, default 2
        The number of series.
    use_indepC : {"message", True, False}, default "message"
        Unless False, the parameter of independence gives `indepCopula`.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.tau(copula.frankCopula(5)), 4)
    0.4567
    """
    return archmCopula("frank", param, dim, use_indepC)


def joeCopula(param: Data = None, dim: int = 2, use_indepC: str | bool = "message") -> RCopula:
    """Return a Joe copula, which has strong dependence in the upper tail.

    Parameters
    ----------
    param : float, optional
        At least 1, which is independence. None leaves it unknown, for `fitCopula`.
    dim : int, default 2
        The number of series.
    use_indepC : {"message", True, False}, default "message"
        Unless False, the parameter of independence gives `indepCopula`.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.tau(copula.joeCopula(2)), 4)
    0.3551
    """
    return archmCopula("joe", param, dim, use_indepC)


def amhCopula(param: Data = None, dim: int = 2, use_indepC: str | bool = "message") -> RCopula:
    """Return a bivariate Ali-Mikhail-Haq copula.

    Parameters
    ----------
    param : float, optional
        From -1 to 1; 0 is independence. None leaves it unknown, for `fitCopula`.
    dim : int, default 2
        Must be 2.
    use_indepC : {"message", True, False}, default "message"
        Unless False, the parameter of independence gives `indepCopula`.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.tau(copula.amhCopula(0.5)), 4)
    0.1288
    """
    return archmCopula("amh", param, dim, use_indepC)


def plackettCopula(param: Data = None) -> RCopula:
    """Return a Plackett copula.

    Parameters
    ----------
    param : float, optional
        The odds ratio: above 0, and 1 for independence. None leaves it unknown, for `fitCopula`.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.rho(copula.plackettCopula(9)), 4)
    0.632
    """
    return _pair("plackett", param)


def fgmCopula(param: Data = None, dim: int = 2) -> RCopula:
    """Return a bivariate Farlie-Gumbel-Morgenstern copula.

    Parameters
    ----------
    param : float, optional
        From -1 to 1; 0 is independence. None leaves it unknown, for `fitCopula`.
    dim : int, default 2
        Must be 2.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.rho(copula.fgmCopula(0.6)), 4)
    0.2
    """
    return _pair("fgm", param, dim)


def galambosCopula(param: Data = None) -> RCopula:
    """Return a Galambos copula.

    Parameters
    ----------
    param : float, optional
        At least 0, which is independence. None leaves it unknown, for `fitCopula`.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.tau(copula.galambosCopula(1)), 4)
    0.4184
    """
    return _pair("galambos", param)


def huslerReissCopula(param: Data = None) -> RCopula:
    """Return a Hüsler-Reiss copula.

    Parameters
    ----------
    param : float, optional
        At least 0, which is independence. None leaves it unknown, for `fitCopula`.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.tau(copula.huslerReissCopula(1)), 4)
    0.2554
    """
    return _pair("huslerReiss", param)


def tawnCopula(param: Data = None) -> RCopula:
    """Return Tawn's symmetric copula.

    Parameters
    ----------
    param : float, optional
        From 0, which is independence, to 1. None leaves it unknown, for `fitCopula`.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.tau(copula.tawnCopula(1)), 4)
    0.4184
    """
    return _pair("tawn", param)


def tevCopula(param: Data = None, df: float = 4, df_fixed: bool = False) -> RCopula:
    """Return a t-EV copula, the limit of maxima of a t copula.

    Parameters
    ----------
    param : float, optional
        The correlation, strictly between -1 and 1. None leaves it unknown, for `fitCopula`.
    df : float, default 4
        The degrees of freedom: at least 0.1.
    df_fixed : bool, default False
        Whether `fitCopula` leaves `df` as it is.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.tau(copula.tevCopula(0.5)), 4)
    0.1959
    """
    return _checked(_with_df(_plain("tev", 2, param), df, df_fixed, 1e-6))


def evCopula(family: str, param: Data = None, dim: int = 2, **options: Any) -> RCopula:
    """Return an extreme-value copula by the name of its family.

    Parameters
    ----------
    family : {"galambos", "gumbel", "huslerReiss", "tawn", "tev"}
    param : float, optional
        The family's parameter. None leaves it unknown, for `fitCopula`.
    dim : int, default 2
        Only "gumbel" may have more than two series.
    **options
        ``df`` and ``df_fixed``, for `tevCopula`.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.tau(copula.evCopula("gumbel", 2)), 4)
    0.5
    """
    names = ("galambos", "gumbel", "huslerReiss", "tawn", "tev")
    family = "tawn" if family == "t" else match_arg(family, "family", names)  # as it was before there was a "tev"
    if family == "tev":
        _options.integer(dim, "dim", 2, 2)
        return tevCopula(param, **options)
    return gumbelCopula(param, dim, **options) if family == "gumbel" else _pair(family, param, dim, **options)


def archmCopula(family: str, param: Data = None, dim: int = 2, use_indepC: str | bool = "message") -> RCopula:
    """Return an Archimedean copula by the name of its family.

    Parameters
    ----------
    family : {"clayton", "gumbel", "frank", "joe", "amh"}
    param : float, optional
        The family's parameter. None leaves it unknown, for `fitCopula`.
    dim : int, default 2
        The number of series.
    use_indepC : {"message", True, False}, default "message"
        Unless False, the parameter of independence gives `indepCopula`.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.archmCopula("clayton", 2, dim=3)
    claytonCopula([2], dim=3)
    """
    family = match_arg(family.lower() if isinstance(family, str) else family, "family", _INDEPENDENT)
    copula = _checked(_plain(family, _options.integer(dim, "dim", 2), param))
    wanted = match_arg(str(use_indepC).upper(), "use_indepC", ("MESSAGE", "TRUE", "FALSE")) != "FALSE"
    return indepCopula(dim) if wanted and copula.parameters[0] == _INDEPENDENT[family] else copula


def ellipCopula(
    family: str = "normal", param: Data = None, dim: int = 2, dispstr: str = "ex", df: float = 4, **options: Any
) -> RCopula:
    """Return an elliptical copula by the name of its family.

    Parameters
    ----------
    family : {"normal", "t"}, default "normal"
    param : float or array_like, optional
        The correlations: one, or ``dim - 1`` for "toep", or for "un" the lower triangle by columns. None leaves them
        unknown, for `fitCopula`.
    dim : int, default 2
        The number of series.
    dispstr : {"ex", "ar1", "toep", "un"}, default "ex"
        The correlation matrix: exchangeable, autoregressive, Toeplitz or unstructured.
    df : float, default 4
        The degrees of freedom of the t copula.
    **options
        ``df_fixed`` and ``df_min``, for `tCopula`.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.getTheta(copula.ellipCopula("t", 0.5, df=3)).tolist()
    [0.5, 3.0]
    """
    return tCopula(
        param, dim, dispstr, df if match_arg(family, "family", ("normal", "t")) == "t" else math.inf, **options
    )


def moCopula(param: Data = None, dim: int = 2) -> RCopula:
    """Return a bivariate Marshall-Olkin copula. It has no density, so `fitCopula` cannot fit it.

    Parameters
    ----------
    param : array_like of shape (2,), optional
        Both from 0 to 1.
    dim : int, default 2
        Must be 2.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.tau(copula.moCopula([0.5, 0.25])), 4)
    0.2
    """
    return _checked(_plain("mo", _options.integer(dim, "dim", 2, 2), param, 2))


def rotCopula(copula: RCopula, flip: Data = True) -> RCopula:
    """Return a copula with 1 - U in place of U in some coordinates.

    Parameters
    ----------
    copula : copula object
        A parametric copula, such as ``claytonCopula(2)``.
    flip : bool or sequence of bool, default True
        A flag for each coordinate. True flips all, which gives the survival copula.

    Returns
    -------
    copula object
        For `pCopula`, `rCopula`, `fitCopula` and the like. Its ``to_native()`` gives the class of `copulashift`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.lambda_(copula.rotCopula(copula.claytonCopula(1))).tolist()
    [0.0, 0.5]
    """
    flags = as_flags(flip, parametric(copula, "rotCopula").dimension)
    return dataclasses.replace(copula, flip=flags ^ copula.flip)


def empCopula(X: Data, smoothing: str = "none", offset: float = 0, ties_method: str = "max") -> REmpiricalCopula:
    """Return the empirical copula of a sample, as an object.

    Parameters
    ----------
    X : array_like of shape (n_obs, n_series)
        Pseudo-observations.
    smoothing : {"none", "beta", "checkerboard", "schaake.shuffle"}, default "none"
        The plain count of rows, or a smoothed form. Only "beta" has a density.
    offset : float, default 0
        Between 0 and 1. It is added to the number of rows in the denominator.
    ties_method : {"average", "min", "max", "first", "last", "random"}, default "max"
        The ranks that equal values get. The default is not that of `pobs`.

    Returns
    -------
    copula object
        For `pCopula`, `dCopula`, `rCopula` and `mvdc`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> u = copula.pobs([[1, 40], [2, 10], [3, 30], [4, 20]])
    >>> copula.pCopula([0.7, 0.7], copula.empCopula(u)).tolist()
    [0.5]
    """
    sample = matrix(X, "X", ordered=False, min_columns=2).copy()
    return REmpiricalCopula(
        as_points(sample, "X", Table(sample), unit=True)[0],
        match_arg(smoothing, "smoothing", (*SMOOTHINGS, "schaake.shuffle")),
        _options.real(offset, "offset", 0, 1, closed=True),
        match_arg(ties_method, "ties_method", TIE_METHODS),
    )


def _pair(family: str, param: Data, dim: int = 2) -> RCopula:
    return _checked(_plain(family, _options.integer(dim, "dim", 2, 2), param))


def _plain(family: str, dim: int, param: Data, size: int = 1) -> RCopula:
    return RCopula(family, dim, _parameters(param, size), fixed=fixed_flags(param, size))


def _with_df(copula: RCopula, df: float | None, df_fixed: bool, df_min: float) -> RCopula:
    df = math.nan if df is None and not df_fixed else _options.real(df, "df", max(df_min, MIN_DF), closed=True)
    longer = dataclasses.replace(copula, parameters=np.append(copula.parameters, df), df_min=float(df_min))
    return longer.with_fixed(np.append(copula.fixed, bool(df_fixed)))


def _parameters(param: Data, size: int) -> Floats:
    try:
        values = np.array(param, dtype=np.float64).ravel()  # None becomes NaN
    except (TypeError, ValueError):
        raise TypeError(f"`param` must hold numbers, or None for NA, not {param!r}.") from None
    if values.size == 1 and np.isnan(values[0]):
        return np.full(size, np.nan)
    if values.size != size:
        raise ValueError(f"`param` has {values.size} values, but this copula takes {size}.")
    return values


def _checked(copula: RCopula) -> RCopula:
    if not np.isnan(copula.parameters).any():
        copula.to_native()
    return copula
