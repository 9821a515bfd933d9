"""The open-end monitor of the distribution function."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .. import _options, _plotting
from .._table import Table, as_points, counted
from .._types import Data, Floats
from ..empirical import long_run
from . import points as point_rules
from .base import Monitor
from .indicator_cusum import RetrospectiveCusum, whitener
from .parts import Detector, Fit
from .published import distribution_threshold

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_POINTS = 50
_PUBLISHED_GRIDS = {1: 5, 2: 4, 3: 3}


class DistributionMonitor(Monitor):
    """Watch for any change in the joint distribution of the rows, with no end date.

    At a few points, the detector compares the empirical distribution functions before and after every
    possible split of the rows so far (Verhoijsen 2024, chapter 4).

    Parameters
    ----------
    learn : array_like, Series or DataFrame of shape (m,) or (m, n_series)
        A stretch without change, oldest first. Continuous and discrete columns both work.
    alpha : float, default 0.05
        The chance of ever raising a false alarm: 0.1, 0.05 or 0.01.
    grid_size : int, optional
        The quantiles of each column that make up the grid of points: 5, 4 and 3 by default for one, two
        and three columns. With more columns the default is five points on the diagonal.
    points : array_like of shape (n_points, n_series), optional
        Evaluation points on the scale of the data, in place of the grid.
    calibration : {"asymptotic"}
        npcp's points, covariance and thresholds.
    prewhiten : bool, default True
        Whether the long-run covariance is prewhitened, as in npcp. The thesis does not.
    kappa : float, default 1.5
        A grid point is kept if its cell holds 1 / kappa of the rows that independence would put there.
    filter : {None, "garch"}
        Monitor the residuals of AR-GARCH models that are fitted to the learning sample. `points` are then on the
        residuals' scale.
    """

    _kind = _watches = "distribution"

    def __init__(
        self,
        learn: Data,
        *,
        alpha: float = 0.05,
        grid_size: int | None = None,
        points: Data = None,
        calibration: str = "asymptotic",
        prewhiten: bool = True,
        kappa: float = 1.5,
        filter: str | None = None,
    ) -> None:
        if grid_size is not None and points is not None:
            raise ValueError("Give `grid_size` or `points`, not both.")
        settings = {
            "grid_size": None if grid_size is None else _options.integer(grid_size, "grid_size", 1, MAX_POINTS),
            "points": points,
            "calibration": _options.choice(calibration, "calibration", ("asymptotic",)),
            "prewhiten": bool(prewhiten),
            "kappa": _options.real(kappa, "kappa", 1),
        }
        super().__init__(learn, alpha, filter, settings)

    @property
    def points(self) -> Floats:
        """The evaluation points, one in each row."""
        return self._fit.arrays["points"].copy()

    @property
    def covariance(self) -> Floats:
        """The long-run covariance of the indicators of the points."""
        return self._fit.arrays["covariance"].copy()

    def plot_points(self, ax: "Axes | None" = None, *, columns: Sequence[Hashable] | None = None) -> "Axes":
        """Draw the evaluation points over the learning sample, in one or two `columns` (by default the first)."""
        state = self.state
        chosen = state.columns[:2] if columns is None else tuple(columns)
        if not 1 <= len(chosen) <= 2 or not set(chosen) <= set(state.columns):
            raise ValueError(f"`columns` must be one or two of {list(state.columns)}, not {list(chosen)}.")
        shown = [state.columns.index(column) for column in chosen]
        return _plotting.plot_points(ax, self._learning_sample()[:, shown], self.points[:, shown], chosen)

    def _fit_to(self, table: Table) -> Fit:
        points = self._choose_points(table)
        m, p = table.n_rows, len(points)
        if m < 2 * p + 10:
            raise ValueError(
                f"A learning sample of {m} rows is too short for {counted(p, 'evaluation point')}: it needs at "
                f"least {2 * p + 10}. Learn from more rows, or use a smaller `grid_size` or fewer `points`."
            )
        series = point_rules.indicators(table.values, points)
        if self._settings["points"] is not None:
            _refuse_redundant(series, points)
        try:
            covariance = long_run.estimate(series, order=int(self._settings["prewhiten"]))
            spectrum = np.linalg.eigvalsh(covariance)
        except long_run.EstimationError:
            spectrum = np.zeros(1)
        if spectrum[0] <= max(1e-14 * spectrum[-1], 1e-16) or spectrum[-1] <= 1e-10:
            raise ValueError(
                "The long-run covariance at the evaluation points is singular: the learning sample trends or "
                "repeats itself, or hardly a row separates two points. Learn from returns, not prices, or "
                "from more rows, or use fewer points."
            )
        arrays = {"points": points, "covariance": covariance, "whitener": whitener(covariance)}
        return Fit(distribution_threshold(p, self._alpha), self._settings["calibration"], arrays)

    def _new_detector(self, learn: Floats, fit: Fit) -> Detector:
        return RetrospectiveCusum(learn, fit.arrays["points"], fit.arrays["whitener"])

    def _choose_points(self, table: Table) -> Floats:
        grid_size = self._settings["grid_size"] or _PUBLISHED_GRIDS.get(table.n_columns)
        if self._settings["points"] is not None:
            points = self._settings["points"] = as_points(self._settings["points"], "points", table)[0].copy()
        elif grid_size is None:
            points = point_rules.diagonal_points(table.values, 5)
        else:
            points = point_rules.automatic_points(table.values, grid_size, self._settings["kappa"])
        if len(points) == 0:
            raise ValueError(
                "There is no evaluation point: no cell of the grid holds enough of the learning sample. "
                "Use another `grid_size`, a larger `kappa`, or give `points`."
            )
        if len(points) > MAX_POINTS:
            raise ValueError(
                f"There are {len(points)} evaluation points, but thresholds exist for at most {MAX_POINTS}. "
                "Use a smaller `grid_size`, or fewer `points`."
            )
        return points


def _refuse_redundant(series: Floats, points: Floats) -> None:
    for number in np.flatnonzero(point_rules.redundant(series))[:1]:
        share = series[:, number].mean()
        cause = {0: "no learning row lies at or below it", 1: "every learning row lies at or below it"}.get(
            share, "it splits the learning sample in a way that the earlier points already do"
        )
        raise ValueError(
            f"The covariance is singular because of point {number} of `points`, {points[number].tolist()}: "
            f"{cause}. Move or drop that point, or leave `points` out to have them chosen."
        )
