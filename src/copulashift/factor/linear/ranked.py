"""The rank moments of a sample: as a whole, resampled, and window by window."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ... import _kernels, _parallel
from ..._types import Bools, Floats, Int32s
from ...empirical.ranks import argsort
from .specification import Specification

MAX_VALUES = 200_000_000
MIN_SEQUENCE = 100  # the rows that a test or a monitor needs
MIN_WINDOW = 20  # the fewest rows whose moments are compared
_WIDTH = 16  # CS_RESAMPLES
_VALUES_PER_CHUNK = 100_000
_STEP_OVERHEAD = 100  # the work on the tails for each column of a window, in comparisons
_COMPARISONS_PER_CHUNK = 2e8


def longest_sequence(n_columns: int) -> int:
    """The most rows for a pass over growing windows: 10^10 comparisons."""
    return math.isqrt(2 * 10**10 // n_columns)


@dataclass(frozen=True)
class Ranked:
    """The rows in the order of each column, group by group."""

    orders: list[Int32s]
    levels: Floats

    @classmethod
    def of(cls, values: Floats, model: Specification, priorities: Floats | None = None) -> "Ranked":
        """Equal values follow their `priorities`, or else the order of the rows."""

        def order(c: int) -> Int32s:
            rows = argsort(values[:, c])
            if priorities is not None and not np.diff(values[rows, c]).all():
                rows = np.lexsort((priorities[:, c], values[:, c]))
            return rows.astype(np.int32)

        return cls.by_column(order, len(values), model)

    @classmethod
    def by_column(cls, order: Callable[[int], Int32s], n: int, model: Specification) -> "Ranked":
        columns = [c for members in model.members.values() for c in members]
        orders = np.empty((len(columns), n), dtype=np.int32)

        def fill(part: slice) -> None:
            for position in range(part.start, part.stop):
                orders[position] = order(columns[position])

        _parallel.run(fill, _parallel.chunks(len(columns), _VALUES_PER_CHUNK / n))
        return cls(np.split(orders, np.cumsum([len(members) for members in model.members.values()])[:-1]), model.levels)

    @property
    def n_rows(self) -> int:
        return self.orders[0].shape[1]

    def moments(self) -> Floats:
        return self.resampled(np.ones((1, 1), dtype=np.int32))[0]

    def resampled(self, counts: Int32s) -> Floats:
        """The moments for each row of `counts`, which says how often each of as many equal runs of rows is drawn."""

        def some(part: slice) -> Floats:
            size = part.stop - part.start
            padded = np.ones((counts.shape[1], _WIDTH), dtype=np.int32)
            padded[:, :size] = counts[part].T
            moments = np.empty((len(self.orders), _WIDTH, 1 + len(self.levels)))
            for order, out in zip(self.orders, moments, strict=True):
                _kernels.resampled_moments(order, padded, self.levels, out, _parallel.look)
            return np.hstack(list(moments))[:size]

        return np.concatenate(_parallel.run(some, _parallel.chunks(len(counts), _WIDTH), "Resampling"))

    def windows(self, first: int, *, rolling: bool, rows: Int32s | None = None) -> Floats:
        """The moments of the `first` rows, and after each further one. `rows` picks and orders the rows."""
        rows = np.arange(self.n_rows, dtype=np.int32) if rows is None else rows
        moments = np.empty((len(self.orders), len(rows) - first + 1, 1 + len(self.levels)))
        for order, out in zip(self.orders, moments, strict=True):
            # A window's moments do not depend on the windows before it, so a long pass can be cut anywhere.
            step_cost = len(order) * ((first if rolling else len(rows)) + _STEP_OVERHEAD)
            for part in _parallel.chunks(len(out), _COMPARISONS_PER_CHUNK / step_cost):
                _parallel.look()
                covered = rows[part.start if rolling else 0 : first + part.stop - 1]
                _kernels.window_moments(order, covered, rolling, self.levels, out[part])
        return np.hstack(list(moments))

    def bootstrap(
        self,
        statistic: Callable[[Int32s], float],
        n_resamples: int,
        rng: np.random.Generator,
        only: Bools | None = None,
    ) -> Floats:
        """Apply `statistic` to resamples of the rows: all of them, or `only` the flagged ones, with NaN for the rest."""
        n = self.n_rows
        seed = int(rng.integers(2**53))
        is_wanted = [True] * n_resamples if only is None else only.tolist()
        replicates = np.full(n_resamples, np.nan)

        def some(part: slice) -> None:
            draws = np.random.default_rng([seed, part.start])
            for b in range(part.start, part.stop):
                rows = draws.integers(n, size=n, dtype=np.int32)
                if is_wanted[b]:
                    replicates[b] = statistic(rows)

        parts = _parallel.chunks(n_resamples, self.passes_per_chunk(n))
        _parallel.run(some, [part for part in parts if any(is_wanted[part])], "Resampling")
        return replicates

    def passes_per_chunk(self, length: int) -> float:
        """How many passes over the windows of `length` rows take well under a second."""
        return min(50, _COMPARISONS_PER_CHUNK / (length * length * sum(map(len, self.orders))))

    def tail_shares(self) -> Floats:
        """Each moment's value for identical series, taken as 1 for Spearman's: a tail holds a whole number of rows."""
        n = self.n_rows
        levels = self.levels
        below = np.floor(levels * (n + 1) + 1e-9)
        shares = np.where(levels <= 0.5, below / levels, (n - below) / (1 - levels)) / n
        return np.tile(np.append(1, shares), len(self.orders))
