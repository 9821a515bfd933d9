"""Mixtures of copulas."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from .. import _options
from .._types import Floats
from .base import Copula
from .composite import CompositeCopula, common_dim
from .numerics import LARGEST, SMALLEST


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class MixtureCopula(CompositeCopula):
    """The copula of rows that each come from one of several copulas, chosen at random.

    Parameters
    ----------
    copulas : sequence of Copula
        Of the same dimension.
    weights : sequence of float, optional
        Their chances, which are divided by their sum. By default they are equal.
    dim : int, optional
        That of the `copulas`.
    flip : bool or sequence of bool, default False
        The coordinates for which 1 - U stands in place of U.

    Examples
    --------
    >>> copula = cs.MixtureCopula([cs.ClaytonCopula(1), cs.GumbelCopula(2)], [0.4, 0.6])
    >>> round(copula.tail_dependence.lower, 4), round(copula.tail_dependence.upper, 4)
    (0.2, 0.3515)
    """

    copulas: Any
    weights: Any = None
    dim: Any = dataclasses.field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.copulas, list | tuple):
            raise TypeError(f"`copulas` must be a list of copulas, not {type(self.copulas).__name__}.")
        self._take_dim(common_dim(self.copulas, "`copulas`"))
        given = [1] * len(self.copulas) if self.weights is None else self.weights
        if np.shape(given) != (len(self.copulas),):
            raise ValueError(
                f"`weights` must have a number for each of the {len(self.copulas)} copulas, not {given!r}."
            )
        weights = [_options.real(weight, "weights", 0, closed=True) for weight in given]
        if not (total := math.fsum(weights)):
            raise ValueError("At least one of the `weights` must be above 0.")
        total = round(total, 14) or total  # so that a copy has the very same weights
        self._set(copulas=tuple(self.copulas), weights=tuple(weight / total for weight in weights))

    @property
    def _parts(self) -> list[tuple[Copula, float]]:
        return [(part, weight) for part, weight in zip(self.copulas, self.weights, strict=True) if weight]

    def _rotated_parts(self) -> list[tuple[Copula, float]]:
        return [(part.rotated(self.flip), weight) for part, weight in self._parts]

    @property
    def _cdf_cost(self) -> float:
        return max(part._cdf_cost for part, _ in self._rotated_parts())

    def _cdf(self, u: Floats) -> Floats:
        return np.sum([weight * part._cdf(u) for part, weight in self._rotated_parts()], axis=0)

    def _quick_cdf(self, u: Floats) -> Floats:
        return np.sum([weight * part._quick_cdf(u) for part, weight in self._rotated_parts()], axis=0)

    def _margin(self, columns: Sequence[int]) -> Self:
        return type(self)([part._margin(columns) for part in self.copulas], self.weights, flip=self._flags(columns))

    def _x_partial(self, x: Floats, columns: Sequence[int]) -> Floats:
        u = np.exp(-x.T).clip(SMALLEST, LARGEST)
        return np.logaddexp.reduce([math.log(w) + part._log_partial(u, columns) for part, w in self._parts], axis=0)

    def _x_sample(self, n: int, generator: np.random.Generator) -> Floats:
        counts = generator.multinomial(n, self.weights)
        rows = np.vstack([part.sample(count, rng=generator) for part, count in zip(self.copulas, counts, strict=True)])
        return -np.log(rows[generator.permutation(n)].T)

    def _pair_rho(self) -> float:
        return sum(weight * part.rho for part, weight in self._parts)

    def _corner(self, is_high: Sequence[bool]) -> float:
        return sum(weight * part.rotated(is_high).tail_dependence.lower for part, weight in self._parts)
