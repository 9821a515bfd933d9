"""Hansen's skewed t with variance 1, which includes the t and the normal law.

A law is given by ``tail = 1 / nu`` and `skew`; the normal has 0 for both. Values are measured from the mode, not the
mean, since a shift leaves a copula as it is.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import _kernels
from ..._types import Floats
from ...copulas import student

_LEAST_TAIL = 1e-9  # stands for the normal law, so that one formula serves


def scale(tail: Any) -> Any:
    """What a plain t variable is multiplied by to have variance 1."""
    return np.sqrt(1 - 2 * tail)


def atoms(tail: Floats, skew: Floats, count: int) -> tuple[Floats, Floats]:
    """A quadrature rule for each law, with `count` values to each side of the mode: the values, and their masses."""
    tail = np.maximum(tail, _LEAST_TAIL)[:, None]
    skew = skew[:, None]
    nodes = np.sinh(np.arange(-count, count + 1) * 6 / count)
    side = 1 + skew * np.sign(nodes)
    log_density = -(1 + 1 / tail) / 2 * np.log1p(tail * nodes**2)
    masses = side * np.hypot(1, nodes) * np.exp(np.maximum(log_density, -80))
    return _stretch(tail, skew) * side * nodes, masses / masses.sum(axis=1, keepdims=True)


def draw(tail: float, skew: float, n: int, rng: np.random.Generator) -> Floats:
    return Variates(n, [rng]).shaped(tail, skew)[0]


class Variates:
    """The random numbers of Bailey's polar method, a row from each stream. They serve any law, as simulated moments need."""

    def __init__(self, n: int, streams: Sequence[np.random.Generator]) -> None:
        self._values = np.empty((len(streams), 3, n))
        angles = np.empty((len(streams), n), np.float32)  # single precision is vectorised
        for rng, (exponentials, _, uniforms), row in zip(streams, self._values, angles, strict=True):
            rng.standard_exponential(out=exponentials)
            rng.random(dtype=np.float32, out=row)
            rng.random(out=uniforms)
        angles *= np.float32(np.pi / 2)
        self._values[:, 1] = np.cos(angles, out=angles)

    def shaped(self, tail: Any, skew: Any) -> Floats:
        """The draws, given a `tail` and a `skew` for each row."""
        tail = np.maximum(tail, _LEAST_TAIL)
        draws = np.empty(self._values.shape[::2])
        _kernels.skewed_draws(self._values, np.column_stack([tail, skew, _stretch(tail, skew)]), draws)
        return draws


def _stretch(tail: Any, skew: Any) -> Any:
    """The scale of the t, over Hansen's b."""
    return scale(tail) / student.hansen_moments(1 / tail, skew)[1]
