"""Sorting one column together with another."""

from typing import TypeVar

import numpy as np

from .. import _kernels
from .._types import Floats, Ints

Load = TypeVar("Load", Floats, Ints)


def sort_pairs(keys: Floats, loads: Load) -> tuple[Floats, Load, Ints]:
    """Return ``keys[order]``, ``loads[order]`` and `order`, which sorts the keys and keeps equal ones as given."""
    n = len(keys)
    sorted_keys, carried, order = np.empty(n), np.empty(n, dtype=loads.dtype), np.empty(n, dtype=np.int64)
    _kernels.sort_pairs(keys, loads.view(np.int64), sorted_keys, carried.view(np.int64), order)
    return sorted_keys, carried, order


def count_repeats(ordered: Floats) -> int:
    """Count the sorted values that equal the one before."""
    return int(np.count_nonzero(ordered[1:] == ordered[:-1]))
