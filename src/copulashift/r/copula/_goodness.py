"""copula's tests of goodness of fit. The native form is `copulashift.goodness_of_fit`."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from ... import _options
from ..._table import Table, as_points
from ..._types import Data, Floats
from ...copulas import Copula, estimation
from ...copulas.hypotheses import distances
from ...copulas.hypotheses.process import CopulaProcess
from ...copulas.hypotheses.refitting import refit_each
from ...copulas.hypotheses.stacks import VALUES_PER_STACK, with_ties_of
from ...empirical.ranks import TIE_METHODS, column_ranks
from .._conventions import RList, completed, match_arg, matrix
from .._resampling import htest, r_multipliers, resampled_p_value
from .._stream import normals
from ._distribution import pCopula
from ._draws import stacked_draws
from ._empirical import F_n, dCn
from ._fitting import METHODS, checked_data, fitCopula, measure_slope
from ._objects import RCopula, parametric
from ._parameters import getTheta
from ._ranking import has_ties, in_stacks, pobs_of_each
from ._shapes import drifting_slopes

_MULTIPLIER_OPTIONS = ("m", "zeta_m", "b", "useR")


def gofTstat(u: Data, method: str = "Sn", useR: bool = False, copula: RCopula | None = None) -> float:
    """Return a statistic of goodness of fit.

    Parameters
    ----------
    u : array_like of shape (n_obs, n_series)
        Values in [0, 1]. They are neither ranked nor transformed.
    method : {"Sn", "SnB", "SnC", "AnChisq", "AnGamma"}, default "Sn"
        "Sn" is the distance from `copula`. The others are distances from independent uniform columns, for the output of
        `cCopula`.
    useR : bool, default False
        Has no effect.
    copula : copula object, optional
        Needed for "Sn".

    Returns
    -------
    float

    References
    ----------
    .. [1] Genest, Remillard and Beaudoin (2009). Goodness-of-fit tests for copulas: a review and a power study.
       Insurance: Mathematics and Economics 44, 199-213.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.gofTstat([[0.25, 0.5], [0.75, 0.75]], "SnC"), 4)
    0.332
    """
    method = match_arg(method, "method", ("Sn", "SnB", "SnC", "AnChisq", "AnGamma"))
    values = matrix(u, "u", ordered=False, min_columns=2)
    as_points(values, "u", Table(values), unit=True)
    if method == "SnB":
        return distances.distance_from_uniform(values)
    if method in ("Sn", "SnC"):
        if method == "Sn" and copula is None:
            raise ValueError("method='Sn' needs `copula`.")
        fitted = pCopula(values, copula) if copula and method == "Sn" else values.prod(axis=1)
        return float(((F_n(values, values) - fitted) ** 2).sum())
    with np.errstate(divide="ignore"):
        terms, shape = (special.ndtri(values) ** 2 / 2, 0.5) if method == "AnChisq" else (-np.log(values), 1)
    arguments = shape * values.shape[1], terms.sum(axis=1)
    return distances.anderson_darling(special.gammainc(*arguments), special.gammaincc(*arguments))


def gofCopula(
    copula: RCopula,
    x: Data,
    N: int = 1000,
    method: str = "Sn",
    estim_method: str = "mpl",
    simulation: str = "pb",
    test_method: str = "family",
    verbose: bool = False,
    ties: bool | None = None,
    ties_method: str = "max",
    fit_ties_meth: str = "average",
    **options: Any,
) -> RList:
    """Test whether the copula of the data `x` belongs to the family of `copula`.

    Parameters
    ----------
    copula : a copula such as ``gumbelCopula()``
    x : array_like or DataFrame of shape (n_obs, n_series)
    N : int, default 1000
        The number of replicates.
    method : {"Sn", "SnB", "SnC", "Rn"}, default "Sn"
        The statistic. "SnB" and "SnC" go with "pb", and "Rn" with "mult".
    estim_method : {"mpl", "ml", "itau", "irho", "itau.mpl"}, default "mpl"
    simulation : {"pb", "mult"}, default "pb"
        The parametric bootstrap, or multipliers. Those take "mpl", or for two series "itau" or "irho".
    test_method : {"family", "single"}, default "family"
        "single" fits nothing, and tests `copula` as it is.
    verbose : bool
        Has no effect: long work shows progress on a terminal.
    ties : bool, optional
        Whether the bootstrap's samples get the ties of `x`. By default they do if it has any.
    ties_method, fit_ties_meth : str
        How `pobs` ranks ties for the statistic, and for the fit.
    **options
        For "mult": `m` and `zeta_m`, which shape the weights of "Rn", the step `b` of the derivatives, and `useR`.
        Any others go to `fitCopula`.

    Returns
    -------
    RList
        Has ``statistic``, ``p.value`` and ``parameter``.

    References
    ----------
    .. [1] Genest, Remillard and Beaudoin (2009). Goodness-of-fit tests for copulas: a review and a power study.
       Insurance: Mathematics and Economics 44, 199-213.
    .. [2] Kojadinovic, Yan and Holmes (2011). Fast large-sample goodness-of-fit tests for copulas. Statistica Sinica
       21, 841-871.

    Examples
    --------
    >>> from copulashift.r import copula, set_seed
    >>> set_seed(1)
    >>> x = copula.rCopula(100, copula.claytonCopula(3))
    >>> copula.gofCopula(copula.gumbelCopula(), x, N=99).p_value
    0.005
    """
    values = checked_data(x, parametric(copula, "gofCopula").dimension)
    values = np.where(copula.flip, -values, values)
    N = _options.integer(N, "N", 1)
    is_bootstrap = match_arg(simulation, "simulation", ("pb", "mult")) == "pb"
    method = match_arg(method, "method", ("Sn", "SnB", "SnC", "Rn"))
    estim_method = match_arg(estim_method, "estim_method", METHODS)
    is_single = match_arg(test_method, "test_method", ("family", "single")) == "single"
    if method != "Sn" and is_bootstrap == (method == "Rn"):
        raise ValueError(f"method={method!r} goes with simulation={'mult' if is_bootstrap else 'pb'!r}.")
    if not (
        is_bootstrap
        or is_single
        or estim_method == "mpl"
        or (estim_method in ("itau", "irho") and copula.dimension == 2)
    ):
        raise ValueError("simulation='mult' takes estim_method='mpl', or for two series 'itau' or 'irho'.")
    if options.pop("trafo_method", "cCopula") not in ("cCopula", "none"):
        raise ValueError("Only trafo_method='cCopula' is supported.")
    own = {
        name: options.pop(name)
        for name in _MULTIPLIER_OPTIONS
        if name in options and (name == "useR" or not is_bootstrap)
    }

    tied = is_bootstrap and has_ties(values, ties)
    methods = [
        match_arg(ties_method, "ties_method", TIE_METHODS),
        match_arg(fit_ties_meth, "fit_ties_meth", TIE_METHODS),
    ]
    methods = methods[: 1 if is_single or methods[0] == methods[1] or (is_bootstrap and not tied) else 2]
    test = FitTest(
        copula.unflipped,
        method,
        None if is_single else estim_method,
        completed(fitCopula, options) | {"estimate_variance": False},
    )
    ranked = [pobs_of_each(values[None], each)[0] for each in methods]
    fitted = test.fit(ranked[-1])
    if is_bootstrap:
        statistic = float(test.statistics([fitted.to_native()], ranked[0][None])[0])
        replicates = test.bootstrap(fitted, N, len(values), column_ranks(values) if tied else None, methods)
    else:
        statistic, replicates = test.multipliers(fitted, N, ranked[0], **own)
    title = f"{'Parametric' if is_bootstrap else 'Multiplier'} bootstrap test of the fit of {fitted!r}, by {method}"
    return htest(title, statistic, {"parameter": getTheta(fitted), "p.value": resampled_p_value(statistic, replicates)})


@dataclasses.dataclass(frozen=True)
class FitTest:
    """`estimator` is None for the test of a single copula."""

    family: RCopula
    method: str
    estimator: str | None
    options: dict[str, Any]

    def fit(self, u: Floats) -> RCopula:
        if self.estimator is None:
            return self.family
        fitted = fitCopula(self.family, u, self.estimator, **self.options)["copula"]
        if fitted.is_elliptical or len(fitted.parameters) > 1:
            return fitted
        model = fitted.model()  # ranks in perfect order give a parameter that no copula has
        ends = model.natural(np.array(model.bounds[0]))
        return fitted if model.allows(fitted.parameters) else fitted.with_free(fitted.parameters.clip(*ends))

    def statistics(self, copulas: Sequence[Copula], stack: Floats) -> Floats:
        if self.method == "Sn":
            return (distances.residuals(copulas, stack) ** 2).sum(axis=1)
        return np.array([gofTstat(copula.rosenblatt(u), self.method) for copula, u in zip(copulas, stack, strict=True)])

    def bootstrap(self, fitted: RCopula, count: int, n: int, tied_ranks: Floats | None, methods: list[str]) -> Floats:
        params = fitted.parameters[fitted.is_searched]
        is_plain = self.estimator in ("mpl", "ml") and all(
            self.options.get(name) is None for name in ("lower", "upper")
        )

        def draw(size: int) -> Floats:
            stack = stacked_draws(size, n, fitted)
            stack = stack if tied_ranks is None else with_ties_of(stack, tied_ranks)
            return np.array([pobs_of_each(stack, each) for each in methods])

        def score(ranked: Floats) -> Floats:
            if is_plain:
                model = fitted.free_model()
                return self.statistics(
                    [model.copula(each) for each in refit_each(model, ranked[-1], params)], ranked[0]
                )
            return self.statistics([self.fit(u).to_native() for u in ranked[-1]], ranked[0])

        is_slow = len(params) > 1 or not is_plain or (fitted.is_elliptical and fitted.dimension > 2)
        size = 1 if is_slow or "random" in methods else min(VALUES_PER_STACK / (n * fitted.dimension), 100)
        return in_stacks(draw, score, count, size)

    def multipliers(
        self,
        fitted: RCopula,
        count: int,
        u: Floats,
        m: float = 0.5,
        zeta_m: float = 0,
        b: float | None = None,
        useR: bool = False,
    ) -> tuple[float, Floats]:
        n = len(u)
        step = 1 / math.sqrt(len(u)) if b is None else _options.real(b, "b", 0)
        cdf = distances.quick_cdf(fitted.to_native(), u)
        weights = np.ones(n)
        if self.method == "Rn":
            weights = (cdf * (1 - cdf) + _options.real(zeta_m, "zeta_m", 0, closed=True)) ** _options.real(m, "m")
        gradient = influence = np.empty((n, 0))
        if self.estimator is not None:
            gradient = distances.cdf_gradient(fitted.free_model(), fitted.parameters[fitted.is_searched], u)
            influence = self._influence(fitted, u, cdf)
        process = CopulaProcess(u, u, dCn(u, u, b=step) if useR else drifting_slopes(u, u, step, False))
        sequence = normals(n * count).reshape(n, count) if useR else None
        work = distances.multiplier_distances(process, gradient, influence, weights)
        return float((((F_n(u, u) - cdf) / weights) ** 2).sum()), r_multipliers(
            n, 1, "parzen", count, sequence
        ).by_group(work)

    def _influence(self, fitted: RCopula, u: Floats, cdf: Floats) -> Floats:
        if self.estimator == "mpl":
            return distances.checked_influence(
                fitted.free_model(), fitted.parameters[fitted.is_searched], u, "simulation='pb'"
            )
        x, y = u.T
        native = fitted.to_native()
        measure = "tau" if self.estimator == "itau" else "rho"
        if measure == "tau":
            effects = 8 * cdf - 4 * (x + y) + 2 * (1 - native.tau)
        else:
            effects = 12 * (x * y + estimation.spearman_effects(x, y, 0) - 2 * (x * y).mean()) - 3 - native.rho
        slope = measure_slope(fitted, measure, fitted.parameters[0])
        return effects[:, None] / slope if slope else np.zeros((len(u), 1))
