"""The Galambos, Huesler-Reiss, Tawn and t-EV copulas, which are limits of pairs of maxima.

With x = -log u and y = -log v, -log C is x p(t) + y p(-t), where t = log(y / x) and p(t) is its derivative in x.
So a family is given by the function p, which falls from 1.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from scipy import special

from .. import _options
from .._types import Floats
from . import student
from .algebraic import reachable
from .base import association
from .clayton import NEAR_ZERO, log_gamma_draws
from .elliptical import MIN_DF
from .log_scale import LogScaleCopula
from .numerics import complement, scalar_root, softplus, solve


class ExtremeValueCopula(LogScaleCopula):
    """A family provides `_steepness`, `_log_p`, `_log_fall` and `_log_ratios`."""

    def __post_init__(self) -> None:
        _options.integer(self.dim, "dim", 2, 2)
        super().__post_init__()

    @property
    def _is_extreme_value(self) -> bool:
        return not any(self.flip)

    @property
    def _steepness(self) -> float:
        """One over the width of the range of t in which p falls."""
        raise NotImplementedError

    def _log_p(self, t: Floats) -> Floats:
        """log p(t), with a small relative error even where p is nearly 1."""
        raise NotImplementedError

    def _log_fall(self, t: Floats) -> Floats:
        """log(-p'(t))."""
        raise NotImplementedError

    def _log_ratios(self, n: int, generator: np.random.Generator) -> Floats:
        """Draws whose distribution function is p(-t): how a shock to the first series bears on the second."""
        raise NotImplementedError

    def _rule(self) -> tuple[Floats, Floats, Floats]:
        """Nodes t >= 0 that crowd at 0, the weights of an even integrand, and 1 - A for Pickands' function A."""
        scale = 1 / max(self._steepness, 1)
        s = np.arange(0, math.asinh(120 / scale), 0.06)
        t, weights = scale * np.sinh(s), scale * np.cosh(s) * np.where(s, 0.12, 0.06)
        with np.errstate(divide="ignore", under="ignore"):
            first, second = (special.expit(-side) * np.expm1(self._log_p(side)) for side in (t, -t))
        return t, weights, -first - second

    def _tau(self) -> float:
        t, weights, deficit = self._rule()
        with np.errstate(divide="ignore", under="ignore"):
            return float(weights @ (special.expit(-t) * np.exp(self._log_fall(t)) / (1 - deficit)))

    def _rho(self) -> float:
        t, weights, deficit = self._rule()
        return float(
            3 * weights @ (special.expit(t) * special.expit(-t) * deficit * (4 - deficit) / (2 - deficit) ** 2)
        )

    def _tails(self) -> tuple[float, float, float]:
        return 0.0, 2 * float(self._rule()[2][0]), 0.0

    def _pickands(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Pickands' function A, its derivative, and z (1 - z) times its second derivative."""
        t, first, second = self._sides(1 - z, z)
        first, second = np.exp(first), np.exp(second)
        return (1 - z) * first + z * second, second - first, np.exp(self._log_fall(t)) / z

    def _sides(self, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
        """t, log p(t) and log p(-t)."""
        t = np.log(np.clip(y / x, 1e-305, 1e305))
        return t, self._log_p(t), self._log_p(-t)

    def _law(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """-log P(V <= v | U = u), and the log-density."""
        t, first, second = self._sides(x, y)
        own, other = -x * np.expm1(first), -y * np.expm1(second)
        log_density = own + other + np.logaddexp(first + second, self._log_fall(t) - np.log(y))
        return y * np.exp(second) - own - first, log_density

    def _x_cdf(self, x: Floats) -> Floats:
        _, first, second = self._sides(x[0], x[1])
        return x[0] * np.exp(first) + x[1] * np.exp(second)

    def _x_logpdf(self, x: Floats) -> Floats:
        return self._law(x[0], x[1])[1]

    def _x_conditional(self, given: Floats, x: Floats) -> Floats:
        return self._law(given[0], x)[0]

    def _x_quantile(self, given: Floats, x: Floats) -> Floats:
        def gap(log_y: Floats) -> tuple[Floats, Floats]:
            y = np.exp(log_y)
            value, log_density = self._law(given[0], y)
            value = np.maximum(value, 1e-305)
            return np.log(value) - np.log(x), np.exp(log_y - y + log_density + value) / value

        # -log C is at least y, so the conditional law is at most exp(x - y).
        low = np.full_like(x, -702)
        high = np.log(x + given[0]) + 1e-9
        tau = self._tau()
        return np.exp(solve(gap, low, high, tau * np.log(given[0]) + (1 - tau) * np.log(x), rtol=1e-15, atol=1e-12))

    def _x_sample(self, n: int, generator: np.random.Generator) -> Floats:
        """The first of a Poisson process of shocks in each series (Dieker and Mikosch, 2015)."""
        x = np.full((2, n), np.inf)
        rows = np.arange(n)
        times = generator.standard_exponential(n) / 2
        while len(rows):
            t = self._log_ratios(len(rows), generator) * generator.choice((-1, 1), len(rows))
            x[:, rows] = found = np.minimum(x[:, rows], times * (1 + np.exp([t, -t])))
            times += generator.standard_exponential(len(rows)) / 2
            rows = rows[is_open := times < found.max(axis=0)]
            times = times[is_open]
        return x


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class OneParameterExtremeValueCopula(ExtremeValueCopula):
    theta: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(theta=_options.real(self.theta, "theta", 0, closed=True))

    @classmethod
    def from_tau(cls, tau: float) -> Self:
        """Return the copula with this Kendall's tau."""
        return cls._with(cls._tau, tau, "tau")

    @classmethod
    def from_rho(cls, rho: float) -> Self:
        """Return the copula with this Spearman's rho."""
        return cls._with(cls._rho, rho, "rho")

    @classmethod
    def _with(cls, measure: Callable[[Self], float], value: float, name: str) -> Self:
        value = association(value, name, False)
        return cls(scalar_root(lambda theta: measure(cls(theta)), value, 0, 4 / (1 - value)))

    @property
    def _power(self) -> float:
        return max(self.theta, NEAR_ZERO)

    @property
    def _steepness(self) -> float:
        return self.theta


class GalambosCopula(OneParameterExtremeValueCopula):
    r"""Galambos's copula, an extreme-value copula with dependence in the upper tail.

    .. math:: C(u, v) = u v \exp\left((x^{-\theta} + y^{-\theta})^{-1/\theta}\right), \quad x = -\log u, \quad y = -\log v

    Parameters
    ----------
    theta : float
        At least 0, which is independence.
    dim : int, default 2
        Must be 2.
    flip : bool or pair of bool, default False
        The coordinates for which 1 - U stands in place of U.

    References
    ----------
    .. [1] Galambos (1975). Order statistics of samples from multivariate distributions. Journal of the American
       Statistical Association 70, 674-680.

    Examples
    --------
    >>> copula = cs.GalambosCopula(1)
    >>> round(copula.tau, 4), round(copula.tail_dependence.upper, 4)
    (0.4184, 0.5)
    """

    def _log_p(self, t: Floats) -> Floats:
        exponent = 1 + 1 / self._power
        z = self._power * t
        return np.where(z > 80, math.log(exponent) - z, -complement(exponent * softplus(-np.minimum(z, 80))))

    def _log_fall(self, t: Floats) -> Floats:
        z = self._power * t
        return math.log1p(self._power) - (1 + 1 / self._power) * softplus(-z) - softplus(z)

    def _log_ratios(self, n: int, generator: np.random.Generator) -> Floats:
        return _galambos_ratios(self._power, n, generator)


class HuslerReissCopula(OneParameterExtremeValueCopula):
    r"""The Hüsler-Reiss copula: the limit of maxima of normal pairs whose correlation tends to 1.

    .. math:: -\log C(u, v) = x \Phi(1/\theta + s) + y \Phi(1/\theta - s)

    Here x = -log u, y = -log v and s = theta log(x / y) / 2.

    Parameters
    ----------
    theta : float
        At least 0, which is independence.
    dim : int, default 2
        Must be 2.
    flip : bool or pair of bool, default False
        The coordinates for which 1 - U stands in place of U.

    References
    ----------
    .. [1] Hüsler and Reiss (1989). Maxima of normal random vectors: between independence and complete dependence.
       Statistics & Probability Letters 7, 283-286.

    Examples
    --------
    >>> round(cs.HuslerReissCopula(1).tail_dependence.upper, 4)
    0.3173
    """

    def _score(self, t: Floats) -> Floats:
        return 1 / self._power - self._power / 2 * t

    def _log_p(self, t: Floats) -> Floats:
        return np.asarray(special.log_ndtr(self._score(t)))

    def _log_fall(self, t: Floats) -> Floats:
        return math.log(self._power / math.sqrt(8 * math.pi)) - self._score(t) ** 2 / 2

    def _log_ratios(self, n: int, generator: np.random.Generator) -> Floats:
        return 2 / self._power * (generator.standard_normal(n) - 1 / self._power)


class TawnCopula(OneParameterExtremeValueCopula):
    r"""Tawn's symmetric mixed model, an extreme-value copula whose Kendall's tau is at most 0.418.

    .. math:: C(u, v) = u v \exp\left(\frac{\theta x y}{x + y}\right), \quad x = -\log u, \quad y = -\log v

    Parameters
    ----------
    theta : float
        Between 0, which is independence, and 1.
    dim : int, default 2
        Must be 2.
    flip : bool or pair of bool, default False
        The coordinates for which 1 - U stands in place of U.

    References
    ----------
    .. [1] Tawn (1988). Bivariate extreme value theory: models and estimation. Biometrika 75, 397-415.

    Examples
    --------
    >>> round(cs.TawnCopula(0.8).tail_dependence.upper, 4)
    0.4
    """

    def __post_init__(self) -> None:
        self._set(theta=_options.real(self.theta, "theta", 0, 1, closed=True))
        super().__post_init__()

    @classmethod
    def _with(cls, measure: Callable[[Self], float], value: float, name: str) -> Self:
        return cls(scalar_root(lambda theta: measure(cls(theta)), reachable(value, name, 0, measure(cls(1))), 0, 1))

    def _log_p(self, t: Floats) -> Floats:
        z = special.expit(t)
        lost = self.theta * z * z
        kept = 1 - self.theta + self.theta * special.expit(-t) * (1 + z)
        return np.where(lost < 0.5, np.log1p(-np.minimum(lost, 0.5)), np.log(kept))

    def _log_fall(self, t: Floats) -> Floats:
        return np.log(2 * self.theta) - 2 * softplus(-t) - softplus(t)

    def _log_ratios(self, n: int, generator: np.random.Generator) -> Floats:
        return np.where(generator.random(n) < self.theta, _galambos_ratios(1, n, generator), -np.inf)


@dataclasses.dataclass(frozen=True, eq=False, repr=False, init=False)
class StudentExtremeValueCopula(ExtremeValueCopula):
    """The t-EV copula: the limit of maxima of pairs from a t copula, whose upper tail coefficient it keeps.

    Parameters
    ----------
    rho : float
        The correlation of that t copula, strictly between -1 and 1. It is kept as `corr`, since every copula's `rho` is
        Spearman's.
    df : float, default 4
        Its degrees of freedom: at least 0.1.
    dim : int, default 2
        Must be 2.
    flip : bool or pair of bool, default False
        The coordinates for which 1 - U stands in place of U.

    References
    ----------
    .. [1] Demarta and McNeil (2005). The t copula and related copulas. International Statistical Review 73, 111-129.

    Examples
    --------
    >>> copula = cs.StudentExtremeValueCopula(0.5, df=4)
    >>> round(copula.tau, 4), round(copula.tail_dependence.upper, 4)
    (0.1959, 0.2532)
    """

    corr: float
    df: float

    def __init__(self, rho: float, df: float = 4.0, *, dim: int = 2, flip: Any = False) -> None:
        self._set(corr=_options.real(rho, "rho", -1, 1), df=_options.real(df, "df", MIN_DF, closed=True))
        super().__init__(dim=dim, flip=flip)

    def _fields(self) -> dict[str, Any]:
        return {"rho": self.corr, "df": self.df, "dim": self.dim, "flip": self.flip}

    @classmethod
    def from_tau(cls, tau: float, *, df: float = 4.0) -> Self:
        """Return the copula with this Kendall's tau."""
        return cls._with(cls._tau, association(tau, "tau", False), df)

    @classmethod
    def from_rho(cls, rho: float, *, df: float = 4.0) -> Self:
        """Return the copula with this Spearman's rho."""
        return cls._with(cls._rho, association(rho, "rho", False), df)

    @classmethod
    def _with(cls, measure: Callable[[Self], float], value: float, df: float) -> Self:
        """The nearest copula, if none has this value."""
        end = 1 - 1e-14
        reached = min(max(value, measure(cls(-end, df))), measure(cls(end, df)))
        return cls(scalar_root(lambda corr: measure(cls(corr, df)), reached, -end, end), df)

    @property
    def _slope(self) -> float:
        return math.sqrt((self.df + 1) / ((1 - self.corr) * (1 + self.corr)))

    @property
    def _steepness(self) -> float:
        return self._slope / self.df

    def _score(self, t: Floats) -> Floats:
        return self._slope * (np.expm1(np.minimum(-t / self.df, 300)) + (1 - self.corr))

    def _log_p(self, t: Floats) -> Floats:
        score = self._score(t)
        tail = student.distribution(self.df + 1, -np.abs(score))
        return np.where(score > 0, np.log1p(-tail), np.log(tail))

    def _log_fall(self, t: Floats) -> Floats:
        density = student.log_constant(self.df + 1, 1) + student.log_kernel(self.df + 1, 1, self._score(t) ** 2)
        return density + math.log(self._steepness) + np.minimum(-t / self.df, 300)

    def _log_ratios(self, n: int, generator: np.random.Generator) -> Floats:
        return self.df * np.log(np.maximum(self.corr + generator.standard_t(self.df + 1, n) / self._slope, 0))


def _galambos_ratios(theta: float, n: int, generator: np.random.Generator) -> Floats:
    return (np.log(generator.standard_exponential(n)) - log_gamma_draws(1 + 1 / theta, n, generator)) / theta
