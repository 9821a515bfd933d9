"""What all results have in common."""

import dataclasses
import datetime as dt
import math
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from . import _html, _page
from ._labels import format_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A frozen record. Fields whose names start with an underscore serve `summary` and `plot` alone.

    In JSON, a DataFrame whose field has the metadata "records" is a list of its rows.
    """

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def _public(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self) if field.name[0] != "_"}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={brief(value)}' for name, value in self._public().items())})"

    def _headline(self) -> str:
        """The verdict alone, for the top of a report."""
        return self.summary().partition("\n")[0]

    def _panels(self) -> list[_page.Draw]:
        """The plots of a report, and the panels of the commands' --plot."""
        return [self.plot]

    def _sections(self) -> list[_page.Section]:
        """What a report shows under the verdict."""
        return _page.summary_and_plots(self.summary(), self._headline(), self._panels())

    def _repr_html_(self) -> str:
        return _html.card(self.summary(), ((name, brief(value)) for name, value in self._public().items()))

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as valid JSON values: dates in ISO 8601, and None for a number that is not finite."""
        by_row = {field.name for field in dataclasses.fields(self) if field.metadata.get("records")}
        fields = self._public().items()
        return {name: to_json(value.to_dict("records") if name in by_row else value) for name, value in fields}

    def summary(self) -> str:
        """Return the verdict in plain words, and the figures behind it."""
        raise NotImplementedError

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the result on `ax`, or on a new figure, and return the axes."""
        raise NotImplementedError

    def save_report(self, path: str | os.PathLike[str]) -> None:
        """Write the verdict, the plots and the figures behind them as one HTML page, which needs no other file.

        Parameters
        ----------
        path : str or Path
            The file to write or replace. Its name ends in ``.html``.
        """
        from .files.report import save  # which draws on every package, and so can be loaded only now

        save(self, path)


def to_json(value: Any) -> Any:
    """Convert to the dicts, lists and scalars that strict JSON allows."""
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, pd.DataFrame | pd.Series | Mapping):
        return {format_label(key): to_json(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | pd.Index | list | tuple):
        return [to_json(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else format_label(value)


def brief(value: Any) -> str:
    """Write a field in a few characters."""
    if isinstance(value, np.ndarray | pd.Series | pd.DataFrame):
        return f"<{' x '.join(map(str, value.shape))} values>"
    if isinstance(value, Result):
        return f"<{type(value).__name__}>"
    if isinstance(value, Mapping):
        return f"<{len(value)} entries>"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(brief, value[:6]))}{', ...' if len(value) > 6 else ''}]"
    if isinstance(value, float):
        return f"{value:.4g}"
    return format_label(value) if isinstance(value, dt.date) else repr(value)
