"""What is described and not tested: the range of each drift, the largest moves, and the turbulent spells."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..._table import Table
from ..._types import Floats
from ...margins.structure.baselines import Baseline
from ...margins.structure.spells import find_spells
from ...margins.structure.steps import SHORTEST
from .context import Groups, group_pairs
from .correlations import Correlations
from .tracks import Track

DRIFTS = {"kind": object, "series": object, "other": object, "low": float, "high": float, "latest": float}
MOVES = {
    "kind": object,
    "series": object,
    "start": np.int64,
    "stop": np.int64,
    "before": float,
    "after": float,
    "most": object,
}
SPELLS = {"start": np.int64, "stop": np.int64, "peak": np.int64, "ratio": float}
TRENDS = {"series": object, "start": np.int64, "stop": np.int64, "slope": float, "low": float, "high": float}
_Z = float(special.ndtri(0.975))
_LISTED_PAIRS = 10
_MOST_MOVES, _MOST_NAMED = 4, 3
_PERIODS = 14  # a move compares two of so many parts of the sample: a year each in the Dow's stocks since 2002
_PARTING = 3  # a series leaves the others for a shorter time, by this factor
_FEWEST_ROWS = 60  # for a correlation
_NEARLY = 0.85  # of a move's size, which the changes at all of its dates reach
_ALIKE = 2 / 3  # of the largest move: those that are named with it


def group_words(first: Hashable, second: Hashable) -> str:
    return f"within {first}" if first == second else f"between {first} and {second}"


def frame_of(rows: Sequence[Sequence[Any]], types: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(
        {name: pd.Series([row[i] for row in rows], dtype=kind) for i, (name, kind) in enumerate(types.items())}
    )


def labels_of(table: Table, rows: Any) -> Any:
    """A `stop` after the last row has the label of the last."""
    return table.labels[np.minimum(np.asarray(rows, dtype=np.int64), table.n_rows - 1)].to_flat_index()


def labelled(frame: pd.DataFrame, table: Table, *names: str) -> pd.DataFrame:
    return frame.assign(**{f"{name}_label": labels_of(table, frame[name]) for name in names})


def drift_table(tracks: Sequence[Track], table: Table) -> pd.DataFrame:
    """All the levels and spreads that drift, the average pair and the groups, and the pairs with the widest ranges."""
    margins = [track for track in tracks if track.kind in ("level", "spread") and track.fit.drifts]
    joint = [track for track in tracks if track.kind == "dependence"]
    averages = [track for track in joint if track.series not in table.columns or track.other not in table.columns]
    pairs = [track for track in joint if track.fit.drifts and track not in averages]
    if 2 * sum(track.fit.drifts for track in joint) < len(joint):
        averages = [track for track in averages if track.fit.drifts]
    pairs.sort(key=lambda track: -np.ptp(track.path))
    rows, extremes = [], []
    for track in [*margins, *averages, *pairs[:_LISTED_PAIRS]]:
        known = np.flatnonzero(~np.isnan(track.fit.signal.values))
        path = track.path[known]
        rows.append((track.kind, track.series, track.other, path.min(), path.max(), path[-1]))
        extremes.append(known[[path.argmin(), path.argmax()]])
    lows, highs = np.reshape(extremes, (-1, 2)).T
    return frame_of(rows, DRIFTS).assign(low_label=labels_of(table, lows), high_label=labels_of(table, highs))


def trend_table(baselines: Sequence[Baseline | None], table: Table) -> pd.DataFrame:
    rows = [
        (name, line.start, line.stop, line.slope, line.slope - _Z * line.error, line.slope + _Z * line.error)
        for name, baseline in zip(table.columns, baselines, strict=False)
        if baseline is not None and baseline.trending
        for line in baseline.lines()
    ]
    return labelled(frame_of(rows, TRENDS), table, "start", "stop")


def spell_table(turbulence: Floats | None, table: Table) -> pd.DataFrame:
    spells = frame_of([] if turbulence is None else find_spells(turbulence), SPELLS)
    return labelled(spells, table, "start", "stop", "peak")


def move_table(
    levels: dict[Hashable, Floats],
    correlations: Correlations | None,
    groups: Groups,
    breaks: Sequence[int],
    table: Table,
) -> pd.DataFrame:
    """The largest moves of the `levels` that drift, and of the `correlations` if they do, away from the breaks."""
    rows = max(table.n_rows // _PERIODS, SHORTEST)
    moves = [*_level_moves(levels, rows, breaks)] if levels else []
    if correlations is not None:
        moves += _dependence_moves(correlations, table.columns, groups, max(rows, _FEWEST_ROWS), breaks)
    return labelled(frame_of(sorted(moves, key=lambda move: move[2]), MOVES), table, "start", "stop")


def _level_moves(levels: dict[Hashable, Floats], rows: int, breaks: Sequence[int]) -> Iterator[tuple[Any, ...]]:
    names, values = list(levels), np.column_stack(list(levels.values()))
    units = np.nanmax(abs(values), axis=0)
    before, after = _sides(values / units, rows)
    sizes = (after - before) / np.maximum(np.nanstd(values / units, axis=0), 1e-300)
    for row, c, span in _peaks(sizes, rows, breaks, _MOST_MOVES - 1):
        yield (
            "level",
            names[c],
            *span,
            before[row, c] * units[c],
            after[row, c] * units[c],
            _leaders(abs(sizes[row]), names),
        )


def _dependence_moves(
    correlations: Correlations, names: Sequence[Hashable], groups: Groups, rows: int, breaks: Sequence[int]
) -> Iterator[tuple[Any, ...]]:
    """Those of the average pair, and those of single series against it."""
    scores = np.column_stack([correlations.by_series(), correlations.between(*[np.arange(len(names))] * 2)])
    before, after = np.clip(_sides(scores, rows), -1, 1)
    changes = after - before
    for row, _, span in _peaks(changes[:, -1:], rows, breaks, _MOST_MOVES):
        most = _leaders(changes[row, :-1] * np.sign(changes[row, -1]), names) if len(names) > _MOST_NAMED else []
        if pairs := group_pairs(groups):
            near = slice(max(row - rows, 0), row + rows)
            own = np.column_stack([correlations.between(groups[a], groups[b])[near] for a, b in pairs])
            rises = np.diff(_sides(own, rows)[:, row - near.start], axis=0)[0]
            most = [group_words(*pairs[int(np.nan_to_num(rises * np.sign(changes[row, -1])).argmax())])]
        yield "dependence", None, *span, before[row, -1], after[row, -1], most
    if len(names) > _MOST_NAMED:
        before, after = np.clip(_sides(scores, rows := max(rows // _PARTING, _FEWEST_ROWS)), -1, 1)
        falls = np.maximum((before - after)[:, :-1] - np.maximum(before - after, 0)[:, -1:], 0)
        for row, c, span in _peaks(falls, rows, (), _MOST_MOVES // 2):
            yield "dependence", names[c], *span, before[row, c], after[row, c], _leaders(falls[row], names)


def _sides(values: Floats, rows: int) -> Floats:
    """The means of so many rows before each row, and from it on; NaN where under half of them are known."""
    means = pd.DataFrame(values).rolling(rows, min_periods=rows // 2 + 1).mean()
    return np.array([means.shift(1), means.shift(1 - rows)])


def _peaks(changes: Floats, rows: int, taken: Sequence[int], count: int) -> Iterator[tuple[int, int, tuple[int, int]]]:
    """The rows and columns of the largest changes that lie so many rows from each other, and from those `taken`.

    Each comes with the stretch of rows in which the change is nearly as large.
    """
    sizes = np.nan_to_num(abs(changes))
    heights = sizes.max(axis=1)
    heights[heights < pd.Series(heights).rolling(rows, center=True, min_periods=1).max().to_numpy()] = 0
    for row in taken:
        heights[max(row - rows, 0) : row + rows] = 0
    for _ in range(count):
        if not heights[row := int(heights.argmax())] > 0:
            return
        c = int(sizes[row].argmax())
        smaller = np.flatnonzero(sizes[:, c] < _NEARLY * sizes[row, c])
        place = np.searchsorted(smaller, row)
        yield row, c, (int(smaller[place - 1]) + 1, int(smaller[place]))
        heights[max(row - rows // 2, 0) : row + rows // 2 + 1] = 0


def _leaders(sizes: Floats, names: Sequence[Hashable]) -> list[Hashable]:
    sizes = np.nan_to_num(sizes)
    return [names[c] for c in np.argsort(-sizes, kind="stable")[:_MOST_NAMED] if sizes[c] >= _ALIKE * sizes.max()]
