"""What the tests' steps cost, in seconds of one 2 GHz processor: to share a progress bar, and to refuse in time."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from .. import _parallel
from .._table import counted
from ..empirical.multipliers import batches_of
from .engines.copula import points_per_plan
from .engines.scores import MAX_EXACT_ROWS

_HOUR = 3600
_NANOSECOND = 1e-9


@contextmanager
def staged(shape: tuple[int, ...], seconds: Sequence[float], remedy: str) -> Iterator[Callable[[], object]]:
    """Show the progress of steps that take these `seconds`, or refuse them if they would take over an hour."""
    threads = _parallel.get_num_threads()
    if (hours := sum(seconds) / threads / _HOUR) > 1:
        raise ValueError(
            f"With these options, {shape[0]:,} rows of {shape[1]:,} series would take about "
            f"{counted(round(hours), 'hour')} on {counted(threads, 'thread')}. {remedy}"
        )
    with _parallel.serial_blas, _parallel.progress(seconds, "Testing") as advance:
        yield advance


def bandwidth(n: int, d: int) -> float:
    """From five columns on, the rows are compared in pairs."""
    return _NANOSECOND * n * (500 * d + (n * (20 + 3 * d) if d > 4 and n <= MAX_EXACT_ROWS else 0))


def copula_path(n: int, d: int, n_points: int) -> float:
    return _NANOSECOND * n * n_points * d * (5 if d <= 3 else 10)


def distribution_path(n: int, d: int, n_points: int) -> float:
    return _NANOSECOND * n * n_points * (0.6 + 0.1 * d)


def sequential_copula(n: int, d: int, count: int) -> float:
    """A plan is made again for each batch of replicates, and keeps each block sorted."""
    planning = batches_of(n, count) * n / points_per_plan(n, d) * n * d * (0.2 * n + 500 * min(d, 30))
    return _NANOSECOND * (planning + n * n * count * (0.25 * d + 0.4))


def nonsequential_process(n: int, d: int, count: int) -> float:
    return process_norms(n, n, count) + _NANOSECOND * n * n * batches_of(n, count) * 4 * d


def process_norms(n: int, n_points: int, count: int) -> float:
    return _NANOSECOND * n * n_points * count * 0.2


def projected(n: int, d: int, count: int, n_points: int, n_blocks: int) -> float:
    return _NANOSECOND * (n * (n_points + 2000) * 0.4 * d + n_blocks * (4 * n_points + 40 * count))


def linear(n: int, count: int) -> float:
    return _NANOSECOND * n * count * 20


def margin_search(n: int) -> float:
    return 0.1 + _NANOSECOND * n * 20_000


def sorted_concordance(n: int, d: int) -> float:
    return d * (d - 1) / 2 * (_NANOSECOND * n * 25 * math.log2(n) + 5e-5)


def dense_concordance(n: int, d: int) -> float:
    return _NANOSECOND * n * n * (6 + 1.5 * d)


def spearman_path(n_cells: float) -> float:
    return _NANOSECOND * n_cells * 0.6


def sequential_pairs(n: int, d: int, count: int) -> float:
    """The sequential bootstraps of Kendall's tau and Spearman's rho."""
    return _NANOSECOND * n * n * (0.07 * count + batches_of(n, count) * 6 * d)
