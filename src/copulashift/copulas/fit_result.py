"""A fitted copula."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from .. import _plotting
from .._results import Result
from .._table import Table, counted
from .._types import Floats, FloatSeries, Seed
from .._warnings import FitWarning as FitWarning  # released pickles name it here
from .._warnings import warn_of as warn_of
from .base import Copula

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = {
    "mpl": "maximum pseudo-likelihood",
    "ml": "maximum likelihood",
    "ifm": "maximum likelihood on margins fitted first",
    "itau": "inversion of Kendall's tau",
    "irho": "inversion of Spearman's rho",
}
ROWS_TO_PLOT = 5000


def tie_notes(table: Table) -> list[str]:
    """A note if one value fills over a tenth of a column, as judged from up to 1,000 evenly spaced rows."""
    ordered = np.sort(table.values[:: math.ceil(table.n_rows / 1000)].T, axis=1)
    run = max(len(ordered.T) // 10, 4)
    tied = np.flatnonzero((ordered[:, run:] == ordered[:, :-run]).any(axis=1))
    if not len(tied):
        return []
    return [
        f"One value fills over a tenth of {counted(len(tied), 'column')}, such as {table.columns[int(tied[0])]!r}. "
        "The fit assumes continuous data, and ties bias it: drop those rows or columns."
    ]


@dataclass(frozen=True, eq=False, repr=False)
class CopulaFit(Result):
    """A copula fitted by `fit_copula`.

    Attributes
    ----------
    family, method : str
    copula : Copula
    params, std_errors : Series
        The copula's free parameters, then those of any fitted margins. An error that cannot be estimated is NaN.
    covariance : DataFrame or None
        Of `params`; None without standard errors.
    log_likelihood, aic, bic : float
        They include the margins if, and only if, those were given. Compare fits of one method on the same data.
    n_obs : int
    converged, at_boundary : bool
    notes : tuple of str

    Examples
    --------
    >>> fit = cs.fit_copula(cs.GumbelCopula(2).sample(500, rng=1), family="gumbel")
    >>> fit.params.round(1).to_dict(), fit.converged
    ({'theta': 2.1}, True)
    """

    family: str
    method: str
    copula: Copula
    params: FloatSeries
    std_errors: FloatSeries
    covariance: pd.DataFrame | None
    log_likelihood: float
    aic: float
    bic: float
    n_obs: int
    converged: bool
    at_boundary: bool
    notes: tuple[str, ...]
    _margins: tuple[Any, ...] | None
    _columns: tuple[Hashable, ...]
    _first_pair: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        self.copula._named(self._columns)  # here, so that the fits in old pickles gain their names too

    @property
    def columns(self) -> tuple[Hashable, ...]:
        """The names of the series, or their positions if they have none."""
        return self._columns

    @property
    def margins(self) -> tuple[Any, ...] | None:
        """The fitted margins as SciPy distributions, or None if the fit had none."""
        return self._margins

    def sample(self, n: int, *, rng: Seed = None) -> Floats:
        """Draw `n` rows: on the scale of the data if the fit has margins, and otherwise uniform."""
        u = self.copula.sample(n, rng=rng)
        return (
            u if self._margins is None else np.column_stack([m.ppf(v) for m, v in zip(self._margins, u.T, strict=True)])
        )

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"copula": self.copula.to_dict()}

    def summary(self) -> str:
        table = pd.DataFrame({"estimate": self.params, "std. error": self.std_errors})
        lines = [
            f"The {self.family} copula of {self.copula.dim} series, by {METHODS[self.method]} on {self.n_obs:,} rows.",
            table.to_string(float_format="{:.4g}".format, max_rows=40) if len(table) else "It has no parameter.",
            f"Log-likelihood {self.log_likelihood:.2f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}.",
        ]
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the normal scores of the first two columns over a sample of the fitted copula."""
        ax = _plotting.axes(ax, (5.5, 5.0))
        model = special.ndtri(self.copula.sample(ROWS_TO_PLOT, rng=0)[: len(self._first_pair), :2])
        data = special.ndtri(self._first_pair)
        ax.scatter(model[:, 0], model[:, 1], s=9, color=_plotting.FAINT, linewidths=0, label="fitted copula")
        ax.scatter(data[:, 0], data[:, 1], s=4, color=_plotting.LINE, linewidths=0, label="data")
        names = [f"{_plotting.literal(name)}, normal scores" for name in self._columns[:2]]
        ax.set(title=f"The fitted {self.family} copula", xlabel=names[0], ylabel=names[1])
        ax.legend(loc="upper left", fontsize="small", markerscale=2)
        return ax
