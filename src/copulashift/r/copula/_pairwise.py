"""copula's graphical test of fit, by the Rosenblatt transform of each pair of series (Hofert and Maechler, 2014)."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ... import _options, _plotting
from ..._table import Table, as_points
from ..._types import Data, Floats
from .._conventions import RList, match_arg, numbers
from ._independence import indepTest, indepTestSim
from ._objects import RCopula, parametric
from ._plots import MAX_PANELS

# R's names for the adjustments of p-values, and statsmodels'.
_ADJUSTMENTS = {
    "holm": "holm",
    "hochberg": "simes-hochberg",
    "hommel": "hommel",
    "bonferroni": "bonferroni",
    "BH": "fdr_bh",
    "BY": "fdr_by",
    "none": None,
}
_METHODS = ("scatter", "QQchisq", "QQgamma", "PPchisq", "PPgamma", "none")


def pairwiseCcop(u: Data, copula: RCopula) -> Floats:
    """Return the distribution function of each series given each other one, under a copula.

    Parameters
    ----------
    u : array_like of shape (n_obs, dim)
        Pseudo-observations.
    copula : copula object
        The hypothesis.

    Returns
    -------
    ndarray of shape (n_obs, dim, dim)
        ``[:, i, j]`` is series i given series j, which the hypothesis makes independent of series j at ``[:, j, j]``.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.pairwiseCcop([[0.5, 0.5]], copula.claytonCopula(1)).round(4).tolist()
    [[[0.5, 0.4444], [0.4444, 0.5]]]
    """
    native = parametric(copula, "pairwiseCcop").to_native()
    points = as_points(u, "u", Table(np.empty((0, native.dim))), unit=True)[0]
    values = np.repeat(points[:, :, None], native.dim, axis=2)
    for i, j in itertools.permutations(range(native.dim), 2):
        values[:, i, j] = native._margin([j, i]).conditional_cdf(points[:, [j, i]])
    return values


def pairwiseIndepTest(
    cu_u: Floats, N: int = 256, iTest: RList | None = None, verbose: bool = True, idT_verbose: bool = True
) -> Any:
    """Test each transformed series of `pairwiseCcop` for independence of the series that was given.

    Parameters
    ----------
    cu_u : ndarray of shape (n_obs, dim, dim)
        A result of `pairwiseCcop`.
    N : int, default 256
        The number of replicates.
    iTest : RList, optional
        A result of `indepTestSim` for two series, in place of a new one.
    verbose, idT_verbose : bool
        Have no effect.

    Returns
    -------
    ndarray of shape (dim, dim)
        The results of `indepTest`, and None on the diagonal.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> transformed = copula.pairwiseCcop(cs.GumbelCopula(3).sample(100, rng=1), copula.indepCopula())
    >>> copula.pairwiseIndepTest(transformed, N=199)[0, 1].fisher_pvalue
    0.0025
    """
    values = _checked(cu_u)
    simulated = indepTestSim(len(values), 2, 2, N) if iTest is None else iTest
    tests = np.full(values.shape[1:], None, dtype=object)
    for i, j in itertools.permutations(range(len(tests)), 2):
        tests[i, j] = indepTest(values[:, [j, i], j], simulated)
    return tests


def pviTest(piTest: Any) -> Floats:
    """Return the p-values of `pairwiseIndepTest`.

    Parameters
    ----------
    piTest : ndarray of shape (dim, dim)
        A result of `pairwiseIndepTest`.

    Returns
    -------
    ndarray of shape (dim, dim)
        With NaN on the diagonal.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> transformed = copula.pairwiseCcop(cs.GumbelCopula(3).sample(100, rng=1), copula.indepCopula())
    >>> copula.pviTest(copula.pairwiseIndepTest(transformed, N=199)).tolist()
    [[nan, 0.0025], [0.0025, nan]]
    """
    if not isinstance(piTest, np.ndarray) or piTest.dtype != object or piTest.ndim != 2:
        raise TypeError("`piTest` must be a result of pairwiseIndepTest().")
    return np.array([[np.nan if test is None else test["fisher.pvalue"] for test in row] for row in piTest])


def gpviTest(pvalues: Data, method: Any = None, globalFun: Callable[[Floats], float] = min) -> Any:
    """Return one p-value for all the pairs.

    Parameters
    ----------
    pvalues : array_like of shape (dim, dim)
        A result of `pviTest`.
    method : str or list of str, optional
        Some of "holm", "hochberg", "hommel", "bonferroni", "BH", "BY" and "none". The default is all.
    globalFun : function, default min
        Turns the adjusted p-values into one.

    Returns
    -------
    Series
        A value for each method.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.gpviTest([[None, 0.02], [0.3, None]], "bonferroni").to_dict()
    {'bonferroni': 0.04}
    """
    from statsmodels.stats.multitest import multipletests

    values = _p_values(pvalues, "pvalues")
    values = values[~np.isnan(values)]
    names = (
        _ADJUSTMENTS
        if method is None
        else [match_arg(each, "method", _ADJUSTMENTS) for each in np.ravel(method).tolist()]
    )
    adjusted = {
        name: values if name == "none" else multipletests(values, method=_ADJUSTMENTS[name])[1] for name in names
    }
    return pd.Series({name: globalFun(each) for name, each in adjusted.items()})


def pairsColList(
    P: Data,
    pdiv: Data = (1e-4, 0.001, 0.01, 0.05, 0.1, 0.5),
    signif_P: float = 0.05,
    pmin0: float = 1e-5,
    **options: Any,
) -> RList:
    """Choose the colours of `pairsRosenblatt`: dark reds for significant p-values, and pale blues for the others.

    Parameters
    ----------
    P : array_like of shape (dim, dim)
        The p-values.
    pdiv : array_like, default (1e-4, 0.001, 0.01, 0.05, 0.1, 0.5)
        The increasing ends of the classes, to which the least and the largest p-value are added if they lie outside.
    signif_P : float, default 0.05
        The level, which is one of `pdiv`.
    pmin0 : float, default 1e-5
        The lowest end if a p-value is 0.
    **options
        ``bucketCols``, ``fgColMat`` and ``bgColMat`` replace those colours. R's options for its palette are ignored.

    Returns
    -------
    RList
        Has the matrices ``fgColMat`` and ``bgColMat``, the classes' ends ``pvalueBuckets``, and their ``bucketCols``.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.pairsColList([[None, 0.02], [0.8, None]], pdiv=[0.01, 0.05]).pvalueBuckets.tolist()
    [0.01, 0.05, 0.8]
    """
    from matplotlib import colormaps, colors

    values, ends = _p_values(P, "P"), numbers(pdiv, "pdiv")
    if signif_P not in ends or not (np.diff(ends, prepend=0, append=1) > 0).all():
        raise ValueError("`pdiv` must increase within (0, 1), and hold `signif_P`.")
    least, most = np.nanmin(values), np.nanmax(values)
    ends = np.unique([min(least or _options.real(pmin0, "pmin0", 0, closed=True), ends[0]), *ends, max(most, ends[-1])])
    significant = int((ends < signif_P).sum())
    shades = [*colormaps["Reds"](np.linspace(0.95, 0.6, significant))]
    shades += [*colormaps["Blues"](np.linspace(0.3, 0.03, len(ends) - 1 - significant))]
    palette = np.array(options.get("bucketCols", [colors.to_hex(shade) for shade in shades]))
    if palette.shape != (len(ends) - 1,):
        raise ValueError(f"`bucketCols` must have a colour for each of the {len(ends) - 1} classes.")
    classes = (np.searchsorted(ends, values, side="right") - 1).clip(0, len(palette) - 1)
    fields = {
        "fgColMat": np.where(values < signif_P, "#FFFFFF", "#000000"),
        "bgColMat": np.where(np.isnan(values), "transparent", palette[classes]),
    }
    fields = {name: np.asarray(options.get(name, own)) for name, own in fields.items()}
    return RList(fields | {"bucketCols": palette, "pvalueBuckets": ends})


def pairsRosenblatt(
    cu_u: Floats,
    pvalueMat: Data = None,
    method: str = "scatter",
    colList: RList | None = None,
    *,
    col: Any = None,
    **options: Any,
) -> Any:
    """Draw each pair of `pairwiseCcop`, on a colour that shows its p-value.

    Parameters
    ----------
    cu_u : ndarray of shape (n_obs, dim, dim)
        A result of `pairwiseCcop`, for up to 15 series.
    pvalueMat : array_like of shape (dim, dim), optional
        The default is ``pviTest(pairwiseIndepTest(cu_u))``.
    method : {"scatter", "QQchisq", "QQgamma", "PPchisq", "PPgamma", "none"}, default "scatter"
        The pairs themselves, or a Q-Q or P-P plot of the sum of their squared normal scores or of their logarithms.
    colList : RList, optional
        The default is ``pairsColList(pvalueMat)``.
    col : optional
        Has no effect: the points are black or white, to suit their ground.
    **options
        ``main``, ``sub`` and ``cex``. R's other options are ignored.

    Returns
    -------
    ndarray of shape (dim, dim)
        The axes.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> transformed = copula.pairwiseCcop(cs.GumbelCopula(3).sample(100, rng=1), copula.gumbelCopula(3))
    >>> copula.pairsRosenblatt(transformed).shape
    (2, 2)
    """
    from matplotlib import cm, colors, pyplot

    values = _checked(cu_u)
    d = _options.integer(values.shape[1], "dim", 2, MAX_PANELS)
    method = match_arg(method, "method", _METHODS)
    pvalues = _p_values(pviTest(pairwiseIndepTest(values)) if pvalueMat is None else pvalueMat, "pvalueMat")
    if len(pvalues) != d:
        raise ValueError(f"`pvalueMat` has {len(pvalues)} rows, but `cu_u` has {d} series.")
    shades = pairsColList(pvalues) if colList is None else colList
    side = min(1.5 + 1.8 * d, 12)
    figure, panels = pyplot.subplots(d, d, figsize=(side + 1, side), layout="constrained")
    for (i, j), panel in np.ndenumerate(panels):
        panel.set(xticks=[], yticks=[])
        if i == j:
            panel.text(0.5, 0.5, f"row: U{i + 1} given\ncolumn: given U{i + 1}", ha="center", va="center")
            continue
        panel.set_facecolor(shades["bgColMat"][i, j])
        if method != "none":
            x, y = _coordinates(values[:, [j, i], j], method)
            panel.scatter(x, y, s=4 * options.get("cex", 1) ** 2, color=shades["fgColMat"][i, j], linewidths=0)
        if method[:2] in ("QQ", "PP"):
            panel.axline((0, 0), slope=1, color=shades["fgColMat"][i, j], linewidth=0.6)
    ends = shades["pvalueBuckets"]
    key = cm.ScalarMappable(colors.BoundaryNorm(ends, len(ends) - 1), colors.ListedColormap(list(shades["bucketCols"])))
    figure.colorbar(key, ax=panels, ticks=ends, format="%.2g", label="p-value")
    holm = gpviTest(pvalues, "holm").iloc[0]
    overall = f"Smallest p-value {np.nanmin(pvalues):.2g}; for all pairs, by Holm's method, {holm:.2g}"
    figure.suptitle(_plotting.literal(options.get("main") or ""))
    figure.supxlabel(_plotting.literal(options.get("sub", overall) or ""), fontsize="medium")
    return panels


def _coordinates(pair: Floats, method: str) -> tuple[Floats, Floats]:
    """Under the hypothesis, half the chi-square sum is exponential, and the sum of logarithms has a gamma law of shape 2."""
    if method == "scatter":
        return pair[:, 0], pair[:, 1]
    with np.errstate(divide="ignore"):
        terms, shape = (special.ndtri(pair) ** 2 / 2, 1) if method.endswith("chisq") else (-np.log(pair), 2)
    sums, levels = np.sort(terms.sum(axis=1)), (np.arange(len(pair)) + 0.5) / len(pair)
    return (special.gammaincinv(shape, levels), sums) if method[0] == "Q" else (levels, special.gammainc(shape, sums))


def _checked(given: Any) -> Floats:
    if np.ndim(given) != 3 or np.shape(given)[1] != np.shape(given)[2]:
        raise TypeError("`cu_u` must be a result of pairwiseCcop().")
    return np.asarray(given, dtype=np.float64)


def _p_values(given: Data, name: str) -> Floats:
    values = numbers(given, name).reshape(np.shape(given), order="F")
    if values.ndim != 2 or len(values) != len(values.T) or np.isnan(values).all() or (np.abs(values - 0.5) > 0.5).any():
        raise ValueError(f"`{name}` must be a square matrix of p-values, as from pviTest.")
    return values
