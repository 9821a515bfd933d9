"""copula's rank correlations, their inverses, and tail coefficients."""

import math
from typing import Any

import numpy as np

from ... import _options
from ..._table import convert
from ..._types import Data, Floats
from ...copulas import Copula, NormalCopula, StudentCopula
from ...copulas.association import kendall_of_ranks
from ...copulas.models import ARCHIMEDEAN
from ...empirical.ranks import column_ranks
from .._conventions import match_arg, warn
from ._objects import RCopula, parametric


def tau(copula: RCopula) -> Any:
    """Return Kendall's tau: a float, or one value for each correlation parameter."""
    return _scalar_if_single(_measured(parametric(copula, "tau"), "tau")[:, 0])


def rho(copula: RCopula) -> Any:
    """Return Spearman's rho: a float, or one value for each correlation parameter."""
    return _scalar_if_single(_measured(parametric(copula, "rho"), "rho")[:, 0])


def lambda_(copula: RCopula) -> Floats:
    """Return the lower tail coefficients, and then the upper ones."""
    return _measured(parametric(copula, "lambda_"), "tail_dependence").T.ravel()


def iTau(copula: RCopula, tau: Data) -> Any:
    """Return the parameters at which the family of `copula` has these values of Kendall's tau."""
    return _scalar_if_single(inverted(parametric(copula, "iTau"), "tau", tau))


def iRho(copula: RCopula, rho: Data) -> Any:
    """Return the parameters at which the family of `copula` has these values of Spearman's rho."""
    return _scalar_if_single(inverted(parametric(copula, "iRho"), "rho", rho))


def corKendall(x: Data, checkNA: bool = True, use: str | None = None) -> Floats:
    """Return the matrix of Kendall's tau-b. By default each entry uses the rows that are complete in its columns."""
    values = convert(x, "x").values
    uses = ("pairwise.complete.obs", "complete.obs", "everything", "all.obs")
    use = uses[0 if checkNA else 2] if use is None else match_arg(use, "use", uses)
    present = ~np.isnan(values)
    if use == "all.obs" and not present.all():
        raise ValueError("`x` has missing values, which use='all.obs' does not allow.")
    if present.all() or use == "complete.obs":
        return _kendall(values[present.all(axis=1)])
    result = np.eye(values.shape[1])
    for a, b in zip(*np.triu_indices(len(result), 1), strict=True):
        rows = present[:, a] & present[:, b]
        usable = rows.all() or use != "everything"
        result[a, b] = result[b, a] = _kendall(values[rows][:, [a, b]])[0, 1] if usable else np.nan
    return result


def _kendall(values: Floats) -> Floats:
    if len(values) < 2:
        return np.where(np.eye(values.shape[1]), 1, np.nan)
    return kendall_of_ranks(column_ranks(values))


def pair_of(copula: RCopula, parameter: float) -> Copula:
    """The unflipped bivariate copula of a family with one parameter for each pair."""
    if copula.family == "t":
        return StudentCopula(parameter, copula.parameters[-1])
    return NormalCopula(parameter) if copula.is_elliptical else ARCHIMEDEAN[copula.family](parameter)


def inverted(copula: RCopula, measure: str, values: Data) -> Floats:
    if copula.family in ("indep", "mo"):
        raise TypeError(f"A rank correlation does not give the parameters of {copula!r}.")
    if _has_mixed_flips(copula) and copula.dimension > 2:
        raise ValueError(
            f"The pairs of {copula!r} differ in the sign of {measure}. Invert it for the unrotated copula."
        )
    targets = np.array(values, dtype=np.float64).ravel() * (-1 if _has_mixed_flips(copula) else 1)
    if copula.family == "gumbel" and (targets < 0).any():
        warn(f"A Gumbel copula's {measure} cannot be negative; such values are replaced by 0.")
        targets = np.maximum(targets, 0)

    def invert(value: float) -> float:
        if math.isnan(value):
            return value
        if abs(_options.real(value, measure, -1, 1, closed=True)) == 1:
            return value if copula.is_elliptical or (copula.family, value) == ("clayton", -1) else value * math.inf
        if not copula.is_elliptical:
            return float(getattr(ARCHIMEDEAN[copula.family], f"from_{measure}")(value).theta)
        if (copula.family, measure) == ("t", "rho"):
            return float(StudentCopula.from_rho(value, df=copula.parameters[-1]).corr)
        return float(getattr(NormalCopula, f"from_{measure}")(value).corr)

    return np.array([invert(value) for value in targets.tolist()])


def _has_mixed_flips(copula: RCopula) -> bool:
    return bool(copula.flip.any() and not copula.flip.all())


def _measured(copula: RCopula, name: str) -> Floats:
    """A row for each correlation parameter, or for each pair if a rotation makes the pairs differ."""
    if copula.dimension > 2 and _has_mixed_flips(copula):
        first, second = np.triu_indices(copula.dimension, 1)
        return np.reshape(getattr(copula.to_native(), name), (-1, copula.dimension, copula.dimension))[
            :, first, second
        ].T
    if not copula.is_elliptical:
        return np.atleast_2d(getattr(copula.to_native(), name))

    def measure(value: float) -> Any:
        if abs(value) == 1:
            return [max(value, 0)] * 2 if name == "tail_dependence" else [value]
        return np.atleast_1d(getattr(pair_of(copula, value), name))

    correlations = copula.known[: len(copula.known) - (copula.family == "t")]
    return np.array([measure(value) for value in correlations * (-1 if _has_mixed_flips(copula) else 1)], dtype=float)


def _scalar_if_single(values: Floats) -> Any:
    return float(values[0]) if len(values) == 1 else values
