"""Forecasts from a dynamic copula, as it is and as corrected by its own record."""

from dataclasses import replace

import numpy as np

from .. import _parallel
from .._table import Table
from .._types import Floats
from ..dynamic.model import fit_model
from ..dynamic.simulation import Outlook
from ..margins.garch.rolling import RollingMargins, Schedule
from . import filtered

_DRAWS_IN_TAIL, _LEAST_DRAWS = 200, 20_000


def dynamic_forecasts(
    table: Table, weights: Floats, portfolio: Floats, schedule: Schedule, levels: list[float]
) -> dict[float, dict[str, Floats]]:
    """`weights` has a row for each row and the next, and `portfolio` has NaN where no position has a return.

    ``"copula"`` is the model's own forecast. But a fall raises the volatility of a whole portfolio by more than its series'
    models foresee, and its returns are skewed. So ``"dynamic"`` treats the returns, standardised by the model, as
    ``"combined"`` treats a single series.
    """
    first = schedule.learn_size
    rows = np.vstack([table.values, np.full(table.n_columns, np.nan)])

    def from_fit(time: int) -> tuple[Floats, Floats]:
        held = np.flatnonzero(weights[time])
        holdings = weights[time, held]
        past, scores, model = fit_model(table.rows(schedule.start(time), time).select(held.tolist()), True, True)
        if time == first:
            variances, correlations = model.correlations.variances(scores, holdings * past.volatilities)
            known = np.column_stack([past.means @ holdings, np.sqrt(variances)])
        else:
            known, correlations = np.empty((0, 2)), model.correlations.after(scores)
        model = replace(model, correlations=correlations)
        later, scores, _ = model.advance(rows[time : time + schedule.refit_every, held])
        variances, _ = correlations.variances(scores, holdings * later.volatilities)
        moments = np.column_stack([later.means @ holdings, np.sqrt(variances)])
        n_draws = max(round(_DRAWS_IN_TAIL / min(levels)), _LEAST_DRAWS)
        draws = Outlook(model, np.arange(len(held))).returns(n_draws, 1, np.random.default_rng(time)) @ holdings
        shapes = [filtered.empirical_risks((draws[None] - moments[0, 0]) / moments[0, 1], level) for level in levels]
        return np.vstack([known, moments]), np.repeat(shapes, len(moments), axis=1)

    paths, shapes = zip(*_parallel.run(from_fit, schedule.times(table.n_rows), "Fitting the copula"), strict=True)
    means, volatilities = np.concatenate(paths).T
    record = RollingMargins(Table(((portfolio - means[:-1]) / volatilities[:-1])[:, None]), *schedule, fat_tailed=True)
    forecasts = {}
    for level, own in zip(levels, np.concatenate(shapes, axis=1), strict=True):
        corrected = (
            filtered.filtered(record, np.ones(1), first, level) + filtered.student_garch(record, first, level)
        ) / 2
        standard = {"dynamic": corrected, "copula": own}
        forecasts[level] = {
            name: volatilities[first:, None] * risks - means[first:, None] for name, risks in standard.items()
        }
    return forecasts
