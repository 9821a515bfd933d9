"""AR-GARCH filtering of a table of series."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ... import _options, _plotting
from ..._incoming import as_rows, last_time
from ..._results import Result
from ..._table import Table, as_table, counted
from ..._types import Data, Floats, Seed
from ..._warnings import DegenerateFitWarning
from ..draws import Dependence
from ..scenarios import Shocks, as_scenarios, empirical_laws, fitted_laws, simulate_returns, stress_ranges
from .fitting import DISTRIBUTIONS, first_recursion, fit_columns, notes_of
from .recursion import Recursion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MIN_ROWS = 100


@dataclass(frozen=True, eq=False, repr=False)
class MarginFilter(Result):
    """An AR-GARCH model for each column, as fitted by `filter_margins`.

    Attributes
    ----------
    residuals, volatility : ndarray, Series or DataFrame
        The standardised residuals and the conditional standard deviations, shaped and labelled like the data.
        Values before the first row are taken to be the column's mean.
    params : DataFrame
        A row for each column, in the units of the data: ``const``, ``ar1``, ..., ``slope[regressor]``,
        ``omega``, ``alpha``, ``gamma`` (GJR only), ``beta``, and the errors' ``nu`` and ``skew``.
    model : str
        The model in words.
    notes : tuple of str
        The degenerate fits, by column.

    Examples
    --------
    >>> from arch.data import sp500
    >>> margins = cs.filter_margins(np.log(sp500.load()["Close"]).diff().dropna())
    >>> str(margins.volatility.idxmax().date())
    '2008-10-16'
    """

    residuals: Any
    volatility: Any
    params: pd.DataFrame
    model: str
    notes: tuple[str, ...]
    _table: Table
    _regressors: Table | None
    _next: Recursion

    def transform(self, new_rows: Data, *, regressors: Data = None) -> Any:
        """Return the standardised residuals of the rows that follow the fitted sample.

        Parameters and state are frozen, so appending rows never changes an earlier residual.

        Parameters
        ----------
        new_rows : array_like, Series or DataFrame
            All rows since the fitted sample, oldest first. Each call starts again at the end of that sample.
        regressors : array_like, Series or DataFrame, optional
            Their values in the new rows, if the fit had any.

        Returns
        -------
        ndarray, Series or DataFrame
            Shaped and labelled like `new_rows`.

        Examples
        --------
        >>> from arch.data import sp500
        >>> returns = np.log(sp500.load()["Close"]).diff().dropna()
        >>> residuals = cs.filter_margins(returns[:"2007"]).transform(returns["2008":])
        >>> round(float(residuals.std()), 1)
        1.0
        """
        table = as_rows(new_rows, self._table.names, self._table.n_columns, "new_rows")
        last_time(table, last_time(self._table, None), "new_rows")
        return table.wrap(self._next.advance(table.values, self._new_regressors(regressors, table))[0])

    def scenarios(
        self,
        dependence: Any,
        n: int,
        horizon: int = 1,
        given: Mapping[Any, float | tuple[float, float]] | None = None,
        rng: Seed = None,
        *,
        errors: str = "fitted",
        paths: bool = False,
        regressors: Data = None,
    ) -> Any:
        """Simulate the returns that follow the fitted sample, joining the series by a copula or a factor model.

        Each day's errors are drawn from `dependence` and pass through the fitted means and volatilities, which start
        from the state after the last row.

        Parameters
        ----------
        dependence : copula, or fitted copula or factor model
            Such as ``NormalCopula(0.5)``; the result of `fit_copula`, `compare_families` or a factor model's fit to
            `residuals`; that of `fit_dynamic_copula`; or a `Vinecop` of pyvinecopulib. Series are matched by name if
            both sides have names, and otherwise by position.
        n : int
            The number of scenarios.
        horizon : int, default 1
            The number of days, or rows, ahead.
        given : dict, optional
            Stress on the first day. ``{"JPM": 0.01}`` keeps to scenarios in which that series is below its 1%
            quantile, and ``{"JPM": (0.99, 1)}`` to those in which it is between two quantiles. A quantile of the other
            series is then their CoVaR [1]_.
        rng : int or numpy.random.Generator, optional
            Source of randomness.
        errors : {"fitted", "empirical"}, default "fitted"
            The distribution of each series' errors: the normal, t or skewed t of the fit, or that of its
            `residuals`. The normal one understates the tails of most returns. Empirical errors never pass the most
            extreme residual.
        paths : bool, default False
            Return every day of each scenario, and not their sum.
        regressors : array_like or DataFrame of shape (horizon, n_regressors), optional
            Their values on the days ahead, if the fit had any.

        Returns
        -------
        DataFrame, or ndarray if the data had no labels
            A row for each scenario and a column for each series, in the units of the data. It holds the sum of the
            returns over the horizon, which for log-returns is the log-return of the whole period. With `paths`, the
            frame is indexed by scenario and day, and the array has the shape (n, horizon, n_series).

        References
        ----------
        .. [1] Girardi, G. and Ergün, A. T. (2013). Systemic risk measurement: multivariate GARCH estimation of CoVaR.
           Journal of Banking & Finance 37, 3169-3180.

        Examples
        --------
        The 5% value-at-risk of the NASDAQ in percent, as it is and on a day when the S&P 500 has a 1-in-100 loss:

        >>> from arch.data import nasdaq, sp500
        >>> prices = pd.DataFrame({"sp500": sp500.load()["Close"], "nasdaq": nasdaq.load()["Close"]})
        >>> margins = cs.filter_margins(100 * np.log(prices["2014":"2017"]).diff().dropna(), distribution="t")
        >>> copula = cs.fit_copula(margins.residuals, family="normal")
        >>> for given in (None, {"sp500": 0.01}):
        ...     scenarios = margins.scenarios(copula, 20_000, given=given, rng=1)
        ...     print(round(-scenarios["nasdaq"].quantile(0.05)))
        1
        3
        """
        n = _options.integer(n, "n", 1)
        horizon = _options.integer(horizon, "horizon", 1)
        extra = self._new_regressors(regressors, Table(np.empty((horizon, 0))))
        is_empirical = _options.choice(errors, "errors", ("fitted", "empirical")) == "empirical"
        residuals = np.reshape(np.asarray(self.residuals), self._table.values.shape)
        laws = empirical_laws(residuals.T) if is_empirical else fitted_laws(self.params)
        columns = self._table.columns
        shocks = Shocks(Dependence.of(dependence, columns), laws, stress_ranges(given, columns))
        values = simulate_returns(self._next, shocks, n, horizon, extra, paths, _options.generator(rng))
        return as_scenarios(values, self._table)

    def _new_regressors(self, regressors: Data, rows: Table) -> Floats | None:
        if (regressors is None) != (self._regressors is None):
            raise ValueError("Give `regressors` for the new rows if, and only if, the fit had them.")
        if self._regressors is None:
            return None
        return _aligned(as_rows(regressors, self._regressors.names, self._regressors.n_columns, "regressors"), rows)

    def summary(self) -> str:
        title = f"{self.model}, fitted to {counted(self._table.n_rows, 'row')}."
        table = self.params.to_string(float_format="{:.4g}".format)
        return "\n".join([title, table, *(f"Note: {note}" for note in self.notes)])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the conditional volatility of each column."""
        paths = np.reshape(np.asarray(self.volatility), self._table.values.shape)
        return _plotting.plot_series(ax, self._table.labels, paths, self._table.columns, "conditional volatility")


def filter_margins(
    x: Data, *, lags: int = 1, volatility: str = "garch", distribution: str = "normal", regressors: Data = None
) -> MarginFilter:
    """Fit an AR-GARCH(1, 1) model to each column, and standardise the column by it.

    A fit that fails raises an error that names the column. A degenerate one raises a `DegenerateFitWarning`:
    a column without volatility clustering gets a constant variance.

    Parameters
    ----------
    x : array_like, Series or DataFrame of shape (n_obs,) or (n_obs, n_series)
        At least 100 returns, oldest first.
    lags : int, default 1
        The order of the autoregression.
    volatility : {"garch", "gjr"}, default "garch"
        ``"gjr"`` lets negative errors raise the variance more than positive ones [2]_.
    distribution : {"normal", "t", "skew-t"}, default "normal"
        The distribution of the errors in the likelihood. The skewed t is Hansen's [3]_.
    regressors : array_like, Series or DataFrame, optional
        Further terms in every column's mean. If both they and `x` have dates, rows are matched by date.

    Returns
    -------
    MarginFilter
        Has the `residuals`, the `volatility` and the `params`. It can `transform` later rows and simulate `scenarios`.

    References
    ----------
    .. [1] Bollerslev, T. (1986). Generalized autoregressive conditional heteroskedasticity. Journal of Econometrics 31,
       307-327.
    .. [2] Glosten, L. R., Jagannathan, R. and Runkle, D. E. (1993). On the relation between the expected value and the
       volatility of the nominal excess return on stocks. Journal of Finance 48, 1779-1801.
    .. [3] Hansen, B. E. (1994). Autoregressive conditional density estimation. International Economic Review 35, 705-730.

    Examples
    --------
    >>> from arch.data import sp500
    >>> margins = cs.filter_margins(np.log(sp500.load()["Close"]).diff().dropna())
    >>> margins.params[["alpha", "beta"]].round(2).to_numpy().tolist()
    [[0.1, 0.89]]
    """
    table = as_table(x, min_rows=MIN_ROWS)
    result = fit_margins(
        table,
        _options.integer(lags, "lags", 0, table.n_rows // 10),
        _options.choice(volatility, "volatility", ("garch", "gjr")),
        _options.choice(distribution, "distribution", DISTRIBUTIONS),
        None if regressors is None else as_table(regressors, "regressors"),
    )
    for note in result.notes:
        warnings.warn(note, DegenerateFitWarning, stacklevel=2)
    return result


def fit_margins(
    table: Table,
    lags: int = 1,
    volatility: str = "garch",
    distribution: str = "normal",
    regressors: Table | None = None,
) -> MarginFilter:
    """`filter_margins` on checked input. Degenerate fits appear in the notes alone."""
    extra = np.empty((table.n_rows, 0)) if regressors is None else _aligned(regressors, table)
    if extra.size and np.linalg.matrix_rank(extra - extra.mean(axis=0)) < extra.shape[1]:
        raise ValueError("The `regressors` are collinear or constant over the rows of `x`. Leave one out.")
    fits = fit_columns(table, lags, volatility == "gjr", distribution, extra)
    start = first_recursion(fits, table, lags)
    residuals, volatilities, following = start.advance(table.values, extra)
    slopes = [] if regressors is None else [f"slope[{name}]" for name in regressors.columns]
    terms = ["const", *(f"ar{lag}" for lag in range(1, lags + 1)), *slopes]
    terms += [name for name in fits[0].volatility | fits[0].shape if name != "gamma" or volatility == "gjr"]
    estimates = [dict(zip(terms, fit.mean, strict=False)) | fit.volatility | fit.shape for fit in fits]
    return MarginFilter(
        residuals=table.wrap(residuals),
        volatility=table.wrap(volatilities),
        params=pd.DataFrame(
            np.array([[row[name] for name in terms] for row in estimates]), pd.Index(table.columns), terms
        ),
        model=f"AR({lags})-{'GJR-' * (volatility == 'gjr')}GARCH(1, 1) with {distribution} errors",
        notes=notes_of(fits),
        _table=table.with_values(table.values.copy()),
        _regressors=None if regressors is None else Table(np.empty((0, regressors.n_columns)), regressors.names),
        _next=following,
    )


def _aligned(regressors: Table, table: Table) -> Floats:
    """The regressors of the rows of `table`: by date if both have dates, and otherwise by position."""
    if isinstance(regressors.index, pd.DatetimeIndex) and isinstance(table.index, pd.DatetimeIndex):
        positions = regressors.index.get_indexer(table.index)
        if (positions < 0).any():
            row = int(positions.argmin())
            raise ValueError(f"`regressors` has no row for {table.describe_row(row)}. Fill or drop that date.")
        return regressors.values[positions]
    if regressors.n_rows != table.n_rows:
        raise ValueError(f"`regressors` has {counted(regressors.n_rows, 'row')}, but the data have {table.n_rows}.")
    return regressors.values
