"""Showing a result: text or JSON on standard output, notes on standard error, the rest in files."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

from .. import _page, _plotting
from .._files import replacing
from .._printable import printable
from .._results import Result
from ..files import report, tables
from . import _checks, _report
from ._journal import note

__all__ = ["add_arguments", "check_paths", "note", "show"]

_SUFFIXES = {"plot": (".png", ".svg", ".pdf"), "report": report.SUFFIXES, "csv": (".csv",)}


def add_arguments(parser: argparse.ArgumentParser, plot: str | None = None) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print the result as JSON, and nothing else")
    default = f" (default: {plot})" if plot else ""
    group.add_argument("--plot", metavar="FILE", default=plot, help=f"write the plot as PNG, SVG or PDF{default}")
    group.add_argument("--report", metavar="FILE.html", help="write a page with the verdict, plots and settings")
    group.add_argument("--csv", metavar="FILE", help="write the main table of the result for a spreadsheet")
    group.add_argument("--seed", type=int, help="seed of any random draws, to make a run repeatable")


def check_paths(arguments: argparse.Namespace) -> None:
    """Before any work: a file that cannot be written, or that would replace the data or the state."""
    given = vars(arguments)
    kept = {Path(name).resolve() for name in [*given.get("files", ()), given.get("state")] if name}
    for option, suffixes in _SUFFIXES.items():
        if (name := given[option]) is None:
            continue
        path = Path(name).resolve()
        if Path(name).suffix.lower() not in suffixes:
            raise ValueError(f"--{option}: the name {name!r} must end in {' or '.join(suffixes)}.")
        if path in kept:
            raise ValueError(f"--{option} would overwrite {name}, which this run reads. Choose another name.")
        if not path.parent.is_dir():
            raise ValueError(f"--{option}: the folder of {name} does not exist.")
        if path.is_dir():
            raise ValueError(f"--{option}: {name} is a folder. Choose another name.")


def show(
    result: Result, arguments: argparse.Namespace, text: str | None = None, panels: Sequence[_page.Draw] = ()
) -> None:
    """Print the result, then write its table, report and plot. `text` and `panels` replace its own summary and plot."""
    is_replaced = bool(text or panels)
    text = text or result.summary()
    panels = panels or result._panels()
    print(json.dumps(result.to_dict(), allow_nan=False) if arguments.json else printable(text), flush=True)
    checks = _checks.judge(result, arguments)
    _checks.warn(checks, "" if arguments.json else text)
    if arguments.csv:
        with replacing(arguments.csv) as file:
            file.write(tables.as_csv(tables.main_table(result)))
        note(f"wrote the table to {arguments.csv}")
    if arguments.report:
        verdict = result._headline()
        sections = _page.summary_and_plots(text, verdict, panels) if is_replaced else result._sections()
        _report.write(arguments, verdict, sections, checks)
        note(f"wrote the report to {arguments.report}")
    if arguments.plot:
        with replacing(arguments.plot) as file:
            figure = _plotting.figure(panels, height=1 + 3 * len(panels))
            figure.savefig(file, format=Path(arguments.plot).suffix[1:].lower(), dpi=110)
        note(f"wrote the plot to {arguments.plot}")
