"""Nested, Khoudraji, mixture and t-EV copulas, their fits, and what hydrologists compute from a copula."""

import itertools
import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import copulashift as cs
from copulashift.copulas.nested import OuterPowerCopula
from tests.twins.copulas import one_factor_probability

THETAS = {
    "clayton": (0.2, 1.5, 6),
    "gumbel": (1.2, 2, 4),
    "frank": (1, 4, 9),
    "joe": (1.2, 2, 3),
    "ali-mikhail-haq": (0.2, 0.6, 0.9),
}


def tree(low, middle, high):
    return low, [2], [(middle, [0], [(high, [3, 1])])]


NESTED = [cs.NestedArchimedeanCopula(family, tree(*thetas)) for family, thetas in THETAS.items()]
LOPSIDED = cs.KhoudrajiCopula(cs.IndependenceCopula(), cs.GumbelCopula(4), [0.4, 0.9])
MIXTURE = cs.MixtureCopula([cs.ClaytonCopula(3), cs.GumbelCopula(2.5)], [2, 3])
COPULAS = [
    *NESTED,
    NESTED[0].rotated([True, False, False, True]),
    cs.NestedArchimedeanCopula("clayton", (0, [], [(2, [0, 2]), (1, [1, 3])])),
    OuterPowerCopula("frank", tree(1.1, 1.5, 2), 2),
    LOPSIDED,
    LOPSIDED.rotated(90),
    cs.KhoudrajiCopula(cs.StudentCopula(0.6), LOPSIDED.rotated(180), [1, 0.3]),
    cs.KhoudrajiCopula(NESTED[1], cs.ClaytonCopula(2, dim=4), [0.2, 0, 0.5, 0.9]),
    MIXTURE,
    cs.MixtureCopula([cs.NormalCopula(-0.3, dim=3), cs.JoeCopula(2, dim=3).rotated()]).rotated([False, True, False]),
    cs.StudentExtremeValueCopula(0.7, 2.5),
    cs.StudentExtremeValueCopula(-0.2, 0.5).rotated(270),
]
each_copula = pytest.mark.parametrize("copula", COPULAS, ids=lambda copula: type(copula).__name__)


@each_copula
def test_the_density_is_the_derivative_of_the_distribution(copula, rng):
    u = rng.uniform(0.3, 0.7, (3, copula.dim))
    signs = np.array(list(itertools.product((1, -1), repeat=copula.dim)))
    step = 3e-3
    masses = [signs.prod(axis=1) @ copula.cdf(point + step * signs) for point in u]
    assert_allclose(np.divide(masses, (2 * step) ** copula.dim), copula.pdf(u), rtol=0.01, atol=1e-4)


@each_copula
def test_draws_have_the_distribution_and_a_uniform_transform(copula, rng):
    draws, points = copula.sample(4000, rng=rng), rng.uniform(0.3, 0.9, (4, copula.dim))
    assert_allclose(cs.empirical_cdf(draws, points), copula.cdf(points), atol=0.03)
    transformed = copula.rosenblatt(draws)
    assert stats.kstest(transformed.ravel(), "uniform").pvalue > 1e-4
    assert np.abs(np.corrcoef(transformed.T) - np.eye(copula.dim)).max() < 0.065
    assert_allclose(copula.inverse_rosenblatt(transformed[:5]), draws[:5], atol=1e-8)


@each_copula
def test_copies_are_equal_and_faces_are_finite(copula):
    assert pickle.loads(pickle.dumps(copula)) == copula.rotated(180).rotated(180) == copula != copula.rotated(180)
    assert json.loads(json.dumps(copula.to_dict()))["class"] in repr(copula)
    corners = np.array(list(itertools.product((1e-12, 0.5, 1 - 1e-12), repeat=copula.dim)))
    assert not np.isnan([copula.cdf(corners), copula.logpdf(corners), copula.conditional_cdf(corners)]).any()


@pytest.mark.parametrize("copula", [*NESTED, LOPSIDED, MIXTURE, COPULAS[-2]], ids=lambda copula: type(copula).__name__)
def test_rank_correlations_are_those_of_the_draws(copula, rng):
    draws = copula.sample(20_000, rng=rng)
    pick = (0, 1) if copula.dim == 2 else ...
    assert_allclose(cs.kendall_matrix(draws)[pick], copula.tau, atol=0.02)
    assert_allclose(cs.spearman_matrix(draws)[pick], copula.rho, atol=0.03)


@pytest.mark.parametrize("family", THETAS)
def test_a_tree_of_equal_thetas_is_the_plain_family(family, rng):
    theta = THETAS[family][1]
    deep, flat = (cs.NestedArchimedeanCopula(family, t) for t in (tree(theta, theta, theta), (theta, range(4))))
    u = np.vstack([rng.random((5, 4)), [1e-9, 0.2, 0.5, 1 - 1e-9]])
    assert_allclose(deep.logpdf(u), flat.logpdf(u), rtol=1e-8)
    pair = flat._margin([0, 1])
    assert_allclose(pair.logpdf(u[:, ::3]), pair._plain_pair.logpdf(u[:, ::3]), rtol=1e-8)


def test_limits_of_the_new_families():
    gumbel = cs.GumbelCopula(4)
    assert cs.MixtureCopula([gumbel, gumbel]).tau == pytest.approx(0.75, abs=1e-7)
    assert LOPSIDED.tail_dependence == pytest.approx((0, 1.3 - (0.4**4 + 0.9**4) ** 0.25))
    assert cs.KhoudrajiCopula(gumbel, cs.ClaytonCopula(1), [1, 1]).tail_dependence == pytest.approx((0.5, 0))
    assert NESTED[0].rotated().tail_dependence.upper[1].tolist() == pytest.approx(
        2 ** (-1 / np.array([1.5, np.inf, 0.2, 6]))
    )
    for df in (0.5, 30):
        limit = cs.StudentExtremeValueCopula(0.9, df).tail_dependence.upper
        assert limit == pytest.approx(cs.StudentCopula(0.9, df).tail_dependence.upper)
    assert cs.StudentExtremeValueCopula(0.5, 1).tau == pytest.approx(0.3954, abs=5e-5)
    assert cs.StudentExtremeValueCopula.from_rho(0.6, df=2).rho == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("copula", "family", "truth"),
    [
        (LOPSIDED, "khoudraji-gumbel", [4, 0.4, 0.9]),
        (LOPSIDED.rotated(90), LOPSIDED.rotated(90), [4, 0.4, 0.9]),
        (MIXTURE, "clayton+gumbel", [3, 2.5, 0.4]),
        (NESTED[1], "nested-gumbel", [1.2, 2, 4]),
        (NESTED[2], NESTED[2], [1, 4, 9]),
        (cs.StudentExtremeValueCopula(0.7, 2), "t-ev", [0.7, 2]),
    ],
)
def test_fits_find_the_truth(copula, family, truth, rng):
    fit = cs.fit_copula(copula.sample(1200, rng=rng), family=family)
    assert (np.abs(fit.params - truth) < 4 * fit.std_errors).all()
    assert (fit.converged, fit.copula.flip) == (True, copula.flip)


def test_fixed_parameters_are_held_and_not_counted(rng):
    x = pd.DataFrame(cs.StudentCopula(0.5, dim=3).sample(300, rng=rng), columns=list("abc"))
    free = cs.fit_copula(x, family="t")
    at_peak = cs.fit_copula(x, family="t", fixed={"corr[a, c]": free.params["corr[a, c]"]})
    assert_allclose(at_peak.params, free.params.drop("corr[a, c]"), rtol=2e-3)
    assert at_peak.aic == pytest.approx(free.aic - 2, abs=1e-4)
    assert cs.fit_copula(x, fixed={"corr[a, b]": -0.8}, std_errors=False).converged
    by_tau = cs.fit_copula(x, family="t", method="itau", fixed={"corr[a, b]": 0.45})
    assert by_tau.copula.corr[0, 1] == 0.45
    assert by_tau.params["corr[b, c]"] == cs.fit_copula(x, method="itau").params["corr[b, c]"]
    assert cs.fit_copula(x, family="gumbel", fixed={"theta": 2}).copula == cs.GumbelCopula(2, dim=3)
    with pytest.warns(cs.FitWarning, match="merge the two nodes"):
        capped = cs.fit_copula(NESTED[1].sample(200, rng=rng), family=NESTED[1], fixed={"theta[1, 3]": 1.5})
    assert capped.params["theta[0, 1, 3]"] == pytest.approx(1.5)


def test_a_nested_copula_is_fitted_by_inversion_and_tested(rng):
    x = NESTED[0].sample(400, rng=rng)
    taus = cs.kendall_matrix(x)
    assert cs.fit_copula(x, family=NESTED[0], method="itau").copula.tau[0, 1] == pytest.approx(taus[0, [1, 3]].mean())
    tests = [cs.goodness_of_fit(x, family=family, n_resamples=199, rng=rng) for family in (NESTED[0], NESTED[1])]
    assert tests[1].pvalue == 0.005 < tests[0].pvalue


@pytest.mark.parametrize(
    "copula",
    [
        cs.ClaytonCopula(2, dim=3),
        cs.ClaytonCopula(-0.5),
        cs.IndependenceCopula(3),
        cs.StudentCopula(0.7),
        cs.NormalCopula(0.6, dim=3),
        cs.MarshallOlkinCopula(0.3, 0.8),
        LOPSIDED,
        MIXTURE,
        NESTED[1],
    ],
    ids=lambda copula: type(copula).__name__,
)
def test_kendalls_distribution_is_that_of_the_copula_at_its_draws(copula, rng):
    levels = np.array([0, 0.1, 0.6, 1])
    drawn = copula._quick_cdf(copula.sample(10_000, rng=rng))
    assert_allclose(copula.kendall_cdf(levels), (drawn[:, None] <= levels).mean(axis=0), atol=0.02)


@pytest.mark.parametrize(("dim", "error"), [(2, 1e-7), (3, 0.01)])
def test_kendalls_distribution_without_a_formula_is_accurate_in_the_tail(dim, error):
    exact = cs.GumbelCopula(2, dim=dim)
    levels = [0.3, 0.99, 0.9999]
    assert_allclose(1 - cs.MixtureCopula([exact]).kendall_cdf(levels), 1 - exact.kendall_cdf(levels), rtol=error)


def test_return_periods():
    copula = cs.GumbelCopula(2)
    flood = cs.JointDistribution(copula, {"peak": stats.gumbel_r(900, 200), "volume": stats.gamma(4)})
    event = pd.Series({"volume": stats.gamma(4).ppf(0.99), "peak": stats.gumbel_r(900, 200).ppf(0.99)})
    both_below = 0.99 ** math.sqrt(2)
    chances = {
        "or": 1 - both_below,
        "and": 1 - 2 * 0.99 + both_below,
        "kendall": 1 - both_below * (1 - math.log(both_below) / 2),
    }
    for kind, chance in chances.items():
        assert flood.return_period(event, kind, interval=0.5) == pytest.approx(0.5 / chance)
    assert flood.return_period([[np.inf, np.inf], [-np.inf, -np.inf]], "kendall").tolist() == [np.inf, 1]
    lopsided = cs.JointDistribution(LOPSIDED, stats.uniform())
    assert lopsided.return_period([0.9, 0.5], "and") == pytest.approx(1 / (LOPSIDED.cdf([0.9, 0.5]) - 0.4))


@pytest.mark.parametrize("estimator", ["cfg", "pickands"])
def test_pickands_function_is_estimated(estimator, rng):
    w = np.array([0.7, 0, 0.3, 1])
    x = LOPSIDED.sample(10_000, rng=rng)
    found = cs.pickands(x, w, estimator=estimator)
    assert_allclose(found, -np.log(LOPSIDED.cdf(np.exp(np.column_stack([w - 1, -w])))), atol=0.015)
    three = np.column_stack([x, x[::-1, 0]])
    assert_allclose(cs.pickands(three, np.column_stack([1 - w, w, 0 * w]), estimator=estimator), found, rtol=1e-12)
    assert cs.pickands(x.round(1), 1, estimator=estimator) == pytest.approx(1)


@pytest.mark.parametrize(
    ("dim", "df", "level"), [(10, 4, 1e-3), (20, 4, 1e-3), (20, 30, 1e-3), (6, 0.7, 1e-5), (8, 3, 0.9)]
)
def test_joint_tail_probabilities_have_a_small_relative_error(dim, df, level):
    loadings = np.linspace(0.3, 0.9, dim)
    copula = cs.StudentCopula(np.where(np.eye(dim), 1, np.outer(loadings, loadings)), df)
    u = np.full(dim, level)
    assert copula.cdf(u) == pytest.approx(one_factor_probability(u, loadings, df), rel=0.01)


X = LOPSIDED.sample(30, rng=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cs.NestedArchimedeanCopula("gumbel", (3, [0], [(2, [1, 2])])), "below its parent's"),
        (lambda: cs.NestedArchimedeanCopula("gumbel", (2, [1], [(3, [2, 3])])), "each column from 0 to 2 once"),
        (lambda: cs.NestedArchimedeanCopula("normal", (2, [0, 1])), "`family` must be one of"),
        (lambda: cs.NestedArchimedeanCopula("joe", 2), r"must be \(theta, columns\)"),
        (lambda: cs.KhoudrajiCopula(MIXTURE, NESTED[0], [0.5, 0.5]), "same `dim`"),
        (lambda: cs.KhoudrajiCopula(MIXTURE, MIXTURE, [0.5, 2]), "between 0 and 1"),
        (lambda: cs.KhoudrajiCopula(*[cs.NormalCopula(0.5, dim=3)] * 2, [0.5] * 3).pdf([0.5] * 3), "Archimedean"),
        (lambda: cs.MixtureCopula([MIXTURE, "gumbel"]), "must be copulas"),
        (lambda: cs.MixtureCopula([MIXTURE], [0]), "above 0"),
        (lambda: cs.fit_copula(X, family="gumbel", fixed={"alpha": 2}), "must be one of 'theta'"),
        (lambda: cs.fit_copula(X, family="gumbel", fixed={"theta": 0.5}), "at least 1"),
        (lambda: cs.fit_copula(X, family="clayton+gumbel", method="itau"), "several parameters"),
        (lambda: cs.fit_copula(X, family="t-ev", method="itau"), "Give `df`"),
        (lambda: cs.fit_copula(X, family=NESTED[0]), "joins 4 series"),
        (lambda: cs.fit_copula(X, family="clayton+gumble"), "not 'gumble'"),
        (lambda: cs.pickands(X, [[0.5, 0.6]]), "add to 1"),
        (lambda: MIXTURE.kendall_cdf(1.5), "outside"),
        (lambda: cs.JointDistribution(MIXTURE, stats.norm()).return_period([0, 0], "xor"), "`kind` must be"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
