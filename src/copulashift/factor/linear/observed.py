"""Observed factors: estimating them from a series, and matching them to the data's dates."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ... import _options
from ..._labels import as_times
from ..._table import Table, as_table, counted
from ..._types import Data, Floats, Labels
from ..._warnings import DegenerateFitWarning
from ...empirical.ranks import column_ranks
from ...margins.garch.filtering import MIN_ROWS, fit_margins
from ...margins.garch.fitting import DISTRIBUTIONS

_CLEARLY_NEGATIVE = -3.0  # standard errors of a rank correlation


def estimable_factor(
    series: Data, model: str = "ar", *, lags: int | None = None, distribution: str = "normal", delay: int = 0
) -> Any:
    """Turn a serially dependent series into independent values, for use as an observed factor.

    Pass the result as `observed` to `fit_linear_factor_copula`, whose standard errors assume independent rows.

    Parameters
    ----------
    series : array_like, Series or DataFrame
        Stationary values, such as returns, oldest first. Each column has its own model.
    model : {"ar", "garch", "gjr"}, default "ar"
        ``"ar"`` gives the innovations of an autoregression, by least squares. The others give the logarithms of the
        absolute standardised residuals of a GARCH(1, 1) or GJR-GARCH(1, 1) model, neither centred nor rescaled.
    lags : int, optional
        The order of the autoregression: by default 1 for ``"ar"``, and 0 for the others. Values before the first row
        are taken to be the mean.
    distribution : {"normal", "t", "skew-t"}, default "normal"
        The law of the errors in the GARCH likelihood.
    delay : int, default 0
        Give each date the value of this many rows before. The first rows are then left out.

    Returns
    -------
    ndarray, Series or DataFrame
        The factor's values, labelled like `series`.

    References
    ----------
    .. [1] Mayer and Wied (2023). Estimation and inference in factor copula models with exogenous covariates.
       arXiv:2107.03366.

    Examples
    --------
    >>> shocks = np.random.default_rng(1).standard_normal(500)
    >>> rate = pd.Series(shocks).ewm(alpha=0.3).mean()  # an autoregression with coefficient 0.7
    >>> factor = cs.estimable_factor(rate)
    >>> bool(rate.autocorr() > 0.5), bool(abs(factor.autocorr()) < 0.1)
    (True, True)
    """
    model = _options.choice(model, "model", ("ar", "garch", "gjr"))
    table = as_table(series, "series", min_rows=20 if model == "ar" else MIN_ROWS)
    lags = int(model == "ar") if lags is None else _options.integer(lags, "lags", 0, table.n_rows // 10)
    delay = _options.integer(delay, "delay", 0, table.n_rows - 1)
    _options.choice(distribution, "distribution", DISTRIBUTIONS)
    if model == "ar":
        values = np.column_stack([_innovations(column, lags) for column in table.values.T])
    else:
        fit = fit_margins(table, lags, model, distribution)
        for note in fit.notes:
            warnings.warn(note, DegenerateFitWarning, stacklevel=2)
        sizes = abs(np.reshape(np.asarray(fit.residuals), table.values.shape))
        values = np.log(np.maximum(sizes, np.where(sizes > 0, sizes, np.inf).min(axis=0)))
    index = None if table.index is None else table.index[delay:]
    return replace(table, index=index).wrap(values[: table.n_rows - delay])


def _innovations(y: Floats, lags: int) -> Floats:
    y = y - y.mean()
    padded = np.concatenate([np.zeros(lags), y])
    terms = np.column_stack([np.full(len(y), y.std()), *(padded[lag : lag + len(y)] for lag in range(lags))])
    return y - terms @ np.linalg.lstsq(terms[lags:], y[lags:], rcond=None)[0]


def align(table: Table, observed: Data, min_rows: int) -> tuple[Table, Table]:
    """Return the rows of the data and of the factors on the dates that all have, or by position if there are no dates."""
    if isinstance(observed, dict) and all(isinstance(series, pd.Series) for series in observed.values()) and observed:
        observed = pd.concat(observed, axis=1, join="inner")
    factors = as_table(observed, "observed")
    if factors.names is None or not all(isinstance(name, str) for name in factors.names):
        numbers = [""] if factors.n_columns == 1 else range(1, factors.n_columns + 1)
        factors = replace(factors, names=tuple(f"observed{number}" for number in numbers))
    ours, theirs = (None if side.index is None else as_times(side.index) for side in (table, factors))
    if ours is not None and theirs is not None:
        if (ours.tz is None) != (theirs.tz is None):
            raise ValueError(
                "Either `x` or `observed` has a time zone, but not both. Make them agree with tz_localize()."
            )
        positions = theirs.get_indexer(ours)
    elif table.index is not None and factors.index is not None and _numbered_alike(table.index, factors.index):
        positions = factors.index.get_indexer(table.index)
    elif factors.n_rows == table.n_rows:
        return table, factors
    else:
        raise ValueError(
            f"`observed` has {counted(factors.n_rows, 'row')}, but `x` has {table.n_rows:,}. "
            "Give both a date index, or as many rows."
        )
    kept = positions >= 0
    if kept.sum() < min_rows:
        raise ValueError(
            f"`x` and `observed` have {counted(int(kept.sum()), 'date')} in common, but the fit needs {min_rows}. "
            "Check that their dates are written alike."
        )
    rows = replace(table, values=table.values[kept], index=table.labels[kept])
    return as_table(rows), as_table(
        replace(factors, values=factors.values[positions[kept]], index=rows.index), "observed"
    )


def _numbered_alike(first: Labels, second: Labels) -> bool:
    return first.dtype.kind in "iu" and second.dtype.kind in "iu" and second.is_unique


def loading_units(table: Table, factors: Table) -> dict[str, float]:
    """One over each factor's standard deviation, with the sign of its loadings.

    The moments of a symmetric factor cannot show that sign. It is positive unless the data clearly move against the factor.
    """
    n = table.n_rows
    ranks = column_ranks(np.column_stack([column_ranks(table.values).mean(axis=1), factors.values]))
    against = np.atleast_2d(np.corrcoef(ranks.T))[0, 1:] * np.sqrt(n) < _CLEARLY_NEGATIVE
    units = np.where(against, -1, 1) / factors.values.std(axis=0)
    return dict(zip(map(str, factors.columns), units.tolist(), strict=True))
