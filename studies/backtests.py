"""How often the tests in forecast_var's comparison reject, in percent at the 5% level.

Returns are t(5) with a known, persistent volatility. The Diebold-Mariano test compares two forecasts whose errors are
equally large and persistent; the other tests are given the true forecast, or one that is 20% too low.
"""

import itertools

import numpy as np
import pandas as pd
from scipy import stats

from copulashift.risk.backtest import backtest
from copulashift.risk.comparison import compare
from copulashift.risk.coverage import binomial_pvalue
from copulashift.risk.filtered import empirical_risks

from .models import BURN_IN, autoregress
from .runner import main, percent, print_table, replicate

NU, HELD = 5, 10


def rejections(runs: int) -> None:
    def row(days: int, level: float) -> list[str]:
        t = stats.t.isf(level, NU)
        risks = np.array([t, stats.t.pdf(t, NU) * (NU + t * t) / (NU - 1) / level])

        def run(rng: np.random.Generator) -> list[bool]:
            waves = np.exp(autoregress(rng.standard_normal((BURN_IN + days + 1, 3)) * [0.1, 0.04, 0.04], 0.95))
            returns = pd.Series(waves[:-1, 0] * rng.standard_t(NU, days))
            factors = {"true": 1, "low": 0.8, "first": waves[:, 1], "second": waves[:, 2]}
            models = {name: backtest(returns, np.outer(waves[:, 0] * k, risks), level) for name, k in factors.items()}
            table = compare(models, "first")
            tests = table.loc[["true", "low"], ["coverage_pvalue", "independence_pvalue", "shortfall_pvalue"]]
            return [pvalue <= 0.05 for pvalue in (table.loc["second", "dm_pvalue"], *tests.to_numpy().ravel())]

        found = replicate(run, runs, f"{days} {level}")
        return [f"{days:,}", f"{level:.0%}", *map(percent, found.T[[0, 1, 2, 3, 4, 6]])]

    header = ["Days", "Level", "Diebold-Mariano", "Coverage", "Independence", "Shortfall"]
    header += ["Coverage, 20% too low", "Shortfall, 20% too low"]
    print_table(header, itertools.starmap(row, itertools.product((500, 2500), (0.05, 0.01))))


def overlap(runs: int) -> None:
    """The same for the sums of ten days, of which one starts on each day. The volatility is constant."""

    def row(days: int, level: float, nu: float) -> list[str]:
        def sums(rng: np.random.Generator, n: int) -> np.ndarray:
            draws = rng.standard_normal(n + HELD - 1) if nu == np.inf else rng.standard_t(nu, n + HELD - 1)
            return np.convolve(draws, np.ones(HELD), "valid")

        risks = empirical_risks(sums(np.random.default_rng(0), 5_000_000)[None], level)

        def run(rng: np.random.Generator) -> list[bool]:
            waves = np.exp(autoregress(0.04 * rng.standard_normal((BURN_IN + days + 1, 2)), 0.95))
            returns = pd.Series(sums(rng, days))
            factors = {"true": 1, "low": 0.8, "first": waves[:, :1], "second": waves[:, 1:]}
            models = {
                name: backtest(returns, np.ones((days + 1, 1)) * k * risks, level, HELD) for name, k in factors.items()
            }
            table = compare(models, "first")
            naive = binomial_pvalue(int(models["true"].exceedances.sum()), days, level)
            tests = table.loc["true", ["coverage_pvalue", "independence_pvalue", "shortfall_pvalue"]]
            return [
                p <= 0.05
                for p in (table.loc["second", "dm_pvalue"], *tests, table.loc["low", "coverage_pvalue"], naive)
            ]

        found = replicate(run, runs, f"overlap {days} {level} {nu}")
        return ["normal" if nu == np.inf else f"t({nu})", f"{days:,}", f"{level:.0%}", *map(percent, found.T)]

    header = ["Returns", "Periods", "Level", "Diebold-Mariano", "Coverage", "Independence", "Shortfall"]
    header += ["Coverage, 20% too low", "Binomial test that ignores the overlap"]
    print_table(
        header, (row(*cell, nu) for nu in (np.inf, NU) for cell in itertools.product((500, 2500), (0.05, 0.01)))
    )


if __name__ == "__main__":
    main(rejections, overlap, runs=500)
