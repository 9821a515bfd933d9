"""The quantile losses and backtests of forecast_var's methods and baselines, on equally weighted portfolios."""

from pathlib import Path

import numpy as np
import pandas as pd

import copulashift as cs

from .appendix import print_table
from .real_data import SECTORS, log_returns, main

LEVELS = (0.05, 0.01)
MODELS, BASELINES = ("combined", "filtered", "factor"), ("gjr-t", "ewma", "historical")
SPLIT = 0.5  # a daily log-return beyond this is taken for a split of the shares


def portfolios(folder: Path) -> dict[str, pd.DataFrame]:
    sectors = log_returns(folder / "us-sectors-2017-2020.csv")
    return {
        "Euro financials": log_returns(folder / "euro-financials-2002-2013.csv"),
        "Dow": log_returns(folder / "dow-stocks-2002-2015.csv"),
        "Hang Seng": log_returns(folder / "hang-seng-stocks.csv"),
        **{f"US {name.lower()}": sectors.iloc[:, columns] for name, columns in SECTORS.items()},
    }


def losses(folder: Path) -> None:
    tables = {}
    for name, returns in portfolios(folder).items():
        method = "factor" if name not in ("US industrials", "US technology") else "combined"
        comparison = cs.forecast_var(returns, level=LEVELS, method=method, rng=1).comparison
        tables |= {(name, level): comparison[comparison["level"] == level] for level in LEVELS}
    found = pd.DataFrame({key: table["quantile_loss"] for key, table in tables.items()}).T[[*MODELS, *BASELINES]]
    relative = found.rdiv(found["combined"], axis=0) - 1
    rows = [
        [name, f"{level:.0%}", *("" if np.isnan(v) else f"{1e4 * v:.2f}" for v in row), f"{gap:+.1%}"]
        for (name, level), row, gap in zip(tables, found.to_numpy(), relative[list(BASELINES)].max(axis=1), strict=True)
    ]
    rows.append(["Combined against each, mean", "", "", *(f"{gap:+.1%}" for gap in relative.mean().iloc[1:]), ""])
    print_table(["Portfolio", "Level", *MODELS, *BASELINES, "Combined against the best baseline"], rows)

    def cell(table: pd.DataFrame, model: str) -> str:
        if model not in table.index:
            return ""
        row = table.loc[[model]].to_dict("records")[0]
        failed = [
            test[0].upper() for test in ("coverage", "independence", "shortfall") if row[f"{test}_pvalue"] <= 0.05
        ]
        return f"{row['exceedance_rate']:.2%} {''.join(failed)}".strip()

    print_table(
        ["Portfolio", "Level", *MODELS, *BASELINES],
        ([name, f"{level:.0%}", *(cell(table, model) for model in found)] for (name, level), table in tables.items()),
    )


def restarts(folder: Path) -> None:
    """The factor method beside section 5 of Manner, Stark and Wied (2020), whose ten stocks are others."""
    returns = log_returns(folder / "euro-financials-2002-2013.csv")
    corrected = returns.mask(abs(returns) > SPLIT, 0)
    cases = {
        "The file as it is": (returns, None),
        "With its two splits set to 0": (corrected, None),
        "The same with `margins_window=400`": (corrected, 400),
    }
    rows = []
    for name, (data, window) in cases.items():
        found = cs.forecast_var(data, margins_window=window, rng=1)
        models = found, found.select("expanding")
        rates = [f"{model.exceedance_rate:.2%} (p = {model.coverage_pvalue:.2f})" for model in models]
        breaks = "; ".join(f"{a:%Y-%m-%d}, {b:%Y-%m-%d}" for a, b in zip(found.breaks, found.alarm_labels, strict=True))
        rows.append([name, *rates, breaks])
    rows.append(
        ["Published", "5.39% (p = 0.37)", "6.78% (p = 0.00007)", "2007-07-19, 2008-09-18; 2008-08-08, 2009-01-29"]
    )
    print_table(["Data", "Exceedances with restarts", "Without", "Each break, and when it was known"], rows)


if __name__ == "__main__":
    main(losses, restarts)
