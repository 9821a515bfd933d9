"""How far apart two samples are: in their moments, or in the parameters fitted to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ... import _options
from ..._types import Floats, Ints
from .inference import Linearisation
from .ranked import Ranked
from .specification import Specification
from .surface import Surface

QUANTITIES = ("parameters", "moments")
_EXACTLY, _ROUGHLY = 1e-7, 2e-3  # of half a parameter's range
_GRID_POINTS = 25  # to the length of the shortest window

PeakFinder = Callable[[Floats, Floats, Floats, int], float]
"""Takes the moments of successive windows, those to compare with, their weights, and the shortest one's length."""


@dataclass(frozen=True)
class LinearPeak:
    """The `PeakFinder` of quantities that are linear in the moments, with a row of `projection` for each."""

    projection: Floats

    def __call__(self, moments: Floats, reference: Floats, weights: Floats, size: int) -> float:
        path = self.projection @ moments.T
        path -= (self.projection @ reference)[:, None]
        return float((weights * np.einsum("kt,kt->t", path, path)).max())


@dataclass(frozen=True)
class FactorDistance:
    """`subset` has the positions of the free parameters that are compared, or is None to compare the moments."""

    model: Specification
    subset: list[int] | None
    surface: Surface | None

    @property
    def refits(self) -> bool:
        """Whether resamples are fitted in full: where parameters are compared, and a group has several."""
        return self.subset is not None and any(len(self.model.used_by(g)) > 1 for g in range(len(self.model.members)))

    def fit(self, moments: Floats, start: Floats | None = None, tolerance: float = _EXACTLY) -> Floats:
        """The free parameters for a row of moments, or for each of several."""
        if self.surface is None:
            return np.empty((*moments.shape[:-1], 0))
        found = self.surface.nearest(np.atleast_2d(moments), self.model.start if start is None else start, tolerance)
        return found if moments.ndim > 1 else found[0]

    def distances(self, moments: Floats, reference: Floats, theta: Floats | None = None) -> Floats:
        """The squared distance of each row of `moments` from `reference`, whose estimate `theta` may be known."""
        if self.subset is None:
            differences = moments - reference
        else:
            theta = self.fit(reference) if theta is None else theta
            differences = (self.fit(moments, theta) - theta)[:, self.subset]
        return sum((column * column for column in differences.T), np.zeros(len(moments)))

    def growing(self, ranked: Ranked, first: int) -> Floats:
        """For t from `first` to all n rows, t^2 / n times the squared distance of the first t from the whole."""
        moments = ranked.windows(first, rolling=False)
        return np.arange(first, ranked.n_rows + 1) ** 2 / ranked.n_rows * self.distances(moments, moments[-1])

    def peak_finder(self, reference: Floats) -> tuple[PeakFinder, tuple[str, ...]]:
        """Return how to find a resample's largest weighted distance, and any warnings. `reference` is of the sample.

        The papers take the estimate to be linear in the moments. With several parameters to a group that made
        thresholds up to forty times too high, and others too low, so those resamples are fitted as the sample is.
        """
        if self.subset is None:
            return LinearPeak(np.eye(len(reference))), ()
        local = Linearisation(self.model, self.fit(reference))
        unidentified = local.identification_note() if local.unidentified[self.subset].any() else None
        if self.refits:
            return self._refitted_peak, (unidentified,) if unidentified else ()
        if unidentified:
            raise ValueError(f"{unidentified} Or compare the moments in place of the parameters.")
        bound = local.bound_note()
        notes = (f"{bound} The bootstrap holds only roughly there: compare the moments instead.",) if bound else ()
        return LinearPeak(local.influence()[self.subset]), notes

    def _refitted_peak(self, moments: Floats, reference: Floats, weights: Floats, size: int) -> float:
        """Neighbouring windows differ by a row, so only a grid of them is fitted, and then all near its best points."""
        theta = self.fit(reference, None, _ROUGHLY)
        stride = max(1, min(size // _GRID_POINTS, 16))

        def heights(rows: Ints) -> Floats:
            return weights[rows] * ((self.fit(moments[rows], theta, _ROUGHLY) - theta)[:, self.subset] ** 2).sum(axis=1)

        grid = np.arange(0, len(moments), stride)
        near = grid[np.argsort(heights(grid))[-2:], None] + np.arange(1 - stride, stride)
        return float(heights(np.unique(near.clip(0, len(moments) - 1))).max())


def distance_of(
    model: Specification, quantity: str, argument: str, subset: str | Sequence[str] | None, *, fitted: bool = True
) -> FactorDistance:
    """Check the options. Unless it is to be `fitted` anyway, a distance between moments builds no surface."""
    on_parameters = _options.choice(quantity, argument, QUANTITIES) == "parameters"
    if subset is not None and not on_parameters:
        raise ValueError(f'`subset` chooses among the parameters, so it does not go with {argument}="moments".')
    if not (on_parameters or fitted):
        return FactorDistance(model, None, None)
    if on_parameters:
        model.require_moments()
    positions = list(range(len(model.free))) if subset is None else model.positions(subset, "subset")
    return FactorDistance(model, positions if on_parameters else None, Surface(model) if model.free else None)
