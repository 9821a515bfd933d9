"""The CUSUM of the empirical copula (Buecher, Kojadinovic, Rohmer and Segers 2014; Rohmer 2016)."""

from collections.abc import Sequence

import numpy as np

from ... import _kernels, _parallel
from ..._types import Floats
from ...empirical.multipliers import GROUP, Multipliers, aligned_zeros, grouped
from ...empirical.sequential import POINTS_PER_CHUNK, Sides
from .processes import Scores, cramer_von_mises_replicates

_PLANS_PER_ROUND = 6
_POINTS_PER_PLAN = 16
_VALUES_PER_PLAN = 2_000_000


class CopulaCusum:
    """Compares the empirical copulas around each split. Rows are never ranked across the ends of `segments`."""

    def __init__(self, segments: Sequence[Sides]) -> None:
        self._segments = segments
        self._starts = np.cumsum([0, *(segment.n_rows for segment in segments)]).tolist()
        samples = [segment.pseudo_observations for segment in segments]
        self.points = np.concatenate(samples)
        self._scores = Scores(samples, self.points, with_derivatives=True)

    def path(self) -> Floats:
        """The mean, over the pseudo-observations, of the squared sequential copula process."""
        n = len(self.points)
        k = np.arange(1.0, n + 1)[:, None]

        def squares(part: slice) -> Floats:
            counts = [segment.counts(self.points[part]) for segment in self._segments]
            earlier, later = np.zeros(part.stop - part.start), sum(before[-1] for before, _ in counts)
            sums = np.empty(n)
            for start, (before, after) in zip(self._starts, counts, strict=False):
                splits, later = slice(start, start + len(before) - 1), later - before[-1]
                contrast = (n - k[splits]) * (earlier + before[1:]) - k[splits] * (after[1:] + later)
                sums[splits], earlier = np.einsum("ij,ij->i", contrast, contrast), earlier + before[-1]
            return sums

        return (
            np.sum(_parallel.run(squares, _parallel.chunks(n, POINTS_PER_CHUNK), "Ranking the blocks"), axis=0)[:-1]
            / n**4
        )

    def nonsequential(self, multipliers: Multipliers) -> Floats:
        """Replicates whose scores come from the whole of each segment."""
        return cramer_von_mises_replicates(self._scores, multipliers)

    def sequential(self, multipliers: Multipliers) -> Floats:
        """Replicates whose scores are estimated afresh on each side of each split."""
        return multipliers.by_batch(self._sequential_batch)

    def _sequential_batch(self, xi: Floats) -> Floats:
        n, d = self.points.shape
        per_plan = int(np.clip(_VALUES_PER_PLAN // _kernels.CopulaPlan.size(n, d, 1), 1, _POINTS_PER_PLAN))
        plans = [_kernels.CopulaPlan(memory) for memory in aligned_zeros((_PLANS_PER_ROUND, _kernels.CopulaPlan.size(n, d, per_plan)))]
        runs = [_SegmentRun(s, start, n, xi) for s, start in zip(self._segments, self._starts, strict=False)]
        rounds = _parallel.chunks(n, per_plan * len(plans))
        with _parallel.progress(len(rounds), "Resampling") as advance:
            for part in rounds:
                points = self.points[part]
                # The other segments enter a split as constants: their whole sums of multipliers times scores.
                scores = self._scores.at(part)[: len(points)] if len(runs) > 1 else None
                earlier = np.zeros((len(points), xi.shape[1]))
                later = earlier if scores is None else _parallel.matmul(scores, xi)
                for run in runs:
                    own = 0.0 if scores is None else _parallel.matmul(scores[:, run.rows], run.xi)
                    later = later - own
                    run.add(points, plans, per_plan, earlier, later)
                    earlier = earlier + own
                advance()
        return np.max([run.squares.max(axis=1).ravel() for run in runs], axis=0) / n**2


class _SegmentRun:
    """The sums of squared contrasts at the splits within one segment."""

    def __init__(self, segment: Sides, start: int, total: int, xi: Floats) -> None:
        self._segment, self._total, self.rows = segment, total, slice(start, start + segment.n_rows)
        self.xi = xi[self.rows]
        self._groups, self._sums = grouped(self.xi, spare_rows=1), self.xi.sum(axis=0).reshape(-1, GROUP)
        self.squares = aligned_zeros((len(self._groups), segment.n_rows, GROUP))

    def add(
        self, points: Floats, plans: list[_kernels.CopulaPlan], per_plan: int, earlier: Floats, later: Floats
    ) -> None:
        (q, d), segment = points.shape, self._segment
        parts = _parallel.chunks(q, per_plan)
        tracks_of = [slice(part.start * (d + 1), part.stop * (d + 1)) for part in parts]
        members = np.empty((q * (d + 1), segment.n_rows))

        def fill(i: int) -> None:
            plans[i].fill(
                segment.forward, segment.backward, points[parts[i]], self.rows.start, self._total, members[tracks_of[i]]
            )

        _parallel.run(fill, range(len(parts)))
        starts = np.zeros((q, d + 1, 2, self.xi.shape[1]))
        starts[:, :, 1] = _parallel.matmul(members, self.xi).reshape(q, d + 1, -1)
        starts[:, d, 0] = earlier
        starts[:, d, 1] += later
        tracks = grouped(starts.reshape(2 * len(members), -1)).reshape(len(self._groups), len(members), 2 * GROUP)

        def run(g: int) -> None:
            for plan, rows in zip(plans, tracks_of, strict=False):
                plan.run(self._groups[g], self._sums[g], tracks[g, rows], self.squares[g])

        _parallel.run(run, range(len(self._groups)))
