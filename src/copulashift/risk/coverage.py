"""Whether a value-at-risk is exceeded as often as it should be, also when the holding periods overlap."""

import numpy as np
from scipy import special

from .._types import Bools, BoolSeries

LEAST_EXCEEDANCES = 5
_BASEL_DAYS = 250
_YELLOW, _RED = 0.95, 0.9999


def coverage_pvalue(hits: Bools, level: float, days: int = 1) -> float:
    """The two-sided test that the chance of an exceedance is `level`. It is exact for periods of one day."""
    if days == 1:
        return binomial_pvalue(int(hits.sum()), len(hits), level)
    count, n = _effective(hits, level, days)
    fewer = special.betainc(n - count + 0.5, count + 0.5, 1 - level)  # Jeffreys' form, which takes fractions of a count
    return float(2 * min(fewer if count else max(fewer, (1 - level) ** n), 1 - fewer, 0.5))


def binomial_pvalue(count: int, n: int, chance: float) -> float:
    """The chance of a count that is no likelier. SciPy's `binomtest` agrees, but takes longer to import than a forecast."""
    k = np.arange(n + 1)
    logs = k * np.log(chance) + (n - k) * np.log1p(-chance) - special.betaln(k + 1, n - k + 1) - np.log(n + 1)
    is_likelier = logs > logs[count] + 1e-7
    return float(np.exp(logs[~is_likelier]).sum()) if is_likelier.any() else 1.0


def traffic_light(hits: Bools, level: float, days: int = 1) -> str:
    """The Basel Committee's zone for the latest 250 days: at 1%, yellow from 5 exceedances and red from 10."""
    count, n = _effective(hits[-_BASEL_DAYS:], level, days)
    chance = 0 if not count else 1 if count == n else special.betainc(n - count, count + 1, 1 - level)
    return "green" if chance < _YELLOW else "yellow" if chance < _RED else "red"


def can_rank(*exceedances: BoolSeries, level: float, days: int) -> bool:
    """Whether enough exceedances are expected or seen. With none, the lowest forecast has the least loss, right or not."""
    most = max(level * len(exceedances[0]), *(hits.sum() for hits in exceedances))
    return bool(most >= LEAST_EXCEEDANCES * overlap_factor(level, days))


def overlap_factor(level: float, days: int) -> float:
    """By how much the overlap multiplies the variance of the count of exceedances, for independent normal returns."""
    correlations = 1 - np.arange(1, days) / days
    both = level - 2 * special.owens_t(special.ndtri(level), np.sqrt((1 - correlations) / (1 + correlations)))
    return float(1 + 2 * (both - level**2).sum() / (level * (1 - level)))


def _effective(hits: Bools, level: float, days: int) -> tuple[float, float]:
    """The numbers of exceedances and of independent periods that would tell as much."""
    factor = overlap_factor(level, days)
    return int(hits.sum()) / factor, len(hits) / factor
