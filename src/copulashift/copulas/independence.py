"""The copula of independent variables."""

import numpy as np

from .._types import Floats
from .base import Copula


class IndependenceCopula(Copula):
    """C(u) is the product of the coordinates."""

    def __init__(self, dim: int = 2, *, flip: object = False) -> None:
        super().__init__(dim=dim, flip=flip)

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
