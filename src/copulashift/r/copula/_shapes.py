"""copula's tests of exchangeability, radial symmetry and extreme-value dependence."""

import math
from collections.abc import Callable

import numpy as np

from ... import _options
from ..._types import Data, Floats
from ...copulas.hypotheses import shapes
from ...copulas.hypotheses.process import CopulaProcess, sums_of_squares
from ...copulas.hypotheses.stacks import VALUES_PER_STACK, with_ties_of
from ...copulas.hypotheses.untying import count_ties
from ...empirical.distribution import count_below
from ...empirical.ranks import TIE_METHODS, column_ranks
from .._conventions import RDefectWarning, RList, match_arg, warn
from .._resampling import htest, r_multipliers, resampled_p_value
from .._stream import uniforms
from ._empirical import pobs
from ._fitting import checked_data
from ._ranking import has_ties, in_stacks, pobs_of_each


def exchTest(x: Data, N: int = 1000, ties: bool | None = None, ties_method: str = "average", m: int = 0) -> RList:
    """Test whether the copula of two series is exchangeable. The native form is `copulashift.exchangeability_test`.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        Independent rows. As in R, only the first two columns count.
    N : int, default 1000
        The number of replicates.
    ties : bool, optional
        Whether rows are exchanged at random, in place of multipliers. By default they are if `x` has ties.
    ties_method : {"average", "min", "max", "first", "last", "random"}, default "average"
        The ranks that equal values get.
    m : int, default 0
        The statistic is taken on a grid of `m` by `m` points, or for 0 at the rows.

    Returns
    -------
    RList
        Has ``statistic`` and ``p.value``.

    References
    ----------
    .. [1] Genest, Neslehova and Quessy (2012). Tests of symmetry for bivariate copulas. Annals of the Institute of
       Statistical Mathematics 64, 811-834.

    Examples
    --------
    >>> from copulashift.r import copula, set_seed
    >>> set_seed(1)
    >>> copula.exchTest(copula.rCopula(400, copula.moCopula([0.4, 0.9])), N=99).p_value
    0.005
    """
    values = checked_data(x)
    N = _options.integer(N, "N", 1)
    m = _options.integer(m, "m", 0, 1000)
    tied = has_ties(values, ties)
    ties_method = match_arg(ties_method, "ties_method", TIE_METHODS)
    if values.shape[1] > 2:
        warn(
            "Only the first two columns are tested. Give each pair to copulashift.exchangeability_test.", RDefectWarning
        )
    n = len(values)
    u = np.ascontiguousarray(pobs(values, ties_method=ties_method)[:, :2])
    grid = None
    if m:
        grid = np.array(np.meshgrid(*[np.linspace(1 / m, 1 - 1 / m, m)] * 2)).reshape(2, -1).T
    statistic = float(shapes.exchange_statistics(u[None], grid)[0])
    if tied:
        replicates = exchanged_at_random(
            u, ties_method, lambda stack: shapes.exchange_statistics(stack, grid), N, max(n, m * m)
        )
    else:
        points = u if grid is None else grid
        both = np.vstack([points, points[:, ::-1]])
        process = CopulaProcess(u, both, drifting_slopes(u, both, 1 / math.sqrt(n), True, drifts=False))
        replicates = r_multipliers(n, 1, "parzen", N, None).by_group(
            lambda z: sums_of_squares(np.subtract(*np.split(process(z), 2))) / len(points)
        )
    return htest("Test of exchangeability", statistic, {"p.value": resampled_p_value(statistic, replicates)})


def radSymTest(x: Data, N: int = 1000, ties: bool | None = None) -> RList:
    """Test whether a copula is radially symmetric. The native form is `copulashift.radial_symmetry_test`.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        Independent rows.
    N : int, default 1000
        The number of replicates.
    ties : bool, optional
        Whether the replicates get the ties of `x`. By default they do if it has any.

    Returns
    -------
    RList
        Has ``statistic`` and ``p.value``.

    References
    ----------
    .. [1] Genest and Neslehova (2014). On tests of radial symmetry for bivariate copulas. Statistical Papers 55,
       1107-1119.

    Examples
    --------
    >>> from copulashift.r import copula, set_seed
    >>> set_seed(1)
    >>> copula.radSymTest(copula.rCopula(300, copula.claytonCopula(3)), N=99).p_value
    0.005
    """
    values = checked_data(x)
    N = _options.integer(N, "N", 1)
    tied = has_ties(values, ties)
    n = len(values)
    ranks = column_ranks(values)
    u = np.divide(ranks, n + 1, order="C")

    def score(chances: Floats) -> Floats:
        stack = np.where(chances < 0.5, 1 - u, u)
        return shapes.reflection_statistics(pobs_of_each(with_ties_of(stack, ranks) if tied else stack, "average"), 1)

    statistic = float(shapes.reflection_statistics(u[None], 1)[0])
    replicates = in_stacks(lambda size: uniforms(size * n).reshape(size, n, 1), score, N, VALUES_PER_STACK / u.size)
    return htest("Test of radial symmetry", statistic, {"p.value": resampled_p_value(statistic, replicates)})


def evTestC(x: Data, N: int = 1000) -> RList:
    """Test whether a copula is an extreme-value copula.

    As in R, ties make the test invalid. The native form, `copulashift.extreme_value_test`, allows for them.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        Independent rows.
    N : int, default 1000
        The number of replicates.

    Returns
    -------
    RList
        Has ``statistic`` and ``p.value``.

    References
    ----------
    .. [1] Kojadinovic, Segers and Yan (2011). Large-sample tests of extreme-value dependence for multivariate copulas.
       Canadian Journal of Statistics 39, 703-720.

    Examples
    --------
    >>> from copulashift.r import copula, set_seed
    >>> set_seed(1)
    >>> copula.evTestC(copula.rCopula(200, copula.claytonCopula(2)), N=99).p_value
    0.005
    """
    values = checked_data(x)
    N = _options.integer(N, "N", 1)
    if count_ties(np.nan_to_num(values)):
        warn("`x` has ties, with which evTestC rejects too often. Use copulashift.extreme_value_test.", RDefectWarning)
    u = pobs(values)
    step = 1 / math.sqrt(len(values))
    points = shapes.root_points(u)
    drifted = np.where((points >= step) & (points <= 1 - step), points + step - step, points)
    statistic, work = shapes.max_stability(u, CopulaProcess(u, drifted, drifting_slopes(u, points, step, True)), False)
    replicates = r_multipliers(len(u), 1, "parzen", N, None).by_group(work)
    return htest("Test of extreme-value dependence", statistic, {"p.value": resampled_p_value(statistic, replicates)})


def exchanged_at_random(
    u: Floats, ties_method: str, score: Callable[[Floats], Floats], count: int, cost: int
) -> Floats:
    """The scores of samples that have the ties of `u`, and a random half of its rows exchanged. `cost` is in rows."""
    ranks = column_ranks(u)
    n = len(u)

    def draw(size: int) -> Floats:
        # Ordering two values takes two uniforms, and the last bit of the first one's 16 decides.
        is_exchanged = np.floor(65536 * uniforms(2 * size * n)[::2]).reshape(size, n, 1) % 2 == 1
        return pobs_of_each(with_ties_of(np.where(is_exchanged, u[:, ::-1], u), ranks), ties_method)

    return in_stacks(draw, score, count, 1 if ties_method == "random" else VALUES_PER_STACK / (2 * cost))


def drifting_slopes(u: Floats, points: Floats, step: float, inset: bool, drifts: bool = True) -> Floats:
    """Central differences of the empirical copula. With `inset` a coordinate first moves into [step, 1 - step].

    With `drifts`, a coordinate that was not so moved returns from its step by subtraction, and keeps the rounding error.
    """
    above = points.copy()
    below = points.copy()
    slopes = np.empty_like(points)
    for c, column in enumerate(points.T):
        centre = column.clip(step, 1 - step) if inset else column
        above[:, c] = centre + step
        below[:, c] = centre - step
        slopes[:, c] = (count_below(u, above) - count_below(u, below)) / (2 * step * len(u))
        above[:, c], below[:, c] = np.where(
            drifts & (centre == column), [above[:, c] - step, below[:, c] + step], column
        )
    return slopes
