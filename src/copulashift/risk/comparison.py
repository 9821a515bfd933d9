"""Scoring forecasts of risk against the returns that followed, and against each other."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._types import Bools, Floats
from .backtest import VarBacktest
from .coverage import LEAST_EXCEEDANCES, can_rank, traffic_light

_LEAST_DAYS = 20


def compare(models: Mapping[str, VarBacktest], own: str) -> pd.DataFrame:
    """A row for each model of one level, best first. The Diebold-Mariano tests are against the model called `own`."""
    losses = {name: quantile_losses(model) for name, model in models.items()}
    rows: dict[str, dict[str, Any]] = {}
    for name, model in models.items():
        hits = model.exceedances.to_numpy()
        days = model.holding_period
        is_ranked = can_rank(model.exceedances, models[own].exceedances, level=model.level, days=days)
        statistic = diebold_mariano(losses[name] - losses[own], days) if is_ranked else math.nan
        apart = np.flatnonzero(hits[::days]) * days  # the exceedances among periods that do not overlap
        shortfalls = model.expected_shortfall.to_numpy()[apart]
        ratios = -model.returns.to_numpy()[apart] / abs(shortfalls).clip(1e-300)
        rows[name] = {
            "level": model.level,
            "quantile_loss": losses[name].mean(),
            "dm_statistic": statistic,
            "dm_pvalue": 2 * special.ndtr(-abs(statistic)),
            "exceedances": int(hits.sum()),
            "exceedance_rate": model.exceedance_rate,
            "coverage_pvalue": model.coverage_pvalue,
            "independence_pvalue": independence_pvalue(hits[::days]),
            "shortfall_pvalue": shortfall_pvalue(ratios - np.sign(shortfalls)),
            "traffic_light": traffic_light(hits, model.level, days),
            "next_var": model.next_var,
            "next_expected_shortfall": model.next_expected_shortfall,
        }
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="model"))
    return table.sort_values("quantile_loss", kind="stable")


def quantile_losses(model: VarBacktest) -> Floats:
    """Each day's loss, whose expectation is least for the true quantile."""
    gaps = model.returns.to_numpy() + model.var.to_numpy()
    return np.asarray((model.level - (gaps < 0)) * gaps)


def diebold_mariano(differences: Floats, days: int = 1) -> float:
    """The mean over its Newey-West standard error, or NaN if the differences are few or do not vary.

    Each difference covers so many `days`, and so overlaps its neighbours.
    """
    n = len(differences)
    if n < _LEAST_DAYS * days or np.ptp(differences) == 0:
        return math.nan
    scaled = differences / abs(differences).max()
    width = 1 + math.floor(4 * (n / 100) ** (2 / 9)) + 3 * (days - 1)
    sums = np.convolve(scaled - scaled.mean(), np.ones(width))  # their squares carry Bartlett's weights
    return float(scaled.sum() / np.sqrt(sums @ sums / width))


def independence_pvalue(hits: Bools) -> float:
    """Christoffersen's likelihood ratio test that an exceedance does not change the chance of one the next day."""
    counts = np.bincount(2 * hits[:-1] + hits[1:], minlength=4).reshape(2, 2)
    if not (counts.sum(axis=0).all() and counts.sum(axis=1).all()):
        return math.nan
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    return float(special.chdtrc(1, max(2 * special.xlogy(counts, counts / expected).sum(), 0)))


def shortfall_pvalue(excesses: Floats) -> float:
    """McNeil and Frey's test that the losses on days of exceedance are on average no greater than foreseen.

    `excesses` are those losses less their expected shortfall, as shares of it. They are skewed, which Hall's (1992)
    transformation of the t statistic allows for.
    """
    n = len(excesses)
    if n < LEAST_EXCEEDANCES or np.ptp(excesses) == 0:
        return math.nan
    scaled = excesses / abs(excesses).max()
    ratio = scaled.mean() / scaled.std(ddof=1)
    skewness = np.mean(((scaled - scaled.mean()) / scaled.std()) ** 3)
    corrected = ratio + skewness * ratio**2 / 3 + skewness**2 * ratio**3 / 27 + skewness / (6 * n)
    return float(special.stdtr(n - 1, -math.sqrt(n) * corrected))
