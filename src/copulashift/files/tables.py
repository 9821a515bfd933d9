"""The main table of each result, and its CSV for a spreadsheet."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from .._labels import format_label
from .._results import Result
from ..anomaly import AnomalyIndex
from ..changes import ChangeTestResult, Diagnosis, Segmentation
from ..factor.comparison import FamilyComparison
from ..factor.linear.result import LinearFactorCopula
from ..monitors import MonitorState
from ..monitors.factor_breaks import FactorBreaks


def main_table(result: Result) -> pd.DataFrame:
    """A result may offer its own through `_main_table`. An index is a column of the table only if it has a name."""
    if hasattr(result, "_main_table"):
        return result._main_table()
    match result:
        case ChangeTestResult():
            names = "tested statistic pvalue critical_value alpha changed location label n_obs measure before after"
            return _with_intervals(_one_row(result, names), result.to_dict()["label_interval"])
        case Segmentation():
            fields = {"location": result.locations, "label": result.labels, "pvalue": result.pvalues}
            sizes = {"measure": result.measures, "before": result.before, "after": result.after}
            return _with_intervals(pd.DataFrame({**fields, **sizes}), *result.to_dict()["label_interval"])
        case Diagnosis():
            return _diagnosis(result)
        case MonitorState():
            return _monitored_rows(result)
        case FactorBreaks():
            columns = {"location": result.locations, "label": result.labels}
            return pd.DataFrame(
                columns | {"alarm_location": result.alarm_locations, "alarm_label": result.alarm_labels}
            )
        case FamilyComparison():
            return result.table.rename_axis("family")
        case LinearFactorCopula():
            return pd.DataFrame({"estimate": result.params, "std_error": result.std_errors}).rename_axis("parameter")
        case AnomalyIndex():
            paths = {"index": result.index_path, "variation": result.variation_path}
            return pd.DataFrame(paths, pd.RangeIndex(1, result.n_obs + 1, name="n_pairs"))
    if isinstance(table := getattr(result, "table", None), pd.DataFrame):
        return table
    raise ValueError("--csv: this result has no table. Use --json instead.")


def _with_intervals(table: pd.DataFrame, *intervals: list[Any]) -> pd.DataFrame:
    return table.assign(earliest_label=[pair[0] for pair in intervals], latest_label=[pair[1] for pair in intervals])


def as_csv(table: pd.DataFrame) -> bytes:
    """Excel needs a byte-order mark to read UTF-8, and other programs trip over it, so plain ASCII has none."""
    table = table.reset_index(drop=not any(table.index.names), allow_duplicates=True)
    cells = [x if x.dtype.kind in "fiub" else pd.Series(map(_cell, x), dtype=object) for _, x in table.items()]
    text = pd.concat(cells, axis=1).to_csv(index=False, header=list(map(_cell, table.columns)), lineterminator="\r\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def _cell(value: Any) -> Any:
    """A spreadsheet would run text that starts with = + - or @ as a formula, unless an apostrophe stands before it."""
    if isinstance(value, dt.date):
        return "" if value is pd.NaT else format_label(value)
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def _one_row(result: Result, fields: str) -> pd.DataFrame:
    return pd.DataFrame([{field: getattr(result, field) for field in fields.split()}])


def _diagnosis(result: Diagnosis) -> pd.DataFrame:
    """A row for each break of a margin, one for each margin without any, and one for the copula."""
    rows: list[tuple[Any, ...]] = []
    for name, found in result.margin_tests.items():
        breaks: list[tuple[Any, ...]] = list(zip(found.pvalues, found.locations, found.labels, strict=True))
        breaks = breaks or [(found.pvalue, None, None)]
        rows += [("margin", name, bool(found.locations), found.alpha, *each) for each in breaks]
    copula = result.copula_test
    place = (copula.location, copula.label) if copula.changed else (None, None)
    rows.append(("copula", None, copula.changed, copula.alpha, copula.pvalue, *place))
    return pd.DataFrame(
        rows, columns=["part", "series", "changed", "alpha", "pvalue", "location", "label"], dtype=object
    )


def _monitored_rows(state: MonitorState) -> pd.DataFrame:
    locations = np.arange(state.learn_size, state.n_rows)
    threshold = state.threshold[: len(locations)] if isinstance(state.threshold, np.ndarray) else state.threshold
    alarm = locations >= (state.n_rows if state.alarm_location is None else state.alarm_location)
    columns = {"location": locations, "label": state.labels, "detector": state.detector}
    return pd.DataFrame(columns | {"threshold": threshold, "alarm": alarm})
