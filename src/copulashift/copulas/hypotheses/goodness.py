"""The test of a parametric family."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from ... import _options, _parallel
from ..._table import as_table
from ..._types import Data, Floats, Seed
from ...empirical.multipliers import Multipliers
from ..base import Copula
from ..estimation import maximise
from ..families import build_model, full_name
from ..models import Model
from .distances import cdf_gradient, checked_influence, multiplier_distances, quick_cdf, residuals
from .process import CopulaProcess
from .refitting import refit_each
from .result import MIN_ROWS, DependenceTestResult, Setting
from .stacks import VALUES_PER_STACK, ranks_of_each, resampled
from .untying import untied_ranks

MAX_SERIES = 20
_METHODS = ("auto", "bootstrap", "multiplier")
_R_METHODS = {"pb": "bootstrap", "mult": "multiplier"}
_BOOTSTRAP_POINTS = 2000  # rows times pairs


@_parallel.serial_blas
def goodness_of_fit(
    x: Data,
    *,
    family: str | Copula = "normal",
    method: str = "auto",
    structure: str | None = None,
    df: float | None = None,
    n_resamples: int = 999,
    alpha: float = 0.05,
    rng: Seed = None,
) -> DependenceTestResult:
    """Test whether the copula of independent rows belongs to a parametric family.

    The family is fitted by maximum pseudo-likelihood. The statistic is the sum over the rows of the squared difference
    between the empirical copula and the fitted one. With more than two series it is added up over all pairs, so the
    test then sees a misfit of any pair, but none that shows only in three series at once.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        Independent rows of 2 to 20 series. Filter returns with `filter_margins` first.
    family : str or Copula, default "normal"
        Any family of `fit_copula`, such as "t", "clayton", "gumbel" or "frank".
    method : {"auto", "bootstrap", "multiplier"}, default "auto"
        The parametric bootstrap draws samples from the fitted copula and fits each again. Multipliers need no further
        fit, and are much faster for several parameters or many rows. "auto" takes the bootstrap for one parameter, if
        the rows times the pairs are at most 2,000 or the estimate is on the boundary of the family.
    structure : {"unstructured", "exchangeable", "ar1", "toeplitz"}, optional
        The correlation matrix of a normal or t copula. The default is a free correlation for each pair.
    df : float, optional
        Fixes the degrees of freedom of the t copula, which are otherwise estimated.
    n_resamples : int, default 999
        The number of replicates behind the p-value.
    alpha : float, default 0.05
        The level of the test.
    rng : int or numpy.random.Generator, optional
        Source of randomness, also for ties, which are broken as the fitted copula expects.

    Returns
    -------
    DependenceTestResult
        Has `statistic`, `pvalue`, `rejected` and the fitted `copula`.

    References
    ----------
    .. [1] Genest, Remillard and Beaudoin (2009). Goodness-of-fit tests for copulas: a review and a power study.
       Insurance: Mathematics and Economics 44, 199-213.
    .. [2] Kojadinovic, Yan and Holmes (2011). Fast large-sample goodness-of-fit tests for copulas. Statistica Sinica
       21, 841-871.

    Examples
    --------
    >>> x = cs.ClaytonCopula(2).sample(300, rng=1)
    >>> [cs.goodness_of_fit(x, family=name, n_resamples=99, rng=1).rejected for name in ("clayton", "gumbel")]
    [False, True]
    """
    table = as_table(x, min_rows=MIN_ROWS, min_columns=2, ordered=False)
    if table.n_columns > MAX_SERIES:
        raise ValueError(
            f"`x` has {table.n_columns} series, and the limit is {MAX_SERIES}. Test some of them, or use compare_families."
        )
    setting = Setting.checked(table, n_resamples, alpha, rng)
    name = full_name(family)
    method = _options.choice(_R_METHODS.get(str(method), method), "method", _METHODS)
    model = build_model(family, table, structure, df, True)
    n, d = table.values.shape
    ranks = untied_ranks(table.values, [model], setting.generator)
    u = ranks / (n + 1)
    params = maximise(model.likelihood(u, ranks)).params
    copula = model.copula(params)

    # Multipliers rest on a smooth likelihood, which Clayton's negative dependence lacks: its support has an edge.
    is_irregular = len(params) == 1 and (model.is_on_boundary(params) or ("clayton" in name and params[0] < 0))
    if method == "auto":
        is_cheap = len(params) <= 1 and n * d * (d - 1) / 2 <= _BOOTSTRAP_POINTS
        method = "bootstrap" if is_cheap or is_irregular else "multiplier"
    replicates = (_by_bootstrap if method == "bootstrap" else _by_multipliers)(model, params, u, setting)
    return setting.result(f"the copula is {name}", method, _statistics([copula], u[None])[0], replicates, copula)


def _pairs(d: int) -> list[list[int]]:
    return [list(pair) for pair in itertools.combinations(range(d), 2)]


def _statistics(copulas: Sequence[Copula], stack: Floats) -> Floats:
    if stack.shape[2] == 2:
        return (residuals(copulas, stack) ** 2).sum(axis=1)
    by_pair = [_statistics([c._margin(pair) for c in copulas], stack[:, :, pair]) for pair in _pairs(stack.shape[2])]
    return np.sum(by_pair, axis=0)


def _by_bootstrap(model: Model, params: Floats, u: Floats, setting: Setting) -> Floats:
    n, d = u.shape
    copula = model.copula(params)

    def some(size: int, stream: np.random.Generator) -> Floats:
        stack = ranks_of_each(copula.sample(size * n, rng=stream).reshape(size, n, d)) / (n + 1)
        return _statistics([model.copula(each) for each in refit_each(model, stack, params)], stack)

    per_stack = VALUES_PER_STACK / (u.size * (d - 1)) if len(params) <= 1 else 1
    return resampled(some, setting.n_resamples, min(per_stack, 100), setting.generator)


def _by_multipliers(model: Model, params: Floats, u: Floats, setting: Setting) -> Floats:
    influence = checked_influence(model, params, u, "method='bootstrap'")
    influence -= influence.mean(axis=0)

    def for_pair(pair: list[int]) -> Callable[[Floats], Floats]:
        points = u[:, pair]
        copula = model.copula(params)._margin(pair)
        gradient = cdf_gradient(model, params, points, lambda whole: whole._margin(pair))
        process = CopulaProcess(points, points, _slopes(copula, points))
        return multiplier_distances(process, gradient, influence, bias=process.offsets)

    works = [for_pair(pair) for pair in _pairs(u.shape[1])]
    multipliers = Multipliers.drawn(len(u), setting.n_resamples, 1, setting.generator)
    return multipliers.by_group(lambda z: np.sum([work(z) for work in works], axis=0))


def _slopes(copula: Copula, u: Floats) -> Floats:
    """The fitted copula's own partial derivatives, which vary far less than estimates from the sample."""
    steps = 1e-4 * np.minimum(u, 1 - u)
    rises = [quick_cdf(copula, u + steps * axis) - quick_cdf(copula, u - steps * axis) for axis in np.eye(2)]
    return np.clip(np.column_stack(rises) / (2 * steps), 0, 1)
