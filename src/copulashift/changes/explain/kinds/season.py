"""The search for changes of a season's size or shape. Each regime then gets a season of its own."""

import functools
import math

import numpy as np
import pandas as pd

from ....margins.structure.backgrounds import STEADY_PERSISTENCE
from ....margins.structure.baselines import Baseline
from ....margins.structure.signals import Signal, block_length
from ..context import Search
from ..stages import Stage
from ..tracks import Track, Tracks, screened

_LASTING_TURNS = 1.5
_BLOCKS_PER_TURN, _SHORT = 4, 12  # a cycle of up to so many rows gets a block for each turn
_FAINTEST = 0.3  # times its root mean square: where the season is nearer to 0, a row tells nothing of its size


def stages(search: Search) -> list[Stage]:
    baselines = search.prepared.baselines
    seasonal = {c: one for c, one in enumerate(baselines.columns) if one is not None and one.seasonal}
    if not (seasonal and search.shares["season"]):
        return []
    period = baselines.cycles[0].rows
    length = max(block_length(baselines.table.n_rows), math.ceil(min(period, max(period / _BLOCKS_PER_TURN, _SHORT))))
    tracks = []
    for c, baseline in seasonal.items():
        if (signal := _sizes(baseline, period)) and (fit := screened(signal, length, search.prepared.may_drift)):
            name = baselines.table.columns[c]
            track = Track(
                "season", name, None, fit, baseline.amplitudes, 1 / len(seasonal), round(_LASTING_TURNS * period)
            )
            track.learn = functools.partial(Baseline.split_season, baseline)
            tracks.append(track)
    return [Tracks(tracks, search.shares["season"], trusts_steady=True)]


def _sizes(baseline: Baseline, period: float) -> Signal | None:
    """What is left of each row, as a multiple of the season there. Its mean is the season's change of size."""
    season, rest = baseline.season_and_rest()
    if not (size := season.std()) > 0:
        return None
    season = baseline.spread_out(season / size)
    rows = max(round(period), 2)
    left = pd.Series(baseline.spread_out(rest))
    column = (left - left.rolling(rows, center=True, min_periods=1).mean()).to_numpy()
    noise = Signal.plain(column) if baseline.signal.persistence > STEADY_PERSISTENCE else Signal.of(column)
    is_telling = abs(season) > _FAINTEST
    shown = np.where(is_telling, season, 1)
    values = np.where(is_telling, (noise.values + noise.centre / noise.unit) / shown, np.nan)
    return Signal(values, noise.variances / shown**2, 0, 1)
