"""What every public function of this layer does around its work: it takes abbreviations, and says where R differs."""

import functools
import inspect
from collections.abc import Callable
from types import ModuleType
from typing import Any

from ._conventions import RDifferenceWarning, completed, warn
from ._live.known import announcements


def publish(module: ModuleType) -> None:
    """Wrap the module's public functions. Calls among them use the bare ones, so that a user's call warns just once."""
    for name in module.__all__:
        if inspect.isfunction(function := getattr(module, name)) and name != "compare_with_r":
            public = _wrapped(function)
            public.__module__ = module.__name__  # where pickle finds it
            setattr(module, name, public)


def _wrapped(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def public(*args: Any, **keywords: Any) -> Any:
        keywords = completed(function, keywords)
        result = function(*args, **keywords)
        if texts := announcements(function, args, keywords):
            warn(f"{function.__name__} differs from R here. {' '.join(texts)}", RDifferenceWarning)
        return result

    return public
