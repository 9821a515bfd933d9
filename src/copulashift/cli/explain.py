"""Find all the breaks in a file, and say what changed, by how much, and when."""

import argparse

from ..changes import explain
from . import _input, _output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _input.add_arguments(parser)
    group = parser.add_argument_group("search")
    group.add_argument("--alpha", type=float, default=0.05, help="the chance of any false break (default: 0.05)")
    group.add_argument(
        "--filter",
        choices=["auto", "garch", "none"],
        default="auto",
        help="look past turbulent spells: where volatility clusters, always, or never (default: auto)",
    )
    group.add_argument(
        "--season", type=_season, default="auto", metavar="ROWS", help="a period in rows, auto or none (default: auto)"
    )
    group.add_argument("--n-resamples", type=int, default=999, metavar="N", help="behind a break (default: 999)")
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    result = explain(
        _input.load(arguments, gaps=True),
        alpha=arguments.alpha,
        filter=None if arguments.filter == "none" else arguments.filter,
        season=None if arguments.season == "none" else arguments.season,
        n_resamples=arguments.n_resamples,
        rng=arguments.seed,
    )
    _output.show(result, arguments)
    return 0


def _season(text: str) -> str | float:
    try:
        return text if text in ("auto", "none") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a period in rows, auto or none, not {text!r}") from None
