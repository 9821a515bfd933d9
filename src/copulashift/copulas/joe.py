"""The Joe copula.

With alpha = 1 / theta, the generator is 1 - (1 - exp(-s)) ** alpha. Its k-th derivative is, up to its sign,
alpha (1 - exp(-s)) ** alpha r P_k(r), where r = 1 / (exp(s) - 1) and P_k is a polynomial with positive coefficients.
Under strong dependence s underflows, so its logarithm is carried instead.
"""

import dataclasses
from typing import Self

import numpy as np
from scipy import special

from .. import _options
from .._types import Floats
from .base import association, tau_with_rho
from .clayton import log_gamma_draws
from .generators import Generator, Joe, joe_polynomial
from .log_scale import LogScaleCopula
from .numerics import complement, depth_of, log_mean_decay, log_terms, scalar_root, softplus, solve


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class JoeCopula(LogScaleCopula):
    r"""Joe's copula, with strong dependence in the upper tail.

    .. math:: C(u) = 1 - \left(1 - \prod_{j=1}^d \left(1 - (1 - u_j)^\theta\right)\right)^{1/\theta}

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
    .. [1] Joe (1993). Parametric families of multivariate distributions with given margins. Journal of Multivariate
       Analysis 46, 262-282.

    Examples
    --------
    >>> copula = cs.JoeCopula(2)
    >>> round(copula.tau, 4), round(copula.tail_dependence.upper, 4)
    (0.3551, 0.5858)
    """

    theta: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(theta=_options.real(self.theta, "theta", 1, closed=True))

    @classmethod
    def from_tau(cls, tau: float, *, dim: int = 2) -> Self:
        """Return the copula with this Kendall's tau."""
        tau = association(tau, "tau", False)
        return cls(1 + scalar_root(_tau_of_excess, tau, 0, 4 * tau / (1 - tau)), dim=dim)

    @classmethod
    def from_rho(cls, rho: float, *, dim: int = 2) -> Self:
        """Return the copula with this Spearman's rho."""
        return cls.from_tau(tau_with_rho(cls.from_tau, association(rho, "rho", False)), dim=dim)

    def _tau(self) -> float:
        return _tau_of_excess(self.theta - 1)

    def _tails(self) -> tuple[float, float, float]:
        return 0.0, -2 * np.expm1(-np.log(2) * self._beta), 0.0

    @property
    def _beta(self) -> float:
        """1 - alpha."""
        return (self.theta - 1) / self.theta

    @property
    def _psi(self) -> Joe:
        return Joe(self.theta)

    @property
    def _archimedean(self) -> Generator | None:
        return None if any(self.flip) else self._psi

    def _log_sum(self, x: Floats) -> Floats:
        return np.logaddexp.reduce(self._psi.log_inverse(x), axis=0)

    def _x_cdf(self, x: Floats) -> Floats:
        return self._psi.depth(self._log_sum(x))

    def _x_logpdf(self, x: Floats) -> Floats:
        log_s = self._log_sum(x)
        depth = depth_of(log_s)
        polynomial = log_terms(joe_polynomial(self.theta, self.dim), depth - np.exp(log_s))[0]
        margins = (self.theta - 1) * complement(x).sum(axis=0)
        return (self.dim - 1) * np.log(self.theta) + self._beta * depth - margins + polynomial

    def _law(self, given: Floats) -> "_NextCoordinate":
        log_s = self._log_sum(given)
        log_r = depth_of(log_s) - np.exp(log_s)
        return _NextCoordinate(self._beta, log_r, log_terms(joe_polynomial(self.theta, len(given)), log_r)[1])

    def _x_conditional(self, given: Floats, x: Floats) -> Floats:
        return self._law(given).at(self._psi.log_inverse(x))[0]

    def _x_quantile(self, given: Floats, x: Floats) -> Floats:
        return x if self.theta == 1 else self._psi.depth(self._law(given).log_s_of(x))

    def _x_sample(self, n: int, generator: np.random.Generator) -> Floats:
        x = generator.standard_exponential((self.dim, n))
        if self.theta == 1:
            return x
        # Sibuya's frailty is geometric, with a chance of success that is beta(alpha, 1 - alpha).
        odds = log_gamma_draws(1 / self.theta, n, generator) - log_gamma_draws(self._beta, n, generator)
        wait = np.log(generator.standard_exponential(n)) - np.where(odds < -36, odds, np.log(softplus(odds)))
        frailty = np.where(wait > 36, wait, np.log1p(np.floor(np.exp(np.minimum(wait, 36)))))
        return self._psi.depth(np.log(x) - frailty)


@dataclasses.dataclass(frozen=True)
class _NextCoordinate:
    """The law of a coordinate given others, whose r splits P(r) into `shares`."""

    beta: float
    log_r: Floats
    shares: Floats

    def at(self, log_s: Floats) -> tuple[Floats, Floats]:
        """Minus the logarithm of the distribution function, and its derivative in log(s)."""
        s = np.exp(log_s)
        growth = softplus(self.log_r - depth_of(log_s))
        value, slope = log_mean_decay(self.shares, np.arange(len(self.shares), dtype=np.float64), s + growth)
        growth_slope = np.exp(log_s + self.log_r - s - growth)
        return s + self.beta * growth + value, s * (1 + slope) + (self.beta + slope) * growth_slope

    def log_s_of(self, x: Floats) -> Floats:
        def gap(log_s: Floats) -> tuple[Floats, Floats]:
            value, slope = self.at(log_s)
            return np.log(value / x), slope / np.maximum(value, 1e-305)

        # `at` lies between s and k s (1 + r), for k given coordinates.
        high = np.log(x)
        low = high - np.log(len(self.shares)) - softplus(self.log_r)
        return solve(gap, low - 1e-9, high + 1e-9, low, rtol=1e-14, atol=1e-11)


def _tau_of_excess(excess: float) -> float:
    """Kendall's tau at theta = 1 + excess: 1 - b times the sum over m > 1 of (m - 1) / (m (m + 1) (m + b)).

    Here b = 2 / theta - 1. The terms from m = 32 are expanded in powers of 1 / m.
    """
    b = (1 - excess) / (1 + excess)
    m = np.arange(2.0, 32)
    powers = np.arange(12)
    series = np.convolve(np.where(powers, 2 * (-1.0) ** powers, 1), (-b) ** powers)[:12]
    total = ((m - 1) / (m * (m + 1) * (m + b))).sum() + series @ special.zeta(powers + 2.0, 32)
    return float(2 * excess / (1 + excess) * total)
