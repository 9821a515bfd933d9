"""The sections that a result's report is made of. All their text is plain: the writer escapes it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Draw = Callable[["Axes"], object]


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Monospaced:
    """Text whose lines and spaces matter. `name` is its id in the page."""

    text: str
    name: str = ""


@dataclass(frozen=True)
class Items:
    texts: Sequence[str]
    numbered: bool = False


@dataclass(frozen=True)
class Table:
    """The first cell of each row is its heading. `name` is its id in the page."""

    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()
    name: str = ""


@dataclass(frozen=True)
class Plot:
    """A figure of one panel, nine inches wide and `height` high."""

    draw: Draw
    height: float = 4


Section = Heading | Paragraph | Monospaced | Items | Table | Plot


def summary_and_plots(summary: str, verdict: str, panels: Sequence[Draw]) -> list[Section]:
    """The usual page: what the summary says besides the verdict, and then the plots."""
    details = summary.removeprefix(verdict).strip()
    plots: list[Section] = [Plot(panel) for panel in panels]
    return [Monospaced(details), *plots] if details else plots
