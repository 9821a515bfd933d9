"""Drawing. matplotlib is imported at the first plot."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _fonts
from ._labels import as_times
from ._page import Draw
from ._types import Floats, Labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LINE, SECOND, LIMIT, MARK, FAINT = "#1f5fa8", "#e69f00", "#c0392b", "#1e8449", "#9aa3ad"


def axes(ax: "Axes | None", size: tuple[float, float] = (8.0, 4.0)) -> "Axes":
    """Return `ax`, or the axes of a new figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    _fonts.draw_on(ax.figure)
    return ax


def figure(panels: Sequence[Draw], height: float) -> "Figure":
    """Draw the panels one above another, for a file. pyplot does not learn of the figure, so no notebook shows it."""
    from matplotlib.figure import Figure

    drawn = Figure(figsize=(9, height), layout="constrained")
    for panel, ax in zip(panels, drawn.subplots(len(panels), squeeze=False).flat, strict=True):
        panel(ax)
    return drawn


def literal(text: object) -> str:
    """Keep matplotlib from reading users' text as mathematics. Control characters would spoil an SVG file."""
    shown = re.sub(r"[\x00-\x09\x0b-\x1f\ud800-\udfff\ufffe\uffff]", " ", str(text))
    if not shown.isascii():
        _fonts.cover(shown)
    return shown.replace("$", r"\$")


def time_axis(labels: Labels) -> tuple[Any, str]:
    """Return the x coordinate of each row, and the axis's name: dates, increasing numbers, or else positions."""
    times = as_times(labels)
    if times is not None and not times.hasnans:
        return times.tz_localize(None).to_numpy(), ""
    if labels.dtype.kind in "fiu" and labels.is_monotonic_increasing and labels.is_unique:
        return labels.to_numpy(), literal(labels.name or "row")
    return np.arange(len(labels)), "row"


def plot_path(
    ax: "Axes | None",
    labels: Labels,
    first: int,
    path: Floats,
    limit: float | Floats,
    *,
    names: tuple[str, str],
    title: str,
    marks: Sequence[tuple[int, str]] = (),
    cuts: tuple[Sequence[int], str] = ((), ""),
    span: tuple[int, int, str] | None = None,
) -> "Axes":
    """Draw a path that starts at row `first` against its limit.

    `marks` are rows to point out, each with a legend; `cuts` are rows to show faintly, with one legend; `span`
    is a first and a last row to shade, with a legend.
    """
    ax = axes(ax)
    x, x_name = time_axis(labels)
    shown = x[first : first + len(path)]
    ax.plot(shown, path, color=LINE, linewidth=1.2, label=names[0])
    if isinstance(limit, np.ndarray):
        ax.plot(shown, limit[: len(path)], color=LIMIT, linestyle="--", drawstyle="steps-post", label=names[1])
    elif np.isfinite(limit):
        ax.axhline(limit, color=LIMIT, linestyle="--", label=names[1])
    for number, (location, legend) in enumerate(marks):
        ax.axvline(x[location], color=MARK, linestyle=":" if number else "-", linewidth=1.2, label=literal(legend))
    if span:
        ax.axvspan(x[span[0]], x[span[1]], color=MARK, alpha=0.12, linewidth=0, label=span[2])
    for number, location in enumerate(cuts[0]):
        ax.axvline(x[location], color=FAINT, linewidth=1, zorder=1, label=None if number else cuts[1])
    ax.set(title=literal(title), xlabel=x_name, ylabel=names[0])
    ax.set_ylim(bottom=0)
    ax.legend(loc="best" if len(path) < 20_000 else "upper left", fontsize="small")
    tidy_dates(ax, x)
    return ax


def plot_series(ax: "Axes | None", labels: Labels, values: Floats, names: Sequence[object], quantity: str) -> "Axes":
    """Draw each column of `values` over time, with a legend if there are few."""
    ax = axes(ax)
    x, x_name = time_axis(labels)
    lines = ax.plot(x, values, linewidth=0.9)
    if len(names) <= 10:
        ax.legend(lines, [literal(name) for name in names], loc="upper left", fontsize="small")
    ax.set(xlabel=x_name, ylabel=quantity)
    tidy_dates(ax, x)
    return ax


def plot_regimes(
    ax: "Axes | None",
    labels: Labels,
    values: Floats,
    names: Sequence[object],
    breaks: Sequence[Sequence[int]],
    title: str,
) -> "Axes":
    """Draw up to twelve series one above another. `breaks` has a list for each, then a list common to all."""
    shown = sorted(sorted(range(len(names)), key=lambda c: not breaks[c])[:12])
    ax = axes(ax, (8.0, 2.5 + 0.4 * len(shown)))
    x, x_name = time_axis(labels)
    for height, c in enumerate(reversed(shown)):
        column = values[:, c] - (np.nanmax(values[:, c]) / 2 + np.nanmin(values[:, c]) / 2)
        ax.plot(x, height + 0.45 * column / (np.nanmax(abs(column)) or 1), color=LINE, linewidth=0.5)
        ax.vlines(x[list(breaks[c])], height - 0.45, height + 0.45, color=MARK, linewidth=2, zorder=3)
    for location in breaks[-1]:
        ax.axvline(x[location], color=LIMIT, linestyle="--")
    ax.set_yticks(range(len(shown)), [literal(names[c]) for c in reversed(shown)])
    ax.set(title=literal(title), xlabel=x_name)
    tidy_dates(ax, x)
    return ax


def tidy_dates(ax: "Axes", x: Any) -> None:
    """Keep date ticks from overlapping, if `x` holds dates."""
    if x.dtype.kind == "M":
        from matplotlib import dates

        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]


def plot_points(ax: "Axes | None", sample: Floats, points: Floats, names: Sequence[object]) -> "Axes":
    """Draw evaluation points over a sample of one or two columns."""
    ax = axes(ax, (5.5, 5.0))
    if sample.shape[1] == 1:
        ax.hist(sample[:, 0], bins=min(60, len(np.unique(sample)) * 2), color=FAINT, label="learning sample")
        ax.vlines(points[:, 0], 0, 1, transform=ax.get_xaxis_transform(), color=LIMIT, label="evaluation points")
        ax.set_ylabel("rows")
    else:
        ax.scatter(sample[:, 0], sample[:, 1], s=6, color=FAINT, label="learning sample")
        ax.scatter(points[:, 0], points[:, 1], s=36, color=LIMIT, label="evaluation points")
        ax.set_ylabel(literal(names[1]))
    ax.set(xlabel=literal(names[0]), title=f"{len(points)} evaluation points")
    ax.legend(loc="upper left", fontsize="small")
    return ax
