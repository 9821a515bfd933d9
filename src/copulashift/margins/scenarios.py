"""Simulating returns from fitted AR-GARCH models, whose errors a model of dependence joins."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .. import _options, _parallel
from .._table import Table
from .._types import Floats
from ..copulas import student
from .draws import Dependence, Tabulated, to_scores
from .garch.recursion import Recursion

MAX_VALUES = 500_000_000


@dataclass(frozen=True)
class Shocks:
    """The joint distribution of a day's standardised errors. `stress` holds some series between two quantiles."""

    dependence: Dependence
    quantiles: Tabulated
    stress: dict[int, tuple[float, float]]


def simulate_returns(
    state: Recursion,
    shocks: Shocks,
    n: int,
    horizon: int,
    regressors: Floats | None,
    paths: bool,
    rng: np.random.Generator,
) -> Floats:
    """Scenarios by series, summed over the days; with `paths`, scenarios by days by series."""
    d = len(state.variance)
    shape = (n, horizon, d) if paths else (n, d)
    if math.prod(shape) > MAX_VALUES:
        raise ValueError(
            f"The scenarios would hold {math.prod(shape):,} values, past the limit of {MAX_VALUES:,}. "
            "Draw them in several calls, each with a smaller `n` and its own seed."
        )
    constants = state.constant + (np.zeros((horizon, 1)) if regressors is None else regressors @ state.slopes)
    returns = np.zeros(shape)
    done = 0
    with _parallel.serial_blas, _parallel.progress(100, "Simulating") as advance:
        for size, scores in shocks.dependence.days(n, horizon, shocks.stress, rng):
            rows = slice(done, done + size)
            for day, today in enumerate(state.simulate(map(shocks.quantiles, scores), constants)):
                returns[(rows, day) if paths else rows] += today
            for _ in range(100 * done // n, 100 * rows.stop // n):
                advance()
            done = rows.stop
    return returns


def as_scenarios(values: Floats, table: Table) -> Any:
    """Label simulated returns like the data."""
    if table.index is None:
        return values
    index: pd.Index[Any] = pd.RangeIndex(len(values), name="scenario")
    if values.ndim == 3:
        index = pd.MultiIndex.from_product([index, range(1, values.shape[1] + 1)], names=["scenario", "day"])
    return pd.DataFrame(values.reshape(len(index), -1), index, list(table.columns), copy=False)


def white_noise(d: int) -> Recursion:
    """Series that are their errors."""
    zeros = np.zeros(d)
    ones = np.ones(d)
    none = np.empty((0, d))
    return Recursion(zeros, none, none, omega=ones, alpha=zeros, gamma=zeros, beta=zeros, recent=none, variance=ones)


def stress_ranges(given: Mapping[Any, Any] | None, columns: tuple[Hashable, ...]) -> dict[int, tuple[float, float]]:
    """Check the user's `given`, and return a pair of probabilities by the position of each series."""
    if not isinstance(given, Mapping | pd.Series | None):
        raise TypeError(f"`given` must map series to probabilities, as in {{{columns[0]!r}: 0.01}}, not {given!r}.")
    ranges = {}
    for name, value in () if given is None else given.items():
        if name not in columns:
            raise ValueError(f"`given` names {name!r}, but the series are {list(columns)}.")
        ends = tuple(value) if isinstance(value, tuple | list) and len(value) == 2 else (0, value)
        low, high = (_options.real(end, f"given[{name!r}]", 0, 1, closed=True) for end in ends)
        if low >= high:
            raise ValueError(
                f"`given[{name!r}]` is {value!r}, which leaves no room. For the worst 1% of days, give 0.01."
            )
        ranges[columns.index(name)] = low, high
    return ranges


def fitted_laws(params: pd.DataFrame) -> Tabulated:
    """The quantiles of each row's normal, t or skewed t errors."""
    shapes = params.reindex(columns=["nu", "skew"]).fillna({"nu": math.inf, "skew": 0.0})
    return Tabulated(np.array([skew_t_quantiles(nu, skew, Tabulated.SCORES) for nu, skew in shapes.to_numpy()]))


def empirical_laws(residuals: Iterable[Floats]) -> Tabulated:
    """The quantiles of a sample for each series."""
    samples = [np.sort(sample) for sample in residuals]
    places = {n: to_scores((np.arange(n) + 0.5) / n) for n in set(map(len, samples))}
    return Tabulated(np.array([np.interp(Tabulated.SCORES, places[len(sample)], sample) for sample in samples]))


def skew_t_quantiles(nu: float, skew: float, scores: Floats) -> Floats:
    """Hansen's skewed t with mean 0 and variance 1, at the probabilities whose normal quantiles are `scores`."""
    if nu == math.inf:
        return scores
    is_left = special.ndtr(scores) < (1 - skew) / 2
    side = np.where(is_left, 1 - skew, 1 + skew)
    sign = np.where(is_left, 1, -1)
    t = sign * student.from_normal_scores(nu, special.ndtri(special.ndtr(sign * scores) / side))
    mean, deviation = student.hansen_moments(nu, skew)
    return np.asarray((side * math.sqrt(1 - 2 / nu) * t - mean) / deviation)
