"""What a run of a command read and remarked, kept for its report."""

from contextvars import ContextVar
from dataclasses import dataclass, field

import pandas as pd

from .._printable import printable
from ._stderr import complain


@dataclass
class Journal:
    words: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    digests: dict[str, str] = field(default_factory=dict)  # SHA-256 by file
    examined: tuple[str, pd.DataFrame] | None = None  # the rows that the method's assumptions are about, and their name


_current: ContextVar[Journal] = ContextVar("journal")


def start(words: list[str]) -> None:
    _current.set(Journal(words))


def current() -> Journal:
    return _current.get(Journal())


def note(message: str) -> None:
    current().notes.append(message)
    tell(message)


def tell(message: str) -> None:
    """Print a remark that the report has in another place."""
    complain(f"copulashift: {printable(message)}")
