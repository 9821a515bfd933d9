"""Learn from the first rows of a file, and watch the rest for a change."""

import argparse

from ..monitors import DistributionMonitor
from . import _input, _output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _input.add_arguments(parser)
    group = parser.add_argument_group("monitor")
    learning = group.add_mutually_exclusive_group(required=True)
    learning.add_argument("--learn-until", metavar="DATE", help="the last date of the learning sample")
    learning.add_argument("--learn-size", type=int, metavar="ROWS", help="the number of rows in the learning sample")
    group.add_argument(
        "--alpha", type=float, default=0.05, help="the chance of ever raising a false alarm (default: 0.05)"
    )
    group.add_argument("--grid-size", type=int, metavar="R", help="the quantiles of each column in the grid of points")
    group.add_argument(
        "--calibration", choices=["asymptotic"], default="asymptotic", help="the source of the threshold"
    )
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    frame = _input.load(arguments)
    size = arguments.learn_size
    if size is None:
        size = _input.rows_through(frame, arguments.learn_until, "--learn-until")
    elif not 0 < size <= len(frame):
        raise ValueError(f"--learn-size must be between 1 and the {len(frame):,} rows of the data, not {size}.")
    monitor = DistributionMonitor(
        frame.iloc[:size],
        alpha=arguments.alpha,
        grid_size=arguments.grid_size,
        calibration=arguments.calibration,
    )
    _output.show(monitor.update(frame.iloc[size:]), arguments)
    return 0
