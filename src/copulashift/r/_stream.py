"""R's default random stream: the Mersenne Twister, with normals by inversion."""

import secrets
import threading

import numpy as np
from numpy.typing import NDArray

from .. import _kernels, _options, _parallel
from .._types import Floats

_NORMALS_PER_CHUNK = 1 << 16
_lock = threading.Lock()
_state = np.zeros(625, dtype=np.uint32)  # 624 words, then the position among them


def set_seed(seed: int) -> None:
    """Start the stream that R's ``set.seed(seed)`` starts. Until this is called, the seed is arbitrary."""
    word = _options.integer(seed, "seed", -(2**31) + 1, 2**31 - 1) % 2**32
    words = [word := (69069 * word + 1) % 2**32 for _ in range(675)]
    with _lock:
        _state[:] = [*words[51:], 624]


def runif(n: int, min: float = 0, max: float = 1) -> Floats:
    """Draw R's next `n` uniforms. R fills matrices by column: reshape with ``order="F"``."""
    n, low = _options.integer(n, "n", 0), _options.real(min, "min")
    high = _options.real(max, "max", low, closed=True)
    if low == high:  # R draws nothing
        return np.full(n, low)
    words = _next_words(n)
    return low + (high - low) * np.where(words == 0, 0.5 * 2.328306437080797e-10, words * 2.0**-32)


def rnorm(n: int, mean: float = 0, sd: float = 1) -> Floats:
    """Draw R's next `n` normals. R fills matrices by column: reshape with ``order="F"``."""
    n, mean, sd = (
        _options.integer(n, "n", 0),
        _options.real(mean, "mean"),
        _options.real(sd, "sd", 0, closed=True),
    )
    if sd == 0:  # R draws nothing
        return np.full(n, mean)
    words, normals = _next_words(2 * n).reshape(n, 2), np.empty(n)
    _parallel.run(
        lambda part: _kernels.inverted_normals(words[part], normals[part]),
        _parallel.chunks(n, _NORMALS_PER_CHUNK),
    )
    return normals if (mean, sd) == (0, 1) else mean + sd * normals


def discard_normals(n: int) -> None:
    """Move the stream past `n` normals."""
    for part in _parallel.chunks(n, _NORMALS_PER_CHUNK):
        _next_words(2 * (part.stop - part.start))


def _next_words(count: int) -> NDArray[np.uint32]:
    words = np.empty(count, dtype=np.uint32)
    with _lock:
        _kernels.twister_words(_state, words)
    return words


set_seed(secrets.randbits(31))
