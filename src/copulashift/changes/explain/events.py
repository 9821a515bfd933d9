"""Joining the breaks of several searches that are one event."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .splitting import Break
from .stages import COLUMNS, Stage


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
            tables.append(table.assign(location=self.location, pvalue=pvalues))
        return pd.concat(tables)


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
    types = {"location": np.int64, "kind": object, "series": object, "other": object}
    cells = {name: [cell for table in tables for cell in table[name]] for name in ["location", *COLUMNS]}
    return pd.DataFrame({name: pd.Series(column, dtype=types.get(name, float)) for name, column in cells.items()})
