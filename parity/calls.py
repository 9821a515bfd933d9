"""A call of an R function, written once and evaluated by R or by copulashift.r."""

import hashlib
import keyword
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from copulashift import r


@dataclass(frozen=True)
class Symbol:
    """An object that an R package exports, such as ``sandwich::bwNeweyWest``."""

    name: str

    def in_python(self) -> Any:
        package, _, name = self.name.partition("::")
        return getattr(r if package == "stats" else getattr(r, package), python_name(name))


class Call:
    """``Call("npcp::selectPoints", x, r=3)``. Keywords are R's with underscores for dots; calls may nest."""

    def __init__(self, function: str, *args: Any, **keywords: Any) -> None:
        self.function, self.args, self.keywords = Symbol(function), args, keywords

    def in_python(self) -> Any:
        def value(argument: Any) -> Any:
            return argument.in_python() if isinstance(argument, Call | Symbol) else argument

        keywords = {name: value(argument) for name, argument in self.keywords.items()}
        return self.function.in_python()(*map(value, self.args), **keywords)

    def __str__(self) -> str:
        parts = [
            *map(_describe, self.args),
            *(f"{name}={_describe(value)}" for name, value in self.keywords.items()),
        ]
        return f"{self.function.name}({', '.join(parts)})"


@dataclass(frozen=True)
class Case:
    """A call made after ``set.seed(seed)``, with the relative tolerance of its numbers.

    `ignore` lists the fields of R's result that are left out of the comparison, and `field_tolerances` those with a
    relative tolerance of their own. `absolute` is added to every tolerance. `same_draws` is False where R draws random
    numbers for a result that is not random.
    """

    name: str
    call: Call
    seed: int = 1
    tolerance: float = 1e-9
    ignore: tuple[str, ...] = ()
    absolute: float = 0.0
    field_tolerances: dict[str, float] = field(default_factory=dict)
    same_draws: bool = True

    @property
    def package(self) -> str:
        return self.call.function.name.partition("::")[0]

    def __str__(self) -> str:
        return f"set.seed({self.seed}); {self.call}"

    def in_python(self) -> tuple[Any, float]:
        """Return the result and the next uniform, which shows how much of the random stream was used."""
        r.set_seed(self.seed)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # the R layer's warnings have tests of their own
            return self.call.in_python(), float(r.runif(1)[0])


def python_name(name: str) -> str:
    return name.replace(".", "_") + ("_" if keyword.iskeyword(name) else "")


def _describe(argument: Any) -> str:
    """Data stand as their shape and a digest, so that a recording of other data is noticed."""
    if isinstance(argument, np.ndarray):
        rounded = ",".join(f"{value + 0.0:.6g}" for value in argument.ravel())
        return f"<{'x'.join(map(str, argument.shape))} {hashlib.sha256(rounded.encode()).hexdigest()[:8]}>"
    if isinstance(argument, Symbol):
        return argument.name
    return str(argument) if isinstance(argument, Call) else repr(argument)
