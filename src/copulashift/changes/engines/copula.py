"""The CUSUM of the empirical copula (Buecher, Kojadinovic, Rohmer and Segers 2014; Rohmer 2016)."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ... import _kernels, _parallel
from ..._types import Floats
from ...empirical.distribution import count_below
from ...empirical.multipliers import Multipliers, aligned, times
from ...empirical.sequential import Sides
from .process_cusums import cramer_von_mises_replicates
from .scores import Scores, spread_points

_PLANS_PER_ROUND = 4
_VALUES_PER_PLAN = 8_000_000
_ROWS_PER_TASK = 600  # over its groups of replicates, so that their tracks stay in the cache


def points_per_plan(n: int, d: int) -> int:
    return int(np.clip(_VALUES_PER_PLAN // _kernels.CopulaPlan.size(n, d, 1), 1, _kernels.POINT_BATCH))


class CopulaCusum:
    """Compares the empirical copulas around each split. Rows are never ranked across the ends of `segments`.

    The points are the pseudo-observations of the `rows`, or `n_points` of them; the bootstraps here need all.
    """

    def __init__(self, segments: Sequence[Sides], n_points: int | None = None) -> None:
        self._segments = segments
        self._starts = np.cumsum([0, *(segment.n_rows for segment in segments)]).tolist()
        samples = [segment.pseudo_observations for segment in segments]
        self.rows = np.concatenate(samples)
        self.scores = Scores(samples, spread_points(self.rows, n_points or len(self.rows)), with_derivatives=True)

    def path(self) -> Floats:
        """The mean, over the points, of the squared sequential copula process."""
        n = len(self.rows)
        points = self.scores.points
        counts = np.zeros((len(self._segments), len(points)), dtype=np.int32)
        if len(counts) > 1:
            counts[:] = [count_below(sample, points) for sample in self.scores.segments]
        earlier = np.cumsum(counts, axis=0, dtype=np.int32) - counts
        later = counts.sum(axis=0, dtype=np.int32) - earlier - counts

        def squares(some: list[slice]) -> Floats:
            total = np.zeros(n)
            for part in some:
                for i, (start, segment) in enumerate(zip(self._starts, self._segments, strict=False)):
                    own = segment.squared_contrasts(points[part], earlier[i, part], later[i, part], start, n)
                    total[start : start + len(own)] += own
                _parallel.look()
            return total

        parts = _parallel.chunks(len(points), _kernels.POINT_BATCH)
        tasks = [parts[some] for some in _parallel.chunks(len(parts), max(len(parts) / 128, 5000 / self.rows.size))]
        return np.sum(_parallel.run(squares, tasks, "Ranking the blocks"), axis=0)[:-1] / (n**3 * len(points))

    def nonsequential(self, multipliers: Multipliers, statistic: float | None = None) -> Floats:
        """Replicates whose scores come from the whole of each segment. For `statistic`, see `Multipliers.beside`."""
        return cramer_von_mises_replicates(self.scores, multipliers, statistic)

    def sequential(self, multipliers: Multipliers, statistic: float | None = None) -> Floats:
        """Replicates whose scores are estimated afresh on each side of each split."""
        return multipliers.beside(statistic, self._sequential_batch)

    def _sequential_batch(self, xi: Any) -> Floats:
        n, d = self.rows.shape
        per_plan = points_per_plan(n, d)
        memory = aligned((_PLANS_PER_ROUND, _kernels.CopulaPlan.size(n, d, per_plan)))
        plans = [_kernels.CopulaPlan(part, xi.dtype == np.float32) for part in memory]
        runs = [_SegmentRun(s, start, n, xi) for s, start in zip(self._segments, self._starts, strict=False)]
        rounds = _parallel.chunks(n, per_plan * len(plans))
        with _parallel.progress(len(rounds), "Resampling") as advance:
            for part in rounds:
                for run, others in zip(runs, self._other_sums(part, runs, xi), strict=True):
                    run.add(self.rows[part], plans, per_plan, others)
                advance()
        return np.max([run.squares.max(axis=1) for run in runs], axis=0) / n**2

    def _other_sums(self, part: slice, runs: list["_SegmentRun"], xi: Any) -> Iterator[Any]:
        """The other segments enter a split as constants: their whole sums of multipliers times scores."""
        if len(runs) == 1:
            yield None
            return
        scores = self.scores.at(part)[: part.stop - part.start]
        later = times(scores, xi)
        earlier = np.zeros_like(later)
        for run in runs:
            own = times(scores[:, run.rows], xi[:, run.rows])
            later -= own
            yield np.stack([earlier, later], axis=2)
            earlier += own


class _SegmentRun:
    """The sums of squared contrasts at the splits within one segment."""

    def __init__(self, segment: Sides, start: int, total: int, xi: Any) -> None:
        self._segment = segment
        self._total = total
        self.rows = slice(start, start + segment.n_rows)
        self._xi = aligned((len(xi), segment.n_rows + 1, xi.shape[2]), dtype=xi.dtype)
        self._xi[:, :-1] = xi[:, self.rows]
        self._xi[:, -1] = 0
        self._sums = self._xi.sum(axis=1)
        self.squares = aligned((len(xi), segment.n_rows, xi.shape[2]), 0, xi.dtype)

    def add(self, points: Floats, plans: list[_kernels.CopulaPlan], per_plan: int, others: Any) -> None:
        """`others` is groups x points x 2 x sequences: the sums of the earlier and of the later segments, if any."""
        d = points.shape[1]
        segment = self._segment
        n_groups, _, width = self._xi.shape
        parts = _parallel.chunks(len(points), per_plan)

        def fill(i: int) -> Any:
            some = np.ascontiguousarray(points[parts[i]])
            members = np.empty((len(some) * (d + 1), segment.n_rows))
            plans[i].fill(
                segment.forward, segment.backward, some, self.rows.start, self._total, members, _parallel.look
            )
            return members.astype(self._xi.dtype, copy=False)

        def run(groups: slice) -> None:
            xi = self._xi[groups]
            for plan, part, own in zip(plans, parts, members, strict=False):
                tracks = aligned((len(xi), len(own) // (d + 1), d + 1, 2, width), 0, xi.dtype)
                tracks[:, :, :, 1] = times(own, xi[:, :-1]).reshape(len(xi), -1, d + 1, width)
                if others is not None:
                    tracks[:, :, d] += others[groups, part]
                for g, track in enumerate(tracks.reshape(len(xi), -1, 2 * width), groups.start):
                    plan.run(self._xi[g], self._sums[g], track, self.squares[g])

        members = _parallel.run(fill, range(len(parts)))
        _parallel.run(run, _parallel.chunks(n_groups, _ROWS_PER_TASK / segment.n_rows))
