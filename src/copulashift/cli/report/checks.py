"""Checking the rows of a run against what its method assumes."""

import argparse
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..._labels import format_label, join_words
from ..._results import Result
from ..._table import Table, counted
from ...empirical.ranks import column_ranks
from ...margins.filtering import MIN_ROWS
from ...monitors import MonitorState, volatility

HOLDS, ALLOWED, DOUBTFUL, UNCHECKED = "Holds", "Allowed for", "In doubt", "Not checked"
_LAGS, _LEVEL, _MOST_TIES = 10, 0.01, 0.05
_FILTER = "Add --filter garch."


class Check(NamedTuple):
    assumption: str
    status: str
    finding: str
    trait: str = ""


def checks(frame: pd.DataFrame, arguments: argparse.Namespace, result: Result) -> Iterator[Check]:
    table = Table(frame.to_numpy(dtype=float), tuple(frame.columns), frame.index)
    span = f"from {format_label(frame.index[0])} to {format_label(frame.index[-1])}"
    if isinstance(frame.index, pd.DatetimeIndex):
        yield Check("Complete rows in time order", HOLDS, f"{counted(len(frame), 'row')}, {span}.")
    else:
        finding = f"{counted(len(frame), 'complete row')} without dates, taken to be oldest first."
        yield Check("Complete rows in time order", UNCHECKED, finding)
    needs, enough = _needs(arguments, result), len(frame) >= MIN_ROWS
    for key, assumption, trait, method, find in (
        ("level", "Steady levels", "the wandering of a price or a trend", "", _wandering),
        ("continuous", "Continuous values", "many ties", f" (over {_MOST_TIES:.0%})", _tied),
        (
            "independent",
            "No autocorrelation",
            "autocorrelation",
            f" (Ljung-Box on ranks, at {_LEVEL:.0%})",
            _correlated,
        ),
        (
            "calm",
            "No volatility clustering",
            "volatility clustering",
            f" (at {_LEVEL:.0%})",
            volatility.clustered_columns,
        ),
    ):
        if not enough and key != "continuous":
            yield Check(assumption, UNCHECKED, f"The check needs {MIN_ROWS} rows.")
        elif not (found := find(table)):
            yield Check(assumption, HOLDS, f"No column shows {trait}{method}.")
        else:
            finding = f"Found {trait}{method} in {some_names(found)}. {needs.get(key, 'The method allows for that.')}"
            yield Check(assumption, DOUBTFUL if key in needs else ALLOWED, finding, trait)


def _needs(arguments: argparse.Namespace, result: Result) -> dict[str, str]:
    """What the method relies on, each with the remedy where it fails."""
    needs, given = {"level": "Use returns (--prices) or differences."}, vars(arguments)
    ties = {"continuous": "The model has no place for ties."}
    match arguments.command:
        case "test" if arguments.test == "factor-copula":
            return needs | ties | ({} if arguments.filter else dict.fromkeys(("independent", "calm"), _FILTER))
        case "test" if arguments.filter:
            return needs
        case "test":
            needs |= {"independent": "Leave out --bandwidth."} if arguments.bandwidth == 1 else {}
            return needs | {"calm": f"A turbulent spell can then count as a change. {_FILTER}"}
        case "monitor" | "demo":
            state = result if isinstance(result, MonitorState) else None
            is_factor = state is None or "factor" in state.watches
            needs |= ties if is_factor else {}
            if state.filter if state else given["filter"]:
                return needs
            if is_factor or (state and state.calibration == "asymptotic"):
                needs["independent"] = _FILTER if is_factor else "The default calibration allows for it better."
            return needs | {"calm": f"A turbulent spell can then raise the alarm. {_FILTER}"}
        case "fit":
            return needs | ties | (dict.fromkeys(("independent", "calm"), _FILTER) if given["filter"] == "none" else {})
        case "tails":
            serial = dict.fromkeys(("independent", "calm"), f"See the white-noise check. {_FILTER}")
            return needs | ties | (serial if arguments.test and not arguments.filter else {})
        case "anomaly":
            return needs | {"independent": "Shuffling then does not imitate the outputs, so the band is a rough guide."}
    return needs | ties


def _lag_correlations(table: Table, lags: int) -> np.ndarray:
    centred = column_ranks(table.values) - (table.n_rows + 1) / 2
    products = np.array([(centred[lag:] * centred[: table.n_rows - lag]).sum(axis=0) for lag in range(lags + 1)])
    return products[1:] / np.maximum(products[0], 1e-300)


def _wandering(table: Table) -> list[Hashable]:
    return _flagged(table, _lag_correlations(table, 1)[0] > 1 - max(0.03, 12 / table.n_rows))


def _tied(table: Table) -> list[Hashable]:
    return _flagged(
        table, (np.diff(np.sort(table.values, axis=0), axis=0) == 0).sum(axis=0) > _MOST_TIES * table.n_rows
    )


def _correlated(table: Table) -> list[Hashable]:
    n = table.n_rows
    statistics = n * (n + 2) / (n - np.arange(1, _LAGS + 1)) @ _lag_correlations(table, _LAGS) ** 2
    return _flagged(table, special.chdtrc(_LAGS, statistics) < _LEVEL / table.n_columns)


def _flagged(table: Table, flags: np.ndarray) -> list[Hashable]:
    return [name for name, flag in zip(table.columns, flags, strict=True) if flag]


def some_names(names: Sequence[Hashable]) -> str:
    return join_words([*map(str, names[:6]), *([f"{len(names) - 6} more"] if len(names) > 6 else [])])
