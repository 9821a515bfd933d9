"""What a monitor has seen so far."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from .. import _plotting
from .._labels import describe_row, describe_series, format_label
from .._results import Result
from .._table import counted
from .._types import Floats, Label, Labels
from .notes import listed
from .notices import spells
from .storage.history import LabelLog

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class MonitorState(Result):
    """What a monitor has found so far, as `Monitor.update` returns it. Later updates leave it as it is.

    Attributes
    ----------
    alarm : bool
        Whether the detector has ever exceeded the threshold.
    alarm_location, alarm_label
        The row that raised the first alarm, counted from 0 at the first learning row, and its label.
    change_location, change_label
        The first row of the new regime, as estimated at that alarm. All four are None without an alarm.
    detector : ndarray
        One value for each monitored row.
    threshold : float or ndarray
        A closed-end monitor has a value for each row up to its horizon.
    alpha : float
        The chance of any false alarm over the whole of the monitoring.
    learn_size, n_rows : int
        The rows learnt from, and all rows seen.
    watches : str
        What the monitor is sensitive to, such as ``"distribution"``.
    columns : tuple
        The names of the series, or their positions if they have none.
    n_points : int or None
        The number of evaluation points, for monitors that have them.
    calibration : str
        Where the threshold comes from.
    filter : str or None
        ``"garch"`` if the monitor watches the residuals of volatility models.
    notes : tuple of str
        Any reasons why the threshold may be unreliable on these data.

    Examples
    --------
    >>> x = np.random.default_rng(1).standard_normal(700)
    >>> x[400:] += 2
    >>> monitor = cs.MeanMonitor(x[:300])
    >>> state = monitor.update(x[300:])
    >>> state.alarm, state.n_rows, len(state.detector)
    (True, 700, 400)
    >>> state.change_location < state.alarm_location
    True
    """

    alarm: bool
    alarm_location: int | None
    alarm_label: Label
    change_location: int | None
    change_label: Label
    detector: Floats
    threshold: float | Floats
    alpha: float
    learn_size: int
    n_rows: int
    watches: str
    columns: tuple[Hashable, ...]
    n_points: int | None
    calibration: str
    filter: str | None
    notes: tuple[str, ...]
    _labels: LabelLog

    @property
    def labels(self) -> Labels:
        """The labels of the monitored rows, one for each value of `detector`."""
        return self._labels.index()[self.learn_size : self.n_rows]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_labels": LabelLog(self._labels.index()[: self.n_rows])}

    def summary(self) -> str:
        points = "" if self.n_points is None else f", at {counted(self.n_points, 'evaluation point')}"
        lines = [self._verdict(), *self._events(), f"Learnt from {self._span(0, self.learn_size)}{points}."]
        if len(self.detector):
            limit = self.threshold if isinstance(self.threshold, float) else self.threshold[len(self.detector) - 1]
            lines += [
                f"Monitored {self._span(self.learn_size, self.n_rows)}.",
                f"The detector peaked at {self.detector.max():.3f} and stands at {self.detector[-1]:.3f}; "
                f"the {self.calibration} threshold for a {100 * self.alpha:g}% false-alarm rate is {limit:.3f}.",
            ]
        if not isinstance(self.threshold, float) and len(self.threshold) == len(self.detector):
            lines.append("The horizon is used up: this monitor takes no more rows.")
        return "\n".join(lines + self._remarks() + [f"Note: {note}" for note in self.notes])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the detector against its threshold, with the alarm and the estimated change."""
        events = (self.alarm_location, "alarm"), (self.change_location, "estimated change")
        return _plotting.plot_path(
            ax,
            self._labels.index()[: self.n_rows],
            self.learn_size,
            self.detector,
            self.threshold,
            names=("detector", f"{100 * self.alpha:g}% threshold"),
            title=f"Monitoring {self._subject()}",
            marks=[(row, f"{event}: {self._name(row)}") for row, event in events if row is not None],
        )

    def _warnings(self) -> list[str]:
        """What is amiss at the latest row, though it is no alarm."""
        return []

    def _events(self) -> list[str]:
        """The lines that follow the verdict."""
        return []

    def _remarks(self) -> list[str]:
        """Further lines of the summary."""
        return []

    def _subject(self) -> str:
        return describe_series(f"GARCH-filtered {self.watches}" if self.filter else self.watches, self.columns)

    def _verdict(self) -> str:
        if self.alarm_location is None:
            return f"No alarm: there is no evidence so far that {self._subject()} has changed."
        verdict = f"Alarm at {describe_row(self.alarm_location, self.alarm_label)}: {self._finding()}."
        if self.change_location is None:
            return verdict
        return f"{verdict}\nThe change most likely began at {describe_row(self.change_location, self.change_label)}."

    def _finding(self) -> str:
        return f"{self._subject()} has changed"

    def _name(self, row: int) -> str:
        label = self._labels[row]
        return f"row {row}" if label is None else format_label(label)

    def _span(self, start: int, stop: int) -> str:
        return f"{counted(stop - start, 'row')} ({self._name(start)} to {self._name(stop - 1)})"


def describe_change(kind: str, series: Hashable, other: Hashable, direction: str) -> str:
    """Say what an alarm found: ``the spread of JPM rose``. A `series` of None stands for all."""
    first, second = (name if isinstance(name, str) else f"series {name}" for name in (series, other))
    if series is None:
        subject = "between the series" if kind == "dependence" else "of the series together"
    elif kind == "dependence":
        subject = f"between {first} and {'the other series' if other is None else second}"
    else:
        subject = f"of {first}"
    return f"the {kind} {subject} {'rose' if direction == 'up' else 'fell'}"


def describe_size(alarm: Mapping[Any, Any]) -> str:
    """Say how large a change is, from the fields of a state or a row of alarms. An alarm of 0.2.0 has no size."""
    size, before, after = (None if pd.isna(alarm.get(name)) else alarm[name] for name in ("size", "before", "after"))
    if size is None:
        text = ""
    elif alarm["kind"] == "dependence":
        text = f"The {'mean ' if alarm['other'] is None else ''}correlation went from {before:.2f} to {after:.2f}."
    elif before is None or after is None:
        text = f"The volatility is {size:.2g} times what it was."
        if alarm["kind"] == "level":
            text = f"The series moved by {size:.2g} standard deviations on average."
    else:
        digits = next((k for k in range(3, 12) if abs(after - before) >= 10 ** (2 - k) * abs(before)), 12)
        measure = "mean" if alarm["kind"] == "level" else "standard deviation"
        text = f"Its {measure} went from {before:.{digits}g} to {after:.{digits}g}."
    if others := alarm.get("along_with"):
        text += f" It changed along with {listed(others)}."
    return text.strip()


def draw_notices(ax: "Axes", notices: pd.DataFrame, labels: Labels) -> "Axes":
    """Shade the turbulent spells of a monitor's plot, and mark its other notices along the foot."""
    x = _plotting.time_axis(labels)[0]
    for number, (start, stop) in enumerate(spells(notices)):
        legend = None if number else "turbulence"
        ax.axvspan(x[start], x[-1 if stop is None else stop], color=_plotting.SECOND, alpha=0.25, lw=0, label=legend)
    for kind, marker, legend in ("drift", "^", "drift"), ("missing", "x", "a series stopped"):
        if rows := notices["location"][notices["kind"] == kind].tolist():
            foot = [0.03] * len(rows)
            ax.scatter(x[rows], foot, s=24, c="black", marker=marker, transform=ax.get_xaxis_transform(), label=legend)
    if len(notices):
        ax.legend(loc="lower left", bbox_to_anchor=(0, 0.06), fontsize="small", ncols=2)
    return ax
