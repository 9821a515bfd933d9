"""fit_dynamic_copula beside multiarch, and on 1,000 series. The files of prices are those of the studies."""

import functools
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import copulashift as cs
from studies.real_data import log_returns, main

from .timing import duration, in_new_process, print_table, processor_seconds, seconds

ROWS, SERIES = 2500, 1000


def peer(folder: Path) -> None:
    """Both fit GJR-GARCH margins with t errors, and a copula by the likelihood of pairs, without standard errors."""
    import multiarch

    times, paths = [], []
    for name, file, family in (
        ("Dow", "dow-stocks-2002-2015.csv", "t"),
        ("US sectors", "us-sectors-2017-2020.csv", "normal"),
    ):
        x = log_returns(folder / file)
        d = x.shape[1]
        model = functools.partial(multiarch.DCC, vol="gjr", dist="t", copula=family, estimator="composite")
        model(x.iloc[:300, :3]).fit(se=None)  # compiles it
        ours = processor_seconds(functools.partial(cs.fit_dynamic_copula, x, family))
        start = time.process_time()
        found = model(x).fit(se=None)
        theirs = time.process_time() - start
        times.append([f"{name}, {d} series", family, duration(theirs), duration(ours), f"{theirs / ours:.0f}x"])
        if name == "Dow":
            fit = cs.fit_dynamic_copula(x, family)
            matrices = found.conditional_correlation
            path = abs((matrices.sum(axis=(1, 2)) - d) / (d * (d - 1)) - fit.mean_correlation)
            paths.append(["Mean correlation", f"{path.mean():.3f}", f"{path.max():.3f}"])
            fitted = fit._model.correlations.restarted()
            for label, share in (("Each pair, as a plain DCC", 1.0), ("Each pair, as fitted", fitted.fast_share)):
                state = replace(fitted, fast_share=share)
                gaps = []
                for row, matrix in zip(fit._scores, matrices, strict=True):
                    gaps.append(abs(state.matrix - matrix)[np.triu_indices(d, 1)])
                    state = state.after(row[None])
                paths.append([label, f"{np.mean(gaps):.3f}", f"{np.max(gaps):.3f}"])
    print_table(["Data", "Copula", "multiarch", "copulashift", "Ratio"], times)
    print_table(["Difference on the Dow", "Mean", "Largest"], paths)


def _large(has_gaps: bool) -> list[float]:
    cs.set_num_threads(1)
    rng = np.random.default_rng(1)
    x = rng.standard_normal((ROWS + 1, SERIES))
    x += rng.standard_normal((ROWS + 1, 1)) * np.exp(0.4 * np.sin(np.arange(ROWS + 1) / 80))[:, None]
    x *= np.sqrt(3 / rng.chisquare(8, (ROWS + 1, 1)))
    variances = np.ones(SERIES)
    for row in x:
        row *= np.sqrt(variances)
        variances = 0.03 + 0.07 * row**2 + 0.9 * variances
    if has_gaps:
        starts = rng.integers(ROWS // 2, size=SERIES) * (np.arange(SERIES) % 4 == 0)
        x[(rng.random(x.shape) < 0.01) | (np.arange(ROWS + 1)[:, None] < starts)] = np.nan
    start = time.process_time()
    fit = cs.fit_dynamic_copula(x[:-1])
    fitting = time.process_time() - start
    return [fitting, *(seconds(work, 0, clock=time.process_time) for work in (lambda: fit.update(x[-1]), fit.risk))]


def large(folder: Path) -> None:
    rows = []
    for name, has_gaps in (("Complete", False), ("1% missing, and a quarter of the series start late", True)):
        times, peak = in_new_process(_large, has_gaps)
        rows.append([name, *map(duration, times), f"{peak:.0f} MB"])
    print_table(["Data", "Fit", "One `update`", "`risk`", "Peak memory of the process"], rows)


if __name__ == "__main__":
    main(peer, large)
