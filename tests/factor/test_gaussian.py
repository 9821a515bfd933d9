import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import copulashift as cs
from copulashift.factor.residual import simulate


def data(n, d, rng):
    return simulate(rng.uniform([0.4, -0.5], [0.8, 0.5], (d, 2)), cs.IndependenceCopula(), n, rng)[0] * 3 + 10


@pytest.mark.parametrize(("n", "d"), [(1000, 10), (80, 120)])
def test_the_likelihood_equations_hold(n, d, rng):
    x = data(n, d, rng)
    fit, z = cs.fit_gaussian_factors(x, n_factors=2), stats.zscore(x)
    covariance = fit.loadings @ fit.loadings.T + np.diag(fit.uniquenesses)
    assert_allclose(np.diag(covariance), 1, atol=1e-5)
    assert_allclose(np.corrcoef(x.T) @ np.linalg.solve(covariance, fit.loadings), fit.loadings, atol=1e-6)
    assert fit.log_likelihood == pytest.approx(stats.multivariate_normal(cov=covariance).logpdf(z).sum())
    weights = fit.uniquenesses[:, None] ** -0.5
    assert_allclose(
        fit.factor_scores, np.linalg.lstsq(fit.loadings * weights, z.T * weights, rcond=None)[0].T, atol=1e-9
    )


def test_margins_sampling_and_result(rng):
    x = data(2000, 8, rng)
    fit = cs.fit_gaussian_factors(x, n_factors=2)
    draws = fit.sample(20_000, rng=1)
    assert_allclose(np.cov(draws.T), np.cov(x.T), atol=0.6)
    assert_allclose(draws.mean(axis=0), x.mean(axis=0), atol=0.1)
    assert_allclose(cs.fit_gaussian_factors(np.exp(x), n_factors=2, margins="ranks").loadings, fit.loadings, atol=0.03)
    assert "2 Gaussian factors for 8 series" in fit.summary()
    assert len(fit.plot().get_legend().texts) == np.shape(fit.to_dict()["loadings"])[1] == 2


def test_doubts_and_bad_input(rng):
    x = data(200, 8, rng)
    with pytest.warns(cs.FitWarning, match="explain all of 0, 8"):
        assert cs.fit_gaussian_factors(np.c_[x, x[:, 0]], n_factors=2).at_boundary
    with pytest.warns(cs.FitWarning, match="did not converge"):
        cs.fit_gaussian_factors(x, n_factors=2, max_iterations=1)
    with pytest.raises(ValueError, match="not identified on 4 series: it needs at least 5"):
        cs.fit_gaussian_factors(x[:, :4], n_factors=2)
