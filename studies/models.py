"""The data-generating processes of the studies."""

import math

import numpy as np
from scipy import signal, special

from copulashift._types import Floats

BURN_IN = 100


def innovations(rng: np.random.Generator, n: int, d: int, family: str = "normal", tau: float = 0.0) -> Floats:
    """Rows with standard normal margins, and an exchangeable copula with Kendall's `tau`."""
    if family == "normal" or tau == 0:
        correlation = np.where(np.eye(d), 1, np.sin(np.pi * tau / 2))
        return rng.standard_normal((n, d)) @ np.linalg.cholesky(correlation).T
    exponentials = rng.standard_exponential((n, d))
    if family == "clayton":  # Marshall and Olkin's construction, with a gamma frailty
        theta = 2 * tau / (1 - tau)
        log_frailty = np.log(rng.gamma(1 + 1 / theta, size=(n, 1))) - theta * rng.standard_exponential((n, 1))
        return special.ndtri_exp(-np.logaddexp(0, np.log(exponentials) - log_frailty) / theta)
    a, angle = 1 - tau, np.pi * rng.random((n, 1))  # Gumbel: a positive stable frailty, raised to the power a
    frailty = np.sin(a * angle) ** a / np.sin(angle) * (np.sin(tau * angle) / rng.standard_exponential((n, 1))) ** tau
    return special.ndtri_exp(-(exponentials**a) / frailty)


def autoregress(noise: Floats, coefficient: float) -> Floats:
    """AR(1) columns driven by `noise`, whose first BURN_IN rows are spent on warming up."""
    return signal.lfilter([1], [1, -coefficient], noise, axis=0)[BURN_IN:]


def autoregression(
    rng: np.random.Generator, n: int, d: int, coefficient: float, family: str = "normal", tau: float = 0.0
) -> Floats:
    return autoregress(innovations(rng, BURN_IN + n, d, family, tau), coefficient)


def thesis_model(rng: np.random.Generator, name: str, n: int) -> Floats:
    """Models M1 to M9 of Verhoijsen (2024), appendix B.5.1, as one column."""
    linear = {"M1": 0, "M2": 0.1, "M3": 0.3, "M4": 0.5, "M5": 0.7, "M6": -0.7}
    if name in linear:
        return autoregression(rng, n, 1, linear[name])
    noise, x, variance = rng.standard_normal(BURN_IN + n).tolist(), 0.0, 0.012 / (1 - 0.072 - 0.919)
    if name == "M7":
        series = [x := math.sqrt(variance := 0.012 + 0.072 * x * x + 0.919 * variance) * e for e in noise]
    elif name == "M8":
        series = [x := 0.6 * math.sin(x) + e for e in noise]
    else:
        series = [x := (0.8 - 1.1 * math.exp(-50 * x * x)) * x + 0.1 * e for e in noise]
    return np.array(series[BURN_IN:])[:, None]
