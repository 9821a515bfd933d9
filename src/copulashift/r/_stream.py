"""R's default random stream: the Mersenne Twister, and the standard variates that it feeds."""

import os
import secrets
import threading

import numpy as np
from numpy.typing import NDArray

from .. import _kernels, _options, _parallel
from .._types import Floats, Ints
from ..copulas import twister

_NORMALS_PER_CHUNK = 1 << 16
_lock = threading.Lock()
_state = np.zeros(625, dtype=np.uint32)  # 624 words, then the position among them
_is_seeded = False


def set_seed(seed: int) -> None:
    """Start the stream that R's ``set.seed(seed)`` starts.

    Until this is called the seed is arbitrary, and every forked process has its own. After it, a forked process
    continues from its parent's position, so give each worker a seed.

    Parameters
    ----------
    seed : int
        Any of R's integers.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.runif(2).round(7).tolist()
    [0.2655087, 0.3721239]
    """
    word = _options.integer(seed, "seed", -(2**31) + 1, 2**31 - 1) % 2**32
    words = [word := (69069 * word + 1) % 2**32 for _ in range(675)]
    restore((np.array([*words[51:], 624], dtype=np.uint32), True))


def position() -> tuple[NDArray[np.uint32], bool]:
    """All that `restore` needs to bring the stream back here."""
    with _lock:
        return _state.copy(), _is_seeded


def restore(saved: tuple[NDArray[np.uint32], bool]) -> None:
    global _is_seeded
    with _lock:
        _state[:], _is_seeded = saved


def uniforms(n: int) -> Floats:
    values = _next_words(n) * 2.0**-32
    return np.maximum(values, 0.5 * 2.328306437080797e-10, out=values)


def normals(n: int) -> Floats:
    words = _next_words(2 * n).reshape(n, 2)
    values = np.empty(n)
    _parallel.run(
        lambda part: _kernels.inverted_normals(words[part], values[part]),
        _parallel.chunks(n, _NORMALS_PER_CHUNK),
    )
    return values


def discard_normals(n: int) -> None:
    """Move the stream past `n` normals."""
    for part in _parallel.chunks(n, _NORMALS_PER_CHUNK):
        _next_words(2 * (part.stop - part.start))


def variates(law: str, n: int, first: Floats | float = 0.0, second: Floats | float = 0.0, third: float = 0.0) -> Floats:
    """Draw from one of `twister.LAWS`."""
    with _lock:
        return twister.variates(_state, law, n, first, second, third)


def weighted_indices(p: Floats, size: int, replace: bool) -> Ints:
    """`indices` with the probabilities `p`."""
    found = np.empty(size, dtype=np.int64)
    with _lock:
        _kernels.r_weighted_indices(_state, p, replace, found)
    return found


def indices(n: int, size: int, replace: bool) -> Ints:
    """R's ``sample.int``, counted from 0."""
    if not replace and n > 1e7 and size <= n / 2:  # R then skips repeats, and keeps no list
        found = np.empty(0, dtype=np.int64)
        while len(found) < size:
            found = np.append(found, indices(n, size - len(found), True))
            found = found[np.sort(np.unique(found, return_index=True)[1])]
        return found
    found = np.empty(size, dtype=np.int64)
    if size:
        with _lock:
            _kernels.r_indices(_state, n, replace, found)
    return found


def shuffles(count: int, n: int) -> Floats:
    """Rows that order 1 to n as copula's tests of independence do."""
    orders = np.empty((count, n))
    with _lock:
        _kernels.r_shuffles(_state, orders)
    return orders


def _next_words(count: int) -> NDArray[np.uint32]:
    words = np.empty(count, dtype=np.uint32)
    with _lock:
        _kernels.twister_words(_state, words)
    return words


def _start_anywhere() -> None:
    _state[:624], _state[624] = np.frombuffer(secrets.token_bytes(4 * 624), dtype=np.uint32), 624


def _after_fork() -> None:
    if not _is_seeded:
        _start_anywhere()
    _lock.release()


_start_anywhere()
if hasattr(os, "register_at_fork"):  # the lock is held across a fork, lest a child inherit it from a thread it lacks
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_after_fork)
