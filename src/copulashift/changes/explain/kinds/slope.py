"""The search for bends in a trend. A series that is steady along the bent line then counts as steady."""

import functools

import numpy as np

from ...._types import Floats
from ....margins.structure.baselines import Baseline
from ....margins.structure.signals import Terms
from ..context import Search
from ..stages import Stage
from ..tracks import Track, Tracks

_LASTING_BLOCKS = 8  # a shorter climb is a step that took a while


def stages(search: Search) -> list[Stage]:
    """Only a series that seems to drift or step can have a bend."""
    prepared = search.prepared
    tracks = []
    for name, baseline in zip(prepared.table.columns, prepared.baselines.columns, strict=True):
        if search.shares["slope"] and baseline is not None and (baseline.drifts or baseline.background.terms.steps):
            fit = baseline.background
            trace = functools.partial(_slopes, baseline)
            track = Track("slope", name, None, fit, trace, 1 / prepared.table.n_columns, _LASTING_BLOCKS * fit.length)
            track.learn = functools.partial(baseline.bend, may_drift=prepared.may_drift)
            tracks.append(track)
    return [Tracks(tracks, search.shares["slope"], bends=True, trusts_steady=not prepared.may_drift)] if tracks else []


def _slopes(baseline: Baseline, terms: Terms) -> Floats:
    lines = baseline.lines()
    return np.repeat([line.slope for line in lines], [line.stop - line.start for line in lines])
