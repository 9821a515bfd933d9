"""The search for breaks in quantities that drift, or that no test for steady series can take."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from ... import _parallel
from ..._types import Floats
from ...margins.structure.backgrounds import Background
from ...margins.structure.jumps import Jump, confirmed_jumps
from ...margins.structure.signals import Terms
from ...margins.structure.steps import SHORTEST
from ..dating import bound_of
from .splitting import Break
from .stages import effect_rows


@dataclass(eq=False)
class Track:
    """One quantity through time, such as a series' level or a pair's correlation.

    It has the part `weight` of its stage's level. `trace` gives its path in the user's units, for any jumps. The search
    sets `terms` to those that it confirmed.
    """

    kind: str
    series: Hashable
    other: Hashable
    fit: Background
    trace: Callable[[Terms], Floats]
    weight: float
    shortest: int = SHORTEST
    terms: Terms = field(default_factory=Terms)

    @cached_property
    def path(self) -> Floats:
        return self.trace(self.terms)


class Tracks:
    """Each track is searched on its own, against its own background."""

    def __init__(self, tracks: Sequence[Track], share: float) -> None:
        self.tracks, self.share = tracks, share

    def breaks(self, alpha: float) -> list[Break]:
        def search(track: Track) -> list[Jump]:
            track.terms, jumps = confirmed_jumps(track.fit, alpha * track.weight, shortest=track.shortest)
            return jumps

        found = []
        wide = bound_of(0.95) + 2 * math.log(10 * len(self.tracks))
        for number, (track, jumps) in enumerate(zip(self.tracks, _parallel.run(search, self.tracks), strict=True)):
            for jump in jumps:
                between = track.terms.neighbours(jump.row, len(track.fit.signal.values))
                dates = jump.row, *jump.interval(bound_of(0.95))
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
