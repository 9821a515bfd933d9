"""The interface between a kind of monitor and the life cycle that all share: its fit, its detector and its alarm."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from .. import _options
from .._types import Floats, Ints

CALIBRATIONS = ("finite-sample", "asymptotic")
KINDS_OF_CHANGE = ("level", "spread", "dependence")


class Alarm(NamedTuple):
    """The row that raised an alarm and the first row of the new regime; then what changed, if the monitor can tell."""

    row: int
    change: int
    kind: str | None = None
    series: int | None = None  # positions of columns; None stands for all
    other: int | None = None
    direction: str | None = None
    size: float | None = None
    before: float | None = None
    after: float | None = None
    along: tuple[int, ...] = ()  # further columns that changed in the same rows


class Detector(Protocol):
    """The running statistic of a monitor. Its values must not depend on how the rows are batched."""

    def advance(self, rows: Floats) -> tuple[Floats, Ints]:
        """Take rows; return the statistic after each, and the change location that it points to."""

    def skip(self, rows: Floats) -> None:
        """Take rows whose statistics are already known."""


@dataclass(frozen=True)
class Fit:
    """All that a monitor estimates from its learning sample. A threshold that is a path also sets the horizon."""

    threshold: float | Floats
    calibration: str
    arrays: dict[str, Floats] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def steps_until(horizon: int, learn_size: int) -> int:
    """Check a `horizon`, and return the rows that it leaves to monitor."""
    steps = _options.integer(horizon, "horizon", 1) - learn_size
    if steps < 1:
        raise ValueError(
            f"`horizon` counts the {learn_size} learning rows too, so it must exceed that, not be {horizon}."
        )
    return steps
