"""This version beside an earlier one that is installed in another environment. The two take turns."""

import argparse
import contextlib
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from studies.appendix import print_table, rewriting

from .timing import duration

TIMER = """
import sys, time, warnings
import numpy as np, pandas as pd, copulashift as cs
from copulashift.r import npcp
warnings.simplefilter("ignore")

def rows(n, d, seed=1):
    rng = np.random.default_rng(seed)
    return rng.standard_normal((n, d)) + rng.standard_normal((n, 1))

def changing(n, d, seed):
    x = rows(n, d, seed)
    x[3 * n // 5 :, 1] = (x[3 * n // 5 :, 1] + x[3 * n // 5 :, 0]) / 3**0.5
    return x

def returns(name):
    return np.log(pd.read_csv(sys.argv[1] + "/" + name, index_col=0, parse_dates=True).dropna()).diff().iloc[1:]

x = {data}
for x_ in [{warm}]:
    {call}
times = []
while sum(times) < 1:
    x_, start = x, time.perf_counter()
    {call}
    times.append(time.perf_counter() - start)
print(np.median(times))
"""
STOCKS = 'returns("dow-stocks-2002-2015.csv").iloc[-2000:, :12]'
SEVERAL = "[{}(2000, 2, seed) for seed in range(3)]"
MONITOR = "cs.DistributionMonitor(x_[:800]).update(x_[800:])"

# The work, its data, small data that load the modules, the call, and the earlier version's number of turns.
CALLS = [
    ("`copula_test`, 5,000 x 2", "rows(5000, 2)", "x[:100]", "cs.copula_test(x_, rng=1)", 1),
    ("`distribution_test`, 5,000 x 2", "rows(5000, 2)", "x[:100]", "cs.distribution_test(x_, rng=1)", 1),
    *(
        (
            f"`{name}`, three samples of 2,000 x 2 {kind}",
            SEVERAL.format(source),
            "[x[0][:100]]",
            f"[cs.{name}(y, rng=1) for y in x_]",
            1,
        )
        for name in ("find_changes", "diagnose")
        for kind, source in (("without a change", "rows"), ("with a change", "changing"))
    ),
    ("`filter_margins`, 2,000 returns of 12 stocks", STOCKS, "x", "cs.filter_margins(x_)", 6),
    ("The same, GJR with t errors", STOCKS, "x", "cs.filter_margins(x_, volatility='gjr', distribution='t')", 6),
    ("`npcp.cpCopula`, 500 x 2, b = 1", "rows(500, 2)", "x", "npcp.cpCopula(x_, b=1)", 6),
    ("`npcp.cpDist`, 1,000 x 2, b = 1", "rows(1000, 2)", "x", "npcp.cpDist(x_, b=1)", 6),
    ("`DistributionMonitor`, 800 + 20,000 rows of one series", "rows(20_800, 1)", "x", MONITOR, 6),
    ("The same, of two", "rows(20_800, 2)", "x", MONITOR, 6),
    (
        "`forecast_var`, ten euro financials",
        'returns("euro-financials-2002-2013.csv")',
        "",
        "cs.forecast_var(x_, rng=1)",
        3,
    ),
]


def output(python: str, *arguments: str) -> tuple[str, float]:
    """What a new process prints, and how long it lasts. It may keep bytecode, as an installed package has."""
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")}
    start = time.perf_counter()
    done = subprocess.run([python, *arguments], env=environment, capture_output=True, text=True, check=True)
    return done.stdout, time.perf_counter() - start


def comparisons(earlier: str, folder: Path, only: str) -> Iterator[tuple[str, float, float]]:
    """This version runs before and after each turn of the earlier one. The times are medians."""
    for work, data, warm, call, turns in CALLS:
        if only in work:
            code = TIMER.format(data=data, warm=warm, call=call)
            times: dict[str, list[float]] = {earlier: [], sys.executable: []}
            for python in [sys.executable, *[earlier, sys.executable] * turns]:
                times[python].append(float(output(python, "-c", code, str(folder))[0]))
            yield work, statistics.median(times[earlier]), statistics.median(times[sys.executable])
    if only in (work := "`copulashift test` on 7,627 returns of three US indices, from start to end"):
        command = ("-m", "copulashift", "test", str(folder / "us-indices-1985-2015.csv"), "--prices", "--seed", "1")
        ours = [sys.executable] * 3
        taken = [output(python, *command)[1] for python in (*ours, earlier, *ours)]
        yield work, taken.pop(len(ours)), statistics.median(taken)


def starts() -> Iterator[list[str]]:
    commands = {
        "`import pandas`": ("-c", "import pandas"),
        "`import copulashift`": ("-c", "import copulashift"),
        "`copulashift --help`": ("-m", "copulashift", "--help"),
        "`from copulashift import copula_test`": ("-c", "from copulashift import copula_test"),
    }
    turns = [[output(sys.executable, *command)[1] for command in commands.values()] for _ in range(7)]
    times = [statistics.median(column) for column in zip(*turns, strict=True)]
    return ([work, duration(taken), f"{taken / times[0]:.2f}"] for work, taken in zip(commands, times, strict=True))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="the interpreter of the other environment")
    parser.add_argument("data", type=Path, help="the folder with the prices of the stocks and indices")
    parser.add_argument("--only", default="", metavar="TEXT", help="the rows whose names hold this")
    parser.add_argument("--write", action="store_true", help="put the tables in docs/appendix")
    options = parser.parse_args()
    with rewriting("python -m benchmarks.release PYTHON DATA") if options.write else contextlib.nullcontext():
        found = comparisons(options.python, options.data, options.only)
        rows = ([work, duration(theirs), duration(ours), f"{theirs / ours:.1f}x"] for work, theirs, ours in found)
        print_table(["Work", "0.1.0", "This version", "Ratio"], rows)
        if not options.only:
            print_table(["A new process", "Time", "Over the first"], starts())
