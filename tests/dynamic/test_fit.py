"""fit_dynamic_copula and its result."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import copulashift as cs
from copulashift.dynamic.correlations import Correlations, Dcc
from copulashift.dynamic.shrinkage import shrunk
from copulashift.dynamic.simulation import Outlook
from copulashift.margins.gaps import to_correlation
from studies.dynamic_copula import dcc_returns

N, NAMES = 2000, list("abcde")
pytestmark = pytest.mark.filterwarnings("ignore::copulashift.DegenerateFitWarning")


@pytest.fixture(scope="module")
def truth():
    return dcc_returns(np.random.default_rng(0), N, 5, 0.04, 0.94, 7)


@pytest.fixture(scope="module")
def returns(truth):
    return pd.DataFrame(truth[0], pd.bdate_range("2010-01-01", periods=N), NAMES)


@pytest.fixture(scope="module")
def fit(returns):
    return cs.fit_dynamic_copula(returns)


@pytest.fixture(scope="module")
def gappy(returns):
    x = returns.mask(np.random.default_rng(1).random(returns.shape) < 0.03)
    x.iloc[:900, 1] = np.nan
    x.iloc[1880:1920, 2] = 0
    return x


def mean_of_pairs(matrix):
    return np.nanmean(np.asarray(matrix)[np.triu_indices(len(matrix), 1)])


def test_a_simulated_model_is_recovered(fit, truth):
    """The bounds on the parameters are about three standard errors."""
    assert (abs(fit.params - [0.04, 0.94, 7]) < [0.012, 0.02, 2]).all()
    assert abs(fit.mean_correlation - truth[1]).mean() < 0.025
    assert_allclose(np.diag(fit.covariance()), truth[2].diagonal(), rtol=0.2)
    assert_allclose(fit.correlation(), to_correlation(truth[2]), atol=0.08)


def test_gaps_late_starts_and_halts_change_little(fit, gappy):
    found = cs.fit_dynamic_copula(gappy)
    assert (abs(found.params - fit.params) < [0.01, 0.02, 1.5]).all()
    assert abs(found.mean_correlation - fit.mean_correlation)[1000:].mean() < 0.025
    assert found.correlation(500).isna().all().to_dict() == {name: name == "b" for name in NAMES}
    assert "'c' stands still" in found.summary()
    for row in (20, 127, 128, 899, 1500):
        assert mean_of_pairs(found.correlation(row)) == pytest.approx(found.mean_correlation.iloc[row])


@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_the_matrices_follow_their_formula(rng, share):
    rows, weights, factor = rng.standard_normal((150, 4)), rng.standard_normal((150, 4)), rng.random(4)
    fast = slow = target = np.corrcoef(rng.standard_normal((4, 9)))
    start = Correlations(Dcc(0.05, 0.9, target, target), Dcc(0.01, 0.98, target, target), factor, share)
    expected, plain = [], []
    for z, w in zip(rows, weights, strict=True):
        quick = to_correlation(fast)
        blend = share * quick + (1 - share) * to_correlation(slow)
        new, old = (m @ factor / np.sqrt(factor @ m @ factor) for m in (quick, blend))
        rest = to_correlation(blend - np.outer(old, old)) * np.sqrt(np.outer(1 - new**2, 1 - new**2))
        expected.append(w @ (matrix := np.outer(new, new) + rest) @ w)
        fast = 0.05 * target + 0.05 * np.outer(z, z) + 0.9 * fast
        slow = 0.01 * target + 0.01 * np.outer(z, z) + 0.98 * slow
        plain.append(fast)
    assert_allclose(start.variances(rows, weights)[0], expected)
    assert_allclose(start.after(rows[:-1]).matrix, matrix, atol=1e-12)
    assert_allclose(start.fast.every(10, rows), plain[9::10])
    assert np.allclose(matrix, quick) == (share == 1)


def test_updates_do_not_look_ahead_or_depend_on_the_batches(gappy):
    first = cs.fit_dynamic_copula(gappy[:1870])
    whole = first.update(gappy[1870:][NAMES[::-1]])
    steps = first.update(gappy[1870:1883]).update(gappy.iloc[1883])
    assert_allclose(steps.correlation(), whole.correlation(gappy.index[1884]))
    steps = steps.update(gappy[1884:])
    pd.testing.assert_series_equal(steps.mean_correlation, whole.mean_correlation, check_freq=False)
    assert_allclose(steps.covariance(5), whole.covariance(5))
    assert (first.n_obs, whole.n_obs) == (1870, N)
    assert whole.params.equals(first.params)
    with pytest.raises(ValueError, match="Pass only later rows"):
        whole.update(gappy[-1:])


def test_a_row_without_a_date_does_not_hide_the_dates(fit, returns):
    later = fit.update(np.ones(5))
    assert_allclose(later.correlation("2012-03-04"), fit.correlation("2012-03-02"))
    assert_allclose(later.correlation(N), fit.correlation())
    with pytest.raises(ValueError, match="Pass only later rows"):
        later.update(returns[-1:])


def test_dates(fit, returns):
    friday = fit.correlation(returns.index.get_loc("2012-03-02"))
    for at in ("2012-03-02", "2012-03-04", pd.Timestamp("2012-03-02").date(), np.datetime64("2012-03-03")):
        pd.testing.assert_frame_equal(fit.correlation(at), friday)
    for at in ("2009-12-31", "2030-01-01", "soon"):
        with pytest.raises(ValueError, match="the rows run from 2010-01-01"):
            fit.correlation(at)


def test_the_order_signs_and_units_of_the_columns_do_not_matter(returns):
    scales = pd.Series([1e-6, -1, 1e5, -3, 1], NAMES)
    first = cs.fit_dynamic_copula(returns[:600], "normal", None)
    second = cs.fit_dynamic_copula((returns[:600] * scales)[NAMES[::-1]], "normal", None)
    assert_allclose(second.covariance().loc[NAMES, NAMES] / np.outer(scales, scales), first.covariance(), rtol=1e-4)


def test_the_thread_count_changes_nothing(at_thread_counts, rng):
    x = rng.standard_normal((1500, 24)) + rng.standard_normal((1500, 1))
    assert_array_equal(*at_thread_counts(lambda: cs.fit_dynamic_copula(x, filter=None).covariance()))


@pytest.mark.parametrize("horizon", [1, 8])
def test_scenarios_have_the_forecast_covariance(fit, horizon):
    scales = np.sqrt(np.diag(expected := fit.covariance(horizon)))
    found = fit.scenarios(40_000, horizon, rng=1).cov()
    assert_allclose((found - expected) / np.outer(scales, scales), 0, atol=0.035)


def test_each_path_has_the_correlations_of_its_own_days(fit):
    """Whitened by the matrix that the plain recursion gives its path, each day is white noise."""
    model = replace(fit._model, df=np.inf)
    dcc = replace(model.correlations.fast, a=0.3, b=0.6)
    outlook = Outlook(replace(model, correlations=replace(model.correlations, fast=dcc)), np.arange(3))
    generator = np.random.default_rng(1)
    today = special.ndtri(outlook.sample(20_000, rng=generator))
    matrices = outlook._dcc.matrix
    for _, following in zip(range(3), outlook._later_days(today, generator), strict=False):
        matrices = 0.1 * outlook._dcc.target + 0.3 * today[:, :, None] * today[:, None] + 0.6 * matrices
        white = np.linalg.solve(np.linalg.cholesky(to_correlation(matrices)), following[..., None])[..., 0]
        assert_allclose(np.cov(white.T), np.eye(3), atol=0.04)
        today = following


def test_stress_paths_and_other_margins(fit, returns):
    paths = fit.scenarios(2000, 3, {"e": 0.01}, 1, paths=True, errors="empirical")
    first = paths.xs(1, level="day")
    assert first["e"].max() < fit.scenarios(20_000, rng=1)["e"].quantile(0.02)
    assert first["d"].mean() < -0.5
    order = list("cdeab")
    drawn = cs.filter_margins(returns[order], lags=0).scenarios(fit, 10_000, 2, rng=1, paths=True)
    for day in (1, 2):
        assert_allclose(drawn.xs(day, level="day").corr(), fit.correlation().loc[order, order], atol=0.05)
    assert not isinstance(fit, cs.Copula)


@pytest.mark.parametrize("horizon", [1, 4])
def test_contributions_match_the_closed_form_for_normal_returns(rng, horizon):
    x = 0.1 + rng.standard_normal((20_000, 1)) * [0.5, 1, 1.5] + rng.standard_normal((20_000, 3))
    weights = np.array([0.8, 0.5, -0.3])
    risk = cs.fit_dynamic_copula(x, "normal", None).risk(weights, 0.025, horizon, rng=1)
    parts = horizon * weights * (np.cov(x.T) @ weights)
    expected = np.outer(parts / np.sqrt(parts.sum()), [1, z := stats.norm.isf(0.025), stats.norm.pdf(z) / 0.025])
    expected[:, 1:] -= horizon * (weights * x.mean(axis=0))[:, None]
    found = risk.contributions[["volatility", "var", "expected_shortfall"]]
    assert_allclose((found - expected) / expected.sum(axis=0), 0, atol=0.025)
    assert_allclose(found.sum(), [risk.volatility, risk.var, risk.expected_shortfall])


@pytest.mark.parametrize("weights", [{"b": 2, "e": -1}, {"c": 3}])
def test_risk_is_that_of_the_scenarios(fit, weights):
    risk = fit.risk(weights, 0.05, 2, n_draws=50_000, rng=1)
    totals = fit.scenarios(50_000, 2, rng=2)[list(weights)] @ pd.Series(weights)
    assert risk.var == pytest.approx(-totals.quantile(0.05), rel=0.03)
    assert risk.expected_shortfall == pytest.approx(-totals.nsmallest(2500).mean(), rel=0.03)
    assert not risk.contributions.loc["a"].any()
    assert len(risk.plot().patches) == 2 * len(weights)


def test_results_are_shown_and_stored(fit):
    copy = pickle.loads(pickle.dumps(fit))
    assert_array_equal(copy.scenarios(5, 2, rng=1), fit.scenarios(5, 2, rng=1))
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["params"]["a"] == fit.params["a"]
    assert f"is now {mean_of_pairs(fit.correlation()):.2f}" in fit.summary()
    assert_array_equal(fit.plot().lines[0].get_ydata(), fit.mean_correlation)


@pytest.mark.parametrize("kind", ["duplicate", "only duplicates", "more series than rows", "no shared row"])
def test_singular_data_give_regular_matrices(rng, kind):
    x = rng.standard_normal((300, 1)) + rng.standard_normal((300, 120 if kind == "more series than rows" else 3))
    if kind == "no shared row":
        x[:150, 0] = x[150:, 1] = np.nan
    x = {"duplicate": x[:, [0, 0, 1]], "only duplicates": x[:, [0, 0]], "more series than rows": x[:100]}.get(kind, x)
    fit = cs.fit_dynamic_copula(x)
    assert np.linalg.eigvalsh(fit.correlation())[0] > 0
    assert fit.correlation().iloc[0, 1] == pytest.approx(*((1, 1e-3) if "duplicate" in kind else (0.5, 0.4)))
    assert fit.risk(horizon=2, n_draws=2000, rng=1).var > 0


@pytest.mark.parametrize("n", [50, 81, 200])
def test_shrinkage_comes_closer_to_the_truth(rng, n):
    truth = 0.3 + 0.7 * np.eye(80)
    sample = np.corrcoef(rng.multivariate_normal(np.zeros(80), truth, n).T)
    ratios = np.linalg.eigvals(np.linalg.solve(truth, shrunk(sample, n - 1))).real
    assert np.log(ratios).std() < 0.3 * np.sqrt(200 / n)
    assert np.linalg.eigvals(np.linalg.solve(truth, sample)).real.min() < ratios.min() / 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x, fit: cs.fit_dynamic_copula(np.exp(x.cumsum() / 100)), "looks like prices"),
        (lambda x, fit: cs.fit_dynamic_copula(x.cumsum(), filter=None), "looks like prices"),
        (lambda x, fit: cs.fit_dynamic_copula(x["a"]), "at least 2"),
        (lambda x, fit: cs.fit_dynamic_copula(x.assign(c=x["c"][-50:])), r"Leave out the columns \['c'\]"),
        (lambda x, fit: cs.fit_dynamic_copula(x, "clayton"), "`family` must be"),
        (lambda x, fit: cs.fit_dynamic_copula(x, filter="auto"), "`filter` must be"),
        (lambda x, fit: fit.risk(level=0.99), "give 0.01"),
        (lambda x, fit: fit.risk(n_draws=100), "at least 1000"),
        (lambda x, fit: fit.covariance(0), "`horizon` must be"),
        (lambda x, fit: fit.update([1, 2]), "2 values to a row"),
    ],
)
def test_bad_input(returns, fit, call, message):
    with pytest.raises(ValueError, match=message):
        call(returns, fit)
