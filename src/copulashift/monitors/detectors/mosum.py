"""The MOSUM detectors of Manner, Stark and Wied (2020): their paths, their threshold, and the date of a break."""

import functools
import math
from collections.abc import Callable

import numpy as np

from ... import _parallel
from ..._types import Floats, Int32s, Ints
from ...empirical.ranks import column_ranks
from ...factor.linear.distance import FactorDistance, LinearPeak, PeakFinder
from ...factor.linear.ranked import MIN_WINDOW, Ranked, longest_sequence
from ...factor.linear.screening import screened_replicates
from ...factor.linear.simulation import Latent

_TRIM = 0.2
_MODELS = 50
_TIES, _RESAMPLES = 0, 1  # the random streams


class Mosum:
    """A learning sample, with which every later window of its length is compared. `theta` is its estimate, if known."""

    def __init__(
        self, distance: FactorDistance, learn: Floats, horizon: int, seed: int, theta: Floats | None = None
    ) -> None:
        self.distance = distance
        self.learn = learn
        self.horizon = horizon
        self._seed = seed
        if horizon > (most := longest_sequence(learn.shape[1])):
            raise ValueError(
                f"A horizon of {horizon:,} rows is past the limit of {most:,} for {learn.shape[1]} series. "
                "Give a shorter `horizon`, or use an open-end monitor."
            )
        self._reference = self._ranked(learn, 0).windows(len(learn), rolling=True)[0]
        self.theta = distance.fit(self._reference) if theta is None else theta

    def path(self, rows: Floats, first: int) -> Floats:
        """The detector after each of ``rows[first:]``. `rows` start with the learning sample."""
        w = len(self.learn)
        moments = self._ranked(rows, first + 1 - w).windows(w, rolling=True)
        return w * w / self.horizon * self.distance.distances(moments, self._reference, self.theta)

    @functools.cached_property
    def peak_finder(self) -> tuple[PeakFinder, tuple[str, ...]]:
        return self.distance.peak_finder(self._reference)

    def bootstrap(
        self, full_sample: Floats | None = None, alpha: float | None = None, enough: float = math.inf
    ) -> Callable[[int], Floats]:
        """Return a function that draws so many replicates of the detector's maximum.

        Resamples come from `full_sample`, or else from the learning sample and rows simulated from its model. Given
        `alpha`, replicates well below the critical value of that level may be approximate, which saves most of the work.
        So may that value itself, if it is certain to exceed `enough`.
        """
        rng = np.random.default_rng([self._seed, _RESAMPLES])
        if full_sample is None and self.distance.refits:
            return lambda n_resamples: self._mixed_replicates(n_resamples, int(rng.integers(2**53)))
        ranked = self._ranked(self._continued(self.theta, rng) if full_sample is None else full_sample, 0)
        return lambda n_resamples: self._replicates(ranked, n_resamples, rng, alpha, enough)

    def change(self, rows: Floats, alarm: int) -> int:
        """The first row of the new regime, from the monitored rows before the alarm; their first if they are too few."""
        w = len(self.learn)
        if alarm - w < 2 * MIN_WINDOW:
            return w
        first = max(int(_TRIM * (alarm - w)), MIN_WINDOW)
        return w + first + int(self.distance.growing(self._ranked(rows[:alarm], w), first).argmax())

    def _continued(self, theta: Floats, rng: np.random.Generator) -> Floats:
        """The learning sample, then simulated rows up to the horizon. Their margins differ, so each is ranked alone."""
        simulated = Latent(
            self.distance.model, theta, self.horizon - len(self.learn), int(rng.integers(2**53))
        ).values()
        ranks = column_ranks(self.learn, "random", rng.random), column_ranks(simulated)
        return np.concatenate([part / (len(part) + 1) for part in ranks])

    def _replicates(
        self,
        ranked: Ranked,
        n_resamples: int,
        rng: np.random.Generator,
        alpha: float | None = None,
        enough: float = math.inf,
    ) -> Floats:
        w = len(self.learn)
        peak = self.peak_finder[0]
        weight = w * w / self.horizon
        if alpha is not None and isinstance(peak, LinearPeak):
            n_largest = math.ceil(alpha * (n_resamples + 1))
            return weight * screened_replicates(
                ranked, w, peak.projection, n_resamples, n_largest, rng, enough / weight
            )
        weights = np.full(self.horizon - w + 1, weight)

        def highest(rows: Int32s) -> float:
            moments = ranked.windows(w, rolling=True, rows=rows)
            return peak(moments, moments[0], weights[: len(moments)], w)

        return ranked.bootstrap(highest, n_resamples, rng)

    def _mixed_replicates(self, n_resamples: int, seed: int) -> Floats:
        """Simulate from the estimates of several resamples of the learning sample, not from its own alone.

        The detector's spread depends on the shapes, which w rows hardly determine. Taking them as known doubled the
        false alarms.
        """
        w = len(self.learn)
        learn = self._ranked(self.learn, 0)

        def some(part: slice) -> Floats:
            rng = np.random.default_rng([seed, part.start])
            moments = learn.windows(w, rolling=True, rows=rng.integers(w, size=w, dtype=np.int32))[0]
            rows = self._continued(self.distance.fit(moments / learn.tail_shares()), rng)
            return self._replicates(self._ranked(rows, 0), part.stop - part.start, rng)

        size = min(math.ceil(n_resamples / _MODELS), learn.passes_per_chunk(self.horizon))
        return np.concatenate(_parallel.run(some, _parallel.chunks(n_resamples, size), "Resampling"))

    def _ranked(self, rows: Floats, start: int) -> Ranked:
        """Rank ``rows[start:]``. A value's priority among its ties depends on its position alone."""
        bits = np.random.PCG64([self._seed, _TIES]).advance(start * rows.shape[1])
        return Ranked.of(rows[start:], self.distance.model, np.random.Generator(bits).random(rows[start:].shape))


class MosumDetector:
    """Dates the change only at the first row above the threshold: the monitor asks for no other."""

    def __init__(self, mosum: Mosum, threshold: float) -> None:
        self._mosum = mosum
        self._threshold = threshold
        self._rows = mosum.learn
        self._has_dated = False

    def skip(self, rows: Floats) -> None:
        self._rows = np.concatenate([self._rows, rows])

    def advance(self, rows: Floats) -> tuple[Floats, Ints]:
        first = len(self._rows)
        changes = np.zeros(len(rows), dtype=np.int64)
        self.skip(rows)
        values = self._mosum.path(self._rows, first)
        above = values > self._threshold
        if above.any() and not self._has_dated:
            changes[:] = self._mosum.change(self._rows, first + int(above.argmax()))
            self._has_dated = True
        return values, changes
