"""The families with one parameter and no correlation matrix, and the range in which a fit seeks that parameter."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats
from .algebraic import AliMikhailHaqCopula, FGMCopula, PlackettCopula
from .clayton import ClaytonCopula
from .extreme_value import GalambosCopula, HuslerReissCopula, TawnCopula
from .frank import FrankCopula
from .gumbel import GumbelCopula
from .joe import JoeCopula

MAX_TAU = 0.999
DF_RANGE = (0.2, 1000.0)
SYNONYMS = {
    "gaussian": "normal",
    "student": "t",
    "amh": "ali-mikhail-haq",
    "huesler-reiss": "husler-reiss",
    "tev": "t-ev",
}


class Range(NamedTuple):
    """The search moves a free coordinate that resembles Kendall's tau from `low`, or for over two series 0, to `high`."""

    kind: Any
    low: float
    high: float = MAX_TAU
    natural: Callable[[Floats], Floats] = np.positive
    free: Callable[[Floats], Floats] = np.positive
    is_bivariate: bool = True


def _odds(free: Floats) -> Floats:
    return free / (1 - np.abs(free))


def _share(theta: Floats) -> Floats:
    return theta / (1 + np.abs(theta))


RANGES = {
    "clayton": Range(ClaytonCopula, -MAX_TAU, MAX_TAU, lambda f: 2 * f / (1 - f), lambda t: t / (t + 2), False),
    "gumbel": Range(GumbelCopula, 0.0, MAX_TAU, lambda f: 1 / (1 - f), lambda t: 1 - 1 / t, False),
    "frank": Range(FrankCopula, -MAX_TAU, MAX_TAU, lambda f: 6 * _odds(f), lambda t: _share(t / 6), False),
    "joe": Range(JoeCopula, 0.0, MAX_TAU, lambda f: (1 + f) / (1 - f), lambda t: (t - 1) / (t + 1), False),
    "plackett": Range(
        PlackettCopula, -MAX_TAU, MAX_TAU, lambda f: np.exp(4 * np.arctanh(f)), lambda t: np.tanh(np.log(t) / 4)
    ),
    "ali-mikhail-haq": Range(AliMikhailHaqCopula, -1.0, 1.0),
    "fgm": Range(FGMCopula, -1.0, 1.0),
    # These two stop where tau is about 1e-6. Below that their likelihood is flat, and a search would end anywhere.
    "galambos": Range(GalambosCopula, 0.05, MAX_TAU, _odds, _share),
    "husler-reiss": Range(HuslerReissCopula, 0.17, MAX_TAU, _odds, _share),
    "tawn": Range(TawnCopula, 0.0, 1.0),
}

# The parameters of other families.
SHARE = Range(None, 0.0, 1.0)
POSITIVE = Range(None, 1e-3, MAX_TAU, _odds, _share)
CORRELATION = Range(None, -MAX_TAU, MAX_TAU, lambda f: np.sin(np.pi / 2 * f), lambda r: np.arcsin(r) * 2 / np.pi)
DEGREES_OF_FREEDOM = Range(None, 1 / DF_RANGE[1], 1 / DF_RANGE[0], lambda f: 1 / f, lambda df: 1 / df)


@functools.cache
def reach(family: str, measure: str) -> tuple[float, float]:
    """The least and the greatest "tau" or "rho" of a pair."""
    kind, low, high = RANGES[family][:3]
    if high == 1:
        return getattr(kind(low), measure), getattr(kind(high), measure)
    return -1.0 if low < 0 else 0.0, 1.0
