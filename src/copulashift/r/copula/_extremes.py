"""copula's tests for pairs of maxima, which rest on Pickands' function or on Kendall's distribution."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from ... import _options
from ..._types import Data, Floats
from ...copulas import GumbelCopula
from ...copulas.hypotheses import extremes
from ...copulas.hypotheses.process import CopulaProcess, sums_of_squares
from ...copulas.hypotheses.stacks import VALUES_PER_STACK, with_ties_of
from ...copulas.hypotheses.untying import count_ties
from ...empirical.distribution import count_below
from ...empirical.ranks import TIE_METHODS, column_ranks
from .._conventions import RDefectWarning, RList, completed, match_arg, warn
from .._resampling import htest, r_multipliers, resampled_p_value
from ._association import corKendall
from ._draws import stacked_draws
from ._empirical import pobs
from ._families import gumbelCopula
from ._fitting import checked_data, fitCopula
from ._goodness import FitTest
from ._objects import RCopula, parametric
from ._parameters import getTheta
from ._pickands import extreme_value_pair, is_cfg
from ._ranking import has_ties, in_stacks, pobs_of_each
from ._shapes import drifting_slopes, exchanged_at_random

MAX_ROWS_BY_PICKANDS = 10_000  # evTestA holds a weight for each pair of rows
MAX_ROWS_BY_KENDALL = 100_000  # evTestK visits each pair of rows


def gofEVCopula(
    copula: RCopula,
    x: Data,
    N: int = 1000,
    method: str = "mpl",
    estimator: str = "CFG",
    m: int = 1000,
    verbose: bool = False,
    ties_method: str = "max",
    fit_ties_meth: str = "average",
    **options: Any,
) -> RList:
    """Test whether the Pickands function of two series is that of an extreme-value family.

    The native test of a family is `copulashift.goodness_of_fit`.

    Parameters
    ----------
    copula : copula object
        The family, such as ``gumbelCopula()``.
    x : array_like or DataFrame of shape (n_obs, 2)
    N : int, default 1000
        The number of replicates. As in R, they have no ties even if `x` has.
    method : {"mpl", "ml", "itau", "irho"}, default "mpl"
        How the family is fitted.
    estimator : {"CFG", "Pickands"}, default "CFG"
        How Pickands' function is estimated.
    m : int, default 1000
        The number of points at which the two functions are compared.
    verbose : bool
        Has no effect: long work shows progress on a terminal.
    ties_method, fit_ties_meth : str
        How `pobs` ranks ties for the statistic, and for the fit.
    **options
        Passed to `fitCopula`.

    Returns
    -------
    RList
        Has ``statistic``, ``p.value`` and ``parameter``.

    References
    ----------
    .. [1] Genest, Kojadinovic, Nešlehová and Yan (2011). A goodness-of-fit test for bivariate extreme-value copulas.
       Bernoulli 17, 253-275.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> x = cs.MarshallOlkinCopula(0.4, 0.9).sample(400, rng=1)
    >>> copula.gofEVCopula(copula.gumbelCopula(), x, N=99).p_value
    0.005
    """
    values = checked_data(x, 2)
    if parametric(copula, "gofEVCopula").dimension != 2:
        raise ValueError(f"gofEVCopula tests a copula of two series, not {copula!r}.")
    N, m = _options.integer(N, "N", 1), _options.integer(m, "m", 2, 1e6)
    methods = [
        match_arg(ties_method, "ties_method", TIE_METHODS),
        match_arg(fit_ties_meth, "fit_ties_meth", TIE_METHODS),
    ]
    estim_method = match_arg(method, "method", ("mpl", "ml", "itau", "irho"))
    options = completed(fitCopula, options) | {"estimate_variance": False}
    test = _PickandsTest(copula, estimator, estim_method, options, np.arange(m) / m)
    ranked = [pobs_of_each(values[None], each) for each in dict.fromkeys(methods)]
    fitted = test.fit(ranked[-1][0])
    statistic = float(test.statistics([extreme_value_pair(fitted, "gofEVCopula")], ranked[0])[0])
    _warn_of_ties(values, "gofEVCopula", "goodness_of_fit")
    replicates = test.bootstrap(
        fitted, N, len(values), None, [*dict.fromkeys(methods)] if "random" in methods else ["max"]
    )
    title = f"Parametric bootstrap test of the Pickands function of {fitted!r}"
    return htest(title, statistic, {"parameter": getTheta(fitted), "p.value": resampled_p_value(statistic, replicates)})


@dataclasses.dataclass(frozen=True)
class _PickandsTest(FitTest):
    """`method` is the estimator of Pickands' function."""

    grid: Floats

    def statistics(self, copulas: Sequence[Any], stack: Floats) -> Floats:
        gaps = extremes.estimates(stack, self.grid, is_cfg(self.method), at_both_ends=False)
        gaps -= extremes.fitted_functions(copulas, self.grid)
        return sums_of_squares(gaps.T) * stack.shape[1] / len(self.grid)


def evTestK(x: Data, method: str = "fsample", ties: bool | None = None, N: int = 100) -> RList:
    """Test whether the copula of two series is an extreme-value copula, by two moments of Kendall's distribution.

    The native test is `copulashift.extreme_value_test`.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, 2)
        From 6 to 100,000 independent rows.
    method : {"fsample", "asymptotic", "jackknife"}, default "fsample"
        The estimate of the variance. The jackknife replaces one that is negative.
    ties : bool, optional
        Whether to allow for the bias that ties cause. By default that is done if `x` has any.
    N : int, default 100
        The number of samples that estimate that bias.

    Returns
    -------
    RList
        Has ``statistic``, ``p.value``, ``bias`` and ``variance``.

    References
    ----------
    .. [1] Ben Ghorbal, Genest and Nešlehová (2009). On the Ghoudi, Khoudraji, and Rivest test for extreme-value
       dependence. Canadian Journal of Statistics 37, 534-552.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.evTestK(cs.ClaytonCopula(3).sample(200, rng=1)).p_value < 0.01
    True
    """
    ranks = column_ranks(_pair(x, MAX_ROWS_BY_KENDALL))
    n = len(ranks)
    method, N = match_arg(method, "method", ("fsample", "asymptotic", "jackknife")), _options.integer(N, "N", 1)
    variance = extremes.moment_gap_variance(ranks, method)
    if variance < 0:
        warn(f"The {method} variance is negative, so the jackknife is used.")
        variance = extremes.moment_gap_variance(ranks, "jackknife")
    bias = 0.0
    if has_ties(ranks, ties):
        gumbel = gumbelCopula(GumbelCopula.from_tau(corKendall(ranks)[0, 1].clip(0, 1 - 1e-9)).theta)
        gaps = in_stacks(
            lambda size: stacked_draws(size, n, gumbel),
            lambda stack: extremes.moment_gaps(with_ties_of(stack, ranks)),
            N,
            VALUES_PER_STACK / ranks.size,
        )
        bias = float(gaps.mean())
    with np.errstate(divide="ignore", invalid="ignore"):
        statistic = float((extremes.moment_gaps(ranks[None])[0] - bias) / np.sqrt(variance / n))
    fields = {"p.value": float(2 * special.ndtr(-abs(statistic))), "bias": bias, "variance": variance}
    return htest("Test of extreme-value dependence by Kendall's distribution", statistic, fields)


def evTestA(
    x: Data,
    N: int = 1000,
    derivatives: str = "An",
    ties_method: str = "average",
    trace_lev: int = 0,
    report_err: bool = False,
) -> RList:
    """Test whether the empirical copula of two series is the extreme-value copula of their estimated Pickands function.

    The native test is `copulashift.extreme_value_test`, which allows for ties.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, 2)
        From 6 to 10,000 independent rows.
    N : int, default 1000
        The number of multiplier replicates.
    derivatives : {"An", "Cn"}, default "An"
        Whether the copula's derivatives come from Pickands' function, or from the empirical copula.
    ties_method : {"average", "min", "max", "first", "last", "random"}, default "average"
        The ranks that equal values get.
    trace_lev, report_err : optional
        Have no effect.

    Returns
    -------
    RList
        Has ``statistic`` and ``p.value``.

    References
    ----------
    .. [1] Kojadinovic and Yan (2010). Nonparametric rank-based tests of bivariate extreme-value dependence. Journal of
       Multivariate Analysis 101, 2234-2249.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.evTestA(cs.ClaytonCopula(3).sample(200, rng=1), N=99, derivatives="Cn").p_value
    0.005
    """
    values = _pair(x, MAX_ROWS_BY_PICKANDS)
    N, by_pickands = _options.integer(N, "N", 1), _by_pickands(derivatives)
    _warn_of_ties(values, "evTestA", "extreme_value_test")
    u = pobs(values, ties_method=ties_method)
    n = len(u)
    depth = -np.log(u).sum(axis=1)
    w = -np.log(u[:, 1]) / depth
    fitted = np.exp(-depth * extremes.estimate(u, w, True))
    statistic = float((((count_below(u, u) + 0.5) / (n + 1) - fitted) ** 2).sum())
    process = CopulaProcess(u, u, drifting_slopes(u, u, 1 / math.sqrt(n), True, drifts=False))
    weights = extremes.influence(u, w, True, by_pickands)
    weights *= (fitted * depth / math.sqrt(n))[:, None]
    replicates = r_multipliers(n, 1, "parzen", N, None).by_group(
        lambda z: sums_of_squares(process(z) + weights @ z) / n
    )
    title = "Test of extreme-value dependence by Pickands' function"
    return htest(title, statistic, {"p.value": resampled_p_value(statistic, replicates)})


def exchEVTest(
    x: Data,
    N: int = 1000,
    estimator: str = "CFG",
    ties: bool | None = None,
    ties_method: str = "average",
    m: int = 100,
    derivatives: str = "Cn",
) -> RList:
    """Test whether the Pickands function of two series is symmetric, as that of an exchangeable copula is.

    The native test is `copulashift.exchangeability_test`.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, 2)
        Independent rows, whose copula is an extreme-value one or is left-tail decreasing.
    N : int, default 1000
        The number of replicates.
    estimator : {"CFG", "Pickands"}, default "CFG"
    ties : bool, optional
        Whether rows are exchanged at random, in place of multipliers. By default they are if `x` has ties.
    ties_method : {"average", "min", "max", "first", "last", "random"}, default "average"
        The ranks that equal values get.
    m : int, default 100
        The number of points, from 1 / m to 1 / 2, at which the function is compared with its mirror image.
    derivatives : {"Cn", "An"}, default "Cn"
        Whether the copula's derivatives come from the empirical copula, or from Pickands' function.

    Returns
    -------
    RList
        Has ``statistic`` and ``p.value``.

    References
    ----------
    .. [1] Kojadinovic and Yan (2012). A nonparametric test of exchangeability for extreme-value and left-tail decreasing
       bivariate copulas. Scandinavian Journal of Statistics 39, 480-496.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.exchEVTest(cs.MarshallOlkinCopula(0.4, 0.9).sample(400, rng=1), N=99).p_value
    0.005
    """
    values = _pair(x, math.inf)
    N, m = _options.integer(N, "N", 1), _options.integer(m, "m", 5, 10_000)
    cfg, by_pickands, tied = is_cfg(estimator), _by_pickands(derivatives), has_ties(values, ties)
    ties_method = match_arg(ties_method, "ties_method", TIE_METHODS)
    u = pobs(values, ties_method=ties_method)
    n = len(u)
    half = np.linspace(1 / m, 0.5, m)
    grid = np.append(half, 1 - half[::-1])

    def statistics(stack: Floats) -> Floats:
        functions = extremes.estimates(stack, grid, cfg)
        return n * ((functions[:, :m] - functions[:, : m - 1 : -1]) ** 2).mean(axis=1)

    statistic = float(statistics(u[None])[0])
    if tied:
        replicates = exchanged_at_random(u, ties_method, statistics, N, max(n, m))
    else:
        effects = extremes.influence(u, grid, cfg, by_pickands)
        weights = effects[:m] - effects[: m - 1 : -1]
        replicates = r_multipliers(n, 1, "parzen", N, None).by_group(lambda z: sums_of_squares(weights @ z) / (n * m))
    title = "Test of exchangeability by Pickands' function"
    return htest(title, statistic, {"p.value": resampled_p_value(statistic, replicates)})


def _pair(x: Data, most: float) -> Floats:
    values = checked_data(x, 2)
    if not 6 <= len(values) <= most:
        limit = "at least 6" if len(values) < 6 else f"at most {most:,}. Use copulashift.extreme_value_test"
        raise ValueError(f"`x` has {len(values):,} rows, but this test takes {limit}.")
    return values


def _by_pickands(derivatives: str) -> bool:
    return match_arg(derivatives, "derivatives", ("An", "Cn")) == "An"


def _warn_of_ties(values: Floats, function: str, native: str) -> None:
    if count_ties(np.nan_to_num(values)):
        warn(f"`x` has ties, for which {function} does not allow. Use copulashift.{native}.", RDefectWarning)
