"""Find all the breaks in a file, say what changed and when, and describe what drifted."""

import argparse

from ..changes import explain
from ..changes.explain.context import KINDS
from . import _groups, _input, _output, _weights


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
    group.add_argument(
        "--drift",
        choices=["auto", "none"],
        default="auto",
        help="let the series wander where they do, or take them as constant between breaks (default: auto)",
    )
    group.add_argument("--kinds", type=_kinds, metavar="A,B", help=f"search only for some of {', '.join(KINDS)}")
    group.add_argument("--groups", metavar="FILE", help="a line for each series, with its name and its group")
    _weights.add_argument(group, default="no portfolio")
    group.add_argument("--n-resamples", type=int, default=999, metavar="N", help="behind a break (default: 999)")
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    series = _input.load(arguments, gaps=True, may_wander=True)
    result = explain(
        series,
        alpha=arguments.alpha,
        filter=None if arguments.filter == "none" else arguments.filter,
        season=None if arguments.season == "none" else arguments.season,
        drift=None if arguments.drift == "none" else arguments.drift,
        kinds=arguments.kinds,
        groups=None if arguments.groups is None else _groups.read(arguments.groups, list(series.columns)),
        weights=_weights.read(arguments),
        n_resamples=arguments.n_resamples,
        rng=arguments.seed,
    )
    _output.show(result, arguments)
    return 0


def _kinds(text: str) -> list[str]:
    kinds = [kind.strip() for kind in text.split(",")]
    if unknown := [kind for kind in kinds if kind not in KINDS]:
        raise argparse.ArgumentTypeError(f"choose from {', '.join(KINDS)}, not {unknown[0]!r}")
    return kinds


def _season(text: str) -> str | float:
    try:
        return text if text in ("auto", "none") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a period in rows, auto or none, not {text!r}") from None
