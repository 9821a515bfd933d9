"""What the native tests share: their common options, their ranks, and the step from replicates to a result."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from .. import _options, _resampling
from .._table import Table
from .._types import Floats, Seed
from ..empirical.multipliers import Multipliers
from ..empirical.ranks import column_ranks
from .result import ChangeTestResult

MIN_ROWS = 10
MAX_QUADRATIC_ROWS = 50_000
BOOTSTRAPS = ("sequential", "nonsequential")


class Setting:
    """One call of a test."""

    def __init__(
        self,
        table: Table,
        tested: str,
        alpha: float,
        rng: Seed = None,
        bandwidth: int | None = None,
        n_resamples: int = 999,
    ) -> None:
        self.table, self._tested = table, tested
        self.alpha, self._rng = _options.real(alpha, "alpha", 0, 1), _options.generator(rng)
        self._bandwidth = None if bandwidth is None else _options.integer(bandwidth, "bandwidth", 1, table.n_rows)
        self._n_resamples = _options.integer(n_resamples, "n_resamples", 1, 10**7)
        self._n_ties = 0

    def ranks(self, start: int = 0, stop: int | None = None) -> Floats:
        """Rank some rows, breaking ties at random: time order would imitate a trend."""
        values = self.table.values[start:stop]
        self._n_ties += int((np.diff(np.sort(values, axis=0), axis=0) == 0).sum())
        return column_ranks(values, "random", self._rng.random)

    def bandwidth(self, estimate: Callable[[], int]) -> int:
        if self._bandwidth is None:
            self._bandwidth = estimate()
        return self._bandwidth

    def multipliers(self, n: int, estimate: Callable[[], int]) -> Multipliers:
        return Multipliers.drawn(n, self._n_resamples, self.bandwidth(estimate), self._rng)

    def resampled(self, path: Floats, replicates: Floats, method: str, **fields: Any) -> ChangeTestResult:
        """The result for bootstrap replicates of the path's maximum."""
        critical = float(_resampling.critical_value(replicates, self.alpha))
        fields = {"pvalue": float(_resampling.pvalue(path.max(), replicates)), "null_distribution": replicates} | fields
        return self.result(path, critical, f"{method} bootstrap", n_resamples=len(replicates), **fields)

    def asymptotic(self, path: Floats, scale: float) -> ChangeTestResult:
        """The result for a path that tends to `scale` times the modulus of a Brownian bridge."""
        pvalue = float(special.kolmogorov(path.max() / scale))
        return self.result(path, float(special.kolmogi(self.alpha)) * scale, "asymptotic", pvalue=pvalue)

    def result(self, path: Floats, critical_value: float, method: str, **fields: Any) -> ChangeTestResult:
        """A path over lagged rows is shorter than n - 1; each such row is dated by its latest value."""
        table = self.table
        path = np.concatenate([np.zeros(table.n_rows - 1 - len(path)), path])
        location = int(path.argmax()) + 1
        fields.setdefault("statistic", float(path.max()))
        return ChangeTestResult(
            **fields,
            location=location,
            label=table.label(location),
            path=path,
            critical_value=critical_value,
            changed=bool(fields["pvalue"] <= self.alpha),
            alpha=self.alpha,
            tested=self._tested,
            columns=table.columns,
            n_obs=table.n_rows,
            method=method,
            bandwidth=self._bandwidth,
            n_ties=self._n_ties,
            _labels=table.labels,
        )


def limit_rows(table: Table, most: int, remedy: str) -> None:
    """Refuse at once a sample whose test would take hours or outgrow memory."""
    if table.n_rows > most:
        raise ValueError(f"`x` has {table.n_rows:,} rows, but this test takes at most {most:,}. {remedy}")
