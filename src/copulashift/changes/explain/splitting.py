"""All the breaks of a set of features, by splitting the sample at each one found."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..dating import Dating
from ..engines.features import Features
from ..engines.panel import search

_CONFIRMING_RESAMPLES = 199


@dataclass(frozen=True)
class Break:
    """A break between its neighbours at the rows `start` and `stop`. `column` is set if it is one column's own.

    Many series that each date one event must not make several of it. So they may be joined within a wider `reach`.
    """

    location: int
    earliest: int
    latest: int
    pvalue: float
    start: int
    stop: int
    column: int | None = None
    reach: tuple[int, int] | None = None

    @classmethod
    def of(cls, dating: Dating, pvalue: float, start: int, stop: int) -> "Break":
        earliest, latest = dating.interval()
        return cls(start + dating.best, start + earliest, start + latest, pvalue, start, stop)

    def between(self, start: int, stop: int) -> "Break":
        earliest = max(self.earliest, start + 1)
        latest = min(self.latest, stop - 1)
        return replace(self, start=start, stop=stop, earliest=earliest, latest=latest)


def find_breaks(
    features_of: Callable[[int, int], Features],
    n: int,
    min_rows: int,
    alpha: float,
    n_resamples: int,
    rng: np.random.Generator,
) -> list[Break]:
    """The stretches share `alpha` by length, so those without a change have that chance of any break between them."""

    def look(start: int, stop: int, level: float, least: int, inside: bool) -> Break | None:
        finding = search(features_of(start, stop), least, rng, level, inside)
        if finding is None or finding.dating is None:
            return None
        return Break.of(finding.dating, finding.outcome.pvalue * alpha / level, start, stop)

    found, waiting = [], [(0, n)]
    while waiting:
        start, stop = waiting.pop()
        if stop - start >= min_rows and (new := look(start, stop, alpha * (stop - start) / n, n_resamples, True)):
            found.append(new)
            waiting += [(start, new.location), (new.location, stop)]
    if len(found) < 2:
        return found

    # Test and date each again between its neighbours, where no other break can pull it aside.
    found.sort(key=lambda found: found.location)
    kept: list[Break] = []
    waiting_breaks = found[::-1]
    while waiting_breaks:
        old = waiting_breaks.pop()
        start, stop = kept[-1].location if kept else 0, waiting_breaks[-1].location if waiting_breaks else n
        if stop - start < min_rows:
            kept.append(old)
        elif new := look(start, stop, alpha, _CONFIRMING_RESAMPLES, False):
            kept.append(replace(new, pvalue=old.pvalue))
        elif kept:  # the break before has a longer regime after it now
            waiting_breaks.append(kept.pop())
    kept = kept or [min(found, key=lambda found: found.pvalue)]
    edges = [0, *(found.location for found in kept), n]
    return [found.between(edges[i], edges[i + 2]) for i, found in enumerate(kept)]
