"""Estimates of Pickands' dependence function from the ranks (Genest and Segers, 2009).

With x = -log u, each row has xi = min over the series of x_c / w_c. Under an extreme-value copula, that is exponential
with the rate A(w).
"""

from typing import Any

import numpy as np

from .. import _options, _parallel
from .._table import Table, as_points, as_table
from .._types import Data, Floats
from ..empirical.ranks import column_ranks

ESTIMATORS = ("cfg", "pickands")


def pickands(x: Data, w: Data, *, estimator: str = "cfg") -> Any:
    """Estimate Pickands' dependence function A, which determines an extreme-value copula.

    For two series, C(u, v) = (u v) ** A(w) with w = log v / log(u v). A is 1 under independence, and max(w, 1 - w) under
    perfect dependence. The estimate is kept between those bounds, but need not be convex.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        Independent rows, such as yearly maxima.
    w : float or array_like
        For two series, the weights of the second, from 0 to 1. Otherwise a point, or a row for each point, of weights
        that add to 1.
    estimator : {"cfg", "pickands"}, default "cfg"
        That of Capéraà, Fougères and Genest, which is usually the better, or Pickands' own.

    Returns
    -------
    float or ndarray
        A value for each weight or point.

    References
    ----------
    .. [1] Genest and Segers (2009). Rank-based inference for bivariate extreme-value copulas. Annals of Statistics 37,
       2990-3022.

    Examples
    --------
    >>> cs.pickands(cs.GumbelCopula(2).sample(5000, rng=1), [0, 0.5, 1]).round(2).tolist()
    [1.0, 0.7, 1.0]
    """
    table = as_table(x, min_rows=5, min_columns=2, ordered=False)
    is_cfg = _options.choice(estimator, "estimator", ESTIMATORS) == "cfg"
    depths = -np.log(column_ranks(table.values) / (table.n_rows + 1))
    if table.n_columns == 2 and np.ndim(w) < 2:
        second = as_points(np.reshape(w, (-1, 1)), "w", Table(np.empty((0, 1))), unit=True)[0][:, 0]
        points, single = np.column_stack([1 - second, second]), np.ndim(w) == 0
    else:
        points, single = simplex_points(w, table)
    # Ties make the series' own means differ. Weighting them keeps A at 1 in every corner.
    ends = points @ summand(depths, is_cfg).mean(axis=0)
    values = from_means(means(depths, points, is_cfg), ends, is_cfg).clip(points.max(axis=1), 1)
    return float(values[0]) if single else values


def simplex_points(w: Data, table: Table) -> tuple[Floats, bool]:
    points, single = as_points(w, "w", table, unit=True)
    if (np.abs(points.sum(axis=1) - 1) > 1e-6).any():
        raise ValueError("The weights in each row of `w` must add to 1. Divide them by their sum.")
    return points, single


def summand(xi: Floats, is_cfg: bool) -> Floats:
    """What an estimator averages."""
    return np.log(xi) if is_cfg else xi


def from_means(mean: Floats, end: Floats | float, is_cfg: bool) -> Floats:
    """A, from the mean of the `summand` and its value `end` where A is 1."""
    return np.exp(end - mean) if is_cfg else 1 / (1 + mean - end)


def minima(depths: Floats, points: Floats) -> Floats:
    """xi for each point and row."""
    with np.errstate(divide="ignore"):
        return (depths.T[:, None, :] / points.T[:, :, None]).min(axis=0)


def means(depths: Floats, points: Floats, is_cfg: bool) -> Floats:
    """The mean of the `summand` at each point."""
    if depths.shape[1] == 2:
        weights, places = np.unique(points[:, 1], return_inverse=True)
        return pair_means(depths[None], weights, is_cfg)[0, places]
    parts = _parallel.chunks(len(points), 1e6 / depths.size)
    return np.concatenate([summand(minima(depths, points[part]), is_cfg).mean(axis=1) for part in parts])


def pair_means(stack: Floats, w: Floats, is_cfg: bool) -> Floats:
    """`means` for each of a stack of pairs, at increasing weights. A row's xi changes sides once, so this takes one pass."""
    count, n, _ = stack.shape
    first, second = stack[:, :, 0], stack[:, :, 1]
    width = len(w) + 1
    cells = (np.searchsorted(w, second / (first + second)) + width * np.arange(count)[:, None]).ravel()

    def passed(values: Floats | None) -> Floats:
        """The sum over the rows whose xi is the second series' at each weight, and last that over all rows."""
        weights = None if values is None else values.ravel()
        return np.bincount(cells, weights, count * width).reshape(count, width).cumsum(axis=1)

    inside = w.clip(1e-300, 1 - 1e-16)
    if is_cfg:
        logs = np.log(first)
        gains = passed(np.log(second) - logs)[:, :-1] + passed(None)[:, :-1] * np.log((1 - inside) / inside)
        return (gains + logs.sum(axis=1, keepdims=True)) / n - np.log1p(-inside)
    firsts = passed(first)
    return ((firsts[:, -1:] - firsts[:, :-1]) / (1 - inside) + passed(second)[:, :-1] / inside) / n
