"""npcp's tests on empirical distribution functions and copulas."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ... import _options
from ..._types import Data, Floats
from ...changes import costs
from ...changes.engines import process_cusums
from ...changes.engines.copula import CopulaCusum
from ...changes.engines.scores import Scores
from ...empirical.multipliers import Multipliers
from ...empirical.ranks import column_ranks
from .._conventions import RDefectWarning, RList, match_arg, matrix, warn
from .._resampling import htest, r_multipliers, resampled_p_value
from .._stream import discard_normals
from .._variates import rnorm
from ._multipliers import bandwidth, bOptEmpProc, staged, weights_name
from ._ties import ranked_sides

_DISTRIBUTION_STATISTICS = ("cvmmax", "cvmmean", "ksmax", "ksmean")
_COMBINED_REPLICATES = 1000


def cpDist(
    x: Data,
    statistic: str = "cvmmax",
    method: str = "nonseq",
    b: float | None = None,
    gamma: float = 0,
    delta: float = 1e-4,
    weights: str = "parzen",
    m: int = 5,
    L_method: str = "max",
    N: int = 1000,
    init_seq: Data = None,
    include_replicates: bool = False,
) -> RList:
    """Test for a change in the distribution function. The native form is `copulashift.distribution_test`.

    Parameters
    ----------
    x : array_like of shape (n_obs,) or (n_obs, n_series)
        Observations, oldest first.
    statistic : {"cvmmax", "cvmmean", "ksmax", "ksmean"}, default "cvmmax"
        The Cramér-von Mises or Kolmogorov-Smirnov distance, as its maximum or mean over the splits.
    method : {"nonseq", "seq"}, default "nonseq"
        The bootstrap that estimates from the whole sample, or the one that estimates on each side of a split.
    b : float, optional
        The bandwidth of the multipliers: 1 for independent rows. By default it is estimated.
    gamma : float, default 0
        From 0 to 0.5. A larger value gives more weight to splits near the ends.
    delta : float, default 1e-4
        The lower bound of the weight function, from 0 to 1.
    weights : {"parzen", "bartlett"}, default "parzen"
        The kernel that makes the multipliers dependent.
    m : int, default 5
        The estimate of `b` uses a grid with this many points a side.
    L_method : {"max", "median", "mean", "min"}, default "max"
        How that estimate combines the columns' lengths of memory.
    N : int, default 1000
        The number of replicates.
    init_seq : array_like, optional
        ``N * (n_obs + 2 * (b - 1))`` standard normal values for the multipliers. By default they come from R's stream.
    include_replicates : bool, default False
        Whether to return the replicates.

    Returns
    -------
    RList
        Has ``statistic``, ``p.value``, the paths ``cvm`` and ``ks``, the Series ``all.statistics`` and
        ``all.p.values``, ``b``, ``gamma``, ``delta``, ``replicates`` and ``all.replicates``.

    References
    ----------
    .. [1] Holmes, Kojadinovic and Quessy (2013). Nonparametric tests for change-point detection à la Gombay and
       Horváth. Journal of Multivariate Analysis 115, 16-32.
    .. [2] Bücher and Kojadinovic (2016a). A dependent multiplier bootstrap for the sequential empirical copula process
       under strong mixing. Bernoulli 22, 927-968.

    Examples
    --------
    >>> from copulashift.r import npcp, rnorm, set_seed
    >>> set_seed(1)
    >>> npcp.cpDist(np.append(rnorm(50), rnorm(50, mean=2)), b=1, N=99).p_value
    0.005
    """
    values = matrix(x, "x", min_rows=2)
    n = len(values)
    chosen = _DISTRIBUTION_STATISTICS.index(match_arg(statistic, "statistic", _DISTRIBUTION_STATISTICS))
    method = match_arg(method, "method", ("nonseq", "seq"))
    weights = weights_name(weights)
    gamma, delta = _options.real(gamma, "gamma", 0, 0.5, closed=True), _options.real(delta, "delta", 0, 1, closed=True)
    s = np.arange(1, n) / n
    weight = 1 / np.maximum((s * (1 - s)) ** gamma, delta)

    def summaries(squares: Floats, peaks: Floats) -> Floats:
        """The four statistics of splits x replicates, in the precision of those."""
        found = []
        for norms, scale in ((squares, n), (peaks, 1)):
            path = weight[:, None] * norms if gamma else norms
            found += [scale * path.max(axis=0), scale / n * path.sum(axis=0)]
        return np.stack(found, axis=-1)

    def replicated(xi: Floats) -> Floats:
        return process_cusums.replicate_norms(scores, xi, summaries, with_peaks=True, centred=method == "seq")

    d = values.shape[1]
    seconds = [costs.distribution_path(n, d, n), costs.nonsequential_process(n, d, _options.integer(N, "N", 1))]
    with staged(values.shape, b, seconds, "distribution_test") as advance:
        b = bandwidth(b, lambda: bOptEmpProc(values, m, weights, L_method))
        advance()
        scores = Scores.of_distribution(values)
        squares, peaks = process_cusums.observed_norms(scores)
        statistics = summaries(squares[:, None], peaks[:, None]).ravel()
        advance()
        # Given multipliers, or weights that stress the ends, could magnify the rounding of floats.
        in_doubles = include_replicates or init_seq is not None or gamma > 0
        replicates = r_multipliers(n, b, weights, N, init_seq).beside(None if in_doubles else statistics, replicated)
    p_values = [resampled_p_value(*pair) for pair in zip(statistics, replicates.T, strict=True)]
    fields = {
        "p.value": p_values[chosen],
        "cvm": n * weight * squares,
        "ks": weight * peaks,
        "all.statistics": pd.Series(statistics, _DISTRIBUTION_STATISTICS),
        "all.p.values": pd.Series(p_values, _DISTRIBUTION_STATISTICS),
        "b": b,
        "gamma": gamma,
        "delta": delta,
        "replicates": replicates[:, chosen] if include_replicates else None,
        "all.replicates": replicates if include_replicates else None,
    }
    return htest(f"CUSUM test of the distribution function ({method})", float(statistics[chosen]), fields)


def cpCopula(
    x: Data,
    method: str = "seq",
    b: float | None = None,
    weights: str = "parzen",
    m: int = 5,
    L_method: str = "max",
    N: int = 1000,
    init_seq: Data = None,
    include_replicates: bool = False,
) -> RList:
    """Test for a change in the copula. The native form is `copulashift.copula_test`.

    Parameters
    ----------
    x : array_like of shape (n_obs, n_series)
        Two or more series, oldest first.
    method : {"seq", "nonseq"}, default "seq"
        The bootstrap that ranks each side of a split on its own, or the quicker one that ranks the whole sample.
    b : float, optional
        The bandwidth of the multipliers: 1 for independent rows. By default it is estimated.
    weights : {"parzen", "bartlett"}, default "parzen"
        The kernel that makes the multipliers dependent.
    m : int, default 5
        The estimate of `b` uses a grid with this many points a side.
    L_method : {"max", "median", "mean", "min"}, default "max"
        How that estimate combines the columns' lengths of memory.
    N : int, default 1000
        The number of replicates.
    init_seq : array_like, optional
        ``N * (n_obs + 2 * (b - 1))`` standard normal values for the multipliers. By default they come from R's stream.
    include_replicates : bool, default False
        Whether to return the replicates.

    Returns
    -------
    RList
        Has ``statistic``, ``p.value``, the path ``cvm``, ``b`` and ``replicates``.

    References
    ----------
    .. [1] Bücher, Kojadinovic, Rohmer and Segers (2014). Detecting changes in cross-sectional dependence in
       multivariate time series. Journal of Multivariate Analysis 132, 111-128.

    Examples
    --------
    >>> from copulashift.r import copula, npcp, set_seed
    >>> set_seed(1)
    >>> x = np.vstack([copula.rCopula(60, copula.claytonCopula(theta)) for theta in (0.5, 6)])
    >>> npcp.cpCopula(x, b=1, N=99).p_value
    0.005
    """
    values = matrix(x, "x", min_rows=2, min_columns=2)
    method = match_arg(method, "method", ("seq", "nonseq"))
    weights = weights_name(weights)
    n, d = values.shape
    resampling = costs.sequential_copula if method == "seq" else costs.nonsequential_process
    seconds = [costs.copula_path(n, d, n), resampling(n, d, _options.integer(N, "N", 1))]
    with staged(values.shape, b, seconds, "copula_test") as advance:
        b = bandwidth(b, lambda: bOptEmpProc(values, m, weights, L_method))
        advance()
        cusum = CopulaCusum([ranked_sides(values, "copula_test")])
        multipliers = r_multipliers(n, b, weights, N, init_seq)
        title = f"CUSUM test of the copula ({method})"
        return _copula_result(title, cusum, method, multipliers, include_replicates, init_seq, advance, b=b)


def cpAutocop(
    x: Data,
    lag: int = 1,
    b: float | None = None,
    bivariate: bool = False,
    weights: str = "parzen",
    m: int = 5,
    N: int = 1000,
    init_seq: Data = None,
    include_replicates: bool = False,
) -> RList:
    """Test for a change in the copula of successive values. The native form is `copulashift.autocopula_test`.

    Parameters
    ----------
    x : array_like of shape (n_obs,)
        One series, oldest first.
    lag : int, default 1
        The largest lag.
    b : float, optional
        The bandwidth of the multipliers, which is estimated by default. As in npcp, it is raised to ``lag + 1``.
    bivariate : bool, default False
        Whether to use only the pairs that are `lag` apart, and not the values between them.
    weights : {"parzen", "bartlett"}, default "parzen"
        The kernel that makes the multipliers dependent.
    m : int, default 5
        The estimate of `b` uses a grid with this many points a side.
    N : int, default 1000
        The number of replicates.
    init_seq : array_like, optional
        ``N * (n_obs + 2 * (b - 1))`` standard normal values for the multipliers. By default they come from R's stream.
    include_replicates : bool, default False
        Whether to return the replicates.

    Returns
    -------
    RList
        Has ``statistic``, ``p.value``, the path ``cvm``, ``h`` (``lag + 1``), ``b`` and ``replicates``.

    References
    ----------
    .. [1] Bücher, Fermanian and Kojadinovic (2019). Combining cumulative sum change-point detection tests for assessing
       the stationarity of univariate time series. Journal of Time Series Analysis 40, 124-150.

    Examples
    --------
    >>> from copulashift.r import arima_sim, npcp, set_seed
    >>> set_seed(1)
    >>> x = np.append(arima_sim({"ar": -0.6}, 100), arima_sim({"ar": 0.6}, 100))
    >>> npcp.cpAutocop(x, b=2, N=99).p_value
    0.005
    """
    lag = _options.integer(lag, "lag", 1)
    weights = weights_name(weights)
    values = matrix(x, "x", min_rows=lag + 2, max_columns=1)
    if b is not None and 1 <= b < lag + 1:
        warn(f"npcp raises b = {b} to lag + 1. copulashift.autocopula_test keeps the bandwidth given.", RDefectWarning)
    lags = (0, lag) if bivariate else range(lag + 1)
    n = len(values) - lag
    d = len(lags)
    seconds = [costs.copula_path(n, d, n), costs.nonsequential_process(n, d, _options.integer(N, "N", 1))]
    with staged(values.shape, b, seconds, "autocopula_test") as advance:
        b = max(bandwidth(b, lambda: bOptEmpProc(values, m, weights)), lag + 1)
        advance()
        cusum = CopulaCusum([ranked_sides(values, "autocopula_test", lags)])
        multipliers = r_multipliers(n, b, weights, N, init_seq)
        title = "CUSUM test of the autocopula"
        return _copula_result(
            title, cusum, "nonseq", multipliers, include_replicates, init_seq, advance, h=lag + 1, b=b
        )


def stDistAutocop(
    x: Data,
    lag: int = 1,
    b: float | None = None,
    pairwise: bool = False,
    weights: str = "parzen",
    m: int = 5,
    N: int = 1000,
) -> RList:
    """Test stationarity by combining `cpDist` and `cpAutocop`.

    Every call gives an `RDefectWarning`, because npcp's parts do not share their multipliers. The native form is
    `copulashift.stationarity_test`.

    Parameters
    ----------
    x : array_like of shape (n_obs,)
        One series, oldest first.
    lag : int, default 1
        The largest lag.
    b : float, optional
        The bandwidth of the multipliers: 1 for independent rows. By default it is estimated.
    pairwise : bool, default False
        Whether to test the pairs at each lag on their own, in place of all ``lag + 1`` values together.
    weights : {"parzen", "bartlett"}, default "parzen"
        The kernel that makes the multipliers dependent.
    m : int, default 5
        The estimate of `b` uses a grid with this many points a side.
    N : int, default 1000
        It only advances the random stream. As in npcp, there are always 1000 replicates.

    Returns
    -------
    RList
        Has ``statistic``, ``p.value``, the Series ``component.p.values``, ``b`` and ``h`` (``lag + 1``).

    References
    ----------
    .. [1] Bücher, Fermanian and Kojadinovic (2019). Combining cumulative sum change-point detection tests for assessing
       the stationarity of univariate time series. Journal of Time Series Analysis 40, 124-150.

    Examples
    --------
    >>> import warnings
    >>> from copulashift.r import npcp, rnorm, set_seed
    >>> set_seed(1)
    >>> with warnings.catch_warnings(action="ignore"):
    ...     result = npcp.stDistAutocop(np.append(rnorm(30), rnorm(30, mean=3)), b=2)
    >>> result.p_value < 0.01
    True
    """
    lag = _options.integer(lag, "lag", 1)
    weights = weights_name(weights)
    values = matrix(x, "x", min_rows=lag + 2, max_columns=1)
    n = len(values)
    count = _COMBINED_REPLICATES
    b = bandwidth(b, lambda: bOptEmpProc(values, m, weights))
    warn(
        f"npcp makes {count} replicates whatever N is, and its components do not share their multipliers as the "
        "method requires. Use copulashift.stationarity_test.",
        RDefectWarning,
    )
    sequence = rnorm(_longest_draw(n, b, lag, pairwise))
    discard_normals(max(0, 20 * _options.integer(N, "N", 1) * n - len(sequence)))
    tests = {"Dist": cpDist(values, b=b, weights=weights, N=count, init_seq=sequence, include_replicates=True)}
    for h in range(1, lag + 1) if pairwise else [lag]:
        name = f"sCop{h}" if pairwise else f"Autocop{h + 1}"
        tests[name] = cpAutocop(
            values, h, max(b, h + 1), pairwise, weights, m, count, sequence, include_replicates=True
        )

    shares = np.array([1] + [1 / (len(tests) - 1)] * (len(tests) - 1))
    ranks = column_ranks(np.column_stack([test["replicates"] for test in tests.values()]))
    p_values = pd.Series({name: test["p.value"] for name, test in tests.items()})
    combined = -(shares * np.log(np.vstack([p_values, (count + 1.5 - ranks) / (count + 1)]))).sum(axis=1)
    fields = {
        "p.value": resampled_p_value(combined[0], combined[1:]),
        "component.p.values": p_values,
        "b": b,
        "h": lag + 1,
    }
    return htest("Combined test of stationarity", float(combined[0]), fields)


def _longest_draw(n: int, b: float, lag: int, pairwise: bool) -> int:
    lengths = [n - h + 2 * (max(b, h + 1) - 1) for h in (0, 1 if pairwise else lag, lag)]
    return int(_COMBINED_REPLICATES * max(lengths))


def _copula_result(
    title: str,
    cusum: CopulaCusum,
    method: str,
    multipliers: Multipliers,
    keep: bool,
    init_seq: Data,
    advance: Callable[[], object],
    **fields: float,
) -> RList:
    n = multipliers.n  # npcp sums over the points, where the papers average
    path = n * cusum.path()
    advance()
    bootstrap = cusum.sequential if method == "seq" else cusum.nonsequential
    replicates = n * bootstrap(multipliers, None if keep or init_seq is not None else path.max() / n)
    p_value = resampled_p_value(path.max(), replicates)
    return htest(
        title,
        float(path.max()),
        {"p.value": p_value, "cvm": path, **fields, "replicates": replicates if keep else None},
    )
