"""Copulas that are built of parts, so that their series need not be exchangeable."""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._types import Floats
from .base import Copula, TailDependence
from .log_scale import LogScaleCopula
from .numerics import SMALLEST, solve_by_differences, unit_square_rule

_LOG_DEPTHS = (-40.0, 6.55)  # the range of log(-log u) for a u inside the cube


class CompositeCopula(LogScaleCopula):
    """A family provides `_x_partial`, `_x_sample`, `_margin` and `_corner`."""

    def _x_partial(self, x: Floats, columns: Sequence[int]) -> Floats:
        """`_log_partial` before any flip."""
        raise NotImplementedError

    def _corner(self, is_high: Sequence[bool]) -> float:
        """The tail coefficient of a pair before any flip, in the corner where these coordinates are high."""
        raise NotImplementedError

    def _take_dim(self, dim: int) -> None:
        if self.dim not in (None, dim):
            raise ValueError(f"`dim` is {self.dim}, but the parts join {dim} series. Leave `dim` out.")
        self._set(dim=dim)
        Copula.__post_init__(self)

    def _log_partial(self, u: Floats, columns: Sequence[int]) -> Floats:
        return super()._log_partial(u, columns) if any(self.flip) else self._x_partial(self._encode(u), columns)

    def _x_cdf(self, x: Floats) -> Floats:
        return -self._x_partial(x, ())

    def _x_logpdf(self, x: Floats) -> Floats:
        return self._x_partial(x, range(self.dim))

    def _law(self, given: Floats) -> Callable[[Floats], Floats]:
        """`_x_conditional`, as a function of the next coordinate."""
        k = len(given)
        leading: Any = self._margin(range(k + 1))
        level = leading._margin(range(k))._x_logpdf(given) if k > 1 else 0.0
        return lambda x: level - leading._x_partial(np.vstack([given, x]), range(k))

    def _x_conditional(self, given: Floats, x: Floats) -> Floats:
        return self._law(given)(x)

    def _x_quantile(self, given: Floats, x: Floats) -> Floats:
        law = self._law(given)
        target = np.log(x)

        def gap(log_y: Floats) -> Floats:
            return np.log(np.clip(law(np.exp(log_y)), SMALLEST, 1 / SMALLEST)) - target

        low, high = (np.full_like(x, end) for end in _LOG_DEPTHS)
        return np.exp(solve_by_differences(gap, low, high, (target + np.log(given).mean(axis=0)) / 2))

    def _tau(self) -> Any:
        return self._unflipped._of_pairs(lambda pair: pair._pair_tau())

    def _rho(self) -> Any:
        return self._unflipped._of_pairs(lambda pair: pair._pair_rho())

    @property
    def tail_dependence(self) -> TailDependence:
        """The lower and upper tail coefficients, each shaped like `tau`."""
        return TailDependence(
            self._of_pairs(lambda pair: pair._corner(pair.flip)),
            self._of_pairs(lambda pair: pair._corner([not flag for flag in pair.flip])),
        )

    def _pair_tau(self) -> float:
        """4 E[C(U, V)] - 1, over independent coordinates."""
        points, weights = unit_square_rule()
        return float(4 * weights @ self.cdf(self.inverse_rosenblatt(points)) - 1)

    def _pair_rho(self) -> float:
        return Copula._rho(self)

    def _of_pairs(self, measure: Callable[[Any], float]) -> Any:
        if self.dim == 2:
            return float(measure(self))
        matrix = np.eye(self.dim)
        once = functools.cache(measure)
        for a, b in itertools.combinations(range(self.dim), 2):
            matrix[a, b] = matrix[b, a] = once(self._margin([a, b]))
        return matrix


def common_dim(parts: Sequence[Any], name: str) -> int:
    for part in parts:
        if not isinstance(part, Copula):
            raise TypeError(f"{name} must be copulas such as GumbelCopula(2), not {type(part).__name__}.")
    if len(dims := {part.dim for part in parts}) != 1:
        raise ValueError(
            f"{name} must have one dimension, but have {sorted(dims) or 'none'}. Give each the same `dim`."
        )
    return dims.pop()
