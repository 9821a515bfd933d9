"""Running calls in the R that this machine has."""

import functools
import math
import subprocess
import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .calls import Call, Case, Symbol

# Fields that name the call and hold no result.
_TEXT_FIELDS = ("method", "data.name")
# The slots of S4 objects that hold results.
_SLOTS = ("estimate", "var.est", "loglik", "nsample", "parameters", "dimension")


@functools.cache
def _robjects() -> Any:
    """Return rpy2's interface, or the reason why there is none."""
    # An R that cannot start ends the whole process, so another process tries first.
    trial = subprocess.run([sys.executable, "-c", "import rpy2.robjects"], capture_output=True, text=True)
    if trial.returncode:
        return f"rpy2 cannot be imported ({(trial.stderr + trial.stdout).strip().rpartition(chr(10))[2]})"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from rpy2 import robjects
    return robjects


def evaluate(code: str) -> Any:
    return _robjects().r(f"({code})")  # rpy2 drops a value that R would not print


@functools.cache
def obstacle(package: str) -> str | None:
    """Say why `package` cannot be run live, or return None if it can."""
    if isinstance(_robjects(), str):
        return _robjects()
    if not evaluate(f"suppressWarnings(requireNamespace('{package}', quietly = TRUE))")[0]:
        return f"the R package {package} is not installed"
    return None


def versions(package: str) -> dict[str, str]:
    """The versions of R and of `package`, and of sandwich for npcp, which calls it."""
    packages = [package, "sandwich"] if package == "npcp" else [package]
    found = {name: evaluate(f"packageDescription('{name}')$Version")[0] for name in packages}
    return {"R": evaluate("as.character(getRversion())")[0], **found}


def prepare(call: Call) -> Callable[[], Any]:
    """Copy the data of a call into R, and return a function that evaluates it there."""
    scope = evaluate("new.env()")
    code = f"suppressWarnings({_source(call, scope)})"
    run = evaluate("function(code, scope) eval(str2lang(code), scope)")
    return lambda: run(code, scope)


def answer(case: Case) -> dict[str, Any]:
    """Return R's answer as plain JSON values."""
    run = prepare(case.call)
    evaluate(f"set.seed({case.seed})")
    result = _plain(run(), case.ignore)
    return {"call": str(case), "result": result, "next_uniform": evaluate("runif(1)")[0]}


def _source(argument: Any, scope: Any) -> str:
    if isinstance(argument, Symbol):
        return argument.name
    if isinstance(argument, Call):
        keywords = [
            f"{name.rstrip('_').replace('_', '.')} = {_source(v, scope)}" for name, v in argument.keywords.items()
        ]
        return f"{argument.function.name}({', '.join([_source(v, scope) for v in argument.args] + keywords)})"
    if argument is None or isinstance(argument, bool | str):
        return "NULL" if argument is None else str(argument).upper() if isinstance(argument, bool) else repr(argument)
    values, name = np.asarray(argument, dtype=np.float64), f"data{len(scope)}"
    vector = _robjects().FloatVector(values.ravel(order="F"))
    if np.asarray(argument).dtype == bool:
        vector = evaluate("as.logical")(vector)
    scope[name] = evaluate("matrix")(vector, nrow=len(values)) if values.ndim == 2 else vector
    return name


def _plain(value: Any, ignore: tuple[str, ...]) -> Any:
    """Lists and S4 objects become dicts; a vector becomes its shape and its values by column, with None for NA."""
    kind = evaluate("typeof")(value)[0]
    if kind == "NULL":
        return None
    if kind == "S4":
        names = [name for name in _SLOTS if name in list(value.slotnames()) and name not in ignore]
        return {name: _plain(value.slots[name], ignore) for name in names}
    if kind == "list":
        fields = zip(evaluate("names")(value), value, strict=True)
        return {name: _plain(item, ignore) for name, item in fields if name not in _TEXT_FIELDS + ignore}
    if kind == "character":
        return {"shape": [len(value)], "values": list(value)}
    shape = evaluate("function(x) if (is.matrix(x)) dim(x) else length(x)")(value)
    numbers = [None if math.isnan(v) else v if math.isfinite(v) else str(v) for v in evaluate("as.double")(value)]
    return {
        "shape": list(shape),
        "values": [int(v) if isinstance(v, float) and v % 1 == 0 else v for v in numbers],
    }
