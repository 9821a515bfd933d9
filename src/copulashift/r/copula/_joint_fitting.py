"""The likelihood of copula's joint distributions, and its maximum."""

import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ... import _options, _parallel
from ..._types import Data, Floats
from .._conventions import RList, matrix, numbers, warn
from ._joint import RJoint, checked_joint
from ._objects import parametric

_Function = Callable[[Floats], float]


def loglikMvdc(param: Data, x: Data, mvdc: RJoint) -> float:
    """Return the log-likelihood of data under a joint distribution.

    Parameters
    ----------
    param : array_like
        Each margin's parameters in the order listed, and then the copula's.
    x : array_like or DataFrame of shape (n_obs, n_series)
        Independent rows.
    mvdc : joint distribution
        A result of `mvdc`.

    Returns
    -------
    float
        -inf if the copula's parameters are outside its family, and NaN if a margin's are.

    Examples
    --------
    >>> from copulashift.r import copula
    >>> joint = copula.mvdc(copula.normalCopula(), "norm", [{"sd": 1}], marginsIdentical=True)
    >>> round(copula.loglikMvdc([1, 0.6], [[0, 0], [1, 1]], joint), 4)
    -3.8545
    """
    values = _checked_data(x, "x", checked_joint(mvdc, "loglikMvdc"))
    value, fault = _log_likelihood(mvdc.with_free(_sized(param, "param", mvdc)), values)
    if fault:
        warn(fault)
    return value


@_parallel.serial_blas
def fitMvdc(
    data: Data,
    mvdc: RJoint,
    start: Data,
    optim_control: Mapping[str, Any] | None = None,
    method: str = "BFGS",
    lower: Data = -math.inf,
    upper: Data = math.inf,
    estimate_variance: bool | None = None,
    hideWarnings: bool = True,
) -> RList:
    """Fit the margins and the copula of a joint distribution together, by maximum likelihood.

    Parameters
    ----------
    data : array_like or DataFrame of shape (n_obs, n_series)
        Independent rows.
    mvdc : joint distribution
        A result of `mvdc`.
    start : array_like
        The first guess: each margin's parameters in the order listed, and then the copula's.
    optim_control : dict, optional
        Only ``maxit``, the limit on iterations, is read.
    method : str, default "BFGS"
        Has no effect: the optimiser is always this package's.
    lower, upper : float or array_like, optional
        Bounds, in the order of `start`.
    estimate_variance : bool, optional
        Whether to compute ``var.est``. By default it is, unless the search did not converge.
    hideWarnings : bool, default True
        Has no effect.

    Returns
    -------
    RList
        Has ``estimate``, ``var.est``, ``loglik``, ``nsample``, ``method``, ``fitting.stats`` and the fitted ``mvdc``.

    Examples
    --------
    >>> from copulashift import r
    >>> r.set_seed(1)
    >>> joint = r.copula.mvdc(r.copula.gumbelCopula(2), ["norm", "exp"], [{"mean": 10}, {"rate": 2}])
    >>> r.coef(r.copula.fitMvdc(r.copula.rMvdc(1000, joint), joint, start=[8, 1, 1.5])).round().to_dict()
    {'m1.mean': 10.0, 'm2.rate': 2.0, 'alpha': 2.0}
    """
    values = _checked_data(data, "data", checked_joint(mvdc, "fitMvdc"), min_rows=3, varying=True)
    first = _sized(start, "start", mvdc)
    copula = mvdc.copula
    if not len(first):
        raise ValueError(f"{mvdc!r} has no parameter to fit.")
    limits = np.array([_sized(lower, "lower", mvdc, True), _sized(upper, "upper", mvdc, True)])
    if size := len(copula.free_names):
        limits[:, -size:] = limits[:, -size:].clip(
            copula.param_lowbnd[copula.is_free], copula.param_upbnd[copula.is_free]
        )
    value, fault = _log_likelihood(mvdc.with_free(first), values)
    if not math.isfinite(value) or (first < limits[0]).any() or (first > limits[1]).any():
        fault = fault or "It is outside `lower` and `upper`, or some row has no density under it."
        raise ValueError(f"The search cannot begin at `start`. {fault}")

    def total(params: Floats) -> float:
        found = _log_likelihood(mvdc.with_free(params), values)[0]
        return found if math.isfinite(found) else -math.inf

    turns = _options.integer((optim_control or {}).get("maxit", 500), "maxit", 1)
    estimate, units, converged = _maximum(total, first, limits, turns)
    if not converged:
        warn("The search for the maximum did not converge.")
    wanted = converged if estimate_variance is None else estimate_variance
    return RList(
        {
            "mvdc": mvdc.with_free(estimate),
            "estimate": estimate,
            "var.est": _variance(total, estimate, units / 50) if wanted else np.empty((0, 0)),
            "loglik": total(estimate),
            "nsample": len(values),
            "method": method,
            "fitting.stats": RList({"convergence": int(not converged)}),
        }
    )


def _checked_data(x: Data, name: str, mvdc: RJoint, **limits: Any) -> Floats:
    d = parametric(mvdc.copula, "A likelihood").dimension
    return matrix(
        np.atleast_2d(x) if np.ndim(x) == 1 else x, name, ordered=False, min_columns=d, max_columns=d, **limits
    )


def _sized(values: Data, name: str, mvdc: RJoint, recycled: bool = False) -> Floats:
    array = numbers(list(values.values()) if isinstance(values, Mapping) else values, name)
    names = mvdc.free_names
    if len(array) != len(names) and not (recycled and len(array) == 1):
        raise ValueError(f"`{name}` has {len(array)} values, but needs {len(names)}: {', '.join(names)}.")
    return np.resize(array, len(names))


def _log_likelihood(mvdc: RJoint, values: Floats) -> tuple[float, str]:
    """The value, and what is wrong with the parameters."""
    try:
        mvdc.copula.to_native()
    except ValueError as error:
        return -math.inf, f"The copula's parameters are outside its family: {error}"
    try:
        return float(mvdc.to_native().logpdf(values).sum()), ""
    except ValueError as error:
        if mvdc.copula.family == "mo":
            raise
        return math.nan, f"A margin's parameters are invalid: {error}"


def _units(total: _Function, params: Floats) -> Floats:
    """For each parameter, a move that changes the log-likelihood's trend by about 1, whatever the data's scale."""
    units = np.where(params, np.abs(params), 1) / 100
    here = total(params)
    for k, axis in enumerate(np.eye(len(params))):
        for _ in range(12):
            move = units[k] * axis
            bends = (
                total(params + (s - 1) * move)
                + total(params + (s + 1) * move)
                - 2 * (total(params + s * move) if s else here)
                for s in (0, 1, -1)
            )
            bend = next((abs(each) for each in bends if math.isfinite(each)), math.inf)
            if 0.25 < bend < 4:
                break
            units[k] *= np.clip(max(bend, 1e-9) ** -0.5, 0.1, 10)
    return units


def _maximum(total: _Function, params: Floats, limits: Floats, turns: int) -> tuple[Floats, Floats, bool]:
    """Search in units of the curvature, and again with new units until that gains nothing."""
    from scipy import optimize

    def search(start: Floats, units: Floats) -> Any:
        # SLSQP, unlike L-BFGS-B, steps back from parameters that a margin does not allow.
        return optimize.minimize(  # type: ignore[call-overload]
            lambda free: -total(np.clip(start + free * units, *limits)),
            np.zeros(len(start)),
            method="SLSQP",
            bounds=((limits - start) / units).T,
            options={"ftol": 1e-10, "maxiter": turns, "eps": 1e-6},
        )

    best = total(params)
    for _ in range(8):
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = search(params, units := _units(total, params))
        gain = -found.fun - best
        if gain > 0:
            params = np.clip(params + found.x * units, *limits)
            best = -found.fun
        if found.nit >= turns or not gain > 1e-4:
            return params, units, bool(found.success) and gain > -1e-4
    return params, units, False


def _variance(total: _Function, params: Floats, steps: Floats) -> Floats:
    """The inverse of minus the Hessian, or NaN if the estimate is on a boundary."""
    moves = np.diag(steps)
    information = np.empty((len(params), len(params)))
    for j, k in zip(*np.triu_indices(len(params)), strict=True):
        a, b = moves[j], moves[k]
        bend = total(params + a - b) + total(params - a + b) - total(params + a + b) - total(params - a - b)
        information[j, k] = information[k, j] = bend / 4
    if np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > 0:
        return np.linalg.inv(information) * np.outer(steps, steps)
    warn("The likelihood has no smooth peak at the estimate, so there is no variance.")
    return np.full_like(information, np.nan)
