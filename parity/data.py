"""The cases' inputs. They come from R's own stream, which no NumPy release can change."""

import numpy as np
from scipy import signal

from copulashift import r
from copulashift._types import Floats
from copulashift.cli.demo import index_returns


def normal(seed: int, n: int, d: int = 0, *, ar: float = 0.0, common: float = 0.0) -> Floats:
    """AR(1) series whose innovations share `common` times the first one; a vector if `d` is 0."""
    r.set_seed(seed)
    noise = r.rnorm(n * max(d, 1)).reshape((n, -1), order="F")
    noise[:, 1:] += common * noise[:, :1]
    series = signal.lfilter([1], [1, -ar], noise, axis=0)
    return series if d else series[:, 0]


def uniform(seed: int, n: int, d: int) -> Floats:
    r.set_seed(seed)
    return r.runif(n * d).reshape((n, d), order="F")


def shifted(x: Floats, start: int, by: float) -> Floats:
    return np.concatenate([x[:start], x[start:] + by])


def replaced(x: Floats, where: list[int], value: float) -> Floats:
    changed = x.copy()
    changed.flat[where] = value
    return changed


def market(start: str, end: str) -> Floats:
    """Daily log-returns of the S&P 500 and the NASDAQ."""
    return index_returns().loc[start:end].to_numpy()
