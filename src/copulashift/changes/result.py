"""The result of a retrospective test."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .. import _plotting
from .._labels import describe_row, describe_series, format_label
from .._results import Result
from .._table import counted
from .._types import Floats, Label, Labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class ChangeTestResult(Result):
    """Whether a sample changed, and where.

    Attributes
    ----------
    statistic, pvalue : float
    location, label
        The most likely change, significant or not: the new regime is ``x[location:]``, and `label` is the
        index entry of its first row.
    path : ndarray of shape (n_obs - 1,)
        ``path[k - 1]`` compares ``x[:k]`` with ``x[k:]``; it is 0 where a side is too short.
    critical_value : float
        What the path must exceed for significance at `alpha`; infinite if there are too few resamples.
    changed : bool
        Whether ``pvalue <= alpha``.
    alpha : float
    tested : str
        What was tested, such as ``"copula"``.
    columns : tuple
    n_obs : int
    method : str
        Where the p-value comes from.
    bandwidth, n_resamples : int or None
    n_ties : int
        The repeated values whose ranks were drawn at random.
    margin_breaks : tuple of int
    components : dict
        The p-value of each part of a combined test. The path, its critical value and the location are then
        those of the most significant part.
    null_distribution : ndarray or None
        The bootstrap replicates of the statistic.
    """

    statistic: float
    pvalue: float
    location: int
    label: Label
    path: Floats
    critical_value: float
    changed: bool
    alpha: float
    tested: str
    columns: tuple[Hashable, ...]
    n_obs: int
    method: str
    _labels: Labels
    bandwidth: int | None = None
    n_resamples: int | None = None
    n_ties: int = 0
    margin_breaks: tuple[int, ...] = ()
    components: dict[str, float] = field(default_factory=dict)
    null_distribution: Floats | None = None

    def summary(self) -> str:
        subject, where = describe_series(self.tested, self.columns), describe_row(self.location, self.label)
        evidence = f"p = {self.pvalue:.3g}"
        if self.changed:
            lines = [
                f"{subject[0].upper()}{subject[1:]} changed ({evidence}). The new regime most likely began at {where}."
            ]
        else:
            lines = [f"There is no evidence at the {100 * self.alpha:g}% level that {subject} changed ({evidence})."]
        settings = [f"{self.method} p-value"]
        settings += [counted(self.n_resamples, "resample")] if self.n_resamples else []
        settings += [f"bandwidth {self.bandwidth}"] if self.bandwidth else []
        lines += [
            f"Null hypothesis: the {counted(self.n_obs, 'row')} are stationary"
            + (f", but for changes of the margins at {self._break_names()}." if self.margin_breaks else "."),
            f"Statistic {self.statistic:.4g}; {', '.join(settings)}.",
        ]
        if self.components:
            lines.append(f"Parts: {', '.join(f'{name} (p = {p:.3g})' for name, p in self.components.items())}.")
        if self.n_ties:
            lines.append(f"Ties broken at random: {self.n_ties:,}.")
        return "\n".join(lines)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the path against the critical value."""
        verdict = "change" if self.changed else "largest difference"
        return _plotting.plot_path(
            ax,
            self._labels,
            1,
            self.path,
            self.critical_value,
            names=("CUSUM path", f"{100 * self.alpha:g}% critical value"),
            title=f"Test of {describe_series(self.tested, self.columns)}: p = {self.pvalue:.3g}",
            marks=[(self.location, f"{verdict}: {format_label(self.label)}")],
            cuts=(self.margin_breaks, "marginal break"),
        )

    def _break_names(self) -> str:
        return ", ".join(format_label(self._labels[location]) for location in self.margin_breaks)
