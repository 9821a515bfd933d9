"""copula's plots, drawn with matplotlib.

Each returns its axes, for further changes. Of R's graphical options they read those that their docstrings name, and
they accept and ignore the others, so that a ported call runs.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from ... import _options, _plotting
from ..._table import as_table, convert
from ..._types import Data, Floats
from .._conventions import matrix, numbers
from ._draws import rCopula
from ._joint import RJoint, rMvdc
from ._objects import RCopula, REmpiricalCopula

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Law = RCopula | REmpiricalCopula | RJoint
MAX_PANELS = 15


def contour(x: Any, FUN: Callable[..., Floats], *args: Any, ax: "Axes | None" = None, **options: Any) -> "Axes":
    """Draw the level curves of a density or distribution function.

    Parameters
    ----------
    x : copula object or joint distribution
        Of two series.
    FUN : function
        Such as `dCopula` or `pMvdc`.
    *args
        R's positional options: ``n_grid`` and ``delta`` for a copula, or for a joint distribution ``xlim``, ``ylim``
        and ``n_grid``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    **options
        ``n_grid`` (26), the distance ``delta`` (0) from the edges, ``xlim``, ``ylim``, ``levels`` or ``nlevels``,
        ``col``, ``main``, ``xlab`` and ``ylab``. A joint distribution needs the limits. R's other options are ignored.

    Returns
    -------
    matplotlib.axes.Axes
        For further changes.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.contour(copula.claytonCopula(2), copula.pCopula, main="Clayton").get_title()
    'Clayton'
    """
    grid, options = _surface(x, FUN, args, ("xlim", "ylim", "n_grid"), options)
    return _levels(grid, options | {"region": False}, options.get("nlevels", 10), ax)


def contourplot2(x: Any, FUN: Any = None, *args: Any, ax: "Axes | None" = None, **options: Any) -> "Axes":
    """Draw the shaded levels of a density or distribution function.

    Parameters
    ----------
    x : copula object, joint distribution or array_like
        A distribution of two series, or a matrix of two coordinates on a grid and their heights.
    FUN : function, optional
        Such as `dCopula` or `pMvdc`. A matrix needs none.
    *args
        R's positional options: ``n_grid`` and ``delta`` for a copula, or for a joint distribution ``n_grid``, ``xlim``
        and ``ylim``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    **options
        ``n_grid`` (26), ``delta``, ``xlim``, ``ylim``, the number of levels ``cuts`` (16), ``region`` (False for curves
        alone), ``main``, ``xlab`` and ``ylab``. R's other options are ignored.

    Returns
    -------
    matplotlib.axes.Axes
        For further changes.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.contourplot2(copula.frankCopula(5), copula.dCopula, delta=0.02).get_xlabel()
    'u1'
    """
    grid, options = _surface(x, FUN, args, ("n_grid", "xlim", "ylim"), options)
    return _levels(grid, options, options.get("cuts", 16), ax)


def persp(x: Any, FUN: Callable[..., Floats], *args: Any, ax: Any = None, **options: Any) -> Any:
    """Draw the surface of a density or distribution function.

    Parameters
    ----------
    x : copula object or joint distribution
        Of two series.
    FUN : function
        Such as `dCopula` or `pMvdc`.
    *args
        R's positional options: ``n_grid`` and ``delta`` for a copula, or for a joint distribution ``xlim``, ``ylim``
        and ``n_grid``.
    ax : mpl_toolkits.mplot3d.Axes3D, optional
        Where to draw. The default is a new figure.
    **options
        ``n_grid`` (26), the distance ``delta`` (0) from the edges, ``xlim``, ``ylim``, ``zlim``, the viewing angles
        ``theta`` (-30) and ``phi`` (30), ``main``, ``xlab``, ``ylab`` and ``zlab``. A joint distribution needs the
        first two limits. R's other options are ignored.

    Returns
    -------
    mpl_toolkits.mplot3d.Axes3D
        For further changes.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.persp(copula.gumbelCopula(2), copula.pCopula).get_zlabel()
    'pCopula'
    """
    return _relief(*_surface(x, FUN, args, ("xlim", "ylim", "n_grid"), options), ax, is_solid=True)


def wireframe2(x: Any, FUN: Any = None, *args: Any, ax: Any = None, **options: Any) -> Any:
    """Draw a density or distribution function as a mesh.

    Parameters
    ----------
    x : copula object, joint distribution or array_like
        A distribution of two series, or a matrix of two coordinates on a grid and their heights.
    FUN : function, optional
        Such as `dCopula` or `pMvdc`. A matrix needs none.
    *args
        R's positional options: ``n_grid`` and ``delta`` for a copula, or for a joint distribution ``n_grid``, ``xlim``
        and ``ylim``.
    ax : mpl_toolkits.mplot3d.Axes3D, optional
        Where to draw. The default is a new figure.
    **options
        ``n_grid`` (26), ``delta``, ``xlim``, ``ylim``, ``zlim``, ``main``, ``xlab``, ``ylab`` and ``zlab``. R's other
        options are ignored.

    Returns
    -------
    mpl_toolkits.mplot3d.Axes3D
        For further changes.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.wireframe2(copula.normalCopula(0.5), copula.dCopula, delta=0.025).get_zlabel()
    'dCopula'
    """
    return _relief(*_surface(x, FUN, args, ("n_grid", "xlim", "ylim"), options), ax, is_solid=False)


def pairs2(x: Data, labels: Sequence[str] | None = None, labels_null_lab: str = "U", **options: Any) -> Any:
    """Draw every pair of columns against each other.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        Up to 15 series.
    labels : sequence of str, optional
        The series' names. The default is the column names.
    labels_null_lab : str, default "U"
        Series without names are called by this and a number.
    **options
        ``col``, ``cex`` and ``main``. R's other options are ignored.

    Returns
    -------
    ndarray of shape (n_series, n_series)
        The axes.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.pairs2(cs.GumbelCopula(2, dim=3).sample(100, rng=1)).shape
    (3, 3)
    """
    from matplotlib import pyplot

    table = as_table(x, min_columns=2, max_columns=MAX_PANELS, ordered=False, varying=False, gaps=True)
    d = table.n_columns
    names = list(table.names or [f"{labels_null_lab}{c + 1}" for c in range(d)] if labels is None else labels)
    if len(names) != d:
        raise ValueError(f"There are {len(names)} labels for {d} columns.")
    side = min(1.5 + 1.8 * d, 12)
    figure, panels = pyplot.subplots(d, d, figsize=(side, side), sharex="col", sharey="row", layout="constrained")
    for (row, column), panel in np.ndenumerate(panels):
        if row == column:
            panel.text(0.5, 0.5, _plotting.literal(names[row]), ha="center", va="center", transform=panel.transAxes)
        else:
            size = 6 * options.get("cex", 1) ** 2
            panel.scatter(*table.values[:, [column, row]].T, s=size, color=_colour(options), linewidths=0)
    if options.get("main"):
        figure.suptitle(_plotting.literal(options["main"]))
    return panels


def splom2(x: Any, n: Any = None, varnames: Sequence[str] | None = None, **options: Any) -> Any:
    """Draw every pair of columns of data, or of draws from a distribution.

    Parameters
    ----------
    x : array_like, DataFrame, copula object or joint distribution
        Up to 15 series.
    n : int, optional
        The number of draws, if `x` is a distribution.
    varnames : sequence of str, optional
        The series' names.
    **options
        ``col``, ``cex`` and ``main``. R's other options are ignored.

    Returns
    -------
    ndarray of shape (n_series, n_series)
        The axes.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.splom2(copula.claytonCopula(2, dim=3), n=100).shape
    (3, 3)
    """
    letter = options.pop("varnames_null_lab", "X" if isinstance(x, RJoint) else "U")
    if isinstance(x, _Law):
        x = _drawn(x, n)
    elif varnames is None and np.ndim(n):  # for data, R's second argument is `varnames`
        varnames = np.ravel(n).tolist()
    return pairs2(x, varnames, letter, **options)


def cloud2(x: Any, n: int | None = None, *, ax: Any = None, **options: Any) -> Any:
    """Draw three columns of data, or of draws from a distribution, as a cloud of points.

    Parameters
    ----------
    x : array_like, DataFrame, copula object or joint distribution
        Of three series.
    n : int, optional
        The number of draws, if `x` is a distribution.
    ax : mpl_toolkits.mplot3d.Axes3D, optional
        Where to draw. The default is a new figure.
    **options
        ``xlim``, ``ylim``, ``zlim``, ``col``, ``cex``, ``main``, ``xlab``, ``ylab`` and ``zlab``. R's other options are
        ignored.

    Returns
    -------
    mpl_toolkits.mplot3d.Axes3D
        For further changes.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.cloud2(copula.claytonCopula(2, dim=3), n=100).get_zlabel()
    'U3'
    """
    letter = "X" if isinstance(x, RJoint) else "U"
    rows = _drawn(x, n) if isinstance(x, _Law) else x
    table = as_table(rows, min_columns=3, max_columns=3, ordered=False, varying=False, gaps=True)
    options = (
        dict(zip(("xlab", "ylab", "zlab"), table.names or [f"{letter}{c}" for c in (1, 2, 3)], strict=True)) | options
    )
    ax = _solid_axes(ax)
    ax.scatter(*table.values.T, s=6 * options.get("cex", 1) ** 2, color=_colour(options), linewidths=0)
    limits = {name: options[name] for name in ("xlim", "ylim", "zlim") if options.get(name) is not None}
    ax.set(zlabel=_plotting.literal(options["zlab"]), **limits)
    return _labelled(ax, options)


def qqplot2(
    x: Data,
    qF: Callable[[Data], Data],
    log: str = "",
    *,
    alpha: float = 0.05,
    ax: "Axes | None" = None,
    **options: Any,
) -> "Axes":
    """Draw sorted values against a quantile function, with a line through their quartiles.

    Parameters
    ----------
    x : array_like
        The sample. Missing values are dropped.
    qF : function
        The quantile function.
    log : {"", "x", "y", "xy"}, default ""
        The logarithmic axes.
    alpha : float, default 0.05
        The band holds each sorted value with the probability ``1 - alpha`` if `qF` is right.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    **options
        ``col``, ``main``, ``xlab`` and ``ylab``. R's other options are ignored.

    Returns
    -------
    matplotlib.axes.Axes
        For further changes.

    Examples
    --------
    >>> from scipy import stats
    >>> from copulashift.r import copula, rexp
    >>> copula.qqplot2(rexp(100), stats.expon.ppf).get_xlabel()
    'Theoretical quantiles'
    """
    values = convert(x, "x").values.ravel()
    values = np.sort(matrix(values[~np.isnan(values)], "x", min_rows=2)[:, 0])
    n = len(values)
    alpha = _options.real(alpha, "alpha", 0, 1)
    log = _options.choice(log, "log", ("", "x", "y", "xy", "yx"))
    ranks = np.arange(1, n + 1)
    shift = 3 / 8 if n <= 10 else 1 / 2
    expected, quartiles = (
        numbers(qF(p), "qF") for p in ((ranks - shift) / (n + 1 - 2 * shift), np.array([0.25, 0.75]))
    )
    band = [numbers(qF(special.betaincinv(ranks, n + 1 - ranks, p)), "qF") for p in (alpha / 2, 1 - alpha / 2)]
    ax = _plotting.axes(ax, (5.5, 5.0))
    low, high = np.quantile(values, [0.25, 0.75])
    ax.fill_between(
        expected,
        band[0],
        band[1],
        color=_plotting.FAINT,
        alpha=0.3,
        linewidth=0,
        label=f"pointwise {100 * (1 - alpha):g}% band",
    )
    if quartiles[1] > quartiles[0]:
        ax.plot(expected, low + (high - low) * (expected - quartiles[0]) / np.ptp(quartiles), color=_plotting.LIMIT)
    ax.scatter(expected, values, s=8, color=_colour(options), zorder=3)
    ax.set(xscale="log" if "x" in log else "linear", yscale="log" if "y" in log else "linear")
    ax.legend(loc="upper left", fontsize="small")
    return _labelled(ax, {"main": "Q-Q plot", "xlab": "Theoretical quantiles", "ylab": "Sample quantiles"} | options)


def _surface(
    x: Any, function: Any, args: tuple[Any, ...], joint_order: tuple[str, ...], options: dict[str, Any]
) -> tuple[tuple[Floats, Floats, Floats], dict[str, Any]]:
    """Two axes and the heights over them, with a row for each value of the second; and the options with their defaults."""
    if not isinstance(x, _Law):
        table = as_table(x, min_columns=3, max_columns=3, ordered=False, varying=False, gaps=True)
        (first, column), (second, row) = (np.unique(each, return_inverse=True) for each in table.values.T[:2])
        if len(first) * len(second) != table.n_rows:
            raise ValueError("The first two columns of `x` must form a full grid.")
        heights = np.full((len(second), len(first)), np.nan)
        heights[row, column] = table.values[:, 2]
        return (first, second, heights), dict(
            zip(("xlab", "ylab", "zlab"), table.names or ("", "", ""), strict=True)
        ) | options
    is_joint = isinstance(x, RJoint)
    order = joint_order if is_joint else ("n_grid", "delta")
    if x.dimension != 2 or not callable(function) or len(args) > len(order):
        raise ValueError(f"Give a bivariate law, a function such as dCopula or dMvdc, and perhaps {', '.join(order)}.")
    letter = "x" if is_joint else "u"
    given = dict(zip(order, args, strict=False)) | options
    given = {"xlab": f"{letter}1", "ylab": f"{letter}2", "zlab": getattr(function, "__name__", "")} | given
    delta = _options.real(given.get("delta", 0), "delta", 0, 0.49, closed=True)
    sides = []
    for name in ("xlim", "ylim"):
        ends = numbers(given.get(name, [] if is_joint else [0, 1]), name)
        if len(ends) != 2 or not -np.inf < ends[0] < ends[1] < np.inf:
            raise ValueError(f"`{name}` must be two increasing numbers, the ends of that axis.")
        sides.append(
            np.linspace(ends[0] + delta, ends[1] - delta, _options.integer(given.get("n_grid", 26), "n_grid", 2))
        )
    heights = np.asarray(function(np.array(np.meshgrid(*sides)).reshape(2, -1).T, x), dtype=np.float64)
    return (sides[0], sides[1], np.where(np.isfinite(heights), heights, np.nan).reshape(len(sides[1]), -1)), given


def _levels(grid: tuple[Floats, Floats, Floats], options: dict[str, Any], count: int, ax: "Axes | None") -> "Axes":
    ax = _plotting.axes(ax, (5.5, 5.0))
    levels = np.sort(options["levels"]) if "levels" in options else count
    if options.get("region", True):
        ax.figure.colorbar(ax.contourf(*grid, levels=levels, cmap="Blues"), ax=ax)
    else:
        ax.clabel(ax.contour(*grid, levels=levels, colors=[_colour(options)], linewidths=1), fontsize="small")
    return _labelled(ax, options)


def _drawn(law: _Law, n: Any) -> Floats:
    count = _options.integer(n, "n", 1)
    return rMvdc(count, law) if isinstance(law, RJoint) else rCopula(count, law)


def _solid_axes(ax: Any) -> Any:
    from matplotlib import pyplot

    ax = pyplot.figure(figsize=(6.5, 5.5)).add_subplot(projection="3d") if ax is None else ax
    if ax.name != "3d":
        raise TypeError("`ax` must be three-dimensional, as from figure.add_subplot(projection='3d').")
    return ax


def _relief(grid: tuple[Floats, Floats, Floats], options: dict[str, Any], ax: Any, is_solid: bool) -> Any:
    ax = _solid_axes(ax)
    mesh = (*np.meshgrid(*grid[:2]), grid[2].clip(*options["zlim"]) if options.get("zlim") is not None else grid[2])
    if is_solid:
        ax.plot_surface(*mesh, cmap="Blues", edgecolor=_plotting.LINE, linewidth=0.3)
    else:
        ax.plot_wireframe(*mesh, color=_colour(options), linewidth=0.6)
    ax.view_init(options.get("phi", 30), options.get("theta", -30) - 90)
    ax.set(
        zlabel=_plotting.literal(options["zlab"]), **({} if options.get("zlim") is None else {"zlim": options["zlim"]})
    )
    return _labelled(ax, options)


def _colour(options: dict[str, Any]) -> Any:
    """R also has numbered colours, and names that matplotlib lacks."""
    from matplotlib import colors

    return options["col"] if colors.is_color_like(options.get("col")) else _plotting.LINE


def _labelled(ax: "Axes", options: dict[str, Any]) -> "Axes":
    texts = {
        key: _plotting.literal(options.get(name) or "")
        for key, name in (("title", "main"), ("xlabel", "xlab"), ("ylabel", "ylab"))
    }
    ax.set(**texts)
    return ax
