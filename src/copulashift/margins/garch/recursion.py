"""Running fitted AR-GARCH models forward. Each residual depends on its own row and earlier ones alone."""

from dataclasses import dataclass, replace

import numpy as np

from ... import _kernels
from ..._types import Floats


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

        Every operation is elementwise, so the result does not depend on how the rows are batched.
        """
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
            variances[1:] = self.omega + (self.alpha + self.gamma * (errors < 0)) * errors**2
        _kernels.decaying_sums(variances, np.ascontiguousarray(self.beta))
        if not np.isfinite(variances).all():
            raise ValueError("A value is so large that its square overflows the GARCH variance. Correct that row.")
        volatility = np.sqrt(variances[:-1])
        return errors / volatility, volatility, replace(self, recent=history[n:].copy(), variance=variances[-1].copy())
