"""The methods without a copula, the baselines and the backtests, each against its definition."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch import arch_model
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import copulashift as cs
from copulashift.cli import main
from copulashift.risk import comparison, coverage

pytestmark = pytest.mark.filterwarnings("ignore::copulashift.DegenerateFitWarning")
W, WEIGHTS = 500, np.array([1.2, -0.3])
OPTIONS = {"learn_size": W, "weights": WEIGHTS, "method": "combined", "refit_margins": 300}


@pytest.fixture(scope="module")
def returns(market):
    return 100 * market[1700:2600]


@pytest.fixture(scope="module")
def forecast(returns):
    return cs.forecast_var(returns, level=[0.05, 0.01], **OPTIONS)


def test_the_baselines(returns, forecast):
    portfolio = returns @ WEIGHTS
    past = portfolio[-400:]
    assert forecast.select("historical").next_var == pytest.approx(-np.quantile(past, 0.05, method="weibull"))
    assert forecast.select("historical", 0.01).next_expected_shortfall == pytest.approx(-past.nsmallest(4).mean())
    deviation = np.sqrt((portfolio**2).ewm(alpha=0.06).mean().shift())[W:]
    assert_allclose(forecast.select("ewma").var, stats.norm.isf(0.05) * deviation)
    assert_allclose(
        forecast.select("ewma").expected_shortfall, -stats.norm.expect(ub=stats.norm.ppf(0.05)) / 0.05 * deviation
    )

    fit = arch_model(portfolio, mean="AR", lags=1, o=1, dist="t").fit(last_obs=800, disp="off")
    ahead = fit.forecast(start=len(portfolio) - 1)
    mean, variance, nu = ahead.mean.iloc[-1, 0], ahead.variance.iloc[-1, 0], fit.params["nu"]
    law = stats.t(nu, mean, np.sqrt(variance * (nu - 2) / nu))
    found = forecast.select("gjr-t", 0.01)
    assert found.next_var == pytest.approx(-law.ppf(0.01), rel=0.005)
    assert found.next_expected_shortfall == pytest.approx(-law.expect(ub=law.ppf(0.01)) / 0.01, rel=0.005)


@pytest.mark.parametrize("window", [None, 450])
def test_filtered_simulation_rescales_the_latest_residuals(returns, window):
    result = cs.forecast_var(returns[:801], margins_window=window, **OPTIONS)
    margins = cs.filter_margins(returns[800 - (window or 800) : 800], volatility="gjr", distribution="t")
    at_zero, at_one = (margins.transform(0 * returns[800:801] + value).to_numpy() for value in (0, 1))
    simulated = (margins.residuals[-400:].to_numpy() - at_zero) / (at_one - at_zero) @ WEIGHTS
    assert result.select("filtered").var.iloc[-1] == pytest.approx(
        -np.quantile(simulated, 0.05, method="weibull"), rel=0.005
    )
    assert_allclose(result.var, (result.select("filtered").var + result.select("gjr-t").var) / 2)


def test_a_rolling_window_forgets_and_does_not_look_ahead(returns):
    changed = pd.concat([3 * returns[:100], returns[100:850], -returns[850:]])
    first, second = (cs.forecast_var(x, margins_window=450, **OPTIONS).var.to_numpy() for x in (returns, changed))
    assert_array_equal(first[300:351], second[300:351])
    assert (first[:300] != second[:300]).all()
    assert first[351] != second[351]


def test_several_levels_are_those_of_separate_runs(returns, forecast):
    alone = cs.forecast_var(returns, level=0.01, **OPTIONS)
    assert_array_equal(forecast.other_levels[0].var, alone.var)
    pd.testing.assert_frame_equal(forecast.comparison.query("level == 0.01"), alone.comparison)
    assert forecast.summary().count("did best") == 2
    assert json.loads(json.dumps(forecast.to_dict(), allow_nan=False))["comparison"][0]["model"] == forecast.best
    assert list(forecast._main_table())[-3:] == ["var_0.01", "expected_shortfall_0.01", "exceedance_0.01"]
    assert len(forecast.plot().lines) == 4
    with pytest.raises(ValueError, match="those that were forecast"):
        forecast.select(level=0.1)


def test_losses_and_the_diebold_mariano_test(forecast):
    def losses(model):
        gaps = forecast.returns + forecast.select(model).var
        return np.maximum(0.05 * gaps, -0.95 * gaps)

    table = forecast.comparison.query("level == 0.05")
    assert_allclose(table["quantile_loss"], [losses(model).mean() for model in table.index])
    assert table["quantile_loss"].idxmin() == forecast.best != "historical"
    assert f"The {forecast.best} m" in forecast.summary()
    fit = sm.OLS(losses("historical") - losses("combined"), np.ones(400)).fit(cov_type="HAC", cov_kwds={"maxlags": 5})
    assert table.loc["historical", "dm_statistic"] == pytest.approx(fit.tvalues.item())
    assert table.loc["historical", "dm_pvalue"] == pytest.approx(fit.pvalues.item())
    assert np.isnan(table.loc["combined", "dm_pvalue"])


def test_independence_is_a_likelihood_ratio_test(rng):
    hits = np.repeat(rng.random(300) < 0.05, rng.integers(1, 3, 300))
    counts = pd.crosstab(hits[:-1], hits[1:])
    expected = stats.chi2_contingency(counts, correction=False, lambda_="log-likelihood").pvalue
    assert comparison.independence_pvalue(hits) == pytest.approx(expected)
    assert np.isnan(comparison.independence_pvalue(np.zeros(50, dtype=bool)))


def test_the_shortfall_test_has_its_level_and_sees_too_low_forecasts(rng):
    rejected = [
        [comparison.shortfall_pvalue(x - mean) <= 0.05 for mean in (1, 0.5)] for x in rng.exponential(size=(1000, 40))
    ]
    level, power = np.mean(rejected, axis=0)
    assert 0.025 < level < 0.08
    assert power > 0.9


def test_the_traffic_light_has_basels_zones():
    lights = [coverage.traffic_light(np.append(np.ones(99, bool), np.arange(250) < k), 0.01) for k in (0, 4, 5, 9, 10)]
    assert lights == ["green", "green", "yellow", "yellow", "red"]


def test_one_series_and_unused_options(returns):
    result = cs.forecast_var(returns.iloc[:410, 0], method="filtered", fixed={"nu": 4})
    assert result.expanding is None
    assert result.breaks == []
    assert "leaves `fixed` unused" in result.summary()
    with pytest.raises(TypeError, match="unexpected keyword argument 'levels'"):
        cs.forecast_var(returns, method="filtered", levels=[0.01])


def test_the_search_for_breaks_with_a_rolling_window(rng):
    x = cs.NormalCopula(0.5, dim=3).sample(450, rng=rng)
    x = stats.norm.ppf(x) * np.where(np.arange(450) < 150, 1, 10)[:, None] ** [1, 1, 0]
    options = {
        "factor": "normal",
        "noise": "normal",
        "n_resamples": 19,
        "rng": 1,
        "margins_window": 100,
        "refit_margins": 100,
    }
    found = cs.find_factor_breaks(x, 150, **options)
    residuals = [cs.filter_margins(x[:150]).residuals]
    residuals += [cs.filter_margins(x[(t > 150) * (t - 100) : t]).transform(x[t : t + 100]) for t in (150, 250, 350)]
    expected = cs.find_factor_breaks(np.vstack(residuals), 150, **options | {"margins_window": None})
    assert_allclose(found.tests["statistic"], expected.tests["statistic"])


def test_the_command(returns, forecast, tmp_path, capsys):
    returns.to_csv(path := tmp_path / "x.csv")
    words = [
        "var",
        str(path),
        "--method",
        "combined",
        "--learn-size",
        "500",
        "--weights=1.2,-0.3",
        "--refit-margins",
        "300",
    ]
    assert main([*words, "--level", "0.05,0.01"]) == 0
    assert capsys.readouterr().out == forecast.summary() + "\n"
    assert main([*words, "--draws", "500"]) == 2
    assert "--draws goes with --method factor" in capsys.readouterr().err
