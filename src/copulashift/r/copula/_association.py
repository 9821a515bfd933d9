"""copula's rank correlations, their inverses, and tail coefficients."""

import itertools
import math
from typing import Any

import numpy as np

from ... import _options
from ..._table import Table, as_points, convert
from ..._types import Data, Floats
from ...copulas import Copula, NormalCopula, StudentCopula, StudentExtremeValueCopula
from ...copulas.association import tail_share_by_moments
from ...copulas.estimation import profile_df
from ...copulas.fitting import uniform_values
from ...copulas.models import EllipticalModel
from ...copulas.ranges import RANGES, reach
from ...copulas.structures import Exchangeable
from .._conventions import RList, match_arg, matrix, warn
from .._multivariate import USES, correlations
from ._nested_objects import RNested
from ._objects import NATIVE_NAMES, RCopula, parametric


class Tails(np.ndarray[Any, Any]):
    """Lower and then upper tail coefficients, which also answer to R's names: "upper", or for several "upper2"."""

    def __getitem__(self, key: Any) -> Any:
        values = np.asarray(self)
        if not isinstance(key, str):
            return values[key]
        numbers = [""] if len(values) == 2 else range(1, len(values) // 2 + 1)
        names = [f"{side}{number}" for side in ("lower", "upper") for number in numbers]
        return float(values[names.index(_options.choice(key, "name", names))])

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]  # what is computed from them is plain


def tau(copula: RCopula) -> Any:
    """Return Kendall's tau of a copula.

    Parameters
    ----------
    copula : copula object
        A parametric copula, such as ``claytonCopula(2)``.

    Returns
    -------
    float or ndarray
        One value for each correlation parameter, or for each pair if a rotation makes the pairs differ.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.tau(copula.claytonCopula(2))
    0.5
    """
    return _scalar_if_single(_measured(parametric(copula, "tau"), "tau")[:, 0])


def rho(copula: RCopula) -> Any:
    """Return Spearman's rho of a copula.

    Parameters
    ----------
    copula : copula object
        A parametric copula, such as ``claytonCopula(2)``.

    Returns
    -------
    float or ndarray
        One value for each correlation parameter, or for each pair if a rotation makes the pairs differ.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.rho(copula.normalCopula(0.5)), 4)
    0.4826
    """
    return _scalar_if_single(_measured(parametric(copula, "rho"), "rho")[:, 0])


def lambda_(copula: RCopula) -> Floats:
    """Return the coefficients of tail dependence. This is R's ``lambda``.

    Parameters
    ----------
    copula : copula object
        A parametric copula, such as ``claytonCopula(2)``.

    Returns
    -------
    ndarray
        The lower coefficients, and then the upper ones. R's names index it too, as in ``lambda_(copula)["upper"]``.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.lambda_(copula.claytonCopula(1)).tolist()
    [0.5, 0.0]
    """
    return _measured(parametric(copula, "lambda_"), "tail_dependence").T.ravel().view(Tails)


def iTau(copula: RCopula, tau: Data) -> Any:
    """Return the parameter at which a family has a given Kendall's tau.

    Parameters
    ----------
    copula : copula object
        The family, such as ``gumbelCopula()``.
    tau : float or array_like
        A value beyond the family's range is replaced by the nearer end, with a warning.

    Returns
    -------
    float or ndarray
        A parameter for each value.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.iTau(copula.gumbelCopula(), [0.5, 0.75]).tolist()
    [2.0, 4.0]
    """
    return _scalar_if_single(inverted(parametric(copula, "iTau"), "tau", tau))


def iRho(copula: RCopula, rho: Data) -> Any:
    """Return the parameter at which a family has a given Spearman's rho.

    Parameters
    ----------
    copula : copula object
        The family, such as ``gumbelCopula()``.
    rho : float or array_like
        A value beyond the family's range is replaced by the nearer end, with a warning.

    Returns
    -------
    float or ndarray
        A parameter for each value.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(copula.iRho(copula.normalCopula(), 0.5), 4)
    0.5176
    """
    return _scalar_if_single(inverted(parametric(copula, "iRho"), "rho", rho))


def corKendall(x: Data, checkNA: bool = True, use: str | None = None) -> Floats:
    """Return the matrix of Kendall's tau-b.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
    checkNA : bool, default True
        Chooses the default of `use`: "pairwise.complete.obs" if True, and "everything" if False.
    use : {"pairwise.complete.obs", "complete.obs", "everything", "all.obs"}, optional
        What a missing value does: drop its row from the pair, drop it from all pairs, give NaN, or raise an error.

    Returns
    -------
    ndarray of shape (n_series, n_series)

    Examples
    --------
    >>> from copulashift.r import copula
    >>> round(float(copula.corKendall([[1, 1], [2, 3], [3, 2], [4, 4]])[0, 1]), 4)
    0.6667
    """
    default = "pairwise.complete.obs" if checkNA else "everything"
    use = default if use is None else match_arg(use, "use", USES)
    return correlations(convert(x, "x").values, use, "kendall")


def fitLambda(
    u: Data, method: str = "Schmid.Schmidt", p: float | None = None, lower_tail: bool = True, verbose: bool = False
) -> Any:
    """Estimate the coefficient of tail dependence of every pair of columns.

    Parameters
    ----------
    u : array_like of shape (n_obs, n_series)
        Pseudo-observations.
    method : {"Schmid.Schmidt", "Schmidt.Stadtmueller", "t"}, default "Schmid.Schmidt"
        The first two use the rows in a corner. "t" fits a t copula to each pair.
    p : float, optional
        The size of that corner. The default is 1 / sqrt(n_obs).
    lower_tail : bool, default True
        False takes the upper tail.
    verbose : bool, default False
        Has no effect.

    Returns
    -------
    ndarray of shape (n_series, n_series), or RList
        For "t", the matrices ``Lambda``, ``P`` (correlations) and ``Nu`` (degrees of freedom).

    References
    ----------
    .. [1] Schmid and Schmidt (2007). Multivariate conditional versions of Spearman's rho and related measures of tail
       dependence. Journal of Multivariate Analysis 98, 1123-1140.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> u = cs.pseudo_observations(cs.ClaytonCopula(2).sample(5000, rng=1))
    >>> round(float(copula.fitLambda(u, "Schmidt.Stadtmueller", p=0.05)[0, 1]), 1)
    0.7
    """
    values = matrix(u, "u", ordered=False, min_rows=2, min_columns=2)
    n, d = values.shape
    method = match_arg(method, "method", ("Schmid.Schmidt", "Schmidt.Stadtmueller", "t"))
    as_points(values, "u", Table(values), unit=True)
    values = values if lower_tail else 1 - values
    if method == "t":
        return _t_tails(uniform_values(Table(matrix(values, "u", varying=True)), "method='t'", "Use pobs(u)."))
    p = _options.real(_options.real(1 / math.sqrt(n) if p is None else p, "p", 0, 1, closed=True), "p", 0)
    inside = (values <= p).astype(np.float64)
    shares = tail_share_by_moments(values, p) if method == "Schmid.Schmidt" else inside.T @ inside / (n * p)
    return np.where(np.eye(d), 1, shares.clip(0, 1))


def _t_tails(u: Floats) -> RList:
    dispersion = np.sin(np.pi / 2 * corKendall(u))
    d = u.shape[1]
    tails = np.ones((d, d))
    freedom = np.full((d, d), np.nan)
    for a, b in itertools.combinations(range(d), 2):
        r = dispersion[a, b].clip(-1 + 1e-12, 1 - 1e-12)
        freedom[a, b] = freedom[b, a] = profile_df(EllipticalModel(Exchangeable(2), None), np.array([r]), u[:, [a, b]])
        tails[a, b] = tails[b, a] = StudentCopula(r, freedom[a, b]).tail_dependence.lower
    return RList({"Lambda": tails, "P": dispersion, "Nu": freedom})


def pair_of(copula: RCopula, parameter: float) -> Copula:
    """The unflipped bivariate copula of a family with one parameter for each pair."""
    if copula.family == "t":
        return StudentCopula(parameter, copula.parameters[-1])
    if copula.family == "tev":
        return StudentExtremeValueCopula(parameter, copula.parameters[-1])
    if copula.is_elliptical:
        return NormalCopula(parameter)
    return RANGES[NATIVE_NAMES.get(copula.family, copula.family)].kind(parameter)


def inverted(copula: RCopula, measure: str, values: Data) -> Floats:
    if copula.family == "mo" or copula.parts or not len(copula.parameters):
        raise TypeError(f"A rank correlation does not give the parameters of {copula!r}.")
    if _has_mixed_flips(copula) and copula.dimension > 2:
        raise ValueError(
            f"The pairs of {copula!r} differ in the sign of {measure}. Invert it for the unrotated copula."
        )
    targets = np.array(values, dtype=np.float64).ravel() * (-1 if _has_mixed_flips(copula) else 1)
    family = NATIVE_NAMES.get(copula.family, copula.family)
    low, high = (-1.0, 1.0) if copula.is_elliptical else (0.0, 1.0) if family == "tev" else reach(family, measure)
    if (outside := np.abs(targets) > 1).any():
        raise ValueError(f"`{measure}` must lie between -1 and 1, not {targets[outside][0]:g}.")
    for end, beyond in ((low, targets < low), (high, targets > high)):
        if beyond.any():
            warn(f"The {measure} of {copula!r} cannot pass {end:.4g}; such values are replaced by {end:.4g}.")

    def invert(value: float) -> float:
        if math.isnan(value):
            return value
        if abs(value) == 1:
            return float((copula.param_upbnd if value > 0 else copula.pair.param_lowbnd)[0])
        if family == "tev":
            return copula.model(True).invert(measure, value)
        if not copula.is_elliptical:
            return float(getattr(RANGES[family].kind, f"from_{measure}")(value).theta)
        if (copula.family, measure) == ("t", "rho"):
            return float(StudentCopula.from_rho(value, df=copula.parameters[-1]).corr)
        return float(getattr(NormalCopula, f"from_{measure}")(value).corr)

    return np.array([invert(value) for value in targets.clip(low, high).tolist()])


def _has_mixed_flips(copula: RCopula) -> bool:
    return bool(copula.flip.any() and not copula.flip.all())


def _measured(copula: RCopula, name: str) -> Floats:
    """A row for each correlation parameter, or for each pair if a rotation makes the pairs differ."""
    if isinstance(copula, RNested) and len(set(copula.flip)) == 1:  # as in R, the root's alone
        return np.atleast_2d(getattr(copula.copula.plain(copula.tree.theta).rotated(copula.flip[:2]), name))
    if copula.dimension > 2 and (_has_mixed_flips(copula) or copula.parts):
        first, second = np.triu_indices(copula.dimension, 1)
        values = np.reshape(getattr(copula.to_native(), name), (-1, copula.dimension, copula.dimension))[
            :, first, second
        ].T
        return values[:1] if copula.parts and (values == values[0]).all() else values
    if not copula.is_elliptical:
        return np.atleast_2d(getattr(copula.to_native(), name))

    def measure(value: float) -> Any:
        if abs(value) == 1:
            return [max(value, 0)] * 2 if name == "tail_dependence" else [value]
        return np.atleast_1d(getattr(pair_of(copula, value), name))

    own = copula.known[: len(copula.known) - (copula.family == "t")]
    return np.array([measure(value) for value in own * (-1 if _has_mixed_flips(copula) else 1)], dtype=float)


def _scalar_if_single(values: Floats) -> Any:
    return float(values[0]) if len(values) == 1 else values
