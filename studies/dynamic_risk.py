"""Out-of-sample covariance and value-at-risk forecasts of the dynamic copula, on files of stock prices."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import copulashift as cs
from copulashift._table import as_table
from copulashift._types import Floats
from copulashift.dynamic.correlations import Dcc
from copulashift.dynamic.likelihood import estimate
from copulashift.margins.gaps import to_correlation
from copulashift.margins.garch.fitting import fit_recursion

from .appendix import print_table
from .real_data import log_returns, main
from .value_at_risk import LEVELS, SPLIT, portfolios

LEARN, REFIT, WINDOW, DECAY = 500, 250, 250, 0.97
MODELS = ("Dynamic copula", "EWMA", "Shrunk sample", "Plain DCC")


def stock_files(folder: Path) -> dict[str, pd.DataFrame]:
    """The rivals take no gaps, and a split would decide the Gaussian loss alone, so the files are cleaned for all."""
    ftse = pd.read_csv(folder / "ftse-stocks-2000-2015.csv", index_col=0, parse_dates=True)["2004":]
    ftse = ftse.loc[:, ftse.notna().mean() > 0.99].dropna()
    files = {
        "Dow": log_returns(folder / "dow-stocks-2002-2015.csv"),
        "US sectors": log_returns(folder / "us-sectors-2017-2020.csv").iloc[:, ::3],
        "Hang Seng": log_returns(folder / "hang-seng-stocks.csv"),
        "Euro financials": log_returns(folder / "euro-financials-2002-2013.csv"),
        "FTSE": pd.DataFrame(np.log(ftse)).diff().dropna(),
    }
    return {name: 100 * returns.mask(abs(returns) > SPLIT, 0) for name, returns in files.items()}


def shrunk_sample(x: Floats) -> Floats:
    """Ledoit and Wolf's (2004) shrinkage towards equal correlations."""
    n, d = x.shape
    x = x - x.mean(axis=0)
    sample = x.T @ x / n
    deviations = np.sqrt(sample.diagonal())
    mean = (to_correlation(sample).sum() - d) / (d * (d - 1))
    target = (mean + (1 - mean) * np.eye(d)) * np.outer(deviations, deviations)
    noise = (x * x).T @ (x * x) / n - sample**2
    shared = ((x * x * x).T @ x / n - sample.diagonal()[:, None] * sample) * (1 - np.eye(d))
    excess = noise.sum() - noise.trace() - mean * (shared * deviations / deviations[:, None]).sum()
    return sample + np.clip(excess / n / ((target - sample) ** 2).sum(), 0, 1) * (target - sample)


def forecasts(x: Floats) -> Iterator[list[Floats]]:
    """The models' covariances for each row after the learning sample, from earlier rows alone."""
    ewma = Dcc(1 - DECAY, DECAY, *[np.cov(x[:LEARN].T)] * 2).after(x[:LEARN])
    for t in range(LEARN, len(x)):
        if (t - LEARN) % REFIT == 0:
            fit = cs.fit_dynamic_copula(x[:t])
            residuals, volatilities, _ = fit_recursion(as_table(x[:t]), fat_tailed=True)[0].advance(x)
            a, b, _ = estimate(residuals[:t], is_student=False)
            dcc = Dcc(a, b, *[np.corrcoef(residuals[:t].T)] * 2).after(residuals[:t])
        plain = to_correlation(dcc.matrix) * np.outer(volatilities[t], volatilities[t])
        yield [fit.covariance().to_numpy(), ewma.matrix, shrunk_sample(x[t - WINDOW : t]), plain]
        fit, ewma, dcc = fit.update(x[t]), ewma.after(x[t : t + 1]), dcc.after(residuals[t : t + 1])


def covariances(folder: Path) -> None:
    volatility, loss = {}, {}
    for name, frame in stock_files(folder).items():
        x = frame.to_numpy()
        returns, losses = [], []
        for row, matrices in zip(x[LEARN:], forecasts(x), strict=True):
            weights, solved = np.linalg.solve(matrices, np.column_stack([np.ones(len(row)), row])[None]).transpose(
                2, 0, 1
            )
            returns.append(weights @ row / weights.sum(axis=1))
            losses.append((np.linalg.slogdet(matrices)[1] + solved @ row) / len(row))
        label = f"{name}, {x.shape[1]} series"
        volatility[label], loss[label] = np.std(returns, axis=0) * np.sqrt(252), np.mean(losses, axis=0)
    for found, digits in ((volatility, 2), (loss, 3)):
        found["Mean"] = np.mean(list(found.values()), axis=0)
        print_table(
            ["Data", *MODELS, "Against the best of the others"],
            (
                [name, *(f"{v:.{digits}f}" for v in row), f"{row[0] / row[1:].min() - 1:+.1%}"]
                for name, row in found.items()
            ),
        )


def quantiles(folder: Path) -> None:
    models = ["dynamic", "copula", "combined", "ewma"]
    for days in (1, 10):
        rows, gaps = [], []
        for name, returns in portfolios(folder).items():
            comparison = cs.forecast_var(returns, level=LEVELS, method="dynamic", holding_period=days).comparison
            for level in LEVELS:
                table = comparison[comparison["level"] == level].loc[models]
                cells = [
                    f"{1e4 * row.quantile_loss:.2f}, {row.exceedance_rate:.2%}{' C' if row.coverage_pvalue <= 0.05 else ''}"
                    for row in table.itertuples()
                ]
                gaps.append(table["quantile_loss"] / table.loc["combined", "quantile_loss"] - 1)
                rows.append([name, f"{level:.0%}", *cells])
        for place, level in enumerate(LEVELS):
            means = np.mean(gaps[place :: len(LEVELS)], axis=0)
            rows.append(
                ["Loss against combined, mean", f"{level:.0%}", *(f"{gap:+.1%}" if gap else "" for gap in means)]
            )
        print_table([f"Portfolio, {days} day{'s' if days > 1 else ''}", "Level", *models], rows)


if __name__ == "__main__":
    main(covariances, quantiles)
