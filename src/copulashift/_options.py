"""Checks of scalar arguments."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np

from ._types import Seed


def integer(value: Any, name: str, low: int, high: float = math.inf) -> int:
    """Return `value` as an int in [low, high]."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0:
        raise TypeError(f"`{name}` must be a whole number, not {value!r}.")
    whole = int(float(value))
    if not low <= whole <= high:
        bounds = f"at least {low}" if high == math.inf else f"between {low} and {high}"
        raise ValueError(f"`{name}` must be {bounds}, not {value}.")
    return whole


def real(value: Any, name: str, low: float = -math.inf, high: float = math.inf, *, closed: bool = False) -> float:
    """Return `value` as a finite float between `low` and `high`, which it may equal only if `closed`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"`{name}` must be a number, not {value!r}.")
    number = float(value)
    if not (math.isfinite(number) and (low <= number <= high if closed else low < number < high)):
        if high < math.inf:
            bounds = f"{'' if closed else 'strictly '}between {low:g} and {high:g}"
        else:
            bounds = "finite" if low == -math.inf else f"finite and {'at least' if closed else 'above'} {low:g}"
        raise ValueError(f"`{name}` must be {bounds}, not {value}.")
    return number


def tail_probability(level: Any) -> float:
    """Return the `level` of a value-at-risk, which users may confuse with its confidence."""
    if (chance := real(level, "level", 0, 1)) > 0.5:
        raise ValueError(
            f"`level` is the tail probability. For a confidence of {100 * chance:g}%, give {1 - chance:.10g}."
        )
    return chance


def choice(value: Any, name: str, allowed: Collection[str]) -> str:
    """Return `value` if it is one of `allowed`."""
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"`{name}` must be one of {', '.join(map(repr, allowed))}, not {value!r}.")
    return value


def generator(rng: Seed) -> np.random.Generator:
    """Return the generator that `rng` stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"`rng` must be a non-negative whole number, a numpy.random.Generator or None, not {rng!r}."
        ) from None
