"""Khoudraji's device, which makes an asymmetric copula of two others."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from .. import _options
from .._types import Floats
from .base import Copula
from .composite import CompositeCopula, common_dim
from .numerics import LARGEST, SMALLEST

MAX_DIFFERENTIATED = 10  # the density has a term for each subset of the series
_FAR_IN_TAIL = 1e-60  # a probability at which a part's tail has reached its limit


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class KhoudrajiCopula(CompositeCopula):
    r"""An asymmetric copula: each series is the larger of its values under two copulas, after a power.

    .. math:: C(u) = C_1(u_1^{1-a_1}, \dots, u_d^{1-a_d}) \, C_2(u_1^{a_1}, \dots, u_d^{a_d})

    It is an extreme-value copula if both parts are. Beyond two series, the density and the conditional distributions need
    parts that are Archimedean or independent and not rotated, and at most 10 series.

    Parameters
    ----------
    first, second : Copula
        Of the same dimension.
    shapes : sequence of float
        For each series, the share of `second`, from 0 to 1.
    dim : int, optional
        That of the parts.
    flip : bool or sequence of bool, default False
        The coordinates for which 1 - U stands in place of U.

    References
    ----------
    .. [1] Liebscher (2008). Construction of asymmetric multivariate copulas. Journal of Multivariate Analysis 99,
       2234-2250.

    Examples
    --------
    >>> copula = cs.KhoudrajiCopula(cs.IndependenceCopula(), cs.GumbelCopula(4), [0.4, 0.95])
    >>> round(copula.cdf([0.3, 0.7]), 4), round(copula.cdf([0.7, 0.3]), 4)
    (0.2868, 0.2422)
    """

    first: Copula
    second: Copula
    shapes: Any
    dim: Any = dataclasses.field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        self._take_dim(common_dim([self.first, self.second], "`first` and `second`"))
        if np.shape(self.shapes) != (self.dim,):
            raise ValueError(f"`shapes` must have a number for each of the {self.dim} series, not {self.shapes!r}.")
        self._set(shapes=tuple(_options.real(shape, "shapes", 0, 1, closed=True) for shape in self.shapes))

    @property
    def _parts(self) -> list[tuple[Copula, Floats]]:
        """Each with its powers."""
        return [(self.first, 1 - np.array(self.shapes)), (self.second, np.array(self.shapes))]

    @property
    def _is_extreme_value(self) -> bool:
        return self.first._is_extreme_value and self.second._is_extreme_value and not any(self.flip)

    @property
    def _cdf_cost(self) -> float:
        return super()._cdf_cost * max(self.first._cdf_cost, self.second._cdf_cost)

    def _margin(self, columns: Sequence[int]) -> Self:
        shapes = [self.shapes[c] for c in columns]
        return type(self)(self.first._margin(columns), self.second._margin(columns), shapes, flip=self._flags(columns))

    def _x_partial(self, x: Floats, columns: Sequence[int]) -> Floats:
        """By the product rule, each of the columns is differentiated in one part or in the other."""
        if len(columns) > MAX_DIFFERENTIATED:
            raise ValueError(f"A Khoudraji copula has a density for up to {MAX_DIFFERENTIATED} series. Use `sample`.")
        parts = [(part, powers, np.exp(-powers * x.T).clip(SMALLEST, LARGEST)) for part, powers in self._parts]
        total = np.full(x.shape[1], -np.inf)
        for sides in itertools.product(*([k for k in (0, 1) if parts[k][1][c]] for c in columns)):
            term = np.zeros(x.shape[1])
            for k, (part, powers, u) in enumerate(parts):
                own = [c for c, side in zip(columns, sides, strict=True) if side == k]
                term += part._log_partial(u, own) + np.log(powers[own]).sum() + (1 - powers[own]) @ x[own]
            total = np.logaddexp(total, term)
        return total

    def _x_sample(self, n: int, generator: np.random.Generator) -> Floats:
        return np.minimum(*(-np.log(part.sample(n, rng=generator)) / powers for part, powers in self._parts)).T

    def _corner(self, is_high: Sequence[bool]) -> float:
        """A series is high if it is so in either part, and low only if it is so in all parts that have a share in it."""
        if not any(is_high) and 0 < self.shapes[0] == self.shapes[1] < 1:
            return self.first.tail_dependence.lower * self.second.tail_dependence.lower
        total = 0.0
        for part, powers in self._parts:
            corner = part.rotated(is_high)
            if np.where(is_high, powers > 0, powers == 1).all() and corner.tail_dependence.lower:
                total += corner.cdf(_FAR_IN_TAIL * powers) / _FAR_IN_TAIL
        return total
