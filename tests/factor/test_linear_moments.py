"""The moments of the linear factor copula: of samples, simulated, integrated and interpolated."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, optimize, special, stats

from copulashift import _kernels
from copulashift._table import Table
from copulashift.factor.linear import laws
from copulashift.factor.linear.integration import jacobian, model_moments
from copulashift.factor.linear.ranked import Ranked
from copulashift.factor.linear.simulation import Latent
from copulashift.factor.linear.specification import specify
from copulashift.factor.linear.surface import Surface
from tests.twins import linear_factor as twins

LEVELS = (0.05, 0.1, 0.5, 0.9, 0.95)


def model_of(d, groups=None, fixed=None, observed=None, **options):
    return specify(Table(np.empty((0, d))), groups, fixed, observed, **options)


@pytest.mark.parametrize("rolling", [True, False])
@pytest.mark.parametrize(("d", "n"), [(2, 7), (5, 90)])
def test_windows_match_their_twin(rolling, d, n, rng, each_instruction_set):
    """Windows of 39 or 59 rows put ranks exactly on the levels; seven base rows make long ties."""
    x, rows = twins.factor_sample(rng, np.ones((n, d))), rng.integers(n, size=75, dtype=np.int32)
    found = Ranked.of(x, model_of(d, quantiles=LEVELS)).windows(39, rolling=rolling, rows=rows)
    expected = [twins.rank_moments(x[rows[rolling * (stop - 39) : stop]], LEVELS) for stop in range(39, 76)]
    assert_allclose(found, expected, atol=1e-13)


@pytest.mark.parametrize("rolling", [True, False])
def test_a_long_pass_is_cut_where_ctrl_c_can_be_seen_and_keeps_its_bits(rolling, rng, monkeypatch):
    ranked = Ranked.of(twins.factor_sample(rng, np.ones((120, 3))), model_of(3))
    rows = rng.integers(120, size=120, dtype=np.int32)
    whole = ranked.windows(30, rolling=rolling, rows=rows)
    looks = []
    monkeypatch.setattr("copulashift.factor.linear.ranked._COMPARISONS_PER_CHUNK", 5000)
    monkeypatch.setattr("copulashift._parallel.look", lambda: looks.append(1))
    assert ranked.windows(30, rolling=rolling, rows=rows).tolist() == whole.tolist()
    assert len(looks) > 5


@pytest.mark.parametrize("per_date", [1, 3])
def test_resamples_match_their_twin(per_date, rng, each_instruction_set):
    x, dates = twins.factor_sample(rng, np.ones((33 * per_date, 5))), rng.integers(33, size=(18, 33))
    counts = np.array([np.bincount(drawn, minlength=33) for drawn in dates], dtype=np.int32)
    found = Ranked.of(x, model_of(5, list("ababa"), quantiles=LEVELS)).resampled(counts)
    samples = x.reshape(33, per_date, 5)[dates].reshape(18, -1, 5)
    expected = [np.append(*(twins.rank_moments(sample[:, c::2], LEVELS) for c in (0, 1))) for sample in samples]
    assert_allclose(found, expected, atol=1e-13)


def test_resampling_a_large_sample_sees_ctrl_c(monkeypatch, each_instruction_set):
    def interrupt():
        raise KeyboardInterrupt

    def moments(d):
        return Ranked([np.tile(np.arange(1024, dtype=np.int32), (d, 1))], np.array([0.1])).moments()

    monkeypatch.setattr("copulashift._parallel.look", interrupt)
    assert moments(10)[0] == pytest.approx(1, abs=0.01)
    with pytest.raises(KeyboardInterrupt):
        moments(1100)


@pytest.mark.parametrize("n", [39, 375])
def test_tail_shares_are_the_moments_of_identical_series(n):
    ranked = Ranked.of(np.tile(np.arange(float(n))[:, None], 2), model_of(2, quantiles=LEVELS))
    assert_allclose(ranked.tail_shares()[1:], ranked.moments()[1:])


def test_the_nearest_parameters_match_their_twin(rng, each_instruction_set):
    shapes, axes = [(4, 3, 2, 3), (3, 5)], [(0, 1, 2, 3), (4, 1)]
    series = [0.01 * rng.standard_normal((*shape, 6)) for shape in shapes]
    for terms in series:
        for axis in range(terms.ndim - 1):
            terms[tuple(np.eye(terms.ndim - 1, dtype=int)[axis])] += 2 * np.eye(6)[axis]
    points = rng.uniform(-1.3, 1.3, (6, 5))
    targets = np.array([twins.series_values(series, axes, point) for point in points]) + 0.05 * rng.normal(size=(6, 12))
    found, start = np.empty((6, 5)), np.zeros(5)
    layout = (
        np.array([axes[0], (*axes[1], 0, 0)]),
        np.array([shapes[0], (*shapes[1], 1, 1)]),
        np.array([0, series[0].size]),
    )
    _kernels.nearest_moments(*layout, np.append(*series), targets, start, 1e-8, found)
    assert (abs(found) == 1).any()
    assert_allclose(found, [twins.nearest_moments(series, axes, target, start) for target in targets], atol=1e-6)


@pytest.mark.parametrize("n", [1, 37])
def test_skewed_draws(each_instruction_set, rng, n):
    shapes = np.array([[0.49, 0.8, 2.0], [0.25, -0.5, 1.0], [1e-9, 0.0, 0.7]])
    variates = rng.random((3, 3, n)) ** np.array([8, 1, 1])[:, None] * np.array([30, 1, 1])[:, None]
    found = np.empty((3, n))
    _kernels.skewed_draws(variates, shapes, found)
    assert_allclose(
        found, [twins.skewed_draws(*row, *law) for row, law in zip(variates, shapes, strict=True)], rtol=1e-13
    )


@pytest.mark.parametrize(("n", "count"), [(1, 9), (101, 1000), (1001, 64)])
def test_smoothed_quantiles(each_instruction_set, rng, n, count):
    ordered = np.sort([rng.standard_normal(n), rng.standard_cauchy(n) ** 3, rng.integers(0, 3, n)])
    centres, bandwidths = np.median(ordered, axis=1), np.array([0.3, 0.05, 0.01])
    found = np.empty((3, count))
    _kernels.smoothed_quantiles(ordered, centres, bandwidths, found)
    expected = [twins.smoothed_quantiles(*row, count) for row in zip(ordered, centres, bandwidths, strict=True)]
    assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize(("nu", "skew"), [(2.5, 0.8), (4, -0.5), (30, 0.0)])
def test_draws_and_atoms_follow_hansens_law(nu, skew, rng):
    levels = np.array([0.01, 0.15, 0.3, 0.5, 0.8, 0.99])  # a skewed mode's atom does not count half to each side
    quantiles = twins.hansen_quantile(levels, nu, skew) - twins.hansen_quantile(np.array((1 - skew) / 2), nu, skew)
    shares = (laws.draw(1 / nu, skew, 100_000, rng) <= quantiles[:, None]).mean(axis=1)
    assert (abs(shares - levels) < 4 * np.sqrt(levels * (1 - levels) / 100_000)).all()
    (values,), (masses,) = laws.atoms(np.array([1 / nu]), np.array([skew]), 400)
    assert_allclose(np.interp(quantiles, values, np.cumsum(masses) - masses / 2), levels, atol=1e-4)


@pytest.mark.parametrize("loadings", [(0.2, 0.1), (1.0, 0.7), (5.0, 2.0)])
def test_normal_terms_give_the_normal_copula(loadings):
    model = model_of(2, factor="normal", group_factor="normal", noise="normal")
    rho = 1 - 1 / (1 + np.square(loadings).sum())

    def tail(q):
        z, spread = stats.norm.ppf(q), np.sqrt(1 - rho**2)
        return (
            integrate.quad(lambda x: np.exp(-x * x / 2) * special.ndtr((z - rho * x) / spread), -9, z)[0]
            / q
            / np.sqrt(2 * np.pi)
        )

    expected = [6 / np.pi * np.arcsin(rho / 2), tail(0.05), tail(0.1), tail(0.1), tail(0.05)]
    assert_allclose(model_moments(model, np.array(loadings)), expected, atol=2e-4)


def test_heavy_tails_match_adaptive_quadrature():
    def mean(x, power):
        def given(u):
            return special.stdtr(3, (x - 1.5 * twins.hansen_quantile(u, 3, -0.6)) * 3**0.5) ** power

        return integrate.quad(given, 0, 1, points=[0.05, 0.8], epsabs=1e-7)[0]

    lower, upper = (optimize.brentq(lambda x, q=q: mean(x, 1) - q, -9, 9, xtol=1e-6) for q in (0.05, 0.95))
    found = model_moments(model_of(2), np.array([1.5, 1 / 3, -0.6]))
    assert_allclose(found[[1, 4]], [mean(lower, 2) / 0.05, (mean(upper, 2) - 0.9) / 0.05], atol=1e-4)


def test_simulated_moments_tend_to_the_integrated_ones(rng):
    model = model_of(8, list("aaaabbbb"), None, {"z": 1.0}, group_factor="t", noise="skew-t", separate="noise_skew")
    theta, observed = np.array([0.5, 1.5, 0.9, 0.3, 0.8, 0.4, 0.2, -0.6, 0.4]), np.log(abs(rng.normal(size=(500, 1))))
    simulated = Latent(model, theta, 100_000, 1, np.repeat(observed, 200, axis=0)).ranked().moments()
    assert_allclose(simulated, model_moments(model, theta, observed), atol=0.015)  # four standard errors of the worst
    step = np.eye(9)[6] * 0.01
    slope = (model_moments(model, theta + step, observed) - model_moments(model, theta - step, observed)) / 0.02
    assert_allclose(jacobian(model, theta, observed)[:, 6], slope, atol=2e-3)


def test_interpolation_errs_far_less_than_simulation(rng):
    model = model_of(10)
    surface, thetas = Surface(model), rng.uniform([0.3, 0.05, -0.8], [3, 0.4, 0.8], (12, 3))
    exact = np.array([model_moments(model, theta) for theta in thetas])
    noise = np.std([Latent(model, thetas[0], 25 * 375, seed).ranked().moments() for seed in range(8)], axis=0)
    assert (abs(surface.moments(thetas) - exact) < noise / 10).all()
    found = surface.nearest(surface.moments(thetas), model.start, 1e-7)
    assert_allclose(found, thetas, atol=1e-4)
    assert_array_equal(surface.nearest(surface.moments(thetas)[5:6], model.start, 1e-7), found[5:6])
