"""Intervals, and values before and after."""

import numpy as np
import pytest
from scipy import stats

import copulashift as cs


def gini(x):
    return abs(x - x.T).sum() / len(x) / (len(x) - 1)


def spearman(x):
    return stats.spearmanr(*x.T).statistic


@pytest.mark.parametrize(
    ("test", "d", "quantity"),
    [
        (cs.mean_test, 1, np.mean),
        (cs.variance_test, 1, lambda x: x.var(ddof=1)),
        (cs.gini_test, 1, gini),
        (cs.distribution_test, 1, np.mean),
        (cs.covariance_test, 2, lambda x: np.cov(x.T)[0, 1]),
        (cs.kendall_test, 2, lambda x: stats.kendalltau(*x.T).statistic),
        (
            lambda x, **options: cs.kendall_test(x, statistic="global", **options),
            2,
            lambda x: stats.kendalltau(*x.T)[0],
        ),
        (cs.spearman_test, 2, spearman),
        (cs.copula_test, 2, spearman),
        (cs.factor_copula_test, 2, spearman),
    ],
)
def test_before_and_after_are_the_quantity_on_each_side(rng, test, d, quantity):
    x = rng.standard_normal((160, d))
    x[90:] = 2 * x[90:] + (9 if d == 1 else 4 * rng.standard_normal((70, 1)))
    options = {"statistic": "moments"} if test is cs.factor_copula_test else {}
    result = test(1000 + 7 * x, n_resamples=19, rng=1, **options)
    sides = np.split(1000 + 7 * x, [result.location])
    assert [result.before, result.after] == pytest.approx([quantity(side) for side in sides])
    (earliest, latest), (first, last) = result.location_interval(), result.location_interval(0.999)
    assert first <= earliest <= result.location <= latest <= last
    answer = result.to_dict()
    assert (answer["location_interval"], answer["before"]) == ([earliest, latest], result.before)
    assert result.measure in result.summary()


def test_block_maxima_report_their_parameter_in_the_units_of_the_data(rng):
    result = cs.block_maxima_test(rng.gumbel(np.repeat([100, 130], 400), 10), parameter="location")
    assert [result.before, result.after] == pytest.approx([100, 130], abs=2.5)


def test_intervals_cover_and_are_not_the_whole_sample(rng):
    samples = rng.standard_normal((150, 200)) + 0.8 * (np.arange(200) >= 60)
    earliest, latest = np.array([cs.mean_test(x, method="asymptotic").location_interval() for x in samples]).T
    assert np.mean((earliest <= 60) & (latest >= 60)) > 0.95 - 3.5 * (0.95 * 0.05 / 150) ** 0.5
    assert np.median(latest - earliest) < 40


@pytest.mark.parametrize("test", [cs.mean_test, cs.distribution_test])
def test_a_step_near_an_end_replaces_the_peak_of_the_path(rng, test):
    assert test(rng.standard_normal(1000) + 12 * (np.arange(1000) >= 985), n_resamples=19, rng=1).location == 985


def test_breaks_have_intervals_and_values(rng):
    x = rng.standard_normal(640) + 12 * (np.searchsorted([200, 220, 420, 440], np.arange(640), "right") % 2)
    found = cs.find_changes(x, cs.mean_test, rng=1)
    assert {200, 220, 420, 440} <= set(found.locations)
    means = [part.mean() for part in np.split(x, found.locations)]
    assert (found.before, found.after) == (pytest.approx(means[:-1]), pytest.approx(means[1:]))
    assert (200, 200) in found.location_interval()
    assert [200, 200] in found.to_dict()["location_interval"]
    assert "The mean rose from" in found.summary()


def test_no_break_lies_inside_a_run_of_zeros(rng):
    x = rng.poisson(20, 900) * ((np.arange(900) < 300) | (np.arange(900) >= 600))
    assert cs.find_changes(x, cs.gini_test, alpha=0.01, rng=1).locations == [300, 600]
