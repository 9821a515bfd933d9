"""Several breaks, with the chance of any false one held at a level."""

import functools
import inspect
import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _options, _parallel, _plotting, _progress
from .._labels import describe_row, describe_series
from .._results import Result, to_json
from .._table import Table, as_table, counted
from .._types import Data, Label, Seed
from .breaks import break_positions
from .dating import Dating
from .distributions import copula_test, default_test, distribution_test
from .panels import TAKE_GAPS, testable_columns
from .result import ChangeTestResult, describe_change, describe_interval
from .screening import MAX_COLUMNS, Screen
from .setting import MIN_ROWS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIRST_RESAMPLES = 63
_SCREEN_LEVEL = 0.04
_MAX_RESAMPLES = 100_000
_OVERWHELMING = 100  # a squared z-score


class _Description(NamedTuple):
    """A break between its neighbours. The dating counts its rows from `start`."""

    start: int
    dating: Dating
    measure: str | None = None
    before: float = math.nan
    after: float = math.nan


@dataclass(frozen=True, eq=False, repr=False)
class Segmentation(Result):
    """The breaks of a sample.

    Attributes
    ----------
    locations, labels : list
        The first row of each new regime, in time order, and its index entry.
    pvalues : list of float
        For each break, the p-value at which it was found, adjusted for all the windows searched.
    pvalue : float
        The adjusted p-value of "no break at all".
    alpha : float
    tested : str
    columns : tuple
    n_obs : int
    before, after : list of float
        For each break, the tested quantity in the regime that it ends and in the one that it begins.
    measures : list of str
        What those values are.

    Examples
    --------
    >>> x = np.random.default_rng(1).standard_normal(300) + np.repeat([0, 9, 0], 100)
    >>> found = cs.find_changes(x, cs.mean_test, rng=1)
    >>> found.locations, found.location_interval(), [round(mean) for mean in found.after]
    ([100, 200], [(100, 100), (200, 200)], [9, 0])
    """

    locations: list[int]
    labels: list[Label]
    pvalues: list[float]
    pvalue: float
    alpha: float
    tested: str
    columns: tuple[Hashable, ...]
    n_obs: int
    _table: Table
    # Results pickled by version 0.1 lack these, and so take the defaults.
    before: Sequence[float] = ()
    after: Sequence[float] = ()
    measures: Sequence[str | None] = ()
    _descriptions: Sequence[_Description] = ()

    def location_interval(self, confidence: float = 0.95) -> list[tuple[int, int]]:
        """Return, for each break, the earliest and the latest row at which its regime may have begun.

        Parameters
        ----------
        confidence : float, default 0.95
            The chance that an interval holds its true row.

        Examples
        --------
        >>> x = np.random.default_rng(1).standard_normal(200) + np.repeat([0, 9], 100)
        >>> cs.find_changes(x, cs.mean_test, rng=1).location_interval(0.99)
        [(100, 100)]
        """
        unknown = [_Description(0, Dating.unknown(self.n_obs, location)) for location in self.locations]
        intervals = ((found.start, found.dating.interval(confidence)) for found in self._descriptions or unknown)
        return [(start + earliest, start + latest) for start, (earliest, latest) in intervals]

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as valid JSON values, with the breaks' 95% `location_interval` and `label_interval`."""
        intervals = self.location_interval()
        labels = [[self._table.label(row) for row in interval] for interval in intervals]
        return super().to_dict() | {"location_interval": to_json(intervals), "label_interval": to_json(labels)}

    def summary(self) -> str:
        lines = [f"{self._title()}, with at most a {100 * self.alpha:.3g}% chance of any false one."]
        for location, label, p, details in zip(self.locations, self.labels, self.pvalues, self._details(), strict=True):
            lines += [f"  {describe_row(location, label)}: p = {p:.3g}", *([f"    {details}"] if details else [])]
        return "\n".join(lines)

    def _details(self) -> list[str]:
        """For each break, its size and its interval in words."""
        return [
            f"{describe_change(found.measure, found.before, found.after)} {describe_interval(interval, self._table.labels)}"
            if found and found.measure
            else ""
            for interval, found in itertools.zip_longest(self.location_interval(), self._descriptions)
        ]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series with the breaks."""
        breaks = [*([] for _ in self.columns), self.locations]
        return _plotting.plot_regimes(ax, self._table.labels, self._table.values, self.columns, breaks, self._title())

    def _title(self) -> str:
        found = counted(len(self.locations), "break") if self.locations else "no break"
        return f"Found {found} in {describe_series(self.tested, self.columns)}"


def find_changes(
    x: Data,
    test: Callable[..., ChangeTestResult] | None = None,
    *,
    alpha: float = 0.05,
    min_size: int = 50,
    rng: Seed = None,
    **options: Any,
) -> Segmentation:
    """Find all the breaks that `test` can see.

    The whole sample is tested first, then overlapping windows of two thirds, a third, a sixth of it and so
    on, which exposes a change that later reverts. These tests divide `alpha` among them. At the first
    rejection the sample is split, and the two sides divide `alpha` by length. At the end each break is
    located again between its neighbours, and dropped if it is no longer significant there.

    Parameters
    ----------
    x : array_like, Series or DataFrame
        Observations, oldest first.
    test : callable, optional
        Any test of this package, or a function of the rows that returns such a result. The default is `copula_test`, or
        `distribution_test` for a single column. With `pairwise_test` and `margins_test`, `x` may have gaps.
    alpha : float, default 0.05
        The chance of any false break.
    min_size : int, default 50
        The shortest window to test.
    rng : int or numpy.random.Generator, optional
    **options
        Passed to `test`. `n_resamples` is the least number behind a break's p-value; smaller levels get more.

    Returns
    -------
    Segmentation

    Examples
    --------
    >>> x = np.random.default_rng(1).standard_normal(600) + np.repeat([0, 6, 0], [250, 50, 300])
    >>> cs.find_changes(x, rng=1).locations
    [250, 300]
    """
    table = as_table(x, min_rows=MIN_ROWS, gaps=getattr(test, "func", test) in TAKE_GAPS)
    test = default_test(table.n_columns) if test is None else test
    alpha = _options.real(alpha, "alpha", 0, 1)
    min_size = _options.integer(min_size, "min_size", MIN_ROWS)
    search = _Search(table, test, options, min_size, _options.generator(rng))
    n = table.n_rows
    with _parallel.progress([9, 1], "Searching") as advance:
        found, overall = search.explore(alpha)
        advance()
        with _progress.muted():
            kept = search.refine(found, alpha)
            locations, descriptions = search.describe(list(kept))
    return Segmentation(
        locations=locations,
        labels=[table.label(location) for location in locations],
        pvalues=list(kept.values()),
        pvalue=overall,
        alpha=alpha,
        tested=search.tested,
        columns=table.columns,
        n_obs=n,
        _table=table.with_values(table.values.copy()),
        before=[found.before for found in descriptions],
        after=[found.after for found in descriptions],
        measures=[found.measure for found in descriptions],
        _descriptions=descriptions,
    )


def layers(start: int, stop: int, min_size: int) -> list[list[tuple[int, int]]]:
    """The windows to test, longest first. Those of a layer overlap by half."""
    size = stop - start
    found = [[(start, stop)]]
    parts = 3
    while 2 * size / parts >= min_size:
        ends = np.linspace(start, stop, parts + 1).round().astype(int).tolist()
        found.append(list(zip(ends, ends[2:], strict=False)))
        parts *= 2
    return found


class _Search:
    """Applies one test to windows of a sample."""

    def __init__(
        self,
        table: Table,
        test: Callable[..., ChangeTestResult],
        options: dict[str, Any],
        min_size: int,
        rng: np.random.Generator,
    ) -> None:
        if not callable(test):
            raise TypeError(f"`test` must be a function such as copulashift.copula_test, not {test!r}.")
        if isinstance(test, functools.partial) and not test.args:
            options = test.keywords | options
            test = test.func
        parameters = inspect.signature(test).parameters
        takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
        self._table = table
        self._test = test
        self._min_size = min_size
        self._rng = rng
        self.tested = "tested property"
        self._options = options | ({"rng": rng} if takes_any or "rng" in parameters else {})
        self._resamples = takes_any or "n_resamples" in parameters
        self._picks_bandwidth = "bandwidth" in parameters and options.get("bandwidth") is None
        self._least = _options.integer(self._options.pop("n_resamples", 999), "n_resamples", 1)
        self._known = break_positions(self._options.pop("margin_breaks", None), table)
        self._bandwidth = 1  # of the latest range that was searched
        is_plain = options.keys() <= {"bandwidth", "n_resamples"} and table.n_columns <= MAX_COLUMNS
        has_screen = is_plain and test in (copula_test, distribution_test)
        self._screen = Screen(table.n_rows, test is copula_test, rng) if has_screen else None

    def explore(self, alpha: float) -> tuple[dict[int, float], float]:
        """Split at each significant break. Return those with their adjusted p-values, and that of no break at all."""
        n = self._table.n_rows
        found: dict[int, float] = {}
        waiting = [(0, n)]
        while waiting:
            start, stop = waiting.pop()
            with _progress.portion(1 - stop / n, 1 - start / n):  # the latest rows are settled first
                pvalue, location = self._strongest(start, stop, alpha * (stop - start) / n)
            if stop - start == n:
                overall = pvalue
            if location is not None:
                found[location] = pvalue * n / (stop - start)
                waiting += [(a, b) for a, b in ((start, location), (location, stop)) if b - a >= self._min_size]
        return found, overall

    def _strongest(self, start: int, stop: int, alpha: float) -> tuple[float, int | None]:
        """Return the smallest adjusted p-value, and the location if it is significant."""
        windows = layers(start, stop, self._min_size)
        weights = np.append(1, 0.8 * 0.5 ** np.arange(len(windows) - 1))[: len(windows)]
        smallest = 1.0
        with _parallel.progress(len(windows), "Searching") as advance:
            for layer, weight in zip(windows, weights / weights.sum(), strict=True):
                share = float(weight) / len(layer)
                if self._resamples and alpha * share * _MAX_RESAMPLES < 1 and len(layer) > 1:
                    break
                for pvalue, _, location in sorted(self._outcomes(layer, alpha * share, share))[:1]:
                    smallest = min(smallest, pvalue / share)
                    if pvalue <= alpha * share:
                        return smallest, location
                advance()
        return smallest, None

    def refine(self, found: dict[int, float], alpha: float) -> dict[int, float]:
        """Test each break again between its neighbours, where no other break can pull it aside."""
        if len(found) < 2:
            return found
        kept = {}
        start = 0
        for location, stop in itertools.pairwise([*sorted(found), self._table.n_rows]):
            reach = max(self._min_size, 2 * min(location - start, stop - location))  # a CUSUM is drawn to its middle
            for first, end in dict.fromkeys(
                [(max(start, location - reach), min(stop, location + reach)), (start, stop)]
            ):
                count = max(63, math.ceil(3 / alpha))
                result = self._run(first, end, count, alpha) if end - first >= self._min_size else None
                if result is None or result.pvalue <= alpha:
                    start = location if result is None else first + result.location
                    kept[start] = found[location]
                    break
        return kept or dict([min(found.items(), key=lambda item: item[1])])

    def describe(self, locations: list[int]) -> tuple[list[int], list[_Description]]:
        """Date and measure each break between its neighbours. One that lies outside its interval moves."""
        options = {"rng": np.random.default_rng(0)} if "rng" in self._options else {}  # no p-value is used
        count = 199 if self._test in TAKE_GAPS else 1
        run = functools.cache(lambda start, stop: self._call(start, stop, count, options))
        edges = [0, *locations, self._table.n_rows]
        for i in range(1, len(edges) - 1):
            result = run(start := edges[i - 1], edges[i + 1])
            if result and result._dating and not result._dating.admits(edges[i] - start):
                edges[i] = start + result.location

        descriptions = []
        for start, location, stop in zip(edges, edges[1:], edges[2:], strict=False):
            result = run(start, stop)
            split = location - start
            if result and result._dating and result._measure:
                sides = result._measure.sides(self._rows(start, stop).values, split)
                descriptions.append(_Description(start, result._dating.including(split), result.measure, *sides))
            else:
                descriptions.append(_Description(start, Dating.unknown(stop - start, split)))
        return edges[1:-1], descriptions

    def _outcomes(self, layer: list[tuple[int, int]], level: float, share: float) -> list[tuple[float, float, int]]:
        """The p-value, its tie-breaker and the location for each window that may matter."""
        outcomes = []
        with _parallel.progress(len(layer), "Searching") as advance:
            for start, stop in layer:
                # A p-value above its window's share is 1 once it is adjusted.
                if len(layer) == 1 or self._may_reject(start, stop, max(share, _SCREEN_LEVEL) + 3 * level):
                    result = self._settled(start, stop, level)
                    if result is not None:
                        outcomes.append(
                            (result.pvalue, -result.path.max() / result.critical_value, start + result.location)
                        )
                        if len(layer) == 1:
                            self._bandwidth = result.bandwidth or 1
                advance()
        return outcomes

    def _may_reject(self, start: int, stop: int, level: float) -> bool:
        return self._screen is None or self._screen.may_reject(self._table.values[start:stop], self._bandwidth, level)

    def _settled(self, start: int, stop: int, level: float) -> ChangeTestResult | None:
        """Few resamples settle most windows. Stopping early can only lose a rejection, never add one.

        Each call starts from the same random state, so its replicates extend those before. Once too many of them pass
        the statistic, no further call could reject.
        """
        needed = min(_MAX_RESAMPLES, max(self._least, math.ceil(5 / level)))
        count = min(_FIRST_RESAMPLES, needed)
        state = self._rng.bit_generator.state
        while (result := self._run(start, stop, count, level)) and result.n_resamples and count < needed:
            if result.pvalue * (count + 1) > min(5 + 2 * level * (count + 1), max(5, level * (needed + 1))):
                break
            self._rng.bit_generator.state = state
            is_clear = result.null_distribution is not None and result.statistic > 1.5 * result.null_distribution.max()
            count = needed if is_clear or 8 * count > needed else 4 * count + 3
        return result

    def _run(self, start: int, stop: int, n_resamples: int, level: float) -> ChangeTestResult | None:
        """The bootstrap takes a change for noise, and its bandwidth then multiplies that noise.

        In a short window this can hide a change of any size. So one that is overwhelming beside the serially dependent
        noise around it is tested again with a bandwidth of 1.
        """
        result = self._call(start, stop, n_resamples, {})
        if result and self._picks_bandwidth and result._dating and result._dating.evidence > _OVERWHELMING:
            is_hidden = result.pvalue > max(level, 1.5 / (n_resamples + 1) if result.n_resamples else 0)
            if is_hidden and result.bandwidth != 1:
                return self._call(start, stop, n_resamples, {"bandwidth": 1})
        return result

    def _rows(self, start: int, stop: int) -> Table:
        rows = self._table.rows(start, stop)
        return testable_columns(rows) if self._test in TAKE_GAPS and stop - start < self._table.n_rows else rows

    def _call(self, start: int, stop: int, n_resamples: int, more: dict[str, Any]) -> ChangeTestResult | None:
        """Return None for a window that the test refuses, such as a constant one. The whole sample must pass."""
        rows = self._rows(start, stop)
        options = self._options | more
        if self._resamples:
            options["n_resamples"] = n_resamples
        if self._known:
            options["margin_breaks"] = [known - start for known in self._known if start < known < stop]
        try:
            result = self._test((self._table if self._table.index is None else rows).wrap(rows.values), **options)
        except ValueError:
            if stop - start == self._table.n_rows:
                raise
            return None
        self.tested = result.tested
        return result
