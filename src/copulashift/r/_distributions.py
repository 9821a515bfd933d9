"""R's density, distribution and quantile functions, over SciPy's distributions."""

import inspect
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .._types import Floats
from ._conventions import numbers, shaped, warn


class Law(NamedTuple):
    """`convert` takes R's parameters, in their order and with their defaults, and returns SciPy's.

    `example` has parameters for the docstrings, and `median` is theirs. `noncentral` is SciPy's name if there is an `ncp`.
    """

    title: str
    scipy_name: str
    convert: Callable[..., dict[str, Any]]
    example: str
    median: float
    density: float
    noncentral: str | None = None


def _gamma(shape: Any, rate: Any = 1, scale: Any = None) -> dict[str, Any]:
    if scale is not None and not (np.all(rate == 1) or np.allclose(rate * scale, 1, 0, 1e-15)):
        raise ValueError("Give `rate` or `scale`, not both.")
    return {"a": shape, "scale": 1 / rate if scale is None else scale}


def _negative_binomial(size: Any, prob: Any = None, mu: Any = None) -> dict[str, Any]:
    if (prob is None) == (mu is None):
        raise ValueError("Give one of `prob` and `mu`.")
    return {"n": size, "p": prob if mu is None else size / (size + mu)}


def _beta(shape1: Any, shape2: Any, ncp: Any = None) -> dict[str, Any]:
    if ncp is not None and np.any(ncp):
        raise ValueError("The beta distribution takes no `ncp` here. Transform a non-central F variable instead.")
    return {"a": shape1, "b": shape2}


def _location_and_scale(location: Any = 0, scale: Any = 1) -> dict[str, Any]:
    return {"loc": location, "scale": scale}


LAWS = {
    "norm": Law("normal", "norm", lambda mean=0, sd=1: {"loc": mean, "scale": sd}, "mean=1", 1.0, 0.3989),
    "t": Law("t", "t", lambda df, ncp=None: {"df": df, "nc": ncp}, "df=4", 0.0, 0.375, "nct"),
    "exp": Law("exponential", "expon", lambda rate=1: {"scale": 1 / rate}, "rate=2", 0.3466, 1.0),
    "gamma": Law("gamma", "gamma", _gamma, "shape=2", 1.6783, 0.3133),
    "beta": Law("beta", "beta", _beta, "2, 2", 0.5, 1.5),
    "chisq": Law("chi-square", "chi2", lambda df, ncp=None: {"df": df, "nc": ncp}, "df=2", 1.3863, 0.25, "ncx2"),
    "f": Law("F", "f", lambda df1, df2, ncp=None: {"dfn": df1, "dfd": df2, "nc": ncp}, "2, 2", 1.0, 0.25, "ncf"),
    "lnorm": Law(
        "lognormal",
        "lognorm",
        lambda meanlog=0, sdlog=1: {"s": sdlog, "scale": np.exp(meanlog)},
        "sdlog=2",
        1.0,
        0.1995,
    ),
    "weibull": Law("Weibull", "weibull_min", lambda shape, scale=1: {"c": shape, "scale": scale}, "1", 0.6931, 0.5),
    "unif": Law("uniform", "uniform", lambda min=0, max=1: {"loc": min, "scale": max - min}, "max=4", 2.0, 0.25),
    "logis": Law("logistic", "logistic", _location_and_scale, "location=1", 1.0, 0.25),
    "cauchy": Law("Cauchy", "cauchy", _location_and_scale, "location=1", 1.0, 0.3183),
    "binom": Law("binomial", "binom", lambda size, prob: {"n": size, "p": prob}, "4, 0.5", 2.0, 0.375),
    "pois": Law("Poisson", "poisson", lambda lambda_: {"mu": lambda_}, "lambda_=1", 1.0, 0.3679),
    "geom": Law("geometric", "geom", lambda prob: {"p": prob, "loc": -1}, "prob=0.4", 1.0, 0.24),
    "nbinom": Law("negative binomial", "nbinom", _negative_binomial, "2, 0.4", 2.0, 0.1728),
}

# For each prefix: what the function returns, its first argument, and its flags with their defaults.
_KINDS = {
    "d": ("density or mass function", "x", {"log": False}),
    "p": ("distribution function", "q", {"lower_tail": True, "log_p": False}),
    "q": ("quantile function", "p", {"lower_tail": True, "log_p": False}),
}
_FLAGS = {
    "log": "Whether to return logarithms.",
    "lower_tail": "False takes the probability of a larger value.",
    "log_p": "Whether the probabilities are logarithms.",
}
_DOCSTRING = """Return the {what} of the {law.title} distribution, as R's ``{name}`` does.

Parameters
----------
{values} : float, array_like, Series or DataFrame
    They are recycled to the longest, by column.
{flags}

Returns
-------
float, ndarray, Series or DataFrame
    Shaped like the longest argument. An invalid parameter, such as a scale of 0, gives NaN and a warning.

Examples
--------
>>> from copulashift import r
>>> round({call}, 4)
{answer}
"""


def in_scipy(name: str, parameters: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """SciPy's family and its parameters."""
    from scipy import stats

    law = LAWS[name]
    given = {key: value for key, value in law.convert(**parameters).items() if value is not None}
    return getattr(stats, str(law.noncentral) if "nc" in given else law.scipy_name), given


def functions_of(name: str) -> tuple[Callable[..., Any], ...]:
    """The d, p and q functions of one of `LAWS`."""
    return tuple(_function(prefix, name) for prefix in _KINDS)


def _function(prefix: str, name: str) -> Callable[..., Any]:
    law = LAWS[name]
    what, first, flags = _KINDS[prefix]
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    own = [each.replace(annotation=each.empty) for each in inspect.signature(law.convert).parameters.values()]
    switches = [inspect.Parameter(flag, kind, default=default) for flag, default in flags.items()]
    signature = inspect.Signature([inspect.Parameter(first, kind), *own, *switches])

    evaluate: Any = {"d": _density, "p": _probability, "q": _quantile}[prefix]

    def function(*args: Any, **keywords: Any) -> Any:
        given = signature.bind(*args, **keywords).arguments
        chosen = [bool(given.pop(flag, default)) for flag, default in flags.items()]
        vectors = {key: numbers(value, key) for key, value in given.items()}
        longest = max(vectors, key=lambda key: len(vectors[key]))
        size = len(vectors[longest]) if all(map(len, vectors.values())) else 0
        vectors = {key: x if len(x) in (1, size) else np.resize(x, size) for key, x in vectors.items()}
        is_missing = np.isnan(np.broadcast_arrays(*vectors.values())).any(axis=0)
        points = vectors.pop(first)
        with np.errstate(all="ignore"):
            family, parameters = in_scipy(name, vectors)
            values = evaluate(family, points, parameters, *chosen)
        if (np.isnan(values) & ~is_missing).any():
            warn(f"NaNs produced: {prefix}{name} has an argument outside its range.")
        return _like(values, given[longest]) if size else values

    median = f"r.q{name}(0.5, {law.example})"
    call, answer = {
        "d": (f"r.d{name}({median}, {law.example})", law.density),
        "p": (f"r.p{name}(np.inf, {law.example}) - r.p{name}(-np.inf, {law.example})", 1.0),
        "q": (median, law.median),
    }[prefix]
    function.__doc__ = _DOCSTRING.format(
        what=what,
        law=law,
        name=prefix + name,
        values=", ".join([first, *(each.name for each in own)]),
        flags="\n".join(f"{flag} : bool, default {default}\n    {_FLAGS[flag]}" for flag, default in flags.items()),
        call=call,
        answer=answer,
    )
    function.__name__ = function.__qualname__ = prefix + name
    vars(function)["__signature__"] = signature
    return function


def _density(family: Any, x: Floats, parameters: dict[str, Any], log: bool) -> Floats:
    method = ("log" if log else "") + ("pmf" if hasattr(family, "pmf") else "pdf")
    values = getattr(family, method)(x, **parameters)
    return np.where(np.isinf(x), -math.inf if log else 0, values)


def _probability(family: Any, q: Floats, parameters: dict[str, Any], lower_tail: bool, log: bool) -> Floats:
    return getattr(family, ("log" if log else "") + ("cdf" if lower_tail else "sf"))(q, **parameters)


def _quantile(family: Any, p: Floats, parameters: dict[str, Any], lower_tail: bool, log: bool) -> Floats:
    near, far = (family.ppf, family.isf) if lower_tail else (family.isf, family.ppf)
    if not log:
        values = near(p, **parameters)
    elif family.name == "norm":  # the one whose logarithms users take beyond a double's range
        values = family.median(**parameters) + family.std(**parameters) * special.ndtri_exp(p) * (
            1 if lower_tail else -1
        )
    else:
        values = np.where(p < -1, near(np.exp(p), **parameters), far(-np.expm1(p), **parameters))
    return np.maximum(values, 0) if hasattr(family, "pmf") else values  # SciPy's least count is -1


def _like(values: Floats, given: Any) -> Any:
    result = shaped(values, given)
    if isinstance(given, pd.DataFrame):
        return pd.DataFrame(result, given.index, given.columns)
    return pd.Series(result, given.index, name=given.name) if isinstance(given, pd.Series) else result


dnorm, pnorm, qnorm = functions_of("norm")
dt, pt, qt = functions_of("t")
dexp, pexp, qexp = functions_of("exp")
dgamma, pgamma, qgamma = functions_of("gamma")
dbeta, pbeta, qbeta = functions_of("beta")
dchisq, pchisq, qchisq = functions_of("chisq")
df, pf, qf = functions_of("f")
dlnorm, plnorm, qlnorm = functions_of("lnorm")
dweibull, pweibull, qweibull = functions_of("weibull")
dunif, punif, qunif = functions_of("unif")
dlogis, plogis, qlogis = functions_of("logis")
dcauchy, pcauchy, qcauchy = functions_of("cauchy")
dbinom, pbinom, qbinom = functions_of("binom")
dpois, ppois, qpois = functions_of("pois")
dgeom, pgeom, qgeom = functions_of("geom")
dnbinom, pnbinom, qnbinom = functions_of("nbinom")
