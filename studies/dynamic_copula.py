"""Whether fit_dynamic_copula recovers a simulated DCC model, and its risk the closed form of normal returns."""

import itertools
import math
import warnings

import numpy as np
from scipy import stats

import copulashift as cs
from copulashift._types import Floats

from .runner import main, print_table, replicate

ROWS = 2500


def dcc_returns(
    rng: np.random.Generator, n: int, d: int, a: float, b: float, df: float
) -> tuple[Floats, Floats, Floats]:
    """GARCH returns with DCC errors; the mean correlation of each row; and the covariance of the row after them."""
    loadings = np.linspace(0.4, 0.8, d)
    matrix = target = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    sizes = np.ones(n + 1) if df == math.inf else np.sqrt((df - 2) / rng.chisquare(df, n + 1))
    rows = sizes[:, None] * rng.standard_normal((n + 1, d))
    path = np.empty(n + 1)
    variances = np.ones(d)
    for t, row in enumerate(rows):
        scales = np.sqrt(matrix.diagonal())
        correlation = matrix / np.outer(scales, scales)
        covariance = correlation * np.sqrt(np.outer(variances, variances))
        path[t] = (correlation.sum() - d) / (d * (d - 1))
        z = np.linalg.cholesky(correlation) @ row
        row[:] = z * np.sqrt(variances)
        matrix = (1 - a - b) * target + a * np.outer(z, z) + b * matrix
        variances = 0.03 + 0.07 * row**2 + 0.9 * variances
    return rows[:n], path[:n], covariance


def recovery(runs: int) -> None:
    def row(d: int, a: float, b: float, df: float, missing: float) -> list[str]:
        def run(rng: np.random.Generator) -> list[float]:
            x, path, covariance = dcc_returns(rng, ROWS, d, a, b, df)
            x[rng.random(x.shape) < missing] = np.nan
            fit = cs.fit_dynamic_copula(x, "normal" if df == math.inf else "t")
            errors = fit.correlation().to_numpy() - covariance / np.sqrt(np.outer(*[covariance.diagonal()] * 2))
            return [*fit.params, abs(fit.mean_correlation - path).mean(), abs(errors).sum() / (d * (d - 1))]

        found = replicate(run, runs, f"{d} {a} {b} {df} {missing}")
        digits = (3, 3) if df == math.inf else (3, 3, 1)
        cells = [f"{values.mean():.{k}f} ({values.std():.{k}f})" for values, k in zip(found.T, digits, strict=False)]
        truth = f"{a}, {b}, {'normal' if df == math.inf else df}"
        return [str(d), truth, f"{missing:.0%}", *[*cells, ""][:3], *(f"{e:.3f}" for e in found[:, 3:].mean(axis=0))]

    cells = [(2, 0.05, 0.9, 6, 0), (5, 0.05, 0.9, math.inf, 0), (10, 0.02, 0.97, 8, 0), (10, 0.02, 0.97, 8, 0.1)]
    cells += [(50, 0.02, 0.97, 8, 0), (10, 0, 0, 4, 0)]
    header = ["Series", "True a, b, df", "Missing", "a", "b", "df", "Error of the path", "Error of the next matrix"]
    print_table(header, itertools.starmap(row, cells))


def contributions(runs: int) -> None:
    warnings.simplefilter("ignore", cs.FitWarning)
    weights = np.array([0.5, 0.3, 0.4, 0.1, -0.3])

    def row(level: float, horizon: int) -> list[str]:
        z = stats.norm.isf(level)
        multiples = np.array([1, z, stats.norm.pdf(z) / level])

        def run(rng: np.random.Generator) -> list[float]:
            x = rng.standard_normal((20_000, 1)) * np.linspace(0.5, 1.5, 5) + rng.standard_normal((20_000, 5))
            x -= x.mean(axis=0)
            risk = cs.fit_dynamic_copula(x, "normal", None).risk(weights, level, horizon, rng=rng)
            parts = weights * (np.cov(x.T) @ weights) * horizon
            expected = np.outer(parts / math.sqrt(parts.sum()), multiples)
            found = risk.contributions[["volatility", "var", "expected_shortfall"]].to_numpy()
            return list(abs(found - expected).max(axis=0) / expected.sum(axis=0))

        return [
            f"{level:.0%}",
            str(horizon),
            *(f"{e:.1%}" for e in replicate(run, runs, f"{level} {horizon}").mean(axis=0)),
        ]

    header = ["Level", "Days", "Volatility", "Value-at-risk", "Expected shortfall"]
    print_table(header, itertools.starmap(row, [(0.05, 1), (0.01, 1), (0.01, 10)]))


if __name__ == "__main__":
    main(recovery, contributions, runs=20)
