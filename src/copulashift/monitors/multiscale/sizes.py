"""How large a change is, in the user's terms. The rows are few and raised the alarm, so these err on the large side."""

import math

import numpy as np

from ..._types import Floats
from ...margins.scores import tamed
from ...margins.structure.regression import regress
from ...margins.structure.seasons import waves
from ..interface import Alarm
from .margin_scores import ERROR, LEVEL
from .margins import Margins

_CONTEXT, _CONTEXT_OF_DRIFT = 250, 30  # rows before the change
_WILD = 8  # times the mean size


def with_size(alarm: Alarm, margins: Margins) -> Alarm:
    """A change of all series has a size, in standard deviations or as a factor, but no values before and after."""
    columns = list(range(len(margins.models))) if alarm.series is None else [alarm.series]
    n_changed = alarm.row + 1 - alarm.change
    scores = margins.scores.between(alarm.change - max(_CONTEXT, 2 * n_changed), alarm.row + 1)
    periods = scores[..., :-n_changed], scores[..., -n_changed:]
    if alarm.kind == "dependence":
        before, after = (_correlation(period[LEVEL], alarm.series, alarm.other) for period in periods)
        return _sized(alarm, after - before, before, after)
    old, new = (standard_deviations(period[ERROR, columns]) for period in periods)
    with np.errstate(all="ignore"):
        if alarm.kind == "spread":
            values, sizes = (old[0], new[0]), new / old
        else:
            means = np.array([_means(margins, c, alarm) for c in columns])
            values, sizes = means[0], (means[:, 1] - means[:, 0]) / (1 if alarm.series is not None else old)
    sizes = sizes[np.isfinite(sizes)]
    size = float(sizes.mean()) if len(sizes) else math.nan
    return _sized(alarm, size, *(values if alarm.series is not None else (math.nan, math.nan)))


def standard_deviations(errors: Floats) -> Floats:
    """Of each row of errors about 0, with gaps. Wild ticks are pulled in first."""
    sizes = abs(errors)
    known = ~np.isnan(sizes)
    counts = known.sum(axis=1, keepdims=True)
    counts = np.where(counts, counts, np.nan)
    sizes[~known] = 0
    for _ in range(2):
        means = sizes.sum(axis=1, keepdims=True) / counts
        np.minimum(sizes, _WILD * means, out=sizes)
    return (means * np.sqrt(np.square(sizes / np.maximum(means, 1e-308)).sum(axis=1, keepdims=True) / counts))[:, 0]


def _sized(alarm: Alarm, *numbers: float) -> Alarm:
    size, before, after = (float(number) if math.isfinite(number) else None for number in numbers)
    return alarm._replace(size=size, before=before, after=after)


def _correlation(scores: Floats, series: int | None, other: int | None) -> float:
    """The mean correlation of all pairs, of one series with the others, or of one pair."""
    known = ~np.isnan(scores)
    z = np.where(known, scores, 0)
    first = np.arange(len(z)) if series is None else np.array([series])
    second = np.arange(len(z)) if other is None else np.array([other])
    with np.errstate(all="ignore"):
        pairs = (
            z[first] @ z[second].T / np.sqrt((z[first] ** 2 @ known[second].T) * (known[first] @ (z[second] ** 2).T))
        )
    pairs = pairs[(first[:, None] != second) & np.isfinite(pairs)]
    return float(pairs.mean()) if len(pairs) else math.nan


def _means(margins: Margins, c: int, alarm: Alarm) -> tuple[float, float]:
    """The mean that the changed rows would have had, by the trend and the season before them, and the one they have."""
    model = margins.models[c]
    if (plan := model.plan) is None:
        return math.nan, math.nan
    context = max([_CONTEXT_OF_DRIFT if model.drifts else _CONTEXT, *(2 * cycle.rows for cycle in plan.cycles)])
    start = max(alarm.change - round(context * plan.stride), int(margins.starts[c]))
    values, times = margins.values.between(start, alarm.row + 1)[[c, -1]]
    known = ~np.isnan(values)
    n_old = int(known[: alarm.change - alarm.row - 1].sum())
    y, t = values[known], (times[known] - times[-1]) / plan.stride
    if not 0 < n_old < len(y):
        return math.nan, math.nan
    terms = [(t / max(-t[0], 1))[:, None][:, : int(plan.trends)]]
    terms += [
        waves(t / cycle.rows, k) for cycle, k in zip(plan.cycles, plan.harmonics, strict=True) if cycle.rows < n_old
    ]
    old, new = np.split(np.hstack(terms), [n_old])
    unit = abs(y[:n_old]).max() or 1
    before = tamed(y[:n_old] / unit)
    expected = before.mean() + (new.mean(axis=0) - old.mean(axis=0)) @ regress(before, old).coefficients
    return float(unit * expected), float(y[n_old:].mean())
