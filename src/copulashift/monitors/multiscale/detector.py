"""The multiscale detector: scores of level, spread and dependence, summed over windows of every length."""

import math

import numpy as np

from ... import _kernels, _parallel
from ..._types import Floats, Ints
from ..calibration.spending import window_weights
from ..interface import Alarm
from .features import BLOCK, Design, Features, Group

_CELLS_PER_CHUNK = 1 << 19
_SHARES = {"each": 0.5, "all": 0.5}
_SHARES_OF_DEPENDENCE = {"pair": 0.2, "each": 0.15, "all": 0.65}
_HASTE = 0.7  # a block is as long as eight rows, so the shortest windows matter most


class MultiscaleDetector:
    """Its value is the largest sum of any feature over any window, as a share of that window's critical value."""

    def __init__(self, learn: Floats, design: Design) -> None:
        self._design = design
        self._m = len(learn)
        self._steps = 0
        self._held = 0.0
        self.features = Features(learn, design)
        self._scans = {}
        kinds = {group.kind for group in self.features.sizes}
        for group, size in self.features.sizes.items():
            shares = _SHARES_OF_DEPENDENCE if group.kind == "dependence" else _SHARES
            share = shares[group.of] / sum(shares[of] for kind, of in self.features.sizes if kind == group.kind)
            budget = -math.log1p(-design.alpha) * share / len(kinds) / size
            stride = _stride(group)
            steps = None if design.steps is None else design.steps // stride
            haste = _HASTE if group == ("dependence", "all") else 0
            weights = window_weights(budget, self._m // stride, steps, haste, self.features.leverage(group))
            self._scans[group] = _kernels.WindowScans(size, *weights)

    def skip(self, rows: Floats) -> None:
        self.advance(rows)

    def advance(self, rows: Floats) -> tuple[Floats, Ints]:
        """The changes are left at 0: `explain` dates the first."""
        values = np.zeros(len(rows))
        parts = _chunks(rows)
        with _parallel.progress(len(parts), "Monitoring") as tick:
            for part in parts:
                self._scan(self.features.advance(rows[part]), values[part])
                tick()
        return values, np.zeros(len(rows), dtype=np.int64)

    def explain(self, rows: Floats) -> Alarm:
        """Describe the first crossing, which was at the last of `rows`. These start with the learning sample."""
        _, _, group, feature, window = min(
            ((time + 1) * _stride(group), -ratio, group, feature, window)
            for group, scans in self._scans.items()
            for time, ratio, feature, window in scans.crossings()
        )
        features = Features(rows[: self._m], self._design)
        monitored = rows[self._m :]
        level = Group("level", group.of) if group.kind == "spread" and "level" in self._design.watch else group
        found = (features.advance(monitored[part]) for part in _chunks(monitored))
        scores, levels = np.hstack(
            [np.array([some[group][feature], some[level][feature]]) for some in found if group in some]
        )
        recent = np.flatnonzero(~np.isnan(scores))[::-1][: 3 * abs(window)]
        sums = np.sign(window) * np.cumsum(scores[recent]) / np.sqrt(np.arange(1, len(recent) + 1))
        changed = recent[: sums.argmax() + 1]
        if level != group and window > 0 and abs(np.sign(levels[changed]).mean()) > 0.9:
            group = level  # far values that all lie on one side
            window = np.sign(levels[changed].sum())
        change = self._m + _stride(group) * int(changed[-1])
        series, other = features.pairs[feature].tolist() if group.of == "pair" else (feature, None)
        direction = "up" if window > 0 else "down"
        return Alarm(len(rows) - 1, change, group.kind, None if group.of == "all" else series, other, direction)

    def _scan(self, found: dict[Group, Floats], values: Floats) -> None:
        n = len(values)
        started = self._steps % BLOCK
        by_block = np.append(self._held, np.zeros((started + n) // BLOCK))
        for group, scores in found.items():
            self._scans[group].advance(scores, by_block[1:] if group.kind == "dependence" else values)
        np.maximum(values, by_block[np.arange(started + 1, started + n + 1) // BLOCK], out=values)
        self._steps = self._steps + n
        self._held = by_block[-1]


def _stride(group: Group) -> int:
    return BLOCK if group.kind == "dependence" else 1


def _chunks(rows: Floats) -> list[slice]:
    return _parallel.chunks(len(rows), min(_CELLS_PER_CHUNK // rows.shape[1], 1 << 15))
