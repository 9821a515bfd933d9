"""Traits of a learning sample that make a monitor's threshold unreliable."""

import math
from collections.abc import Hashable, Sequence

from scipy import special

from .._labels import join_words
from .._table import Table
from ..margins.scores import standardised, uniform_scores
from ..margins.structure.wandering import wandering_columns

CORRECTED = (
    "This monitor was saved by another release, and goes on under this release's model. "
    "Its past alarms and path are kept as they were."
)


class CalibrationWarning(UserWarning):
    """The monitor is known to raise more false alarms than `alpha` on a learning sample like this one.

    Examples
    --------
    >>> import warnings
    >>> x = np.convolve(np.random.default_rng(1).standard_normal(61), [1, 1], "valid")
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     monitor = cs.ClosedEndMonitor(x, 100, n_resamples=50, rng=1)
    >>> caught[0].category.__name__
    'CalibrationWarning'
    """


def wandering_notes(table: Table, effect: str | None = None) -> tuple[str, ...]:
    if not (names := wandering_columns(table)):
        return ()
    return (
        f"The learning sample wanders like a trend or a price in {listed(names)}, "
        f"so {effect or 'the threshold is unreliable'}. Monitor differences or returns.",
    )


def autocorrelated_columns(table: Table) -> list[Hashable]:
    """Name the columns whose ranks follow the last one, at a level of 2.5% for the table."""
    least = -special.ndtri(0.025 / table.n_columns) * math.sqrt(table.n_rows)
    scores = (standardised(uniform_scores(column)) for column in table.values.T)
    return [name for name, y in zip(table.columns, scores, strict=True) if y[1:] @ y[:-1] > least]


def listed(names: Sequence[Hashable]) -> str:
    words = [name if isinstance(name, str) else f"series {name}" for name in names]
    return join_words(words if len(words) <= 6 else [*words[:5], f"{len(words) - 5} more"])
