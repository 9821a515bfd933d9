"""Running fitted AR-GARCH models forward. Each residual depends on its own row and earlier ones alone."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ... import _kernels
from ..._types import Bools, Floats, Ints


@dataclass(frozen=True)
class Recursion:
    """The parameters of every column, in the units of the data, and the state before the next row."""

    constant: Floats
    ar: Floats  # lags x columns
    slopes: Floats  # regressors x columns
    omega: Floats
    alpha: Floats
    gamma: Floats
    beta: Floats
    recent: Floats  # the last `lags` rows, oldest first
    variance: Floats  # of the next row

    def advance(self, rows: Floats, regressors: Floats | None = None) -> tuple[Floats, Floats, "Recursion"]:
        """Return the standardised residuals, the volatilities, and the recursion after `rows`.

        Every operation is elementwise, so the result does not depend on how the rows are batched. A missing value
        has no residual, and leaves its column's state as it was.
        """
        if (missing := np.isnan(rows)).any() and regressors is None:
            return self._across_gaps(rows, missing)
        errors, variances, history = self._filtered(rows, regressors)
        volatility = np.sqrt(variances[:-1])
        return (
            errors / volatility,
            volatility,
            replace(self, recent=history[len(rows) :].copy(), variance=variances[-1].copy()),
        )

    def select(self, columns: Ints) -> "Recursion":
        return Recursion(**{name: values[..., columns] for name, values in vars(self).items()})

    def means(self, rows: Floats) -> Floats:
        """The forecast of each row from those before it, for models with one lag and no regressor."""
        history = np.concatenate([self.recent, rows[:-1]])
        latest = np.maximum.accumulate(np.where(np.isnan(history), 0, np.arange(len(history))[:, None]))
        return self.constant + self.ar[0] * np.take_along_axis(history, latest, axis=0)

    def simulate(self, shocks: Iterable[Floats], constants: Iterable[Floats]) -> Iterator[Floats]:
        """Yield each day's returns, from its standardised errors, with a row for each scenario, and its constant."""
        recent = list(self.recent)
        variance = self.variance
        errors = None
        for shock, constant in zip(shocks, constants, strict=False):
            if errors is not None:
                variance = self._reaction(errors) + self.beta * variance
            errors = np.sqrt(variance) * shock
            today = errors + sum((ar * past for ar, past in zip(self.ar, recent[::-1], strict=True)), constant)
            recent = [*recent, today][1:]
            yield today

    def _reaction(self, errors: Floats) -> Floats:
        return self.omega + (self.alpha + self.gamma * (errors < 0)) * errors**2

    def _across_gaps(self, rows: Floats, missing: Bools) -> tuple[Floats, Floats, "Recursion"]:
        """Close each column's gaps, filter it, and put the results back in their rows."""
        closed = np.take_along_axis(np.where(missing, 0, rows), np.argsort(missing, axis=0, kind="stable"), axis=0)
        errors, variances, history = self._filtered(closed, None)
        counts: Ints = np.cumsum(~missing, axis=0, dtype=np.int64)
        places: Ints = counts - ~missing
        volatility = np.sqrt(np.take_along_axis(variances, places, axis=0))
        residuals = np.where(missing, np.nan, np.take_along_axis(errors, places, axis=0) / volatility)
        recent = np.take_along_axis(history, counts[-1] + np.arange(len(self.ar))[:, None], axis=0)
        return (
            residuals,
            volatility,
            replace(self, recent=recent, variance=np.take_along_axis(variances, counts[-1:], axis=0)[0]),
        )

    def _filtered(self, rows: Floats, regressors: Floats | None) -> tuple[Floats, Floats, Floats]:
        """The errors; their variances and the next one; and the rows with those before them."""
        n, lags = len(rows), len(self.ar)
        history = np.concatenate([self.recent, rows])
        errors = rows - self.constant
        for lag, coefficients in enumerate(self.ar, 1):
            errors -= coefficients * history[lags - lag : lags - lag + n]
        if regressors is not None:
            for regressor, slopes in zip(regressors.T, self.slopes, strict=True):
                errors -= regressor[:, None] * slopes
        variances = np.empty((n + 1, len(self.beta)))
        variances[0] = self.variance
        with np.errstate(over="ignore", invalid="ignore"):
            variances[1:] = self._reaction(errors)
        _kernels.decaying_sums(variances, np.ascontiguousarray(self.beta))
        if not np.isfinite(variances).all():
            raise ValueError("A value is so large that its square overflows the GARCH variance. Correct that row.")
        return errors, variances, history
