"""The copulas of independent and of perfectly dependent variables."""

from collections.abc import Sequence

import numpy as np

from .._types import Floats
from .base import Copula
from .generators import Generator, Gumbel


class IndependenceCopula(Copula):
    """The copula of independent series: the product of the coordinates.

    Parameters
    ----------
    dim : int, default 2
        The number of series.
    flip : bool or sequence of bool, default False
        The coordinates for which 1 - U stands in place of U, which changes nothing here.

    Examples
    --------
    >>> cs.IndependenceCopula(3).cdf([0.5, 0.5, 0.5])
    0.125
    """

    def __init__(self, dim: int = 2, *, flip: object = False) -> None:
        super().__init__(dim=dim, flip=flip)

    @property
    def _archimedean(self) -> Generator:
        return Gumbel(1.0)

    @property
    def _is_extreme_value(self) -> bool:
        return True

    def _log_partial(self, u: Floats, columns: Sequence[int]) -> Floats:
        return np.log(np.delete(u, columns, axis=1)).sum(axis=1)

    def _cdf(self, u: Floats) -> Floats:
        return u.prod(axis=1)

    def _logpdf(self, u: Floats) -> Floats:
        return np.zeros(len(u))

    def _conditional(self, u: Floats) -> Floats:
        return u[:, -1].copy()

    _quantile = _conditional

    def _sample(self, n: int, generator: np.random.Generator) -> Floats:
        return generator.random((n, self.dim))

    def _tau(self) -> float:
        return 0.0


class ComonotoneCopula(Copula):
    """The upper Frechet-Hoeffding bound, under which all series rise together. A pair with one flip is the lower bound."""

    @property
    def _is_extreme_value(self) -> bool:
        return len(set(self.flip)) == 1

    def _cdf(self, u: Floats) -> Floats:
        flags = np.array(self.flip)
        return np.maximum(u[:, flags].min(axis=1, initial=1) - 1 + u[:, ~flags].min(axis=1, initial=1), 0)

    def _logpdf(self, u: Floats) -> Floats:
        raise ValueError("A Frechet-Hoeffding bound has no density: all its mass is on a line.")

    def _conditional(self, u: Floats) -> Floats:
        return (u[:, -1] >= self._quantile(u)).astype(np.float64)

    def _quantile(self, u: Floats) -> Floats:
        return u[:, 0].copy() if self.flip[0] == self.flip[u.shape[1] - 1] else 1 - u[:, 0]

    def _tau(self) -> float:
        return 1.0

    _rho = _tau

    def _tails(self) -> tuple[float, float, float]:
        return 1.0, 1.0, 0.0
