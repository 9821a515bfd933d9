"""From the feature that crossed its bound to an alarm: what changed, since when, and what changed along with it."""

import math
from typing import NamedTuple

import numpy as np

from ..._types import Floats, Ints
from ..interface import Alarm
from .design import ALL_PAIRS, PAIRS, Group
from .features import Features
from .sizes import with_size

_ALONG = 1.5  # how far the z of a series must exceed the largest to be expected among all
_PAIR_ALONG = 2.0  # a z; learning a pair again costs little, and is not reported


class Crossing(NamedTuple):
    row: int
    ratio: float
    group: Group
    feature: int
    window: int  # in scores, and negative for a negative sum


def alarm_of(crossings: list[Crossing], features: Features, since: dict[Group, Ints]) -> Alarm:
    """Describe the first crossing. Each feature's scores count from the row `since`."""
    row, _, group, feature, window = min(crossings, key=lambda c: (c.row, -c.ratio, *c[2:]))
    start = int(since[group][feature])
    scores = features.between(group, start, row + 1)[feature]
    recent = np.flatnonzero(~np.isnan(scores))[::-1][: 3 * abs(window)]
    sums = np.sign(window) * np.cumsum(scores[recent]) / np.sqrt(np.arange(1, len(recent) + 1))
    changed = recent[: sums.argmax() + 1]
    if group.kind == "spread" and window > 0 and (level := Group("level", group.of)) in features.sizes:
        levels = features.between(level, start, row + 1)[feature, changed]
        if abs(np.sign(levels).mean()) > 0.9:  # far values that all lie on one side
            group, window = level, np.sign(levels.sum())
    change = row + 1 - group.stride * (len(scores) - int(changed[-1]))
    series, other = features.pairs[feature].tolist() if group.of == "pair" else (feature, None)
    alarm = Alarm(row, change, group.kind, None if group.of == "all" else series, other, "up" if window > 0 else "down")
    if group.kind != "dependence" and group.of == "each":
        along = {c.feature for c in crossings if c.row == row and c.group.stride == 1 and c.group.of == "each"}
        for kind in features.sizes.keys() & {Group("level", "each"), Group("spread", "each")}:
            z = _z(features.between(kind, change, row + 1))
            along.update(np.flatnonzero(abs(z) > math.sqrt(2 * math.log(len(z))) + _ALONG).tolist())
        alarm = alarm._replace(along=tuple(sorted(along - {series})))
    return with_size(alarm, features.margins)


def changed_pairs(alarm: Alarm, features: Features) -> Ints:
    """Those of the series named, and any that moved the same way; or all, if they did so together."""
    sign = 1 if alarm.direction == "up" else -1
    z = {
        g: sign * _z(features.between(g, alarm.change, alarm.row + 1))
        for g in (PAIRS, ALL_PAIRS)
        if g in features.sizes
    }
    if alarm.series is None or (ALL_PAIRS in z and z[ALL_PAIRS][0] > _PAIR_ALONG):
        return np.arange(len(features.pairs))
    named = [column for column in (alarm.series, alarm.other) if column is not None]
    return np.flatnonzero(np.isin(features.pairs, named).any(axis=1) | (z[PAIRS] > _PAIR_ALONG))


def _z(scores: Floats) -> Floats:
    return np.nansum(scores, axis=1) / np.sqrt(np.maximum((~np.isnan(scores)).sum(axis=1), 1))
