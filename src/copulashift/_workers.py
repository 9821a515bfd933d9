"""Independent tasks on joblib's processes, or on a Dask cluster. Where they run changes no result."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from . import _options, _parallel

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_IN_FLIGHT = 1000  # tasks handed to a cluster at a time, each with its data


def map_tasks(
    work: Callable[[Item], Answer],
    items: Iterable[Item],
    n_jobs: int | None = None,
    client: Any = None,
    lost: Callable[[Exception], Answer] | None = None,
) -> Iterator[Answer]:
    """Yield ``work(item)`` in order. Beside other workers, a task keeps to one thread.

    A cluster runs the tasks of a dead worker again. A task that keeps killing its workers yields `lost` of the error.
    """
    if client is not None:
        if n_jobs is not None:
            raise ValueError("Give `n_jobs` or `client`, not both: a cluster has its own number of workers.")
        if not hasattr(client, "submit"):
            raise TypeError(f"`client` must be a distributed.Client, not {type(client).__name__}.")
        return _on_cluster(work, iter(items), client, lost)
    import joblib

    if n_jobs is not None and _options.integer(n_jobs, "n_jobs", -1000) == 0:
        raise ValueError("`n_jobs` must not be 0. Give the number of processes, or -1 for one to each processor.")
    call = _with_threads if joblib.effective_n_jobs(n_jobs) == 1 else _on_one_thread
    try:
        pool = joblib.Parallel(n_jobs, return_as="generator")
    except ValueError:  # the multiprocessing backend gives all answers at once, or none
        pool = joblib.Parallel(n_jobs)
    return iter(pool(joblib.delayed(call)(work, item) for item in items))


def _with_threads(work: Callable[[Item], Answer], item: Item) -> Answer:
    with _parallel.serial_blas:
        return work(item)


def _on_one_thread(work: Callable[[Item], Answer], item: Item) -> Answer:
    with _parallel.one_thread():
        return work(item)


def _on_cluster(
    work: Callable[[Item], Answer], items: Iterator[Item], client: Any, lost: Callable[[Exception], Answer] | None
) -> Iterator[Answer]:
    from distributed import KilledWorker

    def submit(count: int) -> list[Any]:
        # Dask searches a task's arguments for its own keys and tasks, but not the inside of a function.
        return [
            client.submit(lambda i=item: _on_one_thread(work, i), pure=False) for item in itertools.islice(items, count)
        ]

    waiting = submit(_IN_FLIGHT)
    try:
        while waiting:
            waiting += submit(1)
            try:
                yield waiting.pop(0).result()
            except KilledWorker as error:
                if lost is None:
                    raise
                yield lost(error)
    finally:
        client.cancel(waiting)
