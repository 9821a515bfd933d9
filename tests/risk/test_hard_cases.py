"""forecast_var with the dynamic method, holding periods, gaps, and data that would mislead it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import copulashift as cs
from copulashift.cli import main
from copulashift.risk import coverage

pytestmark = pytest.mark.filterwarnings("ignore::copulashift.DegenerateFitWarning")
FACTOR = {"factor": "normal", "noise": "normal", "n_draws": 2000, "n_resamples": 19, "rng": 1, "refit_copula": 250}


@pytest.fixture(scope="module")
def returns(market):
    return 100 * market[1700:2700].set_axis(["a", "b"], axis=1)


@pytest.fixture(scope="module")
def gappy(returns):
    x = returns.assign(c=returns["a"] + np.random.default_rng(0).standard_normal(len(returns)))
    x = x.mask(np.random.default_rng(1).random(x.shape) < 0.02)
    x.iloc[:450, 2] = np.nan
    x.iloc[780:820, 0] = 0
    return x


@pytest.mark.parametrize("days", [1, 10])
def test_normal_returns_get_their_known_risk(rng, days):
    x = 0.05 + rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 6000)
    result = cs.forecast_var(x, learn_size=5000, method="dynamic", holding_period=days, refit_margins=2000)
    known = np.sqrt(0.75 * days) * stats.norm.isf(0.05) - 0.05 * days
    for model in ("dynamic", "copula", "combined", "gjr-t"):
        assert result.select(model).var.mean() == pytest.approx(known, rel=0.1)
    assert_allclose(result.returns, pd.Series(x.mean(axis=1)).rolling(days).sum()[4999 + days :])
    assert result.returns.index[0] == 5000
    assert result.to_dict()["holding_period"] == days


def test_ten_days_follow_the_garch_model_of_the_portfolio(returns):
    x = returns[:800].assign(b=returns["a"])
    result = cs.forecast_var(x["a"], learn_size=790, method="combined", holding_period=10, refit_margins=10, level=0.01)
    margins = cs.filter_margins(x, volatility="gjr", distribution="t")
    drift = 10 * margins.residuals["a"].mean() * margins.volatility["a"].iloc[-1]
    simulated = margins.scenarios(cs.IndependenceCopula(), 100_000, 10, rng=1)["a"] + drift
    assert result.select("gjr-t").next_var == pytest.approx(-simulated.quantile(0.01), rel=0.04)
    past = x["a"].rolling(10).sum()[-400:]
    assert result.select("historical").next_var == pytest.approx(-np.quantile(past, 0.01, method="weibull"))


def test_the_copula_model_is_the_one_behind_risk(returns):
    forecast = cs.forecast_var(returns[:700], learn_size=600, method="dynamic", weights=[2, -1]).select("copula")
    risk = cs.fit_dynamic_copula(returns[:600]).update(returns[600:700]).risk([2, -1], 0.05, rng=1)
    assert forecast.next_var == pytest.approx(risk.var, rel=0.04)


@pytest.mark.parametrize("window", [None, 300])
def test_gaps_and_halts_bring_no_look_ahead(gappy, window):
    options = {"method": "dynamic", "holding_period": 3, "margins_window": window}
    whole, part = (cs.forecast_var(x, **options) for x in (gappy, gappy[:790]))
    for model in whole.comparison.index:
        assert_allclose(part.select(model).var, whole.select(model).var[:388], rtol=1e-9)
        assert part.select(model).next_var == pytest.approx(whole.select(model).var.iloc[390], rel=1e-9)


@pytest.mark.parametrize("options", [{"method": "dynamic"}, FACTOR])
def test_gaps_change_little(returns, gappy, options):
    x = returns.mask(gappy[["a", "b"]].isna())
    complete, found = (cs.forecast_var(data, **options) for data in (returns, x))
    for model in complete.comparison.index:
        assert abs(found.select(model).var / complete.select(model).var - 1).median() < 0.05
    assert "a position has no return" in found.summary()


def test_a_late_series_is_held_from_its_first_fit(gappy):
    x = gappy[["b", "c"]]
    result = cs.forecast_var(x, method="dynamic")
    held = x.assign(c=x["c"][650:]).sum(axis=1) / 2
    assert_allclose(result.returns, held[400:])
    assert "'c' starts late" in result.summary()
    with pytest.warns(UserWarning, match="`next_var` leaves it out"):
        cs.forecast_var(x[:600], method="combined")
    with pytest.raises(ValueError, match="combined or the dynamic method"):
        cs.forecast_var(x)
    with pytest.raises(ValueError, match="Raise `learn_size`"):
        cs.forecast_var(x, method="combined", weights={"c": 1})


@pytest.mark.parametrize("options", [{"method": "combined"}, {"method": "dynamic"}, FACTOR])
def test_a_halt_long_ago_leaves_the_forecast_alone(returns, options):
    halted = returns.copy()
    halted.iloc[490, 0] = halted.iloc[400:491, 0].sum()
    halted.iloc[400:490, 0] = 0
    clean, found = (cs.forecast_var(x, learn_size=900, level=0.01, **options) for x in (returns, halted))
    assert found.next_var == pytest.approx(clean.next_var, rel=0.08)
    assert "trading halts" in found.summary()


def test_prices_are_refused_but_cash_is_not(returns):
    prices = 50 * np.exp(returns.cumsum() / 100)
    for x in (prices, np.log(prices), 1 + returns / 100, returns.assign(b=prices["b"])):
        with pytest.raises(ValueError, match="looks like prices"):
            cs.forecast_var(x, method="combined")
    cash = prices["a"] / 5000
    assert cs.forecast_var(returns.assign(cash=cash)[:450], method="filtered").next_var > 0
    with pytest.warns(UserWarning, match="mostly a gain"):
        cs.forecast_var(returns[:450].rank(pct=True), method="filtered")


def test_horizon_points_to_the_holding_period(returns):
    with pytest.warns(UserWarning, match="no effect.*`holding_period`"):
        cs.forecast_var(returns[:410], method="combined", horizon=10)
    with pytest.raises(ValueError, match="`holding_period`"):
        cs.forecast_var(returns, horizon=10)


def test_models_are_not_ranked_without_exceedances(capsys):
    path = Path(__file__).with_name("var_no_exceedance.csv")
    assert main(["var", str(path), "--method", "combined", "--level", "0.001", "--learn-size", "1000"]) == 0
    printed = capsys.readouterr().out
    assert "too few exceedances to rank" in printed
    assert "did best" not in printed


def test_notes_of_one_kind_are_condensed(rng):
    notes = cs.forecast_var(rng.standard_normal((410, 30)), method="filtered").notes
    assert len(notes) <= 4
    assert "more columns" in " ".join(notes)


def test_the_coverage_test_allows_for_overlap(rng):
    sums = np.lib.stride_tricks.sliding_window_view(rng.standard_normal((1000, 1009)), 10, axis=1).sum(axis=2)
    hits = sums < np.sqrt(10) * stats.norm.ppf(0.05)
    assert hits.sum(axis=1).var() == pytest.approx(1000 * 0.05 * 0.95 * coverage.overlap_factor(0.05, 10), rel=0.15)
    assert 0.03 < np.mean([coverage.coverage_pvalue(row, 0.05, 10) <= 0.05 for row in hits]) < 0.075
    assert np.mean([coverage.coverage_pvalue(row, 0.01, 10) <= 0.05 for row in hits[:100]]) > 0.9
