"""`explain`: all the breaks of a table of series, what changed at each, and what drifted in between."""

import itertools

import pandas as pd

from ... import _options, _parallel
from ..._table import as_table
from ..._types import Data, Seed
from ...margins.structure.checks import SeriesChecks
from ...margins.structure.seasons import check_season
from ...margins.structure.volatility import FILTERS
from ..panels import MAX_SERIES, MIN_ROWS, testable_columns
from .dependence import Dependence
from .descriptions import drift_table, move_table, spell_table
from .events import effects_of, merged_events
from .margins import SteadyMargins, margin_stages
from .paths import Paths
from .plots import Picture, most_affected
from .preparation import Prepared
from .result import Explanation, break_table
from .tracks import Tracks

_SEARCHED = 0.8  # of alpha; the rest covers a season, trend or clustering that is missed


def explain(
    x: Data,
    *,
    alpha: float = 0.05,
    filter: str | None = "auto",
    season: str | float | None = "auto",
    drift: str | None = "auto",
    n_resamples: int = 999,
    rng: Seed = None,
) -> Explanation:
    """Find all the breaks in some series, and say for each what changed, by how much, and when.

    A break is an abrupt, lasting change of the level or the spread of any series, or of the rank correlation of any pair.
    What only wanders is described as drift, and passing turbulence as a spell. Seasons, steady trends, autocorrelation and
    volatility clustering are allowed for, and the result says which were found. Gaps, late starts and ties need no care.

    Parameters
    ----------
    x : array_like, Series or DataFrame of shape (n_obs,) or (n_obs, n_series)
        At least 20 rows of up to 1,000 series, oldest first. NaN marks a gap. Give returns, not prices.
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
    given = as_table(x, min_rows=MIN_ROWS, max_columns=MAX_SERIES, gaps=True, varying=False)
    if (table := testable_columns(given)).n_columns == 0:
        as_table(given, gaps=True)  # says which column is constant or empty
    table = table.with_values(table.values.copy())
    draws = _options.generator(rng)
    alpha = _options.real(alpha, "alpha", 0.001, 0.5, closed=True)
    n_resamples = _options.integer(n_resamples, "n_resamples", 99, 10**6)
    filter = None if filter is None else _options.choice(filter, "filter", FILTERS)
    may_drift = drift is not None and bool(_options.choice(drift, "drift", ("auto",)))
    season = check_season(season, table.n_rows)
    with _parallel.serial_blas, _parallel.progress(5, "Explaining") as advance:
        prepared = Prepared(table, season, filter, may_drift)
        paths = Paths(prepared)
        advance()
        # Each kind of change has the same share of alpha.
        share = _SEARCHED / (2 + (table.n_columns > 1))
        stages = margin_stages(prepared, paths, share, n_resamples, draws)
        found = {stage: stage.breaks(alpha * stage.share) for stage in stages}
        advance()
        dependence = None
        if table.n_columns > 1:
            steady = (one.location for stage in stages if isinstance(stage, SteadyMargins) for one in found[stage])
            dependence = Dependence(prepared, tuple(steady))
            stage = dependence.stage(share, n_resamples, draws)
            found[stage] = stage.breaks(alpha * share)
        advance()
        events = merged_events(found)
        effects = effects_of(events, alpha)
        advance()
        checks = SeriesChecks._of(list(prepared.checks()), table)
        tracks = [track for stage in found if isinstance(stage, Tracks) for track in stage.tracks]
        locations = [event.location for event in events]
        drifts = drift_table(tracks, table)
        correlation = next((track.path for track in tracks if track.kind == "dependence"), None)
        correlations = dependence.correlations if dependence and correlation is not None else None
        shown = most_affected(table, pd.concat([effects, drifts]))
        picture = Picture(
            {c: paths.of("level", c) for c in shown},
            {c: paths.of("spread", c) for c in shown if not prepared.differenced[c]},
            correlation,
            prepared.turbulence,
        )
        return Explanation(
            locations=locations,
            labels=[table.label(location) for location in locations],
            breaks=break_table(events, table),
            effects=effects,
            checks=checks,
            alpha=alpha,
            columns=table.columns,
            n_obs=table.n_rows,
            drifts=drifts,
            moves=move_table(prepared.drifting_levels(), correlations, locations, table),
            spells=spell_table(prepared.turbulence, table),
            left_out=[name for name in given.columns if name not in table.columns],
            _table=table,
            _ranks=dependence.ranks if dependence else None,
            _picture=picture,
            _prices=tuple(prepared.prices),
            _differenced=tuple(itertools.compress(table.columns, prepared.differenced)),
        )
