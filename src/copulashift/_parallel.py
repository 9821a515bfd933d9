"""The thread count, and the one loop that spreads kernel calls over threads.

Work is cut into chunks that depend on its size alone, and results are combined in chunk order, so the
number of threads never changes an answer. A chunk should take well under a second: Ctrl-C is seen between them.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ContextDecorator, contextmanager
from typing import Any, TypeVar

import threadpoolctl

from . import _options

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_requested: int | None = None
_local = threading.local()


def set_num_threads(n_threads: int | None) -> None:
    """Set how many threads the kernels use; ``None`` restores the default of `get_num_threads`."""
    global _requested
    _requested = None if n_threads is None else _options.integer(n_threads, "n_threads", 1)


def get_num_threads() -> int:
    """Return how many threads the kernels use.

    In order of precedence: the value given to `set_num_threads`, ``COPULASHIFT_NUM_THREADS``,
    ``OMP_NUM_THREADS`` (which joblib and Dask set in their workers), and the processors available.
    """
    if _requested is not None:
        return _requested
    for variable in ("COPULASHIFT_NUM_THREADS", "OMP_NUM_THREADS"):
        value = os.environ.get(variable, "").strip()
        if value.isdecimal() and int(value) > 0:
            return int(value)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _SerialBlas(ContextDecorator):
    """Holds BLAS to one thread while any of our work runs, and restores it afterwards.

    Between calls its own threads spin, which took a third of the processors from the kernels.
    """

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._libraries: list[Any] | None = None

    def __enter__(self) -> None:
        with self._lock:
            if self._libraries is None:
                self._libraries = threadpoolctl.ThreadpoolController().select(user_api="blas").lib_controllers
            if self._users == 0:
                self._saved = [(library, library.get_num_threads()) for library in self._libraries]
                for library in self._libraries:
                    library.set_num_threads(1)
            self._users += 1

    def __exit__(self, *details: object) -> None:
        with self._lock:
            self._users -= 1
            for library, count in self._saved if self._users == 0 else []:
                library.set_num_threads(count)


serial_blas = _SerialBlas()


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep the work that this thread starts on this thread, and without a progress bar."""
    before = vars(_local).copy()
    vars(_local).update(working=True, has_bar=True)
    try:
        with serial_blas:
            yield
    finally:
        vars(_local).clear()
        vars(_local).update(before)


def chunks(total: int, size: float) -> list[slice]:
    """Cut ``range(total)`` into slices of `size` items, or of one if `size` is smaller."""
    step = max(1, int(size))
    return [slice(start, min(start + step, total)) for start in range(0, total, step)]


@contextmanager
def progress(total: int, title: str | None) -> Iterator[Callable[[], object]]:
    """Yield a function to call after each of `total` steps. On a terminal, long work then shows a bar."""
    if title is None or getattr(_local, "has_bar", False) or not (sys.stderr and sys.stderr.isatty()):
        yield lambda: None
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    _local.has_bar = True
    try:
        with tqdm(total=total, desc=title, delay=1.0, leave=False, bar_format=layout) as bar:
            yield bar.update
    finally:
        _local.has_bar = False


def run(work: Callable[[Item], Answer], items: Sequence[Item], title: str | None = None) -> list[Answer]:
    """Return ``[work(item) for item in items]``, computed on several threads.

    The calling thread takes part. A call made from inside `work` stays on its own thread.
    """
    if len(items) < 2 or getattr(_local, "working", False):
        return [work(item) for item in items]
    answers: dict[int, Answer] = {}
    failures: list[BaseException] = []
    waiting = iter(range(len(items)))
    lock = threading.Lock()

    def take_turns(advance: Callable[[], object]) -> None:
        try:
            _local.working = True
            while not failures:
                with lock:
                    position = next(waiting, None)
                if position is None:
                    break
                answers[position] = work(items[position])
                advance()
        except BaseException as failure:
            failures.append(failure)
        finally:
            _local.working = False

    with serial_blas, progress(len(items), title) as advance:
        n_helpers = min(get_num_threads(), len(items)) - 1
        helpers = [threading.Thread(target=take_turns, args=(advance,)) for _ in range(n_helpers)]
        try:
            for helper in helpers:
                helper.start()
            take_turns(advance)
        except BaseException as failure:
            failures.append(failure)
        # Even after Ctrl-C the helpers finish their chunks first: they write into the caller's memory.
        for helper in helpers:
            while helper.is_alive():
                try:
                    helper.join()
                except KeyboardInterrupt as failure:
                    failures.append(failure)
    if failures:
        raise failures[0]
    return [answers[position] for position in range(len(items))]
