"""Monitor the S&P 500 and the NASDAQ into the financial crisis."""

import argparse

import pandas as pd

from ..monitors import DistributionMonitor
from . import _input, _journal, _output


def index_returns() -> pd.DataFrame:
    """Daily log-returns from 1999 to 2018, from the Yahoo! Finance prices that ship with arch."""
    from arch.data import nasdaq, sp500

    return _input.log_returns(
        pd.DataFrame({"S&P 500": sp500.load()["Adj Close"], "NASDAQ": nasdaq.load()["Adj Close"]})
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _input.add_series_arguments(parser)
    _output.add_arguments(parser, plot="copulashift-demo.png")


def run(arguments: argparse.Namespace) -> int:
    returns = index_returns()
    if arguments.columns:
        returns = returns[_input.choose_columns(arguments.columns, list(returns.columns))]
    learn, rows = returns.loc["2004":"2006"], returns.loc["2007":"2010"]
    _journal.current().examined = "the learning sample", learn
    plain = DistributionMonitor(learn, calibration="asymptotic").update(rows)
    filtered = DistributionMonitor(learn, filter="garch").update(rows)
    text = f'With npcp\'s settings\n{plain.summary()}\n\nWith filter="garch"\n{filtered.summary()}'
    _output.show(plain, arguments, text, [plain.plot, filtered.plot])
    return 0
