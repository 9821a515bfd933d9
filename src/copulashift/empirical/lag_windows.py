"""Lag windows of long-run covariance estimators, and their automatic bandwidths."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._types import Floats


def bartlett(x: Floats) -> Floats:
    return np.maximum(1 - abs(x), 0)


def parzen(x: Floats) -> Floats:
    x = abs(x)
    return np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * np.maximum(1 - x, 0) ** 3)


def _truncated(x: Floats) -> Floats:
    return (x <= 1).astype(np.float64)


def _tukey_hanning(x: Floats) -> Floats:
    return np.where(x <= 1, (1 + np.cos(np.pi * x)) / 2, 0)


def _quadratic_spectral(x: Floats) -> Floats:
    y = 6 * np.pi * np.maximum(x, 0.001) / 5
    window = 3 * (np.sin(y) / y - np.cos(y)) / y**2
    near_zero = x < 0.001  # the formula cancels there: follow the Gaussian curve through its value at 0.001
    window[near_zero] = np.exp(1e6 * x[near_zero] ** 2 * np.log(window[near_zero]))
    return window


@dataclass(frozen=True)
class LagWindow:
    """A window on x >= 0, with the constants of its optimal bandwidth (Andrews 1991; Newey and West 1994)."""

    weight: Callable[[Floats], Floats]
    constant: float
    order: int
    pilot_exponent: float | None = None


WINDOWS = {
    "quadratic-spectral": LagWindow(_quadratic_spectral, 1.3221, 2, 2 / 25),
    "bartlett": LagWindow(bartlett, 1.1447, 1, 2 / 9),
    "parzen": LagWindow(parzen, 2.6614, 2, 4 / 25),
    "tukey-hanning": LagWindow(_tukey_hanning, 1.7462, 2),
    "truncated": LagWindow(_truncated, 0.6611, 2),
}


def andrews_bandwidth(series: Floats, window: LagWindow, weights: Floats | float = 1.0, arma: bool = False) -> float:
    """The bandwidth that is optimal if each row of `series` is AR(1), or ARMA(1, 1)."""
    rho, psi, variance = np.array([_fit_arma(row) for row in series]).T if arma else _fit_ar(series)
    with np.errstate(divide="ignore", invalid="ignore"):
        level = weights * (variance / variance.max()) ** 2 / (1 - rho) ** 4
        decay = (1 - rho) ** 4 if window.order == 2 else ((1 - rho) * (1 + rho)) ** 2
        alpha = np.sum(4 * ((1 + rho * psi) * (rho + psi)) ** 2 * level / decay) / np.sum(level * (1 + psi) ** 4)
    return float(window.constant * (series.shape[1] * alpha) ** (1 / (2 * window.order + 1)))


def newey_west_bandwidth(series: Floats, window: LagWindow, prewhitened: int, weights: Floats | float = 1.0) -> float:
    """The nonparametric bandwidth, from the first autocovariances of the sum of the rows of `series`."""
    if window.pilot_exponent is None:
        raise ValueError(
            "The Newey-West bandwidth exists for the Bartlett, Parzen and quadratic-spectral kernels only."
        )
    total = (series.T * weights).sum(axis=1)
    n = len(total) + prewhitened
    lags = np.arange(1, math.floor((3 if prewhitened else 4) * (n / 100) ** window.pilot_exponent) + 1)
    products = np.array([total[:-lag] @ total[lag:] for lag in lags])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = 2 * np.sum(lags**window.order * products) / (total @ total + 2 * products.sum())
    return float(window.constant * (n * ratio**2) ** (1 / (2 * window.order + 1)))


def _fit_ar(series: Floats) -> tuple[Floats, Floats, Floats]:
    past = series[:, :-1] - series[:, :-1].mean(axis=1, keepdims=True)
    present = series[:, 1:] - series[:, 1:].mean(axis=1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        rho = np.einsum("ij,ij->i", past, present) / np.einsum("ij,ij->i", past, past)
    present -= rho[:, None] * past
    return rho, np.zeros_like(rho), np.einsum("ij,ij->i", present, present) / past.shape[1]


def _fit_arma(y: Floats) -> tuple[float, float, float]:
    """Zero-mean Gaussian maximum likelihood. After the AR part is removed, the covariance is tridiagonal."""
    from scipy import linalg, optimize

    def profile(theta: Floats) -> tuple[float, float]:
        rho, psi = theta
        z = np.concatenate([y[:1], y[1:] - rho * y[:-1]])
        bands = np.array([np.full(len(y), 1 + psi**2), np.full(len(y), psi)])
        bands[0, 0] = (1 + 2 * rho * psi + psi**2) / (1 - rho**2)
        factor = linalg.cholesky_banded(bands, lower=True)
        variance = float(z @ linalg.cho_solve_banded((factor, True), z)) / len(y)
        return len(y) * math.log(variance) / 2 + float(np.log(factor[0]).sum()), variance

    def objective(theta: Floats) -> float:
        return profile(theta)[0]

    best = optimize.minimize(objective, np.zeros(2), bounds=[(-0.999, 0.999)] * 2).x
    return best[0], best[1], profile(best)[1]
