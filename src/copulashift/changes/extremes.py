"""The test for block maxima."""

import numpy as np
from scipy import special

from .. import _options
from .._table import as_table
from .._types import Data, Seed
from .engines.block_maxima import METHODS, extreme_value_cusums
from .result import ChangeTestResult
from .setting import MAX_QUADRATIC_ROWS, Setting, limit_rows

_PARAMETERS = ("location", "scale", "shape")


def block_maxima_test(
    x: Data,
    *,
    parameter: str = "any",
    estimator: str = "pwm",
    min_size: int = 10,
    alpha: float = 0.05,
    rng: Seed = None,
) -> ChangeTestResult:
    """Test whether the extreme-value distribution of independent block maxima changed.

    The parameters are estimated on each side of each split by probability weighted moments (Kojadinovic and
    Naveau 2017). The path is standardised, and the p-value is asymptotic.

    Parameters
    ----------
    x : array_like or Series of shape (n_obs,)
        Maxima of blocks such as years, oldest first. They must be serially independent.
    parameter : {"any", "location", "scale", "shape"}, default "any"
        ``"any"`` tests all three, with Sidak's correction.
    estimator : {"pwm", "gpwm"}, default "pwm"
        Plain moments, which need a shape below 1/2, or generalised ones, for heavier tails.
    min_size : int, default 10
        The fewest maxima on either side of a split.
    alpha : float, default 0.05
    rng : optional
        Unused, since the test draws nothing. It lets this test stand wherever the others do.
    """
    min_size = _options.integer(min_size, "min_size", 3)
    table = as_table(x, min_rows=2 * min_size, max_columns=1)
    tested = _PARAMETERS if _options.choice(parameter, "parameter", ("any", *_PARAMETERS)) == "any" else (parameter,)
    setting = Setting(table, "extreme-value " + ("distribution" if parameter == "any" else parameter), alpha, rng)
    limit_rows(setting.table, MAX_QUADRATIC_ROWS, "Take the maxima of longer blocks.")
    values = table.values[:, 0] - np.quantile(table.values, np.exp(-1))  # any such law has this level at its location
    cusums = extreme_value_cusums(
        values / abs(values).max(), _options.choice(estimator, "estimator", METHODS), min_size
    )

    n = table.n_rows
    paths = {
        name: cusums.paths[i] / np.sqrt(cusums.variances[i] / n) for i, name in enumerate(_PARAMETERS) if name in tested
    }
    pvalues = {name: float(special.kolmogorov(path.max())) for name, path in paths.items()}
    strongest = max(paths, key=lambda name: paths[name].max())
    critical = float(special.kolmogi(1 - (1 - setting.alpha) ** (1 / len(tested))))
    pvalue = float(-special.expm1(len(tested) * special.log1p(-pvalues[strongest])))
    return setting.result(
        paths[strongest], critical, "asymptotic", pvalue=pvalue, components=pvalues if len(tested) > 1 else {}
    )
