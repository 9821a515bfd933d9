"""From a forecast for one day to one for several, by the portfolio's own GJR-GARCH model."""

import math
from dataclasses import replace

import numpy as np

from .. import _parallel
from .._types import Floats
from ..margins.faults import LARGEST_RESIDUAL
from ..margins.garch.rolling import RollingMargins
from . import filtered

_DRAWS_IN_TAIL, _LEAST_DRAWS = 1000, 100_000
_VOLATILITIES = 2.0 ** np.arange(-3, 5)  # from which paths start, in multiples of that at the fit


class HoldingPeriod:
    """Each row's ratio of the risk over `days` rows to that over one, both measured from the mean.

    The square root of time would miss that volatility returns to its usual size, that falls raise it, and that a sum has
    thinner tails than its terms. Paths are simulated at each fit from a few volatilities, and the rows lie between those.
    """

    def __init__(self, portfolio: RollingMargins, days: int, levels: list[float]) -> None:
        self._portfolio = portfolio
        self._days = days
        self._levels = levels
        times = portfolio.schedule.times(len(portfolio.means) - 1)
        means, sums, ratios = zip(*_parallel.run(self._from_fit, times, "Simulating"), strict=True)
        self._first_means, self._summed_means = np.concatenate(means), np.concatenate(sums)
        self._ratios = dict(zip(levels, np.concatenate(ratios, axis=1), strict=True))

    def scaled(self, risks: Floats, level: float) -> Floats:
        return (risks + self._first_means) * self._ratios[level] - self._summed_means

    def _from_fit(self, time: int) -> tuple[Floats, Floats, Floats]:
        """For the rows that this fit serves: the mean of a day and of the sum, and the ratios by level, row and measure."""
        margins = self._portfolio
        rows = slice(time, time + margins.schedule.refit_every)
        model, nu = margins.models[time], float(margins.nu[time, 0])
        # With skewed returns a t model's constant is nearer to their median. The rest of the mean adds up over the days.
        residuals = margins.revised_residuals(time)[margins.schedule.start(time) :]
        rest = margins.volatilities[rows] * residuals.clip(-LARGEST_RESIDUAL, LARGEST_RESIDUAL).mean()
        means = [margins.means[rows] + rest]
        for _ in range(1, self._days):
            means.append(model.constant + rest + model.ar[0] * means[-1])

        starts = margins.volatilities[time, 0] * _VOLATILITIES
        rng = np.random.default_rng(time)
        n = max(round(_DRAWS_IN_TAIL / min(self._levels)), _LEAST_DRAWS)
        shocks = (math.sqrt(1 - 2 / nu) * rng.standard_t(nu, (n, 1)) for _ in range(self._days))
        paths = replace(model, recent=np.zeros((1, 1)), variance=starts**2).simulate(shocks, np.zeros((self._days, 1)))
        totals = np.asarray(sum(paths)).T / starts[:, None]
        places = np.log(margins.volatilities[rows, 0]), np.log(starts)
        ratios = []
        for level in self._levels:
            known = filtered.empirical_risks(totals, level) / filtered.student_risk(nu, level)
            ratios.append(np.column_stack([np.interp(*places, measure) for measure in known.T]))
        return means[0], np.sum(means, axis=0), np.array(ratios)
