"""Fit a copula or a factor copula to the series of a file, and compare the families."""

import argparse

from .._table import as_table
from ..copulas.fitting import ONE_PARAMETER
from ..factor.comparison import FAMILIES, MIN_SERIES_FOR_FACTORS, compare
from ..margins.filtering import MIN_ROWS, fit_margins
from ..margins.fitting import DISTRIBUTIONS
from . import _input, _output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _input.add_arguments(parser)
    group = parser.add_argument_group("model")
    group.add_argument(
        "--filter",
        choices=["garch", "none"],
        default="garch",
        help="AR(1)-GARCH(1, 1) for each series (default: garch)",
    )
    group.add_argument("--errors", choices=DISTRIBUTIONS, default="skew-t", help="their law in it (default: skew-t)")
    group.add_argument(
        "--factors",
        type=int,
        metavar="P",
        help="Gaussian factors besides the residuals' own, or 0 for a plain copula "
        f"(default: from the scree plot, and 0 below {MIN_SERIES_FOR_FACTORS} series)",
    )
    group.add_argument(
        "--family",
        action="append",
        choices=ONE_PARAMETER,
        metavar="NAME",
        help=f"one of {', '.join(ONE_PARAMETER)}; repeat it to compare several (default: {', '.join(FAMILIES)})",
    )
    group.add_argument(
        "--df", type=float, help="the t family's degrees of freedom (default: 4, or estimated if P is 0)"
    )
    group.add_argument("--draws", type=int, default=50_000, help="rows simulated from each family (default: 50000)")
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    for option, value, least in [("--factors", arguments.factors, 0), ("--draws", arguments.draws, 1000)]:
        if value is not None and value < least:
            raise ValueError(f"{option} must be at least {least}, not {value}.")
    table, heading = as_table(_input.load(arguments), "FILE", min_rows=30, min_columns=2), ""
    if arguments.filter == "garch":
        if table.n_rows < MIN_ROWS:
            raise ValueError(f"GARCH filtering needs {MIN_ROWS} rows, and there are {table.n_rows}. Add --filter none.")
        margins = fit_margins(table, distribution=arguments.errors)
        for message in margins.notes:
            _output.note(f"warning: {message}")
        table, heading = as_table(margins.residuals), f"Each series was filtered by {margins.model}.\n"
    result = compare(
        table, arguments.factors, arguments.family or FAMILIES, arguments.df, arguments.draws, arguments.seed
    )
    for message in result.model.notes if arguments.json else ():
        _output.note(f"warning: {message}")
    _output.show(result, arguments, heading + result.summary(), [result.scree.plot, result.plot, result.model.plot])
    return 0
