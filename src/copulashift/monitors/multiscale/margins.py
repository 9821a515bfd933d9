"""The models of all series, and the schedule on which one learns again."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._types import Floats
from .design import BLOCK, Design
from .margin_scores import CLEAR_CLUSTERING, MarginScores, Rules
from .streams import Recent

_LEAST_VALUES = 100
_LEAST_AFTER_CHANGE = 8
_UNSETTLED = 2  # so many misfits count as drift, or a long transient would raise alarm after alarm
_DRIFT_AMONG_MANY = 0.17  # keeps the chance of calling any steady series drifting near 2%, up to 500 series
_HINT_OF_DRIFT = 0.3  # passed by about half of steady series


@dataclass(frozen=True)
class Relearning:
    """A series is fitted anew to the rows from `start`, whenever they have doubled, until there are `size`.

    One whose trend curves goes on `sliding`: it is fitted to the latest `size` rows again and again.
    """

    parent: MarginScores
    start: int
    size: int
    due: int
    sliding: bool = False
    misfits: int = 0  # the further alarms that came before a model had settled


class Margins:
    """Values are series by rows. `scores` has the latest results of `advance`, and `values` its input over the times."""

    def __init__(self, learn: Floats, times: Floats, design: Design, keep: int) -> None:
        d, self._learn_size = learn.shape
        least_drift = 1 + _DRIFT_AMONG_MANY * math.log(d) if design.drifts else math.inf
        least_values = min(_LEAST_VALUES, self._learn_size // 2)
        rules = Rules(least_values, design.cycles, design.clusters, least_drift=least_drift)
        self.models = [MarginScores(rules, c, d, learn[c], times) for c in range(d)]
        plans = [model.plan for model in self.models if model.plan]
        is_clear = bool(plans and np.median([plan.clustering for plan in plans]) > CLEAR_CLUSTERING)
        self.clearly_cluster = is_clear if design.clusters is None else design.clusters
        self.n_persistent = sum(model.is_persistent for model in self.models)
        self.n_hints = sum(model.hints_at_clustering for model in self.models)
        most_drift = design.drifts and sum(plan.drift > 1 for plan in plans) > max(d / 3, 1)
        for model in self.models:  # what much of a panel shows, the rest is taken to have too
            model.rules = replace(
                rules,
                clusters=self.clearly_cluster or rules.clusters,
                may_cluster=3 * self.n_hints > d + 1,
                remembers=3 * self.n_persistent > d + 1,
                least_drift=_HINT_OF_DRIFT if most_drift else least_drift,
            )
        self.scores = Recent(np.stack([model.learn() for model in self.models], axis=1), keep)
        self.values = Recent(np.vstack([learn, times]), keep)
        self.starts = np.zeros(d, dtype=np.int64)  # the first row of each series' regime
        self.relearning: dict[int, Relearning] = {}
        self._waiting: set[int] = set()  # for the first rows after a change

    @property
    def due(self) -> float:
        """The row before which `refit` must be called."""
        return min((plan.due for plan in self.relearning.values()), default=np.inf)

    def advance(self, values: Floats, times: Floats) -> Floats:
        """Return the four scores by series by rows."""
        scores = np.empty((4, *values.shape))
        for c, model in enumerate(self.models):
            scores[:, c] = np.nan if c in self._waiting else model.advance(values[c], times)
        self.scores.append(scores)
        self.values.append(np.concatenate([values, times[None]]))
        return scores

    def relearn(self, c: int, start: int, size: int) -> None:
        """Learn a series again, from the row `start` on."""
        if self.models[c].plan is None:
            return
        due = max(start + _LEAST_AFTER_CHANGE, self.values.size)
        if earlier := self.relearning.get(c):
            misfits = earlier.misfits + int(not self.models[c].has_settled)
            size = earlier.size if earlier.sliding else size
            self.relearning[c] = replace(earlier, start=start, size=size, due=due, misfits=misfits)
        else:
            self.relearning[c] = Relearning(self.models[c], start, size, due)
        self.starts[c] = start
        self._waiting.add(c)

    def slide(self, c: int, size: int) -> None:
        self.relearning[c] = Relearning(self.models[c], int(self.starts[c]), size, self.values.size, sliding=True)

    def followed(self) -> dict[int, int]:
        """The series that curve or do not settle, each with the rows that its model rests on."""
        return {
            c: plan.size if plan.sliding else self.values.size - plan.start
            for c, plan in self.relearning.items()
            if plan.sliding or plan.misfits >= _UNSETTLED
        }

    def refit(self) -> None:
        now = self.values.size
        for c, plan in list(self.relearning.items()):
            if plan.due <= now:
                self._refit(c, plan, now)

    def _refit(self, c: int, plan: Relearning, now: int) -> None:
        values, times = self.values.between(max(plan.start, now - plan.size) if plan.sliding else plan.start)[[c, -1]]
        known = values[~np.isnan(values)]
        if len(known) < _LEAST_AFTER_CHANGE or known.min() == known.max():
            start = plan.start if len(values) < plan.size else now - plan.size // 2
            self.relearning[c] = replace(plan, start=start, due=self._block_end(now + 1))
            return
        if c in self._waiting and not plan.parent.has_normal_scale and np.ptp(known[:_LEAST_AFTER_CHANGE]) == 0:
            self.relearning[c] = replace(plan, start=now, due=now + _LEAST_AFTER_CHANGE)  # it was stuck until now
            return
        first = now - len(values)
        lacking = plan.start + plan.size - now
        model = plan.parent.relearnt(values, times, first) if lacking <= 0 else None
        self.models[c] = model or plan.parent.adapted(values, times, first)
        self._waiting.discard(c)
        if model is None:
            wait = min(len(values), lacking) if lacking > 0 else len(values) // 2
            self.relearning[c] = replace(plan, due=self._block_end(now + wait))
        elif plan.sliding:
            self.relearning[c] = replace(plan, parent=model, due=self._block_end(now + plan.size // 4))
        else:
            del self.relearning[c]

    def _block_end(self, row: int) -> int:
        """A new model has other units, so one that starts within a block would disturb the ranks of that block."""
        return row + (self._learn_size - row) % BLOCK
