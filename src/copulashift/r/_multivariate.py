"""mvtnorm's and MASS's normal and t vectors, and R's cor."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .. import _options
from .._table import convert
from .._types import Data, Floats
from ..copulas.association import kendall_of_ranks
from ..empirical.ranks import column_ranks
from ._conventions import match_arg, matrix, numbers, warn
from ._stream import normals, variates
from ._variates import count_of

USES = ("everything", "all.obs", "complete.obs", "na.or.complete", "pairwise.complete.obs")
_ROUNDING = 2.0**-26  # the relative error that mvtnorm allows a covariance matrix


def rmvnorm(
    n: int,
    mean: Data = None,
    sigma: Data = None,
    method: str = "eigen",
    pre0_9_9994: bool = False,
    checkSymmetry: bool = True,
) -> Floats:
    """Draw normal vectors as mvtnorm's ``rmvnorm`` does.

    Parameters
    ----------
    n : int
        The number of rows.
    mean : array_like of shape (d,), optional
        The default is 0.
    sigma : array_like of shape (d, d), optional
        The covariance matrix. The default is the identity.
    method : {"eigen", "svd", "chol"}, default "eigen"
        The square root of `sigma`: the symmetric one, or for "chol" the pivoted Cholesky factor.
    pre0_9_9994 : bool, default False
        Whether the normals fill the matrix by column.
    checkSymmetry : bool, default True
        Whether to refuse a `sigma` that is not symmetric.

    Returns
    -------
    ndarray of shape (n, d)

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.rmvnorm(1, sigma=[[1, 0.5], [0.5, 1]]).round(4).tolist()
    [[-0.5576, 0.0152]]
    """
    if mean is None and sigma is None:
        raise ValueError("Give `mean` or `sigma`.")
    covariance = np.eye(len(numbers(mean, "mean"))) if sigma is None else _covariance(sigma, "sigma", checkSymmetry)
    d = len(covariance)
    centre = np.zeros(d) if mean is None else _sized(mean, "mean", d)
    if match_arg(method, "method", ("eigen", "svd", "chol")) == "chol":
        from scipy.linalg import lapack

        factor, pivots = lapack.dpstrf(covariance)[:2]
        root = np.triu(factor)[:, np.argsort(pivots)]
    else:
        values, vectors = np.linalg.eigh(covariance)
        root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    if np.abs(root.T @ root - covariance).max() > _ROUNDING * np.abs(covariance).max():
        warn(
            "`sigma` is not positive semidefinite, or is singular with method='chol'. The draws have another covariance."
        )
    n = count_of(n)
    rows = normals(n * d).reshape((n, d), order="F" if pre0_9_9994 else "C") @ root
    rows += centre
    return rows


def rmvt(
    n: int, sigma: Data = None, df: float = 1, delta: Data = None, type: str = "shifted", **options: Any
) -> Floats:
    """Draw t vectors as mvtnorm's ``rmvt`` does.

    Parameters
    ----------
    n : int
        The number of rows.
    sigma : array_like of shape (d, d), optional
        The scale matrix. The default is the identity of size 2.
    df : float, default 1
        The degrees of freedom. 0 and infinity give normal vectors.
    delta : array_like of shape (d,), optional
        The shift, which is 0 by default.
    type : {"shifted", "Kshirsagar"}, default "shifted"
        Whether `delta` is added after the random scale, or before it.
    **options
        Passed to `rmvnorm`, such as ``method``.

    Returns
    -------
    ndarray of shape (n, d)

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.rmvt(5, df=4).shape
    (5, 2)
    """
    if "mean" in options:
        raise ValueError("rmvt takes no `mean`. Give the shift as `delta`.")
    is_shifted = match_arg(type, "type", ("shifted", "Kshirsagar")) == "shifted"
    df = 0 if df == math.inf else _options.real(df, "df", 0, closed=True)
    rows = rmvnorm(n, sigma=np.eye(2) if sigma is None else sigma, **options)
    shift = 0 if delta is None else _sized(delta, "delta", rows.shape[1])
    scales = np.sqrt(2 * variates("gamma", len(rows), df / 2) / df)[:, None] if df else 1
    return shift + rows / scales if is_shifted else (shift + rows) / scales


def mvrnorm(n: int = 1, mu: Data = None, Sigma: Data = None, tol: float = 1e-6, empirical: bool = False) -> Floats:
    """Draw normal vectors as MASS's ``mvrnorm`` does.

    The draws depend on the signs of eigenvectors. Beyond two series those vary with the build of LAPACK, so only the law
    and the position of the stream are sure to be R's.

    Parameters
    ----------
    n : int, default 1
        The number of rows.
    mu : array_like of shape (d,)
        The mean.
    Sigma : array_like of shape (d, d)
        The covariance matrix.
    tol : float, default 1e-6
        How far below 0 an eigenvalue may lie, relative to the largest.
    empirical : bool, default False
        Whether the sample itself has exactly this mean and covariance.

    Returns
    -------
    ndarray of shape (n, d)
        For one row, a vector.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> r.mvrnorm(1, [0, 0], [[1, 0.5], [0.5, 1]]).round(4).tolist()
    [-0.6343, -0.4507]
    """
    from scipy import linalg

    if mu is None or Sigma is None:
        raise ValueError("Give both `mu` and `Sigma`.")
    covariance = _covariance(Sigma, "Sigma", False)
    n, d = count_of(n), len(covariance)
    centre = _sized(mu, "mu", d)
    values, vectors = linalg.eigh(covariance, driver="evr")
    if values[0] < -tol * abs(values[-1]):
        raise ValueError(f"`Sigma` is not positive definite: it has the eigenvalue {values[0]:.3g}.")
    if empirical and n <= d:
        raise ValueError(f"empirical=True needs more than {d} rows.")
    z = normals(n * d).reshape((n, d), order="F")
    if empirical:
        z = np.linalg.svd(z - z.mean(axis=0), full_matrices=False)[0] * math.sqrt(n - 1)
    rows = z @ (vectors * np.sqrt(np.maximum(values, 0))).T[::-1]
    rows += centre
    return rows[0] if n == 1 else rows


def cor(x: Data, y: Data = None, use: str = "everything", method: str = "pearson") -> Any:
    """Return the correlations among the columns of `x`, or between them and those of `y`.

    Parameters
    ----------
    x, y : array_like or DataFrame
        Vectors or matrices with the same number of rows.
    use : {"everything", "all.obs", "complete.obs", "na.or.complete", "pairwise.complete.obs"}, default "everything"
        What a missing value does: give NaN, raise an error, drop its row from all pairs, or drop it from the pair.
    method : {"pearson", "kendall", "spearman"}, default "pearson"
        Kendall's is tau-b.

    Returns
    -------
    float, ndarray or DataFrame
        A number for two vectors, and a DataFrame if `x` is one.

    Examples
    --------
    >>> from copulashift import r
    >>> round(r.cor([1, 2, 3, 4], [1, 3, 2, 4], method="kendall"), 4)
    0.6667
    """
    use, method = match_arg(use, "use", USES), match_arg(method, "method", ("pearson", "kendall", "spearman"))
    if y is None and np.ndim(x) < 2:
        raise ValueError("Give `y` too, or a matrix as `x`.")
    first, second = convert(x, "x"), convert(x if y is None else y, "y")
    if first.n_rows != second.n_rows:
        raise ValueError(f"`x` has {first.n_rows:,} rows, but `y` has {second.n_rows:,}.")
    values = first.values if y is None else np.column_stack([first.values, second.values])
    result = correlations(values, use, method)[: first.n_columns, -second.n_columns :]
    if np.isnan(result).any() and not np.isnan(values).any():
        warn("A column is constant or infinite, so its correlations are NA.")
    if np.ndim(x) < 2 and np.ndim(y) < 2:
        return float(result[0, 0])
    return (
        pd.DataFrame(result, pd.Index(first.columns), pd.Index(second.columns))
        if isinstance(x, pd.DataFrame)
        else result
    )


def correlations(values: Floats, use: str, method: str) -> Floats:
    """`use` is one of `USES`."""
    present = ~np.isnan(values)
    if use == "all.obs" and not present.all():
        raise ValueError("`x` has missing values, which use='all.obs' does not allow.")
    if present.all() or use in ("complete.obs", "na.or.complete"):
        return _of_complete(values[present.all(axis=1)], method)
    result = np.eye(values.shape[1])
    for a, b in zip(*np.triu_indices(len(result), 1), strict=True):
        rows = present[:, a] & present[:, b]
        usable = rows.all() or use != "everything"
        result[a, b] = result[b, a] = _of_complete(values[rows][:, [a, b]], method)[0, 1] if usable else np.nan
    return result


def _of_complete(values: Floats, method: str) -> Floats:
    diagonal = np.eye(values.shape[1], dtype=bool)
    if len(values) < 2:
        return np.where(diagonal, 1, np.nan)
    if method == "kendall":
        return kendall_of_ranks(column_ranks(values))
    with np.errstate(invalid="ignore", divide="ignore"):
        found = np.corrcoef((values if method == "pearson" else column_ranks(values)).T)
    varies = (values != values[0]).any(axis=0)
    return np.where(diagonal, 1, np.where(np.outer(varies, varies), found, np.nan))


def _covariance(given: Data, name: str, must_be_symmetric: bool) -> Floats:
    values = matrix(np.atleast_2d(given), name, ordered=False)
    if values.shape[0] != values.shape[1]:
        raise ValueError(f"`{name}` must be a square matrix, but has the shape {values.shape}.")
    if must_be_symmetric and np.abs(values - values.T).max() > _ROUNDING * np.abs(values).max():
        raise ValueError(f"`{name}` must be symmetric.")
    return values


def _sized(given: Data, name: str, d: int) -> Floats:
    if len(values := numbers(given, name)) != d:
        raise ValueError(f"`{name}` has {len(values)} values, but the matrix has {d} rows.")
    return values
