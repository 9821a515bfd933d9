"""Tests for many series at once, which name the series or the pairs that changed."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .. import _parallel
from .._labels import join_words, name_of
from .._table import Table, as_table
from .._types import Data, Floats, Seed
from .effects import from_to, margin_sides, pair_table, series_table
from .engines.features import KINDS, Features, MarginFeatures, PairFeatures, marginal_regimes, whitened_ranks
from .engines.panel import Attribution, Finding, search
from .measures import MARGINAL, MeanCorrelation, Measure, marginal, regime_ranks
from .result import ChangeTestResult
from .setting import Account, Setting

MIN_ROWS, MAX_SERIES = 20, 1000
_LISTED = 5


@dataclass(frozen=True, eq=False, repr=False)
class PairwiseTestResult(ChangeTestResult):
    """What `pairwise_test` returns: a `ChangeTestResult` with a table of the pairs.

    Attributes
    ----------
    pairs : DataFrame
        A row for each pair, the clearest change first: `series`, `other`, the rank correlation `before` and `after`
        the `location`, and a `pvalue` that is adjusted for all pairs. It is NaN for a pair that lacks rows on a side.

    Examples
    --------
    >>> result = cs.pairwise_test(np.random.default_rng(1).standard_normal((200, 4)), rng=1)
    >>> len(result.pairs), list(result.pairs)
    (6, ['series', 'other', 'before', 'after', 'pvalue'])
    """

    pairs: pd.DataFrame = field(kw_only=True, metadata={"records": True})

    def _main_table(self) -> pd.DataFrame:
        return self.pairs

    def _details(self) -> list[str]:
        named = self.pairs[self.pairs["pvalue"] <= self.alpha]
        texts = [
            f"{name_of(series)} with {name_of(other)} ({from_to(before, after, True)})"
            for series, other, before, after, _ in named.head(_LISTED).to_numpy()
        ]
        return _listed("pair", texts, len(named)) if self.changed and len(self.pairs) > 1 else []


@dataclass(frozen=True, eq=False, repr=False)
class MarginsTestResult(ChangeTestResult):
    """What `margins_test` returns: a `ChangeTestResult` with a table of the series.

    Attributes
    ----------
    series : DataFrame
        Two rows for each series, the clearest change first: `series`, `kind`, the values `before` and `after` the
        `location`, and a `pvalue` that is adjusted for the whole table. The values are means where `kind` is "level",
        and standard deviations where it is "spread".

    Examples
    --------
    >>> result = cs.margins_test(np.random.default_rng(1).standard_normal((200, 4)), rng=1)
    >>> len(result.series), list(result.series)
    (8, ['series', 'kind', 'before', 'after', 'pvalue'])
    """

    series: pd.DataFrame = field(kw_only=True, metadata={"records": True})

    def _main_table(self) -> pd.DataFrame:
        return self.series

    def _details(self) -> list[str]:
        named = self.series[self.series["pvalue"] <= self.alpha]
        texts = [
            f"the {kind} of {name_of(series)} ({MARGINAL[kind][0]} {from_to(before, after)})"
            for series, kind, before, after, _ in named.head(_LISTED).to_numpy()
        ]
        return (
            _listed("series", texts, len(named)) if self.changed and (len(self.columns) > 1 or len(named) > 1) else []
        )


def _listed(noun: str, texts: list[str], count: int) -> list[str]:
    if not texts:
        return [f"No single {noun} stands out."]
    return [f"Changed: {join_words(texts + [f'{count - len(texts):,} more'] * (count > len(texts)))}."]


def pairwise_test(x: Data, *, n_resamples: int = 999, alpha: float = 0.05, rng: Seed = None) -> PairwiseTestResult:
    """Test whether the rank correlations among many series changed, and name the pairs that did.

    The test sees a change of all pairs, of a few, or of one. It allows for serial dependence, ties, gaps and late
    starts, and drops no row. Clear steps in a series' level or spread are not taken for a change of the dependence.
    The p-values come from putting blocks of rows in random order. The cost is n log n in the rows, and quadratic in
    the series.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        At least 20 rows of 2 to 1,000 series, oldest first. NaN marks a gap.
    n_resamples : int, default 999
        The number of random orders behind the p-values.
    alpha : float, default 0.05
        The level of the verdict and of the pairs named.
    rng : int or numpy.random.Generator, optional
        Source of randomness. A seed gives one answer at any thread count.

    Returns
    -------
    PairwiseTestResult
        `before` and `after` are the mean rank correlation, and `pairs` has those of every pair.

    Examples
    --------
    >>> x = pd.DataFrame(np.random.default_rng(1).standard_normal((600, 6)), columns=list("abcdef"))
    >>> x.loc[300:, "b"] = 0.8 * x["a"] + 0.6 * x["b"]
    >>> result = cs.pairwise_test(x, rng=1)
    >>> result.changed, result.pairs.loc[0, ["series", "other"]].tolist()
    (True, ['a', 'b'])
    """
    table = as_table(x, min_rows=MIN_ROWS, min_columns=2, max_columns=MAX_SERIES, gaps=True)
    setting = Setting(table, "dependence", alpha, rng, n_resamples=n_resamples)
    resampling = table.n_columns * setting.n_resamples / 200_000  # in units of the preparation's time
    with _parallel.serial_blas, _parallel.progress([1, 3 * resampling, resampling, 0.5], "Testing") as advance:
        regimes = marginal_regimes(table.values)
        features = PairFeatures(whitened_ranks(table.values, regimes))
        advance()
        finding, location = _search(features, setting, "No two columns of `x` share enough rows and differ in them")
        advance()
        found = Attribution.of(features, location, setting.n_resamples, setting.rng)
        advance()
        pairs = pair_table(regime_ranks(table.values, regimes), table.columns, location, found)
        measure = MeanCorrelation.of(table.n_columns, regimes)
        return _result(PairwiseTestResult, setting, features, finding, measure, pairs=_final(pairs, finding))


def margins_test(x: Data, *, n_resamples: int = 999, alpha: float = 0.05, rng: Seed = None) -> MarginsTestResult:
    """Test whether the level or the spread of any series changed, and name those that did.

    The test works on ranks, and sees a change of all series, of a few, or of one. It allows for serial dependence, ties,
    gaps and late starts, and drops no row. A turbulent spell or a season counts as a change here; `explain` allows for
    them. The p-values come from putting blocks of rows in random order. The cost is n log n in the rows.

    Parameters
    ----------
    x : array_like, Series or DataFrame of shape (n_obs,) or (n_obs, n_series)
        At least 20 rows, oldest first. NaN marks a gap.
    n_resamples : int, default 999
        The number of random orders behind the p-values.
    alpha : float, default 0.05
        The level of the verdict and of the series named.
    rng : int or numpy.random.Generator, optional
        Source of randomness. A seed gives one answer at any thread count.

    Returns
    -------
    MarginsTestResult
        `before` and `after` are those of the clearest change, and `series` has those of every series.

    Examples
    --------
    >>> x = pd.DataFrame(np.random.default_rng(1).standard_normal((400, 4)), columns=list("abcd"))
    >>> x.loc[250:, "c"] *= 3
    >>> result = cs.margins_test(x, rng=1)
    >>> result.changed, result.series.loc[0, ["series", "kind"]].tolist()
    (True, ['c', 'spread'])
    """
    table = as_table(x, min_rows=MIN_ROWS, gaps=True)
    setting = Setting(table, "level or spread", alpha, rng, n_resamples=n_resamples)
    resampling = setting.n_resamples / 10_000  # in units of the features' time
    with _parallel.serial_blas, _parallel.progress([1, 2 * resampling, 2, resampling], "Testing") as advance:
        features = MarginFeatures(table.values)
        advance()
        finding, location = _search(features, setting, "No column of `x` has enough values that differ")
        advance()
        features_at_break = MarginFeatures(table.values, location)
        advance()
        found = Attribution.of(features_at_break, location, setting.n_resamples, setting.rng)
        advance()
    series = series_table(margin_sides(table.values, location), table.columns, found)
    kind, c = divmod(int(series.index[0]), table.n_columns)
    measure = marginal(KINDS[kind], c, name_of(table.columns[c]) if table.n_columns > 1 else None)
    return _result(MarginsTestResult, setting, features, finding, measure, series=_final(series, finding))


TAKE_GAPS = (pairwise_test, margins_test)


def testable_columns(table: Table) -> Table:
    """Without the columns that are empty or constant in these rows, as a late series is at first."""
    values = table.values
    varying = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
    return table if varying.all() else table.select(np.flatnonzero(varying).tolist())


def _search(features: Features, setting: Setting, failure: str) -> tuple[Finding, int]:
    finding = search(features, setting.n_resamples, setting.rng)
    if finding is None or finding.dating is None:
        raise ValueError(f"{failure}, so there is nothing to test.")
    return finding, finding.dating.best


def _final(table: pd.DataFrame, finding: Finding) -> pd.DataFrame:
    """The split was chosen for its large contrasts, so no entry can be clearer than the change as a whole."""
    pvalues: Floats = np.maximum(table["pvalue"].to_numpy(), finding.outcome.pvalue)
    return table.assign(pvalue=pvalues).reset_index(drop=True)


def _result(kind: Any, setting: Setting, features: Features, finding: Finding, measure: Measure, **table: Any) -> Any:
    outcome = finding.outcome
    assert finding.dating is not None
    return setting.resampled(
        finding.path(features.n_rows),
        outcome.replicates,
        "block permutation",
        Account(finding.dating, measure),
        kind=kind,
        components=outcome.components if len(outcome.components) > 2 else {},
        **table,
    )
