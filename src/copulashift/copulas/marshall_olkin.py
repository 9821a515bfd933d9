"""The bivariate Marshall-Olkin copula."""

import dataclasses
from typing import Self

import numpy as np

from .. import _options
from .._types import Floats
from .base import association
from .log_scale import LogScaleCopula


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class MarshallOlkinCopula(LogScaleCopula):
    r"""The copula of two lifetimes that a common shock can end together.

    .. math:: C(u, v) = \min\left(u^{1-a} v, u v^{1-b}\right)

    It puts mass on the curve ``u ** a = v ** b``, so it has no density, and its conditional distribution jumps there.

    Parameters
    ----------
    a, b : float
        Between 0 and 1.
    dim : int, default 2
        Must be 2.
    flip : bool or sequence of bool, default False
        The coordinates for which 1 - U stands in place of U. True flips all, which gives the survival copula.

    References
    ----------
    .. [1] Marshall and Olkin (1967). A multivariate exponential distribution. Journal of the American Statistical
       Association 62, 30-44.

    Examples
    --------
    >>> copula = cs.MarshallOlkinCopula(0.5, 0.25)
    >>> round(copula.tau, 4), copula.tail_dependence.upper
    (0.2, 0.25)
    """

    a: float
    b: float
    _is_exchangeable = False

    def __post_init__(self) -> None:
        _options.integer(self.dim, "dim", 2, 2)
        super().__post_init__()
        self._set(a=_options.real(self.a, "a", 0, 1, closed=True), b=_options.real(self.b, "b", 0, 1, closed=True))

    @classmethod
    def from_tau(cls, tau: float, *, ratio: float = 1.0) -> Self:
        """Return the copula with this Kendall's tau, and with ``b / a`` equal to `ratio`."""
        ratio = _options.real(ratio, "ratio", 0)
        tau = association(tau, "tau", False, min(ratio, 1 / ratio))
        b = (1 + ratio) * tau / (1 + tau)
        return cls(b / ratio, b)

    @classmethod
    def from_rho(cls, rho: float, *, ratio: float = 1.0) -> Self:
        """Return the copula with this Spearman's rho, and with ``b / a`` equal to `ratio`."""
        ratio = _options.real(ratio, "ratio", 0)
        rho = association(rho, "rho", False, 3 / (1 + 2 * max(ratio, 1 / ratio)))
        return cls.from_tau(2 * rho / (3 - rho), ratio=ratio)

    def _tau(self) -> float:
        return self.a * self.b / (self.a + self.b - self.a * self.b) if self.a else 0.0

    def _rho(self) -> float:
        return 3 * self._tau() / (2 + self._tau())

    def _tails(self) -> tuple[float, float, float]:
        return float(self.a == self.b == 1), min(self.a, self.b), 0.0

    @property
    def _is_extreme_value(self) -> bool:
        return not any(self.flip)

    def _x_cdf(self, x: Floats) -> Floats:
        return np.maximum((1 - self.a) * x[0] + x[1], x[0] + (1 - self.b) * x[1])

    def _x_logpdf(self, x: Floats) -> Floats:
        raise ValueError("The Marshall-Olkin copula has no density: it puts mass on a curve. Use `cdf` or `sample`.")

    def _x_conditional(self, given: Floats, x: Floats) -> Floats:
        if not self._tau():
            return x
        # The distribution function includes the jump on the curve itself, whichever way a flip makes it run.
        side = self.b * x - self.a * given[0]
        below = side >= 0 if self.flip[1] else side > 0
        return np.where(below, x - self.a * given[0] - np.log1p(-self.a), (1 - self.b) * x)

    def _x_quantile(self, given: Floats, x: Floats) -> Floats:
        if not self._tau():
            return x
        curve = self.a / self.b * given[0]
        return np.minimum(np.maximum(x + self.a * given[0] + np.log1p(-self.a), curve), x / (1 - self.b))

    def _x_sample(self, n: int, generator: np.random.Generator) -> Floats:
        shocks = generator.standard_exponential((3, n))
        shares = np.array([[self.a], [self.b]])
        return np.minimum(shocks[:2] / (1 - shares), shocks[2] / shares)
