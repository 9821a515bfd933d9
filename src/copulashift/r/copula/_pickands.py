"""copula's Pickands functions and their estimates. The native form of the estimates is `copulashift.pickands`."""

from typing import Any

import numpy as np
import pandas as pd

from ..._table import Table
from ..._types import Data, Floats
from ...copulas import Copula
from ...copulas.numerics import LARGEST
from ...copulas.pickands_function import from_means, means, simplex_points, summand
from .._conventions import RList, match_arg, numbers, shaped
from ._empirical import pobs
from ._fitting import checked_data
from ._objects import RCopula, parametric


def A(copula: RCopula, w: Data) -> Any:
    """Return Pickands' dependence function of an extreme-value copula.

    Parameters
    ----------
    copula : copula object
        A Gumbel, Galambos, Hüsler-Reiss, Tawn, t-EV or independence copula, or a Khoudraji copula of those.
    w : float or array_like
        From 0 to 1: the share of the second series in ``log(u v)``.

    Returns
    -------
    float or ndarray
        With the shape of `w`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.A(copula.gumbelCopula(2), [0, 0.5]).round(4).tolist()
    [1.0, 0.7071]
    """
    pair, weights = extreme_value_pair(copula, "A"), _weights(w)
    return shaped(-np.log(pair.cdf(np.exp(np.column_stack([weights - 1, -weights])))), w)


def dAdu(copula: RCopula, w: Data) -> pd.DataFrame:
    """Return the first two derivatives of Pickands' dependence function.

    Parameters
    ----------
    copula : copula object
        A Gumbel, Galambos, Hüsler-Reiss, Tawn or t-EV copula.
    w : float or array_like
        From 0 to 1. The ends are moved inside by 1e-16.

    Returns
    -------
    DataFrame
        With the columns "der1" and "der2".

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.dAdu(copula.tawnCopula(0.5), 0.25).round(4).to_dict("list")
    {'der1': [-0.25], 'der2': [1.0]}
    """
    pair = extreme_value_pair(copula, "dAdu")
    if not hasattr(pair, "_pickands"):
        raise TypeError(f"dAdu takes a Gumbel, Galambos, Huesler-Reiss, Tawn or t-EV copula, not {copula!r}.")
    z = _weights(w).clip(1 - LARGEST, LARGEST)
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        _, slope, bend = pair._pickands(z)
    return pd.DataFrame({"der1": slope, "der2": bend / (z * (1 - z))})


def An_biv(x: Data, w: Data, estimator: str = "CFG", corrected: bool = True, ties_method: str = "average") -> Any:
    """Estimate Pickands' dependence function of two series. Unlike `copulashift.pickands`, it may pass its bounds.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, 2)
    w : float or array_like
        From 0 to 1.
    estimator : {"CFG", "Pickands"}, default "CFG"
    corrected : bool, default True
        Whether the estimate is made 1 at 0.
    ties_method : {"average", "min", "max", "first", "last", "random"}, default "average"
        The ranks that equal values get.

    Returns
    -------
    float or ndarray
        With the shape of `w`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.An_biv(cs.GumbelCopula(2).sample(5000, rng=1), [0, 0.5]).round(2).tolist()
    [1.0, 0.7]
    """
    depths = -np.log(pobs(checked_data(x, 2), ties_method=ties_method))
    cfg, weights = is_cfg(estimator), _weights(w)
    end = summand(depths[:, 0], cfg).mean() if corrected else -np.euler_gamma if cfg else 1.0
    return shaped(from_means(means(depths, np.column_stack([1 - weights, weights]), cfg), end, cfg), w)


def An(x: Data, w: Data, ties_method: str = "average") -> RList:
    """Estimate Pickands' dependence function of any number of series, in three ways.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
    w : array_like of shape (n_points, n_series)
        Rows of weights that add to 1.
    ties_method : {"average", "min", "max", "first", "last", "random"}, default "average"
        The ranks that equal values get.

    Returns
    -------
    RList
        The estimates ``P`` of Pickands, ``CFG`` of Capéraà, Fougères and Genest, and ``HT`` of Hall and Tajvidi.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.An(cs.GumbelCopula(2, dim=4).sample(5000, rng=1), [[0.25] * 4]).CFG.round(1).tolist()
    [0.5]
    """
    values = checked_data(x)
    points = simplex_points(w, Table(values))[0]
    depths = -np.log(pobs(values, ties_method=ties_method))
    untied = -np.log(np.arange(1, len(values) + 1) / (len(values) + 1))
    plain = means(depths, points, False)
    cfg = from_means(means(depths, points, True), np.log(untied).mean(), True)
    return RList({"P": from_means(plain, untied.mean(), False), "CFG": cfg, "HT": untied.mean() / plain})


def is_cfg(estimator: str) -> bool:
    return match_arg(estimator, "estimator", ("CFG", "Pickands")) == "CFG"


def extreme_value_pair(copula: RCopula, function: str) -> Copula:
    native = parametric(copula, function).to_native()
    if not native._is_extreme_value:
        raise TypeError(f"{function} takes an extreme-value copula such as gumbelCopula(2), not {copula!r}.")
    return native._margin([0, 1])


def _weights(w: Data) -> Floats:
    values = numbers(w, "w")
    if not ((values >= 0) & (values <= 1)).all():
        raise ValueError("`w` must lie between 0 and 1.")
    return values
