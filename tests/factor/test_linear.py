"""fit_linear_factor_copula as users see it."""

import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import copulashift as cs
from copulashift._table import Table
from copulashift.factor.linear.specification import specify
from tests.twins.linear_factor import factor_sample, rank_moments

SHAPES, GROUPS, QUICK = {"nu": 4, "skew": -0.5}, list("aaabbb"), {"n_draws": None, "n_resamples": 48, "rng": 1}


@pytest.fixture
def frame(rng):
    x = factor_sample(rng, np.tile([1, 1, 1, 2, 2, 2], (1000, 1)))
    return pd.DataFrame(x, pd.bdate_range("2020-01-01", periods=1000), list("uvwxyz"))


def test_a_grouped_model_is_recovered_reported_and_drawn(frame, at_thread_counts):
    fit, again = at_thread_counts(lambda: cs.fit_linear_factor_copula(frame, groups=GROUPS, n_resamples=64, rng=1))
    assert fit.to_dict() == again.to_dict() == pickle.loads(pickle.dumps(fit)).to_dict()
    assert list(fit.params.index) == ["loading[a]", "loading[b]", "nu", "skew"]
    assert (abs(fit.params - [1, 2, 4, -0.5]) < 3 * fit.std_errors).all()
    assert (fit.j_df, fit.converged, fit.notes) == (6, True, ())
    assert fit.j_pvalue > 0.01
    assert_allclose(
        fit.moments["sample"], np.append(rank_moments(frame[list("uvw")]), rank_moments(frame[list("xyz")]))
    )
    assert fit.j_statistic == pytest.approx(1000 * ((fit.moments["sample"] - fit.moments["model"]) ** 2).sum())
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["groups"] == {"a": list("uvw"), "b": list("xyz")}
    assert "simulated from 25,000 rows" in fit.summary()
    assert_array_equal(fit.plot().lines[-1].get_ydata(), fit.moments["model"])
    limit = cs.fit_linear_factor_copula(np.exp(frame), groups=GROUPS, **QUICK)
    assert (abs(limit.params - fit.params) < 0.8 * fit.std_errors).all()  # four times the noise of 25 draws


def test_standard_errors_match_the_spread_of_estimates(rng):
    samples = (factor_sample(rng, np.ones((300, 4))) for _ in range(50))
    fits = [cs.fit_linear_factor_copula(x, fixed=SHAPES, **QUICK) for x in samples]
    errors = np.mean([fit.std_errors["loading"] for fit in fits])
    assert errors == pytest.approx(np.std([fit.params["loading"] for fit in fits]), rel=0.3)
    assert stats.kstest([fit.j_pvalue for fit in fits], "uniform").pvalue > 0.001
    assert fits[0].fixed == ("nu", "skew")
    assert fits[0].params["nu"] == 4
    assert np.isnan(fits[0].std_errors["nu"])


@pytest.mark.parametrize("weights", ["identity", "optimal"])
def test_the_j_test_rejects_a_symmetric_model(frame, weights):
    fit = cs.fit_linear_factor_copula(frame, factor="normal", noise="normal", weights=weights, **QUICK)
    assert fit.j_pvalue < 0.001
    assert "reject the model" in fit.summary()
    assert (fit.j_pvalue == pytest.approx(stats.chi2.sf(fit.j_statistic, 4), abs=0)) == (weights == "optimal")


def test_optimal_weights_shrink_the_standard_error(frame):
    fits = [cs.fit_linear_factor_copula(frame, fixed=SHAPES, weights=w, **QUICK) for w in ("identity", "optimal")]
    assert fits[1].std_errors["loading"] < 0.9 * fits[0].std_errors["loading"]


@pytest.mark.parametrize("n_draws", [10, None])
def test_the_joint_bootstrap_removes_what_the_observed_factor_explains(n_draws, rng):
    """The sample and the model share the factor, so their difference varies less than the sample's moments do."""
    z = rng.standard_normal(600)
    x, options = z[:, None] + rng.standard_normal((600, 20)), {"noise": "normal", "n_resamples": 64, "n_draws": n_draws}
    seen = cs.fit_linear_factor_copula(x, observed=z, factor=None, rng=1, **options)
    unseen = cs.fit_linear_factor_copula(x, factor="normal", rng=1, **options)
    assert seen.params["observed_loading"] == pytest.approx(1, abs=0.08)
    assert seen.moments["std_error"]["spearman"] < 0.6 * unseen.moments["std_error"]["spearman"]


def test_an_observed_factor_that_only_stands_in_for_a_latent_one_is_named(rng):
    true, unrelated = rng.standard_normal((2, 600))
    x, options = true[:, None] + rng.standard_normal((600, 6)), {"factor": None, "noise": "normal", **QUICK}
    assert cs.fit_linear_factor_copula(x, observed={"gold": true}, groups=list("aaabbb"), **options).notes == ()
    (note,) = cs.fit_linear_factor_copula(x, observed={"gold": unrelated}, **options).notes
    implied, seen = map(float, re.findall(r"-?0\.\d\d", note))
    assert "'gold'" in note
    assert implied == pytest.approx(6 / np.pi * np.arcsin(0.5**0.5 / 2), abs=0.05)
    assert seen == pytest.approx(stats.spearmanr(x, unrelated).statistic[-1, :-1].mean(), abs=0.005)


def test_an_observed_factor_is_matched_by_date_in_any_units_and_sign(frame, rng):
    z = pd.Series(np.log(abs(rng.standard_normal(1000))), frame.index, name="gold")
    x = (-0.8 * z.to_numpy())[:, None] + pd.DataFrame(rng.standard_normal((1000, 6)), frame.index)
    other_days = pd.concat([pd.Series(9.0, pd.date_range("2019-01-01", periods=5), name="gold"), z.drop(z.index[::10])])
    fit = cs.fit_linear_factor_copula(x, observed=other_days / 100, factor=None, noise="normal", **QUICK)
    same = cs.fit_linear_factor_copula(
        x.drop(z.index[::10]), observed={"gold": z}, factor=None, noise="normal", **QUICK
    )
    assert (fit.n_obs, fit.notes) == (900, ("Left out 100 rows whose dates the observed factors lack.",))
    assert fit.params["gold_loading"] / 100 == pytest.approx(same.params["gold_loading"], rel=1e-3)
    assert abs(same.params["gold_loading"] + 0.8) < 3 * same.std_errors["gold_loading"]
    u = fit.sample(20_000, rng=1)
    assert stats.kstest(u[:, 0], "uniform").pvalue > 0.001
    assert_allclose(rank_moments(u[:, :3]), fit.moments["model"], atol=0.04)


def test_samples_have_uniform_margins_and_share_the_common_factor_alone(frame):
    fixed = {"group_loading": 0.4, "nu": 3, "skew": -0.5}
    fit = cs.fit_linear_factor_copula(frame, groups=list("abcabc"), group_factor="t", fixed=fixed, **QUICK)
    u = fit.sample(20_000, rng=1)
    assert min(stats.kstest(column, "uniform").pvalue for column in u.T) > 0.001
    assert 0 < u.min() < u.max() < 1
    correlations = np.corrcoef(u.T)
    assert correlations[0, 3] == pytest.approx(fit.moments["model"]["spearman[a]"], abs=0.02)
    assert 0.3 < correlations[0, 1] < correlations[0, 3] - 0.03
    assert_array_equal(u, fit.sample(20_000, rng=1))


def test_estimable_factors_recover_their_innovations(rng):
    z, days, w, variance = rng.standard_normal(600), pd.bdate_range("2020-01-01", periods=600), [], 1.0
    innovations = cs.estimable_factor(pd.Series(5 + signal.lfilter([1], [1, -0.65], z), days, name="w"), delay=1)
    assert (innovations.name, innovations.index[0]) == ("w", days[1])
    assert np.corrcoef(innovations, z[:-1])[0, 1] > 0.99
    for shock in z:
        w.append(shock * variance**0.5)
        variance = 0.1 + 0.5 * w[-1] ** 2 + 0.4 * variance
    assert np.median(abs(cs.estimable_factor(w, "garch") - np.log(abs(z)))) < 0.1


A, B = ["loading[a]", "loading[b]"], ["group_loading[a]", "group_loading[b]"]
GOLD = ["gold_loading[a]", "gold_loading[b]"]


@pytest.mark.parametrize(
    ("options", "free"),
    [
        ({"shared": "loading"}, ["loading", "nu", "skew"]),
        ({"group_factor": "t", "shared": "loading"}, ["loading", *B, "nu", "skew"]),
        ({"group_factor": "t"}, [*A, *B, "nu", "skew"]),
        ({"gold": 1, "shared": "gold_loading"}, [*A, "gold_loading", "nu", "skew"]),
        (
            {"gold": 1, "factor": None, "group_factor": "skew-t", "shared": "gold_loading"},
            [*B, "gold_loading", "nu", "skew"],
        ),
        ({"gold": 1, "factor": "t"}, [*A, *GOLD, "nu"]),
        ({"gold": 1, "factor": None, "group_factor": "t"}, [*B, *GOLD, "nu"]),
        ({"separate": "noise_nu", "fixed": {"loading[b]": 2}}, ["loading[a]", "nu", "noise_nu", "skew"]),
        ({"fixed": {"noise_nu": 5, "loading": 1}}, ["nu", "skew"]),
        ({"group_factor": "t", "shared": [[A[0], B[1]]], "fixed": SHAPES}, [f"{A[0]}={B[1]}", A[1], B[0]]),
    ],
)
def test_the_parameters_of_each_specification(options, free):
    options = dict(options)
    observed = {"gold": 1.0} if options.pop("gold", None) else None
    assert specify(Table(np.empty((0, 6))), GROUPS, options.pop("fixed", None), observed, **options).free == free


def test_groups_in_every_form():
    table, by_column = Table(np.empty((0, 4)), tuple("wxyz")), {"z": 2, "y": 1, "x": 2, "w": 1}
    for groups in ([1, 2, 1, 2], by_column, pd.Series(by_column), {1: ["w", "y"], 2: ["x", "z"]}):
        assert specify(table, groups).members == {"1": [0, 2], "2": [1, 3]}


def test_an_unidentified_model_is_named(frame):
    with pytest.warns(cs.FitWarning, match="not identified: other values of loading and group_loading"):
        fit = cs.fit_linear_factor_copula(frame, factor="normal", group_factor="normal", fixed={"nu": 4}, **QUICK)
    assert (fit.unidentified, fit.j_df) == (("loading", "group_loading"), 4)
    assert fit.std_errors.isna().all()


def test_a_factor_with_memory_is_named(frame, rng):
    level = signal.lfilter([0.6], [1, -0.8], rng.standard_normal(1000))
    with pytest.warns(cs.FitWarning, match="'rate' has an autocorrelation of 0.[78].*estimable_factor"):
        cs.fit_linear_factor_copula(
            frame.add(level, axis=0), observed={"rate": level}, fixed=SHAPES | {"loading": 1}, **QUICK
        )


def test_a_series_that_moves_against_the_others_is_named(frame):
    (note,) = cs.fit_linear_factor_copula(frame.assign(w=-frame["w"]), fixed=SHAPES, **QUICK).notes
    assert "the data in 'w' move against" in note


def test_an_estimate_on_a_bound_is_named(frame):
    frame[["u", "v"]] = frame["w"].to_numpy()[:, None] * [1, -1]
    with pytest.warns(cs.FitWarning, match=r"loading\[a\] \(0.01\) ended on a bound"):
        fit = cs.fit_linear_factor_copula(frame, groups=list("aabbbb"), fixed=SHAPES, **QUICK)
    assert fit.on_bound == ("loading[a]",)
    with pytest.warns(cs.FitWarning, match="ended on a bound"):
        assert "loading" in cs.fit_linear_factor_copula(frame[["u", "w"]], n_resamples=20, rng=1).on_bound


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quantiles": [0.1]}, "Too few moments: 2 moments cannot determine the 3 parameters loading, nu and skew"),
        ({"fixed": SHAPES | {"loading": 1}}, "nothing to estimate"),
        ({"fixed": {"df": 4}}, "names 'df', but the model's parameters are loading, nu, skew"),
        ({"fixed": {"nu": 2}}, r"fixed\['nu'\]` must be finite and above 2"),
        ({"groups": list("abbbbb")}, "Group 'a' holds only 'u'"),
        ({"groups": [1, 2]}, "a label for each of the 6 columns"),
        ({"groups": {"a": ["u", "v"]}}, "leaves out column 'w'"),
        ({"shared": [["nu", "skew"]]}, "differ in kind"),
        ({"separate": "skew"}, "can name noise_nu"),
        ({"factor": None}, "no factor"),
        ({"observed": np.arange(5.0)}, "has 5 rows, but `x` has 1,000"),
        ({"observed": pd.Series(np.arange(60.0), pd.date_range("1990", periods=60))}, "0 dates in common"),
        ({"n_draws": 100_000}, "n_draws=None"),
        ({"weights": "optimal", "n_resamples": 5}, "n_resamples"),
    ],
)
def test_bad_input(frame, options, message):
    with pytest.raises(ValueError, match=message):
        cs.fit_linear_factor_copula(frame, **options)
