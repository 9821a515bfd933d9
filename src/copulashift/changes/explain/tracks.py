"""The search for breaks in quantities that drift, or that no test for steady series can take."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ... import _parallel
from ..._types import Floats
from ...margins.structure.backgrounds import Background, fit_backgrounds, step_gain
from ...margins.structure.jumps import Jump, confirmed_jumps
from ...margins.structure.signals import NO_TERMS, Signal, Terms
from ...margins.structure.steps import SHORTEST, Steps
from ..dating import bound_of
from .splitting import Break
from .stages import effect_rows

_CONFIDENCE = 0.95
_JOINING = 0.1  # of the chance that an interval misses: that of any track making a second event of one
_FEWEST_BLOCKS, _LASTING_BLOCKS = 12, 2


@dataclass(eq=False)
class Track:
    """One quantity through time, such as a series' level or a pair's correlation.

    It has the part `weight` of its stage's level. `trace` gives its path in the user's units, for any jumps. The search
    sets `terms` to those that it confirmed, and if there are any, lets the model `learn` of them.
    """

    kind: str
    series: Hashable
    other: Hashable
    fit: Background
    trace: Callable[[Terms], Floats]
    weight: float
    shortest: int = SHORTEST
    pauses: Steps = ()  # in the dates; what moved during one need not have jumped
    terms: Terms = NO_TERMS
    learn: Callable[[Terms], None] | None = None

    @cached_property
    def path(self) -> Floats:
        return self.trace(self.terms)


def screened(signal: Signal, length: int, may_drift: bool) -> Background | None:
    """The background of a signal that may have a step."""
    if (~np.isnan(signal.values)).sum() < _FEWEST_BLOCKS * length / 2 or step_gain(signal, length) <= 0:
        return None
    return fit_backgrounds([signal], length, may_drift=may_drift, may_trend=False)[0]


class Tracks:
    """Each track is searched on its own, for steps or for `bends`.

    They must stand out from any drift, unless the search `trusts_steady` fits and the track's is one.
    """

    def __init__(
        self, tracks: Sequence[Track], share: float, *, bends: bool = False, trusts_steady: bool = False
    ) -> None:
        self.tracks, self.share = tracks, share
        self.subject = tracks[0].kind if tracks else ""
        self._bends, self._trusts_steady = bends, trusts_steady

    def breaks(self, alpha: float) -> list[Break]:
        def search(track: Track) -> list[Jump]:
            steady = self._trusts_steady and not track.fit.drifts
            shortest = max(track.shortest, _LASTING_BLOCKS * track.fit.length if steady else 0)
            track.terms, jumps = confirmed_jumps(
                track.fit, alpha * track.weight, shortest, bends=self._bends, steady=steady
            )
            if jumps and track.learn:
                track.learn(track.terms)
            return jumps

        found = []
        wide = bound_of(1 - (1 - _CONFIDENCE) * _JOINING / max(len(self.tracks), 1))
        for number, (track, jumps) in enumerate(zip(self.tracks, _parallel.run(search, self.tracks), strict=True)):
            for jump in jumps:
                between = track.terms.neighbours(jump.row, len(track.fit.signal.values))
                dates = jump.row, *jump.interval(bound_of(_CONFIDENCE))
                if any(dates[1] <= row <= dates[2] for row in track.pauses):
                    continue
                found.append(Break(*dates, jump.pvalue / track.weight, *between, number, jump.interval(wide)))
        return found

    def settle(self, found: list[Break], location: int) -> None:
        """A path keeps its step at the track's own best row."""

    def effects(self, found: list[Break], location: int, alpha: float, n_events: int) -> pd.DataFrame:
        """The p-values are those of the search. The values are those of the path, on either side of the step."""
        rows: list[tuple[object, ...]] = []
        for one in sorted(found, key=lambda one: one.pvalue):
            assert one.column is not None
            track = self.tracks[one.column]
            sides = track.path[one.location - 1 : one.location + 1]
            rows.append((track.kind, track.series, track.other, *sides, one.pvalue))
        return effect_rows(sorted(rows, key=lambda row: row[1] is not None))
