"""copula's joint distributions. The native form is `copulashift.JointDistribution`."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._table import Table, as_points, convert
from ..._types import Bools, Data, Floats
from ...copulas import JointDistribution
from .._conventions import caller
from ._distribution import pCopula
from ._draws import rCopula
from ._margins import RMargin, margin_of, name_of
from ._objects import RCopula, REmpiricalCopula, parametric


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class RJoint:
    """A joint distribution with R's slots. If the margins are identical, `distinct` holds just one."""

    copula: Any
    distinct: tuple[RMargin, ...]

    def __getitem__(self, slot: str) -> Any:
        return getattr(self, slot)

    def __repr__(self) -> str:
        shown = [
            f"{name_of(margin.law)}({', '.join(f'{key}={value:.4g}' for key, value in margin.parameters.items())})"
            for margin in self.each
        ]
        return f"mvdc({self.copula!r}, {', '.join(shown)})"

    @property
    def dimension(self) -> int:
        return self.copula.dimension

    @property
    def marginsIdentical(self) -> bool:
        return len(self.distinct) == 1

    @property
    def each(self) -> tuple[RMargin, ...]:
        return self.distinct * (self.dimension if self.marginsIdentical else 1)

    @property
    def margins(self) -> list[str]:
        return [name_of(margin.law) for margin in self.each]

    @property
    def paramMargins(self) -> list[dict[str, float]]:
        return [dict(margin.parameters) for margin in self.each]

    @property
    def free_names(self) -> list[str]:
        """The margins' listed parameters, and then the copula's free ones."""
        labels = [""] if self.marginsIdentical else range(1, self.dimension + 1)
        names = [f"m{k}.{key}" for k, margin in zip(labels, self.distinct, strict=True) for key in margin.parameters]
        return names + self.copula.free_names

    def with_free(self, values: Floats) -> "RJoint":
        rest = iter(values.tolist())
        margins = tuple(RMargin(margin.law, {key: next(rest) for key in margin.parameters}) for margin in self.distinct)
        return RJoint(self.copula.with_free(np.array([*rest])), margins)

    def to_native(self) -> JointDistribution:
        """Return the same distribution as an object of `copulashift`."""
        return JointDistribution(parametric(self.copula, "A density").to_native(), self.each)


def mvdc(
    copula: RCopula | REmpiricalCopula,
    margins: Any,
    paramMargins: Any,
    marginsIdentical: bool = False,
    check: bool = True,
    fixupNames: bool = True,
) -> RJoint:
    """Return the joint distribution with this copula and these margins.

    Parameters
    ----------
    copula : a copula such as ``gumbelCopula(2)``
    margins : list
        For each series one of R's names: "norm", "t", "exp", "gamma", "beta", "chisq", "f", "lnorm", "weibull", "unif",
        "logis", "cauchy", "binom", "pois", "geom" or "nbinom". As in R, a name such as "gev" also stands for your own
        functions ``dgev``, ``pgev`` and ``qgev``. In place of a name you may give a SciPy family, such as
        ``stats.gumbel_r``, or a function from the parameters to a SciPy distribution.
    paramMargins : list
        For each series a dict of parameters under R's names, or a list of them in R's order.
    marginsIdentical : bool, default False
        Whether one margin and one set of parameters serve all the series.
    check, fixupNames : bool
        Have no effect.

    Returns
    -------
    joint distribution
        For `pMvdc`, `dMvdc`, `rMvdc` and `fitMvdc`. Its ``to_native()`` gives a `copulashift.JointDistribution`.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.mvdc(copula.gumbelCopula(2), ["norm", "gamma"], [{"sd": 2}, [3, 0.5]])
    mvdc(gumbelCopula([2], dim=2), norm(sd=2), gamma(shape=3, rate=0.5))
    """
    d = (copula if isinstance(copula, REmpiricalCopula) else parametric(copula, "mvdc")).dimension
    laws = list(margins) if isinstance(margins, list | tuple | np.ndarray) else [margins]
    given = [paramMargins] if isinstance(paramMargins, Mapping) and marginsIdentical else paramMargins
    given = list(given.values() if isinstance(given, Mapping) else given)
    if not {len(laws), len(given)} <= ({1, d} if marginsIdentical else {d}):
        raise ValueError(
            f"The copula has {d} series, but `margins` has {len(laws)} entries and `paramMargins` {len(given)}. "
            "Give one for each, or set marginsIdentical=True."
        )
    frame = caller()[0]
    scope = frame.f_globals | dict(frame.f_locals)
    return RJoint(copula, tuple(margin_of(laws[c], given[c], scope) for c in range(1 if marginsIdentical else d)))


def pMvdc(x: Data, mvdc: RJoint) -> Floats:
    """Return the distribution function of a joint distribution.

    Parameters
    ----------
    x : array_like of shape (n_points, dim)
        A row for each point, on the scale of the data. A vector is one point.
    mvdc : joint distribution
        A result of `mvdc`.

    Returns
    -------
    ndarray of shape (n_points,)
        A row with an NA gets NaN.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> joint = copula.mvdc(copula.claytonCopula(1), "norm", [{}], marginsIdentical=True)
    >>> copula.pMvdc([0, 0], joint).round(4).tolist()
    [0.3333]
    """
    points, missing = _points(x, checked_joint(mvdc, "pMvdc"))
    return np.where(missing, np.nan, pCopula(_by_margin("cdf", points, mvdc), mvdc.copula))


def dMvdc(x: Data, mvdc: RJoint, log: bool = False) -> Floats:
    """Return the density of a joint distribution.

    Parameters
    ----------
    x : array_like of shape (n_points, dim)
        A row for each point, on the scale of the data. A vector is one point.
    mvdc : joint distribution
        A result of `mvdc`.
    log : bool, default False
        Whether to return the logarithm.

    Returns
    -------
    ndarray of shape (n_points,)
        A row with an NA gets NaN.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> joint = copula.mvdc(copula.normalCopula(0.6), "norm", [{}], marginsIdentical=True)
    >>> copula.dMvdc([0, 0], joint).round(4).tolist()
    [0.1989]
    """
    points, missing = _points(x, checked_joint(mvdc, "dMvdc"))
    native = mvdc.to_native()
    return np.where(missing, np.nan, native.logpdf(points) if log else native.pdf(points))


def rMvdc(n: int, mvdc: RJoint) -> Floats:
    """Draw rows of a joint distribution from R's random stream. After ``set_seed`` they are R's own draws.

    Parameters
    ----------
    n : int
        The number of rows.
    mvdc : joint distribution
        A result of `mvdc`.

    Returns
    -------
    ndarray of shape (n, dim)

    Examples
    --------
    >>> from copulashift.r import copula, set_seed
    >>> set_seed(1)
    >>> joint = copula.mvdc(copula.claytonCopula(2), ["norm", "exp"], [{"mean": 10}, {"rate": 2}])
    >>> copula.rMvdc(1, joint).round(2).tolist()
    [[9.37, 0.15]]
    """
    return _by_margin("ppf", rCopula(n, checked_joint(mvdc, "rMvdc").copula), mvdc)


def checked_joint(mvdc: Any, function: str) -> RJoint:
    if not isinstance(mvdc, RJoint):
        raise TypeError(f"{function} takes a result of mvdc(), not {type(mvdc).__name__}.")
    return mvdc


def _points(x: Data, mvdc: RJoint) -> tuple[Floats, Bools]:
    """The points, and which of them stand in for a row with an NA."""
    given = convert(x, "x")
    missing = np.isnan(given.values)
    points = as_points(
        given.with_values(np.where(missing, 1, given.values)), "x", Table(np.empty((0, mvdc.dimension)))
    )[0]
    return points, missing.reshape(points.shape).sum(axis=1) > 0


def _by_margin(method: str, points: Floats, mvdc: RJoint) -> Floats:
    values = np.column_stack(
        [getattr(margin, method)(column) for margin, column in zip(mvdc.each, points.T, strict=True)]
    )
    if np.isnan(values).any():
        raise ValueError(f"Margin {np.isnan(values).any(axis=0).argmax() + 1} of {mvdc!r} has an invalid parameter.")
    return values.astype(np.float64)
