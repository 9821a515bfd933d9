import pickle

import numpy as np
import pandas as pd
import pytest
from arch.univariate import SkewStudent
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special, stats

import copulashift as cs
from copulashift.margins.draws import Dependence
from copulashift.margins.scenarios import fitted_laws

pytestmark = pytest.mark.filterwarnings("ignore::copulashift.FitWarning")


@pytest.fixture(scope="module")
def margins(market):
    return cs.filter_margins(market[:1000], volatility="gjr")


def next_day(margins):
    """The next mean and volatility, from the residuals that returns of 0 and 1 would have."""
    at_zero, at_one = (margins.transform(np.full((1, 2), value))[0] for value in (0.0, 1.0))
    return -at_zero / (at_one - at_zero), 1 / (at_one - at_zero)


@pytest.mark.parametrize("stressed", [0, 1])
def test_covar_of_the_normal_copula(margins, stressed):
    """P(Y <= CoVaR, X <= its 1% quantile) = 0.05 * 0.01. The tolerance is five standard errors."""
    mean, volatility = next_day(margins)
    name = margins.params.index[stressed]
    found = (margins.scenarios(cs.NormalCopula(0.6), 20_000, given={name: 0.01}, rng=1) - mean) / volatility
    joint = stats.multivariate_normal(cov=[[1, 0.6], [0.6, 1]])
    covar = optimize.brentq(lambda y: joint.cdf([special.ndtri(0.01), y]) - 0.05 * 0.01, -6, 0)
    assert list(found) == list(margins.params.index)
    assert found[name].max() == pytest.approx(special.ndtri(0.01), abs=1e-3)
    assert found.iloc[:, 1 - stressed].quantile(0.05) == pytest.approx(covar, abs=0.065)
    assert found.iloc[:, 1 - stressed].mean() == pytest.approx(
        -0.6 * stats.norm.pdf(special.ndtri(0.01)) / 0.01, abs=0.03
    )


def test_paths_follow_the_fitted_recursion(market):
    """Filtering a path again gives back the errors, which the seed fixes whatever the margins."""
    x, index = market[:700], pd.Series(np.sin(np.arange(703.0)))
    future = index[700:].to_numpy()
    first = cs.filter_margins(x.to_numpy(), lags=2, volatility="gjr", regressors=index[:700].to_numpy())
    second = cs.filter_margins(x, lags=0)
    paths = first.scenarios(cs.ClaytonCopula(2), 4, 3, rng=1, paths=True, regressors=future)
    others = second.scenarios(cs.ClaytonCopula(2), 4, 3, rng=1, paths=True)
    for number, path in enumerate(paths):
        assert_allclose(
            first.transform(path, regressors=future), second.transform(others.loc[number].to_numpy()), atol=1e-9
        )
    assert_allclose(second.scenarios(cs.ClaytonCopula(2), 4, 3, rng=1), others.groupby("scenario").sum())


@pytest.mark.parametrize(("nu", "skew"), [(2.5, -0.4), (5, 0.3), (300, 0)])
def test_the_errors_have_the_quantiles_of_arch(nu, skew):
    scores = np.linspace(-5, 5, 101)[:, None]
    found = fitted_laws(pd.DataFrame({"nu": [nu], "skew": [skew]}))(scores)[:, 0]
    assert_allclose(found, SkewStudent().ppf(special.ndtr(scores[:, 0]), [nu, skew]), rtol=3e-4, atol=3e-4)


def test_empirical_errors_are_the_residuals(margins):
    mean, volatility = next_day(margins)
    found = (margins.scenarios(cs.IndependenceCopula(), 20_000, errors="empirical", rng=1) - mean) / volatility
    assert_allclose(found.min(), margins.residuals.min())
    assert_allclose((found <= margins.residuals.quantile(0.1)).mean(), 0.1, atol=0.01)


def fitted(fit, **options):
    def model():
        rng = np.random.default_rng(0)
        x = rng.standard_normal((300, 1)) * np.linspace(0.3, 1.5, 6) + rng.standard_normal((300, 6))
        return fit(x, **options)

    return model


MODELS = {
    "t": lambda: cs.StudentCopula(0.9 ** abs(np.arange(6) - np.arange(6)[:, None]), 3).rotated([1, 0, 0, 0, 0, 0]),
    "clayton": lambda: cs.ClaytonCopula(2, dim=6),
    "empirical": fitted(cs.EmpiricalCopula, smoothing="beta"),
    "gaussian factors": fitted(cs.fit_gaussian_factors),
    "one factor": fitted(cs.fit_one_factor_copula, family="clayton"),
    "residual": fitted(cs.fit_residual_factor_copula),
    "linear": fitted(
        cs.fit_linear_factor_copula, groups=list("ababab"), fixed={"nu": 4, "skew": -0.5}, n_resamples=2, rng=1
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_stress_is_a_selection_from_the_models_own_sample(name, rng):
    model = MODELS[name]()
    ranks = stats.rankdata(model.sample(40_000, rng=rng), axis=0) / 40_001
    expected = ranks[(ranks[:, 4] <= 0.3) & (ranks[:, 1] >= 0.1) & (ranks[:, 1] <= 0.7)]
    batches = Dependence.of(model, tuple(range(6))).scores(5000, {4: (0, 0.3), 1: (0.1, 0.7)}, rng)
    found = special.ndtr(np.concatenate(list(batches)))
    assert found.shape == (5000, 6)
    assert_allclose(found.mean(axis=0), expected.mean(axis=0), atol=0.025)
    assert_allclose(np.cov(found.T), np.cov(expected.T), atol=0.008)


def test_series_are_matched_by_name(rng):
    x = pd.DataFrame(
        special.ndtri(cs.NormalCopula([[1, 0.8, 0], [0.8, 1, 0], [0, 0, 1]]).sample(400, rng=rng)), columns=list("abc")
    )
    margins = cs.filter_margins(x)
    fit = cs.fit_copula(x[["c", "a", "b"]], family="normal")
    assert_allclose(margins.scenarios(fit, 5000, rng=1).corr(), x.corr(), atol=0.08)
    assert_array_equal(margins.scenarios(fit, 3, rng=1), margins.scenarios(fit, 3, rng=1))
    with pytest.raises(ValueError, match="no series called 'a'"):
        margins.scenarios(cs.fit_copula(x.rename(columns={"a": "z"}), family="normal"), 10)


@pytest.mark.parametrize("source", ["matrix", "tau", "fit", "empirical", "rotated"])
def test_a_copula_keeps_the_names_of_its_series(source, rng):
    matrix = pd.DataFrame([[1, 0.9, 0], [0.9, 1, 0], [0, 0, 1]], list("abc"), list("abc"))
    x = pd.DataFrame(rng.multivariate_normal(np.zeros(3), matrix, 500), columns=list("abc"))
    copula = {
        "matrix": lambda: cs.NormalCopula(matrix),
        "tau": lambda: cs.StudentCopula.from_tau(np.arcsin(matrix) * 2 / np.pi, df=30),
        "fit": lambda: pickle.loads(pickle.dumps(cs.fit_copula(x).copula)),
        "empirical": lambda: cs.EmpiricalCopula(x),
        "rotated": lambda: cs.NormalCopula(matrix).rotated(),
    }[source]()
    other = x[["c", "a", "b"]]
    for drawn in (
        cs.filter_margins(other).scenarios(copula, 3000, rng=1),
        cs.JointDistribution(copula, other).sample(3000, rng=1),
    ):
        assert_allclose(drawn.corr(), other.corr(), atol=0.12)
    normal = stats.norm()
    in_order, turned = (cs.JointDistribution(copula, dict.fromkeys(names, normal)) for names in ("abc", "cab"))
    assert turned.cdf([1, -1, 0]) == pytest.approx(in_order.cdf([-1, 0, 1]))
    if source != "empirical":
        assert turned.logpdf([6, -1, 0]) == pytest.approx(in_order.logpdf([-1, 0, 6]))
    assert list(cs.filter_margins(x.set_axis(list("xyz"), axis=1)).scenarios(copula, 3, rng=1)) == list("xyz")
    with pytest.raises(ValueError, match="no series called 'z'"):
        cs.filter_margins(x.set_axis(list("baz"), axis=1)).scenarios(copula, 3)


def test_a_vine_serves_for_scenarios(margins):
    vines = pytest.importorskip("pyvinecopulib")
    vine = vines.Vinecop.from_data(cs.ClaytonCopula(2).sample(300, rng=1))
    drawn = margins.scenarios(vine, 3000, rng=1)
    assert stats.kendalltau(*drawn.to_numpy().T).statistic == pytest.approx(vine.get_tau(0, 0), abs=0.03)
    assert_array_equal(drawn, margins.scenarios(vine, 3000, rng=1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dependence": cs.NormalCopula(0.5, dim=3)}, "joins 3 series, but the margins have 2"),
        ({"dependence": pd.DataFrame(np.eye(2))}, "must be a copula"),
        ({"given": {"DAX": 0.01}}, "names 'DAX'"),
        ({"given": {"NASDAQ": 5}}, "between 0 and 1"),
        ({"given": {"NASDAQ": 0}}, "leaves no room"),
        ({"given": 0.01}, "must map series"),
        ({"given": {"NASDAQ": 1e-9}}, "too many draws"),
        ({"given": {"NASDAQ": 0.01, "S&P 500": (0.99, 1)}, "n": 10_000}, "too many draws"),
        ({"n": 10**9}, "past the limit"),
        ({"regressors": [1]}, "if, and only if"),
    ],
)
def test_bad_input(margins, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        margins.scenarios(**{"dependence": cs.NormalCopula(0.9), "n": 100} | options)
