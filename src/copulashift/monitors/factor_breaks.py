"""Several breaks of a linear factor copula, found as a monitor would have found them."""

import itertools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from .. import _options, _parallel, _plotting
from .._labels import describe_row, describe_series, format_label
from .._results import Result
from .._table import Table, as_table, counted
from .._types import Data, Label, Labels, Seed
from ..factor.linear.distance import distance_of
from ..factor.linear.ranked import MIN_SEQUENCE
from ..factor.linear.specification import ModelOptions, specify
from ..margins.faults import jump_notes
from ..margins.garch.rolling import RollingMargins, checked_window
from . import volatility
from .detectors.factor_search import Search, Step

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class FactorBreaks(Result):
    """The breaks of a factor copula, and the tests that found them.

    Attributes
    ----------
    locations, labels : list
        The first row of each new regime, and its index entry.
    alarm_locations, alarm_labels : list
        The row at which each break became known.
    tests : DataFrame
        A row for each test: its ``kind`` (``"retrospective"`` or ``"monitoring"``), the labels of its ``first`` and
        ``last`` rows, its level ``alpha``, its largest ``statistic``, its ``threshold``, and whether it ``rejected``.
    n_untested : int
        The rows since the last break, if they were too few for another learning sample.
    alpha : float
        The level of the first test.
    learn_size, n_obs : int
        The number of rows in each learning sample, and in all.
    columns : tuple
        The names of the series.
    notes : tuple of str
        Warnings about the data and the fits.

    Examples
    --------
    >>> x = cs.NormalCopula(0.5, dim=4).sample(300, rng=1)
    >>> found = cs.find_factor_breaks(x, 150, factor="normal", noise="normal", n_resamples=99, rng=1)
    >>> found.locations, found.tests["kind"].tolist()
    ([], ['retrospective', 'monitoring'])
    """

    locations: list[int]
    labels: list[Label]
    alarm_locations: list[int]
    alarm_labels: list[Label]
    tests: pd.DataFrame
    n_untested: int
    alpha: float
    learn_size: int
    n_obs: int
    columns: tuple[Hashable, ...]
    notes: tuple[str, ...]
    _steps: tuple[Step, ...]
    _labels: Labels

    def summary(self) -> str:
        lines = [f"{self._title()}."]
        for row, alarm in zip(self.locations, self.alarm_locations, strict=True):
            lines.append(
                f"  {describe_row(row, self._labels[row])}, known at {describe_row(alarm, self._labels[alarm])}"
            )
        formats: Any = {"first": format_label, "last": format_label}
        lines.append(self.tests.to_string(formatters=formats, float_format="{:.3g}".format))
        if self.n_untested:
            lines.append(f"The last {counted(self.n_untested, 'row')} are too few to learn from, and were not tested.")
        return "\n".join(lines + [f"Note: {note}" for note in self.notes])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each test's path over its threshold, with the breaks."""
        ax = _plotting.axes(ax)
        x, x_name = _plotting.time_axis(self._labels)
        handles: dict[str, Any] = {}
        colors = itertools.cycle([_plotting.LINE, _plotting.SECOND])  # a monitor goes back over its forerunner's rows
        for step in self._steps:
            color = next(colors) if step.kind == "monitoring" else _plotting.FAINT
            shown = x[step.stop - len(step.path) : step.stop]
            name = "the next monitor" if color == _plotting.SECOND else step.kind
            handles[name] = ax.plot(shown, step.path / step.threshold, color=color, linewidth=1.2)[0]
        handles["threshold"] = ax.axhline(1, color=_plotting.LIMIT, linestyle="--")
        for location in self.locations:
            handles["estimated break"] = ax.axvline(x[location], color=_plotting.MARK, linestyle=":", linewidth=1.2)
        ax.set(title=_plotting.literal(self._title()), xlabel=x_name, ylabel="statistic / threshold", ylim=(0, None))
        ax.legend(list(handles.values()), list(handles), fontsize="small")
        _plotting.tidy_dates(ax, x)
        return ax

    def _title(self) -> str:
        found = counted(len(self.locations), "break") if self.locations else "no break"
        return f"Found {found} in {describe_series('factor copula', self.columns)}"


def find_factor_breaks(
    x: Data,
    learn_size: int,
    *,
    alpha: float = 0.05,
    detector: str = "parameters",
    groups: Any = None,
    fixed: Mapping[str, float] | None = None,
    subset: str | Sequence[str] | None = None,
    horizon: int | None = None,
    n_resamples: int = 500,
    filter: str | None = None,
    margins_window: int | None = None,
    refit_margins: int = 20,
    rng: Seed = None,
    **model: Unpack[ModelOptions],
) -> FactorBreaks:
    """Find the breaks of a linear factor copula as a monitor would have found them, starting again at each.

    Each learning sample is first tested for a break within it, and moves on to any that is found. The rows after it are
    then monitored. The k-th test of either kind has the level ``1 - (1 - alpha) ** (1 / k)``. So the first two together
    give a stable sample a false break with a chance of about ``1.5 * alpha``.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        Independent rows, or returns with a `filter`; oldest first.
    learn_size : int
        The number of rows in every learning sample and window; at least 100.
    alpha : float, default 0.05
        The level of the first test.
    detector : {"parameters", "moments"}, default "parameters"
        Whether to compare the copula's fitted parameters, or its rank correlation and quantile dependence.
    groups : sequence or mapping, optional
        A label for each column. Each group has its own loading; by default all series share one.
    fixed : mapping, optional
        Parameters to hold, as in ``{"nu": 4, "skew": -0.5}``.
    subset : str or sequence of str, optional
        The parameters to compare; by default all free ones.
    horizon : int, optional
        The number of rows that each monitor lasts for, learning sample included; the next then learns from the latest
        rows. By default each lasts to the end of `x`, so its threshold depends on the length of `x`.
    n_resamples : int, default 500
        The number of bootstrap replicates behind each threshold.
    filter : {None, "garch"}
        Use the residuals of AR(1)-GARCH(1, 1) models that are fitted to the first learning sample.
    margins_window : int, optional
        Fit those models again and again, to this many of the latest rows; at least 100. It implies ``filter="garch"``.
        Each row's residual comes from the last fit before it.
    refit_margins : int, default 20
        With `margins_window`, the number of rows between those fits.
    rng : int or numpy.random.Generator, optional
        Source of randomness.
    **model
        The copula's `factor`, `group_factor`, `noise`, `shared`, `separate` and `quantiles`, which
        `fit_linear_factor_copula` describes.

    Returns
    -------
    FactorBreaks
        Has the `locations` and `labels` of the breaks, when each became known, and a table of the `tests`.

    References
    ----------
    .. [1] Manner, H., Stark, F. and Wied, D. (2020). A monitoring procedure for detecting structural breaks in factor
       copula models. Studies in Nonlinear Dynamics & Econometrics. doi:10.1515/snde-2019-0081. Section 3.4.

    Examples
    --------
    The correlation of four series rises from 0.2 to 0.8 at row 250.

    >>> x = np.vstack([cs.NormalCopula(0.2, dim=4).sample(250, rng=1), cs.NormalCopula(0.8, dim=4).sample(150, rng=2)])
    >>> found = cs.find_factor_breaks(x, 150, factor="normal", noise="normal", n_resamples=99, rng=1)
    >>> len(found.locations), 200 < found.locations[0] < found.alarm_locations[0]
    (1, True)
    """
    table = as_table(x, min_rows=MIN_SEQUENCE, min_columns=2)
    w = _options.integer(learn_size, "learn_size", MIN_SEQUENCE, table.n_rows)
    settings = (
        None if horizon is None else _options.integer(horizon, "horizon", w + 1),
        _options.real(alpha, "alpha", 0, 1),
        _options.integer(n_resamples, "n_resamples", 1, 10**6),
        int(_options.generator(rng).integers(2**53)),
    )
    window = checked_window(margins_window)
    every = _options.integer(refit_margins, "refit_margins", 1)
    with _parallel.serial_blas, _parallel.progress([1, 9], "Searching") as advance:
        search = Search(distance_of(specify(table, groups, fixed, **model), detector, "detector", subset), w, *settings)
        learn = as_table(table.rows(0, w))
        if filter is not None:
            _options.choice(filter, "filter", ["garch"])
        if window:
            margins = RollingMargins(table, w, every, window)
            values, notes = margins.residuals, (*jump_notes(table), *margins.notes)
        elif filter:
            arrays, notes = volatility.fit_filter(learn)
            values = volatility.filtered(table.values, arrays)[0]
        else:
            note = volatility.clustering_note(learn)
            values, notes = table.values, (note,) if note else ()
        advance()
        return summarise(search, table.with_values(values), notes)


def summarise(search: Search, table: Table, notes: tuple[str, ...] = ()) -> FactorBreaks:
    steps = tuple(search.steps(table.values))
    locations = [step.location for step in steps if step.location is not None]
    alarms = [step.alarm for step in steps if step.alarm is not None]
    tests = {
        "kind": [step.kind for step in steps],
        "first": [table.label(step.start + search.window * (step.kind == "monitoring")) for step in steps],
        "last": [table.label(step.stop - 1) for step in steps],
        "alpha": [step.alpha for step in steps],
        "statistic": [np.max(step.path) for step in steps],
        "threshold": [step.threshold for step in steps],
        "rejected": [step.location is not None for step in steps],
    }
    doubts = (f"Learning from {format_label(table.label(step.start))}: {note}" for step in steps for note in step.notes)
    return FactorBreaks(
        locations=locations,
        labels=[table.label(location) for location in locations],
        alarm_locations=alarms,
        alarm_labels=[table.label(alarm) for alarm in alarms],
        tests=pd.DataFrame(tests, pd.RangeIndex(1, len(steps) + 1)),
        n_untested=0 if steps[-1].location is None else table.n_rows - locations[-1],
        alpha=search.alpha,
        learn_size=search.window,
        n_obs=table.n_rows,
        columns=table.columns,
        notes=tuple(dict.fromkeys([*notes, *doubts])),
        _steps=steps,
        _labels=table.labels,
    )
