"""Ranking as npcp does: every block afresh, with ties left where an unstable sort puts them."""

from collections.abc import Sequence

import numpy as np

from ... import _kernels, _parallel
from ..._types import Floats, Int32s
from ...empirical.ranks import column_ranks
from ...empirical.sequential import Sides
from .._conventions import RDefectWarning, warn

_MAX_ORDER_BYTES = 4e9


def ranked_sides(values: Floats, native: str, lags: Sequence[int] = (0,)) -> Sides:
    """`native` names the test that treats ties properly."""
    ranks = column_ranks(values, "min")
    n = len(values)
    n_tied = int((ranks.sum(axis=0) < n * (n + 1) / 2).sum())
    if n_tied == 0:
        return Sides.of(ranks, lags)
    if 4 * n * n * n_tied > _MAX_ORDER_BYTES:
        raise ValueError(
            f"Reproducing npcp's order of ties in {n:,} rows would take over 4 GB. Use copulashift.{native}."
        )
    warn(
        f"The data have ties, which npcp breaks by an unstable sort. copulashift.{native} breaks them at random.",
        RDefectWarning,
    )
    return Sides.of(ranks, lags, _shell_orders)


def _shell_orders(keys: Int32s, backward: bool) -> Int32s:
    n = keys.shape[1]
    orders = np.empty((len(keys), n * (n + 1) // 2), dtype=np.int32)

    def fill(task: tuple[int, slice]) -> None:
        row, sizes = task
        first, end = (size * (size + 1) // 2 for size in (sizes.start, sizes.stop))
        _kernels.shell_orders(keys[row], backward, sizes.start, sizes.stop, orders[row, first:end])

    _parallel.run(fill, [(row, sizes) for row in range(len(keys)) for sizes in _parallel.chunks(n, 256)])
    return orders
