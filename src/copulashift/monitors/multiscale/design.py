"""What the parts of the multiscale detector share: its settings, and the groups of its features."""

from dataclasses import dataclass
from typing import NamedTuple

from ...margins.structure.seasons import Cycle

BLOCK = 8  # the rows behind one score of the dependence, as in csrc/kernels/multiscale.h


@dataclass(frozen=True)
class Design:
    watch: tuple[str, ...]
    alpha: float
    steps: int | None
    cycles: tuple[Cycle, ...]
    clusters: bool | None  # None leaves it to the data
    drifts: bool  # whether to allow for drift where the rows show it
    zone: str | None  # of the labels
    armed_from: int = 0  # the rows before this one were judged by another model, and raise no alarm


class Group(NamedTuple):
    """Features of one kind: those of "each" series, of each "pair", or of "all" series together."""

    kind: str
    of: str

    @property
    def stride(self) -> int:
        """The rows for each score."""
        return BLOCK if self.kind == "dependence" else 1


PAIRS = Group("dependence", "pair")
ALL_PAIRS = Group("dependence", "all")
