"""What scripts call around a fit: joint distributions, tests, plots and missing names, where parity cannot reach."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import copulashift as cs
from copulashift import r
from copulashift.r import copula as cop

X = cs.GumbelCopula(2).sample(60, rng=1)
JOINT = cop.mvdc(cop.gumbelCopula(2), ["norm", "exp"], [{"mean": 1}, [2]])
ignoring_differences = pytest.mark.filterwarnings("ignore::copulashift.r.RDifferenceWarning")


def dtop(x, at):
    return np.exp(at - x) * ptop(x, at)


def ptop(x, at):
    return np.exp(-np.exp(at - x))


def qtop(p, at):
    return at - np.log(-np.log(p))


def test_a_margin_may_be_the_users_own():
    native = cs.JointDistribution(cs.GumbelCopula(2), stats.gumbel_r(3))
    for margin in ("top", stats.gumbel_r, lambda at: stats.gumbel_r(at)):
        joint = cop.mvdc(cop.gumbelCopula(2), margin, [[3]], marginsIdentical=True)
        x = cop.rMvdc(4, joint)
        assert_allclose([cop.pMvdc(x, joint), cop.dMvdc(x, joint)], [native.cdf(x), native.pdf(x)])


def test_a_joint_fit_has_the_known_maximum_far_from_unit_scale():
    scale = 1e-6
    x = scale * (5 + stats.norm.ppf(X))
    joint = cop.mvdc(cop.normalCopula(), ["norm"] * 2, [{"mean": None, "sd": None}] * 2)
    fit = pickle.loads(pickle.dumps(cop.fitMvdc(x, joint, [0, 3 * scale, 4 * scale, scale, 0])))
    assert_allclose(r.coef(fit), [*np.ravel([x.mean(0), x.std(0)], "F"), np.corrcoef(x.T)[0, 1]], rtol=1e-5)
    assert r.vcov(fit).iloc[0, 0] == pytest.approx(x[:, 0].var() / 60, rel=1e-3)
    assert "m2.sd" in repr(r.summary(fit))


@ignoring_differences
def test_the_multiplier_tests_that_r_gets_wrong():
    """In R the first has no power at all, the second rejects too often, and Frank's slope is 2.47 times too large."""
    clayton = cs.ClaytonCopula(3).sample(300, rng=1)
    r.set_seed(1)
    assert cop.gofCopula(cop.normalCopula(), clayton, 200, estim_method="irho", simulation="mult").p_value < 0.02
    x = cs.FrankCopula(5).sample(200, rng=1)
    frank = cop.frankCopula(5)
    exact = cop.gofCopula(frank, x, 300, test_method="single").p_value
    assert cop.gofCopula(frank, x, 300, test_method="single", simulation="mult").p_value == pytest.approx(
        exact, abs=0.17
    )
    slopes = [(cop.tau(cop.frankCopula(5 + h)) - cop.tau(frank)) / h for h in (1e-6, -1e-6)]
    assert cop._fitting.measure_slope(frank, "tau", 5) == pytest.approx(np.mean(slopes), rel=1e-6)


@ignoring_differences
@pytest.mark.parametrize(
    "law", [cop.claytonCopula(300, 3), cop.joeCopula(300), cop.gumbelCopula(300), cop.frankCopula(900, 3)], ids=repr
)
def test_draws_stay_uniform_where_rs_frailty_overflows(law):
    r.set_seed(1)
    u = cop.rCopula(2000, law)
    assert 0 < u.min() < u.max() < 1
    assert stats.kstest(u[:, 0], "uniform").pvalue > 1e-4


def test_a_stream_gives_one_answer_at_any_thread_count(at_thread_counts):
    def work():
        r.set_seed(1)
        return cop.gofCopula(cop.gumbelCopula(), X[:20], 110).p_value, cop.radSymTest(X, 600).p_value, r.runif(1)[0]

    one, three = at_thread_counts(work)
    assert one == three


def test_defects_and_ties_are_announced():
    with pytest.warns(r.RDefectWarning, match="extreme_value_test"):
        cop.evTestC(X.round(1), 5)
    with pytest.warns(r.RDefectWarning, match="first two columns"):
        cop.exchTest(np.c_[X, X[::-1]], 5)
    with pytest.warns(UserWarning, match="`ties` is taken to be True"):
        cop.radSymTest(X.round(1), 5)


def test_plots_draw_the_right_values(capsys):
    lopsided = cop.mvdc(cop.indepCopula(), ["unif", "unif"], [[0, 1], [0, 4]])
    (curve,) = cop.contour(lopsided, cop.pMvdc, [0, 1], [0, 4], 41, levels=[0.25], lwd=2).collections[0].get_paths()
    assert_allclose(curve.vertices.prod(axis=1), 1, atol=0.01)
    grid = [[a, b, a + 10 * b] for a in range(3) for b in range(2)]
    assert cop.contourplot2(grid).collections[0].zmax == 12
    assert cop.persp(JOINT, cop.dMvdc, [-1, 3], [0, 2], 5, main="$x$").get_title() == r"\$x\$"
    assert cop.wireframe2(cop.joeCopula(2), cop.pCopula, 4, zlim=[0, 2]).get_zlim() == (0, 2)
    assert_allclose(cop.pairs2(X)[1, 0].collections[0].get_offsets(), X)
    assert cop.splom2(JOINT, 5)[1, 1].texts[0].get_text() == "X2"
    assert_allclose(cop.qqplot2([3, np.nan, 1], lambda p: p).collections[1].get_offsets(), [[5 / 18, 1], [13 / 18, 3]])
    test = cop.indepTest(X, cop.indepTestSim(60, 2, N=100))
    assert cop.dependogram(test, print=True).lines[0].get_ydata() == test["critical.values"]
    assert "{1,2}" in capsys.readouterr().out


def test_a_missing_function_names_the_nearest_thing():
    for module, name, advice in [
        (cop, "emle", "R's copula has it, but copulashift does not. The nearest thing is fitCopula"),
        (cop, "htrafo", "copulashift does not.$"),
        (cop, "gofT2stat", "'gofT2stat'$|does not.$"),
        (r, "rwishart", "'rwishart'$"),
        (cop, "coef", "It is in copulashift.r"),
        (r.sandwich, "NeweyWest", "nearest thing is lrvar"),
        (r.npcp, "cpcopula", "nearest name is cpCopula"),
        (r, "rhyper", "numpy.random.Generator"),
    ]:
        assert not hasattr(module, name)
        with pytest.raises(AttributeError, match=advice):
            getattr(module, name)
    with pytest.raises(ImportError, match="nearest thing is set_fixedParam"):
        from copulashift.r.copula import fixedParam  # noqa: F401


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cop.mvdc(cop.gumbelCopula(2), ["norm", "gev"], [{}, {}]), "dgev, pgev and qgev"),
        (lambda: cop.mvdc(cop.gumbelCopula(2), ["norm", "t"], [{"mu": 1}, [3]]), r"\['mean', 'sd'\]"),
        (lambda: cop.mvdc(cop.gumbelCopula(2), "norm", [{}]), "marginsIdentical=True"),
        (lambda: cop.rMvdc(3, cop.mvdc(cop.gumbelCopula(2), "exp", [[-1]], True)), "invalid parameter"),
        (lambda: cop.fitMvdc(X, JOINT, [1, 2]), "needs 3: m1.mean, m2.rate, alpha"),
        (lambda: cop.fitMvdc(-X, JOINT, [1, 2, 2]), "cannot begin at `start`"),
        (lambda: cop.gofCopula(cop.gumbelCopula(), X, method="Rn"), "goes with simulation='mult'"),
        (lambda: cop.gofCopula(cop.gumbelCopula(), X, estim_method="ml", simulation="mult"), "takes estim_method"),
        (lambda: cop.gofTstat(X), "needs `copula`"),
        (lambda: cop.indepTest(X, cop.serialIndepTestSim(20, 1, N=100)), "result of indepTestSim"),
        (lambda: cop.indepTestSim(50, 20), "limit is 5,000"),
        (lambda: cop.rCopula(3, cop.normalCopula([0.9, 0.9, -0.9], 3, "un")), "not positive definite"),
        (lambda: cop.setTheta(cop.amhCopula(), 2), "between -1 and 1"),
        (lambda: cop.loglikCopula([1, 2], X, cop.gumbelCopula(), "let-it-be"), "takes 1"),
        (lambda: cop.psi(cop.normalCopula(0.5), 1), "takes a Clayton"),
        (lambda: cop.prob(cop.gumbelCopula(2), [0.5, 0.5], [0.4, 1]), "l <= u"),
        (lambda: cop.p2P([0.1, 0.2], 3), "do not fill"),
        (lambda: cop.contour(JOINT, cop.dMvdc), "`xlim` must be"),
        (lambda: r.AIC(cs.fit_copula(X)), "attributes params, covariance, aic"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
