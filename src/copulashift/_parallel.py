"""The thread count, and the one loop that spreads kernel calls over threads.

Work is cut into chunks that depend on its size alone, and results are combined in chunk order, so the
number of threads never changes an answer. A chunk should take well under a second: Ctrl-C is seen between them,
and wherever a longer one calls `look`.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ContextDecorator, contextmanager
from typing import Any, TypeVar

import numpy as np
import threadpoolctl

from . import _options
from ._progress import muted
from ._progress import progress as progress

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_requested: int | None = None
_local = threading.local()

# glibc hands free memory back beyond twice the largest block that was freed so far. Until a large one is, each chunk's
# arrays would be faulted in afresh, which took a fifth of the time of some loops. These pages are never touched.
np.empty(2**20)


def set_num_threads(n_threads: int | None) -> None:
    """Set how many threads the kernels use. The number never changes a result.

    Parameters
    ----------
    n_threads : int or None
        None restores the default, which `get_num_threads` describes.

    Returns
    -------
    None

    Examples
    --------
    >>> cs.set_num_threads(1)
    >>> cs.get_num_threads()
    1
    >>> cs.set_num_threads(None)
    """
    global _requested
    _requested = None if n_threads is None else _options.integer(n_threads, "n_threads", 1)


def get_num_threads() -> int:
    """Return how many threads the kernels use.

    In order of precedence: the value given to `set_num_threads`, ``COPULASHIFT_NUM_THREADS``,
    ``OMP_NUM_THREADS`` (which joblib and Dask set in their workers), and the processors available.

    Returns
    -------
    int

    Examples
    --------
    >>> cs.get_num_threads() >= 1
    True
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

    Between calls its own threads spin, which took a third of the processors from the kernels. A limit is the
    process's, which the last call to end restores, except that with MKL or OpenMP each thread may have its own.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._libraries: list[Any] | None = None
        self._depths: dict[int, int] = {}  # of the calls under way, by thread
        self._saved: dict[int | None, list[tuple[Any, int]]] = {}  # limits by thread, and under None the process's

    def __enter__(self) -> None:
        thread = threading.get_ident()
        with self._lock:
            if self._libraries is None:
                self._libraries = threadpoolctl.ThreadpoolController().select(user_api="blas").lib_controllers
            for library in [] if thread in self._depths else self._libraries:
                is_own = library.internal_api == "mkl" or getattr(library, "threading_layer", None) == "openmp"
                if (is_own or not self._depths) and (count := library.get_num_threads()) not in (None, 1):
                    self._saved.setdefault(thread if is_own else None, []).append((library, count))
                    _limit(library, 1)
            self._depths[thread] = self._depths.get(thread, 0) + 1

    def __exit__(self, *details: object) -> None:
        thread = threading.get_ident()
        with self._lock:
            if depth := self._depths.pop(thread) - 1:
                self._depths[thread] = depth
            else:
                self._restore(thread)

    def _restore(self, thread: int) -> None:
        for library, count in self._saved.pop(thread, []) + ([] if self._depths else self._saved.pop(None, [])):
            if library.get_num_threads() == 1:  # or else the host program has chosen another limit meanwhile
                _limit(library, count)

    def after_fork(self) -> None:
        """The other threads do not exist in the child, so their calls will never end there."""
        thread = threading.get_ident()
        self._lock = threading.Lock()
        self._depths = {key: depth for key, depth in self._depths.items() if key == thread}
        if not self._depths:
            self._restore(thread)


def _limit(library: Any, count: int) -> None:
    """From threadpoolctl 3.8, the thread that sets OpenBLAS's limit owns it, and others are ignored until it lets go."""
    library.set_num_threads(count)
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread()


serial_blas = _SerialBlas()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=serial_blas.after_fork)


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep the work that this thread starts on this thread, and without a progress bar."""
    before = vars(_local).copy()
    vars(_local).update(working=True)
    try:
        with serial_blas, muted():
            yield
    finally:
        vars(_local).clear()
        vars(_local).update(before)


def chunks(total: int, size: float) -> list[slice]:
    """Cut ``range(total)`` into slices of `size` items, or of one if `size` is smaller."""
    step = max(1, int(size))
    return [slice(start, min(start + step, total)) for start in range(0, total, step)]


def look() -> None:
    """Raise if Ctrl-C was pressed, or another thread of this work has failed. For work within a long chunk."""
    if failures := getattr(_local, "failures", None):  # and Python runs its signal handlers on entering a function
        raise RuntimeError("another thread failed") from failures[0]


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
            vars(_local).update(working=True, failures=failures)
            with muted():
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
            vars(_local).update(working=False, failures=None)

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
