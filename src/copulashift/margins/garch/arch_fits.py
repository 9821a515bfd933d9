"""Fitting with arch the models that the kernel does not serve, such as those with more lags, regressors or skewed errors."""

import threading
import warnings
from typing import Any

import numpy as np

from ..._types import Floats

# The warning filters belong to the whole process, and arch changes them too. Fits that overlapped would restore each
# other's filters in the wrong order.
one_at_a_time = threading.Lock()


def maximise(y: Floats, regressors: Floats, lags: int, distribution: str, volatility: dict[str, Any]) -> Any:
    """Return arch's result, or None if the optimiser fails from two starting points."""
    from arch import arch_model

    errors: Any = distribution.replace("-", "")
    model = arch_model(
        y, regressors if regressors.size else None, "arx", lags, dist=errors, rescale=False, **volatility
    )
    start, best = None, None
    with one_at_a_time, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", module=r"arch\.|scipy\.optimize\.|copulashift\.margins\.arch_fits")
        for _ in range(2):
            try:
                fit = model.fit(disp="off", show_warning=False, starting_values=start, options={"maxiter": 500})
            except (np.linalg.LinAlgError, ValueError):
                return best
            if fit.convergence_flag == 0 and fit.resid[lags:].std() > 1e-6 and np.isfinite(fit.loglikelihood):
                best = fit if best is None or fit.loglikelihood > best.loglikelihood else best
                # With no reaction to the rows the variance is a mere trend, which is often a local maximum.
                if abs(fit.params.get("alpha[1]", 1)) + abs(fit.params.get("gamma[1]", 0)) > 1e-3:
                    break
            usual = {"sigma2": 1.0, "omega": 0.1, "alpha[1]": 0.1, "beta[1]": 0.8, "nu": 8.0, "eta": 8.0}
            start = np.array([usual.get(str(key), 0.0) for key in fit.params.index])
    return best
