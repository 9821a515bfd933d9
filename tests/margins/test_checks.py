import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.datasets import elnino
from statsmodels.stats.diagnostic import acorr_ljungbox

import copulashift as cs
from copulashift.margins.faults import stale_rows, wild_rows
from copulashift.margins.structure.checks import _ljung_box
from studies import unchanged

ROWS = np.arange(800)
TRAITS = {
    "gaps": lambda z: np.where(ROWS % 50 == 7, np.nan, z),
    "wandering": lambda z: 100 * np.exp(0.01 * z.cumsum()),
    "trend": lambda z: z + ROWS / 200,
    "season": lambda z: z + 2 * np.sin(2 * np.pi * ROWS / 24),
    "ties": np.round,
    "stale": lambda z: np.where((ROWS > 300) & (ROWS < 312), 0.5, z),
    "wild": lambda z: np.where(ROWS == 300, 60, z),
    "autocorrelation": lambda z: z + 0.6 * np.roll(z, 1),
    "clustering": lambda z: z * np.exp(np.sin(ROWS**1.3 / 100)),
}


@pytest.mark.parametrize("trait", TRAITS)
def test_each_trait_is_found_in_its_column(rng, trait):
    z = rng.standard_normal((800, 2))
    checks = cs.check_series(pd.DataFrame({"plain": z[:, 0], "odd": TRAITS[trait](z[:, 1])}))
    assert trait in checks.doubts
    assert "odd" in checks.table.loc[trait, "series"]
    # The last two are tests at 1%, and a random walk is autocorrelated as well.
    found = {name for name, series in checks.table["series"].items() if "odd" in series}
    assert found - {"autocorrelation", "clustering"} <= {trait}
    assert checks.table.loc[trait, "finding"] in checks.summary()


def test_steps_are_neither_trend_nor_season_nor_wandering(rng):
    for levels in ([0, 9], [0, 3, 6, 9], [0, 3, 0, 3, 0]):
        x = 100 + rng.standard_normal(800) + np.repeat(levels, 800 // len(levels))
        assert not {"trend", "season", "wandering", "wild"} & set(cs.check_series(x).doubts)


def test_seasons_are_named_by_the_calendar_or_in_rows(rng):
    sea = elnino.load().data.to_numpy()[:, 1:].ravel()
    dated = pd.Series(sea, pd.date_range("1950-01-01", periods=len(sea), freq="MS"))
    hours = pd.date_range("2020-01-01", periods=2000, freq="h")
    busy_days = pd.Series(rng.standard_normal(2000) * (1.5 + np.sin(2 * np.pi * hours.hour / 24)), hours)
    for x, words in ((sea, "a cycle of 12 rows"), (dated, "a yearly cycle"), (busy_days, "a daily cycle")):
        assert words in cs.check_series(x).table.loc["season", "finding"]


def test_dry_spells_are_not_stale_and_a_pulse_is_not_wild(rng):
    assert not stale_rows(unchanged.rainfall(rng, 5000, 1)[:, 0]).any()
    assert not wild_rows(rng.standard_normal(5000) + 50 * (abs(np.arange(5000) - 99) < 5)).any()


def test_result_conventions(rng):
    checks = cs.check_series(rng.standard_normal((12, 2)))
    assert checks.table.loc["clustering", "status"] == "Not checked"
    answer = json.loads(json.dumps(pickle.loads(pickle.dumps(checks)).to_dict()))
    assert [row["check"] for row in answer["table"]] == list(TRAITS)
    assert len(checks.plot().lines) == 2


@pytest.mark.parametrize("n", [300, 4000])
def test_ljung_box_on_ranks_at_any_length(rng, n):
    y = rng.standard_t(3, n)
    assert _ljung_box(y) == pytest.approx(acorr_ljungbox(stats.rankdata(y), lags=10)["lb_pvalue"].iloc[-1])
