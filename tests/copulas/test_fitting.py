import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import copulashift as cs
from copulashift.copulas.models import EllipticalModel, Likelihood
from copulashift.copulas.structures import STRUCTURES
from copulashift.r import copula as r_copula

MATRIX = [[1, 0.6, 0.2], [0.6, 1, 0.5], [0.2, 0.5, 1]]


@pytest.mark.parametrize("method", ["mpl", "ml", "itau", "irho"])
@pytest.mark.parametrize(
    ("family", "copula", "truth"),
    [
        ("normal", cs.NormalCopula(MATRIX), [0.6, 0.2, 0.5]),
        ("clayton", cs.ClaytonCopula(2), [2]),
        ("reflected-gumbel", cs.GumbelCopula(1.5, dim=3).rotated(), [1.5]),
        ("frank", cs.FrankCopula(-5), [-5]),
    ],
)
def test_estimates_are_near_the_truth(family, copula, truth, method):
    fit = cs.fit_copula(copula.sample(2000, rng=3), family=family, method=method)
    assert (np.abs(fit.params - truth) < 4 * fit.std_errors).all()
    assert (fit.std_errors < 0.1 * np.abs(truth).max()).all()
    assert fit.aic == pytest.approx(2 * len(truth) - 2 * fit.log_likelihood)


def test_standard_errors_have_their_known_limits():
    """For a normal pair, n times the variance is (1 - r^2)^2, divided by 1 + r^2 if the margins are known."""
    n = 20_000
    limit = 1 - 0.6**2
    u = cs.NormalCopula(0.6).sample(n, rng=4)
    fits = [
        cs.fit_copula(u),
        cs.fit_copula(stats.norm.ppf(u), method="ifm", margins=stats.norm),
        cs.fit_copula(u, method="ml"),
        cs.fit_copula(u, method="itau"),
    ]
    by_tau = np.sqrt(limit * (np.pi**2 / 9 - 4 * np.arcsin(0.3) ** 2))
    assert_allclose(
        [fit.std_errors["corr"] * n**0.5 for fit in fits], [limit, limit, limit / 1.36**0.5, by_tau], rtol=0.04
    )


def test_inversion_of_rho_has_the_error_of_the_r_layer():
    u = cs.pseudo_observations(cs.FrankCopula(4).sample(3000, rng=1))
    variance = r_copula.fitCopula(r_copula.frankCopula(), u, "irho").var_est
    assert_allclose(cs.fit_copula(u, family="frank", method="irho").covariance, variance, rtol=0.01)


@pytest.mark.parametrize("structure", STRUCTURES)
def test_analytic_scores_against_differences(structure):
    model = EllipticalModel(STRUCTURES[structure](4), None)
    u = cs.StudentCopula(0.5, dim=4).sample(50, rng=1)
    free = model.start(u)
    params = model.natural(free)
    fast = model.likelihood(u)
    plain = Likelihood(model, u)
    assert_allclose(model.free(params), free)
    assert_allclose(fast.scores(params), plain.scores(params), rtol=1e-5, atol=1e-6)
    assert_allclose(fast.free_gradient(free), plain.free_gradient(free), rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(("n", "digits"), [(400, 15), (401, 15), (401, 2)])
def test_reported_likelihood_is_that_of_the_copula(n, digits):
    u = cs.StudentCopula(MATRIX, 4).sample(n, rng=2).round(digits)
    fits = [cs.fit_copula(u, family="t"), cs.fit_copula(u, family="student", method="itau"), cs.fit_copula(u)]
    for fit in fits:
        assert fit.log_likelihood == pytest.approx(fit.copula.logpdf(cs.pseudo_observations(u)).sum())
    assert fits[0].log_likelihood > fits[1].log_likelihood > fits[2].log_likelihood
    assert fits[1].std_errors.isna().tolist() == [False, False, False, True]


def test_two_parameters_no_parameter_and_a_bounded_support():
    fit = cs.fit_copula(cs.GeneralizedClaytonCopula(0.4, 0.8).sample(3000, rng=1), family="generalized-clayton")
    assert (np.abs(fit.params - [0.4, 0.8]) < 4 * fit.std_errors).all()
    u = cs.ClaytonCopula(-0.3).sample(1000, rng=1)
    assert cs.fit_copula(u, family="clayton", method="ml").params["theta"] == pytest.approx(-0.3, abs=0.03)
    assert cs.fit_copula(u, family="independence").aic == 0


def test_joint_fit_of_normal_margins_is_the_multivariate_normal_fit():
    x = stats.norm.ppf(cs.NormalCopula(0.7).sample(500, rng=1)) * [1e-3, 50] + [0, 1000]
    fit = cs.fit_copula(x, method="ml", margins=stats.norm)
    expected = [np.corrcoef(x.T)[0, 1], *np.c_[x.mean(axis=0), x.std(axis=0)].ravel()]
    assert_allclose(fit.params, expected, rtol=1e-4)
    assert_allclose(fit.std_errors[["loc[0]", "loc[1]"]], x.std(axis=0) / 500**0.5, rtol=0.01)


def test_margins_may_be_fitted_known_or_partly_fixed():
    laws = {"a": stats.t(5, 0.001, 0.01), "b": stats.gamma(3, scale=200), "c": stats.norm(1, 2)}
    u = cs.GumbelCopula(2, dim=3).sample(500, rng=1)
    frame = pd.DataFrame({name: law.ppf(column) for (name, law), column in zip(laws.items(), u.T, strict=True)})
    margins = {"c": laws["c"], "a": stats.t, "b": (stats.gamma, {"loc": 0})}
    first, joint = (cs.fit_copula(frame, family="gumbel", method=m, margins=margins) for m in ("ifm", "ml"))
    assert list(joint.params.index) == ["theta", "df[a]", "loc[a]", "scale[a]", "a[b]", "scale[b]"]
    assert joint.log_likelihood > first.log_likelihood
    for fit in (first, joint):
        assert (np.abs(fit.params - [2, 5, 0.001, 0.01, 3, 200]) < 4 * fit.std_errors).all()
    assert joint.sample(4000, rng=1)[:, 1].mean() == pytest.approx(frame["b"].mean(), rel=0.1)
    assert pickle.loads(pickle.dumps(joint)).margins[2].std() == 2


def test_a_margin_whose_support_moves_has_no_standard_errors():
    x = stats.expon.ppf(cs.FrankCopula(3).sample(200, rng=1))
    with pytest.warns(cs.FitWarning, match="not smooth"):
        assert cs.fit_copula(x, family="frank", method="ifm", margins=stats.expon).std_errors.isna().all()


def test_inverted_correlations_are_made_positive_definite(rng):
    x = rng.standard_normal((12, 10))
    assert np.linalg.eigvalsh(np.sin(np.pi / 2 * cs.kendall_matrix(x)))[0] < 0
    with pytest.warns(cs.FitWarning, match="boundary"):
        fit = cs.fit_copula(x, method="itau")
    assert_allclose(fit.copula.corr, np.sin(np.pi / 2 * cs.kendall_matrix(x)), atol=0.15)


@pytest.mark.parametrize("method", ["mpl", "itau", "irho"])
@pytest.mark.parametrize(("family", "slope"), [("gumbel", -0.5), ("clayton", 1e9), ("frank", -1e9), ("normal", 1e9)])
def test_boundary_fits_are_reported(family, slope, method, rng):
    x = rng.standard_normal((200, 2)) @ [[1, slope], [0, 1]]
    with pytest.warns(cs.FitWarning, match="boundary"):
        fit = cs.fit_copula(x, family=family, method=method)
    assert fit.at_boundary
    assert fit.to_dict()["std_errors"] == {fit.params.index[0]: None}


def test_heavy_ties_are_reported(rng):
    x = rng.standard_normal((100, 2))
    x[:20, 1] = 0
    with pytest.warns(cs.FitWarning, match="a tenth of 1 column, such as 1"):
        cs.fit_copula(x)


def test_result(market):
    fit = cs.fit_copula(market.iloc[:500].set_axis(["$a$", "b"], axis=1), family="t")
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["copula"]["df"] == fit.params["df"]
    assert "pseudo-likelihood on 500 rows" in fit.summary()
    assert fit.plot().get_xlabel().startswith(r"\$a\$")


@pytest.mark.parametrize(
    ("d", "options", "message"),
    [
        (2, {"family": "bb1"}, "`family` must be one of"),
        (2, {"family": "marshall-olkin"}, "no density"),
        (2, {"method": "ml"}, "strictly between 0 and 1"),
        (2, {"method": "ifm"}, "`margins` go with"),
        (2, {"method": "ifm", "margins": [stats.norm]}, "1 entries for 2 columns"),
        (2, {"method": "ifm", "margins": "norm"}, "continuous SciPy distribution"),
        (2, {"method": "ifm", "margins": stats.expon()}, "no density"),
        (2, {"family": "gumbel", "df": 4}, "`df` belongs"),
        (2, {"family": "gumbel", "structure": "ar1"}, "`structure` belongs"),
        (2, {"family": "t", "method": "irho"}, "Give `df`"),
        (3, {"family": "generalized-clayton"}, "joins two series"),
        (40, {}, "780 correlations"),
    ],
)
def test_bad_input(d, options, message, rng):
    with pytest.raises((ValueError, TypeError), match=message):
        cs.fit_copula(rng.standard_normal((50, d)), **options)


def test_inverting_tau_takes_more_correlations_than_have_standard_errors():
    fit = cs.fit_copula(cs.StudentCopula(0.4, 5, dim=33).sample(600, rng=1), family="t", method="itau")
    assert fit.params.iloc[:-1].mean() == pytest.approx(0.4, abs=0.05)
    assert fit.params["df"] == pytest.approx(5, abs=1)
    assert fit.std_errors.isna().all()
    assert "limited to 500" in fit.summary()
