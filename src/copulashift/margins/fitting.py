"""Fitting one column's AR-GARCH model with arch."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._types import Floats

DISTRIBUTIONS = {"normal": [], "t": ["nu"], "skew-t": ["nu", "skew"]}
_VOLATILITY = ("omega", "alpha", "gamma", "beta")


class DegenerateFitWarning(UserWarning):
    """A column's volatility model lies on the edge of its parameter space."""


@dataclass(frozen=True)
class ColumnFit:
    """Estimates in the units of the data. `mean` holds the constant, the AR terms, then the regressors' slopes."""

    mean: Floats
    volatility: dict[str, float]
    shape: dict[str, float]
    first_variance: float
    doubt: str | None


def fit_column(
    y: Floats, name: Hashable, lags: int, asymmetric: bool, distribution: str, regressors: Floats
) -> ColumnFit:
    """Fit on standardised data, where the optimiser works best and the result cannot depend on the units."""
    if not 1e-140 < abs(y).max() < 1e140:
        raise ValueError(f"The values of column {name!r} are too large or too small to be squared. Rescale them.")
    scale, spreads = y.std(), regressors.std(axis=0)
    standard = (y - y.mean()) / scale, (regressors - regressors.mean(axis=0)) / spreads
    fit, doubt = _maximise(*standard, lags, distribution, {"vol": "GARCH", "o": int(asymmetric)}), None
    steady = _maximise(*standard, lags, distribution, {"vol": "Constant"})
    if steady is not None and not _clusters(steady, fit, 2 + asymmetric):
        # Beta is then unidentified, and the fitted variance drifts in a way that imitates a change.
        fit, doubt = steady, f"Column {name!r} shows no volatility clustering, so its variance is taken as constant."
    if fit is None or steady is None:
        raise ValueError(
            f"The AR-GARCH fit of column {name!r} failed. Check that it holds returns with few repeated values, "
            "or try more rows or another `distribution`."
        )

    estimates = {str(key).removesuffix("[1]"): float(value) for key, value in fit.params.items()}
    volatility = {key: estimates.get(key, 0.0) for key in _VOLATILITY}
    volatility["omega"] = estimates.get("sigma2", volatility["omega"]) * scale**2
    if volatility["alpha"] + volatility["gamma"] / 2 + volatility["beta"] > 0.9999:
        doubt = f"The volatility of column {name!r} never reverts to a mean: it may have shifted within the sample."
    shapes = DISTRIBUTIONS[distribution]
    values = fit.params.to_numpy()
    ar, slopes = values[1 : 1 + lags], values[1 + lags : 1 + lags + len(spreads)] * scale / spreads
    constant = values[0] * scale + y.mean() * (1 - ar.sum()) - slopes @ regressors.mean(axis=0)
    return ColumnFit(
        np.concatenate([[constant], ar, slopes]),
        volatility,
        dict(zip(shapes, values[len(values) - len(shapes) :].tolist(), strict=True)),
        float(fit.conditional_volatility[lags] * scale) ** 2,
        doubt,
    )


def _clusters(steady: Any, garch: Any, extra_parameters: int) -> bool:
    """Akaike's rule, or Engle's test where there is no GARCH fit to compare."""
    if garch is None:
        return bool(steady.arch_lm_test(lags=5).pval <= 0.05)
    return bool(garch.loglikelihood - steady.loglikelihood >= extra_parameters)


def _maximise(y: Floats, regressors: Floats, lags: int, distribution: str, volatility: dict[str, Any]) -> Any:
    """Return arch's result, or None if the optimiser fails from two starting points."""
    from arch import arch_model

    errors: Any = distribution.replace("-", "")
    model = arch_model(
        y, regressors if regressors.size else None, "arx", lags, dist=errors, rescale=False, **volatility
    )
    start, best = None, None
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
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
