"""The normal and t copulas."""

import dataclasses
import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from .. import _options
from .._types import Data, Floats
from . import student
from .base import Copula, tau_with_rho
from .numerics import LARGEST, softplus
from .orthant import orthant
from .orthant_sampling import orthant_estimate
from .quick_orthant import quick_orthant

MIN_DF = 0.1


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class EllipticalCopula(Copula):
    """The formulas of the t copula, of which the normal one is the limit."""

    corr: Any
    dim: Any = dataclasses.field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if np.ndim(self.corr) == 0:
            self._set(dim=_options.integer(2 if self.dim is None else self.dim, "dim", 2))
            self._set(corr=_options.real(self.corr, "corr", -1 / (self.dim - 1), 1))
        else:
            matrix = _correlation_matrix(self.corr)
            self._named(_labels(self.corr))
            if self.dim not in (None, len(matrix)):
                raise ValueError(f"`dim` is {self.dim}, but `corr` has {len(matrix)} rows. Leave `dim` out.")
            self._set(dim=len(matrix), corr=matrix if len(matrix) > 2 else float(matrix[0, 1]))
        super().__post_init__()

    @property
    def _df(self) -> float:
        return math.inf

    @functools.cached_property
    def _matrix(self) -> Floats:
        """The correlations after the flips, which only change their signs."""
        signs = np.where(self.flip, -1.0, 1.0)
        matrix = self.corr * np.outer(signs, signs)
        np.fill_diagonal(matrix, 1)
        return matrix

    @functools.cached_property
    def _root(self) -> Floats:
        if self.dim == 2:  # 1 - r * r would lose digits near 1
            return np.array([[1, 0], [self._matrix[0, 1], math.sqrt((1 - self.corr) * (1 + self.corr))]])
        return np.asarray(np.linalg.cholesky(self._matrix))

    @functools.cached_property
    def _whitener(self) -> Floats:
        return np.tril(np.linalg.inv(self._root))

    @property
    def _log_root(self) -> float:
        """Half the logarithm of the determinant."""
        return float(np.log(np.diag(self._root)).sum())

    @property
    def _is_exact(self) -> bool:
        return self.dim <= (5 if self._df == math.inf else 3)

    @property
    def _cdf_cost(self) -> float:
        return 30.0 ** (self.dim - 1) if self._is_exact else math.inf

    def _cdf(self, u: Floats) -> Floats:
        u = np.minimum(u, LARGEST)
        x = student.quantile(self._df, u)
        if self._is_exact:
            return orthant(self._df, x, u, np.broadcast_to(self._matrix, (len(u), self.dim, self.dim)))
        return np.array([orthant_estimate(self._df, row, self._matrix) for row in x])

    def _quick_cdf(self, u: Floats) -> Floats:
        return quick_orthant(self._df, u, self._matrix)

    def _margin(self, columns: Sequence[int]) -> Self:
        return self._replaced(corr=self._matrix[np.ix_(columns, columns)], dim=len(columns), flip=False)

    def _logpdf(self, u: Floats) -> Floats:
        return self._at_quantiles(student.quantile(self._df, np.ascontiguousarray(u.T)))

    def _at_quantiles(self, x: Floats) -> Floats:
        """The log-density at the points whose marginal quantiles are the columns of `x`."""
        df = self._df
        z = self._whitener @ x
        level = student.log_constant(df, self.dim) - self.dim * student.log_constant(df, 1) - self._log_root
        form = np.einsum("ij,ij->j", z, z)
        if df == math.inf:
            return (np.einsum("ij,ij->j", x, x) - form) / 2 + level
        return student.log_kernel(df, self.dim, form) - student.log_kernel(df, 1, x * x).sum(axis=0) + level

    def _next_law(self, given: Floats) -> tuple[Floats, Any]:
        """The centre and scale of the next coordinate's quantile."""
        k = given.shape[1]
        z = np.dot(self._whitener[:k, :k], student.quantile(self._df, np.ascontiguousarray(given.T)))
        stretch = 1 if self._df == math.inf else np.sqrt((self._df + np.einsum("ij,ij->j", z, z)) / (self._df + k))
        return np.dot(self._root[k, :k], z), self._root[k, k] * stretch

    def _conditional(self, u: Floats) -> Floats:
        centre, scale = self._next_law(u[:, :-1])
        return student.distribution(self._df + u.shape[1] - 1, (student.quantile(self._df, u[:, -1]) - centre) / scale)

    def _quantile(self, u: Floats) -> Floats:
        centre, scale = self._next_law(u[:, :-1])
        return student.distribution(self._df, centre + scale * student.quantile(self._df + u.shape[1] - 1, u[:, -1]))

    def _sample(self, n: int, generator: np.random.Generator) -> Floats:
        x = generator.standard_normal((n, self.dim)) @ self._root.T
        if self._df < math.inf:
            x /= np.sqrt(generator.chisquare(self._df, (n, 1)) / self._df)
        return student.distribution(self._df, x)

    def _tau(self) -> Any:
        return np.arcsin(self.corr) * (2 / np.pi)


class NormalCopula(EllipticalCopula):
    """The copula of a multivariate normal distribution. It has no tail dependence.

    Parameters
    ----------
    corr : float or array_like of shape (dim, dim)
        The correlation of all pairs, or a positive definite correlation matrix. A DataFrame names the series.
    dim : int, optional
        2, or the size of the matrix.
    flip : bool or sequence of bool, default False
        The coordinates for which 1 - U stands in place of U. True flips all, which gives the survival copula.

    Examples
    --------
    >>> round(cs.NormalCopula(0.5).tau, 4)
    0.3333
    >>> cs.NormalCopula([[1, 0.2, 0.5], [0.2, 1, 0.3], [0.5, 0.3, 1]]).sample(100, rng=1).shape
    (100, 3)
    """

    @classmethod
    def from_tau(cls, tau: Data, *, dim: int | None = None) -> Self:
        """Return the copula with this Kendall's tau, a number or a matrix."""
        return cls(_each(lambda value: math.sin(math.pi / 2 * value), tau, "tau"), dim=dim)

    @classmethod
    def from_rho(cls, rho: Data, *, dim: int | None = None) -> Self:
        """Return the copula with this Spearman's rho, a number or a matrix."""
        return cls(_each(lambda value: 2 * math.sin(math.pi / 6 * value), rho, "rho"), dim=dim)

    def _rho(self) -> Any:
        return np.arcsin(self.corr / 2) * (6 / np.pi)

    def _tails(self) -> tuple[Any, Any, Any]:
        return (0.0 * np.abs(self.corr),) * 3


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class StudentCopula(EllipticalCopula):
    """The copula of a multivariate t distribution, with equal dependence in both tails.

    Parameters
    ----------
    corr : float or array_like of shape (dim, dim)
        The correlation of all pairs, or a positive definite correlation matrix. A DataFrame names the series.
    df : float, default 4
        The degrees of freedom: at least 0.1, and not necessarily whole.
    dim : int, optional
        2, or the size of the matrix.
    flip : bool or sequence of bool, default False
        The coordinates for which 1 - U stands in place of U. True flips all, which gives the survival copula.

    References
    ----------
    .. [1] Demarta and McNeil (2005). The t copula and related copulas. International Statistical Review 73, 111-129.

    Examples
    --------
    >>> round(cs.StudentCopula(0.5, df=4).tail_dependence.lower, 4)
    0.2532
    """

    df: float = 4.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(df=_options.real(self.df, "df", MIN_DF, closed=True))

    @classmethod
    def from_tau(cls, tau: Data, *, df: float = 4.0, dim: int | None = None) -> Self:
        """Return the copula with this Kendall's tau, a number or a matrix."""
        return cls(NormalCopula.from_tau(tau, dim=dim).corr, df, dim=dim)._named(_labels(tau))

    @classmethod
    def from_rho(cls, rho: Data, *, df: float = 4.0, dim: int | None = None) -> Self:
        """Return the copula with this Spearman's rho, a number or a matrix."""
        pair = functools.partial(cls.from_tau, df=df)
        return cls.from_tau(_each(lambda value: tau_with_rho(pair, value), rho, "rho"), df=df, dim=dim)

    @property
    def _df(self) -> float:
        return self.df

    def _rho(self) -> Any:
        shrinkage, weights = _scale_mixture(self.df)
        return _each(lambda value: 6 / np.pi * float(weights @ np.arcsin(value * shrinkage)), self.corr, "corr")

    def _tails(self) -> tuple[Any, Any, Any]:
        with np.errstate(divide="ignore"):
            same, across = (
                2 * student.distribution(self.df + 1, -np.sqrt((self.df + 1) * np.divide(1 - r, 1 + r)))
                for r in (self.corr, -self.corr)
            )
        return same, same, across


@functools.lru_cache(maxsize=1)
def _scale_mixture(df: float) -> tuple[Floats, Floats]:
    """A trapezoid rule for sqrt(G2 / (G1 + G2) * G3 / (G1 + G3)), in the logarithms of G2 / G1 and G3 / G1.

    The G are the chi-square variables of three independent rows. Given them, Spearman's rho is that of a normal law.
    """
    shape = df / 2
    step = 0.6 / max(1, math.sqrt(shape))
    reach = 28 / shape + 11 / math.sqrt(shape)
    logs: Any = step * np.arange(-math.ceil(reach / step), math.ceil(reach / step) + 1)
    a, b = np.triu_indices(len(logs))
    x, y = logs[a], logs[b]
    density = shape * (x + y - 3 * np.logaddexp(softplus(x), y))
    weights = np.exp(density - density.max()) * np.where(a == b, 1, 2)
    roots = np.exp(-softplus(-logs) / 2)
    return roots[a] * roots[b], weights / weights.sum()


def _each(function: Callable[[float], float], values: Data, name: str) -> Any:
    """Map one correlation, or those of a matrix."""
    if np.ndim(values) == 0:
        return function(_options.real(values, name, -1, 1))
    matrix = _symmetric(values, name)
    distinct, places = np.unique(matrix, return_inverse=True)
    mapped = np.array([value if abs(value) == 1 else function(value) for value in distinct])[places]
    matrix = mapped.reshape(matrix.shape)
    return pd.DataFrame(matrix, values.index, values.columns) if isinstance(values, pd.DataFrame) else matrix


def _labels(matrix: Data) -> tuple[Hashable, ...] | None:
    return tuple(matrix.columns) if isinstance(matrix, pd.DataFrame) and matrix.columns.is_unique else None


def _symmetric(values: Data, name: str) -> Floats:
    matrix = np.array(values, dtype=np.float64)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or len(matrix) < 2:
        raise ValueError(f"`{name}` must be a number or a square matrix, but has the shape {matrix.shape}.")
    errors = [np.abs(matrix - matrix.T).max(), np.abs(np.diag(matrix) - 1).max(), np.abs(matrix).max() - 1]
    if not np.max(errors) < 1e-10:
        raise ValueError(f"`{name}` must be symmetric, with ones on its diagonal and values between -1 and 1.")
    matrix = (matrix + matrix.T) / 2
    np.fill_diagonal(matrix, 1)
    return matrix


def _correlation_matrix(values: Data) -> Floats:
    matrix = _symmetric(values, "corr")
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise ValueError(
            f"The correlation matrix is not positive definite: its smallest eigenvalue is "
            f"{np.linalg.eigvalsh(matrix)[0]:.3g}. Shrink it towards the identity, or drop a redundant series."
        ) from None
    matrix.flags.writeable = False
    return matrix
