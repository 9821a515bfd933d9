"""MultiscaleMonitor under `watch` on real data: the crashes in files of prices, and the faults of SKAB's pump."""

from pathlib import Path

import numpy as np
import pandas as pd

import copulashift as cs
from copulashift.monitors.notices import spells

from .appendix import print_table
from .real_data import main

_FIRST_DAYS = ("2008-09-15", "2008-09-22"), ("2011-08-01", "2011-08-10"), ("2020-02-24", "2020-02-28")
_LEARNING_YEARS = {
    "dow-stocks-2002-2015": ("2004", "2006"),
    "euro-financials-2002-2013": ("2004", "2006"),
    "ftse-stocks-2000-2015": ("2004", "2006"),
    "us-indices-1985-2015": ("2004", "2006"),
    "us-sectors-2017-2020": ("2017", "2018"),
}
_PUMP_ROWS = 400


def crashes(folder: Path) -> None:
    def row(name: str) -> list[object]:
        prices = pd.read_csv(folder / f"{name}.csv", index_col=0, parse_dates=True)
        first, last = _LEARNING_YEARS[name]
        returns = pd.DataFrame(np.log(prices)).diff()[first:]
        m = len(returns[:last])
        result = cs.watch(cs.MultiscaleMonitor(returns[:m]), returns[m:])
        days = result.notices.query("kind == 'turbulence'")["label"]
        covered = [
            days[days.between(*span)]
            for span in _FIRST_DAYS
            if returns.index[m] < pd.Timestamp(span[0]) < returns.index[-1]
        ]
        noticed = ", ".join(f"{some.iloc[0]:%Y-%m-%d}" if len(some) else "missed" for some in covered)
        years = (returns.index[-1] - returns.index[m]).days / 365.25
        return [name, f"{first} to {last}", noticed, f"{len(spells(result.notices)) / years:.1f}", len(result.alarms)]

    header = ["File", "Learns from", "Turbulence noticed in a crash's first days", "Spells a year", "Alarms"]
    print_table(header, map(row, _LEARNING_YEARS))


def pump(folder: Path) -> None:
    """The folder is SKAB's `data`."""
    delays, early, counts, noticed = [], [], [], []
    for path in sorted(folder.glob("*/*.csv")):
        x = pd.read_csv(path, sep=";", index_col=0, parse_dates=True)
        if "anomaly" in x:
            start, stop = np.flatnonzero(x.pop("anomaly"))[[0, -1]]
            x = x.drop(columns="changepoint")
            result = cs.watch(cs.MultiscaleMonitor(x[:_PUMP_ROWS]), x[_PUMP_ROWS:])
            rows = result.alarms["alarm_location"]
            delays += (rows[rows.between(start, stop)][:1] + 1 - start).tolist()
            early.append((rows < start).any())
            counts.append(len(rows))
            noticed.append(len(result.notices))
    header = ["Faults", "With an alarm", "Median delay", "With an earlier alarm", "Alarms in all", "Notices in all"]
    print_table(header, [[len(counts), len(delays), f"{np.median(delays):g}", sum(early), sum(counts), sum(noticed)]])


if __name__ == "__main__":
    main(crashes, pump)
