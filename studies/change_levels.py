"""Level and power of the retrospective tests at a nominal 5%.

Rows are AR(1) with a coefficient of 0 or 0.3. Two columns have Clayton innovations with tau = 0.5, and block maxima
are Gumbel. Changes come half way, and shrink with the square root of n. The bandwidth is automatic.
"""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

import copulashift as cs
from copulashift._types import Floats

from . import models
from .runner import main, percent, print_table, replicate

COEFFICIENTS = (0, 0.3)
RESAMPLES = {200: 119, 1000: 59}  # 5% of one more than these is whole, so the nominal level is exact


def half_way(n: int) -> Floats:
    return (np.arange(n) >= n // 2)[:, None].astype(float)


def sample(rng: np.random.Generator, kind: str, n: int, coefficient: float, size: float) -> Floats:
    """`size` is 0 for no change, and 1 for the change named by `kind` at n = 200."""
    if kind in ("tau", "tau, margins"):
        first = models.innovations(rng, models.BURN_IN + n // 2, 2, "clayton", 0.5)
        x = models.autoregress(
            np.vstack([first, models.innovations(rng, n // 2, 2, "clayton", 0.5 - 0.3 * size)]), coefficient
        )
        return x if kind == "tau" else np.vstack([x[: n // 4], 2 + 3 * x[n // 4 :]])
    x = models.autoregression(rng, n, 1, coefficient)
    if kind == "serial":
        other = models.autoregression(rng, n, 1, coefficient + 0.45 * size)
        return (
            np.where(half_way(n), other * np.sqrt((1 - (coefficient + 0.45 * size) ** 2) / (1 - coefficient**2)), x)
            if size
            else x
        )
    if kind == "maxima":
        x = -np.log(-special.log_ndtr(x * np.sqrt(1 - coefficient**2)))
    return x * (1 + 0.4 * size * half_way(n)) if kind == "scale" else x + 0.5 * size * half_way(n)


@dataclass(frozen=True)
class Design:
    name: str
    kind: str
    test: Callable[..., cs.ChangeTestResult]
    other_method: str | None = None

    def rate(self, n: int, coefficient: float, size: float, runs: int, **options: Any) -> str:
        if self.kind != "maxima":
            options["n_resamples"] = RESAMPLES[n]
        if self.kind == "tau, margins":
            options["margin_breaks"] = n // 4

        def run(rng: np.random.Generator) -> bool:
            return self.test(
                sample(rng, self.kind, n, coefficient, size * (200 / n) ** 0.5), rng=rng, **options
            ).changed

        return percent(replicate(run, runs, f"{self.kind} {n} {coefficient} {size}"))


DESIGNS = [
    Design("`mean_test`", "mean", cs.mean_test, "asymptotic"),
    Design("`variance_test`", "scale", cs.variance_test, "sequential"),
    Design("`gini_test`", "scale", cs.gini_test, "sequential"),
    Design("`covariance_test`", "tau", cs.covariance_test, "sequential"),
    Design("`autocovariance_test`", "serial", cs.autocovariance_test, "sequential"),
    Design("`block_maxima_test`", "maxima", cs.block_maxima_test),
    Design("`distribution_test`", "mean", cs.distribution_test),
    Design("`kendall_test`", "tau", cs.kendall_test, "sequential"),
    Design("`spearman_test`", "tau", cs.spearman_test, "nonsequential"),
    Design("`autocopula_test`", "serial", cs.autocopula_test),
    Design("`stationarity_test`", "serial", cs.stationarity_test),
    Design("`copula_test`, a known marginal break", "tau, margins", cs.copula_test, "nonsequential"),
    Design("`copula_test`", "tau", cs.copula_test, "nonsequential"),
]


def table(n: int, size: float, runs: int) -> None:
    rows = ([design.name, *(design.rate(n, c, size, runs) for c in COEFFICIENTS)] for design in DESIGNS)
    print_table(["Test", f"n = {n:,}, independent", "AR(0.3)"], rows)


def level_200(runs: int) -> None:
    table(200, 0, runs)


def level_1000(runs: int) -> None:
    table(1000, 0, runs)


def power_200(runs: int) -> None:
    table(200, 1, runs)


def power_1000(runs: int) -> None:
    table(1000, 1, runs)


def other_methods(runs: int) -> None:
    rows = (
        [
            design.name,
            design.other_method,
            *(design.rate(200, c, 0, runs, method=design.other_method) for c in COEFFICIENTS),
        ]
        for design in DESIGNS
        if design.other_method
    )
    print_table(["Test", "`method`", "n = 200, independent", "AR(0.3)"], rows)


def thirty_columns(runs: int) -> None:
    def rejects(test: Callable[..., cs.ChangeTestResult], tau: float, c: float, rng: np.random.Generator) -> bool:
        return test(models.autoregression(rng, 100, 30, c, "normal", tau), n_resamples=19, rng=rng).changed

    cells = list(itertools.product((0, 0.3), COEFFICIENTS))
    rows = (
        [
            f"`{test.__name__}`",
            *(percent(replicate(functools.partial(rejects, test, *cell), runs, f"wide {cell}")) for cell in cells),
        ]
        for test in (cs.distribution_test, cs.kendall_test, cs.spearman_test, cs.copula_test)
    )
    print_table(["d = 30, n = 100", *(f"tau = {tau}, AR({c})" for tau, c in cells)], rows)


if __name__ == "__main__":
    main(level_200, other_methods, thirty_columns, power_200, level_1000, power_1000)
