"""Normal and t distribution functions in a few dimensions, by quadrature and for any degrees of freedom.

The derivative of the distribution function in one correlation is, up to 1 / (2 pi sqrt(1 - r ** 2)), a power of that
pair's quadratic form times the distribution function of the other coordinates given the pair (Plackett, 1954). It is
integrated from a singular correlation matrix, at which the answer is plain.
"""

import itertools
import math

import numpy as np

from .._types import Floats, Ints
from . import student
from .numerics import integrate

_BREAKS = (-44.0, -16.0, -6.0, -2.0, 0.0)


def orthant(df: float, x: Floats, u: Floats, correlation: Floats) -> Floats:
    """Return P(X <= x) for rows `x`, whose marginal probabilities are `u`. Each row has its own correlation matrix."""
    if x.shape[1] == 1:
        return u[:, 0]
    if x.shape[1] == 2:
        return _pair(df, x, u, correlation[:, 0, 1])
    least = u.min(axis=1)
    pairs = itertools.combinations(range(x.shape[1]), 2)
    return np.maximum(least - sum(_loss(df, x, 1 - correlation, pair, least) for pair in pairs), 0)


def _pair(df: float, x: Floats, u: Floats, r: Floats) -> Floats:
    """Start from a correlation of -1 and move along tanh(s). All terms are positive, so the error is relative."""
    along = (x[:, 0] + x[:, 1]) ** 2 / 4
    across = (x[:, 0] - x[:, 1]) ** 2 / 4
    end = np.arctanh(r)

    def slope(which: Ints, s: Floats) -> Floats:
        root = np.exp(s + end[which, None])
        form = along[which, None] * (1 + 1 / (root * root)) + across[which, None] * (1 + root * root)
        return np.exp(student.log_kernel(df, 0, form)) / (np.pi * (root + 1 / root))

    start = np.maximum(u.min(axis=1) - (1 - u.max(axis=1)), 0)
    return start + integrate(slope, _BREAKS, start)


def _loss(df: float, x: Floats, distances: Floats, pair: tuple[int, ...], scale: Floats) -> Floats:
    """What one pair takes from min(u), as 1 - correlation grows from 0 along exp(2 s) times `distances`."""
    order = [*pair, *(c for c in range(x.shape[1]) if c not in pair)]
    x = x[:, order]
    distances = distances[:, order][:, :, order]

    def slope(which: Ints, s: Floats) -> Floats:
        rows = np.repeat(which, s.shape[1])
        first = x[rows, 0]
        gaps = distances[rows] * np.exp(2 * s).reshape(-1, 1, 1)
        # Differences from the first coordinate, given that coordinate: their moments hold no cancellation.
        a, b = gaps[:, 1:, :1], gaps[:, :1, 1:]
        limits = x[rows, 1:] - first[:, None] + a[:, :, 0] * first[:, None]
        spread = a + b - gaps[:, 1:, 1:] - a * b
        variance = spread[:, 0, 0]
        form = np.minimum(first**2 + limits[:, 0] ** 2 / variance, 1e305)
        values = np.exp(student.log_kernel(df, 0, form)) * a[:, 0, 0] / (np.pi * np.sqrt(variance))

        matter = values > 1e-17 * scale[rows]
        limits, spread, slopes = limits[matter], spread[matter], spread[matter, 1:, 0] / variance[matter, None]
        limits = limits[:, 1:] - slopes * limits[:, :1]
        spread = spread[:, 1:, 1:] - slopes[:, :, None] * spread[:, :1, 1:]
        widths = np.sqrt(np.einsum("nii->ni", spread))
        limits = limits / widths / (1 if df == math.inf else np.sqrt(1 + form[matter, None] / df))
        if matter.any():
            correlation = spread / (widths[:, :, None] * widths[:, None, :])
            values[matter] *= orthant(df, limits, student.distribution(df, limits), correlation)
        return (values * matter).reshape(s.shape)

    return integrate(slope, _BREAKS, scale)
