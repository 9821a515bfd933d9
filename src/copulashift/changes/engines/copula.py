"""The CUSUM of the empirical copula (Buecher, Kojadinovic, Rohmer and Segers 2014; Rohmer 2016)."""

from collections.abc import Sequence

import numpy as np

from ... import _kernels, _parallel
from ..._types import Floats
from ...empirical.multipliers import GROUP, Multipliers, aligned, times
from ...empirical.sequential import Sides
from .processes import Scores, cramer_von_mises_replicates

_PLANS_PER_ROUND = 4
_VALUES_PER_PLAN = 8_000_000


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

        def squares(part: slice) -> Floats:
            counts = [segment.counts(self.points[part]) for segment in self._segments]
            later = np.sum([before[-1] for before, _ in counts], axis=0, dtype=np.int32)
            earlier, sums = np.zeros_like(later), np.empty(n)
            for start, (before, after) in zip(self._starts, counts, strict=False):
                splits, later = slice(start, start + len(before) - 1), later - before[-1]
                _kernels.squared_contrasts(before[1:], after[:0:-1], earlier, later, start, n, sums[splits])
                earlier = earlier + before[-1]
            return sums

        parts, total = _parallel.chunks(n, _kernels.POINT_BATCH), np.zeros(n)
        for some in _parallel.chunks(len(parts), 256):
            total += np.sum(_parallel.run(squares, parts[some], "Ranking the blocks"), axis=0)
        return total[:-1] / n**4

    def nonsequential(self, multipliers: Multipliers) -> Floats:
        """Replicates whose scores come from the whole of each segment."""
        return cramer_von_mises_replicates(self._scores, multipliers)

    def sequential(self, multipliers: Multipliers) -> Floats:
        """Replicates whose scores are estimated afresh on each side of each split."""
        return multipliers.by_batch(self._sequential_batch)

    def _sequential_batch(self, xi: Floats) -> Floats:
        n, d = self.points.shape
        per_plan = int(np.clip(_VALUES_PER_PLAN // _kernels.CopulaPlan.size(n, d, 1), 1, _kernels.POINT_BATCH))
        memory = aligned((_PLANS_PER_ROUND, _kernels.CopulaPlan.size(n, d, per_plan)))
        plans = [_kernels.CopulaPlan(part) for part in memory]
        runs = [_SegmentRun(s, start, n, xi) for s, start in zip(self._segments, self._starts, strict=False)]
        rounds = _parallel.chunks(n, per_plan * len(plans))
        with _parallel.progress(len(rounds), "Resampling") as advance:
            for part in rounds:
                points = self.points[part]
                # The other segments enter a split as constants: their whole sums of multipliers times scores.
                scores = self._scores.at(part)[: len(points)] if len(runs) > 1 else None
                earlier = np.zeros((len(xi), len(points), GROUP))
                later = earlier if scores is None else times(scores, xi)
                for run in runs:
                    own = 0.0 if scores is None else times(scores[:, run.rows], xi[:, run.rows])
                    later = later - own
                    run.add(points, plans, per_plan, earlier, later)
                    earlier = earlier + own
                advance()
        return np.max([run.squares.max(axis=1) for run in runs], axis=0) / n**2


class _SegmentRun:
    """The sums of squared contrasts at the splits within one segment."""

    def __init__(self, segment: Sides, start: int, total: int, xi: Floats) -> None:
        self._segment, self._total, self.rows = segment, total, slice(start, start + segment.n_rows)
        self._xi = aligned((len(xi), segment.n_rows + 1, GROUP))
        self._xi[:, :-1], self._xi[:, -1] = xi[:, self.rows], 0
        self._sums = self._xi.sum(axis=1)
        self.squares = aligned((len(xi), segment.n_rows, GROUP), 0)

    def add(
        self, points: Floats, plans: list[_kernels.CopulaPlan], per_plan: int, earlier: Floats, later: Floats
    ) -> None:
        (q, d), segment = points.shape, self._segment
        parts, tracks = _parallel.chunks(q, per_plan), aligned((len(self._xi), q, d + 1, 2, GROUP), 0)
        tracks[:, :, d, 0], tracks[:, :, d, 1] = earlier, later

        def fill(i: int) -> None:
            some = points[parts[i]]
            members = np.empty((len(some) * (d + 1), segment.n_rows))
            plans[i].fill(segment.forward, segment.backward, some, self.rows.start, self._total, members)
            tracks[:, parts[i], :, 1] += times(members, self._xi[:, :-1]).reshape(-1, len(some), d + 1, GROUP)

        def run(g: int) -> None:
            for plan, part in zip(plans, parts, strict=False):
                plan.run(self._xi[g], self._sums[g], tracks[g, part].reshape(-1, 2 * GROUP), self.squares[g])

        _parallel.run(fill, range(len(parts)))
        _parallel.run(run, range(len(self._xi)))
