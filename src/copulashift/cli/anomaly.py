"""Describe whether something besides the first series of a file keeps disturbing the second."""

import argparse

from ..anomaly import anomaly_index
from ..files.returns import differences
from . import _input, _journal, _output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _input.add_arguments(parser)
    group = parser.add_argument_group("indices", "The first column is the input, and the second the output.")
    group.add_argument("--difference", action="store_true", help="the same as --diff")
    group.add_argument("--lag", type=int, default=0, metavar="K", help="pair each input with the output K rows later")
    group.add_argument("--p", type=float, default=2, help="B divides by n^(1/p) (default: 2)")
    group.add_argument(
        "--alpha", type=float, default=0.05, help="the share of shuffles outside the band (default: 0.05)"
    )
    group.add_argument("--n-resamples", type=int, default=999, metavar="N", help="shuffles (default: 999)")
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.prices and arguments.difference:
        raise ValueError("--prices takes differences of logarithms already. Leave out --difference.")
    frame = _input.read(arguments)
    lag = arguments.lag
    if frame.shape[1] != 2:
        raise ValueError(f"Two columns are needed, not {frame.shape[1]}. Name them with --columns INPUT,OUTPUT.")
    if arguments.prices:
        frame = _input.log_returns(frame)
    elif arguments.diff or arguments.difference:
        frame = differences(frame)
    else:
        _input.warn_of_wandering(frame)
    if lag < 0 or (lag and lag > len(frame) - 2):
        raise ValueError(f"--lag must be between 0 and {max(len(frame) - 2, 0)}, not {lag}.")
    _journal.current().examined = "the inputs and outputs", frame
    inputs = frame.iloc[:, 0].shift(lag).iloc[lag:]
    outputs = frame.iloc[lag:, 1]
    options = {"p": arguments.p, "alpha": arguments.alpha, "n_resamples": arguments.n_resamples}
    _output.show(anomaly_index(inputs, outputs, rng=arguments.seed, **options), arguments)
    return 0
