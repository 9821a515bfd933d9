"""Showing a result: text or JSON on standard output, notes on standard error, plots in files."""

import argparse
import json
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from .._results import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Panel = Callable[["Axes"], object]


def add_arguments(parser: argparse.ArgumentParser, plot: str | None = None) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print the result as JSON, and nothing else")
    default = f" (default: {plot})" if plot else ""
    group.add_argument("--plot", metavar="FILE", default=plot, help=f"write the plot as PNG, SVG or PDF{default}")
    group.add_argument("--seed", type=int, help="seed of any random draws, to make a run repeatable")


def note(message: str) -> None:
    print(f"copulashift: {message}", file=sys.stderr)


def show(result: Result, arguments: argparse.Namespace, text: str | None = None, panels: Sequence[Panel] = ()) -> None:
    """Print the result, then write its plot. `text` and `panels` replace its own summary and plot."""
    print(
        json.dumps(result.to_dict(), allow_nan=False) if arguments.json else text or result.summary(),
        flush=True,
    )
    if arguments.plot:
        from matplotlib.figure import Figure

        panels = panels or [result.plot]
        figure = Figure(figsize=(9, 1 + 3 * len(panels)), layout="constrained")
        for panel, ax in zip(panels, figure.subplots(len(panels), squeeze=False).flat, strict=True):
            panel(ax)
        figure.savefig(arguments.plot, dpi=110)
        note(f"wrote the plot to {arguments.plot}")
