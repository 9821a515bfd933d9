"""A joint distribution, built from a copula and one distribution for each series."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import _options
from .._table import Table, as_points, as_table, convert
from .._types import Data, Floats, Ints, Seed
from ..empirical import EmpiricalCopula
from .base import Copula, positions_by_name
from .numerics import LARGEST, SMALLEST


@dataclasses.dataclass(frozen=True, eq=False)
class SampleMargin:
    """The distribution that gives the same probability to each of some sorted values."""

    values: Floats = dataclasses.field(repr=False)

    def cdf(self, x: Floats) -> Floats:
        return np.searchsorted(self.values, x, side="right") / len(self.values)

    def ppf(self, u: Floats) -> Floats:
        return self.values[np.ceil(len(self.values) * u).clip(1, None).astype(np.intp) - 1]


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class JointDistribution:
    """The distribution of several series that have the given margins and are joined by the given copula.

    Methods take one point, for which they return a float, or a row for each point.

    Parameters
    ----------
    copula : Copula or EmpiricalCopula
    margins : list, dict, DataFrame or one SciPy distribution
        A margin for each series, or one for all. A margin is a SciPy distribution with its parameters, such as
        ``stats.gamma(2)``, or a sample, which stands for its empirical distribution. A DataFrame or a matrix gives a
        sample in each column. The keys of a dict and the columns of a DataFrame name the series. If the copula has
        the same names, they are matched by name, and points follow the order of the margins.

    Attributes
    ----------
    copula : Copula or EmpiricalCopula
    margins : tuple
        Objects with the methods ``cdf`` and ``ppf``.
    names : tuple or None

    References
    ----------
    .. [1] Sklar (1959). Fonctions de repartition a n dimensions et leurs marges. Publications de l'Institut de
       Statistique de l'Universite de Paris 8, 229-231.
    .. [2] Salvadori, De Michele and Durante (2011). On the return period and design in a multivariate framework.
       Hydrology and Earth System Sciences 15, 3293-3305.

    Examples
    --------
    >>> from scipy import stats
    >>> flood = cs.JointDistribution(cs.GumbelCopula(2), {"peak": stats.gumbel_r(900, 200), "days": stats.gamma(4)})
    >>> round(flood.cdf([1500, 8]), 4)
    0.9361
    >>> flood.sample(1000, rng=1).columns.tolist()
    ['peak', 'days']
    """

    copula: Any
    margins: Any
    names: tuple[Any, ...] | None = dataclasses.field(init=False, default=None)

    def __post_init__(self) -> None:
        if not isinstance(self.copula, Copula | EmpiricalCopula):
            raise TypeError(
                f"`copula` must be a copula such as ClaytonCopula(2) or a fit's `copula`, not {type(self.copula).__name__}."
            )
        given = self.margins
        names = None
        if isinstance(given, Mapping):
            given, names = list(given.values()), tuple(given)
        elif hasattr(given, "cdf"):
            given = [given] * self.dim
        elif not isinstance(given, list | tuple):
            table = convert(given, "margins")
            given = list(table.values.T)
            names = table.names
        if len(given) != self.dim:
            raise ValueError(
                f"`margins` has {len(given)} entries, but the copula has {self.dim} series. Give one each."
            )
        labels = names or range(self.dim)
        margins = tuple(_margin(each, f"margins[{label!r}]") for each, label in zip(given, labels, strict=True))
        vars(self).update(margins=margins, names=names)
        self._positions()

    def _positions(self) -> Ints:
        """The place of each margin's series in the copula."""
        return positions_by_name(self.copula.columns, self.names or tuple(range(self.dim)), "copula")

    def _for_copula(self, values: Any) -> Any:
        return values[..., np.argsort(self._positions())]

    @property
    def dim(self) -> int:
        """The number of series."""
        return self.copula.dim

    def __repr__(self) -> str:
        kinds = [getattr(getattr(margin, "dist", None), "name", type(margin).__name__) for margin in self.margins]
        return f"JointDistribution({self.copula!r}, margins=[{', '.join(kinds)}])"

    def cdf(self, x: Data) -> Any:
        """Return the probability that every series is at or below its coordinate of `x`."""
        points, single = self._points(x)
        values = self.copula.cdf(self._for_copula(self._each("cdf", points)))
        return float(values[0]) if single else values

    def logpdf(self, x: Data) -> Any:
        """Return the logarithm of the density, which needs continuous margins."""
        if isinstance(self.copula, EmpiricalCopula):
            raise ValueError("An empirical copula gives no density. Use `cdf` or `sample`, or fit a family.")
        for label, margin in zip(self.names or range(self.dim), self.margins, strict=True):
            if not hasattr(margin, "logpdf") or _is_discrete(margin):
                raise ValueError(
                    f"The margin of series {label!r} is a sample or discrete, so there is no density. "
                    "Use `cdf` or `sample`, or fit a continuous distribution to it."
                )
        points, single = self._points(x)
        with np.errstate(invalid="ignore"):  # an infinite coordinate
            margins = np.where(np.isinf(points), -np.inf, self._each("logpdf", points))
            values = margins.sum(axis=1) + self._copula_logpdf(points)
        values[np.isneginf(margins).any(axis=1)] = -np.inf
        return float(values[0]) if single else values

    def pdf(self, x: Data) -> Any:
        """Return the density, which needs continuous margins."""
        with np.errstate(over="ignore", under="ignore"):
            values = np.exp(self.logpdf(x))
        return values if np.ndim(values) else float(values)

    def sample(self, n: int, *, rng: Seed = None) -> Any:
        """Draw `n` independent rows: a DataFrame if the series have names, and otherwise an array."""
        draws = self._each("ppf", self.copula.sample(n, rng=rng)[:, self._positions()])
        return draws if self.names is None else pd.DataFrame(draws, columns=list(self.names))

    def return_period(self, x: Data, kind: str = "or", interval: float = 1) -> Any:
        """Return the mean time between events that are more extreme than `x`, if the rows are independent.

        Parameters
        ----------
        x : array_like
            One point, or a row for each point.
        kind : {"or", "and", "kendall"}, default "or"
            The event is that some series exceeds its coordinate, that all do, or that the distribution function exceeds
            its value at `x` (Salvadori, De Michele and Durante 2011).
        interval : float, default 1
            The mean time between rows, such as 1 year for yearly maxima.

        Returns
        -------
        float or ndarray
            In the unit of `interval`. It is infinite for an event that cannot happen.
        """
        kind = _options.choice(kind, "kind", ("or", "and", "kendall"))
        interval = _options.real(interval, "interval", 0)
        if kind != "or" and isinstance(self.copula, EmpiricalCopula):
            raise ValueError(f"kind={kind!r} needs a parametric copula. Fit a family with fit_copula.")
        points, single = self._points(x)
        u = self._for_copula(self._each("cdf", points))
        if kind == "and":
            chance = self.copula.rotated(180).cdf(1 - u)
        else:
            level = self.copula.cdf(u)
            chance = 1 - (level if kind == "or" else self.copula.kendall_cdf(level))
        with np.errstate(divide="ignore"):
            periods = interval / chance
        return float(periods[0]) if single else periods

    def _copula_logpdf(self, points: Floats) -> Floats:
        """Far in an upper tail a probability rounds to 1. There the survival function and a flip keep its digits."""
        u = self._each("cdf", points)
        values = self.copula.logpdf(self._for_copula(u).clip(SMALLEST, LARGEST))
        is_far = (u > 1 - 1e-5) & [hasattr(margin, "sf") or hasattr(margin, "ccdf") for margin in self.margins]
        for flags in np.unique(is_far[is_far.any(axis=1)], axis=0):
            rows = (is_far == flags).all(axis=1)
            flipped = u[rows]
            for c in np.flatnonzero(flags):
                flipped[:, c] = _method(self.margins[c], "sf")(points[rows, c])
            rotated = self.copula.rotated(self._for_copula(flags))
            values[rows] = rotated.logpdf(self._for_copula(flipped).clip(SMALLEST, LARGEST))
        return values

    def _points(self, x: Data) -> tuple[Floats, bool]:
        if isinstance(x, pd.Series) and self.names and len(x) == self.dim and set(x.index) == set(self.names):
            x = x[list(self.names)]
        return as_points(x, "x", Table(np.empty((0, self.dim)), self.names))

    def _each(self, method: str, points: Floats) -> Floats:
        columns = [_method(margin, method)(column) for margin, column in zip(self.margins, points.T, strict=True)]
        return np.column_stack(columns).astype(np.float64, copy=False)


def _method(margin: Any, name: str) -> Any:
    """SciPy's newer distributions call two of the methods otherwise."""
    return getattr(margin, name if hasattr(margin, name) else {"ppf": "icdf", "sf": "ccdf"}[name])


def _is_discrete(margin: Any) -> bool:
    """SciPy's newer distributions have a density and a mass function, whatever their kind."""
    return any(kind.__name__ == "DiscreteDistribution" for kind in type(margin).__mro__)


def _margin(given: Any, name: str) -> Any:
    if not hasattr(given, "cdf"):
        return SampleMargin(np.sort(as_table(given, name, max_columns=1, ordered=False, varying=False).values[:, 0]))
    try:
        with np.errstate(all="ignore"):
            middle = _method(given, "ppf")(0.5)
    except (TypeError, AttributeError):
        raise TypeError(
            f"`{name}` must be a distribution of one series with all its parameters, such as stats.gamma(2)."
        ) from None
    if np.ndim(middle) or np.isnan(middle):
        raise ValueError(f"`{name}` must have one valid value for each of its parameters.")
    return given
