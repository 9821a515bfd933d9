"""Choosing a family by the likelihood of rows that its fit has not seen."""

from collections.abc import Callable

import numpy as np

from .. import _options, _parallel
from .._table import as_table
from .._types import Data, Floats, Seed
from ..empirical.ranks import column_ranks
from .base import Copula
from .estimation import maximise
from .families import build_model


@_parallel.serial_blas
def cross_validate_copula(
    x: Data,
    *,
    family: str | Copula = "normal",
    structure: str | None = None,
    df: float | None = None,
    n_folds: int | None = 10,
    rng: Seed = None,
) -> float:
    """Return the cross-validated pseudo-log-likelihood of a family. Among families, the largest is best.

    The rows are dealt at random into folds. Each fold is scored by the copula that is fitted to the others, at the
    ranks that it would have among them.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        Independent rows.
    family : str or Copula, default "normal"
        Any family of `fit_copula`, such as "t", "clayton", "gumbel" or "frank".
    structure : {"unstructured", "exchangeable", "ar1", "toeplitz"}, optional
        The correlation matrix of a normal or t copula. The default is a free correlation for each pair.
    df : float, optional
        Fixes the degrees of freedom of the t copula, which are otherwise estimated.
    n_folds : int or None, default 10
        None leaves out one row at a time, which draws nothing but takes `n_obs` fits.
    rng : int or numpy.random.Generator, optional
        Deals the folds. Give every family the same seed.

    Returns
    -------
    float
        On the scale of a fit's `log_likelihood`.

    References
    ----------
    .. [1] Gronneberg and Hjort (2014). The copula information criteria. Scandinavian Journal of Statistics 41, 436-459.

    Examples
    --------
    >>> x = cs.GumbelCopula(2).sample(500, rng=1)
    >>> max(["normal", "clayton", "gumbel"], key=lambda name: cs.cross_validate_copula(x, family=name, rng=1))
    'gumbel'
    """
    table = as_table(x, min_rows=10, min_columns=2, ordered=False)
    model = build_model(family, table, structure, df, False)
    n = table.n_rows
    folds = n if n_folds is None else _options.integer(n_folds, "n_folds", 2, n)
    generator = _options.generator(rng)

    def fit(rows: Floats) -> Copula:
        u = np.divide(column_ranks(rows), len(rows) + 1, order="C")
        return model.copula(maximise(model.likelihood(u)).params)

    return held_out_likelihood(table.values[generator.permutation(n)] if folds < n else table.values, folds, fit)


def held_out_likelihood(values: Floats, n_folds: int, fit: Callable[[Floats], Copula]) -> float:
    """n times the average, over consecutive blocks of rows, of the block's mean log-density."""
    n = len(values)
    total = 0.0
    with _parallel.progress(n_folds, "Cross-validating") as advance:
        for block in np.array_split(np.arange(n), n_folds):
            others = np.delete(values, block, axis=0)
            below = [
                np.searchsorted(np.sort(a), b, side="right") for a, b in zip(others.T, values[block].T, strict=True)
            ]
            total += fit(others).logpdf((np.column_stack(below) + 0.5) / (len(others) + 1)).mean()
            advance()
    return float(n / n_folds * total)
