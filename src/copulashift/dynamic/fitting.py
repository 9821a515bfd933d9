"""Fitting a copula whose correlations move."""

import numpy as np

from .. import _options, _parallel
from .._table import Table, as_table
from .._types import Data
from ..copulas.families import family_name
from ..margins.faults import condensed, jump_notes
from ..margins.gaps import gap_notes, without_halts
from ..margins.garch.filtering import MIN_ROWS
from ..margins.returns import check_returns, modelled_columns
from .model import fit_model
from .result import DynamicCopulaFit

MAX_SERIES = 2000


def fit_dynamic_copula(x: Data, family: str = "t", filter: str | None = "garch") -> DynamicCopulaFit:
    """Fit a normal or t copula whose correlations move from day to day, and a GARCH model of each series.

    The correlations follow a dynamic conditional correlation (DCC) model [1]_, fitted by the likelihood of pairs [2]_.
    Their long-run matrix is shrunk [3]_. Beyond the common factor they move only as fast as the data bear out.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        Returns, oldest first, of 2 to 2,000 series. Each may start late or have gaps, and needs 100 values.
    family : {"t", "normal"}, default "t"
        The t copula lets the series have their extremes together.
    filter : {"garch", None}, default "garch"
        ``"garch"`` gives each series an AR(1)-GJR-GARCH(1, 1) model with t errors, and takes five or more zero returns
        in a row for a trading halt. With None each series keeps the distribution of its sample.

    Returns
    -------
    DynamicCopulaFit
        Has the path `mean_correlation`, and gives `correlation`, `covariance`, `risk` and `scenarios` for the days
        after the data. `update` adds rows.

    References
    ----------
    .. [1] Engle, R. (2002). Dynamic conditional correlation. Journal of Business & Economic Statistics 20, 339-350.
    .. [2] Pakel, C., Shephard, N., Sheppard, K. and Engle, R. F. (2021). Fitting vast dimensional time-varying
       covariance models. Journal of Business & Economic Statistics 39, 652-668.
    .. [3] Ledoit, O. and Wolf, M. (2022). Quadratic shrinkage for large covariance matrices. Bernoulli 28, 1519-1547.

    Examples
    --------
    >>> from arch.data import sp500, wti
    >>> prices = pd.DataFrame({"stocks": sp500.load()["Close"], "oil": wti.load()["DCOILWTICO"]})
    >>> fit = cs.fit_dynamic_copula(np.log(prices["2005":"2012"]).diff())
    >>> [round(float(fit.correlation(day).loc["stocks", "oil"]), 1) for day in ("2008-07-31", "2010-07-30")]
    [-0.2, 0.5]
    """
    is_student = family_name(family, ("t", "normal")) == "t"
    is_filtered = filter is not None and _options.choice(filter, "filter", ("garch",)) == "garch"
    table = as_table(x, min_rows=MIN_ROWS, min_columns=2, max_columns=MAX_SERIES, gaps=True)
    check_returns(table if is_filtered else table.with_values(table.values - np.nanmean(table.values, axis=0)), "x")
    usable = without_halts(table.values)[0] if is_filtered else table.values
    _check_lengths(table.with_values(usable))
    with _parallel.serial_blas:
        _, scores, model = fit_model(table, is_student, is_filtered)
        notes = gap_notes(table, usable)
        if is_filtered:
            notes += jump_notes(table)
        for doubt in dict.fromkeys(fit.doubt for fit in model.fits if fit.doubt):
            fits = zip(table.columns, model.fits, strict=True)
            notes += condensed({name: doubt.format(name) for name, fit in fits if fit.doubt == doubt})
        return DynamicCopulaFit._of(table, scores, model, notes)


def _check_lengths(table: Table) -> None:
    if not (modelled := modelled_columns(table.values)).all():
        short = [table.columns[c] for c in np.flatnonzero(~modelled).tolist()]
        raise ValueError(
            f"Each series needs {MIN_ROWS} values that vary, outside trading halts. Leave out the columns {short}."
        )
