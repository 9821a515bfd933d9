"""copula's distribution functions, densities, conditional laws and draws."""

from typing import Any

import numpy as np
from scipy import special

from ... import _options, _parallel
from ..._table import Table, as_points, convert
from ..._types import Bools, Data, Floats
from ...empirical import EmpiricalCopula
from .._stream import rnorm, runif
from ._empirical import C_n, pobs
from ._objects import RCopula, REmpiricalCopula, getSigma, parametric, rotCopula

_ON_CURVE = 2.0**-26


def pCopula(u: Data, copula: RCopula | REmpiricalCopula) -> Floats:
    """Return the distribution function at each row of `u`, clipped to the cube. A row with an NA gets NaN."""
    points, missing = _points(u, copula, "pCopula")
    if isinstance(copula, RCopula):
        values = copula.to_native().cdf(points)
    else:
        values = C_n(points, copula.X, copula.smoothing, copula.offset, copula.ties_method)
    return np.where(missing, np.nan, values)


def dCopula(u: Data, copula: RCopula | REmpiricalCopula, log: bool = False) -> Floats:
    """Return the density at each row of `u`. It is 0 on the faces of the cube and outside it."""
    points, missing = _points(u, copula, "dCopula")
    with np.errstate(divide="ignore", over="ignore"):
        logs = copula.to_native().logpdf(points) if isinstance(copula, RCopula) else _beta_log_density(points, copula)
        return np.where(missing, np.nan, logs if log else np.exp(logs))


def cCopula(
    u: Data,
    copula: RCopula,
    indices: Data = None,
    inverse: bool = False,
    log: bool = False,
    drop: bool = False,
    tol: float | None = None,
) -> Floats:
    """Return the columns `indices` (from 1; all by default) of the Rosenblatt transform, or of its inverse.

    `tol` has no effect: roots are always found to about ten digits.
    """
    native, d = parametric(copula, "cCopula").to_native(), copula.dimension
    points = as_points(u, "u", Table(np.empty((0, d))), unit=True)[0]
    columns = range(d) if indices is None else [_options.integer(j, "indices", 1, d) - 1 for j in np.ravel(indices)]
    values = native.inverse_rosenblatt(points) if inverse else native.rosenblatt(points)
    if copula.family == "mo" and not inverse and 1 in columns and native.tau:
        _spread_over_jump(copula, points, values[:, 1])
    with np.errstate(divide="ignore"):
        values = np.log(values[:, columns]) if log else values[:, columns]
    return values.ravel() if drop and len(columns) == 1 else values


def rCopula(n: int, copula: RCopula | REmpiricalCopula) -> Floats:
    """Draw `n` rows from R's random stream.

    They are R's own draws for the independence, normal and Marshall-Olkin copulas, the bivariate Clayton and Frank
    copulas, and rotations of these. Otherwise they agree with R's in law, and `set_seed` still repeats them.
    """
    n = _options.integer(n, "n", 0)
    if isinstance(copula, REmpiricalCopula):
        return _empirical_draws(n, copula)
    base = rotCopula(parametric(copula, "rCopula"), copula.flip)
    native, family, d = base.to_native(), copula.family, copula.dimension
    if family == "normal":
        values, vectors = np.linalg.eigh(getSigma(base))
        u = special.ndtr(rnorm(n * d).reshape(n, d) @ (vectors * np.sqrt(values)) @ vectors.T)
    elif family == "mo":
        shocks, shares = runif(3 * n).reshape(3, n).T, base.parameters
        with np.errstate(divide="ignore"):
            u = np.maximum(shocks[:, :2] ** (1 / (1 - shares)), shocks[:, 2:] ** (1 / shares))
    elif family == "indep" or (d == 2 and family in ("clayton", "frank")):
        u = runif(n * d).reshape(d, n).T
        if family != "indep":
            falls = family == "frank" and base.parameters[0] > 0
            u[:, 1] = native.conditional_ppf(np.column_stack([u[:, 0], 1 - u[:, 1]]) if falls else u)
    else:
        return copula.to_native().sample(n, rng=_generator())
    return np.where(copula.flip, 1 - u, u)


def _generator() -> np.random.Generator:
    return np.random.default_rng((runif(4) * 2.0**32).astype(np.uint64))


def _points(u: Data, copula: Any, function: str) -> tuple[Floats, Bools]:
    """Points inside the closed cube, and which of them stand in for a row with an NA."""
    d = (copula if isinstance(copula, REmpiricalCopula) else parametric(copula, function)).dimension
    given = convert(u, "u")
    missing = np.isnan(given.values)
    points = as_points(given.with_values(np.where(missing, 0.5, given.values)), "u", Table(np.empty((0, d))))[0]
    return points.clip(0, 1), missing.reshape(points.shape).sum(axis=1) > 0


def _spread_over_jump(copula: RCopula, points: Floats, values: Floats) -> None:
    """Rows on the Marshall-Olkin curve draw a uniform across the jump, which makes the transform uniform."""
    (a, b), (first, second) = copula.parameters, np.where(copula.flip, 1 - points, points).T
    curve = first ** (a / b)
    on = (np.abs(second - curve) < _ON_CURVE) & (first > 0)
    top = curve[on] ** (1 - b)
    drawn = top * (1 - a + a * runif(int(on.sum())))
    values[on] = 1 - drawn if copula.flip[1] else drawn


def _beta_log_density(points: Floats, copula: REmpiricalCopula) -> Floats:
    if copula.smoothing != "beta":
        raise ValueError("An empirical copula has a density only with smoothing='beta'.")
    n = len(copula.X)
    ranks = pobs(copula.X, ties_method=copula.ties_method) * (n + 1)
    constants = special.betaln(ranks, n + 1 - ranks).sum(axis=1) + np.log(n + copula.offset)
    inside, logs = (points.min(axis=1) > 0) & (points.max(axis=1) < 1), np.full(len(points), -np.inf)
    for rows in _parallel.chunks(len(points), 1e6 / n):
        u = points[rows][inside[rows]]
        terms = np.log(u) @ (ranks - 1).T + np.log1p(-u) @ (n - ranks).T - constants
        logs[rows][inside[rows]] = np.logaddexp.reduce(terms, axis=1)
    return logs


def _empirical_draws(n: int, copula: REmpiricalCopula) -> Floats:
    generator, rows = _generator(), copula.X
    if copula.smoothing in ("beta", "checkerboard"):
        native = EmpiricalCopula(rows, smoothing=copula.smoothing, ties=copula.ties_method, rng=generator)
        return native.sample(n, rng=generator)
    if copula.smoothing == "schaake.shuffle":
        rows = np.take_along_axis(
            np.sort(generator.random(rows.shape), axis=0), rows.argsort(axis=0).argsort(axis=0), 0
        )
    return rows[generator.integers(len(rows), size=n)]
