"""Joining the breaks of several searches that are one event."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._types import Bools
from .splitting import Break
from .stages import COLUMNS, Stage

_CAUSES = {"season": "spread", "autocorrelation": "spread", "tails": "dependence"}
_SLIGHT = 0.03  # of a correlation or a chance, or as a share of a size


@dataclass
class Event:
    """The most sharply dated of its breaks leads."""

    lead: Break
    members: dict[Stage, list[Break]]

    @property
    def location(self) -> int:
        return self.lead.location

    @property
    def pvalue(self) -> float:
        return min(min(one.pvalue / stage.share, 1) for stage, found in self.members.items() for one in found)

    def admits(self, stage: Stage, other: Break) -> bool:
        is_new = all(one.column != other.column for one in self.members.get(stage, []))
        earliest, latest = other.reach or (other.earliest, other.latest)
        return is_new and max(earliest, other.start + 1) <= self.location <= min(latest, other.stop - 1)

    def effects(self, alpha: float, n_events: int) -> pd.DataFrame:
        tables = []
        for stage, found in self.members.items():
            table = stage.effects(found, self.location, alpha * stage.share, n_events)
            pvalues = np.minimum(table["pvalue"].astype(float) / stage.share, 1)
            tables.append(table.assign(location=self.location, pvalue=pvalues, tail=table.get("tail")))
        return _in_order(_one_kind_each(pd.concat(tables, ignore_index=True)))


def _one_kind_each(effects: pd.DataFrame) -> pd.DataFrame:
    """Drop the effects that another kind at the same break brings with it, in the same series or in all."""
    changed = {(kind, series) for kind, series in zip(effects["kind"], effects["series"], strict=True)}
    kinds = {kind for kind, _ in changed}
    implied = [
        (cause := _CAUSES.get(kind)) in kinds and (series is None or bool({(cause, series), (cause, None)} & changed))
        for kind, series in zip(effects["kind"], effects["series"], strict=True)
    ]
    return effects[~np.array(implied)]


def _in_order(effects: pd.DataFrame) -> pd.DataFrame:
    return effects.iloc[np.argsort(is_slight(effects), kind="stable")]


def is_slight(effects: pd.DataFrame) -> Bools:
    """Whether a change, however sure, is too small to matter. Only for a level does that depend on the user."""
    before, after = (effects[side].to_numpy(dtype=float) for side in ("before", "after"))
    units = np.where(effects["kind"].isin(["spread", "season"]), np.fmax(before, after), 1)
    return (abs(after - before) < _SLIGHT * units) & ~effects["kind"].isin(["level", "slope"]).to_numpy()


def merged_events(found: dict[Stage, list[Break]]) -> list[Event]:
    """The events in time order. Each stage is told at which rows its breaks ended up."""
    events: list[Event] = []
    candidates = [(stage, one) for stage, breaks in found.items() for one in breaks]
    for stage, one in sorted(candidates, key=lambda candidate: candidate[1].latest - candidate[1].earliest):
        if hosts := [event for event in events if event.admits(stage, one) or event.location == one.location]:
            nearest = min(hosts, key=lambda event: abs(event.location - one.location))
            nearest.members.setdefault(stage, []).append(one)
        else:
            events.append(Event(one, {stage: [one]}))
    for event in events:
        for stage, breaks in event.members.items():
            stage.settle(breaks, event.location)
    return sorted(events, key=lambda event: event.location)


def effects_of(events: list[Event], alpha: float) -> pd.DataFrame:
    tables = [event.effects(alpha, len(events)) for event in events]
    types = {"location": np.int64, "kind": object, "series": object, "other": object, "tail": object}
    cells = {name: [cell for table in tables for cell in table[name]] for name in ["location", *COLUMNS, "tail"]}
    return pd.DataFrame({name: pd.Series(column, dtype=types.get(name, float)) for name, column in cells.items()})
