"""R's sample and arima.sim."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import _options
from .._types import Data, Floats, Ints
from . import _stream
from ._conventions import numbers
from ._variates import count_of, rnorm

_MAX_BURN_IN = 1e8


def sample_int(n: int, size: int | None = None, replace: bool = False, prob: Data = None) -> Ints:
    """Draw from the numbers 1 to `n`, as R's ``sample.int`` does.

    Parameters
    ----------
    n : int
        The largest number.
    size : int, optional
        How many to draw. The default is `n`.
    replace : bool, default False
        Whether a number may be drawn again.
    prob : array_like, optional
        A weight for each. By default they are equal.

    Returns
    -------
    ndarray of shape (size,)
        Subtract 1 to index a Python array.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.sample_int(10, 4).tolist()
    [9, 4, 7, 1]
    """
    n = math.floor(_options.real(n, "n", 0, 4.5e15, closed=True))
    size = n if size is None else count_of(_options.real(size, "size", 0, closed=True))
    if size > n and not (replace and n):
        raise ValueError(f"Cannot take {size:,} of {n:,} values{' without `replace`' if n else ''}.")
    if prob is None:
        return _stream.indices(n, size, bool(replace)) + 1
    weights = numbers(prob, "prob")
    if len(weights) != n or not ((weights >= 0) & (weights < np.inf)).all():
        raise ValueError(f"`prob` must have {n:,} weights, all finite and at least 0.")
    if (positive := int((weights > 0).sum())) < max(1 if replace else size, 1):
        raise ValueError(f"`prob` has {positive:,} positive weights, which is too few to take {size:,} values.")
    total = np.cumsum(weights)[-1]  # added in R's order
    return _stream.weighted_indices(weights / total, size, bool(replace)) + 1


def sample(x: Data, size: int | None = None, replace: bool = False, prob: Data = None) -> Any:
    """Draw elements of a vector, as R's ``sample`` does.

    Parameters
    ----------
    x : array_like or Series
        A matrix is read by column. As in R, a single number of at least 1 stands for 1 to `x`.
    size : int, optional
        How many to draw. The default is the length of `x`.
    replace : bool, default False
        Whether an element may be drawn again.
    prob : array_like, optional
        A weight for each. By default they are equal.

    Returns
    -------
    ndarray or Series of shape (size,)
        A Series keeps its labels.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.sample(["a", "b", "c", "d"], 6, replace=True).tolist()
    ['a', 'd', 'c', 'a', 'b', 'a']
    """
    if isinstance(x, pd.DataFrame):
        raise TypeError("`x` must be a vector. For rows of a DataFrame use x.iloc[sample_int(len(x)) - 1].")
    values = np.ravel(x, order="F")
    if len(values) == 1 and values.dtype.kind in "fiu" and 1 <= values[0] < math.inf:
        return sample_int(values[0], size, replace, prob)
    chosen = sample_int(len(values), size, replace, prob) - 1
    return x.iloc[chosen] if isinstance(x, pd.Series) else values[chosen]


def arima_sim(
    model: Mapping[str, Any],
    n: int,
    rand_gen: Callable[..., Data] = rnorm,
    innov: Data = None,
    n_start: int | None = None,
    start_innov: Data = None,
    **options: Any,
) -> Floats:
    """Simulate an ARIMA series as R's ``arima.sim`` does.

    Parameters
    ----------
    model : dict
        The coefficients "ar" and "ma", and perhaps the "order" (p, d, q). With d differences there are n + d values.
    n : int
        The length of the series.
    rand_gen : function, default rnorm
        ``rand_gen(count, **options)`` draws the innovations of the burn-in, and then the others.
    innov, start_innov : array_like or function without arguments, optional
        The innovations, and those of the burn-in. R evaluates ``innov = rt(n, 5)`` only after it has drawn the burn-in,
        so port it as ``innov=lambda: rt(n, 5)``.
    n_start : int, optional
        The length of the burn-in. The default grows with the memory of the autoregression.
    **options
        Passed to `rand_gen`, such as ``sd=2``.

    Returns
    -------
    ndarray
        The series, without its burn-in.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.arima_sim({"ar": 0.5}, 3).round(4).tolist()
    [1.6142, 1.197, -0.0228]
    """
    from scipy import signal

    ar, ma, differences = _arima_terms(model)
    n = count_of(_options.real(n, "n", 1, closed=True))
    least = len(ar) + len(ma)
    reach = np.abs(np.roots([1, *-ar])).max(initial=0)  # the inverse of the least root of the polynomial
    if reach >= 1:
        raise ValueError("The 'ar' part of `model` is not stationary. For a random walk, give an 'order' with d = 1.")
    if n_start is None:
        n_start = least + (math.ceil(-6 / math.log(reach)) if reach else 0)
    n_start = _options.integer(n_start, "n_start", least, _MAX_BURN_IN)

    def innovations(given: Data, count: int, name: str) -> Floats:
        values = numbers(rand_gen(count, **options) if given is None else given() if callable(given) else given, name)
        if len(values) < count:
            raise ValueError(f"`{name}` has {len(values):,} values, but {count:,} are needed.")
        return values[:count]

    x = np.concatenate([innovations(start_innov, n_start, "start_innov"), innovations(innov, n, "innov")])
    if len(ma):
        x = np.append(np.zeros(len(ma)), np.convolve(x, [1, *ma], "valid"))
    x = (signal.lfilter([1], [1, *-ar], x) if len(ar) else x)[n_start:]
    for _ in range(differences):
        x = np.append(0, np.cumsum(x))
    return x


def _arima_terms(model: Mapping[str, Any]) -> tuple[Floats, Floats, int]:
    if not isinstance(model, Mapping) and not (isinstance(model, list) and not model):
        raise TypeError(f"`model` must be a dict such as {{'ar': 0.5}}, not {type(model).__name__}.")
    terms = {key: numbers(value, f"model[{key!r}]") for key, value in dict(model).items() if value is not None}
    if unknown := terms.keys() - {"ar", "ma", "order"}:
        raise ValueError(f"`model` has the entry {unknown.pop()!r}, but takes only 'ar', 'ma' and 'order'.")
    ar, ma = terms.get("ar", np.empty(0)), terms.get("ma", np.empty(0))
    order = terms.get("order", np.array([len(ar), 0, len(ma)]))
    if not np.isfinite(np.append(ar, ma)).all():
        raise ValueError("The coefficients of `model` must be finite.")
    if len(order) != 3 or (order[0], order[2]) != (len(ar), len(ma)):
        raise ValueError(f"The 'order' of `model` must be ({len(ar)}, d, {len(ma)}), to match its 'ar' and 'ma'.")
    return ar, ma, _options.integer(order[1], "d", 0)
