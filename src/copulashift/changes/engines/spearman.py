"""The CUSUM of Spearman's rho (Kojadinovic, Quessy and Rohmer 2016)."""

import numpy as np

from ... import _kernels, _parallel
from ..._types import Floats
from ...empirical.multipliers import Multipliers, times
from ...empirical.sequential import Sides
from .contrasts import Contrast

_BLOCKS_PER_CHUNK = 48


def spearman_contrast(sides: Sides, pairwise: bool) -> Contrast:
    """The mean of the product of the 1 - U over all columns, or of the sum of that over the pairs of columns."""
    n = sides.n_rows
    step = n**-0.51

    def evaluate(blocks: _kernels.Blocks, part: slice, with_scores: bool) -> Floats:
        """For the blocks of ``part.start + 1`` to ``part.stop`` rows: their means, or their scores."""
        means = np.empty(part.stop - part.start)
        scores = np.empty((len(means), part.stop)) if with_scores else None
        _kernels.spearman_blocks(blocks, pairwise, step, part.start, means, scores)
        return means if scores is None else scores

    def side_means(blocks: _kernels.Blocks) -> Floats:
        parts = _parallel.chunks(n - 1, 4 * _BLOCKS_PER_CHUNK)
        return np.concatenate(_parallel.run(lambda part: evaluate(blocks, part, False), parts, "Ranking the blocks"))

    def split_weights(part: slice) -> Floats:
        """A row for each split k in ``part.start + 1 .. part.stop``: what each multiplier is multiplied by."""
        s = np.arange(part.start + 1, part.stop + 1)[:, None] / n
        weights = np.zeros((len(s), n))
        weights[:, : part.stop] = (1 - s) * evaluate(sides.forward, part, True)
        weights[:, part.start + 1 :] -= (
            s * evaluate(sides.backward, slice(n - part.stop - 1, n - part.start - 1), True)[::-1, ::-1]
        )
        return weights

    def largest(xi: Floats) -> Floats:
        parts = _parallel.chunks(n - 1, _BLOCKS_PER_CHUNK)
        peaks = _parallel.run(lambda part: abs(times(split_weights(part), xi)).max(axis=1), parts, "Resampling")
        return np.max(peaks, axis=0) / np.sqrt(n)

    def sequential(multipliers: Multipliers) -> Floats:
        return multipliers.by_batch(largest)

    influence = evaluate(sides.forward, slice(n - 1, n), True)[0]
    return Contrast(side_means(sides.forward), side_means(sides.backward)[::-1], influence, sequential)
