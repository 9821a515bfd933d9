"""The compiled variates, which draw from the state of a Mersenne Twister by R's methods."""

import functools
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .. import _kernels, _parallel
from .._types import Floats

# In the order of csrc/kernels/r_variates.h, which defines them.
LAWS = (
    *("exponential", "gamma", "log gamma", "student", "beta", "log stable", "logarithmic", "fisher"),
    *("poisson", "geometric", "negative binomial", "binomial", "mixed geometric"),
    *("log sibuya sum", "log frank child", "log tilted sum", "log double rejection"),
)
_VARIATES_PER_CHUNK = 1 << 16  # a child's frailty can be a sum of thousands of terms


class Draw(Protocol):
    """`variates`, from some state."""

    def __call__(
        self, law: str, n: int, first: Floats | float = 0.0, second: Floats | float = 0.0, third: float = 0.0
    ) -> Floats: ...


def variates(
    state: NDArray[np.uint32],
    law: str,
    n: int,
    first: Floats | float = 0.0,
    second: Floats | float = 0.0,
    third: float = 0.0,
) -> Floats:
    """Draw from one of `LAWS`. Each of the first two parameters is one valid number, or `n` of them."""
    values, both = np.empty(n), np.empty((2, n if np.ndim(first) or np.ndim(second) else 1))
    both[0], both[1] = first, second
    for part in _parallel.chunks(n, _VARIATES_PER_CHUNK):
        some = both if both.shape[1] == 1 else both[:, part]
        _kernels.r_variates(state, LAWS.index(law), some[0], some[1], third, values[part])
    return values


def seeded_by(generator: np.random.Generator) -> Draw:
    state = np.append(generator.integers(2**32, size=624), 624).astype(np.uint32)
    return functools.partial(variates, state)
