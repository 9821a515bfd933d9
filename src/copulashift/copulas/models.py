"""Families with unknown parameters: how a vector of numbers becomes a copula, and the likelihood of that vector."""

import functools
import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy import special

from .._types import Floats, Ints
from . import student
from .base import Copula
from .clayton import ClaytonCopula, GeneralizedClaytonCopula
from .elliptical import EllipticalCopula, NormalCopula, StudentCopula
from .frank import FrankCopula
from .gumbel import GumbelCopula
from .independence import IndependenceCopula
from .ranges import CORRELATION, DEGREES_OF_FREEDOM, DF_RANGE, POSITIVE, RANGES, Range, reach
from .structures import Structure

ARCHIMEDEAN: dict[str, Any] = {"clayton": ClaytonCopula, "gumbel": GumbelCopula, "frank": FrankCopula}
NEAR_ONE = 1 - 1e-7


class Model:
    """The base class has no parameter: it is the independence copula.

    An optimiser moves free coordinates within `bounds`; `natural` turns them into the parameters. `ranges` has each
    parameter's range on its own, for models that hold some of them or join them to others.
    """

    is_rugged = False  # whether the likelihood may have several peaks, or cliffs within the bounds
    advice = "The dependence is either nearly perfect, or of a sign that the family lacks."  # for a fit on the boundary

    def __init__(self, dim: int) -> None:
        self.dim = dim
        self.bounds: list[tuple[float, float]] = []
        self.ranges: list[Range] = []

    def names(self, columns: Sequence[Hashable]) -> list[str]:
        return []

    def copula(self, params: Floats) -> Copula:
        return IndependenceCopula(self.dim)

    def natural(self, free: Floats) -> Floats:
        return free

    def free(self, params: Floats) -> Floats:
        return params

    def start(self, u: Floats) -> Floats:
        """Free coordinates from which to search."""
        return np.mean(self.bounds, axis=-1) if self.bounds else np.empty(0)

    def guesses(self, u: Floats) -> list[Floats]:
        """Parameters from which to search a rugged likelihood."""
        return [self.natural(self.start(u))]

    def room(self, params: Floats, k: int) -> tuple[float, float]:
        """The limits that the other parameters put on parameter k. Those still unknown are NaN."""
        return -math.inf, math.inf

    def is_on_boundary(self, params: Floats) -> bool:
        return any(
            np.isclose(x, ends, 1e-6, 1e-6).any() for x, ends in zip(self.free(params), self.bounds, strict=True)
        )

    def steps(self, params: Floats) -> Floats:
        """The sizes of finite differences in the parameters."""
        return 1e-4 * np.maximum(np.abs(params), 0.1)

    def neighbours(self, params: Floats, position: int, step: float) -> tuple[Floats, Floats]:
        """The ends of a central difference, or of a one-sided one at an end of the parameter's range."""
        move = step * (np.arange(len(params)) == position)
        if not self.allows(params - move):
            return params, params + move
        return params - move, params + move if self.allows(params + move) else params

    def allows(self, params: Floats) -> bool:
        try:
            self.copula(params)
        except ValueError:
            return False
        return True

    @property
    def groups(self) -> Ints:
        """For each pair of columns, the parameter that its rank correlation estimates, or -1."""
        return np.full(self.dim * (self.dim - 1) // 2, -1)

    def check_inversion(self, measure: str) -> None:
        """Raise an error unless the pairs' "tau" or "rho" give all the parameters, except perhaps the last."""
        if self.groups.max() + 1 < len(self.bounds):
            raise ValueError("One rank correlation cannot give this family's several parameters. Use method='mpl'.")

    def invert(self, measure: str, value: float) -> float:
        """The parameter at which a pair has this "tau" or "rho", or the nearest in its range."""
        raise NotImplementedError

    def repaired(self, params: Floats) -> Floats:
        """Parameters that were estimated one by one, made to fit together."""
        return params

    def likelihood(self, u: Floats, ranks: Floats | None = None) -> "Likelihood":
        """`ranks`, if `u` was made from them, may save time."""
        return Likelihood(self, u)


class Likelihood:
    """The log-density of each row of `u`, which lies inside the cube, as a function of the parameters."""

    def __init__(self, model: Model, u: Floats) -> None:
        self.model, self.u = model, u

    def values(self, params: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            return self.model.copula(params)._logpdf(self.u)

    def total(self, params: Floats) -> float:
        return float(self.values(params).sum())

    def scores(self, params: Floats) -> Floats:
        """The derivatives in the parameters, a row for each row."""
        return np.array([self._difference(params, k) for k in range(len(params))]).reshape(-1, len(self.u)).T

    def gradient(self, params: Floats) -> Floats:
        return self.scores(params).sum(axis=0)

    def free_gradient(self, free: Floats) -> Floats:
        """The gradient in the free coordinates."""
        steps = 1e-7 * np.eye(len(free))
        natural = self.model.natural
        return np.array([natural(free + h) - natural(free - h) for h in steps]) @ self.gradient(natural(free)) / 2e-7

    def _difference(self, params: Floats, position: int) -> Floats:
        low, high = self.model.neighbours(params, position, self.model.steps(params)[position])
        with np.errstate(invalid="ignore"):  # rows outside the support
            return (self.values(high) - self.values(low)) / (high - low)[position]


class OneParameterModel(Model):
    """A family of `RANGES`."""

    def __init__(self, family: str, dim: int, flip: Any = False) -> None:
        super().__init__(dim)
        self.family = family
        self.flip = flip
        self.range = RANGES[family]
        self.bounds = [(self.range.low if dim == 2 else 0.0, self.range.high)]
        self.ranges = [self.range._replace(low=self.bounds[0][0])]
        if self.range.high == 1:
            self.advice = "The dependence is either too strong for this family, or of a sign that it lacks."

    def names(self, columns: Sequence[Hashable]) -> list[str]:
        return ["theta"]

    def copula(self, params: Floats) -> Copula:
        return self.range.kind(params[0], dim=self.dim, flip=self.flip)

    def natural(self, free: Floats) -> Floats:
        return self.range.natural(free)

    def free(self, params: Floats) -> Floats:
        return self.range.free(params)

    def guesses(self, u: Floats) -> list[Floats]:
        """The free coordinate resembles Kendall's tau, and so does this function of the correlation."""
        tau = np.arcsin(np.asarray(np.corrcoef(u.T))[np.triu_indices(self.dim, 1)].mean()) * 2 / np.pi
        return [self.natural(np.clip([tau], 0.9 * self.bounds[0][0] + 0.1, 0.9))]

    def steps(self, params: Floats) -> Floats:
        return 1e-4 * params if self.family == "plackett" else super().steps(params)

    @property
    def groups(self) -> Ints:
        return super().groups + 1

    def invert(self, measure: str, value: float) -> float:
        ends = self.natural(np.array(self.bounds[0]))
        low, high = reach(self.family, measure)
        value = min(max(value, low if self.dim == 2 else 0, -NEAR_ONE), high, NEAR_ONE)
        return float(np.clip(getattr(self.range.kind, f"from_{measure}")(value).theta, *ends))


class GeneralizedClaytonModel(Model):
    """The free coordinates are log(gamma0) and gamma1 / (gamma0 + gamma1)."""

    advice = "Try the Clayton copula, or the columns in the other order."

    def __init__(self) -> None:
        super().__init__(2)
        self.bounds = [(-6.0, 6.0), (0.0, 0.999)]
        self.ranges = [POSITIVE, POSITIVE._replace(low=0.0)]

    def names(self, columns: Sequence[Hashable]) -> list[str]:
        return ["gamma0", "gamma1"]

    def copula(self, params: Floats) -> Copula:
        return GeneralizedClaytonCopula(*params)

    def natural(self, free: Floats) -> Floats:
        return np.exp(free[0]) * np.array([1, free[1] / (1 - free[1])])

    def free(self, params: Floats) -> Floats:
        return np.array([np.log(params[0]), params[1] / params.sum()])

    def steps(self, params: Floats) -> Floats:
        return 1e-4 * np.array([params[0], params.sum()])


class EllipticalModel(Model):
    """The correlations of `structure`, then the degrees of freedom if `df` is None. An infinite `df` is the normal."""

    def __init__(self, structure: Structure, df: float | None = math.inf) -> None:
        super().__init__(structure.dim)
        self.structure = structure
        self.df = df
        self.size = structure.size
        self.bounds = structure.bounds + ([(1 / DF_RANGE[1], 1 / DF_RANGE[0])] if df is None else [])
        self.ranges = [CORRELATION] * self.size + ([DEGREES_OF_FREEDOM] if df is None else [])
        if df != math.inf:
            self.advice = (
                "If df is at its limit of 1,000, fit the normal copula; otherwise look for a redundant series."
            )

    def names(self, columns: Sequence[Hashable]) -> list[str]:
        return self.structure.names(columns) + (["df"] if self.df is None else [])

    def copula(self, params: Floats) -> EllipticalCopula:
        pairs = self.structure.pairs(params[: self.size])
        corr = pairs[0] if self.size == 1 and np.ptp(pairs) == 0 else self.structure.matrix(params[: self.size])
        if self.df == math.inf:
            return NormalCopula(corr, dim=self.dim)
        return StudentCopula(corr, self.df or params[-1], dim=self.dim)

    def natural(self, free: Floats) -> Floats:
        return np.append(self.structure.natural(free[: self.size]), 1 / free[self.size :])

    def free(self, params: Floats) -> Floats:
        return np.append(self.structure.free(params[: self.size]), 1 / params[self.size :])

    def start(self, u: Floats) -> Floats:
        correlations = np.asarray(np.corrcoef(special.ndtri(u).T))
        pairs = correlations[self.structure.first, self.structure.second]
        groups = self.groups
        means = np.bincount(groups + 1, pairs)[1:] / np.bincount(groups + 1)[1:]
        return self.free(np.append(0.99 * self.structure.repaired(0.999 * means), [8.0] * (self.df is None)))

    def guesses(self, u: Floats) -> list[Floats]:
        """Correlations that are held may not fit together with the data's others, so 0 is tried too."""
        (first,) = super().guesses(u)
        return [first, np.append(np.zeros(self.size), first[self.size :])]

    def is_on_boundary(self, params: Floats) -> bool:
        return super().is_on_boundary(params) or self._least_eigenvalue(params) < 1e-6

    def steps(self, params: Floats) -> Floats:
        return np.append(np.full(self.size, 1e-4 * self._least_eigenvalue(params)), 1e-3 * params[self.size :])

    def _least_eigenvalue(self, params: Floats) -> float:
        return float(np.linalg.eigvalsh(self.structure.matrix(params[: self.size]))[0])

    @property
    def groups(self) -> Ints:
        return self.structure.groups

    def check_inversion(self, measure: str) -> None:
        if self.df is None and measure == "rho":
            raise ValueError(
                "Spearman's rho of a t copula depends on its degrees of freedom. Give `df`, or use 'itau'."
            )

    def invert(self, measure: str, value: float) -> float:
        value = min(max(value, -NEAR_ONE), NEAR_ONE)
        if measure == "tau" or self.df == math.inf:
            return float(getattr(NormalCopula, f"from_{measure}")(value).corr)
        assert self.df is not None
        return float(StudentCopula.from_rho(value, df=self.df).corr)

    def repaired(self, params: Floats) -> Floats:
        return self.structure.repaired(params)

    def likelihood(self, u: Floats, ranks: Floats | None = None) -> Likelihood:
        return EllipticalLikelihood(self, u, ranks)


class EllipticalLikelihood(Likelihood):
    """With P the inverse correlation matrix, x the quantiles and y = P x, the derivative in the correlation of the
    pair (a, b) is w y_a y_b - P_ab, where w = (df + dim) / (df + x'y), or 1 for the normal copula."""

    model: EllipticalModel

    def __init__(self, model: EllipticalModel, u: Floats, ranks: Floats | None) -> None:
        super().__init__(model, u)
        if ranks is None:
            quantiles = functools.partial(student.from_normal_scores, z=special.ndtri(np.ascontiguousarray(u.T)))
        else:
            quantiles = functools.partial(student.at_ranks, ranks=np.ascontiguousarray(ranks.T))
        self._quantiles = functools.lru_cache(3)(quantiles)

    @functools.cached_property
    def _products(self) -> Floats:
        """All that the normal copula's total depends on."""
        return self._quantiles(math.inf) @ self._quantiles(math.inf).T

    def total(self, params: Floats) -> float:
        if self.model.df != math.inf:
            return super().total(params)
        copula = self.model.copula(params)
        forms = np.trace(self._products) - np.vdot(copula._whitener @ self._products, copula._whitener)
        return float(forms / 2 - len(self.u) * copula._log_root)

    def values(self, params: Floats) -> Floats:
        copula = self.model.copula(params)
        return copula._at_quantiles(self._quantiles(copula._df))

    def scores(self, params: Floats) -> Floats:
        structure = self.model.structure
        precision, y, weighted = self._pieces(params)
        scores = structure.collect_products(params, y, weighted) - structure.collect(params, precision)
        return np.column_stack([scores, self._difference(params, len(params) - 1)]) if self.model.df is None else scores

    def gradient(self, params: Floats) -> Floats:
        precision, y, weighted = self._pieces(params)
        gradient = self.model.structure.collect(params, y.T @ weighted - len(y) * precision)
        return np.append(gradient, [self._difference(params, k).sum() for k in range(self.model.size, len(params))])

    def free_gradient(self, free: Floats) -> Floats:
        gradient = self.gradient(self.model.natural(free))
        size = self.model.size
        correlations = self.model.structure.pull_back(free[:size], gradient[:size])
        return np.append(correlations, -gradient[size:] / free[size:] ** 2)

    def _pieces(self, params: Floats) -> tuple[Floats, Floats, Floats]:
        copula = self.model.copula(params)
        df = copula._df
        precision = copula._whitener.T @ copula._whitener
        x = self._quantiles(df)
        y = precision @ x
        weighted = y if df == math.inf else y * ((df + copula.dim) / (df + np.einsum("ij,ij->j", x, y)))
        return precision, y.T, weighted.T
