"""The pictures of an explanation: the series, their turbulence, their rolling dependence, and a map of the pairs."""

import itertools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ... import _plotting
from ..._labels import format_label
from ..._plotting import FAINT, LIMIT, LINE, MARK, SECOND, literal
from ..._table import Table
from ..._types import Floats
from ...margins.structure.spells import OPENS
from ...margins.structure.steps import by_regime
from ..measures import mean, mean_correlation, rank_correlations, standard_deviation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SERIES, _MOST_MAPPED, _MOST_POINTS, _MOST_ROLLED, _MOST_DATED = 8, 40, 300, 100, 14


@dataclass(frozen=True)
class Picture:
    """Paths by row: the `levels` and `spreads` of the columns to show, a drifting mean `correlation`, the `turbulence`."""

    levels: dict[int, Floats]
    spreads: dict[int, Floats]
    correlation: Floats | None = None
    turbulence: Floats | None = None

    @classmethod
    def of_steady(cls, table: Table, effects: pd.DataFrame) -> "Picture":
        steps = tuple(effects.loc[effects["kind"] != "dependence", "location"].unique().tolist())
        shown = most_affected(table, effects)
        levels, spreads = (
            {c: by_regime(f, table.values[:, c], steps) for c in shown} for f in (mean, standard_deviation)
        )
        return cls(levels, spreads)


def series(ax: "Axes", data: Table, picture: Picture, breaks: pd.DataFrame, spells: pd.DataFrame) -> "Axes":
    """The most affected series, each with its level and a band of two standard deviations."""
    x, x_name = _plotting.time_axis(data.labels)
    shown = list(picture.levels)
    rows = np.unique(
        np.concatenate([np.linspace(0, len(x) - 1, 1500).astype(int), breaks["location"], breaks["location"] - 1])
    )
    for height, c in enumerate(reversed(shown)):
        y = data.values[:, c]
        low, high = np.nanquantile(y, [0.001, 0.999]) if len(shown) > 1 else (np.nanmin(y), np.nanmax(y))

        def placed(values: Any, low: float = low, high: float = high, height: int = height) -> Any:
            shares = np.clip((np.asarray(values) / 2 - low / 2) / (high / 2 - low / 2 or 1), -0.05, 1.05)
            return values if len(shown) == 1 else height + 0.9 * (shares - 0.5)

        ax.plot(x, placed(y), color=LINE, linewidth=0.4 if len(y) > 500 else 0.9)
        known = np.flatnonzero(~np.isnan(y))
        some = rows[(rows >= known[0]) & (rows <= known[-1])]
        level = picture.levels[c][some]
        ax.plot(x[some], placed(level), color=SECOND, linewidth=1.5)
        if c in picture.spreads:
            reach = 2 * picture.spreads[c][some]
            ax.fill_between(x[some], placed(level - reach), placed(level + reach), color=SECOND, alpha=0.2, linewidth=0)
    if len(shown) > 1:
        ax.set_yticks(range(len(shown)), [literal(data.columns[c]) for c in reversed(shown)])
    which = f"{len(shown)} of {data.n_columns:,} series" if len(shown) < data.n_columns else "The series"
    band = " and 2 standard deviations" if picture.spreads else ""
    ax.set(title=f"{which}: the mean{band}{', with spells in grey' if len(spells) else ''}", xlabel=x_name)
    _shade(ax, x, spells)
    _mark(ax, x, breaks, breaks["location"])
    return ax


def timeline(ax: "Axes", table: Table, breaks: pd.DataFrame, spells: pd.DataFrame, regimes: pd.DataFrame) -> "Axes":
    """Three lanes: the numbered regimes, the spells as bars of their size, and the breaks with their intervals."""
    x, x_name = _plotting.time_axis(table.labels)
    ends = np.append(x, x[-1])
    for number, (start, stop) in enumerate(regimes[["start", "stop"]].to_numpy(), 1):
        ax.fill_between(ends[[start, stop]], 0.1, 0.9, color=LINE, alpha=0.35 if number % 2 else 0.15, linewidth=0)
        if stop - start > len(x) / 60:
            ax.text(x[(start + stop) // 2], 0.5, str(number), ha="center", va="center", size=8)
    for start, stop, ratio in zip(spells["start"], spells["stop"], spells["ratio"], strict=True):
        ax.fill_between(
            ends[[start, stop]], 1.1, 1.1 + 0.8 * ratio / spells["ratio"].max(), color=SECOND, linewidth=0.8
        )
    for number, (location, earliest, latest) in enumerate(breaks[["location", "earliest", "latest"]].to_numpy(), 1):
        ax.fill_between(x[[earliest, latest]], 2.2, 2.8, color=MARK, alpha=0.25, linewidth=0)
        ax.vlines(x[location], 0.1, 2.8, color=LIMIT, linewidth=1.2)
        ax.text(x[location], 2.85, str(number), ha="center", va="bottom", size=8)
    ax.set_yticks([0.5, 1.5, 2.5], ["regimes", "turbulent spells", "tested breaks"])
    ax.set(title="Breaks, spells and regimes", xlabel=x_name, xlim=(x[0], x[-1]), ylim=(0, 3.2))
    _plotting.tidy_dates(ax, x)
    return ax


def turbulence(ax: "Axes", table: Table, picture: Picture, spells: pd.DataFrame) -> "Axes":
    """The volatility over its usual size, with the first date of each of the larger spells."""
    assert picture.turbulence is not None
    x, x_name = _plotting.time_axis(table.labels)
    ax.plot(x, picture.turbulence, color=LINE, linewidth=0.7)
    ax.axhline(OPENS, color=FAINT, linestyle="--", linewidth=1)
    for spell in spells.nlargest(_MOST_DATED, "ratio").to_dict("records"):
        text = literal(format_label(spell["start_label"]))
        place = x[spell["peak"]], spell["ratio"]
        ax.annotate(
            text, place, xytext=(0, 3), textcoords="offset points", ha="center", va="bottom", rotation=90, size=7
        )
    ax.set(title="Turbulent spells, by their first date", xlabel=x_name, ylabel="times the usual volatility")
    ax.set_ylim(0, 1.4 * spells["ratio"].max())
    _shade(ax, x, spells)
    _plotting.tidy_dates(ax, x)
    return ax


def dependence(ax: "Axes", ranks: Table, picture: Picture, breaks: pd.DataFrame, effects: pd.DataFrame) -> "Axes":
    x, x_name = _plotting.time_axis(ranks.labels)
    n = ranks.n_rows
    moved = effects.loc[effects["kind"] == "dependence", "location"].unique()
    width = int(np.clip(n // 25, min(30, n // 2), None))
    starts = np.unique(np.linspace(0, n - width, _MOST_POINTS).astype(int))
    some = ranks.values[:, :: 1 + (ranks.n_columns - 1) // _MOST_ROLLED]
    rolling = [mean_correlation(some[start : start + width]) for start in starts]
    ax.plot(x[starts + width // 2], rolling, color=LINE, linewidth=1, label=f"over {width:,} rows")
    if picture.correlation is not None:
        ax.plot(x, picture.correlation, color=SECOND, linewidth=1.5, label="its drift")
    for start, stop in itertools.pairwise([0, *moved, n] if picture.correlation is None else []):
        level = mean_correlation(ranks.values[start:stop])
        ax.plot(x[[start, stop - 1]], [level] * 2, color=SECOND, linewidth=2, label=None if start else "in each regime")
    quantity = "rank correlation" if ranks.n_columns == 2 else "mean rank correlation"
    ax.set(title="Dependence over time", xlabel=x_name, ylabel=quantity)
    ax.legend(loc="best", fontsize="small")
    _mark(ax, x, breaks, moved)
    return ax


def pairs(ax: "Axes", ranks: Table, effects: pd.DataFrame, location: int | None) -> "Axes":
    moved = effects[effects["kind"] == "dependence"]
    if location is None and moved.empty:
        raise ValueError("The dependence has no break, so there is no change to map.")
    location = int(np.bincount(moved["location"]).argmax()) if location is None else location
    start = max((row for row in moved["location"] if row < location), default=0)
    stop = min((row for row in moved["location"] if row > location), default=ranks.n_rows)
    named = moved[(moved["location"] == location) & moved["series"].isin(ranks.columns)]
    shown = most_affected(ranks, named, _MOST_MAPPED)
    before, after = (
        rank_correlations(ranks.values[rows, shown]) for rows in (slice(start, location), slice(location, stop))
    )
    change = np.where(np.eye(len(shown), dtype=bool), np.nan, after - before)
    reach = float(np.nan_to_num(abs(change)).max()) or 1.0
    image = ax.imshow(change, cmap="RdBu_r", vmin=-reach, vmax=reach, aspect="auto", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="change of rank correlation")
    places = {ranks.columns[c]: place for place, c in enumerate(shown)}
    cells = [
        (places[a], places[b]) for a, b in zip(named["series"], named["other"], strict=True) if {a, b} <= places.keys()
    ]
    if cells:
        across, down = np.array(cells + [cell[::-1] for cell in cells]).T
        ax.scatter(across, down, s=14, color="black", edgecolors="white", linewidths=0.6)
    names = [literal(ranks.columns[c])[:20] for c in shown]
    size = min(9, 190 / len(shown))
    ax.set_xticks(range(len(shown)), names, rotation=90, fontsize=size)
    ax.set_yticks(range(len(shown)), names, fontsize=size)
    ax.set_facecolor(FAINT)
    which = f", {len(shown)} of {ranks.n_columns:,} series" if len(shown) < ranks.n_columns else ""
    ax.set_title(
        literal(f"Pairs at {format_label(ranks.label(location))}{which}{' (dots: significant)' * bool(cells)}")
    )
    return ax


def most_affected(table: Table, effects: pd.DataFrame, count: int = _MOST_SERIES) -> list[int]:
    """Positions, in the table's order. A series' own changes count before those of its pairs."""
    positions = {name: c for c, name in enumerate(table.columns)}
    weights = np.zeros(table.n_columns)
    for first, second in zip(effects["series"], effects["other"], strict=True):
        for name in {first, second} & positions.keys():
            weights[positions[name]] += 1 if second is None else 1e-6
    return sorted(np.argsort(-weights, kind="stable")[:count].tolist())


def _shade(ax: "Axes", x: Any, spells: pd.DataFrame) -> None:
    for start, stop in spells[["start", "stop"]].to_numpy():
        ax.axvspan(x[start], x[min(stop, len(x) - 1)], color=FAINT, alpha=0.3, linewidth=0, zorder=0)


def _mark(ax: "Axes", x: Any, breaks: pd.DataFrame, locations: Any) -> None:
    """A line at each of those breaks, its interval shaded, and its number in the summary."""
    for number, (location, earliest, latest) in enumerate(breaks[["location", "earliest", "latest"]].to_numpy(), 1):
        if location in set(locations):
            ax.axvspan(x[earliest], x[latest], color=MARK, alpha=0.13, linewidth=0)
            ax.axvline(x[location], color=LIMIT, linewidth=1, linestyle="--")
            box = {"facecolor": "white", "edgecolor": LIMIT, "boxstyle": "round,pad=0.15", "linewidth": 0.5}
            height = 0.03 + 0.06 * (number % 2) * (len(breaks) > 12)
            ax.text(x[location], height, str(number), transform=ax.get_xaxis_transform(), ha="center", size=7, bbox=box)
    _plotting.tidy_dates(ax, x)
