import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import copulashift as cs
from copulashift.factor.links import Link, link_sums, linked_draws
from copulashift.factor.quadrature import Quadrature
from tests.twins import copulas as twins

THETAS = {"normal": -0.7, "t": 0.8, "clayton": 2.0, "reflected-gumbel": 2.5, "gumbel": 1.3, "frank": -6.0}


def draws(families, thetas, n, rng):
    latent = rng.random(n)
    copulas = [Link.named(family, 4).copula(theta) for family, theta in zip(families, thetas, strict=True)]
    return np.hstack([linked_draws(copula, latent, rng.random((n, 1))) for copula in copulas]), latent


def integrals(families, thetas, u):
    links = [Link.named(family, 4) for family in families]
    rows = np.array([link.features(special.ndtri(column)) for link, column in zip(links, u.T, strict=True)])
    return Quadrature(links, np.ascontiguousarray(rows.transpose(2, 0, 1)), 25)(np.array(thetas, dtype=float))


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize("family", THETAS)
def test_link_sums_against_their_twin(family, rng):
    link, u, v = Link.named(family, 4), rng.random((45, 2)), rng.random(45)
    theta = np.array([THETAS[family], abs(THETAS[family]) * 1.1])
    series = np.ascontiguousarray(link.features(special.ndtri(u.T)).swapaxes(0, 1))
    found = link_sums(link, theta, series, link.features(special.ndtri(v)))
    assert_allclose(found, twins.link_sums(family, theta, u, v), rtol=1e-10)


@pytest.mark.usefixtures("each_instruction_set")
def test_quadrature_against_its_twin(rng):
    families, thetas = list(THETAS), list(THETAS.values())
    u = np.vstack([draws(families, thetas, 10, rng)[0], rng.random((5, 6))])
    found, (logs, factors, scores) = integrals(families, thetas, u), twins.one_factor_density(families, thetas, u)
    assert_allclose(found.log_densities, logs, atol=1e-5)
    assert_allclose(found.factor_scores, factors, atol=1e-4)
    assert_allclose([found.gradient, found.squared_scores], [scores.sum(axis=0), (scores**2).sum(axis=0)], rtol=1e-4)


@pytest.mark.parametrize(("d", "loading"), [(3, 0.2), (100, 0.8), (5000, 0.99)])
def test_sharp_integrands_against_the_normal_closed_form(d, loading, rng):
    z = loading * np.array([[-5], [0.1], [3]]) + np.sqrt(1 - loading**2) * rng.standard_normal((3, d))
    r, u = loading**2, special.ndtr(z)
    form = ((z**2).sum(axis=1) - r * z.sum(axis=1) ** 2 / (1 + (d - 1) * r)) / (1 - r)
    exact = ((z**2).sum(axis=1) - form - (d - 1) * np.log(1 - r) - np.log(1 + (d - 1) * r)) / 2
    found = integrals(["normal"] * d, [loading] * d, u)
    assert_allclose(found.log_densities, exact, rtol=0, atol=1e-6)
    assert found.n_unresolved == 0


@pytest.mark.parametrize(("family", "theta"), [("gumbel", 4), ("clayton", 6), ("frank", 10)])
def test_sharp_integrands_against_a_fine_grid(family, theta, rng):
    families, thetas = [family] * 200, [theta] * 200
    u = draws(families, thetas, 3, rng)[0]
    exact = twins.one_factor_density(families, thetas, u, 3001)[0]
    assert_allclose(integrals(families, thetas, u).log_densities, exact, rtol=0, atol=1e-6)


def test_both_peaks_of_t_links_are_found():
    u = np.array([[0.001] * 30 + [0.999] * 30, [0.002] * 31 + [0.999] * 29])
    exact = twins.one_factor_density(["t"] * 60, [0.8] * 60, u)[0]
    assert_allclose(integrals(["t"] * 60, [0.8] * 60, u).log_densities, exact, rtol=0, atol=1e-6)


def test_an_integrand_out_of_reach_is_reported(rng):
    fit = cs.fit_one_factor_copula(draws(["normal"] * 4, [0.8] * 4, 100, rng)[0])
    with pytest.warns(cs.FitWarning, match="fell short of its tolerance in 1 row"):
        fit.logpdf([1e-200] * 4)


def test_mixed_links_are_recovered(rng):
    u, latent = draws(THETAS, THETAS.values(), 2000, rng)
    frame = pd.DataFrame(u, pd.date_range("2020", periods=2000), list(THETAS))
    fit = cs.fit_one_factor_copula(frame, family={name: name for name in reversed(THETAS)})
    truth = [Link.named(name, 4).copula(theta).tau for name, theta in THETAS.items()]
    assert_allclose(fit.tau, truth, atol=0.04)
    assert np.corrcoef(fit.latent, latent)[0, 1] > 0.9
    assert fit.latent.index.equals(frame.index)
    assert fit.logpdf(cs.pseudo_observations(frame)).sum() == pytest.approx(fit.log_likelihood, abs=0.01)
    assert_allclose(cs.kendall_matrix(fit.sample(4000, rng=1)), cs.kendall_matrix(u), atol=0.06)
    assert json.loads(json.dumps(pickle.loads(pickle.dumps(fit)).to_dict()))["theta"]["t"] == fit.theta["t"]
    assert "reflected-gumbel" in fit.summary()
    assert_array_equal(fit.plot().lines[-1].get_ydata(), fit.tau)


def test_each_method_maximises_its_own_likelihood(rng, at_thread_counts):
    x = draws(["gumbel"] * 5, [1.5, 2, 2.5, 3, 2], 150, rng)[0]
    u = cs.pseudo_observations(x)
    exact, proxy = (cs.fit_one_factor_copula(x, family="gumbel", method=method) for method in ("quadrature", "proxy"))
    scores = twins.one_factor_density(["gumbel"] * 5, exact.theta, u, 401)[2]
    assert np.abs(scores.sum(axis=0) / np.linalg.norm(scores, axis=0)).max() < 0.02
    assert_allclose(proxy.latent, cs.pseudo_observations(np.rint(u * 151).sum(axis=1)))
    assert_allclose(twins.link_sums("gumbel", proxy.theta, u, proxy.latent)[1], 0, atol=1e-4)
    assert exact.log_likelihood > proxy.log_likelihood
    wide = draws(["frank"] * 60, [5] * 60, 400, rng)[0]
    assert_array_equal(*at_thread_counts(lambda: cs.fit_one_factor_copula(wide, family="frank").theta))


def test_doubts_and_bad_input(rng):
    x = draws(["normal"] * 4, [0.9, 0.8, 0.7, -0.6], 300, rng)[0]
    with pytest.warns(cs.FitWarning, match="links of 3 are on their boundary"):
        assert cs.fit_one_factor_copula(x, family="gumbel").converged
    with pytest.warns(cs.FitWarning, match="did not converge"):
        assert not cs.fit_one_factor_copula(x, max_iterations=1).converged
    with pytest.raises(ValueError, match="2 entries for 4 columns"):
        cs.fit_one_factor_copula(x, family=["t", "frank"])
    with pytest.raises(ValueError, match="at least 3"):
        cs.fit_one_factor_copula(x[:, :2])
