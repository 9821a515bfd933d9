"""Drawing normal scores from any model of dependence, with some series held in a range of their distribution.

Rows are drawn until enough of them have those series in range. Where a model allows it, the other series are drawn for
the accepted rows alone.
"""

import functools
import itertools
import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from scipy import special

from .. import _parallel
from .._types import Floats, Ints, Seed
from ..copulas import Copula, CopulaFit, student
from ..copulas.base import positions_by_name
from ..copulas.elliptical import EllipticalCopula
from ..copulas.numerics import LARGEST, SMALLEST
from ..empirical import EmpiricalCopula

SeriesDraws = Callable[[Ints, Ints], Floats]
"""Takes rows and series of a batch whose common factors are drawn, and returns their normal scores.

Each series is asked for once at most.
"""

_VALUES_PER_BATCH = 1_000_000
_FACTORS = 3  # what a row's common factors cost, in series
MAX_VALUES = 2_000_000_000
_GRID = np.linspace(-8.25, 8.25, 1057)


@runtime_checkable
class Sampler(Protocol):
    """A model that draws rows with uniform margins, as static and dynamic copulas do."""

    @property
    def dim(self) -> int: ...

    @property
    def columns(self) -> tuple[Hashable, ...]: ...

    def sample(self, n: int, *, rng: Seed = None) -> Floats: ...


@runtime_checkable
class MovingSampler(Sampler, Protocol):
    """A sampler whose dependence on each day follows from the days before."""

    def _next_copula(self) -> Copula:
        """The copula of the first day."""

    def _later_days(self, first: Floats, generator: np.random.Generator) -> Iterator[Floats]:
        """Yield the normal scores of each day that follows the scores `first`, with a row for each scenario."""


@runtime_checkable
class FactorSampler(Protocol):
    """A model whose series are independent given some factors, so that they can be drawn one by one."""

    @property
    def columns(self) -> tuple[Hashable, ...]: ...

    def _given_factors(self, n: int, generator: np.random.Generator) -> SeriesDraws: ...


@runtime_checkable
class Vine(Protocol):
    """What is used of pyvinecopulib's `Vinecop`. Its own `sample` takes no NumPy generator."""

    @property
    def dim(self) -> int: ...

    def inverse_rosenblatt(self, u: Floats) -> Floats: ...


@dataclass(frozen=True)
class _VineSampler:
    vine: Vine
    dim: int
    columns: tuple[Hashable, ...]

    def sample(self, n: int, *, rng: Seed = None) -> Floats:
        return self.vine.inverse_rosenblatt(np.random.default_rng(rng).random((self.dim, n)).T)


def _sampler(dependence: Any) -> Sampler | FactorSampler:
    model = getattr(dependence, "model", None)  # the choice of a comparison of families
    model = model if isinstance(model, CopulaFit | FactorSampler) else dependence
    if isinstance(model, CopulaFit):
        return model.copula
    if isinstance(model, Sampler | FactorSampler):
        return model
    if isinstance(model, Vine):
        return _VineSampler(model, model.dim, tuple(range(model.dim)))
    raise TypeError(
        "`dependence` must be a copula such as NormalCopula(0.5), or a fitted copula, vine or factor model, "
        f"not {type(model).__name__}."
    )


def to_scores(uniforms: Floats) -> Floats:
    return np.asarray(special.ndtri(uniforms.clip(SMALLEST, LARGEST)))


class Tabulated:
    """A smooth function for each column, interpolated between its values on a grid of normal scores."""

    SCORES = _GRID

    def __init__(self, values: Floats) -> None:
        """`values` has a row for each column, with an entry for each of `SCORES`."""
        self._values = values.ravel()
        self._slopes = np.diff(self._values, append=0)
        self._offsets = np.arange(len(values)) * len(_GRID)

    def __call__(self, scores: Floats) -> Floats:
        places = ((scores - _GRID[0]) / (_GRID[1] - _GRID[0])).clip(0, len(_GRID) - 1 - 1e-9)
        cells = places.astype(np.intp)
        places -= cells
        cells += self._offsets
        return np.asarray(self._values.take(cells) + places * self._slopes.take(cells))


@dataclass(frozen=True)
class Dependence:
    """A model of dependence. `positions` has, for each series of the data, its place in the model."""

    model: Sampler | FactorSampler
    positions: Ints

    @classmethod
    def of(cls, dependence: Any, columns: tuple[Hashable, ...]) -> "Dependence":
        """Check a user's model against the data's columns, which are matched by name if both have names."""
        model = _sampler(dependence)
        names = tuple(model.columns)
        if len(names) != len(columns):
            raise ValueError(f"`dependence` joins {len(names)} series, but the margins have {len(columns)}.")
        is_fit = not isinstance(dependence, Copula | EmpiricalCopula)  # a bare copula may serve for other series
        are_named = tuple(range(len(names))) not in (names, columns)
        if is_fit and are_named and (lacking := [name for name in columns if name not in names]):
            raise ValueError(f"`dependence` has no series called {lacking[0]!r}. Fit it to the margins' `residuals`.")
        return cls(model, positions_by_name(names, columns, "dependence"))

    def days(
        self, n: int, horizon: int, ranges: dict[int, tuple[float, float]], rng: np.random.Generator
    ) -> Iterator[tuple[int, Iterator[Floats]]]:
        """Yield `n` scenarios in batches: the size of each, and its scores day by day. `ranges` holds on the first day."""
        for first in self.scores(n, ranges, rng):
            if isinstance(self.model, MovingSampler):  # it keeps all earlier days of a batch
                for rows in _parallel.chunks(len(first), _VALUES_PER_BATCH / first.shape[1] / horizon):
                    later = self.model._later_days(first[rows][:, np.argsort(self.positions)], rng)
                    yield len(first[rows]), _in_turn(first[rows], (day[:, self.positions] for day in later), horizon)
            else:
                later = (np.concatenate(list(self.scores(size, {}, rng))) for size in itertools.repeat(len(first)))
                yield len(first), _in_turn(first, later, horizon)

    def scores(self, n: int, ranges: dict[int, tuple[float, float]], rng: np.random.Generator) -> Iterator[Floats]:
        """Yield `n` rows in batches. `ranges` holds some series between two quantiles of their distribution."""
        d = len(self.positions)
        held = np.array(list(ranges), dtype=np.int64)
        free = np.setdiff1d(np.arange(d), held)
        low, high = special.ndtri(np.reshape(list(ranges.values()), (-1, 2))).T
        start, width = self._batches(self.positions[held], self.positions[free])
        rate = min((high - low for low, high in ranges.values()), default=1.0)  # of acceptance, at best
        tried = found = 0
        while found < n:
            if ranges and (n - found) / rate * width > MAX_VALUES:
                raise ValueError(
                    f"The stress in `given` has a chance of {rate:.2g} at most, so {n:,} scenarios would take too many "
                    "draws. Ask for fewer scenarios, a milder stress, or stress in fewer series."
                )
            size = math.ceil(min(_VALUES_PER_BATCH / max(width, d * rate), (n - found) / rate))
            draw = start(size, rng)
            rows = np.arange(size)
            first = draw(rows, self.positions[held]) if ranges else np.empty((size, 0))
            rows = rows[((first >= low) & (first <= high)).all(axis=1)]
            tried += size
            rate = min(rate, (found + len(rows) + 3) / tried * 1.1)
            if len(rows := rows[: n - found]):
                batch = np.empty((len(rows), d))
                batch[:, held] = first[rows]
                if len(free):
                    batch[:, free] = draw(rows, self.positions[free])
                found += len(rows)
                yield batch

    def _batches(self, held: Ints, free: Ints) -> tuple[Callable[[int, np.random.Generator], SeriesDraws], int]:
        """Return what starts a batch, and the number of values that a rejected row costs."""
        if len(self.positions) == 1:
            return _one_series, 1
        model = self.model._next_copula() if isinstance(self.model, MovingSampler) else self.model
        if isinstance(model, EllipticalCopula):
            return _Elliptical(model, np.concatenate([held, free])), _FACTORS + len(held)
        if isinstance(model, FactorSampler):
            return model._given_factors, _FACTORS + len(held)
        return functools.partial(_whole_rows, model), model.dim


def _in_turn(first: Floats, later: Iterator[Floats], horizon: int) -> Iterator[Floats]:
    return itertools.chain([first], itertools.islice(later, horizon - 1))


def _one_series(n: int, generator: np.random.Generator) -> SeriesDraws:
    return lambda rows, series: generator.standard_normal((len(rows), 1))


def _whole_rows(copula: Sampler, n: int, generator: np.random.Generator) -> SeriesDraws:
    uniforms = copula.sample(n, rng=generator)
    return lambda rows, series: to_scores(uniforms[np.ix_(rows, series)])


class _Elliptical:
    """A normal or t copula whose series are asked for in a known `order`, each given those before it."""

    def __init__(self, copula: EllipticalCopula, order: Ints) -> None:
        self._root = np.linalg.cholesky(copula._matrix[np.ix_(order, order)])
        self._df = copula._df

    def __call__(self, n: int, generator: np.random.Generator) -> SeriesDraws:
        is_normal = self._df == math.inf
        scales = np.ones(n) if is_normal else np.sqrt(generator.chisquare(self._df, n) / self._df)
        earlier = np.empty((n, 0))

        def scores(rows: Ints, series: Ints) -> Floats:
            nonlocal earlier
            known = earlier.shape[1]
            earlier = np.hstack([earlier[rows], generator.standard_normal((len(rows), len(series)))])
            x = earlier @ self._root[known : known + len(series), : known + len(series)].T
            return x if is_normal else scores_of_t(self._df, x / scales[rows, None].clip(1e-150))

        return scores


def scores_of_t(df: float, x: Floats) -> Floats:
    """Normal scores of t values, by a table where it is dense enough and else by the distribution function."""
    if df == math.inf:
        return x
    stretched = np.arcsinh(x) * (_GRID[-1] / 4)
    scores = _t_table(df)(stretched.reshape(-1, 1)).reshape(x.shape)
    far = abs(stretched) >= _GRID[-1]
    scores[far] = _exact_scores(df, x[far])
    return scores


@functools.lru_cache(maxsize=4)
def _t_table(df: float) -> Tabulated:
    return Tabulated(_exact_scores(df, np.sinh(_GRID * (4 / _GRID[-1])))[None])


def _exact_scores(df: float, x: Floats) -> Floats:
    return np.copysign(to_scores(student.distribution(df, -abs(x))), x)
