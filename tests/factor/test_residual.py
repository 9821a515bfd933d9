import json
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize, stats

import copulashift as cs
from copulashift.factor import moments
from copulashift.factor.links import Link
from copulashift.factor.residual import simulate


def design(d, p, rng):
    return rng.uniform([0.3, -0.4, -0.4, -0.3][:p], [0.7, 0.4, 0.4, 0.3][:p], (d, p))


def correlations(loadings, eta):
    """Equation (3.4), in full."""
    gamma = np.sqrt(np.abs(1 - (loadings**2).sum(axis=1)))
    return loadings @ loadings.T + np.outer(gamma, gamma) * np.where(np.eye(len(gamma)), 1, eta)


def test_objective_and_gradient_against_the_full_matrices(rng):
    series, b = stats.zscore(rng.standard_normal((9, 30)), axis=1), rng.uniform(-0.5, 0.5, (9, 3))
    sample = np.corrcoef(series)
    errors = np.where(np.eye(9), 0, b @ b.T - sample)
    value, gradient = moments.objective(series, b)
    assert value + (sample**2).sum() == pytest.approx((errors**2).sum())
    assert_allclose(gradient, 4 * errors @ b)


def test_a_misplaced_series_is_moved_to_the_best_place(rng):
    series = stats.zscore(simulate(design(12, 1, rng), cs.ClaytonCopula(2), 500, rng)[0]).T
    fit = moments.fit_moments(series, 1, 100)
    units, stretch = np.c_[fit.loadings, fit.gamma], [1, fit.eta**0.5]
    units[0] = -0.8, 0.6
    values = [moments.objective(series, np.vstack([place, units[1:]]) * stretch)[0] for place in units]
    moved = moments._better_places(units, stretch[1], moments.objective(series, units * stretch)[1])
    assert np.argmin(values) > 0
    assert_allclose(moved[0], units[np.argmin(values)])


def test_the_fit_is_the_least_squares_solution_with_the_thesis_scores(rng):
    loadings = design(20, 2, rng)
    x = simulate(loadings, cs.ClaytonCopula(2), 2000, rng)[0]
    fit, z = cs.fit_residual_factor_copula(x, n_factors=2, margins="normal"), stats.zscore(x)
    sample = np.corrcoef(x.T)
    best = optimize.least_squares(
        lambda v: (correlations(v[1:].reshape(20, 2), v[0]) - sample).ravel(), [0.5, *loadings.flat]
    )
    model = correlations(fit.loadings, fit.eta)
    assert_allclose(model, correlations(best.x[1:].reshape(20, 2), best.x[0]), atol=1e-4)
    assert fit.eta == pytest.approx(best.x[0], abs=1e-3)

    weights = np.linalg.solve(model, fit.loadings)
    information = fit.loadings.T @ weights
    assert abs(information[0, 1]) < 1e-10 < information[0, 0] - information[1, 1]
    assert_allclose(fit.factor_scores, z @ weights / np.sqrt(np.diag(information)), atol=1e-9)
    assert_allclose(fit.factor_scores.var(axis=0), 1, atol=0.02)
    residuals = (z - fit.factor_scores @ fit.loadings.T) / np.sqrt(1 - (fit.loadings**2).sum(axis=1))
    assert_allclose(fit.latent, cs.pseudo_observations(residuals.mean(axis=1)))
    points = np.c_[cs.pseudo_observations(residuals).ravel(), np.repeat(fit.latent, 20)]
    assert fit.theta == pytest.approx(cs.fit_copula(points, family="clayton", method="ml").params["theta"], rel=1e-5)


@pytest.mark.parametrize(
    ("family", "p"), [("clayton", 2), ("reflected-gumbel", 1), ("frank", 3), ("normal", 4), ("t", 2)]
)
def test_recovery(family, p, rng):
    link, loadings = Link.named(family, 4), design(150, p, rng)
    copula = link.copula(link.guess(np.array(0.7)).item())
    x, factors, latent = simulate(loadings, copula, 1000, rng)
    fit = cs.fit_residual_factor_copula(np.exp(x), n_factors=p, family=family)
    rotation = linalg.orthogonal_procrustes(fit.loadings, loadings)[0]
    assert np.abs(fit.loadings @ rotation - loadings).mean() < 0.04
    assert np.diag(np.corrcoef(factors.T, (fit.factor_scores @ rotation).T), p).min() > 0.9
    assert np.corrcoef(latent, fit.latent)[0, 1] > 0.9
    assert fit.tau == pytest.approx(copula.tau, abs=0.05)


@pytest.mark.filterwarnings("ignore::copulashift.FitWarning")
def test_no_matrix_of_all_pairs_is_formed(rng):
    x = simulate(design(2000, 1, rng), cs.ClaytonCopula(2), 100, rng)[0]
    cs.fit_residual_factor_copula(x[:, :200])  # loads SciPy's modules
    tracemalloc.start()
    cs.fit_residual_factor_copula(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6 * x.nbytes < 2000**2 * 4


def test_sample_and_result(rng):
    x = simulate(design(60, 1, rng), cs.GumbelCopula(2).rotated(), 2000, rng)[0]
    frame = pd.DataFrame(x, pd.date_range("2020", periods=2000)).add_prefix("s")
    fit = pickle.loads(pickle.dumps(cs.fit_residual_factor_copula(frame, family="reflected_gumbel")))
    draws = fit.sample(5000, rng=1)
    assert stats.kstest(draws[:, 0], "uniform").pvalue > 1e-3
    for tail in ("lower", "upper"):
        assert cs.semi_correlations(draws, tail=tail).mean() == pytest.approx(
            cs.semi_correlations(x, tail=tail).mean(), abs=0.06
        )
    record = json.loads(json.dumps(fit.to_dict(), allow_nan=False))
    assert record["latent"]["2020-01-02"] == fit.latent.iloc[1]
    assert record["loadings"]["factor1"]["s3"] == fit.loadings.loc["s3", "factor1"]
    assert f"theta = {fit.theta:.3f}" in fit.summary()
    assert "reflected-gumbel" in fit.plot().get_title()


@pytest.mark.parametrize(
    "loadings", [np.full((60, 1), 0.6), np.repeat(0.6 * np.eye(2), 30, axis=0)], ids=["equal", "groups"]
)
def test_unidentified_designs_are_reported(loadings, rng):
    with pytest.warns(cs.FitWarning) as caught:
        fit = cs.fit_residual_factor_copula(
            simulate(loadings, cs.ClaytonCopula(2), 500, rng)[0], n_factors=loadings.shape[1], max_iterations=20
        )
    assert not fit.identified
    assert "not identified" in str(caught[-1].message)


def test_other_doubts_and_bad_input(rng):
    x, factors, _ = simulate(design(40, 1, rng), cs.ClaytonCopula(2), 1000, rng)
    with pytest.warns(cs.FitWarning, match="did not converge"):
        assert not cs.fit_residual_factor_copula(x, max_iterations=1).converged
    with pytest.warns(cs.FitWarning, match="explain all of 40"):
        fit = cs.fit_residual_factor_copula(np.c_[x, factors])
    assert fit.at_boundary
    assert fit.converged
    with pytest.raises(ValueError, match="not identified on 3 series: it needs at least 4"):
        cs.fit_residual_factor_copula(x[:, :3])


def test_families_are_compared(rng):
    x = simulate(rng.uniform(0.1, 0.7, (20, 1)), cs.ClaytonCopula(2), 2000, rng)[0]
    result = cs.compare_families(x, families=["frank", "clayton", "gumbel"], n_draws=5000, rng=1)
    assert (result.n_factors, list(result.table.index)) == (1, ["clayton", "frank", "gumbel"])
    assert result.model.theta == cs.fit_residual_factor_copula(x).theta
    assert result.lower == pytest.approx(cs.semi_correlations(x)[np.triu_indices(20, 1)].mean())
    assert result.table.loc["gumbel", "lower_bias"] < 0 < result.table.loc["gumbel", "upper_bias"]
