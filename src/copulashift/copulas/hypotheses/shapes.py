"""Tests of exchangeability, of radial symmetry and of extreme-value dependence."""

from collections.abc import Callable

import numpy as np

from ... import _parallel
from ..._table import Table, as_table
from ..._types import Data, Floats, Seed
from ...empirical.distribution import count_below
from ...empirical.multipliers import Multipliers
from ..families import build_model
from .process import CopulaProcess, sums_of_squares
from .result import MIN_ROWS, DependenceTestResult, Setting
from .stacks import VALUES_PER_STACK, counts_of_each, ranks_of_each, resampled
from .untying import count_ties, untied_ranks

MAX_ROWS_BEYOND_PAIRS, MAX_SERIES = 10_000, 20
_POWERS = np.array([3, 4, 5])


def exchangeability_test(
    x: Data, *, n_resamples: int = 999, alpha: float = 0.05, rng: Seed = None
) -> DependenceTestResult:
    """Test whether the copula of two series stays the same when they change places: C(u, v) = C(v, u).

    The normal, t and Archimedean copulas all have this symmetry, so a rejection speaks against all of them.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, 2)
        Independent rows.
    n_resamples : int, default 999
        The number of replicates behind the p-value. Each exchanges the two ranks of a random half of the rows.
    alpha : float, default 0.05
        The level of the test.
    rng : int or numpy.random.Generator, optional
        Source of randomness, also for ties, which are broken as a fitted exchangeable copula expects.

    Returns
    -------
    DependenceTestResult
        Has `statistic`, `pvalue` and `rejected`.

    References
    ----------
    .. [1] Genest, Nešlehová and Quessy (2012). Tests of symmetry for bivariate copulas. Annals of the Institute of
       Statistical Mathematics 64, 811-834.
    .. [2] Beare and Seo (2020). Randomization tests of copula symmetry. Econometric Theory; arXiv:1911.05307.

    Examples
    --------
    >>> cs.exchangeability_test(cs.MarshallOlkinCopula(0.4, 0.9).sample(400, rng=1), rng=1).rejected
    True
    """
    setting = Setting.checked(_checked(x, 2), n_resamples, alpha, rng)
    families = ("normal", "clayton", "gumbel", "frank", "reflected-clayton", "reflected-gumbel")
    found = _by_symmetry(setting, _untied(setting, families), lambda ranks: ranks[..., ::-1], exchange_statistics)
    return setting.result("the copula is exchangeable", "permutation", *found)


def radial_symmetry_test(
    x: Data, *, n_resamples: int = 999, alpha: float = 0.05, rng: Seed = None
) -> DependenceTestResult:
    """Test whether low values depend on each other as high values do: whether 1 - U has the same copula as U.

    The normal, t, Plackett and bivariate Frank copulas have this symmetry. Clayton's and Gumbel's do not.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        Independent rows of 2 to 20 series. Beyond two series the limit is 10,000 rows.
    n_resamples : int, default 999
        The number of replicates behind the p-value. Each reverses the ranks of a random half of the rows.
    alpha : float, default 0.05
        The level of the test.
    rng : int or numpy.random.Generator, optional
        Source of randomness, also for ties, which are broken as a fitted symmetric copula expects.

    Returns
    -------
    DependenceTestResult
        Has `statistic`, `pvalue` and `rejected`.

    References
    ----------
    .. [1] Genest and Nešlehová (2014). On tests of radial symmetry for bivariate copulas. Statistical Papers 55,
       1107-1119.
    .. [2] Beare and Seo (2020). Randomization tests of copula symmetry. Econometric Theory; arXiv:1911.05307.

    Examples
    --------
    >>> cs.radial_symmetry_test(cs.ClaytonCopula(3).sample(300, rng=1), rng=1).rejected
    True
    """
    setting = Setting.checked(_checked(x), n_resamples, alpha, rng)
    top = setting.table.n_rows + 1
    families = ("normal", "frank", "plackett") if setting.table.n_columns == 2 else ("t",)
    ranks = _untied(setting, families)
    found = _by_symmetry(setting, ranks, lambda each: top - each, lambda stack: reflection_statistics(stack, top))
    return setting.result("the copula is radially symmetric", "permutation", *found)


@_parallel.serial_blas
def extreme_value_test(
    x: Data, *, n_resamples: int = 999, alpha: float = 0.05, rng: Seed = None
) -> DependenceTestResult:
    """Test whether the copula is one that maxima can have: whether C(u) = C(u ** (1 / r)) ** r for r = 3, 4 and 5.

    The Gumbel, Galambos, Huesler-Reiss, Tawn and Marshall-Olkin copulas are such extreme-value copulas.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        Independent rows of 2 to 20 series, such as yearly maxima. Beyond two series the limit is 10,000 rows.
    n_resamples : int, default 999
        The number of multiplier replicates behind the p-value.
    alpha : float, default 0.05
        The level of the test.
    rng : int or numpy.random.Generator, optional
        Source of randomness, also for ties, which are broken as a fitted Gumbel copula expects.

    Returns
    -------
    DependenceTestResult
        Has `statistic`, `pvalue` and `rejected`.

    References
    ----------
    .. [1] Kojadinovic, Segers and Yan (2011). Large-sample tests of extreme-value dependence for multivariate copulas.
       Canadian Journal of Statistics 39, 703-720.

    Examples
    --------
    >>> cs.extreme_value_test(cs.ClaytonCopula(2).sample(200, rng=1), rng=1).rejected
    True
    """
    setting = Setting.checked(_checked(x), n_resamples, alpha, rng)
    u = _untied(setting, ("gumbel",)) / (setting.table.n_rows + 1)
    statistic, work = max_stability(u, CopulaProcess(u, root_points(u), _max_stable_slopes(u)), True)
    replicates = Multipliers.drawn(len(u), setting.n_resamples, 1, setting.generator).by_group(work)
    return setting.result("the copula is an extreme-value copula", "multiplier", statistic, replicates)


def exchange_statistics(stack: Floats, points: Floats | None = None) -> Floats:
    """For each sample, n times the mean of (C(u, v) - C(v, u)) ** 2 over the points, by default its own rows."""
    n = stack.shape[1]
    points = stack if points is None else np.broadcast_to(points, (len(stack), *points.shape))
    plain, exchanged = np.split(counts_of_each(stack, np.concatenate([points, points[..., ::-1]], axis=1)), 2, axis=1)
    return _scaled_squares(plain / n - exchanged / n, n)


def reflection_statistics(stack: Floats, top: float) -> Floats:
    """The same for the difference between a sample and `top` less the sample."""
    n = stack.shape[1]
    return _scaled_squares((counts_of_each(stack, stack) - counts_of_each(top - stack, stack)) / n, n)


def root_points(u: Floats) -> Floats:
    """The rows, and then their roots of each order."""
    return np.vstack([u, *(u ** (1 / r) for r in _POWERS)])


def max_stability(u: Floats, process: CopulaProcess, with_offsets: bool) -> tuple[float, Callable[[Floats], Floats]]:
    """The statistic of `extreme_value_test`, and the function from multipliers to its replicates.

    `process` is at the `root_points`. `with_offsets` gives the replicates the bias that the statistic has.
    """
    n = len(u)
    powers = _POWERS[:, None]
    counts = count_below(u, root_points(u)).reshape(-1, n)
    shares = counts / (n + 0.75)
    factors = (powers * (counts[1:] / n) ** (powers - 1))[:, :, None]
    differences = shares[1:] ** powers - shares[0]
    bias = 0.0
    if with_offsets:
        smooth = counts / n - process.offsets.reshape(-1, n)
        bias = np.sqrt(n) * (differences - (smooth[1:] ** powers - smooth[0]))[:, :, None]

    def replicates(z: Floats) -> Floats:
        values = process(z).reshape(-1, n, z.shape[1])
        return sums_of_squares((factors * values[1:] - values[0] + bias).reshape(-1, z.shape[1])) / n

    return float((differences**2).sum()), replicates


def _max_stable_slopes(u: Floats) -> Floats:
    """The partial derivatives at the `root_points`, if the copula is an extreme-value one.

    With x = -log u and L = -log C, the share of the rows whose X_c / x_c is least in coordinate c is x_c L_c / L.
    That needs no bandwidth. Differences of the empirical copula blur strong dependence, and make the test timid.
    """
    n, d = u.shape
    x = -np.log(u)
    top = x.max(axis=1, keepdims=True)
    logs = np.log(x)
    exponent = -top * np.log(np.maximum(count_below(u, np.exp(-x / top)), 0.5) / n)[:, None]
    ratios = [logs[:, [c]] - np.delete(logs, c, axis=1) for c in range(d)]
    counts = np.column_stack([count_below(each, each) for each in ratios])
    shares = counts - (counts.sum(axis=1, keepdims=True) - n) / d  # a row that ties counts once in all
    exponent = exponent.clip(top, x.sum(axis=1, keepdims=True))
    derivatives = np.clip(exponent * shares / (n * x), 0, 1)
    return np.vstack([derivatives * np.exp((x - exponent) / r) for r in (1, *_POWERS)])


def _scaled_squares(differences: Floats, n: int) -> Floats:
    """The squares are added one by one, which rounds as R does. These statistics often tie with their replicates."""
    return np.cumsum(differences * differences, axis=1)[:, -1] * n / differences.shape[1]


def _checked(x: Data, max_columns: int = MAX_SERIES) -> Table:
    table = as_table(x, min_rows=MIN_ROWS, min_columns=2, max_columns=max_columns, ordered=False)
    if table.n_columns > 2 and table.n_rows > MAX_ROWS_BEYOND_PAIRS:
        raise ValueError(
            f"`x` has {table.n_rows:,} rows, and beyond two series the limit is {MAX_ROWS_BEYOND_PAIRS:,}. "
            "Test pairs of series, which may be of any length."
        )
    return table


def _untied(setting: Setting, families: tuple[str, ...]) -> Floats:
    table = setting.table
    models = [build_model(name, table, None, None, False) for name in families if count_ties(table.values)]
    return untied_ranks(table.values, models, setting.generator)


def _by_symmetry(
    setting: Setting, ranks: Floats, mirror: Callable[[Floats], Floats], statistics: Callable[[Floats], Floats]
) -> tuple[float, Floats]:
    """Mirror a random half of the rows, and rank them again with the new ties broken at random."""
    n, d = ranks.shape
    mirrored = mirror(ranks)

    def some(size: int, stream: np.random.Generator) -> Floats:
        mixed = np.where(stream.random((size, n, 1)) < 0.5, mirrored, ranks)
        return statistics(ranks_of_each(mixed + stream.random((size, n, d)) / 2))

    replicates = resampled(some, setting.n_resamples, VALUES_PER_STACK / ranks.size, setting.generator)
    return float(statistics(ranks[None])[0]), replicates
