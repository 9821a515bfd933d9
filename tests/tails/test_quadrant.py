import numpy as np
import pytest
from scipy import signal, stats

import copulashift as cs
from copulashift.tails.quadrant_statistics import published_null
from copulashift.tails.white_noise import check_white_noise
from tests.twins import tails as twin


def test_statistics_p_values_and_critical_values_agree(rng):
    x = rng.random((1000, 2))
    result = cs.tail_quadrant_test(x, q=0.2, uniform=True, statistic="ad", alternative="greater", n_resamples=99, rng=1)
    table, null = result.table, result.null_distribution
    np.testing.assert_allclose(table["statistic"], twin.quadrant_statistics(*x.T, 0.2).ravel(), rtol=1e-9)
    assert result.statistic == table.loc[("greater", "ad"), "statistic"]
    assert result.pvalue == (1 + (null >= result.statistic).sum()) / 100
    assert result.critical_value == np.sort(null)[-5]
    assert result.maximal == cs.tail_order(x, q=0.2, uniform=True).maximal


@pytest.mark.parametrize(("rho", "found", "other"), [(-0.7, "less", "greater"), (0.8, "greater", "less")])
def test_each_alternative_sees_its_own_side(rng, rho, found, other):
    result = cs.tail_quadrant_test(
        cs.NormalCopula(rho).sample(1500, rng=rng), q=0.3, alternative=found, n_resamples=99, rng=1
    )
    assert result.rejected
    assert result.summary().startswith("There is evidence")
    assert not result.table.loc[other, "rejected"].any()


def test_the_published_critical_values_cut_off_5_percent(rng):
    """Tables 3.B.1 and 3.C.1 for 64 points. Three standard errors of the two simulations are 1.6 points."""
    published = [[1.1195, 0.1844, 23.9732], [1.3386, 0.3198, 50.1569]]
    np.testing.assert_allclose((published_null(64, 2000, rng) > published).mean(axis=0), 0.05, atol=0.016)


def test_choosing_the_rectangle_moves_the_null_distribution(rng):
    x = rng.random((5000, 2))
    adjusted, published = (
        cs.tail_quadrant_test(x, q=0.1, calibration=calibration, n_resamples=199, rng=1).null_distribution
        for calibration in ("adjusted", "published")
    )
    assert stats.mannwhitneyu(adjusted, published, alternative="greater").pvalue < 1e-6


def test_many_tail_points_are_not_judged_by_the_law_of_a_few(market):
    """Independent series would put about two points in this rectangle, whose statistic is 0 most of the time."""
    result = cs.tail_quadrant_test(market, q=0.01, n_resamples=99, rng=1)
    assert np.mean(result.null_distribution == 0) < 0.1


def test_a_seed_fixes_ties_and_replicates_at_any_thread_count(market, at_thread_counts):
    x = market.round(3)
    one, three = at_thread_counts(lambda: cs.tail_quadrant_test(x, q=0.5, n_resamples=50, rng=1).to_dict())
    assert one == three
    assert one["n_ties"] > 9000
    assert cs.tail_quadrant_test(x, q=0.5, n_resamples=1, rng=2).maximal != one["maximal"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"q": 0.001}, "Try q="),
        ({"alternative": "two-sided"}, "'less', 'greater'"),
        ({"statistic": "t"}, "'ks', 'cvm', 'ad'"),
        ({"calibration": "exact"}, "'adjusted', 'published'"),
        ({"n_resamples": 0}, "`n_resamples`"),
    ],
)
def test_bad_options(market, options, message):
    with pytest.raises(ValueError, match=message):
        cs.tail_quadrant_test(market, **options)


def test_the_portmanteau_formulas(rng):
    n, last = 90, 4
    points = rng.random((n, 2)) @ [[1, 0.5], [0, 1]]
    e = points - points.mean(axis=0)

    def covariance(lag):
        return e[lag:].T @ e[: n - lag] / n if lag >= 0 else covariance(-lag).T

    inverse, lags = np.linalg.inv(covariance(0)), np.arange(1, last + 1)
    terms = np.array([np.trace(covariance(lag).T @ inverse @ covariance(lag) @ inverse) for lag in lags])
    statistics = [n * terms.sum(), n * (n + 2) * terms @ (1 / (n - lags)), n * n * terms @ (1 / (n - lags))]
    statistics.append(statistics[0] + 4 * last * (last + 1) / (2 * n))
    blocks = np.block([[covariance(j - i) for j in range(last + 1)] for i in range(last + 1)])
    determinant = np.linalg.det(blocks) * np.linalg.det(inverse) ** (last + 1)
    statistics.append(-3 * n * np.log(determinant) / (2 * last + 1))
    expected = stats.chi2.sf(statistics, [16] * 4 + [6 * last * (last + 1) / (2 * last + 1)])
    check = check_white_noise(points, 0.05)
    np.testing.assert_allclose(check.pvalues.loc[last], expected, rtol=1e-9)
    assert (check.lag, check.pvalue, check.pvalues.shape) == (4, check.pvalues.loc[4, "hosking"], (20, 5))


def test_the_check_sees_tail_points_that_remember_each_other(rng):
    x = signal.lfilter([1], [1, -0.9], rng.standard_normal((3000, 2)), axis=0)
    check = cs.tail_quadrant_test(x, q=0.3, n_resamples=1, rng=1).white_noise
    assert check.pvalue < 1e-4
    assert check.retained < 0.2
    assert "serially correlated" in check.summary()


def test_points_on_a_line_or_in_one_place(rng):
    u = rng.random(60)
    assert 0 < check_white_noise(np.column_stack([u, u]), 0.05).pvalue < 1
    assert check_white_noise(np.full((60, 2), 0.3), 0.05).to_dict()["pvalue"] is None
