"""The Clayton copula, and its asymmetric generalisation."""

import dataclasses
from typing import Self

import numpy as np

from .. import _options
from .._types import Floats
from .base import association, tau_with_rho
from .generators import Clayton, Generator
from .log_scale import LogScaleCopula, pair_log_density
from .numerics import log1mexp, log_expm1, log_mean_decay, scalar_root, softplus, solve, unit_square_rule

NEAR_ZERO = 1e-18  # stands for a parameter of 0, from which no digit can tell it


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class ClaytonCopula(LogScaleCopula):
    r"""Clayton's copula, with dependence in the lower tail.

    .. math:: C(u) = \max\left(\sum_{j=1}^d u_j^{-\theta} - d + 1, 0\right)^{-1/\theta}

    Parameters
    ----------
    theta : float
        At least 0, which is independence. In two dimensions, anything above -1.
    dim : int, default 2
        The number of series.
    flip : bool or sequence of bool, default False
        The coordinates for which 1 - U stands in place of U. True flips all, which gives the survival copula.

    References
    ----------
    .. [1] Clayton (1978). A model for association in bivariate life tables and its application in epidemiological
       studies of familial tendency in chronic disease incidence. Biometrika 65, 141-151.

    Examples
    --------
    >>> copula = cs.ClaytonCopula(2)
    >>> copula.tau, round(copula.tail_dependence.lower, 4)
    (0.5, 0.7071)
    """

    theta: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(theta=_options.real(self.theta, "theta", -1 if self.dim == 2 else 0, closed=self.dim > 2))

    @classmethod
    def from_tau(cls, tau: float, *, dim: int = 2) -> Self:
        """Return the copula with this Kendall's tau."""
        tau = association(tau, "tau", dim == 2)
        return cls(2 * tau / (1 - tau), dim=dim)

    @classmethod
    def from_rho(cls, rho: float, *, dim: int = 2) -> Self:
        """Return the copula with this Spearman's rho."""
        return cls.from_tau(tau_with_rho(cls.from_tau, association(rho, "rho", dim == 2)), dim=dim)

    @property
    def _power(self) -> float:
        return self.theta if abs(self.theta) > NEAR_ZERO else NEAR_ZERO

    def _tau(self) -> float:
        return self.theta / (self.theta + 2)

    def _tails(self) -> tuple[float, float, float]:
        return 2 ** (-1 / self.theta) if self.theta > 0 else 0.0, 0.0, 0.0

    @property
    def _archimedean(self) -> Generator | None:
        return None if any(self.flip) or self.theta < 0 else Clayton(self._power)

    def _log_sum(self, x: Floats) -> Floats:
        """log(sum(u ** -theta) - k + 1), which is -inf outside the support."""
        a = self._power * x
        total = a[0]
        for term in a[1:]:
            high = np.maximum(total, term)
            low = np.minimum(total, term)
            if self._power > 0:
                total = high + np.log1p(-np.exp(low - high) * np.expm1(-low))
            else:
                total = low + np.log1p(np.maximum(np.expm1(high) * np.exp(-low), -1))
        return total

    def _x_cdf(self, x: Floats) -> Floats:
        return self._log_sum(x) / self._power

    def _logpdf(self, u: Floats) -> Floats:
        if self.dim == 2 and self._power > 0:
            return pair_log_density("clayton", self._power, self.flip, u)
        return super()._logpdf(u)

    def _x_logpdf(self, x: Floats) -> Floats:
        theta = self._power
        total = self._log_sum(x)
        level = np.log1p(theta * np.arange(self.dim)).sum() + (1 + theta) * x.sum(axis=0)
        return np.where(total > -np.inf, level - (self.dim + 1 / theta) * np.maximum(total, -1e300), -np.inf)

    def _x_conditional(self, given: Floats, x: Floats) -> Floats:
        theta = self._power
        total = self._log_sum(given)
        if theta > 0:
            return (len(given) + 1 / theta) * softplus(log_expm1(theta * x) - total)
        change = np.expm1(theta * x) * np.exp(-total)
        joint = self._log_sum(np.vstack([given, x]))
        return (1 + 1 / theta) * np.where(change > -0.5, np.log1p(np.maximum(change, -0.5)), joint - total)

    def _x_quantile(self, given: Floats, x: Floats) -> Floats:
        theta = self._power
        total = self._log_sum(given)
        scaled = x / (len(given) + 1 / theta)
        if theta > 0:
            return softplus(total + log_expm1(scaled)) / theta
        change = np.exp(total) * np.expm1(scaled)
        return np.where(change > -0.5, np.log1p(change), np.log(np.exp(total + scaled) - np.expm1(total))) / theta

    def _x_sample(self, n: int, generator: np.random.Generator) -> Floats:
        x = generator.standard_exponential((self.dim, n))
        if self._power < 0:
            return np.array([x[0], self._x_quantile(x[:1], x[1])])
        return softplus(np.log(x) - log_gamma_draws(1 / self._power, n, generator)) / self._power


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class GeneralizedClaytonCopula(LogScaleCopula):
    r"""An asymmetric form of Clayton's copula, whose lower tail is strongest off the diagonal.

    .. math::

        C(u, v) = u^{\gamma_1/g} \left(u^{-1/g} + v^{-1/\gamma_0} - 1\right)^{-\gamma_0}, \quad g = \gamma_0 + \gamma_1

    With ``gamma1=0`` it is Clayton's copula with theta = 1 / gamma0.

    Parameters
    ----------
    gamma0 : float
        Above 0.
    gamma1 : float
        At least 0.
    dim : int, default 2
        Must be 2.
    flip : bool or sequence of bool, default False
        The coordinates for which 1 - U stands in place of U. True flips all, which gives the survival copula.

    References
    ----------
    .. [1] Sun (2022). Copulas, maximal dependence, and anomaly detection in bi-variate time series. PhD thesis,
       University of Western Ontario.

    Examples
    --------
    >>> copula = cs.GeneralizedClaytonCopula(0.4, 0.8)
    >>> round(copula.cdf([0.1, 0.3]), 4), round(copula.cdf([0.3, 0.1]), 4)
    (0.0584, 0.0447)
    """

    gamma0: float
    gamma1: float
    _is_exchangeable = False

    def __post_init__(self) -> None:
        _options.integer(self.dim, "dim", 2, 2)
        super().__post_init__()
        self._set(gamma0=_options.real(self.gamma0, "gamma0", 0))
        self._set(gamma1=_options.real(self.gamma1, "gamma1", 0, closed=True))

    @classmethod
    def from_tau(cls, tau: float, *, ratio: float = 0.0) -> Self:
        """Return the copula with this Kendall's tau, and with ``gamma1 / gamma0`` equal to `ratio`."""
        ratio = _options.real(ratio, "ratio", 0, closed=True)
        gamma0 = (1 / (1 + ratio) / max(association(tau, "tau", False, 1 / (1 + ratio)), NEAR_ZERO) - 1) / 2
        return cls(gamma0, ratio * gamma0)

    @classmethod
    def from_rho(cls, rho: float, *, ratio: float = 0.0) -> Self:
        """Return the copula with this Spearman's rho, and with ``gamma1 / gamma0`` equal to `ratio`."""
        ratio = _options.real(ratio, "ratio", 0, closed=True)
        rho = association(rho, "rho", False, 3 / (3 + 2 * ratio))
        tau = (
            scalar_root(lambda tau: cls.from_tau(tau, ratio=ratio).rho, rho, 0, (1 - 1e-15) / (1 + ratio)) if rho else 0
        )
        return cls.from_tau(tau, ratio=ratio)

    def _tau(self) -> float:
        return self.gamma0 / self._total / (2 * self.gamma0 + 1)

    def _rho(self) -> float:
        """12 times the integral of C - u v, split along the ridge on which the mass gathers."""
        points, weights = unit_square_rule()
        x = -np.log(points[:, 0])
        share = points[:, 1]
        ridge = points[:, 0] ** (self.gamma0 / self._total)
        total = 0.0
        for low, width in ((0, ridge), (ridge, 1 - ridge)):
            y = np.maximum(-np.log(low + width * share), 1e-17)
            total += weights @ (width * (np.exp(-self._x_cdf(np.array([x, y]))) - np.exp(-x - y)))
        return 12 * total if self._tau() > 1e-14 else 0.0

    def _tails(self) -> tuple[float, float, float]:
        return 0.0 if self.gamma1 else 2**-self.gamma0, 0.0, 0.0

    @property
    def _total(self) -> float:
        return self.gamma0 + self.gamma1

    def _excess(self, x: Floats, y: Floats) -> Floats:
        """-log(C(u, v) / u) / gamma0."""
        return softplus(log_expm1(y / self.gamma0) - x / self._total)

    def _from_excess(self, excess: Floats) -> tuple[Floats, Floats]:
        """-log P(V <= v | U = u), and its derivative in the excess."""
        shares = np.array([[self.gamma1], [self.gamma0]]) / self._total
        return log_mean_decay(shares, np.array([self.gamma0, self.gamma0 + 1]), excess)

    def _x_cdf(self, x: Floats) -> Floats:
        return x[0] + self.gamma0 * self._excess(x[0], x[1])

    def _x_logpdf(self, x: Floats) -> Floats:
        excess = self._excess(x[0], x[1])
        conditional, slope = self._from_excess(excess)
        return np.log(slope / self.gamma0) - conditional + x[1] * (1 + 1 / self.gamma0) - x[0] / self._total - excess

    def _x_conditional(self, given: Floats, x: Floats) -> Floats:
        return self._from_excess(self._excess(given[0], x))[0]

    def _x_quantile(self, given: Floats, x: Floats) -> Floats:
        def gap(excess: Floats) -> tuple[Floats, Floats]:
            value, slope = self._from_excess(excess)
            return value - x, slope

        low = x / (self.gamma0 + 1)
        excess = solve(gap, low * (1 - 1e-9), x / self.gamma0 * (1 + 1e-9), low)
        return self.gamma0 * softplus(given[0] / self._total + excess + log1mexp(excess))

    def _x_sample(self, n: int, generator: np.random.Generator) -> Floats:
        shared = log_gamma_draws(self.gamma0, n, generator)
        first = np.logaddexp(shared, log_gamma_draws(self.gamma1, n, generator)) if self.gamma1 else shared
        lives = softplus(np.log(generator.standard_exponential((2, n))) - np.array([first, shared]))
        return lives * [[self._total], [self.gamma0]]


def log_gamma_draws(shape: float, n: int, generator: np.random.Generator) -> Floats:
    """Logarithms of gamma variables, which themselves underflow when the shape is small."""
    return np.log(generator.standard_gamma(shape + 1, n)) - generator.standard_exponential(n) / shape
