"""How far apart two stretches of rows are: in their moments, or in the parameters fitted to them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import _options
from ..._types import Floats
from .inference import Linearisation
from .ranked import Ranked
from .specification import Specification
from .surface import Surface

QUANTITIES = ("parameters", "moments")


@dataclass(frozen=True)
class Contrast:
    """`subset` has the positions of the free parameters that are compared, or is None to compare the moments."""

    model: Specification
    subset: list[int] | None
    surface: Surface | None

    def fit(self, moments: Floats, start: Floats | None = None) -> Floats:
        """The free parameters for a row of moments, or for each of several."""
        if self.surface is None:
            return np.empty((*moments.shape[:-1], 0))
        found = self.surface.nearest(np.atleast_2d(moments), self.model.start if start is None else start)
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

    def linearised(self, reference: Floats) -> tuple[Floats, tuple[str, ...]]:
        """Return the matrix that turns small changes of the moments into what is compared, and any doubts about it."""
        if self.subset is None:
            return np.eye(len(reference)), ()
        local = Linearisation(self.model, self.fit(reference))
        if local.unidentified[self.subset].any():
            raise ValueError(f"{local.identification_note()} Or compare the moments in place of the parameters.")
        bound = local.bound_note()
        remedy = "The bootstrap holds only roughly there: fix it, or compare the moments."
        return local.influence()[self.subset].T, (f"{bound} {remedy}",) if bound else ()


def contrast_of(
    model: Specification, quantity: str, argument: str, subset: str | Sequence[str] | None, *, fitted: bool = True
) -> Contrast:
    """Check the options. Unless it is to be `fitted` anyway, a contrast of moments builds no surface."""
    on_parameters = _options.choice(quantity, argument, QUANTITIES) == "parameters"
    if subset is not None and not on_parameters:
        raise ValueError(f'`subset` chooses among the parameters, so it does not go with {argument}="moments".')
    if not (on_parameters or fitted):
        return Contrast(model, None, None)
    if on_parameters:
        model.require_moments()
    positions = list(range(len(model.free))) if subset is None else model.positions(subset, "subset")
    return Contrast(model, positions if on_parameters else None, Surface(model) if model.free else None)
