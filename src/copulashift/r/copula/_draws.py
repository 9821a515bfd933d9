"""copula's rCopula, which takes from R's stream what R takes, in R's order."""

from fractions import Fraction

import numpy as np

from ..._types import Floats
from ...copulas import Copula, student
from ...copulas.extreme_value import ExtremeValueCopula
from ...copulas.nested import NestedArchimedeanCopula, sampled_arguments
from ...empirical.ranks import column_ranks
from .._counts import rbinom
from .._stream import indices, normals, uniforms, variates
from .._variates import count_of
from ._generators import generator
from ._nested_objects import RewindingDraw, RNested
from ._objects import RCopula, REmpiricalCopula, parametric
from ._parameters import getSigma

# How near to independence R draws independent columns, and the parameter there.
_NEARLY_INDEPENDENT = {
    "clayton": (2 ** (-52 / 3), 0),
    "frank": (2 ** (-52 / 3), 0),
    "gumbel": (2 ** (-52 / 3), 1),
    "amh": (np.nextafter(100 * 2.0**-52, 1), 0),
}
_LARGEST_FRANK = 700  # beyond it R's frailty overflows


def rCopula(n: int, copula: RCopula | REmpiricalCopula) -> Floats:
    """Draw `n` rows from R's random stream. After `set_seed` they are R's own draws.

    Parameters
    ----------
    n : int
        The number of rows.
    copula : copula object
        A parametric copula, or a result of `empCopula`.

    Returns
    -------
    ndarray of shape (n, dim)

    Examples
    --------
    >>> from copulashift.r import copula, set_seed
    >>> set_seed(1)
    >>> copula.rCopula(1, copula.gumbelCopula(2)).round(4).tolist()
    [[0.2268, 0.5397]]
    """
    n = count_of(n)
    if isinstance(copula, REmpiricalCopula):
        return _empirical(n, copula)
    base = parametric(copula, "rCopula").unflipped
    u = draws(n, base, base.to_native())
    return np.where(copula.flip, 1 - u, u)


def stacked_draws(count: int, n: int, copula: RCopula) -> Floats:
    """`count` samples of an unflipped copula, one after another."""
    native = copula.to_native()
    return np.array([draws(n, copula, native) for _ in range(count)])


def draws(n: int, copula: RCopula, native: Copula) -> Floats:
    """The rows of an unflipped copula, whose native form is at hand."""
    family, d = copula.family, copula.dimension
    if copula.parts:
        return _mixture(n, copula) if family == "mix" else _khoudraji(n, copula)
    if isinstance(copula, RNested):
        assert isinstance(native, NestedArchimedeanCopula)
        return _nested(n, copula, native)
    if family in ("upfh", "lowfh"):
        first = uniforms(n)[:, None]
        return np.where(native.flip, 1 - first, first)
    theta = 0.0 if family == "indep" else float(copula.parameters[0])
    within, centre = _NEARLY_INDEPENDENT.get(family, (0, 0))
    if family == "indep" or abs(theta - centre) < within or not n:
        return uniform_block(n, d)
    with np.errstate(divide="ignore", over="ignore", under="ignore", invalid="ignore"):
        if copula.is_elliptical:
            return _elliptical(n, getSigma(copula), copula.parameters[-1] if family == "t" else np.inf)
        if family == "mo":
            shocks = uniform_block(n, 3)
            shares = copula.parameters
            return np.maximum(shocks[:, :2] ** (1 / (1 - shares)), shocks[:, 2:] ** (1 / shares))
        if isinstance(native, ExtremeValueCopula):
            return _extreme_value(n, native)
        if family == "frank" and d > 2 and theta > _LARGEST_FRANK:
            return native.sample(n, rng=np.random.default_rng((uniforms(4) * 2.0**32).astype(np.uint64)))
        if family in ("gumbel", "joe") or d > 2:
            return generator(family, theta, _frailty_ratios(n, d, family, theta))

    if family == "amh":
        uniforms(2 * n)  # R discards these
    u = uniforms(2 * n).reshape(n, 2) if family == "fgm" else uniform_block(n, 2)
    falls = family == "frank" and theta > 0
    u[:, 1] = native.conditional_ppf(np.column_stack([u[:, 0], 1 - u[:, 1]]) if falls else u)
    return u


def uniform_block(n: int, d: int) -> Floats:
    return uniforms(n * d).reshape(d, n).T


def _elliptical(n: int, correlation: Floats, df: float) -> Floats:
    values, vectors = np.linalg.eigh(correlation)
    x = normals(n * len(values)).reshape(n, -1) @ ((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)
    if df < np.inf:
        x /= np.sqrt(2 * variates("gamma", n, df / 2) / df)[:, None]
    return student.distribution_of_many(df, x)


def _frailty_ratios(n: int, d: int, family: str, theta: float) -> Floats:
    """The logarithms of exponential variables over each row's frailty (Marshall and Olkin, 1988)."""
    if family == "clayton":
        return np.log(-np.log(uniform_block(n, d))) - variates("log gamma", n, 1 / theta)[:, None]
    if family == "joe":
        frailty = variates("log sibuya sum", n, 0.0, 1 / theta)
        return np.log(variates("exponential", n * d).reshape(d, n).T) - frailty[:, None]
    frailty = variates("log stable", n, 1 / theta) if family == "gumbel" else np.log(variates("logarithmic", n, theta))
    return np.log(-np.log(uniform_block(n, d))) - frailty[:, None]


def _nested(n: int, copula: RNested, native: NestedArchimedeanCopula) -> Floats:
    """R also draws for the nodes that join nothing, which the native tree has dropped."""
    tree = copula.tree
    u = np.empty((copula.dimension, n))
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        for column, own, log_s in sampled_arguments(tree, native._generator, n, RewindingDraw()):
            u[sorted(tree.all_columns).index(column)] = own.value(log_s)
    return u.T


def _khoudraji(n: int, copula: RCopula) -> Floats:
    first, second = (rCopula(n, part) for part in copula.cops)
    with np.errstate(divide="ignore", under="ignore"):
        return np.maximum(first ** (1 / (1 - copula.shapes)), second ** (1 / copula.shapes))


def _mixture(n: int, copula: RCopula) -> Floats:
    """Each count is binomial, given the earlier ones. Its chance is rounded just once, since an exact 1/2 matters."""
    weights = [*map(Fraction, copula.w)]
    counts: list[int] = []
    for k, weight in enumerate(weights):
        counts.append(int(rbinom(1, n - sum(counts), float(weight / sum(weights[k:])))[0]) if weight else 0)
    rows = [rCopula(count, part) for count, part in zip(counts, copula.cops, strict=True)]
    return np.vstack(rows).take(indices(n, n, False), axis=0)


def _extreme_value(n: int, native: ExtremeValueCopula) -> Floats:
    """The direction z by rejection, and then the size (Ghoudi, Khoudraji and Rivest, 1998)."""

    def density(z: Floats) -> tuple[Floats, Floats, Floats]:
        a, slope, bend = native._pickands(z)
        return 1 + (1 - 2 * z) * slope / a + bend / a - z * (1 - z) * (slope / a) ** 2, a, bend

    top = density(np.array([0.5]))[0]
    kept = []
    count = 0
    while count < n:
        z, heights = uniform_block(n, 2).T
        kept.append(z[heights <= density(z)[0] / top])
        count += len(kept[-1])
    z = np.concatenate(kept)[:n]
    h, a, bend = density(z)
    is_single = uniforms(n) <= bend / (a * h)
    w = np.empty(n)
    w[is_single] = uniforms(int(is_single.sum()))
    w[~is_single] = uniform_block(int((~is_single).sum()), 2).prod(axis=1)
    return np.column_stack([w ** (z / a), w ** ((1 - z) / a)])


def _empirical(n: int, copula: REmpiricalCopula) -> Floats:
    rows = copula.X
    size, d = copula.X.shape
    if copula.smoothing == "checkerboard":
        rows = (uniform_block(size, d) + column_ranks(rows, "random", uniforms) - 1) / size
    elif copula.smoothing == "schaake.shuffle":
        rows = np.take_along_axis(np.sort(uniform_block(size, d), axis=0), column_ranks(rows).astype(np.intp) - 1, 0)
    chosen = indices(size, n, True)
    if copula.smoothing != "beta":
        return rows[chosen]
    ranks = column_ranks(rows)[chosen].ravel(order="F")
    return variates("beta", n * d, ranks, size + 1 - ranks).reshape(d, n).T
