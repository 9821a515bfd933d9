"""`explain`: all the breaks of a table of series, and what changed at each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import _options, _parallel
from ..._table import as_table
from ..._types import Data, Seed
from ...margins.structure.checks import ALLOWED, DOUBTFUL, NAMES, Check, Inspection, SeriesChecks, some_names
from ...margins.structure.clustering import clustered_columns
from ...margins.structure.seasons import check_season
from ...margins.structure.volatility import FILTERS, Volatility, fit_volatility
from ..engines.features import marginal_regimes
from ..measures import regime_ranks
from ..panels import MAX_SERIES, MIN_ROWS
from .result import Explanation
from .splitting import Break
from .stages import COLUMNS, Dependence, Margins, Scales, Stage, sound_values

_SURELY_WANDERING = 500  # rows
_SEARCHED = 0.8  # of alpha; the rest covers a season, trend or clustering that is missed
_REMARKS = {
    "gaps": "Every row was used.",
    "trend": "A straight line was taken out first, and a small step can hide in it.",
    "season": "It was taken out first.",
    "ties": "Equal values share their rank.",
    "autocorrelation": "The tests allow for it.",
    "wild": "The tests use ranks, and the means and standard deviations leave them out.",
}


def explain(
    x: Data,
    *,
    alpha: float = 0.05,
    filter: str | None = "auto",
    season: str | float | None = "auto",
    n_resamples: int = 999,
    rng: Seed = None,
) -> Explanation:
    """Find all the breaks in some series, and say for each what changed, by how much, and when.

    A break is a change of the level or the spread of any series, or of the rank correlation of any pair. Seasons, steady
    trends, autocorrelation and volatility clustering are allowed for, and the result says which were found. Gaps, late
    starts and ties need no care.

    Parameters
    ----------
    x : array_like, Series or DataFrame of shape (n_obs,) or (n_obs, n_series)
        At least 20 rows of up to 1,000 series, oldest first. NaN marks a gap. Give returns, not prices.
    alpha : float, default 0.05
        The chance of any false break.
    filter : {"auto", "garch", None}, default "auto"
        Whether to look past turbulent spells with GARCH models: where the series cluster, always, or never. With None,
        such a spell is a change of the spread.
    season : "auto", None or float, default "auto"
        Look for a season, do not, or take its period in rows as known.
    n_resamples : int, default 999
        The least number of random orders behind a break's p-value.
    rng : int or numpy.random.Generator, optional
        Source of randomness. A seed gives one answer at any thread count.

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
    table = as_table(x, min_rows=MIN_ROWS, max_columns=MAX_SERIES, gaps=True)
    table = table.with_values(table.values.copy())
    draws = _options.generator(rng)
    alpha = _options.real(alpha, "alpha", 0.001, 0.5, closed=True)
    n_resamples = _options.integer(n_resamples, "n_resamples", 99, 10**6)
    filter = None if filter is None else _options.choice(filter, "filter", FILTERS)
    inspection = Inspection(table, check_season(season, table.n_rows))
    with _parallel.serial_blas, _parallel.progress(5, "Explaining") as advance:
        _refuse_prices(inspection)
        volatility = fit_volatility(inspection.baselines.adjusted, filter)
        advance()
        # Each kind of change has the same share of alpha.
        share = _SEARCHED / (2 + (table.n_columns > 1))
        of_scales = share * float(volatility.filtered.mean())
        stages: list[Stage] = [Margins(inspection, volatility, 2 * share - of_scales, n_resamples, draws)]
        stages += [Scales(inspection, volatility, of_scales)] if of_scales else []
        found = [stage.breaks(alpha * stage.share) for stage in stages]
        advance()
        dependence = None
        if table.n_columns > 1:
            margin_breaks = tuple(one.location for one in found[0])
            stages.append(dependence := Dependence(inspection, volatility, margin_breaks, share, n_resamples, draws))
            found.append(dependence.breaks(alpha * share))
        advance()
        events = _merged(stages, found)
        effects = [event.effects(alpha, len(events)) for event in events]
        advance()
        checks = SeriesChecks._of(list(_checks(inspection, volatility, filter)), table)
    return Explanation._of(
        [(event.lead.location, event.lead.earliest, event.lead.latest, event.pvalue) for event in events],
        _joined(effects),
        checks,
        alpha,
        table.with_values(sound_values(inspection, volatility)),
        dependence.ranks if dependence else None,
    )


def _refuse_prices(inspection: Inspection) -> None:
    """A short series that is not all positive may be merely persistent. Its check is left in doubt."""
    table = inspection.table
    refused = inspection.wandering & ((np.nanmin(table.values, axis=0) > 0) | (table.n_rows >= _SURELY_WANDERING))
    if refused.any():
        names = some_names([name for name, flag in zip(table.columns, refused, strict=True) if flag], table.n_columns)
        raise ValueError(
            f"The level of {names} wanders like a price, so every period would differ from every other. For prices, add "
            "--prices to the command, or in Python pass np.log(x).diff(). For other series, pass their differences."
        )


@dataclass
class _Event:
    """The breaks of several searches that are one event. The most sharply dated one leads."""

    lead: Break
    members: dict[Stage, list[Break]]

    @property
    def pvalue(self) -> float:
        return min(min(one.pvalue / stage.share, 1) for stage, found in self.members.items() for one in found)

    def admits(self, stage: Stage, other: Break) -> bool:
        is_new = all(one.column != other.column for one in self.members.get(stage, []))
        return is_new and max(other.earliest, other.start + 1) <= self.lead.location <= min(
            other.latest, other.stop - 1
        )

    def effects(self, alpha: float, n_events: int) -> pd.DataFrame:
        tables = []
        for stage, found in self.members.items():
            table = stage.effects(found, self.lead.location, alpha * stage.share, n_events)
            pvalues = np.minimum(table["pvalue"].astype(float) / stage.share, 1)
            tables.append(table.assign(location=self.lead.location, pvalue=pvalues))
        return pd.concat(tables)


def _merged(stages: list[Stage], found: list[list[Break]]) -> list[_Event]:
    events: list[_Event] = []
    candidates = [(stage, one) for stage, breaks in zip(stages, found, strict=True) for one in breaks]
    for stage, one in sorted(candidates, key=lambda candidate: candidate[1].latest - candidate[1].earliest):
        hosts = [event for event in events if event.admits(stage, one)]
        if hosts:
            min(hosts, key=lambda event: abs(event.lead.location - one.location)).members.setdefault(stage, []).append(
                one
            )
        else:
            events.append(_Event(one, {stage: [one]}))
    return sorted(events, key=lambda event: event.lead.location)


def _joined(effects: list[pd.DataFrame]) -> pd.DataFrame:
    kinds = {"location": np.int64, "kind": object, "series": object, "other": object}
    cells = {name: [cell for table in effects for cell in table[name]] for name in ["location", *COLUMNS]}
    return pd.DataFrame({name: pd.Series(column, dtype=kinds.get(name, float)) for name, column in cells.items()})


def _checks(inspection: Inspection, volatility: Volatility, filter: str | None) -> Iterator[Check]:
    """The checks of the series, each with what was done about it."""
    for check in inspection.checks([name for name in NAMES if name != "clustering"]):
        if check.name in _REMARKS:
            yield check.judged(ALLOWED, _REMARKS[check.name])
        elif check.name == "wandering":
            yield check.judged(DOUBTFUL, "Its swings can pass for breaks. Use returns (--prices) or differences.")
        elif inspection.stale[:, ~volatility.filtered].any():
            yield check.judged(DOUBTFUL, "They count as regimes of their own. If they are faults, make them gaps.")
        else:
            yield check.judged(ALLOWED, "They were taken as gaps.")
    if volatility.filtered.any():
        remark = "A GARCH filter was applied, so a turbulent spell is no break, but a lasting change of scale is."
        yield inspection.outcome("clustering", volatility.filtered).judged(ALLOWED, remark)
    elif filter is None:
        yield next(inspection.checks(["clustering"])).judged(
            DOUBTFUL, "Without the filter, a turbulent spell is a break."
        )
    else:
        yield _unfiltered(inspection)


def _unfiltered(inspection: Inspection) -> Check:
    """Steps of the scale set off the quick check too, so what counts is the clustering that is left between them."""
    table = inspection.table
    if not (quick := next(inspection.checks(["clustering"]))).series:
        return quick
    values = np.where(inspection.stale, np.nan, inspection.baselines.adjusted)
    ranks = regime_ranks(values, marginal_regimes(values))
    clustered = clustered_columns(table.with_values(ranks))
    flags = [name in clustered for name in table.columns]
    return inspection.outcome("clustering", flags).judged(
        DOUBTFUL, "No GARCH model suited, so a turbulent spell can be a break."
    )
