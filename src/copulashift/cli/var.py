"""Forecast a portfolio's value-at-risk through a file, and backtest it."""

import argparse

from ..factor.linear.distance import QUANTITIES
from ..risk.forecast import METHODS, forecast_var
from . import _input, _linear, _output, _weights

_FACTOR_ONLY = ("alpha", "detector", "horizon", "refit_copula", "n_draws")
_PASSED_ON = ("learn_size", "method", "holding_period", "margins_window", "refit_margins", *_FACTOR_ONLY)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _input.add_arguments(parser)
    group = parser.add_argument_group("forecast")
    learning = group.add_mutually_exclusive_group()
    learning.add_argument("--learn-size", type=int, metavar="ROWS", help="before the first forecast (default: 400)")
    learning.add_argument("--learn-until", metavar="DATE", help="the last date before the first forecast")
    _weights.add_argument(group)
    group.add_argument("--level", metavar="P,...", help="the tail probability, or several (default: 0.05)")
    group.add_argument("--method", choices=METHODS, help="dynamic is recommended (default: factor)")
    group.add_argument(
        "--holding-period", type=int, metavar="ROWS", help="the days that each forecast covers (default: 1)"
    )
    group.add_argument("--refit-margins", type=int, metavar="ROWS", help="between GARCH fits (default: 250)")
    group.add_argument("--margins-window", type=int, metavar="ROWS", help="in each GARCH fit (default: all so far)")
    group = parser.add_argument_group("with --method factor")
    group.add_argument("--alpha", type=float, help="the level of the first test for a break (default: 0.05)")
    group.add_argument("--detector", choices=QUANTITIES, help="what the monitor compares (default: parameters)")
    group.add_argument("--horizon", type=int, metavar="ROWS", help="of each monitor (default: 8 learning samples)")
    group.add_argument("--refit-copula", type=int, metavar="ROWS", help="between fits of the copula (default: 20)")
    group.add_argument("--draws", dest="n_draws", type=int, metavar="N", help="behind each forecast (default: 10000)")
    _linear.add_arguments(parser)
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    options = {name: value for name in _PASSED_ON if (value := getattr(arguments, name)) is not None}
    model = _linear.options(arguments)
    if options.get("method", "factor") != "factor" and (unused := [*model, *(options.keys() & _FACTOR_ONLY)]):
        hint = " For the risk over several days, use --holding-period." if "horizon" in unused else ""
        raise ValueError(f"--{min(unused).removeprefix('n_').replace('_', '-')} goes with --method factor.{hint}")
    options |= model
    if arguments.level is not None:
        options["level"] = [_linear.number(entry, "--level") for entry in _linear.entries(arguments.level)]
    options["weights"] = _weights.read(arguments)
    returns = _input.load(arguments, gaps=True)
    if arguments.learn_until is not None:
        options["learn_size"] = _input.rows_through(returns, arguments.learn_until, "--learn-until")
    _output.show(forecast_var(returns, rng=arguments.seed, **options), arguments)
    return 0
