"""Small records of streams, whose numbers do not depend on how the rows are batched. Arrays are features by times."""

import copy
from typing import Any, Self

import numpy as np

from ... import _kernels
from ..._types import Bools, Floats, Ints


class Recent:
    """The latest `keep` values of some features, or more. Times count from the first value ever."""

    def __init__(self, first: Floats, keep: int) -> None:
        self._data = np.array(first, order="C")
        self._keep = keep
        self._dropped = 0
        self.size: int = first.shape[-1]

    def append(self, values: Floats) -> None:
        held = self.size - self._dropped
        count = values.shape[-1]
        if held + count > self._data.shape[-1]:
            kept = min(held, self._keep)
            grown = np.empty((*values.shape[:-1], 2 * (kept + count)))
            grown[..., :kept] = self._data[..., held - kept : held]
            self._data, self._dropped, held = grown, self.size - kept, kept
        self._data[..., held : held + count] = values
        self.size += count

    def between(self, start: int, stop: int | None = None) -> Floats:
        """At most `keep` values. `stop` must not lie before the latest batch."""
        stop = self.size if stop is None else stop
        return self._data[..., max(start, stop - self._keep, 0) - self._dropped : stop - self._dropped]

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """The two share their past. Once the copy is appended to, the original must not be used again."""
        return copy.copy(self)


class MovingSums:
    """Sums in which each earlier term is multiplied by `decay` at every step."""

    def __init__(self, start: Floats, decay: float) -> None:
        self.latest = start
        self._decays = np.full(len(start), decay)

    def advance(self, terms: Floats) -> Floats:
        """Return the sums before the first term, and after each."""
        sums = np.empty((terms.shape[1] + 1, len(terms)))
        sums[0], sums[1:] = self.latest, terms.T
        _kernels.decaying_sums(sums, self._decays)
        self.latest = sums[-1].copy()
        return sums.T


class MovingMeans:
    """Exponentially weighted means that pass over missing values. They are NaN until there is one."""

    def __init__(self, count: int, decay: float) -> None:
        self._sums = MovingSums(np.zeros(2 * count), decay)

    def advance(self, values: Floats) -> Floats:
        """Return the means before the first value, and after each."""
        known = ~np.isnan(values)
        sums = self._sums.advance(np.concatenate([np.where(known, values, 0), known]))
        weights = sums[len(values) :]
        return sums[: len(values)] / np.where(weights > 1e-100, weights, np.nan)


def run_lengths(flags: Bools, before: Ints) -> Ints:
    """The number of flags in a row that end at each time. Runs of the lengths `before` lead up to the first."""
    numbers = np.arange(1, flags.shape[-1] + 1)
    return numbers - np.maximum.accumulate(np.where(flags, -before[..., None], numbers), axis=-1)


def whole_runs(flags: Bools) -> Ints:
    """The lengths of the runs of flags that have an unflagged value on both sides."""
    gaps = np.diff(np.flatnonzero(~flags)) - 1
    return gaps[gaps > 0]
