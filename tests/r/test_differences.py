"""Abbreviated arguments, the warnings of known differences, and what the book's functions do beyond R's."""

import pickle
import warnings

import numpy as np
import pytest
from matplotlib import colors
from numpy.testing import assert_allclose

import copulashift as cs
from copulashift import r
from copulashift.r import copula as cop

U = cs.pseudo_observations(cs.NormalCopula(0.7).sample(200, rng=1))
GUMBEL = cop.setTheta(cop.copGumbel, 2)
MIXTURE = cop.mixCopula([cop.claytonCopula(2), cop.gumbelCopula(2)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cop.pCopula([0.5] * 4, cop.tCopula(0.5, 4)), "moves its stream"),
        (lambda: cop.prob(cop.mixCopula([cop.normalCopula(0.5, 6)]), [0] * 6, [0.5] * 6), "moves its stream"),
        (lambda: cop.fitCopula(cop.claytonCopula(), U), "optim.method = 'BFGS'"),
        (lambda: cop.gofCopula(cop.claytonCopula(), U, 5), "starting value"),
        (lambda: cop.fitCopula(cop.gumbelCopula(), U, "irho"), "standard error"),
        (lambda: cop.fitCopula(cop.frankCopula(), U, meth="itau"), "derivative of Frank's tau"),
        (lambda: cop.fitCopula(MIXTURE, U), "free weights"),
        (lambda: cop.tau(cop.tevCopula(0.5, df=1)), "ignores its degrees of freedom"),
        (lambda: cop.iRho(cop.claytonCopula(), 0.995), "37.97"),
        (lambda: cop.qK(0.999, GUMBEL, 2), "992"),
        (lambda: cop.evTestA(U[:20], 5), "derivatives='An'"),
        (lambda: cop.dMvdc([9, 0], cop.mvdc(cop.gumbelCopula(2), "norm", [{}], True)), "Far in a tail"),
        (lambda: r.mvrnorm(2, [0, 0, 0], np.eye(3)), "signs of eigenvectors"),
    ],
)
def test_a_call_that_differs_from_r_warns_once(call, message):
    with pytest.warns(r.RDifferenceWarning, match=message) as caught:
        call()
    assert [each.filename for each in caught] == [__file__]


def test_calls_that_agree_with_r_do_not_warn():
    with warnings.catch_warnings(action="error"):
        assert cop.pCopula([0.5] * 3, cop.tCopula(0, 3)) == pytest.approx(1 / 8)
        best = cop.fitCopula(cop.claytonCopula(), U, optim_method="BFGS").estimate
        assert cop.fitCopula(cop.claytonCopula(), U, start=best - 0.01).estimate == pytest.approx(best)
        assert cop.fitCopula(cop.frankCopula(), U, "itau", estimate_variance=False).estimate > 0
        assert cop.iRho(cop.claytonCopula(), 0.5) > cop.tau(cop.tevCopula(0.5))


def test_arguments_may_be_abbreviated():
    assert cop.rCopula(3, cop=cop.claytonCopula(par=2, d=3)).shape == (3, 3)
    assert r.pnorm(1, lower=False, s=2) == r.pnorm(-0.5)
    assert cop.gofCopula(cop.gumbelCopula(), U, 5, "Rn", sim="mult", m=1, optim_meth="BFGS").statistic > 0
    with pytest.raises(TypeError, match="`d` is ambiguous in tCopula"):
        cop.tCopula(0.5, d=3)
    with pytest.raises(TypeError, match="ambiguous"):
        r.rnorm(1, me=1, mea=2)
    assert [pickle.loads(pickle.dumps(f)) for f in (r.qnorm, cop.pobs)] == [r.qnorm, cop.pobs]


def test_tail_coefficients_have_names_and_stay_an_array():
    tails = pickle.loads(pickle.dumps(cop.lambda_(cop.claytonCopula(1))))
    assert (tails["lower"], tails[1], repr(tails), type(tails + 1), tails.sum()) == (
        0.5,
        0,
        "array([0.5, 0. ])",
        np.ndarray,
        0.5,
    )
    assert cop.lambda_(cop.tCopula([0.1, 0.5, 0.3], 3, "un"))["upper2"] == cop.lambda_(cop.tCopula(0.5))["upper"]


def test_a_mixture_has_weights_that_add_to_one_and_their_variances():
    u = cs.pseudo_observations(MIXTURE.to_native().sample(300, rng=1))
    with pytest.warns(r.RDifferenceWarning):
        fit = cop.fitCopula(MIXTURE, u)
    assert_allclose(r.coef(fit)[:3], cs.fit_copula(u, family="clayton+gumbel").params, rtol=1e-6)
    assert fit.copula.w.sum() == pytest.approx(1)
    assert_allclose(r.vcov(fit)[["w1", "w2"]].sum(axis=1), 0, atol=1e-12)
    assert fit.copula.cops[1].parameters == r.coef(fit)["m2.alpha"]


def test_only_rs_nested_clayton_sampler_rewinds_its_stream():
    law = cop.onacopulaL("Clayton", [0.1, [1], [[2, [2, 3]]]])
    r.set_seed(1)
    with pytest.warns(r.RDefectWarning, match="NestedArchimedeanCopula") as caught:
        cop.rCopula(50, law)
    assert len(caught) == 1
    before = r._stream.position()[0]
    assert_allclose(cs.kendall_matrix(law.to_native().sample(20_000, rng=1)), law.to_native().tau, atol=0.02)
    assert (r._stream.position()[0] == before).all()


def test_the_pairwise_plot_and_the_cloud_draw_the_right_values():
    transformed = cop.pairwiseCcop(U, cop.claytonCopula(2))
    pvalues = [[None, 0.002], [0.7, None]]
    panels = cop.pairsRosenblatt(transformed, pvalues, pch=".")
    assert_allclose(panels[0, 1].collections[0].get_offsets(), cop.cCopula(U[:, ::-1], cop.claytonCopula(2)))
    red, _, blue, _ = panels[0, 1].get_facecolor()
    assert red > blue
    assert colors.to_hex(panels[1, 0].get_facecolor()) == cop.pairsColList(pvalues).bucketCols[-1]
    uniform = cop.pairwiseCcop(U, cop.normalCopula(0.7))
    for method in ("PPchisq", "PPgamma"):
        assert_allclose(*cop.pairsRosenblatt(uniform, pvalues, method)[1, 0].collections[0].get_offsets().T, atol=0.1)
    assert_allclose(np.transpose(cop.cloud2(np.eye(3)).collections[0]._offsets3d), np.eye(3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cop.onacopulaL("gumbel", [2, [1, 2]]), "`family` must be one of"),
        (lambda: cop.onacopulaL("G", [2, [0, 1]]), "at least 1"),
        (lambda: cop.rCopula(1, cop.onacopulaL("G", [3, [1], [[2, [2, 3]]]])), "below its parent's"),
        (lambda: cop.rCopula(1, cop.onacopulaL("G", [None, [1, 2]])), "is NA"),
        (lambda: cop.pK(0.5, cop.gumbelCopula(2), 2), "kendall_cdf"),
        (lambda: cop.setTheta(cop.copJoe, 0.5), "one parameter of the Joe family"),
        (lambda: cop.A(cop.claytonCopula(2), 0.5), "extreme-value copula"),
        (lambda: cop.gofEVCopula(cop.frankCopula(), U), "extreme-value copula"),
        (lambda: cop.evTestK(U[:5]), "at least 6"),
        (lambda: cop.set_fixedParam(cop.gumbelCopula(), True), "cannot be fixed"),
        (lambda: cop.fitCopula(cop.gumbelCopula(cop.fixParam(2)), U), "a free parameter"),
        (lambda: cop.fitCopula(MIXTURE, U, "itau"), "does not give the parameters"),
        (lambda: cop.mixCopula([cop.gumbelCopula(2), cop.gumbelCopula(2, 3)]), "same `dim`"),
        (lambda: cop.khoudrajiCopula(shapes=[0.5]), "must have 2 numbers"),
        (lambda: cop.dCopula([0.2, 0.3], cop.upfhCopula()), "no density"),
        (lambda: cop.pviTest(np.eye(2)), "result of pairwiseIndepTest"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
