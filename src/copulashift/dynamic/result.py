"""A fitted dynamic copula."""

import math
import numbers
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import _options, _parallel, _plotting
from .._incoming import as_rows, last_time
from .._labels import as_times, format_label
from .._results import Result
from .._table import Table, counted
from .._types import Bools, Data, Floats, FloatSeries, Ints, Label, Labels, Seed
from .._weights import portfolio_weights
from ..margins.scenarios import as_scenarios, stress_ranges
from .model import Model
from .portfolio import PortfolioRisk, portfolio_risk
from .simulation import Outlook

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..copulas import Copula

MAX_HORIZON = 1000


@dataclass(frozen=True, eq=False, repr=False)
class DynamicCopulaFit(Result):
    """The result of `fit_dynamic_copula`. It can also stand for a copula in `MarginFilter.scenarios`.

    Attributes
    ----------
    family : str
    params : Series
        ``a``, the weight of the latest row in the correlations; ``b``, that of their last value; and ``df``, the
        degrees of freedom, which are infinite for the normal copula.
    mean_correlation : Series
        For each row, the mean of `correlation` over the pairs of series that have started.
    n_obs : int
        The number of rows, with those added by `update`.
    notes : tuple of str
        Doubts about the data of the fit, and about their GARCH models.

    Examples
    --------
    >>> x = cs.NormalCopula(0.6, dim=3).sample(500, rng=1)
    >>> fit = cs.fit_dynamic_copula(x, family="normal", filter=None)
    >>> round(float(fit.mean_correlation.mean()), 1), fit.correlation().shape
    (0.6, (3, 3))
    """

    family: str
    params: FloatSeries
    mean_correlation: FloatSeries
    n_obs: int
    notes: tuple[str, ...]
    _layout: Table  # without rows; it has an index if the data had one
    _model: Model
    _scores: Floats
    _starts: Ints  # each series' first row with a value

    @classmethod
    def _of(cls, table: Table, scores: Floats, model: Model, notes: tuple[str, ...]) -> "DynamicCopulaFit":
        """`model` has its correlations before the first row."""
        starts = np.isnan(table.values).argmin(axis=0)
        path, model = _with_path(model, scores, np.arange(table.n_rows)[:, None] >= starts)
        dcc = model.correlations.fast
        return cls(
            family="normal" if model.df == math.inf else "t",
            params=pd.Series({"a": dcc.a, "b": dcc.b, "df": model.df}),
            mean_correlation=pd.Series(path, table.labels, name="mean_correlation"),
            n_obs=table.n_rows,
            notes=notes,
            _layout=Table(
                np.empty((0, table.n_columns)), table.names, None if table.index is None else table.index[:0]
            ),
            _model=model,
            _scores=scores,
            _starts=starts,
        )

    @property
    def columns(self) -> tuple[Hashable, ...]:
        """The names of the series, or their positions if they have none."""
        return self._layout.columns

    @property
    def dim(self) -> int:
        """The number of series."""
        return self._layout.n_columns

    @_parallel.serial_blas
    def correlation(self, at: Label = None) -> pd.DataFrame:
        """Return the copula's correlation matrix for one day, as the rows before that day forecast it.

        Parameters
        ----------
        at : label or int, optional
            A date or other label, or a position if the labels are no numbers. A date without a row, such as a Sunday,
            stands for the last row before it. By default, the day after the data.

        Returns
        -------
        DataFrame
            Labelled by series on both sides. A series that has not yet started has NaN.
        """
        if at is None:
            return self._labelled(self._model.correlations.matrix.copy())
        row = _position(self.mean_correlation.index, at)
        started = self._starts <= row
        matrix = self._model.correlations.restarted().after(self._scores[:row]).matrix
        return self._labelled(np.where(np.outer(started, started), matrix, np.nan))

    @_parallel.serial_blas
    def covariance(self, horizon: int = 1) -> pd.DataFrame:
        """Return the forecast covariance matrix of the returns after the data, in their units.

        Parameters
        ----------
        horizon : int, default 1
            The number of days, or rows, whose returns are summed.

        Returns
        -------
        DataFrame
            Labelled by series on both sides. It takes the copula's correlations for those of the returns.
        """
        return self._labelled(self._model.covariance(_horizon(horizon)))

    @_parallel.serial_blas
    def update(self, rows: Data) -> "DynamicCopulaFit":
        """Return a new result that includes later rows. The parameters stay; volatilities and correlations move on.

        Parameters
        ----------
        rows : array_like, Series, dict or DataFrame
            One row or several, oldest first. They may have gaps. Columns are matched by name. If the data have dates
            and these rows do not, their labels are missing.

        Returns
        -------
        DynamicCopulaFit

        Examples
        --------
        >>> x = np.random.default_rng(1).standard_normal((300, 2))
        >>> cs.fit_dynamic_copula(x[:299]).update(x[299]).n_obs
        300
        """
        table = as_rows(rows, self._layout.names, self.dim, gaps=True)
        if not table.n_rows:
            return self
        earlier = self.mean_correlation.index
        last_time(table, None if (times := as_times(earlier)) is None else times.max())
        _, scores, model = self._model.advance(table.values)
        path, model = _with_path(model, scores, np.ones(scores.shape, dtype=bool))
        labels = earlier.append(_following(earlier, table))
        return replace(
            self,
            mean_correlation=pd.Series(np.append(self.mean_correlation, path), labels, name="mean_correlation"),
            n_obs=len(labels),
            _model=model,
            _scores=np.concatenate([self._scores, scores]),
        )

    def sample(self, n: int, *, rng: Seed = None) -> Floats:
        """Draw `n` independent rows with uniform margins from the copula of the day after the data."""
        return self._next_copula().sample(n, rng=rng)

    def scenarios(
        self,
        n: int,
        horizon: int = 1,
        given: Mapping[Any, float | tuple[float, float]] | None = None,
        rng: Seed = None,
        *,
        errors: str = "fitted",
        paths: bool = False,
    ) -> Any:
        """Simulate the returns after the data. Each scenario has its own path of volatilities and correlations.

        Parameters
        ----------
        n, horizon, given, rng, errors, paths
            As for `MarginFilter.scenarios`. Without a GARCH filter the errors are always those of the sample.

        Returns
        -------
        DataFrame, or ndarray if the data had no labels
            A row for each scenario, with each series' sum of returns over the horizon.

        Examples
        --------
        >>> x = pd.DataFrame(np.random.default_rng(1).standard_normal((500, 2)) @ [[1, 1], [0, 1]], columns=["a", "b"])
        >>> stressed = cs.fit_dynamic_copula(x).scenarios(10_000, given={"a": 0.01}, rng=1)
        >>> bool(stressed["b"].mean() < -2)
        True
        """
        is_empirical = _options.choice(errors, "errors", ("fitted", "empirical")) == "empirical"
        values = self._outlook().returns(
            _options.integer(n, "n", 1),
            _horizon(horizon),
            _options.generator(rng),
            stress=stress_ranges(given, self.columns),
            is_empirical=is_empirical,
            paths=paths,
        )
        return as_scenarios(values, self._layout)

    @_parallel.serial_blas
    def risk(
        self,
        weights: Data = None,
        level: float = 0.01,
        horizon: int = 1,
        *,
        n_draws: int | None = None,
        rng: Seed = None,
    ) -> PortfolioRisk:
        """Return a portfolio's volatility, value-at-risk and expected shortfall after the data, and their sources.

        Parameters
        ----------
        weights : array_like, Series or dict, optional
            The portfolio's return is ``returns @ weights``. They may be negative or amounts of money, and may name only
            some series. By default they are equal, and sum to 1.
        level : float, default 0.01
            The tail probability.
        horizon : int, default 1
            The number of days, or rows, for which the portfolio is held.
        n_draws : int, optional
            The number of scenarios behind the value-at-risk and the expected shortfall. By default 200,000, or down to
            20,000 for many positions and days. At 1% the value-at-risk then has a standard error of 0.5% to 2% of itself.
        rng : int or numpy.random.Generator, optional
            Source of randomness.

        Returns
        -------
        PortfolioRisk
            Has `volatility`, `var` and `expected_shortfall`, and each series' `contributions` to them.

        Examples
        --------
        >>> from arch.data import nasdaq, sp500
        >>> prices = pd.DataFrame({"sp500": sp500.load()["Close"], "nasdaq": nasdaq.load()["Close"]})
        >>> fit = cs.fit_dynamic_copula(100 * np.log(prices["2014":"2017"]).diff())
        >>> risk = fit.risk({"nasdaq": 1, "sp500": -0.5}, rng=1)
        >>> (risk.contributions["var"] > 0).to_dict()
        {'sp500': False, 'nasdaq': True}
        """
        holdings = pd.Series(portfolio_weights(weights, self.columns), pd.Index(self.columns, tupleize_cols=False))
        last = self.mean_correlation.index[-1:].tolist()[0]
        settings = _options.tail_probability(level), _horizon(horizon), n_draws, _options.generator(rng)
        return portfolio_risk(self._model, holdings, *settings, self.n_obs - 1 if pd.isna(last) is True else last)

    def summary(self) -> str:
        a, b, df = self.params
        path = self.mean_correlation.dropna()
        latest = self._next_mean_correlation()
        lines = [
            f"The mean correlation of the {self.dim:,} series is now {latest:.2f}. Over {counted(self.n_obs, 'row')} it "
            f"averaged {path.mean():.2f}, from {path.min():.2f} at {format_label(path.idxmin())} to {path.max():.2f} at "
            f"{format_label(path.idxmax())}.",
            f"A dynamic {self.family} copula with a = {a:.3g}, b = {b:.3g}"
            + (f", df = {df:.3g}." if df < math.inf else "."),
        ]
        if a:
            lines[-1] += f" A move of the correlations fades by half in {math.log(0.5) / math.log(a + b):,.0f} rows."
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the path of the mean correlation."""
        path = self.mean_correlation
        ax = _plotting.plot_series(
            ax, path.index, np.asarray(path, np.float64)[:, None], ["each day"], "mean correlation"
        )
        ax.axhline(path.mean(), color=_plotting.FAINT, linewidth=1, zorder=1)
        ax.set_title(f"The mean correlation of {self.dim:,} series, and its average")
        return ax

    def _next_mean_correlation(self) -> float:
        return float(self._model.correlations.matrix.sum() - self.dim) / (self.dim * (self.dim - 1))

    def _labelled(self, matrix: Floats) -> pd.DataFrame:
        return pd.DataFrame(matrix, list(self.columns), list(self.columns), copy=False)

    def _outlook(self) -> Outlook:
        return Outlook(self._model, np.arange(self.dim))

    def _next_copula(self) -> "Copula":
        return self._outlook()._next_copula()

    def _later_days(self, first: Floats, generator: np.random.Generator) -> Iterator[Floats]:
        return self._outlook()._later_days(first, generator)


def _with_path(model: Model, scores: Floats, started: Bools) -> tuple[Floats, Model]:
    """The mean correlation before each row, and the model with its correlations after them."""
    sums, correlations = model.correlations.variances(scores, started.astype(np.float64))
    counts = started.sum(axis=1)
    return (sums - counts) / np.where(counts > 1, counts * (counts - 1), np.nan), replace(
        model, correlations=correlations
    )


def _following(earlier: Labels, rows: Table) -> Labels:
    """The labels of new rows. Those without any continue a numbering, or have missing labels."""
    if rows.index is not None and not isinstance(rows.index, pd.RangeIndex):
        return rows.index
    if earlier.dtype.kind in "iu":
        return pd.RangeIndex(earlier[-1] + 1, earlier[-1] + 1 + rows.n_rows, name=earlier.name)
    return earlier.take(np.full(rows.n_rows, -1), fill_value=np.nan)


def _horizon(value: Any) -> int:
    return _options.integer(value, "horizon", 1, MAX_HORIZON)


def _position(labels: Labels, at: Label) -> int:
    if isinstance(at, numbers.Integral) and labels.dtype.kind not in "iuf":
        return _options.integer(at, "at", -len(labels), len(labels) - 1) % len(labels)
    if (times := as_times(labels)) is None:
        found = np.flatnonzero(labels == at)
    else:
        moment: Any = at.to_timestamp() if isinstance(at, pd.Period) else pd.to_datetime(at, errors="coerce")
        if moment is not pd.NaT and (moment.tz is None) != (times.tz is None):
            moment = moment.tz_localize(times.tz)
        found = np.flatnonzero((times <= moment) & (moment <= times.max()))
    if not len(found):
        raise ValueError(
            f"`at` is {at!r}, but the rows run from {format_label(labels[0])} to {format_label(labels.dropna()[-1])}. "
            "Give one of those, or leave it out for the day after them."
        )
    return int(found[-1])
