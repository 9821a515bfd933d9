"""What the multiscale monitor has found so far."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..._labels import describe_row, describe_series
from ..notices import list_notices, no_notices, spells
from ..state import MonitorState, describe_change, describe_size, draw_notices

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class MultiscaleState(MonitorState):
    """A snapshot of a `MultiscaleMonitor`. It has all attributes of `MonitorState`, and says what changed.

    Attributes
    ----------
    kind : {"level", "spread", "dependence"} or None
        What raised the alarm. This and the next seven are None without one.
    series
        The column that changed, by name or by position from 0; None if it was all series together.
    other
        The second column, if the dependence of one pair changed; otherwise None.
    direction : {"up", "down"} or None
    size : float or None
        The step of the level, the factor of the spread, or the step of the correlation. For the level of all series
        it is in standard deviations. It comes from the few rows that raised the alarm, and errs on the large side.
    before, after : float or None
        The mean, the standard deviation or the correlation; None for the level or the spread of all series.
    along_with : tuple or None
        Further columns whose level or spread changed in the same rows.
    adjustments : tuple of str
        What the monitor has found and allows for, such as a season.
    horizon : int or None
        The total number of rows that it takes.
    notices : DataFrame
        The ``location`` and ``label`` of the row that raised each, its ``kind``, ``series`` and ``size``. For
        ``"turbulence"`` and ``"calm"`` the size is the volatility over its usual size. For ``"drift"`` it is the level
        reached, or the mean correlation if the series is None. For ``"missing"`` it is the rows without a new value.
    volatility, usual_volatility : float or None
        The standard deviation of the median series: now, and over the last 500 rows.
    correlation, usual_correlation : float or None
        The mean correlation of the series' normal scores: over about the last 60 rows, and its median over 500.

    Examples
    --------
    >>> x = np.random.default_rng(1).standard_normal((600, 3))
    >>> x[500:, 2] *= 4
    >>> state = cs.MultiscaleMonitor(x[:400]).update(x[400:])
    >>> state.kind, state.series, state.direction, round(state.size)
    ('spread', 2, 'up', 4)
    """

    kind: str | None
    series: Hashable
    other: Hashable
    direction: str | None
    adjustments: tuple[str, ...]
    horizon: int | None
    size: float | None = None
    before: float | None = None
    after: float | None = None
    along_with: tuple[Hashable, ...] | None = None
    notices: pd.DataFrame = field(default_factory=no_notices, metadata={"records": True})
    volatility: float | None = None
    usual_volatility: float | None = None
    correlation: float | None = None
    usual_correlation: float | None = None
    _stopped: tuple[str, ...] = ()  # a sentence for each group of series that has stopped reporting
    _last_alarm: int | None = None  # the row of the latest alarm that `watch` has gone on from

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state if "notices" in state else state | {"notices": no_notices()})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the detector against its threshold, with the alarm, the estimated change and the notices."""
        return draw_notices(super().plot(ax), self.notices, self._labels.index()[: self.n_rows])

    def _headline(self) -> str:
        return "\n".join([super()._headline(), *self._warnings()])

    def _finding(self) -> str:
        return describe_change(str(self.kind), self.series, self.other, str(self.direction))

    def _verdict(self) -> str:
        if self.alarm:
            first, *others = super()._verdict().split("\n")
            others += filter(None, [describe_size(vars(self))])
        elif self._last_alarm is not None:
            first, others = (
                f"No alarm since that at {describe_row(self._last_alarm, self._labels[self._last_alarm])}.",
                [],
            )
        else:
            first, others = f"No alarm: there is no evidence so far of a change in {self._subject()}.", []
        return "\n".join([first, *self._warnings(), *others])

    def _subject(self) -> str:
        return describe_series(self.watches, self.columns)

    def _warnings(self) -> list[str]:
        found = spells(self.notices)
        if found and found[-1][1] is None:
            return [f"Turbulence has lasted since {self._name(found[-1][0])}.", *self._stopped]
        return list(self._stopped)

    def _events(self) -> list[str]:
        return list_notices(self.notices, self._labels)

    def _remarks(self) -> list[str]:
        lines = []
        if self.volatility is not None and self.usual_volatility:
            times = self.volatility / self.usual_volatility
            lines.append(
                f"Volatility is now {self.volatility:.3g}, {times:.1f} times the usual {self.usual_volatility:.3g}."
            )
        if self.correlation is not None and self.usual_correlation is not None:
            lines.append(
                f"The mean correlation is now {self.correlation:.2f}, beside the usual {self.usual_correlation:.2f}."
            )
        if self.adjustments:
            lines.append(f"Allows for {'; '.join(self.adjustments)}.")
        if self.n_rows == self.horizon and self._last_alarm is None:
            lines.append("The horizon is used up: this monitor takes no more rows.")
        return lines
