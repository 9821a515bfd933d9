"""R's conventions for arguments, results and warnings."""

import functools
import inspect
import sys
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from types import FrameType
from typing import Any

import numpy as np

from .._results import brief, to_json
from .._table import as_table, convert
from .._types import Data, Floats


class RDefectWarning(UserWarning):
    """The result reproduces a defect of the R package. The message names the native function to use instead.

    Examples
    --------
    >>> import warnings
    >>> from copulashift import r
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     result = r.copula.exchTest(cs.GumbelCopula(2, dim=3).sample(50, rng=1), N=9)
    >>> caught[0].category.__name__
    'RDefectWarning'
    """


class RDifferenceWarning(UserWarning):
    """The result, or the random stream after it, is knowingly not R's. The message says how they differ.

    Examples
    --------
    >>> import warnings
    >>> from copulashift import r
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     value = r.copula.pCopula([0.5] * 4, r.copula.tCopula(0.5, dim=4))
    >>> caught[0].category.__name__
    'RDifferenceWarning'
    """


class RList(Mapping[str, Any]):
    """A read-only R list: ``res["p.value"]`` and ``res.p_value`` are the same field.

    Parameters
    ----------
    fields : mapping
        The values, under their R names.

    Examples
    --------
    >>> from copulashift import r
    >>> result = r.RList({"p.value": 0.03})
    >>> result["p.value"], result.p_value
    (0.03, 0.03)
    """

    def __init__(self, fields: Mapping[str, Any]) -> None:
        vars(self)["_fields"] = dict(fields)

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __getattr__(self, name: str) -> Any:
        fields = vars(self).get("_fields", {})
        if name.replace("_", ".") not in fields:
            raise AttributeError(f"This result has no field {name!r}; it has {', '.join(fields)}.")
        return fields[name.replace("_", ".")]

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("Results are read-only.")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(name.replace(".", "_") for name in self)]

    def __repr__(self) -> str:
        return "\n".join(f"${name}: {brief(value)}" for name, value in self.items())

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as valid JSON values, under their R names."""
        return {name: to_json(value) for name, value in self.items()}


def caller() -> tuple[FrameType, int]:
    """The first frame outside this package, and how many frames lie before it."""
    level = 0
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("copulashift."):
        level = level + 1
        frame = frame.f_back
    return frame, level


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the first line outside this package."""
    warnings.warn(message, category, stacklevel=caller()[1])


signature_of = functools.cache(inspect.signature)


def completed(function: Callable[..., Any], keywords: dict[str, Any]) -> dict[str, Any]:
    """R's partial matching: a keyword may be the start of just one argument's name.

    A function that passes further keywords on keeps those that are ambiguous or one letter long, such as gofCopula's `m`.
    """
    parameters = signature_of(function).parameters
    is_open = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    names = [name for name, each in parameters.items() if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    found = {}
    for key, value in keywords.items():
        matches = [] if key in names else [name for name in names if name.startswith(key) and name not in keywords]
        if not matches or (is_open and (len(matches) > 1 or len(key) == 1)):
            matches = [key]
        if len(matches) > 1 or matches[0] in found:
            raise TypeError(f"`{key}` is ambiguous in {function.__name__}. Write out {' or '.join(matches)}, once.")
        found[matches[0]] = value
    return found


def match_arg(value: Any, name: str, allowed: Collection[str]) -> str:
    """R's ``match.arg``: an exact name, or the start of just one."""
    if isinstance(value, str) and value:
        matches = [value] if value in allowed else [option for option in allowed if option.startswith(value)]
        if len(matches) == 1:
            return matches[0]
    raise ValueError(f"`{name}` must be one of {', '.join(map(repr, allowed))}, not {value!r}.")


def require_result(value: Any, name: str, maker: str, fields: set[str]) -> None:
    if not isinstance(value, Mapping) or not fields <= value.keys():
        raise TypeError(f"`{name}` must be a result of {maker}().")


def numbers(value: Data, name: str) -> Floats:
    """Return a number, a vector or a matrix as R's vector of it: by column, and with NaN for None."""
    try:
        if np.asarray(value).dtype.kind not in "USMm":
            return np.array(value, dtype=np.float64).ravel(order="F")
    except (TypeError, ValueError):
        pass
    raise TypeError(f"`{name}` must hold numbers, or None for NA, not {brief(value)}.")


def shaped(values: Floats, given: Data) -> Any:
    """Undo `numbers`."""
    return values.reshape(np.shape(given), order="F") if np.ndim(given) else float(values[0])


def matrix(x: Data, name: str, *, infinite: bool = False, varying: bool = False, **limits: Any) -> Floats:
    """Return complete data as a matrix. Like R, this lets constant columns pass unless `varying`."""
    table = convert(x, name)
    checked = (
        table.with_values(np.nan_to_num(table.values, nan=np.nan))
        if infinite and np.isinf(table.values).any()
        else table
    )
    as_table(checked, name, varying=varying, **limits)
    return table.values
