"""The Frank copula.

For t = theta > 0, each coordinate has r = (1 - exp(-t u)) / (1 - exp(-t)), and z = (1 - exp(-t)) prod(r). Then
C = -log(1 - z) / t, and the k-th derivative of the generator is z E_(k-1)(z) / (1 - z) ** k / t up to its sign, where
E is an Eulerian polynomial. Under strong dependence r and z round to 1, so log(1 - r) and log(1 - z) are carried too.
"""

import dataclasses
import math
from typing import Any, Self

import numpy as np
from scipy import special

from .. import _kernels, _options
from .._types import Floats
from .base import Copula, association
from .clayton import NEAR_ZERO
from .generators import Frank, Generator, log_eulerian
from .log_scale import LogScaleCopula, pair_log_density
from .numerics import log1mexp, log_expm1, log_mean_decay, log_terms, scalar_root, softplus, solve

_KERNEL_LIMIT = 690  # exp(-theta) is a normal number up to here
_TERMS = np.arange(1, 21)  # of the Debye functions' series, which reach double precision on each side of 2


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class FrankCopula(LogScaleCopula):
    r"""Frank's copula, which has no tail dependence.

    .. math::

        C(u) = -\frac{1}{\theta} \log\left(1 + \frac{\prod_{j=1}^d (e^{-\theta u_j} - 1)}{(e^{-\theta} - 1)^{d-1}}\right)

    Parameters
    ----------
    theta : float
        At least 0, which is independence. In two dimensions, any number.
    dim : int, default 2
        The number of series.
    flip : bool or sequence of bool, default False
        The coordinates for which 1 - U stands in place of U. True flips all, which gives the survival copula.

    References
    ----------
    .. [1] Genest (1987). Frank's family of bivariate distributions. Biometrika 74, 549-555.

    Examples
    --------
    >>> round(cs.FrankCopula.from_tau(-0.5).theta, 3)
    -5.736
    """

    theta: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(theta=_options.real(self.theta, "theta", -math.inf if self.dim == 2 else 0, closed=True))

    @classmethod
    def from_tau(cls, tau: float, *, dim: int = 2) -> Self:
        """Return the copula with this Kendall's tau."""
        return cls(_theta_with(1, association(tau, "tau", dim == 2)), dim=dim)

    @classmethod
    def from_rho(cls, rho: float, *, dim: int = 2) -> Self:
        """Return the copula with this Spearman's rho."""
        return cls(_theta_with(2, association(rho, "rho", dim == 2)), dim=dim)

    def _tau(self) -> float:
        return _rank_correlation(1, self.theta)

    def _rho(self) -> float:
        return _rank_correlation(2, self.theta)

    @property
    def _size(self) -> float:
        return max(abs(self.theta), NEAR_ZERO)

    @property
    def _flips(self) -> tuple[bool, ...]:
        # For a pair, flipping either coordinate is the same as changing the sign of theta.
        return ((self.theta < 0) ^ self.flip[0] ^ self.flip[1], False) if self.dim == 2 else self.flip

    @property
    def _signed(self) -> float:
        return -self._size if self._flips[0] else self._size

    def _cdf(self, u: Floats) -> Floats:
        if self.dim == 2 and self._signed < 0:
            return softplus(log_expm1(self._size * u).sum(axis=1) - log_expm1(self._size)) / self._size
        return super()._cdf(u)

    def _logpdf(self, u: Floats) -> Floats:
        return pair_log_density("frank", self._signed, (False, False), u) if self.dim == 2 else super()._logpdf(u)

    @property
    def _quantile_cost(self) -> float:
        return 1 / 8 if self.dim == 2 else self.dim

    def _quantile(self, u: Floats) -> Floats:
        if self.dim > 2 or self._size > _KERNEL_LIMIT:
            return super()._quantile(u)
        values = np.empty(len(u))
        _kernels.frank_quantile(self._signed, u, values)
        return values

    def _sample(self, n: int, generator: np.random.Generator) -> Floats:
        return Copula._sample(self, n, generator) if self.dim == 2 else super()._sample(n, generator)

    @property
    def _psi(self) -> Frank:
        return Frank(self._size)

    @property
    def _archimedean(self) -> Generator | None:
        return None if any(self._flips) else self._psi

    def _joint(self, x: Floats) -> tuple[Floats, Floats]:
        """log(z) and log(1 - z). Each coordinate adds z (1 - r) to 1 - z."""
        log_z, log_rest = np.full(x.shape[1], log1mexp(self._size)), np.full(x.shape[1], -self._size)
        for odds in self._psi.odds(x):
            log_rest = np.logaddexp(log_rest, log_z - softplus(-odds))
            log_z = log_z - softplus(odds)
        return log_z, np.where(log_z < -1, np.log1p(-np.exp(np.minimum(log_z, -1))), log_rest)

    def _x_cdf(self, x: Floats) -> Floats:
        return -np.log(-self._joint(x)[1] / self._size)

    def _x_logpdf(self, x: Floats) -> Floats:
        log_z, log_rest = self._joint(x)
        level = (self.dim - 1) * (np.log(self._size) - log1mexp(self._size)) - self._size * np.exp(-x).sum(axis=0)
        return level + log_terms(log_eulerian(self.dim - 1), np.maximum(log_z, -1e300))[0] - self.dim * log_rest

    def _law(self, given: Floats) -> "_NextCoordinate":
        log_z, log_rest = self._joint(given)
        shares = log_terms(log_eulerian(len(given) - 1), np.maximum(log_z, -1e300))[1]
        return _NextCoordinate(len(given), log_z - log_rest, shares)

    def _x_conditional(self, given: Floats, x: Floats) -> Floats:
        return self._law(given).at(self._psi.odds(x))[0]

    def _x_quantile(self, given: Floats, x: Floats) -> Floats:
        return self._psi.from_odds(self._law(given).odds_of(x))

    def _x_sample(self, n: int, generator: np.random.Generator) -> Floats:
        # The frailty is logarithmic: geometric with the rate -log(1 - exp(-t W)), for a uniform W.
        depth = self._size * (1 - generator.random(n))
        log_rate = np.where(depth > 36, -depth, np.log(softplus(-log_expm1(np.minimum(depth, 36)))))
        wait = np.log(generator.standard_exponential(n)) - log_rate
        frailty = np.where(wait > 36, wait, np.log1p(np.floor(np.exp(np.minimum(wait, 36)))))
        return self._psi.depth(np.log(generator.standard_exponential((self.dim, n))) - frailty)


@dataclasses.dataclass(frozen=True)
class _NextCoordinate:
    """The law of a coordinate given k others, whose z has the log-odds `lean` and splits E(z) into `shares`."""

    k: int
    lean: Floats
    shares: Floats

    def at(self, odds: Floats) -> tuple[Floats, Floats]:
        """Minus the logarithm of the distribution function, and its derivative in log((1 - r) / r)."""
        value, slope = log_mean_decay(self.shares, np.arange(1.0, len(self.shares) + 1), softplus(odds))
        shift = self.lean - softplus(-odds)
        slope = slope * special.expit(odds) + self.k * special.expit(shift) * special.expit(-odds)
        return value + self.k * softplus(shift), slope

    def odds_of(self, x: Floats) -> Floats:
        def gap(odds: Floats) -> tuple[Floats, Floats]:
            value, slope = self.at(odds)
            return np.log(value / x), slope / np.maximum(value, 1e-305)

        # `at` lies between 1 and k times its form for k = 1, which has an inverse.
        low, high = (log_expm1(x / share) - softplus(self.lean) for share in (self.k, 1))
        return high if self.k == 1 else solve(gap, low - 1e-9, high + 1e-9, low, rtol=1e-14, atol=1e-10)


def _rank_correlation(order: int, theta: float) -> float:
    """Kendall's tau (order 1) or Spearman's rho (order 2), from the Debye functions."""
    t = abs(theta)
    if t < 2:  # the power series, in which the leading terms have cancelled
        return float(
            _series(theta) @ (4 / (2 * _TERMS + 1) if order == 1 else 12 / (_TERMS + 1) - 12 / (2 * _TERMS + 1))
        )
    first, second = _far_debye(1, t), _far_debye(2, t)
    return math.copysign(1 - (4 * (1 - first) if order == 1 else 12 * (first - second)) / t, theta)


def debye(order: int, x: Floats) -> Floats:
    """order / x ** order times the integral of t ** order / (exp(t) - 1) from 0 to x."""
    size = np.abs(x)
    small = np.minimum(size, 2)
    near = 1 + order * small * (_series(small[:, None]) @ (1 / (2 * _TERMS + order)) - 0.5 / (order + 1))
    return np.where(size < 2, near, _far_debye(order, np.maximum(size, 2))) + order / (order + 1) * np.maximum(-x, 0)


def _series(t: Any) -> Floats:
    """The terms of 1 / (exp(t) - 1) - 1 / t + 1 / 2."""
    return -2 * special.zeta(2.0 * _TERMS) * (-1 / (2 * np.pi) ** 2) ** _TERMS * t ** (2 * _TERMS - 1)


def _far_debye(order: int, t: Any) -> Any:
    tails = special.gammaincc(order + 1, np.multiply.outer(t, _TERMS)) / _TERMS ** (order + 1)
    return order * math.factorial(order) * (special.zeta(order + 1.0) - tails.sum(axis=-1)) / t**order


def _theta_with(order: int, value: float) -> float:
    return scalar_root(lambda theta: _rank_correlation(order, theta), value, 5 * value, 10 * value / (1 - abs(value)))
