"""Stable elementary functions, and root finding and quadrature for many points at once."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from .._types import Floats, Ints

SMALLEST, LARGEST = 1e-300, 1 - 2.0**-53  # the ends of the open unit interval


def softplus(x: Floats) -> Floats:
    """log(1 + exp(x))."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


def log1mexp(x: Floats | float) -> Floats:
    """log(1 - exp(-x)) for x >= 0, with a small absolute error."""
    return np.log(-np.expm1(-x))


def complement(x: Floats) -> Floats:
    """-log(1 - exp(-x)) for x >= 0, with a small relative error. It turns -log(u) into -log(1 - u), and back."""
    return -np.where(x < 0.7, log1mexp(x), np.log1p(-np.exp(-np.maximum(x, 0.7))))


def depth_of(log_s: Floats) -> Floats:
    """-log(1 - exp(-s)), for an s that may underflow."""
    return np.where(log_s < -36, -log_s, complement(np.exp(np.clip(log_s, -36, 700))))


def log_expm1(x: Floats | float) -> Floats:
    """log(exp(x) - 1) for x >= 0."""
    return x + log1mexp(x)


def log_terms(log_coefficients: Floats, log_x: Floats) -> tuple[Floats, Floats]:
    """Return the logarithm of a polynomial with positive coefficients, and each power's share of it, by row."""
    terms = log_coefficients[:, None] + np.arange(len(log_coefficients))[:, None] * log_x
    top = terms.max(axis=0)
    shares = np.exp(terms - top)
    total = shares.sum(axis=0)
    return top + np.log(total), shares / total


def log_mean_decay(shares: Floats, rates: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Return -log(sum(shares * exp(-rates * x))) for shares that add to 1, and its derivative in x."""
    exponents = rates[:, None] * x
    terms = np.log(shares) - exponents
    top = terms.max(axis=0)
    weights = np.exp(terms - top)
    total = weights.sum(axis=0)
    change = (shares * np.expm1(-exponents)).sum(axis=0)
    value = np.where(change > -0.5, np.log1p(np.maximum(change, -0.5)), top + np.log(total))
    return -value, rates @ weights / total


def solve(
    function: Callable[[Floats], tuple[Floats, Floats]],
    low: Floats,
    high: Floats,
    start: Floats,
    *,
    rtol: float = 1e-11,
    atol: float = 0.0,
) -> Floats:
    """Return the roots of increasing functions, or the nearer end of a bracket without one.

    `function` returns values and slopes. Newton steps that leave the bracket or stall give way to bisection.
    """
    x = start
    last_step = np.full_like(start, np.inf)
    done = np.zeros(start.shape, dtype=bool)
    for turn in range(200):
        value, slope = function(x)
        low, high = np.where(value < 0, x, low), np.where(value > 0, x, high)
        with np.errstate(all="ignore"):
            step = -value / slope
        trusted = (x + step >= low) & (x + step <= high) & ((turn < 10) | (np.abs(step) < last_step / 2))
        step = np.where(done, 0, np.where(trusted, step, (low + high) / 2 - x))
        x = x + step
        last_step = np.abs(step)
        done = last_step <= atol + rtol * np.abs(x)
        if done.all():
            break
    return x


def solve_by_differences(function: Callable[[Floats], Floats], low: Floats, high: Floats, start: Floats) -> Floats:
    """`solve` for functions without a slope, on a scale where 1e-6 is a small step."""

    def with_slope(x: Floats) -> tuple[Floats, Floats]:
        step = np.where(x < (low + high) / 2, 1e-6, -1e-6)
        value = function(x)
        return value, (function(x + step) - value) / step

    return solve(with_slope, low, high, start, atol=1e-10)


def convex_root(function: Callable[[Floats], tuple[Floats, Floats]], x: Floats) -> Floats:
    """`solve` for convex functions with positive roots, from above, where Newton's method needs no guard."""
    for _ in range(100):
        step = np.divide(*function(x))
        x = x - step
        if (step <= 1e-9 * x).all():
            break
    return x


def scalar_root(function: Callable[[float], float], target: float, one_end: float, other_end: float) -> float:
    """Return where `function` equals `target` between the two ends."""
    from scipy import optimize

    return float(
        optimize.brentq(lambda x: function(x) - target, one_end, other_end, xtol=1e-300, rtol=1e-13, disp=False)
    )


@functools.cache
def _panel_rule() -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes on [0, 1], and the weights of the integral and of the two last Legendre coefficients."""
    nodes, weights = np.polynomial.legendre.leggauss(20)
    return (nodes + 1) / 2, weights[:, None] / 2 * np.polynomial.legendre.legvander(nodes, 19)[:, [0, 18, 19]]


def integrate(function: Callable[[Ints, Floats], Floats], breaks: Sequence[float], floor: Floats) -> Floats:
    """Integrate ``len(floor)`` positive functions over the same range, halving panels where each needs it.

    ``function(which, x)`` evaluates function ``which[i]`` at the row ``x[i]``. The error is near 1e-13 of the
    integral plus its `floor`: a rule's error is about the square of the last coefficients that its nodes resolve.
    """
    nodes, weights = _panel_rule()
    count = len(floor)
    which = np.repeat(np.arange(count), len(breaks) - 1)
    left, width = np.tile(breaks[:-1], count), np.tile(np.diff(breaks), count)
    total = np.zeros(count)
    for depth in range(40, -1, -1):
        sums = function(which, left[:, None] + width[:, None] * nodes) @ weights * width[:, None]
        scale = total + np.bincount(which, sums[:, 0], count) + floor + SMALLEST
        rough = (np.abs(sums[:, 1:]).sum(axis=1) > 1e-9 * scale[which]) & (depth > 0)
        total += np.bincount(which[~rough], sums[~rough, 0], count)
        if not rough.any():
            break
        which = np.tile(which[rough], 2)
        left = left[rough]
        width = width[rough] / 2
        left = np.concatenate([left, left + width])
        width = np.tile(width, 2)
    return total


@functools.cache
def unit_rule() -> tuple[Floats, Floats]:
    """Nodes and weights of a tanh-sinh rule, which tolerates singularities at 0 and 1."""
    t = np.linspace(-3, 3, 85)
    nodes = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
    weights = np.cosh(t) * nodes * nodes[::-1]
    return nodes, weights / weights.sum()


@functools.cache
def unit_square_rule() -> tuple[Floats, Floats]:
    """Points and weights of `unit_rule` in each coordinate."""
    nodes, weights = unit_rule()
    return np.column_stack([np.repeat(nodes, len(nodes)), np.tile(nodes, len(nodes))]), np.outer(
        weights, weights
    ).ravel()


@functools.lru_cache(maxsize=8)
def sobol_points(dim: int, count: int) -> Floats:
    """A row for each coordinate, inside the cube. `count` is a power of 2."""
    from scipy.stats import qmc

    return qmc.Sobol(dim, scramble=False).random(count).T + 0.5 / count
