"""Loads the subpackages when a name is first used, so that importing the package costs next to nothing.

A module ``__getattr__`` alone is not enough. Python locks a module before it imports that module's package, so two
threads that unpickle classes of one subpackage would deadlock: the first runs the ``__init__``, which needs the module
that the second has locked. The subpackages are therefore registered at once, and only their ``__init__`` is put off.
"""

import importlib
import importlib.util
import sys
from types import ModuleType
from typing import Any

SUBPACKAGES = (
    "empirical",
    "copulas",
    "margins",
    "dynamic",
    "factor",
    "tails",
    "anomaly",
    "changes",
    "monitors",
    "risk",
)
# Those whose ``__init__`` imports their modules.
_NESTED = ("copulas.hypotheses", "margins.garch", "monitors.multiscale")
_FUNCTIONS = ("explain",)  # each shares its name with the folder that holds it, and has the right to that name

# The public names that are not taken from a subpackage's `__all__`, with their modules.
_ELSEWHERE = {
    "DegenerateFitWarning": "_warnings",
    "FitWarning": "_warnings",
    "MissingCodeWarning": "_codes",
    "get_num_threads": "_parallel",
    "read_table": "files.reader",
    "scan": "changes.scanning",
    "set_num_threads": "_parallel",
}


class _Deferred(ModuleType):
    def __getattr__(self, name: str) -> object:
        is_special = name.startswith("__") and name != "__all__"
        if not is_special and (name in _FUNCTIONS or not _is_module(self, name)) and name in self._contents():
            return vars(self)[name]
        return _module(self, name)

    def __setattr__(self, name: str, value: object) -> None:
        if not (name in _FUNCTIONS and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return list(self._contents())

    @property
    def __doc__(self) -> Any:  # type: ignore[override]
        return self._contents()["__doc__"]

    def _contents(self) -> dict[str, Any]:
        """Run the ``__init__``. It only imports names, so several threads may do so at once."""
        if "_is_loaded" not in vars(self):
            self.__loader__.exec_module(self)  # type: ignore[union-attr]
            self._is_loaded = True
        return vars(self)

    def __reduce__(self) -> tuple[Any, ...]:
        """cloudpickle, which sends functions to joblib and Dask with the modules they use, knows only plain modules."""
        return importlib.import_module, (self.__name__,)


def defer_subpackages() -> None:
    for path in SUBPACKAGES + _NESTED:
        name = f"{__package__}.{path}"
        if name not in sys.modules and (spec := importlib.util.find_spec(name)):
            module = sys.modules[name] = importlib.util.module_from_spec(spec)
            module.__class__ = _Deferred
            parent, _, child = name.rpartition(".")
            setattr(sys.modules[parent], child, module)


def attribute(package: ModuleType, name: str) -> object:
    """Return a public name of the top package, or one of its modules."""
    if name in package.__all__:
        for home in [_ELSEWHERE[name]] if name in _ELSEWHERE else SUBPACKAGES:
            module = importlib.import_module(f"{__package__}.{home}")
            if name in _ELSEWHERE or (_mentions(module, name) and name in module.__all__):
                return vars(package).setdefault(name, getattr(module, name))
    return _module(package, name)


def _mentions(subpackage: ModuleType, name: str) -> bool:
    """Whether its ``__init__`` may import the name. This does not run it."""
    read = getattr(subpackage.__loader__, "get_code", None)
    code = read(subpackage.__name__) if read else None
    return code is None or name in code.co_names


def _is_module(package: ModuleType, name: str) -> bool:
    if not name.isidentifier() or name.startswith("__"):
        return False
    return importlib.util.find_spec(f"{package.__name__}.{name}") is not None


def _module(package: ModuleType, name: str) -> ModuleType:
    if not _is_module(package, name):
        raise AttributeError(f"module {package.__name__!r} has no attribute {name!r}", name=name, obj=package)
    return importlib.import_module(f"{package.__name__}.{name}")
