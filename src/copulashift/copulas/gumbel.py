"""The Gumbel copula.

With A = sum(x ** theta) ** (1 / theta), the k-th derivative of the generator is, up to its sign,
exp(-A) A ** (1 - k theta) P_k(A), where P_k is a polynomial with positive coefficients.
"""

import dataclasses
from typing import Self

import numpy as np

from .. import _options
from .._types import Floats
from .base import association, tau_with_rho
from .generators import Generator, Gumbel, gumbel_polynomial
from .log_scale import LogScaleCopula, pair_log_density
from .numerics import convex_root, log_expm1, log_mean_decay, log_terms, softplus, solve


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class GumbelCopula(LogScaleCopula):
    r"""Gumbel's copula, an extreme-value copula with dependence in the upper tail.

    .. math:: C(u) = \exp\left(-\left(\sum_{j=1}^d (-\log u_j)^\theta\right)^{1/\theta}\right)

    Parameters
    ----------
    theta : float
        At least 1, which is independence.
    dim : int, default 2
        The number of series.
    flip : bool or sequence of bool, default False
        The coordinates for which 1 - U stands in place of U. True flips all, which gives the survival copula.

    References
    ----------
    .. [1] Gumbel (1960). Distributions des valeurs extrêmes en plusieurs dimensions. Publications de l'Institut de
       Statistique de l'Université de Paris 9, 171-173.

    Examples
    --------
    >>> copula = cs.GumbelCopula(2)
    >>> copula.tau, round(copula.tail_dependence.upper, 4)
    (0.5, 0.5858)
    """

    theta: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(theta=_options.real(self.theta, "theta", 1, closed=True))

    @classmethod
    def from_tau(cls, tau: float, *, dim: int = 2) -> Self:
        """Return the copula with this Kendall's tau."""
        return cls(1 / (1 - association(tau, "tau", False)), dim=dim)

    @classmethod
    def from_rho(cls, rho: float, *, dim: int = 2) -> Self:
        """Return the copula with this Spearman's rho."""
        return cls.from_tau(tau_with_rho(cls.from_tau, association(rho, "rho", False)), dim=dim)

    def _tau(self) -> float:
        return (self.theta - 1) / self.theta

    def _tails(self) -> tuple[float, float, float]:
        return 0.0, -2 * np.expm1(-np.log(2) * self._tau()), 0.0

    @property
    def _archimedean(self) -> Generator | None:
        return None if any(self.flip) else Gumbel(self.theta)

    @property
    def _is_extreme_value(self) -> bool:
        return not any(self.flip)

    def _pickands(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """As that of the other extreme-value copulas."""
        a = self._x_cdf(np.array([1 - z, z]))
        first, second = ((1 - z) / a) ** (self.theta - 1), (z / a) ** (self.theta - 1)
        return a, second - first, (self.theta - 1) * first * second / a

    def _x_cdf(self, x: Floats) -> Floats:
        if len(x) == 1:
            return x[0]
        top = x.max(axis=0)
        return top * ((x / top) ** self.theta).sum(axis=0) ** (1 / self.theta)

    def _logpdf(self, u: Floats) -> Floats:
        return pair_log_density("gumbel", self.theta, self.flip, u) if self.dim == 2 else super()._logpdf(u)

    def _x_logpdf(self, x: Floats) -> Floats:
        norm = self._x_cdf(x)
        polynomial = log_terms(gumbel_polynomial(self.theta, self.dim), np.log(norm))[0]
        margins = (x + (self.theta - 1) * np.log(x / norm)).sum(axis=0)
        return margins - norm + polynomial - (self.dim - 1) * np.log(norm) + self.dim * np.log(self.theta)

    def _from_growth(self, norm: Floats, k: int, growth: Floats) -> tuple[Floats, Floats]:
        """Minus the logarithm of the conditional law, given k coordinates whose A the next one multiplies by
        exp(growth), and its derivative in the growth."""
        rise = norm * np.expm1(growth)
        if k == 1:
            return rise + (self.theta - 1) * growth, rise + norm + (self.theta - 1)
        shares = log_terms(gumbel_polynomial(self.theta, k), np.log(norm))[1]
        value, slope = log_mean_decay(shares, k * (self.theta - 1) + np.arange(k, dtype=np.float64)[::-1], growth)
        return rise + value, rise + norm + slope

    def _x_conditional(self, given: Floats, x: Floats) -> Floats:
        norm = self._x_cdf(given)
        return self._from_growth(norm, len(given), softplus(self.theta * np.log(x / norm)) / self.theta)[0]

    def _x_quantile(self, given: Floats, x: Floats) -> Floats:
        norm = self._x_cdf(given)
        k = len(given)

        def gap(growth: Floats) -> tuple[Floats, Floats]:
            value, slope = self._from_growth(norm, k, growth)
            return value - x, slope

        high = np.minimum(np.log1p(x / norm), x / (norm + k * (self.theta - 1)))
        growth = convex_root(gap, high) if k == 1 else solve(gap, np.zeros_like(x), high * (1 + 1e-9), high, rtol=1e-9)
        return norm * np.exp(log_expm1(self.theta * growth) / self.theta)

    def _x_sample(self, n: int, generator: np.random.Generator) -> Floats:
        x = generator.standard_exponential((self.dim, n))
        if self.theta == 1:
            return x
        # Kanter's positive stable frailty, raised to the power alpha so that it cannot overflow.
        alpha = 1 / self.theta
        angle = np.pi * (1 - generator.random(n))
        rest = np.sin(self._tau() * angle) / generator.standard_exponential(n)
        return (x / np.sin(alpha * angle)) ** alpha * np.sin(angle) / rest ** self._tau()
