"""The procedure for several breaks in section 3.4 of Manner, Stark and Wied (2020)."""

import copy
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from ... import _progress
from ..._resampling import critical_value, resamples_needed
from ..._types import Floats
from ...changes.engines import factor
from ...factor.linear.distance import FactorDistance
from ...factor.linear.ranked import MIN_WINDOW, Ranked
from .mosum import Mosum

_TRIM = 0.2
_WINDOWS_TO_A_BREAK = 2
_TRIAL_SHARE = 0.15  # of the resamples


@dataclass(frozen=True)
class Step:
    """One test, of the rows from `start`. A break at `location` is known once the row `alarm` has been seen."""

    kind: str
    start: int
    stop: int
    alpha: float
    threshold: float
    path: Floats  # ends at `stop`
    location: int | None
    alarm: int | None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Search:
    """No step depends on a row after its alarm. Each monitor lasts for `horizon` rows, or else to the end of the data."""

    distance: FactorDistance
    window: int
    horizon: int | None
    alpha: float
    n_resamples: int
    seed: int
    verdicts_only: bool = field(default=False, kw_only=True)
    """Whether a test may pass as soon as its verdict is certain. Its threshold is then NaN."""
    screens: ClassVar[bool] = True
    """Whether only the replicates near and above a monitor's threshold need to be exact."""

    def steps(self, rows: Floats) -> Iterator[Step]:
        """Test a learning sample, monitor from it, and begin again at each break. Every test lowers the level."""
        n = len(rows)
        w = self.window
        start = 0
        known = 0
        levels = (-math.expm1(math.log1p(-self.alpha) / k) for k in itertools.count(1))
        done = 0.0
        while start + w <= n:
            known = max(known, start + w - 1)
            # The bar must guess how many breaks will follow. A monitor takes about thrice as long as its pretest.
            share = (1 - done) * min(_WINDOWS_TO_A_BREAK * w / (n - start), 1)
            with _progress.portion(done, done + share / 4):
                step = self._pretest(rows[start : start + w], start, next(levels), known)
            if step.location is None and start + w < n:
                yield step
                with _progress.portion(done + share / 4, done + share):
                    step = self._monitor(rows[start:][: self.horizon], start, next(levels), known)
            done += share
            yield step
            if step.location is not None and step.alarm is not None:
                start, known = step.location, step.alarm
            elif step.stop - start == self.horizon:
                start = step.stop - w
            else:
                return

    def threshold(self, resample: Callable[[int], Floats], alpha: float, theta: Floats, horizon: int) -> float:
        """The studies pool the resamples of tests whose estimates and horizons are alike."""
        return float(critical_value(resample(max(self.n_resamples, resamples_needed(alpha))), alpha))

    def _pretest(self, learn: Floats, start: int, alpha: float, known: int) -> Step:
        w = self.window
        rng = np.random.default_rng([self.seed, start])
        ranked = Ranked.of(learn, self.distance.model, rng.random(learn.shape))
        first = max(math.ceil(_TRIM * w - 1e-9), MIN_WINDOW)
        moments = ranked.moments()
        peak, notes = self.distance.peak_finder(moments)
        path = self.distance.growing(ranked, first)

        def resample(count: int) -> Floats:
            """A smaller count gives the first of the same replicates."""
            return factor.replicates(ranked, first, peak, count, copy.deepcopy(rng))

        if self.verdicts_only:
            trial = resample(math.ceil(_TRIAL_SHARE * self.n_resamples))
            if (trial >= path.max()).sum() > alpha * (max(self.n_resamples, resamples_needed(alpha)) + 1):
                return Step("retrospective", start, start + w, alpha, math.nan, path, None, None, notes)
        limit = self.threshold(resample, alpha, self.distance.fit(moments), w)
        location, alarm = (start + first + int(path.argmax()), known) if path.max() > limit else (None, None)
        return Step("retrospective", start, start + w, alpha, limit, path, location, alarm, notes)

    def _monitor(self, rows: Floats, start: int, alpha: float, known: int) -> Step:
        w = self.window
        mosum = Mosum(self.distance, rows[:w], self.horizon or len(rows), self.seed + start)
        path = mosum.path(rows, w)
        resample = mosum.bootstrap(
            None, alpha if self.screens else None, path.max() if self.verdicts_only else math.inf
        )
        limit = self.threshold(resample, alpha, mosum.theta, mosum.horizon)
        if path.max() <= limit:
            limit = math.nan if self.verdicts_only else limit
            return Step("monitoring", start, start + len(rows), alpha, limit, path, None, None)
        alarm = w + int((path > limit).argmax())
        found = start + mosum.change(rows, alarm), max(start + alarm, known)
        return Step("monitoring", start, start + alarm + 1, alpha, limit, path[: alarm + 1 - w], *found)
