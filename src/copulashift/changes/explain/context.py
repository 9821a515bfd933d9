"""What the kinds of change are given, and how they share the level."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ... import _options
from ..._table import Table
from ..._types import Ints
from .correlations import Ranked
from .paths import Paths
from .preparation import Prepared
from .splitting import Break
from .stages import Stage

# The first three have this part of alpha, in equal shares, and the other four have the rest.
KINDS = ("level", "spread", "dependence", "slope", "season", "autocorrelation", "tails")
_SEARCHED, _FURTHER = 0.8, 0.2
_JOINT = ("dependence", "tails")

Groups = dict[Hashable, Ints]


@dataclass
class Search:
    """One call of `explain`. `shares` has each kind's part of `alpha`, and `found` what the searches so far found."""

    prepared: Prepared
    alpha: float
    shares: dict[str, float]
    groups: Groups
    n_resamples: int
    rng: np.random.Generator
    found: dict[Stage, list[Break]] = field(default_factory=dict)

    @cached_property
    def paths(self) -> Paths:
        return Paths(self.prepared)

    @cached_property
    def ranked(self) -> Ranked:
        """To be asked for once the margins have been searched."""
        return Ranked(self.prepared, self.locations("level or spread"))

    def locations(self, subject: str) -> tuple[int, ...]:
        return tuple(
            sorted({one.location for stage in self.found if stage.subject == subject for one in self.found[stage]})
        )


def shares_of(kinds: Any, n_columns: int) -> dict[str, float]:
    """Kinds that are not searched get 0, and leave their parts to the others."""
    possible = [kind for kind in KINDS if n_columns > 1 or kind not in _JOINT]
    chosen = (
        possible if kinds is None else [kinds] if isinstance(kinds, str) or not isinstance(kinds, Iterable) else kinds
    )
    chosen = {_options.choice(kind, "kinds", KINDS) for kind in chosen}
    if not chosen & {*possible}:
        raise ValueError(f"`kinds` must name at least one of {', '.join(possible)}. Leave it out to search for all.")
    main = [kind for kind in possible if kind in KINDS[:3]]
    shares = dict.fromkeys(possible, _FURTHER / (len(possible) - len(main))) | dict.fromkeys(
        main, _SEARCHED / len(main)
    )
    unsearched = sum(share for kind, share in shares.items() if kind not in chosen)
    return {kind: shares.get(kind, 0) * (kind in chosen) / (1 - unsearched) for kind in KINDS}


def groups_of(groups: Any, given: Table, table: Table) -> Groups:
    """Each group's positions in `table`, which is `given` without the columns that were left out."""
    if groups is None:
        return {}
    if not isinstance(groups, Mapping):
        raise TypeError("`groups` must map each group's name to its columns, as in {'banks': ['JPM', 'GS']}.")
    positions = {name: c for c, name in enumerate(table.columns)}
    found: Groups = {}
    taken: dict[Hashable, Hashable] = {}
    for name, columns in groups.items():
        members = [columns] if isinstance(columns, str) or not isinstance(columns, Iterable) else list(columns)
        if name is None or (name in given.columns and members != [name]):
            raise ValueError(f"The group {name!r} needs a name that no column has. Rename it.")
        for column in members:
            if column not in given.columns:
                raise ValueError(
                    f"The group {name!r} has {column!r}, which is not a column. Correct it or leave it out."
                )
            if taken.setdefault(column, name) != name:
                raise ValueError(f"Column {column!r} is in the groups {taken[column]!r} and {name!r}. Keep it in one.")
        if kept := sorted({positions[column] for column in members if column in positions}):
            found[name] = np.array(kept)
    return found


def group_pairs(groups: Groups) -> list[tuple[Hashable, Hashable]]:
    """Each group with itself and with every later one, where that makes several pairs of series."""
    names = list(groups)
    pairs = [(first, second) for i, first in enumerate(names) for second in names[i:]]
    return [(a, b) for a, b in pairs if len(groups[a]) * len(groups[b]) > 1]
