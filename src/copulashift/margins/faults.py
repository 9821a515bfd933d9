"""Values that look like faults of the data: stale stretches and wild values."""

from collections.abc import Hashable, Mapping

import numpy as np

from .._table import Table, counted
from .._types import Bools, Floats

SHORTEST_STALE, FEWEST_FOR_WILD = 5, 20
_STALE_LEVEL = 1e-4  # the chance of taking any run of a series for stale
_REPEATING = (0.02, 0.9)  # bounds on the prior chance that a value repeats
_MOST_NOTES, _MOST_NAMES = 3, 10
LARGEST_RESIDUAL = 5.0  # where standardised returns are winsorized, so that a split cannot rule a mean
WILD = 6  # times the deviation that one value in a hundred exceeds
# Set on the stocks of the euro area and the United States: a bad tick is so many times the median size in its stretch of
# rows, and a series needs them in so many stretches to be suspect. A plain tick is one in any series.
_TICK, _TICK_ROWS, _FEWEST_TICKS, _PLAIN_TICK = 3.5, 40, 8, 15.0


def stale_rows(column: Floats) -> Bools:
    """Runs of one value that are too long for chance, given how that value repeats elsewhere. Gaps are skipped."""
    flags = np.zeros(len(column), dtype=bool)
    known = ~np.isnan(column)
    y = column[known]
    starts = np.flatnonzero(np.append(True, y[1:] != y[:-1]))
    if len(y) - len(starts) < SHORTEST_STALE - 1:
        return flags
    lengths = np.diff(starts, append=len(y))
    values = np.unique(y[starts], return_inverse=True)[1]
    # The chance that a run goes on, from the other runs of its value. Only their first rows count, or one stale
    # stretch would excuse the next.
    repeats = np.minimum(lengths - 1, 2 * SHORTEST_STALE)
    ended = lengths <= 2 * SHORTEST_STALE
    repeated, stopped = (np.bincount(values, counts)[values] - counts for counts in (repeats, ended.astype(float)))
    usual = 1 - len(starts[lengths < SHORTEST_STALE]) / max(lengths[lengths < SHORTEST_STALE].sum(), 1)
    chances = (repeated + 2 * np.clip(usual, *_REPEATING)) / (repeated + stopped + 2)
    stale = (lengths >= SHORTEST_STALE) & ((lengths - 1) * np.log(chances) < np.log(_STALE_LEVEL / len(starts)))
    flags[known] = np.repeat(stale, lengths)
    return flags


def wild_rows(column: Floats) -> Bools:
    """Values far beyond all but a few others, alone or in pairs. A longer run of them is a change of level."""
    flags = np.zeros(len(column), dtype=bool)
    known = ~np.isnan(column)
    y = column[known]
    if len(y) < FEWEST_FOR_WILD:
        return flags
    sizes = abs(y / 2 - np.median(y) / 2)
    place = len(y) - 1 - max(len(y) // 100, 2)
    usual = np.partition(sizes, place)[place]
    far = (sizes / WILD > usual) & (usual > 0)
    in_threes = np.convolve(far[:-2] & far[1:-1] & far[2:], np.ones(3)) > 0
    flags[known] = far & ~in_threes
    return flags


def bad_ticks(column: Floats) -> Bools:
    """Large returns that the next one takes back: the marks of prices that were wrong for a day.

    A market rebounds too, but hardly more often than it goes on. So they must be many, or huge and in a calm stretch.
    """
    flags = np.zeros(len(column), dtype=bool)
    rows = np.flatnonzero(np.nan_to_num(column))
    if len(rows) < 2 * _TICK_ROWS:
        return flags
    y = column[rows] / abs(column[rows]).max()
    usual = np.median(abs(y[: len(y) // _TICK_ROWS * _TICK_ROWS]).reshape(-1, _TICK_ROWS), axis=1)
    sizes = np.minimum(abs(y[:-1]), abs(y[1:]))
    usual = usual[np.minimum(np.arange(len(sizes)) // _TICK_ROWS, len(usual) - 1)]
    are_large = sizes > _TICK * usual
    reverse = are_large & (abs(y[:-1] + y[1:]) < sizes / 2)
    reversing, going_on = (
        len(np.unique(np.flatnonzero(pairs) // _TICK_ROWS)) for pairs in (reverse, are_large & ~reverse)
    )
    if reversing < _FEWEST_TICKS + 2 * going_on:
        reverse &= sizes > _PLAIN_TICK * np.maximum(usual, _largest_around(abs(y)) / _TICK)
    flags[rows[:-1][reverse]] = flags[rows[1:][reverse]] = True
    return flags


def _largest_around(sizes: Floats) -> Floats:
    """For each two neighbouring rows, the largest size in the two rows before them and the two after."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(sizes, 2), 6)
    return windows[:, [0, 1, 4, 5]].max(axis=1)


def jump_notes(table: Table) -> tuple[str, ...]:
    """Name each column's largest return, if it looks more like a split of the shares than a move of their price."""
    sizes = np.where(np.column_stack([wild_rows(column) for column in table.values.T]), abs(table.values), 0)
    rows = sizes.argmax(axis=0).tolist()
    return condensed(
        {
            table.columns[c]: f"Column {table.columns[c]!r} has a return of {table.values[rows[c], c]:.3g} at "
            f"{table.describe_row(rows[c])}, which distorts its GARCH model. If it is a split or an error, correct it."
            for c in np.argsort(-sizes.max(axis=0), kind="stable").tolist()
            if sizes[rows[c], c] > 0
        }
    )


def condensed(notes: Mapping[Hashable, str]) -> tuple[str, ...]:
    """Notes of one kind, by column. If they are many, the first stands for all."""
    if len(notes) <= _MOST_NOTES:
        return tuple(notes.values())
    first, *others = notes
    names = ", ".join(map(repr, others[:_MOST_NAMES])) + (", ..." if len(others) > _MOST_NAMES else ".")
    return (f"{notes[first]} The same goes for {counted(len(others), 'more column')}: {names}",)
