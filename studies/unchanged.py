"""Data without a change, as users have them. The columns of every kind depend on each other."""

import functools
import os
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import linalg, signal, special, stats

import copulashift as cs
from copulashift._types import Floats
from copulashift.cli.demo import index_returns

YEAR = 365.25
_BURN_IN = 500


def student_rows(rng: np.random.Generator, n: int, correlation: Floats, df: float = 5) -> Floats:
    """Rows from a multivariate t distribution."""
    normal = rng.standard_normal((n, len(correlation))) @ np.linalg.cholesky(correlation).T
    return normal / np.sqrt(rng.chisquare(df, (n, 1)) / df)


def equicorrelation(d: int, rho: float = 0.3) -> Floats:
    return np.where(np.eye(d), 1, rho)


def independent(rng: np.random.Generator, n: int, d: int) -> Floats:
    """Independent normal rows with correlations of 0.3."""
    return np.sqrt(0.3) * rng.standard_normal((n, 1)) + np.sqrt(0.7) * rng.standard_normal((n, d))


def autoregressive(rng: np.random.Generator, n: int, d: int, phi: float) -> Floats:
    return signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], independent(rng, n + 100, d), axis=0)[100:]


def seasonal(rng: np.random.Generator, n: int, d: int) -> Floats:
    """Daily rows. The mean swings by 1 to 3 standard deviations each way, and the spread by 40%."""
    angles = 2 * np.pi * (np.arange(n)[:, None] / YEAR + rng.random() + 0.1 * rng.random(d))
    return rng.uniform(1, 3, d) * np.sin(angles) + (1 + 0.4 * np.cos(angles + 1)) * independent(rng, n, d)


def trending(rng: np.random.Generator, n: int, d: int) -> Floats:
    """Each series rises or falls by up to 3 standard deviations in 1,000 rows."""
    return np.arange(n)[:, None] / 1000 * rng.uniform(-3, 3, d) + independent(rng, n, d)


def counts(rng: np.random.Generator, n: int, d: int) -> Floats:
    """Poisson counts with means from 0.3 to 3."""
    levels = special.ndtr(independent(rng, n, d))
    means = rng.uniform(0.3, 3, d)
    steps = stats.poisson.cdf(np.arange(30), means[:, None])
    return np.column_stack([np.searchsorted(*pair) for pair in zip(steps, levels.T, strict=True)]).astype(float)


def rainfall(rng: np.random.Generator, n: int, d: int) -> Floats:
    """Two days in three are dry, wet days come in spells, and the amounts are skewed and rounded."""
    return np.round(6 * np.maximum(autoregressive(rng, n, d, 0.3) - 0.43, 0) ** 1.7, 1)


def daily_rain(rng: np.random.Generator, n: int, d: int) -> Floats:
    """Gamma amounts. Three days in four are dry, and both the chance of rain and its amount follow the year."""
    season = np.sin(2 * np.pi * (np.arange(n)[:, None] / YEAR + rng.random()))
    is_wet = special.ndtr(autoregressive(rng, n, d, 0.3)) < 0.25 + 0.12 * season
    return np.round(is_wet * rng.gamma(0.7, 8 * (1 + 0.4 * season), (n, d)), 1)


def exponential(rng: np.random.Generator, n: int, d: int) -> Floats:
    """Growth or decay by a factor of up to 20, with noise of 10%, on either side of any origin."""
    curve = np.exp(np.arange(n)[:, None] / n * rng.uniform(-3, 3, d) + 0.1 * independent(rng, n, d))
    return rng.choice([-1, 1], d) * curve + rng.choice([0, 50, -50], d)


def slow_sensor(rng: np.random.Generator, n: int, d: int, phi: float) -> Floats:
    """An AR(1) that is scaled to a standard deviation of 1, plus standard white noise."""
    slow = signal.lfilter([1], [1, -phi], independent(rng, n + _BURN_IN, d), axis=0)[_BURN_IN:]
    return (slow - slow.mean(axis=0)) / slow.std(axis=0) + rng.standard_normal((n, d))


def long_memory(rng: np.random.Generator, n: int, d: int, order: float = 0.3) -> Floats:
    """Fractionally integrated noise."""
    lags = np.arange(1, 4 * n)
    weights = np.cumprod(np.append(1, (lags - 1 + order) / lags))
    return signal.fftconvolve(independent(rng, 5 * n - 1, d), weights[:, None], "valid", axes=0)


def on_and_off(rng: np.random.Generator, n: int, d: int) -> Floats:
    """Each column switches between 0 and 1 with a chance of 5% in each row."""
    return (np.cumsum(rng.random((n, d)) < 0.05, axis=0) + rng.integers(2, size=d)) % 2.0


def drifting_correlations(rng: np.random.Generator, n: int, d: int, targets: float | Floats = 0.35) -> Floats:
    """A DCC with a = 0.02 and b = 0.97, on t(8) rows of variance 1. `targets` is the pairs' long-run mean, by row.

    When the target moves, the current matrix moves with it at once.
    """
    a, b, df = 0.02, 0.97, 8
    targets = np.broadcast_to(targets, n)
    targets = np.append(np.full(_BURN_IN // 2, targets[0]), targets)
    rows = student_rows(rng, len(targets), np.eye(d), df) * np.sqrt((df - 2) / df)
    matrix = equicorrelation(d, last := targets[0])
    pull = (1 - a - b) * matrix
    for row, target in zip(rows, targets, strict=True):
        if target != last:
            roots = [linalg.sqrtm(equicorrelation(d, rho)) for rho in (last, target)]
            turn = roots[1] @ np.linalg.inv(roots[0])
            matrix = turn @ matrix @ turn.T
            pull = (1 - a - b) * equicorrelation(d, last := target)
        row[:] = linalg.lapack.dpotrf(matrix, lower=1)[0] @ row / np.sqrt(matrix.diagonal())
        matrix = pull + (a * row)[:, None] * row + b * matrix
    return rows[-n:]


def with_gaps(rng: np.random.Generator, x: Floats, latest: int | None = None) -> Floats:
    """5% of the cells are missing, every series has a gap of 20 rows, and every third starts up to `latest` rows late."""
    n, d = x.shape
    rows = np.arange(len(x))[:, None]
    starts = rng.integers(n // 2 if latest is None else latest, size=d) * (np.arange(d) % 3 == 1)
    gaps = rng.integers(n - 20, size=d)
    return np.where((rng.random((n, d)) < 0.05) | (rows < starts) | ((rows >= gaps) & (rows < gaps + 20)), np.nan, x)


@functools.cache
def _stock_models() -> tuple[pd.DataFrame, Floats]:
    path = os.environ.get("STUDY_PRICES")
    returns = np.log(pd.read_csv(path, index_col=0)).diff().dropna() if path else index_returns()
    fitted = cs.filter_margins(returns, volatility="gjr", distribution="t")
    residuals = fitted.residuals.to_numpy()
    return fitted.params, (residuals - residuals.mean(axis=0)) / residuals.std(axis=0)


def real_like(rng: np.random.Generator, n: int, d: int, drifts: bool = False) -> Floats:
    """Run GJR-GARCH models, fitted to real returns, on whole rows of their residuals drawn at random.

    If the correlation `drifts`, the rows come from `drifting_correlations` instead.

    The environment variable STUDY_PRICES names a CSV file of prices; the default is the two indices that ship with arch.
    Series beyond those of the file reuse its models, on other rows.
    """
    models, residuals = _stock_models()
    total = n + _BURN_IN
    count = len(models)
    chosen = np.resize(rng.permutation(count), d)
    rows = rng.integers(len(residuals), size=(total, -(-d // count)))[:, np.arange(d) // count]
    shocks = drifting_correlations(rng, total, d) if drifts else residuals[rows, chosen]
    p = {name: values.to_numpy()[chosen] for name, values in models.items()}
    # h(t + 1) = omega + growth(t) h(t), solved in blocks by cumulative products.
    growth = p["beta"] + (p["alpha"] + p["gamma"] * (shocks < 0)) * shocks**2
    variances = np.empty((total + 1, d))
    last = p["omega"] / 0.02
    variances[0] = last
    for start in range(0, total, 250):
        products = np.cumprod(growth[start : start + 250], axis=0)
        variances[start + 1 : start + 251] = block = products * (last + p["omega"] * np.cumsum(1 / products, axis=0))
        last = block[-1]
    errors = p["const"] + np.sqrt(variances[:-1]) * shocks
    series = [signal.lfilter([1], [1, -phi], column) for phi, column in zip(p["ar1"], errors.T, strict=True)]
    return np.column_stack(series)[_BURN_IN:]


KINDS: dict[str, Callable[[np.random.Generator, int, int], Floats]] = {
    "Independent, t(5)": lambda rng, n, d: student_rows(rng, n, equicorrelation(d)),
    "AR(0.3)": functools.partial(autoregressive, phi=0.3),
    "AR(0.7)": functools.partial(autoregressive, phi=0.7),
    "Yearly cycle": seasonal,
    "Steady trend": trending,
    "Counts": counts,
    "Rainfall": rainfall,
    "Gaps and late starts": lambda rng, n, d: with_gaps(rng, independent(rng, n, d), min(n // 2, 500)),
    "Real-like returns": real_like,
}

DRIFTING: dict[str, Callable[[np.random.Generator, int, int], Floats]] = {
    "Drifting correlations": drifting_correlations,
    "Drifting correlations, real-like margins": functools.partial(real_like, drifts=True),
    **{f"Slow sensor, {phi}": functools.partial(slow_sensor, phi=phi) for phi in (0.9, 0.95, 0.98, 1)},
    "Long memory": long_memory,
    "On and off": on_and_off,
}
FURTHER: dict[str, Callable[[np.random.Generator, int, int], Floats]] = {
    "Daily rain": daily_rain,
    "Exponential trend": exponential,
}
