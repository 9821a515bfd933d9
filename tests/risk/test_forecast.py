"""forecast_var."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import copulashift as cs
from copulashift.risk import factor_model
from copulashift.risk.coverage import binomial_pvalue
from copulashift.risk.smoothing import smoothed_quantiles

W, CHANGE, N, WEIGHTS = 200, 330, 620, np.array([0.5, 0.3, 0.2])
MODELS = ("factor", "expanding", "filtered", "combined", "gjr-t", "ewma", "historical")
OPTIONS = {"learn_size": W, "factor": "normal", "noise": "normal", "n_draws": 4000, "n_resamples": 39, "rng": 1}
OPTIONS |= {"horizon": 700, "refit_margins": 300, "refit_copula": 40, "weights": WEIGHTS}


@pytest.fixture(scope="module")
def returns():
    """Normal, with a mean of 0.1, a variance of 1, and a correlation that rises from 0.1 to 0.9."""
    rng, rho = np.random.default_rng(0), np.where(np.arange(N) < CHANGE, 0.1, 0.9)[:, None]
    x = 0.1 + np.sqrt(rho) * rng.standard_normal((N, 1)) + np.sqrt(1 - rho) * rng.standard_normal((N, 3))
    return pd.DataFrame(x, pd.bdate_range("2020-01-01", periods=N), list("abc"))


@pytest.fixture(scope="module")
def forecast(returns):
    return cs.forecast_var(returns, **OPTIONS)


def measures(result, models=("factor", "expanding")):
    return np.array([[model.var, model.expected_shortfall] for model in map(result.select, models)])


def test_a_hedge_that_the_model_cannot_express_is_named(returns, forecast):
    hedged = returns[-W - 5 :] * [1, 1, -1]
    assert "the data in 'c' move against" in cs.forecast_var(hedged, **OPTIONS).notes[0]
    assert not any("against" in note for note in forecast.notes)


def test_forecasts_are_near_the_truth_and_restart_at_the_break(forecast):
    z, alarm = special.ndtri(0.95), forecast.alarm_locations[0] - W
    before, after = (np.sqrt(rho + (1 - rho) * WEIGHTS @ WEIGHTS) for rho in (0.1, 0.9))
    assert forecast.break_locations == pytest.approx([CHANGE], abs=40)
    assert forecast.var.iloc[:100].mean() == pytest.approx(z * before - 0.1, rel=0.15)
    assert forecast.var.iloc[-50:].mean() == pytest.approx(z * after - 0.1, rel=0.15)
    assert forecast.expected_shortfall.iloc[-50:].mean() == pytest.approx(
        stats.norm.pdf(z) / 0.05 * after - 0.1, rel=0.15
    )
    restarted, expanding = measures(forecast)
    assert_array_equal(restarted[:, : alarm + 1], expanding[:, : alarm + 1])
    assert (restarted[:, alarm + 1 :] > expanding[:, alarm + 1 :]).all()


def test_forecasts_have_their_level(rng):
    """The learning sample holds the exact normal quantiles, spread evenly over time, so little is left to chance."""
    strata = special.ndtri((np.arange(400) + 0.5) / 400).reshape(10, 40)
    portfolio = np.append(rng.permuted(rng.permuted(strata, axis=1).T, axis=1), np.zeros(10))
    noise = 0.4 * rng.standard_normal((410, 3))
    x = portfolio[:, None] + noise - noise.mean(axis=1, keepdims=True)
    options = {"factor": "normal", "noise": "normal", "refit_copula": 99, "horizon": 411, "n_resamples": 1, "rng": rng}
    result = cs.forecast_var(x, level=[0.05, 0.01], n_draws=40_000, **options)
    for model in MODELS[:5]:
        for level, tolerance in ((0.05, 0.012), (0.01, 0.006)):
            found = result.select(model, level)
            assert special.ndtr(-found.var.mean()) == pytest.approx(level, abs=tolerance)
            shortfall = stats.norm.pdf(special.ndtri(level)) / level
            assert found.expected_shortfall.mean() == pytest.approx(shortfall, rel=0.1)


@pytest.mark.parametrize("cut", ["at the first forecast", "at the alarm", "at a GARCH fit"])
def test_changing_later_rows_never_changes_an_earlier_forecast(returns, forecast, cut):
    row = {"at the first forecast": W, "at the alarm": forecast.alarm_locations[0], "at a GARCH fit": W + 300}[cut]
    changed = returns[: row + 45].copy()  # nor does their number
    changed.iloc[row:] = 5 * np.random.default_rng(1).standard_normal((45, 3))
    found, expected = (measures(result, MODELS) for result in (cs.forecast_var(changed, **OPTIONS), forecast))
    assert_array_equal(found[..., : row - W + 1], expected[..., : row - W + 1])
    assert (found[:2, :, row - W + 1] != expected[:2, :, row - W + 1]).all()
    assert (found[..., row - W + 1 :] != expected[..., row - W + 1 : found.shape[-1]]).any(axis=-1).all()


def test_the_thread_count_changes_nothing(returns, at_thread_counts):
    results = at_thread_counts(lambda: cs.forecast_var(returns[: W + 130], **OPTIONS))
    assert_array_equal(*(measures(result, MODELS) for result in results))


def test_the_next_forecast_is_the_one_that_the_next_run_backtests(returns, forecast):
    row = forecast.alarm_locations[0] + 1
    earlier = cs.forecast_var(returns[:row], **OPTIONS | {"weights": {"c": 0.2, "b": 0.3, "a": 0.5}})
    assert [earlier.next_var, earlier.next_expected_shortfall] == measures(forecast)[0, :, row - W].tolist()


def test_the_backtest_summary_json_and_plot(returns, forecast):
    assert_allclose(forecast.returns, returns[W:] @ WEIGHTS)
    for model in (forecast, forecast.expanding):
        assert model.exceedances.index.equals(returns.index[W:])
        assert_array_equal(model.exceedances, returns[W:] @ WEIGHTS < -model.var)
        chances = stats.binom.pmf(np.arange(N - W + 1), N - W, 0.05)
        assert model.coverage_pvalue == pytest.approx(chances[chances <= chances[model.exceedances.sum()]].sum())
        assert f"{100 * model.exceedance_rate:.2f}%" in model.summary()
        assert_array_equal(model.plot().lines[0].get_ydata(), -model.var)
    record = json.loads(json.dumps(pickle.loads(pickle.dumps(forecast)).to_dict(), allow_nan=False))
    assert record["breaks"] == [str(returns.index[forecast.break_locations[0]].date())]
    assert record["breaks"][0] in forecast.summary()
    assert len(record["expanding"]["var"]) == N - W


def test_smoothed_quantiles_invert_the_kernel_estimate(rng):
    residuals = np.append(rng.standard_t(4, 400), [-60, 90])
    deviation, levels = residuals.std(), (np.arange(2010) + 0.5) / 2010
    bandwidth = 0.9 * stats.iqr(residuals) / 1.34 * 402**-0.2
    found = smoothed_quantiles(residuals[None], 2010)[0]
    points = residuals.mean() + (found - residuals.mean()) * np.hypot(deviation, bandwidth) / deviation
    assert_allclose(special.ndtr((points[5:-5, None] - residuals) / bandwidth).mean(axis=1), levels[5:-5], atol=3e-4)
    assert_allclose(points[[0, 4, -5, -1]], [-60, -60, 90, 90])


def test_draws_are_put_in_order_row_by_row(rng):
    values = rng.standard_t(3, (3, 1000))
    assert_array_equal(values.ravel()[factor_model._flat_orders(values.copy())], np.sort(values))


@pytest.mark.parametrize(("n", "chance"), [(1, 0.05), (10, 0.5), (19, 0.05), (250, 0.01), (100_000, 0.05)])
def test_the_coverage_test_is_the_exact_binomial_one(n, chance):
    for count in {0, 1, n // 100, n // 21, n // 20, n // 19, n // 3, n // 2, n}:
        assert binomial_pvalue(count, n, chance) == pytest.approx(
            stats.binomtest(count, n, chance).pvalue, 1e-8, 1e-300
        )


def test_a_portfolio_without_a_garch_model_keeps_the_factor_forecasts(returns):
    twins = returns[: W + 5].assign(c=returns["b"])
    result = cs.forecast_var(twins, **OPTIONS | {"weights": [0, 1, -1]})
    assert sorted(result.comparison.index) == ["ewma", "expanding", "factor", "historical"]
    assert "lacks the GJR-GARCH models" in result.summary()


def test_pickles_from_before_the_comparison_still_work(forecast):
    old = object.__new__(cs.VarForecast)
    new = ("method", "best", "comparison", "other_levels", "_backtests")
    old.__setstate__({name: value for name, value in vars(forecast).items() if name not in new})
    assert old.to_dict()["var"] == forecast.to_dict()["var"]
    assert "did best" not in old.summary()
    assert old.select("expanding") is forecast.expanding


def test_a_split_is_pointed_out(returns):
    split = returns[: W + 5].copy()
    split.iloc[W + 2, 1] = -40
    assert "'b' has a return of -40 at 2020-10-09" in cs.forecast_var(split, **OPTIONS).notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 0.99}, "tail probability.*give 0.01"),
        ({"level": 0.0001}, "at least 100,000"),
        ({"level": []}, "`level` is empty"),
        ({"level": [0.05, 0.001], "method": "combined"}, "`learn_size` of at least 999"),
        ({"method": "best"}, "`method` must be one of"),
        ({"margins_window": 50}, "`margins_window` must be at least 100"),
        ({"learn_size": N}, "leaves none"),
        ({"weights": [1, 2]}, "2 values, but there are 3 series"),
        ({"weights": {"z": 1}}, "the columns are"),
        ({"weights": [0, 0, 0]}, "no risk"),
        ({"weights": [1, np.nan, 0]}, "missing value"),
    ],
)
def test_bad_input(returns, options, message):
    with pytest.raises(ValueError, match=message):
        cs.forecast_var(returns, **options)
