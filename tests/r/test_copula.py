"""Where the layer departs from R, and what parity cannot compare."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import copulashift as cs
from copulashift.r import copula as cop
from copulashift.r import set_seed

pytestmark = pytest.mark.filterwarnings("ignore::copulashift.r.RDifferenceWarning")  # test_differences.py has those


def test_conditional_laws_that_r_gets_wrong():
    survival = cop.rotCopula(cop.claytonCopula(2))
    negative = cop.claytonCopula(-0.5)
    assert cop.cCopula([0.3, 0.6], survival)[0, 1] == pytest.approx(1 - 0.1480954, abs=1e-7)
    assert cop.pCopula([0.9, 0.9], cop.rotCopula(negative)) == pytest.approx(0.8)
    u = np.array([[0.3, 0.6], [0.8, 0.2]])
    for copula in (survival, negative, cop.moCopula([0.3, 0.6]), cop.gumbelCopula(2)):
        assert_allclose(cop.cCopula(cop.cCopula(u, copula), copula, inverse=True), u)
    assert cop.cCopula(u, survival, indices=2, drop=True).shape == (2,)


def test_measures_that_r_lacks():
    assert cop.rho(cop.tCopula(cop.iRho(cop.tCopula(df=3), 0.4), df=3)) == pytest.approx(0.4)
    assert_array_equal(cop.lambda_(cop.moCopula([1, 1])), [1, 1])
    assert_array_equal(cop.tau(cop.rotCopula(cop.claytonCopula(2, 3), [True, False, False])), [-0.5, -0.5, 0.5])
    with pytest.warns(UserWarning, match="replaced by 0"):
        assert cop.iTau(cop.gumbelCopula(), -0.2) == 1


def test_fits_that_r_gets_wrong():
    u = cs.pseudo_observations(cs.StudentCopula(0.7).sample(2000, rng=1))
    by_tau = cop.fitCopula(cop.frankCopula(), u, "itau")
    assert_allclose(by_tau.var_est, cs.fit_copula(u, family="frank", method="itau").covariance, rtol=0.01)
    clayton = cop.fitCopula(cop.claytonCopula(), u)
    assert clayton["loglik"] == pytest.approx(cop.dCopula(u, clayton.copula, log=True).sum())
    assert clayton.estimate[0] < 0.9 * cop.fitCopula(cop.claytonCopula(), u, "itau").estimate[0]


@pytest.mark.parametrize(
    "copula",
    [
        cop.tCopula([0.5, -0.2], 3, "toep"),
        cop.rotCopula(cop.gumbelCopula(2, 3), [True, False, False]),
        *(
            cop.empCopula(cs.pseudo_observations(cs.FrankCopula(5, dim=3).sample(40, rng=1)), form)
            for form in ("none", "beta")
        ),
    ],
    ids=["t", "gumbel", "empirical", "beta"],
)
def test_draws_agree_in_law_and_follow_the_seed(copula):
    points = np.array([[0.3, 0.6, 0.8], [0.7, 0.4, 0.5]])
    set_seed(1)
    draws, later = cop.rCopula(10_000, copula), cop.rCopula(10_000, copula)
    set_seed(1)
    assert_array_equal(cop.rCopula(10_000, copula), draws)
    assert not np.array_equal(draws, later)
    assert_allclose(cop.F_n(points, draws), cop.pCopula(points, copula), atol=0.018)


def test_schaake_shuffle_keeps_the_ranks():
    u = cs.pseudo_observations(cs.ClaytonCopula(2).sample(20, rng=1))
    distinct = np.unique(cop.rCopula(2000, cop.empCopula(u, "schaake.shuffle")), axis=0)
    assert_array_equal(cs.pseudo_observations(distinct), np.unique(u, axis=0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cop.pCopula([0.1, 0.2], cop.claytonCopula()), "parameter that is NA"),
        (lambda: cop.normalCopula([0.1, 0.2], 3, "un"), "takes 3"),
        (lambda: cop.gumbelCopula(0.5), "at least 1"),
        (lambda: cop.tau(cs.ClaytonCopula(2)), "takes a parametric copula"),
        (lambda: cop.fitCopula(cop.frankCopula(), np.arange(10).reshape(5, 2)), r"Use pobs\(data\)"),
        (lambda: cop.fitCopula(cop.frankCopula(), np.eye(3), "itau"), "exactly 2"),
        (lambda: cop.fitCopula(cop.tCopula(), np.eye(3), "itau.mpl"), "dispstr='un'"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
