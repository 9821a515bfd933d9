"""Simulating the days after the data."""

import functools
import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._types import Floats, Ints, Seed
from ..copulas import Copula, NormalCopula, StudentCopula
from ..margins.draws import Dependence, scores_of_t
from ..margins.scenarios import Shocks, empirical_laws, fitted_laws, simulate_returns
from .correlations import Dcc
from .likelihood import unit_quantiles
from .model import Model


@dataclass(frozen=True)
class Outlook:
    """Some `series` of a model, as a `MovingSampler`. From the model's next matrix on, they follow a plain DCC."""

    model: Model
    series: Ints

    @property
    def dim(self) -> int:
        return len(self.series)

    @property
    def columns(self) -> tuple[Hashable, ...]:
        return tuple(range(self.dim))

    def sample(self, n: int, *, rng: Seed = None) -> Floats:
        return self._next_copula().sample(n, rng=rng)

    def returns(
        self,
        n: int,
        horizon: int,
        rng: np.random.Generator,
        stress: dict[int, tuple[float, float]] | None = None,
        is_empirical: bool = False,
        paths: bool = False,
    ) -> Floats:
        model = self.model
        if is_empirical or not model.fits:
            laws = empirical_laws([model.samples[c] for c in self.series])
        else:
            laws = fitted_laws(pd.DataFrame([model.fits[c].shape for c in self.series]))
        shocks = Shocks(Dependence.of(self, self.columns), laws, stress or {})
        return simulate_returns(model.margins.ahead.select(self.series), shocks, n, horizon, None, paths, rng)

    @functools.cached_property
    def _dcc(self) -> Dcc:
        chosen = np.ix_(self.series, self.series)
        correlations = self.model.correlations
        return replace(correlations.fast, target=correlations.fast.target[chosen], matrix=correlations.matrix[chosen])

    def _next_copula(self) -> Copula:
        df = self.model.df
        return NormalCopula(self._dcc.matrix) if df == math.inf else StudentCopula(self._dcc.matrix, df)

    def _later_days(self, first: Floats, generator: np.random.Generator) -> Iterator[Floats]:
        """A path's matrix is one that all paths share, plus the products of its own rows. A normal row with that
        covariance is therefore a shared draw plus a random combination of those rows: no path needs a factorisation.
        """
        dcc, df = self._dcc, self.model.df
        n, d = first.shape
        past = unit_quantiles(df, first)[:, None]
        own_variances = np.zeros((n, d))
        while True:
            days = past.shape[1]
            kept, pull = dcc.shares(days)
            shared = kept * dcc.matrix + pull * dcc.target
            own_variances = dcc.b * own_variances + dcc.a * past[:, -1] ** 2
            combination = generator.standard_normal((n, 1, days)) * np.sqrt(dcc.news_weights(days))
            today = generator.standard_normal((n, d)) @ np.linalg.cholesky(shared).T + (combination @ past)[:, 0]
            today /= np.sqrt(shared.diagonal() + own_variances)
            if df < math.inf:
                today /= np.sqrt(generator.chisquare(df, (n, 1)) / df)
            yield scores_of_t(df, today)
            past = np.concatenate([past, math.sqrt(1 - 2 / df) * today[:, None]], axis=1)
