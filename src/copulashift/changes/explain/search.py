"""`explain`: all the breaks of a table of series, what changed at each, and what drifted in between."""

import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from ... import _options, _parallel
from ..._table import Table, as_table
from ..._types import Data, Floats, Seed
from ..._weights import portfolio_weights
from ...margins.structure.checks import SeriesChecks
from ...margins.structure.seasons import check_season
from ...margins.structure.volatility import FILTERS
from ..panels import MAX_SERIES, testable_columns
from .context import Search, groups_of, shares_of
from .descriptions import drift_table, move_table, spell_table, trend_table
from .events import Event, effects_of, merged_events
from .kinds import autocorrelation, dependence, margins, slope, tails
from .kinds import season as seasons
from .periods import regime_table, with_risk
from .plots import Picture, most_affected
from .preparation import Prepared
from .regimes import find_regimes
from .result import Explanation, break_table
from .stages import Stage
from .tracks import Tracks

_FEWEST_ROWS = 15


def explain(
    x: Data,
    *,
    alpha: float = 0.05,
    filter: str | None = "auto",
    season: str | float | None = "auto",
    drift: str | None = "auto",
    kinds: str | Sequence[str] | None = None,
    groups: Mapping[Hashable, Iterable[Hashable]] | None = None,
    weights: Data = None,
    n_resamples: int = 999,
    rng: Seed = None,
) -> Explanation:
    """Find all the breaks in some series, and say for each what changed, by how much, and when.

    A break is an abrupt, lasting change of any series' level, spread, slope, season or autocorrelation, of the rank
    correlation of any pair, or of their joint tails.
    What only wanders is described as drift, and passing turbulence as a spell. Seasons, steady trends, autocorrelation and
    volatility clustering are allowed for, and the result says which were found. Gaps, late starts and ties need no care.

    Parameters
    ----------
    x : array_like, Series or DataFrame of shape (n_obs,) or (n_obs, n_series)
        At least 15 rows of up to 1,000 series, oldest first. NaN marks a gap. Give returns, not prices.
        Columns that are constant or empty are left out.
    alpha : float, default 0.05
        The chance of any false break.
    filter : {"auto", "garch", None}, default "auto"
        Whether to look past turbulent spells with GARCH models: where the series cluster, always, or never. With None,
        such a spell is a change of the spread.
    season : "auto", None or float, default "auto"
        Look for a season, do not, or take its period in rows as known.
    drift : {"auto", None}, default "auto"
        Let levels, spreads and correlations wander where the data show that they do, or take them all as constant between
        breaks. With None, a drift shows as a series of breaks.
    kinds : str or sequence of str, optional
        Search only for some of ``"level"``, ``"spread"``, ``"dependence"``, ``"slope"``, ``"season"``,
        ``"autocorrelation"`` and ``"tails"``. They then share all of `alpha`.
    groups : mapping, optional
        Each group's name, and its columns. Changes are then also tested and told within and between the groups.
    weights : array_like, Series or dict, optional
        A portfolio of the series, which must be returns. Its risk is added to each regime. They may name only some columns.
    n_resamples : int, default 999
        The least number of random orders behind a break's p-value.
    rng : int or numpy.random.Generator, optional
        Source of randomness. It moves the p-values a little, and a verdict only if its p-value is very close to
        `alpha`. A seed gives one answer at any thread count.

    Returns
    -------
    Explanation

    Examples
    --------
    >>> x = pd.DataFrame(np.random.default_rng(1).standard_normal((600, 3)), columns=["a", "b", "c"])
    >>> x.loc[200:, "c"] += 8
    >>> found = cs.explain(x, rng=1)
    >>> found.locations, found.effects.query("kind == 'level'")["series"].tolist()
    ([200], ['c'])
    """
    given = as_table(x, min_rows=_FEWEST_ROWS, max_columns=MAX_SERIES, gaps=True, varying=False)
    if (table := testable_columns(given)).n_columns == 0:
        as_table(given, gaps=True)  # says which column is constant or empty
    table = table.with_values(table.values.copy())
    draws = _options.generator(rng)
    alpha = _options.real(alpha, "alpha", 0.001, 0.5, closed=True)
    n_resamples = _options.integer(n_resamples, "n_resamples", 99, 10**6)
    filter = None if filter is None else _options.choice(filter, "filter", FILTERS)
    may_drift = drift is not None and bool(_options.choice(drift, "drift", ("auto",)))
    season = check_season(season, table.n_rows)
    shares, members = shares_of(kinds, table.n_columns), groups_of(groups, given, table)
    holdings = None if weights is None else portfolio_weights(weights, given.columns)
    with _parallel.serial_blas, _parallel.progress(5, "Explaining") as advance:
        prepared = Prepared(table, season, filter, may_drift)
        search = Search(prepared, alpha, shares, members, n_resamples, draws)

        def run(stages: list[Stage]) -> None:
            search.found |= {stage: stage.breaks(alpha * stage.share) for stage in stages}

        # What each search finds is taken out of the series before the next, so that one change gets one kind.
        run(seasons.stages(search))
        run(autocorrelation.stages(search))
        prepared.baselines.fit_levels(may_drift)
        run(slope.stages(search))
        prepared.fit_volatility()
        advance()
        run(margins.stages(search))
        advance()
        run(dependence.stages(search))
        run(tails.stages(search))
        advance()
        events = merged_events(search.found)
        effects = effects_of(events, alpha)
        advance()
        return _explanation(search, given, table, events, effects, alpha, holdings)


def _explanation(
    search: Search,
    given: Table,
    table: Table,
    events: list[Event],
    effects: pd.DataFrame,
    alpha: float,
    weights: Floats | None,
) -> Explanation:
    """Add what is described and not tested. `table` is `given` without the columns that were left out."""
    prepared, paths = search.prepared, search.paths
    locations = [event.location for event in events]
    tracks = [track for stage in search.found if isinstance(stage, Tracks) for track in stage.tracks]
    drifts = drift_table(tracks, table)
    correlation = next((track.path for track in tracks if track.kind == "dependence"), None)
    mean_drifts = ((drifts["kind"] == "dependence") & (drifts["series"].isna() | (table.n_columns == 2))).any()
    correlations = search.ranked.correlations if mean_drifts else None
    ranks = search.ranked.ranks if table.n_columns > 1 else None
    sound = table.with_values(np.where(prepared.excluded, np.nan, prepared.table.values))
    regimes, risk_move = regime_table(sound, ranks, find_regimes(prepared.table.values, locations), locations), None
    kept = [name in table.columns for name in given.columns]
    if weights is not None:
        if not weights[kept].any():
            raise ValueError("All the series with a weight are constant or empty. Give a weight to one that varies.")
        regimes, risk_move = with_risk(regimes, sound, weights[kept])
    shown = most_affected(table, pd.concat([effects, drifts]))
    return Explanation(
        locations=locations,
        labels=[table.label(location) for location in locations],
        breaks=break_table(events, table),
        effects=effects,
        checks=SeriesChecks._of(list(prepared.checks()), table),
        alpha=alpha,
        columns=table.columns,
        n_obs=table.n_rows,
        drifts=drifts,
        moves=move_table(prepared.drifting_levels(), correlations, search.groups, locations, table),
        spells=spell_table(prepared.turbulence, table),
        trends=trend_table(prepared.baselines.columns, table),
        regimes=regimes,
        risk_move=risk_move,
        left_out=[name for name, is_kept in zip(given.columns, kept, strict=True) if not is_kept],
        _table=table,
        _ranks=ranks,
        _picture=Picture(
            {c: paths.of("level", c) for c in shown},
            {c: paths.of("spread", c) for c in shown if not prepared.differenced[c]},
            correlation,
            prepared.turbulence,
        ),
        _kinds=tuple(kind for kind, share in search.shares.items() if share),
        _prices=tuple(prepared.prices),
        _differenced=tuple(itertools.compress(table.columns, prepared.differenced)),
    )
