"""The empirical copula and its smooth versions."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from .. import _kernels, _options, _parallel
from .._table import Table, as_points, as_table
from .._types import Data, Floats, Seed
from .distribution import SMOOTHINGS, differences, smoothed_counts
from .ranks import TIE_METHODS, column_ranks

_DRAWS_PER_CHUNK = 16_384


class EmpiricalCopula:
    """The copula of a sample, estimated from its ranks.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        A column for each series. Only the ranks matter.
    smoothing : {"none", "beta", "checkerboard"}, default "none"
        ``"none"`` counts the pseudo-observations, rank / (n_obs + 1), at or below a point. The other two
        are continuous, and are true copulas when no ranks are tied.
    ties : {"max", "average", "min", "first", "last", "random"}, default "max"
        The ranks that equal values get. The default is that of R's ``C.n``.
    rng : int or numpy.random.Generator, optional
        Source of randomness for ``ties="random"``.

    References
    ----------
    .. [1] Deheuvels (1979). La fonction de dépendance empirique et ses propriétés: un test non paramétrique
       d'indépendance. Académie Royale de Belgique, Bulletin de la Classe des Sciences 65, 274-292.
    .. [2] Segers, Sibuya and Tsukahara (2017). The empirical beta copula. Journal of Multivariate Analysis 155, 35-51.

    Examples
    --------
    >>> x = cs.ClaytonCopula(2).sample(1000, rng=1)
    >>> round(cs.EmpiricalCopula(x, smoothing="beta").cdf([0.1, 0.1]), 2), round(cs.ClaytonCopula(2).cdf([0.1, 0.1]), 2)
    (0.07, 0.07)
    """

    def __init__(self, x: Data, *, smoothing: str | None = "none", ties: str = "max", rng: Seed = None) -> None:
        table = as_table(x, min_rows=2, min_columns=2, ordered=False)
        self._smoothing = _options.choice("none" if smoothing is None else smoothing, "smoothing", SMOOTHINGS)
        ties = _options.choice(ties, "ties", TIE_METHODS)
        self._ranks = np.ascontiguousarray(column_ranks(table.values, ties, _options.generator(rng).random))
        self._sample = Table(self._ranks / (table.n_rows + 1), table.names)

    @property
    def smoothing(self) -> str:
        """The constructor's option."""
        return self._smoothing

    @property
    def n_obs(self) -> int:
        """The number of rows in the sample."""
        return self._sample.n_rows

    @property
    def dim(self) -> int:
        """The number of series."""
        return self._sample.n_columns

    @property
    def columns(self) -> tuple[Hashable, ...]:
        """The names of the series, or their positions if they have none."""
        return self._sample.columns

    def __repr__(self) -> str:
        return f"EmpiricalCopula(n_obs={self.n_obs}, dim={self.dim}, smoothing={self.smoothing!r})"

    def cdf(self, u: Data) -> Any:
        """Return the copula at each row of `u`, or a float for a single point."""
        points, single = as_points(u, "u", self._sample, unit=True)
        values = self._cdf(points)
        return float(values[0]) if single else values

    def partial_derivatives(self, u: Data, *, bandwidth: float | None = None) -> Floats:
        """Estimate the copula's partial derivatives at each row of `u`, or at a single point.

        They are central differences over ``u +- bandwidth`` (by default ``n_obs ** -0.5``, at most 1/2),
        clipped to [0, 1]. At a face of the cube the step and its divisor are shortened alike.
        """
        points, single = as_points(u, "u", self._sample, unit=True)
        step = min(self.n_obs**-0.5, 0.5) if bandwidth is None else _options.real(bandwidth, "bandwidth", 0, 1)
        widths = np.minimum(points + step, 1) - np.maximum(points - step, 0)
        slopes = np.clip(differences(self._cdf, points, step, list(range(self.dim))) / widths, 0, 1)
        return slopes[0] if single else slopes

    def sample(self, n: int, *, rng: Seed = None) -> Floats:
        """Draw `n` independent rows whose distribution function is `cdf`."""
        n = _options.integer(n, "n", 0)
        generator = _options.generator(rng)
        if self.smoothing == "beta":
            return self._beta_draws(n, generator)
        rows = generator.integers(self.n_obs, size=n)
        if self.smoothing == "none":
            return self._sample.values[rows]
        return (self._ranks[rows] - generator.random((n, self.dim))) / self.n_obs

    def _cdf(self, points: Floats) -> Floats:
        return np.minimum(smoothed_counts(self._sample.values, points, self.smoothing) / self.n_obs, 1)

    def _beta_draws(self, n: int, generator: np.random.Generator) -> Floats:
        draws = np.empty((n, self.dim))
        parts = _parallel.chunks(n, _DRAWS_PER_CHUNK)
        streams = [np.random.PCG64(seed) for seed in generator.integers(2**63, size=(len(parts), 2)).tolist()]
        _parallel.run(lambda i: _kernels.beta_draws(self._ranks, streams[i], draws[parts[i]]), range(len(parts)))
        return draws
