"""A call of an R function, written once and evaluated by R or by copulashift.r."""

import functools
import importlib
import keyword
from dataclasses import dataclass
from typing import Any

# The functions at the top of this layer that are not those of R's stats.
_PACKAGES = {
    "sample": "base",
    "sample_int": "base",
    "summary": "copula",
    "rmvnorm": "mvtnorm",
    "rmvt": "mvtnorm",
    "mvrnorm": "MASS",
}
_RENAMED = {"set_fixedParam": "`fixedParam<-`", "pre0_9_9994": "pre0.9_9994"}


@dataclass(frozen=True)
class Symbol:
    """An object that an R package exports, such as ``sandwich::bwNeweyWest``."""

    name: str

    @classmethod
    def of(cls, function: Any) -> "Symbol | None":
        """The R function that a function of this layer stands for."""
        name = getattr(function, "__name__", "")
        for package in ("stats", "copula", "npcp", "sandwich"):
            if name in (home := _home(package)).__all__ and getattr(home, name) is function:
                return cls(f"{_PACKAGES.get(name, package)}::{r_name(name)}")
        return None

    @property
    def package(self) -> str:
        return self.name.partition("::")[0]

    def in_python(self) -> Any:
        if self.name == "base::list":
            return lambda *items: list(items)
        package, _, name = self.name.partition("::")
        name = {theirs: ours for ours, theirs in _RENAMED.items()}.get(name, name).replace(".", "_")
        name += "_" if keyword.iskeyword(name) else ""
        return getattr(_home("stats" if name in _PACKAGES else package), name)


class Call:
    """``Call("npcp::selectPoints", x, r=3)``. Keywords are R's with underscores for dots; calls may nest."""

    def __init__(self, function: str, /, *args: Any, **keywords: Any) -> None:
        self.function = Symbol(function)
        self.args = args
        self.keywords = keywords

    @classmethod
    def of(cls, partial: "functools.partial[Any]") -> "Call":
        """Arguments that are partial calls themselves become nested calls."""
        if not (symbol := Symbol.of(partial.func)) or isinstance(partial.func, type):
            raise TypeError(f"Give a function of copulashift.r, such as npcp.cpCopula, not {partial.func!r}.")

        def nested(value: Any) -> Any:
            return cls.of(value) if isinstance(value, functools.partial) else value

        return cls(symbol.name, *map(nested, partial.args), **{k: nested(v) for k, v in partial.keywords.items()})

    def in_python(self, made: list[tuple[Any, tuple[Any, ...], dict[str, Any]]] | None = None) -> Any:
        """`made` collects each function that was called, with its arguments."""

        def value(given: Any) -> Any:
            if isinstance(given, list) and any(isinstance(item, Call) for item in given):
                return [value(item) for item in given]
            return (
                given.in_python(made)
                if isinstance(given, Call)
                else given.in_python()
                if isinstance(given, Symbol)
                else given
            )

        function = self.function.in_python()
        args = tuple(map(value, self.args))
        keywords = {name: value(argument) for name, argument in self.keywords.items()}
        if made is not None:
            made.append((function, args, keywords))
        return function(*args, **keywords)


def r_name(name: str) -> str:
    return _RENAMED.get(name, name.rstrip("_").replace("_", "."))


def _home(package: str) -> Any:
    return importlib.import_module("copulashift.r" + ("" if package in ("stats", "base") else f".{package}"))
