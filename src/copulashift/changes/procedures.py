"""How a test on distribution functions or copulas is computed: which bootstrap, at which points, and at what cost."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from .. import _options
from .._table import Table
from .._types import Floats
from ..empirical.multipliers import Multipliers
from ..empirical.sequential import Sides
from . import costs
from .engines import process_cusums, projection
from .engines.copula import CopulaCusum
from .engines.scores import MAX_EXACT_ROWS, Scores, n_points
from .setting import Setting, limit_rows

MAX_UNPROJECTED_ROWS = 1000
_MAX_UNIVARIATE_ROWS = 1_000_000


class Procedure:
    """A CUSUM of `n` rows and `d` columns. Nothing is computed before `path`, so that the work can be refused."""

    remedy = "Use fewer series, or pairwise_test and margins_test."

    def __init__(
        self, table: Table, n: int, d: int, method: str | None, methods: Sequence[str], projects: bool
    ) -> None:
        """The first of `methods` is the paper's. It is the default unless the test `projects`."""
        self.n = n
        self.d = d
        self.n_points = n_points(table.n_rows, n)
        default = "projected" if projects else methods[0]
        self.method = _options.choice(default if method is None else method, "method", [*methods, "projected"])

    @property
    def description(self) -> str:
        return f"{self.method} bootstrap" + (f" at {self.n_points} points" if self.n_points < self.n else "")

    def seconds(self, count: int) -> tuple[float, float]:
        """The costs of the path and of `count` replicates."""
        raise NotImplementedError

    def path(self) -> Floats:
        raise NotImplementedError

    def replicates(self, multipliers: Multipliers, statistic: float) -> Floats:
        raise NotImplementedError


def evaluate(
    setting: Setting, procedures: Sequence[Procedure], bandwidth: Callable[[], int]
) -> list[tuple[Floats, Floats]]:
    """Return each procedure's path and replicates, from the same multipliers."""
    table = setting.table
    first = procedures[0]
    seconds = [costs.bandwidth(*table.values.shape) if setting.needs_bandwidth else 0]
    seconds += [cost for procedure in procedures for cost in procedure.seconds(setting.n_resamples)]
    remedy = procedures[-1].remedy if first.method == "projected" else 'Use method="projected", or fewer resamples.'
    found = []
    with costs.staged(table.values.shape, seconds, remedy) as advance:
        multipliers = setting.multipliers(first.n, bandwidth)
        advance()
        for procedure in procedures:
            path = procedure.path()
            advance()
            found.append((path, procedure.replicates(multipliers.shortened(procedure.n), float(path.max()))))
            advance()
    return found


class CopulaProcedure(Procedure):
    """`ranks` are those of each segment of rows. With `lags`, the columns are lags of one series."""

    def __init__(
        self,
        table: Table,
        method: str | None,
        paper: str,
        ranks: list[Floats],
        lags: Sequence[int] = (0,),
    ) -> None:
        self._sequential = paper == "sequential"
        self._ranks = ranks
        self._lags = lags
        methods = ["sequential", "nonsequential"] if self._sequential else [paper]
        n = table.n_rows - max(lags)
        d = table.n_columns * len(lags)
        super().__init__(table, n, d, method, methods, table.n_rows > MAX_UNPROJECTED_ROWS)
        if self.method != "projected":
            limit_rows(table, MAX_EXACT_ROWS, 'Use method="projected".')
        if len(lags) > 1:
            self.remedy = "Use a smaller `lag`, bivariate pairs of values, or autocovariance_test."

    @cached_property
    def cusum(self) -> CopulaCusum:
        return CopulaCusum([Sides.of(ranks, self._lags) for ranks in self._ranks], self.n_points)

    def seconds(self, count: int) -> tuple[float, float]:
        n, d = self.n, self.d
        if self.method == "sequential":
            resampling = costs.sequential_copula(n, d, count)
        elif self.method == "nonsequential":
            resampling = costs.nonsequential_process(n, d, count)
        else:
            resampling = costs.projected(n, d, count, self.n_points, min(n, projection.MOST_BLOCKS))
        return costs.copula_path(n, d, self.n_points), resampling

    def path(self) -> Floats:
        return self.cusum.path()

    def replicates(self, multipliers: Multipliers, statistic: float) -> Floats:
        if self.method == "projected":
            return projection.projected_replicates(self.cusum.scores, multipliers, sequential=self._sequential)
        bootstrap = self.cusum.sequential if self.method == "sequential" else self.cusum.nonsequential
        return bootstrap(multipliers, statistic)


class DistributionProcedure(Procedure):
    def __init__(self, table: Table, method: str | None, statistic: str) -> None:
        n, d = table.values.shape
        self._values = table.values
        self._is_ks = statistic == "ks"
        projects = n > (MAX_EXACT_ROWS if self._is_ks else MAX_UNPROJECTED_ROWS)
        super().__init__(table, n, d, method, ["nonsequential", "sequential"], projects)
        self._is_sorted = d == 1 and not self._is_ks and self.method != "sequential"  # and so exact in O(n log n)
        if self._is_sorted:
            self.n_points = n
        if self.method != "projected":
            limit_rows(table, _MAX_UNIVARIATE_ROWS if self._is_sorted else MAX_EXACT_ROWS, 'Use method="projected".')

    @cached_property
    def _scores(self) -> Scores:
        return Scores.of_distribution(self._values, self._resampled_points)

    @property
    def _resampled_points(self) -> int:
        return min(self.n, projection.PILOT_POINTS) if self._is_sorted else self.n_points

    @cached_property
    def _univariate(self) -> tuple[Floats, Callable[[Multipliers], Floats]]:
        return process_cusums.univariate_cramer_von_mises(self._values[:, 0])

    def seconds(self, count: int) -> tuple[float, float]:
        n, d, q = self.n, self.d, self._resampled_points
        blocks = min(n, projection.MOST_BLOCKS)
        if self.method == "projected":
            resampling = costs.projected(n, d, count, q, blocks) + self._is_ks * costs.process_norms(blocks, q, count)
        else:
            resampling = 8 * costs.linear(n, count) if self._is_sorted else costs.nonsequential_process(n, d, count)
        return costs.distribution_path(n, d, q), resampling

    def path(self) -> Floats:
        return self._univariate[0] if self._is_sorted else process_cusums.observed_norms(self._scores)[self._is_ks]

    def replicates(self, multipliers: Multipliers, statistic: float) -> Floats:
        if self.method == "projected":
            bootstrap = projection.blocked_peaks if self._is_ks else projection.projected_replicates
            return bootstrap(self._scores, multipliers)
        if self._is_sorted:
            return self._univariate[1](multipliers)
        centred = self.method == "sequential"
        if not (self._is_ks or centred):
            return process_cusums.cramer_von_mises_replicates(self._scores, multipliers, statistic)

        def largest(*norms: Floats) -> Floats:
            return np.max(norms[self._is_ks], axis=0)

        work = partial(process_cusums.replicate_norms, self._scores, summary=largest, with_peaks=True, centred=centred)
        return multipliers.beside(statistic, work)
