"""Each series' level and spread in every row, in its own units. The text and the plots both read them from here."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..._types import Floats
from ...margins.structure.backgrounds import Background
from ...margins.structure.jumps import drifting_path, refitted
from ...margins.structure.signals import Signal, Terms
from ...margins.structure.steps import by_regime
from ..measures import mean, standard_deviation
from .preparation import Prepared
from .tracks import Track

_LEAST_SPREAD = 0.01  # of the mean size, to keep a smoothed spread positive


class Paths:
    """A path is that of a track, or else is constant between the breaks at which it was `cut`, but for a trend."""

    def __init__(self, prepared: Prepared) -> None:
        self._prepared = prepared
        self._tracks: dict[tuple[str, int], Track] = {}
        self._cuts: dict[tuple[str, int], set[int]] = {}
        self._known: dict[tuple[str, int], Floats] = {}

    def follow(self, tracks: Iterable[Track]) -> None:
        positions = {name: c for c, name in enumerate(self._prepared.table.columns)}
        self._tracks |= {(track.kind, positions[track.series]): track for track in tracks}

    def cut(self, kind: str, columns: Iterable[int], location: int) -> None:
        for c in columns:
            self._cuts.setdefault((kind, int(c)), set()).add(location)

    def of(self, kind: str, c: int) -> Floats:
        if (key := (kind, int(c))) in self._tracks:
            return self._tracks[key].path
        if key not in self._known:
            steps = tuple(sorted(self._cuts.get(key, ())))
            self._known[key] = self._steady_level(c, steps) if kind == "level" else self._steady_spread(c, steps)
        return self._known[key]

    def sides(self, kind: str, c: int, location: int) -> tuple[float, float]:
        before, after = self.of(kind, c)[location - 1 : location + 1].tolist()
        return before, after

    def traced_level(self, c: int, terms: Terms) -> Floats:
        baseline = self._prepared.baselines.columns[c]
        assert baseline is not None
        return baseline.path(terms, self._prepared.excluded[:, c])

    def traced_spread(self, c: int, fit: Background, terms: Terms) -> Floats:
        """The mean size of the deviations, as a standard deviation."""
        deviations = self._deviations(c)
        sizes = abs(deviations)
        path = drifting_path(refitted(fit, terms, Signal.of(sizes)))
        known = ~np.isnan(sizes)
        path = np.maximum(path, mean(sizes[known]) * _LEAST_SPREAD)
        return path * standard_deviation(deviations[known] / path[known])

    def _steady_level(self, c: int, steps: tuple[int, ...]) -> Floats:
        baseline = self._prepared.baselines.columns[c]
        if baseline is not None and (baseline.seasonal or baseline.trending):
            return self.traced_level(c, replace(baseline.background.terms, steps=steps))
        return by_regime(
            mean, np.where(self._prepared.excluded[:, c], np.nan, self._prepared.table.values[:, c]), steps
        )

    def _steady_spread(self, c: int, steps: tuple[int, ...]) -> Floats:
        return by_regime(standard_deviation, self._deviations(c), steps)

    def _deviations(self, c: int) -> Floats:
        """From the level and the season; or the changes from row to row."""
        prepared = self._prepared
        column = prepared.table.values[:, c].copy()
        if (baseline := prepared.baselines.columns[c]) is not None:
            y = baseline.deseasoned
            column[baseline.known] = np.diff(y, prepend=math.nan) if baseline.is_differenced else y
        column[prepared.excluded[:, c]] = np.nan
        return column if prepared.differenced[c] else column - self.of("level", c)
