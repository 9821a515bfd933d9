import threading
import warnings

import numpy as np
import pytest
from arch import arch_model
from numpy.testing import assert_allclose

import copulashift as cs
from copulashift import _kernels
from copulashift.margins.garch.likelihood import fit_garch
from tests.twins import margins as twins

STUDENT, SYMMETRIC, PLAIN_SLOPES = _kernels.GARCH_STUDENT, _kernels.GARCH_SYMMETRIC, _kernels.GARCH_PLAIN_SLOPES
BOX = np.array([[-np.inf, -np.inf, 1e-8, 0, 0, -1, 1 / 500], [np.inf, np.inf, 10, 1, 1, 1, 1 / 2.05]])


@pytest.mark.parametrize("form", [0, STUDENT, SYMMETRIC, STUDENT + SYMMETRIC, PLAIN_SLOPES])
def test_garch_likelihood_and_its_derivatives(each_instruction_set, rng, form):
    series, lengths = rng.standard_t(4, (3, 30)), np.array([30, 2, 17])
    which = np.arange(11) % 3
    models = rng.uniform([-0.2, -0.3, 0.01, 0, 0, 0.3, 2.5, 0.5], [0.2, 0.3, 0.3, 0.2, 0.3, 0.8, 20, 2], (11, 8))
    models[[0, 5], 6] = 2.1, 300
    steps = np.eye(8)[:7]
    if form & SYMMETRIC:
        models[:, 4] = models[:, 3]
        steps[3:5, 4] = 1, 0
    student = form & STUDENT
    out = np.empty((11, 57))
    _kernels.garch_likelihood(series, lengths, which, models, form, out)

    for s, model, found in list(zip(which, models, out, strict=True))[::5]:

        def gradient(at, y=series[s, : lengths[s]]):
            return np.array([twins.garch_likelihood(y, at + 1e-20j * step, student).imag * 1e20 for step in steps])

        assert found[0] == pytest.approx(twins.garch_likelihood(series[s, : lengths[s]], model, student), rel=1e-12)
        assert_allclose(found[1:8], gradient(model), rtol=1e-10, atol=1e-12)
        hessian = [(gradient(model + 1e-6 * step) - gradient(model - 1e-6 * step)) / 2e-6 for step in steps]
        assert_allclose(found[8:].reshape(7, 7), 0 if form == PLAIN_SLOPES else hessian, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("most_steps", [0, 1, 3, 200])
@pytest.mark.parametrize("form", [STUDENT, SYMMETRIC])
def test_garch_climb(each_instruction_set, market, rng, form, most_steps):
    returns = market.iloc[:300, 0].to_numpy()
    series = np.array([returns / returns.std(), rng.standard_normal(300)])  # the second has its peak on an edge
    lengths, backcasts, which = np.array([300, 200]), np.array([1.2, 0.9]), np.arange(10) % 2
    box = BOX * [1, 1, 1, 1, 1, form == STUDENT, form == STUDENT]
    starts = rng.uniform([0, 0, 0.02, 0.7, 0.02, 0, 0.05], [0.1, 0.1, 0.3, 0.99, 0.3, 0, 0.3], (10, 7))
    points, heights = starts.copy(), np.empty(10)
    _kernels.garch_climb(series, lengths, backcasts, which, form, box, 1e-8, most_steps, points, heights, lambda: None)

    for s, start, point, height in zip(which, starts, points, heights, strict=True):

        def likelihood(model, s=s):
            out = np.empty((1, 57))
            _kernels.garch_likelihood(series, lengths, np.array([s]), np.append(model, backcasts[s])[None], form, out)
            return out[0, 0], out[0, 1:8], out[0, 8:].reshape(7, 7)

        end, value = twins.garch_climb(likelihood, start, box, 1e-8, most_steps)
        assert height == pytest.approx(value, abs=1e-6)
        assert height == pytest.approx(likelihood(twins.garch_model(point))[0], rel=1e-13)
        if most_steps < 200:  # a flat peak has no one place
            assert_allclose(point, end, atol=1e-7)


def test_a_long_climb_can_be_stopped(rng):
    def look():
        raise KeyboardInterrupt

    series, which = rng.standard_normal((1, 300_000)), np.zeros(8, dtype=np.int64)
    points = np.tile([0, 0, 0.1, 0.9, 0.1, 0, 0.1], (8, 1))
    with pytest.raises(KeyboardInterrupt):
        _kernels.garch_climb(series, np.array([300_000]), np.ones(1), which, 0, BOX, 1e-8, 9, points, np.empty(8), look)


@pytest.mark.parametrize("shape", [(1, 1), (40, 1), (9, 19)])
def test_decaying_sums(each_instruction_set, rng, shape):
    values, factors = rng.random(shape), rng.random(shape[1])
    expected = twins.decaying_sums(values, factors)
    _kernels.decaying_sums(values, factors)
    assert_allclose(values, expected, rtol=1e-13)


@pytest.mark.parametrize(("lags", "asymmetric", "student"), [(1, False, False), (0, False, True), (1, True, True)])
def test_garch_fits_reach_the_likelihood_of_arch(market, lags, asymmetric, student):
    series = [100 * market.iloc[:900, 0].to_numpy(), 100 * market.iloc[2000:2600, 1].to_numpy()]
    fits = fit_garch(series, lagged=lags == 1, asymmetric=asymmetric, student=student)
    for c, y in enumerate(series):
        model = arch_model(y, mean="AR", lags=lags, o=int(asymmetric), dist="t" if student else "normal")
        reference = model.fit(disp="off")
        assert -1e-4 < fits.loglikelihood[c] - reference.loglikelihood < 1e-2
        assert fits.beta[c] == pytest.approx(reference.params["beta[1]"], abs=2e-3)
        assert fits.first_variance[c] == pytest.approx(reference.conditional_volatility[lags] ** 2, rel=2e-3)


def test_fits_on_several_threads_leave_the_warning_filters_alone(market):
    def fit(start):
        cs.filter_margins(market.iloc[start : start + 400, 0], lags=2)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cs.DegenerateFitWarning)
        fit(0)
        before = list(warnings.filters)
        threads = [threading.Thread(target=fit, args=(300 * i,)) for i in range(4)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        assert warnings.filters == before


@pytest.mark.parametrize(("n", "shortest"), [(3, 2), (61, 2), (120, 5)])
def test_steps(each_instruction_set, rng, n, shortest):
    rows = np.arange(n)
    y = rng.standard_normal(n) + 4 * ((rows > n // 4) & (rows < n // 3)) - 3 * (rows > 0.8 * n)
    breaks = np.empty(6, dtype=np.int64)
    count = _kernels.fit_steps(y, shortest, 8.0, breaks)
    assert breaks[:count].tolist() == twins.steps(y, shortest, 8.0, 6)
    assert count >= 3 or n == 3


def test_of_several_peaks_the_fit_is_on_that_of_arch(market):
    y = market.iloc[3600:4200, 1].to_numpy().copy()
    y[400] = -10 * y.std()
    y = (y - y.mean()) / y.std()
    found = fit_garch([y], like_arch=True).loglikelihood[0]
    assert found == pytest.approx(arch_model(y, mean="AR", lags=1).fit(disp="off").loglikelihood, abs=1e-3)
    assert found < fit_garch([y]).loglikelihood[0] - 1


def test_a_fit_on_the_edge_does_not_depend_on_the_units(market):
    y = market.iloc[:900, 0].to_numpy().copy()
    y[300] = -200 * y.std()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cs.DegenerateFitWarning)
        first, second = (cs.filter_margins(unit * y) for unit in (1, 100))
    assert_allclose(first.residuals, second.residuals, atol=1e-4)


BACKGROUNDS = np.array([[0, 0, 0], [0.5, 0, 2], [0.99, 0, 30], [0.9, 0.9, 5], [0.999, 0.3, 1e4], *[[0.8, 0.1, 1]] * 4])


def drifting_series(rng, n=61):
    y = 0.2 * rng.standard_normal(n).cumsum() + rng.standard_normal(n) + 5 * (np.arange(n) >= 20)
    return np.array([y + np.maximum(np.arange(n) - 40, 0), rng.uniform(0.5, 2, n), rng.uniform(0.5, 2, n)])


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize("model", BACKGROUNDS[:5], ids=str)
def test_background_scores(rng, model):
    series = drifting_series(rng)
    series[1, [0, 1, 30, 31, 60]] = 0
    given, out = np.array([0, 20, 61 + 40]), np.empty((5, 61))
    _kernels.background_scores(series, model, given, out)
    _, residuals, scores, variances = twins.background(series, model, given)
    assert_allclose(out[0, series[1] > 0], residuals, atol=1e-8)
    assert_allclose(out[1:3].ravel(), scores, atol=1e-7)
    assert_allclose(out[3:].ravel(), variances, rtol=1e-7, atol=1e-7)


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize("prices", [(8, 9, 4, 0), (12, np.inf, 4, 5), (np.inf, np.inf, np.inf, 0)], ids=str)
def test_search_backgrounds(rng, prices):
    series, given = drifting_series(rng), np.array([0, 7])
    costs, terms = np.empty(9), np.empty((9, 5), dtype=np.int64)
    _kernels.search_backgrounds(series, BACKGROUNDS, given, np.array(prices, dtype=float), costs, terms)
    for model, cost, added in zip(BACKGROUNDS, costs, terms, strict=True):
        assert (pytest.approx(cost), added[added >= 0].tolist()) == twins.background_search(
            series, model, given, prices, 5
        )
