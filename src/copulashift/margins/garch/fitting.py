"""Choosing each column's model: AR-GARCH, or a constant variance where nothing clusters."""

import functools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ... import _parallel
from ..._table import Table
from ..._types import Floats
from ..._warnings import DegenerateFitWarning as DegenerateFitWarning  # released pickles name it here
from ..faults import wild_rows
from .arch_fits import maximise
from .likelihood import USUAL_START, fit_garch
from .recursion import Recursion

DISTRIBUTIONS = {"normal": [], "t": ["nu"], "skew-t": ["nu", "skew"]}
_VOLATILITY = ("omega", "alpha", "gamma", "beta")
_QUICK_TOLERANCE = 1e-3
_STEADY = "Column {!r} shows no volatility clustering, so its variance is taken as constant."
_INTEGRATED = "The volatility of column {!r} never reverts to a mean: it may have shifted within the sample."
_SAME_PEAK = 0.05  # how far below a flat peak arch may stop, in log-likelihood


@dataclass(frozen=True)
class ColumnFit:
    """Estimates in the units of the data. `mean` holds the constant, the AR terms, then the regressors' slopes."""

    mean: Floats
    volatility: dict[str, float]
    shape: dict[str, float]
    first_variance: float
    note: str | None = None
    doubt: str | None = None  # the note before the column's name is filled in, and so its kind


class _Choice(NamedTuple):
    """A column's model, or None if the fit failed. `is_unclear` leaves the choice among several peaks to arch."""

    fit: ColumnFit | None
    clusters: bool
    loglikelihood: float = math.nan
    is_unclear: bool = False


def fit_columns(
    table: Table, lags: int, asymmetric: bool, distribution: str, regressors: Floats, quick: bool = False
) -> list[ColumnFit]:
    """A column gets GARCH if Akaike's rule prefers that to a constant variance.

    Gaps are closed, so they do not go with `regressors`. A `quick` fit takes the peak of the likelihood that is
    nearest to the usual parameters of daily returns.
    """
    for name, largest in zip(table.columns, np.nanmax(abs(table.values), axis=0), strict=True):
        if not 1e-140 < largest < 1e140:
            raise ValueError(f"The values of column {name!r} are too large or too small to be squared. Rescale them.")
    columns = [column[~np.isnan(column)] for column in np.ascontiguousarray(table.values.T)]
    by_kernel = lags <= 1 and distribution != "skew-t" and not regressors.size
    with _parallel.progress([by_kernel, 0.2 if by_kernel else 1], "Fitting GARCH") as advance:
        known = _by_kernel(columns, lags, asymmetric, distribution, quick) if by_kernel else [None] * len(columns)
        advance()
        choices = {c: ours for c, ours in enumerate(known) if ours and not ours.is_unclear}
        with _parallel.progress(len(columns) - len(choices), "Fitting GARCH") as advance:
            for c, ours in enumerate(known):
                if c not in choices:
                    theirs = _by_arch(columns[c], lags, asymmetric, distribution, regressors)
                    choices[c] = ours if ours and 0 < ours.loglikelihood - theirs.loglikelihood < _SAME_PEAK else theirs
                    advance()
    return [_reviewed(name, choices[c].fit, choices[c].clusters) for c, name in enumerate(table.columns)]


def first_recursion(fits: list[ColumnFit], table: Table, lags: int) -> Recursion:
    """The fitted models at the first row of `table`. Values before it are taken to be the mean."""
    means = np.column_stack([fit.mean for fit in fits])
    return Recursion(
        means[0],
        means[1 : 1 + lags],
        means[1 + lags :],
        **{name: np.array([fit.volatility[name] for fit in fits]) for name in _VOLATILITY},
        recent=np.tile(np.nanmean(table.values, axis=0), (lags, 1)),
        variance=np.array([fit.first_variance for fit in fits]),
    )


def notes_of(fits: list[ColumnFit]) -> tuple[str, ...]:
    return tuple(fit.note for fit in fits if fit.note)


def fit_recursion(table: Table, fat_tailed: bool = False) -> tuple[Recursion, list[ColumnFit]]:
    """AR(1)-GARCH(1, 1) models with normal errors, or quick GJR ones with t errors, at the first row."""
    fits = fit_columns(table, 1, fat_tailed, "t" if fat_tailed else "normal", np.empty((table.n_rows, 0)), fat_tailed)
    return first_recursion(fits, table, 1), fits


def _reviewed(name: Hashable, fit: ColumnFit | None, clusters: bool) -> ColumnFit:
    if fit is None:
        raise ValueError(
            f"The AR-GARCH fit of column {name!r} failed. Check that it holds returns with few repeated values, "
            "or try more rows or another `distribution`."
        )
    if not clusters:  # beta is then unidentified, and a fitted variance drifts in a way that imitates a change
        doubt = _STEADY
    elif fit.volatility["alpha"] + fit.volatility["gamma"] / 2 + fit.volatility["beta"] > 0.9999:
        doubt = _INTEGRATED
    else:
        return fit
    return replace(fit, note=doubt.format(name), doubt=doubt)


def _by_kernel(
    columns: list[Floats], lags: int, asymmetric: bool, distribution: str, quick: bool
) -> Sequence[_Choice | None]:
    """Where a likelihood has several peaks, the fit is on the one that arch reaches."""
    fit = functools.partial(fit_garch, lagged=lags == 1, student=distribution == "t")
    search: dict[str, Any] = {"starts": USUAL_START, "tolerance": _QUICK_TOLERANCE} if quick else {}
    with _parallel.progress([1, 4], "Fitting GARCH") as advance:
        steady = fit(columns, starts=None, tolerance=_QUICK_TOLERANCE if quick else 1e-8)
        advance()
        garch = fit(columns, asymmetric=asymmetric, **search)
    choices = []
    for c, y in enumerate(columns):
        found = garch.of_series(c)
        enough = steady.loglikelihood[c] + 2 + asymmetric
        is_unclear = not quick and found["loglikelihood"] >= enough and _is_unclear(found, y)
        if is_unclear and lags and distribution == "normal" and not asymmetric:
            found = fit([y], like_arch=True).of_series(0)
            is_unclear = False
        clusters = bool(found["loglikelihood"] >= enough)
        is_fitted = np.isfinite(found["loglikelihood"] - enough)
        found = found if clusters else steady.of_series(c)
        estimates = ColumnFit(
            np.array([found["constant"], found["phi"]][: 1 + lags]),
            {key: found[key] for key in _VOLATILITY},
            {key: found[key] for key in DISTRIBUTIONS[distribution]},
            found["first_variance"],
        )
        choices.append(_Choice(estimates if is_fitted else None, clusters, found["loglikelihood"], is_unclear))
    return choices


def _is_unclear(found: dict[str, float], y: Floats) -> bool:
    """Whether the likelihood has its peak on an edge, or may have several. Wild values can hide one from every start."""
    on_edge = abs(found["alpha"]) + abs(found["gamma"]) < 1e-3 or found["omega"] < 2e-8 * y.var()
    return bool(on_edge or found["disagreement"] > 0.01 or wild_rows(y).any())


def _by_arch(y: Floats, lags: int, asymmetric: bool, distribution: str, regressors: Floats) -> _Choice:
    """Fit on standardised data, where the optimiser works best and the result cannot depend on the units."""
    scale = y.std()
    spreads = regressors.std(axis=0)
    standard = (y - y.mean()) / scale, (regressors - regressors.mean(axis=0)) / spreads
    garch = maximise(*standard, lags, distribution, {"vol": "GARCH", "o": int(asymmetric)})
    steady = maximise(*standard, lags, distribution, {"vol": "Constant"})
    clusters = steady is not None and _clusters(steady, garch, 2 + asymmetric)
    if (fit := garch if clusters else steady) is None:
        return _Choice(None, clusters)

    estimates = {str(key).removesuffix("[1]"): float(value) for key, value in fit.params.items()}
    volatility = {key: estimates.get(key, 0.0) for key in _VOLATILITY}
    volatility["omega"] = estimates.get("sigma2", volatility["omega"]) * scale**2
    shapes = DISTRIBUTIONS[distribution]
    values = fit.params.to_numpy()
    ar = values[1 : 1 + lags]
    slopes = values[1 + lags : 1 + lags + len(spreads)] * scale / spreads
    constant = values[0] * scale + y.mean() * (1 - ar.sum()) - slopes @ regressors.mean(axis=0)
    shape = dict(zip(shapes, values[len(values) - len(shapes) :].tolist(), strict=True))
    first_variance = float(fit.conditional_volatility[lags] * scale) ** 2
    found = ColumnFit(np.concatenate([[constant], ar, slopes]), volatility, shape, first_variance)
    return _Choice(found, clusters, fit.loglikelihood - fit.nobs * np.log(scale))


def _clusters(steady: Any, garch: Any, extra_parameters: int) -> bool:
    """Akaike's rule, or Engle's test where there is no GARCH fit to compare."""
    if garch is None:
        return bool(steady.arch_lm_test(lags=5).pval <= 0.05)
    return bool(garch.loglikelihood - steady.loglikelihood >= extra_parameters)
