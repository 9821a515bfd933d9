"""R's distributions as the margins of a joint distribution."""

import dataclasses
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..._types import Floats
from .._conventions import numbers
from .._distributions import LAWS, in_scipy


@dataclasses.dataclass(frozen=True)
class OwnFunctions:
    """The user's own density, distribution and quantile functions, each of the values and then the parameters."""

    name: str
    d: Callable[..., Floats]
    p: Callable[..., Floats]
    q: Callable[..., Floats]


@dataclasses.dataclass(frozen=True)
class RMargin:
    """`law` is one of R's names, `OwnFunctions`, or a function from the parameters to a SciPy distribution."""

    law: Any
    parameters: dict[str, float]

    def cdf(self, x: Floats) -> Floats:
        return self._call("cdf", x)

    def sf(self, x: Floats) -> Floats:
        return self._call("sf", x)

    def ppf(self, u: Floats) -> Floats:
        return self._call("ppf", u)

    def logpdf(self, x: Floats) -> Floats:
        """As in R, the mass function of a discrete margin stands for its density."""
        return self._call("logpdf", x)

    def _call(self, method: str, x: Floats) -> Floats:
        law = self.law
        given = {"lambda_" if k == "lambda" else k: np.float64(v) for k, v in self.parameters.items()}
        with np.errstate(all="ignore"):
            if isinstance(law, OwnFunctions):
                values = np.asarray({"logpdf": law.d, "ppf": law.q}.get(method, law.p)(x, **given), dtype=np.float64)
                return np.log(values) if method == "logpdf" else 1 - values if method == "sf" else values
            if isinstance(law, str):
                law, given = in_scipy(law, given)
            elif not hasattr(law, "cdf"):
                law = law(**given)
                given = {}
            return getattr(law, "logpmf" if method == "logpdf" and not hasattr(law, method) else method)(x, **given)


def margin_of(law: Any, parameters: Any, scope: Mapping[str, Any]) -> RMargin:
    """Resolve a name as R does, among the caller's own functions first, and name any parameters that are only listed."""
    if isinstance(law, str):
        own = [scope.get(prefix + law.replace(".", "_")) for prefix in "dpq"]
        if all(map(callable, own)) and not all(each.__module__ == "copulashift.r" for each in own):
            law = OwnFunctions(law, *own)  # type: ignore[arg-type]
        elif law not in LAWS:
            raise ValueError(
                f"There is no margin {law!r}. Choose one of {', '.join(LAWS)}; define the functions d{law}, p{law} and "
                f"q{law}; or give a SciPy distribution in place of the name."
            )
    elif not callable(law) and not hasattr(law, "cdf"):
        raise TypeError(f"A margin must be a name such as 'norm', or a SciPy distribution, not {law!r}.")
    if not isinstance(parameters, Mapping):
        listed = numbers(parameters, "paramMargins")
        names = _parameter_names(law)
        if len(listed) > len(names):
            raise ValueError(f"A margin has {len(listed)} parameters in `paramMargins`, but takes only {names}.")
        parameters = dict(zip(names, listed, strict=False))
    values = {key.removesuffix("_"): numbers(value, f"paramMargins: {key}") for key, value in parameters.items()}
    if any(len(value) != 1 for value in values.values()):
        raise ValueError("Each parameter in `paramMargins` must be one number.")
    margin = RMargin(law, {key: float(value[0]) for key, value in values.items()})
    try:
        margin.cdf(np.ones(1))
    except TypeError as error:
        raise ValueError(
            f"The margin {name_of(law)!r} takes the parameters {_parameter_names(law)}, but `paramMargins` gives "
            f"{list(values)}."
        ) from error
    return margin


def name_of(law: Any) -> str:
    return law if isinstance(law, str) else getattr(getattr(law, "dist", law), "name", getattr(law, "__name__", "own"))


def _parameter_names(law: Any) -> list[str]:
    if hasattr(law, "cdf"):
        return [*(law.shapes or "").replace(",", " ").split(), "loc", "scale"] if hasattr(law, "shapes") else []
    if isinstance(law, OwnFunctions):
        return list(inspect.signature(law.p).parameters)[1:]
    return [
        name.removesuffix("_")
        for name in inspect.signature(LAWS[law].convert if isinstance(law, str) else law).parameters
    ]
