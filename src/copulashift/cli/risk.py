"""Give a portfolio's risk today and a year ago, and the positions that carry it."""

import argparse
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._labels import as_times
from .._weights import portfolio_weights
from ..dynamic import DynamicCopulaFit, PortfolioRisk, fit_dynamic_copula
from ..dynamic.portfolio import MEASURES
from . import _input, _output, _weights

_ROWS_TO_A_YEAR = 250  # of data without dates
_LARGEST_LEVERAGE = 10  # weights whose sizes sum to more are taken for amounts of money


@dataclass(frozen=True, eq=False, repr=False)
class _DatedRisk(PortfolioRisk):
    """`year_ago` is what the rows up to then would have given."""

    mean_correlation: float
    params: dict[str, float]
    year_ago: "_DatedRisk | None"
    notes: tuple[str, ...]
    _in_percent: bool

    def summary(self) -> str:
        dates = {self._last_row(): self._figures()}
        if self.year_ago:
            dates[self.year_ago._last_row()] = self.year_ago._figures()
        parts = [self._headline(), pd.DataFrame(dates).to_string(), self._positions_text()]
        return "\n\n".join([*parts, "\n".join(f"Note: {note}" for note in self.notes)]).rstrip()

    def _amount(self, value: float) -> str:
        return f"{value:.2%}" if self._in_percent else super()._amount(value)

    def _figures(self) -> dict[str, str]:
        figures = {words: self._amount(getattr(self, name)) for name, words in MEASURES.items()}
        return figures | {"mean correlation": f"{self.mean_correlation:.2f}"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _input.add_arguments(parser)
    group = parser.add_argument_group("portfolio")
    _weights.add_argument(group)
    group.add_argument("--level", type=float, default=0.01, metavar="P", help="the tail probability (default: 0.01)")
    group.add_argument(
        "--horizon",
        "--holding-period",
        type=int,
        default=1,
        metavar="ROWS",
        help="the days that it is held (default: 1)",
    )
    group.add_argument("--family", choices=["t", "normal"], default="t", help="of the dynamic copula (default: t)")
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    given = _weights.read(arguments)
    returns = _input.load(arguments, gaps=True)
    weights = pd.Series(portfolio_weights(given, tuple(returns.columns)), returns.columns)
    if np.count_nonzero(weights) > 1:
        weights = weights[weights != 0]
    returns = returns[weights.index]
    fit = fit_dynamic_copula(returns, arguments.family)
    try:
        earlier = fit_dynamic_copula(_until_a_year_ago(returns), arguments.family)
    except ValueError:
        year_ago = None
        notes = (*fit.notes, "There are no figures for a year ago: not every series had enough returns by then.")
    else:
        year_ago, notes = _risk(earlier, weights, arguments), fit.notes
    result = _risk(fit, weights, arguments, year_ago, notes)
    _output.show(result, arguments, panels=[result.plot, fit.plot])
    return 0


def _risk(
    fit: DynamicCopulaFit,
    weights: "pd.Series[float]",
    arguments: argparse.Namespace,
    year_ago: _DatedRisk | None = None,
    notes: tuple[str, ...] = (),
) -> _DatedRisk:
    return _DatedRisk(
        **vars(fit.risk(weights, arguments.level, arguments.horizon, rng=arguments.seed)),
        mean_correlation=fit._next_mean_correlation(),
        params={str(name): value for name, value in fit.params.items()},
        year_ago=year_ago,
        notes=notes,
        _in_percent=arguments.prices and weights.abs().sum() <= _LARGEST_LEVERAGE,
    )


def _until_a_year_ago(returns: pd.DataFrame) -> pd.DataFrame:
    times = as_times(returns.index)
    return returns[:-_ROWS_TO_A_YEAR] if times is None else returns[times <= times[-1] - pd.DateOffset(years=1)]
