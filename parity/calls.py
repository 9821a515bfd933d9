"""The kinds of case: one call of an R function, or a whole script."""

import hashlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from copulashift import r
from copulashift.r._live.calls import Call, Symbol

__all__ = ["Call", "Case", "Script", "Symbol"]


@dataclass(frozen=True)
class Script:
    """R code that ends in a named list, and its port. The code runs with `packages` attached; the first records it."""

    packages: tuple[str, ...]
    code: str
    in_python: Callable[[], dict[str, Any]]


@dataclass(frozen=True)
class Case:
    """A call made after ``set.seed(seed)``, with the relative tolerance of its numbers.

    `ignore` lists the fields of R's result that are left out of the comparison, and `field_tolerances` those with a
    relative tolerance of their own. `absolute` is added to every tolerance. `same_draws` is False where R draws random
    numbers for a result that is not random.
    """

    name: str
    call: Call | Script
    seed: int = 1
    tolerance: float = 1e-9
    ignore: tuple[str, ...] = ()
    absolute: float = 0.0
    field_tolerances: dict[str, float] = field(default_factory=dict)
    same_draws: bool = True

    @property
    def package(self) -> str:
        return self.packages[0]

    @property
    def packages(self) -> tuple[str, ...]:
        """All that R needs. One of R's own functions counts under the package of any call within it."""
        return self.call.packages if isinstance(self.call, Script) else _packages(self.call) or ("stats",)

    def __str__(self) -> str:
        return f"set.seed({self.seed}); {_describe(self.call)}"

    def in_python(self) -> tuple[Any, float]:
        """Return the result and the next uniform, which shows how much of the random stream was used."""
        r.set_seed(self.seed)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # the R layer's warnings have tests of their own
            return self.call.in_python(), float(r.runif(1)[0])


def _packages(argument: Any) -> tuple[str, ...]:
    if not isinstance(argument, Call):
        return ()
    inner = (name for each in (*argument.args, *argument.keywords.values()) for name in _packages(each))
    return tuple(name for name in dict.fromkeys([argument.function.package, *inner]) if name not in ("stats", "base"))


def _describe(argument: Any) -> str:
    """Data stand as their shape and a digest, so that a recording of other data is noticed."""
    if isinstance(argument, np.ndarray):
        rounded = ",".join(f"{value + 0.0:.6g}" for value in argument.ravel())
        return f"<{'x'.join(map(str, argument.shape))} {hashlib.sha256(rounded.encode()).hexdigest()[:8]}>"
    if isinstance(argument, Symbol):
        return argument.name
    if isinstance(argument, Script):
        return " ".join(argument.code.split())
    if isinstance(argument, Call):
        parts = [*map(_describe, argument.args), *(f"{k}={_describe(v)}" for k, v in argument.keywords.items())]
        return f"{argument.function.name}({', '.join(parts)})"
    if isinstance(argument, list) and any(isinstance(item, Call) for item in argument):
        return f"list({', '.join(map(_describe, argument))})"
    return repr(argument)
