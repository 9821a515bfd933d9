"""Returns with gaps: trading halts, correlations from the rows that each pair shares, and filling in by draws."""

import itertools

import numpy as np
from scipy import linalg

from .._table import Table, counted
from .._types import Floats, Ints
from .draws import to_scores
from .faults import SHORTEST_STALE, condensed

_FEWEST_SHARED = 30  # rows behind a pair's own correlation; its standard error is then under 0.2
_LEAST_EIGENVALUE = 1e-6


def without_halts(returns: Floats, zeros: Ints | int = 0) -> tuple[Floats, Ints]:
    """Take a long run of zero returns for a trading halt, judging each row by earlier ones alone.

    From its fifth row the run becomes a gap. The return that ends it covers the whole halt, and is scaled to one day.
    `zeros` is the length of each column's run before these rows; the lengths after them are returned too.
    """
    is_zero = returns == 0
    moves = ~is_zero & ~np.isnan(returns)
    counts = np.cumsum(np.vstack([np.broadcast_to(zeros, returns.shape[1]), is_zero]), axis=0)
    counts[1:] -= np.maximum.accumulate(np.where(moves, counts[1:], 0))
    if not (halted := counts >= SHORTEST_STALE).any():
        return returns, counts[-1].copy()
    scaled = np.where(halted[:-1], returns / np.sqrt(counts[:-1] + 1), returns)
    return np.where(halted[1:], np.nan, scaled), counts[-1].copy()


def gap_notes(table: Table, traded: Floats) -> tuple[str, ...]:
    """Name the halts that `without_halts` found, and the series whose values stop before the data do."""
    halts = np.isnan(traded) & ~np.isnan(table.values)
    idle = np.isnan(table.values[::-1]).argmin(axis=0)
    names = table.columns
    halted = {
        names[c]: f"Column {names[c]!r} stands still up to {table.describe_row(int(np.flatnonzero(halts[:, c])[-1]))}. "
        f"Runs of {SHORTEST_STALE} or more zero returns were taken for trading halts, and left out of its models."
        for c in np.argsort(-halts.sum(axis=0), kind="stable").tolist()
        if halts[:, c].any()
    }
    ended = {
        names[c]: f"Column {names[c]!r} has no value in the last {counted(int(idle[c]), 'row')}, so its volatility is "
        "out of date. If it is no longer held, leave it out."
        for c in np.flatnonzero(idle >= SHORTEST_STALE).tolist()
    }
    return (*condensed(halted), *condensed(ended))


def to_correlation(matrices: Floats) -> Floats:
    scales = 1 / np.sqrt(np.diagonal(matrices, axis1=-2, axis2=-1))
    return matrices * (scales[..., :, None] * scales[..., None, :])


def pairwise_correlation(scores: Floats) -> Floats:
    """The correlations of columns whose mean is 0. Pairs that share few rows get what the other pairs suggest."""
    known = ~np.isnan(scores)
    if known.all():
        return to_correlation(scores.T @ scores)
    values = np.where(known, scores, 0)
    flags = known.astype(np.float64)
    squares = (values * values).T @ flags
    is_estimated = (flags.T @ flags >= _FEWEST_SHARED) & (squares * squares.T > 0)
    matrix = np.where(is_estimated, values.T @ values / np.sqrt(squares * squares.T).clip(1e-300), 0)
    np.fill_diagonal(matrix, 1)
    means = (matrix.sum(axis=1) - 1) / np.maximum(is_estimated.sum(axis=1) - 1, 1)
    one_factor = np.outer(means, means) / max(abs(means).mean(), 1e-12)
    return to_correlation(np.where(is_estimated | np.eye(len(matrix), dtype=bool), matrix, one_factor.clip(-1, 1)))


def spectrum(correlation: Floats) -> tuple[Floats, Floats]:
    """Increasing, positive eigenvalues, and their vectors.

    Correlations from different rows need not fit together. A negative eigenvalue shows the size of that error, and no
    smaller one is believed.
    """
    values, vectors = np.linalg.eigh(correlation)
    return np.maximum(values, max(-values[0], _LEAST_EIGENVALUE)), vectors


def filled(scores: Floats, precision: Floats, first_row: int = 0) -> Floats:
    """Replace each missing score by a normal draw given the rest of its row. `precision` inverts their correlations.

    Conditional means would understate both variances and correlations. A cell's random number depends on its place
    alone, counted from `first_row`, so the result needs no seed and does not depend on how the rows are batched.
    """
    missing = np.isnan(scores)
    if not missing.any():
        return scores
    stream = np.random.PCG64(0)
    stream.advance(first_row * scores.shape[1])
    uniforms = np.random.Generator(stream).random(scores.shape)
    values = np.where(missing, 0, scores)
    changes = np.flatnonzero((missing[1:] != missing[:-1]).any(axis=1)) + 1
    for start, stop in itertools.pairwise([0, *changes.tolist(), len(scores)]):
        if len(lacking := np.flatnonzero(missing[start])):
            block = precision[lacking]
            root = np.linalg.cholesky(block[:, lacking])
            pulls = root @ to_scores(uniforms[start:stop, lacking]).T - block @ values[start:stop].T
            values[start:stop, lacking] = linalg.cho_solve((root, True), pulls, check_finite=False).T
    return values
