"""The R of this machine: starting it, and reading its results."""

import functools
import importlib.util
import math
import subprocess
import sys
import warnings
from typing import Any

# Fields that name the call and hold no result.
_TEXT_FIELDS = ("method", "data.name")
# The slots of S4 objects that hold results.
_SLOTS = ("estimate", "var.est", "loglik", "nsample", "parameters", "dimension")

# An R function that evaluates code without its warnings, messages and progress bars.
QUIETLY = """function(code, scope) {
    sink(nullfile())
    on.exit(sink())
    suppressMessages(suppressWarnings(eval(str2lang(code), scope)))
}"""


@functools.cache
def robjects() -> Any:
    """Return rpy2's interface, or raise an ImportError that says what to install."""
    if importlib.util.find_spec("rpy2") is None:
        raise ImportError(
            "rpy2 is not installed. Install R from the R Project, and then run: pip install 'copulashift[parity]'"
        )
    # An R that cannot start ends the whole process, so another process tries first.
    if "rpy2.robjects" not in sys.modules:
        trial = subprocess.run([sys.executable, "-c", "import rpy2.robjects"], capture_output=True, text=True)
        if trial.returncode:
            reason = (trial.stderr + trial.stdout).strip().rpartition("\n")[2]
            raise ImportError(
                f"rpy2 cannot start R ({reason}). Install R from the R Project, and put it on the PATH or set R_HOME. "
                'An R before 4.5 needs an older rpy2: pip install "rpy2<3.6"'
            )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return importlib.import_module("rpy2.robjects")


def evaluate(code: str) -> Any:
    return robjects().r(f"({code})")  # rpy2 drops a value that R would not print


def require(package: str) -> None:
    if not evaluate(f"suppressMessages(suppressWarnings(requireNamespace('{package}', quietly = TRUE)))")[0]:
        raise ImportError(f'The R package {package} is not installed. In R, run: install.packages("{package}")')


def versions(package: str) -> dict[str, str]:
    """The versions of R and of `package`, and of sandwich for npcp, which calls it."""
    packages = [package, "sandwich"] if package == "npcp" else [package]
    found = {name: evaluate(f"utils::packageDescription('{name}')$Version")[0] for name in packages}
    return {"R": evaluate("as.character(getRversion())")[0], **found}


def plain(value: Any, ignore: tuple[str, ...] = ()) -> Any:
    """Lists and S4 objects become dicts; a vector becomes its shape and its values by column, with None for NA."""
    kind = evaluate("typeof")(value)[0]
    if kind in ("NULL", "closure", "language"):
        return None
    if kind == "S4":
        slots = list(value.slotnames())
        if "flip" in slots:  # here a rotation keeps the slots of its family
            return plain(value.slots["copula"], ignore)
        return {name: plain(value.slots[name], ignore) for name in _SLOTS if name in slots and name not in ignore}
    if kind == "list":
        fields = zip(evaluate("function(x) as.character(names(x))")(value), value, strict=False)
        return {name: plain(item, ignore) for name, item in fields if name not in _TEXT_FIELDS + ignore}
    shape = evaluate("function(x) if (is.array(x)) dim(x) else length(x)")(value)
    if kind == "character":
        return {"shape": list(shape), "values": list(value)}
    numbers = [None if math.isnan(v) else v if math.isfinite(v) else str(v) for v in evaluate("as.double")(value)]
    return {
        "shape": list(shape),
        "values": [int(v) if isinstance(v, float) and v % 1 == 0 and abs(v) < 1e16 else v for v in numbers],
    }
