import numpy as np
import pytest
from numpy.testing import assert_array_equal

from copulashift._table import as_table
from copulashift.factor.linear.distance import distance_of
from copulashift.factor.linear.ranked import Ranked
from copulashift.factor.linear.screening import influence_values, screened_replicates
from copulashift.factor.linear.specification import specify
from copulashift.monitors.detectors.factor_search import Search


def ranked_sample(rng, n):
    x = rng.standard_t(4, (n, 1)) + rng.standard_t(4, (n, 10))
    return Ranked.of(x, specify(as_table(x), [0] * 5 + [1] * 5, None))


def test_influence_values_predict_the_moments_of_resamples(rng):
    ranked = ranked_sample(rng, 4000)
    counts = rng.multinomial(4000, np.full(4000, 1 / 4000), 64).astype(np.int32)
    found, predicted = ranked.resampled(counts), counts @ influence_values(ranked) / 4000
    assert ((found - predicted).std(axis=0) < np.tile([0.1, 0.7, 0.7, 0.7, 0.7], 2) * found.std(axis=0)).all()


def test_the_largest_replicates_are_exact(rng):
    ranked = ranked_sample(rng, 500)

    def peak(moments):
        return ((moments - moments[0])[:, 0] ** 2).max()

    exact = ranked.bootstrap(
        lambda rows: peak(ranked.windows(200, rolling=True, rows=rows)), 200, np.random.default_rng(1)
    )
    found = screened_replicates(ranked, 200, np.eye(10)[:1], 200, 10, np.random.default_rng(1))
    assert_array_equal(np.sort(found)[-10:], np.sort(exact)[-10:])
    assert (found == exact).mean() < 0.5


def test_the_screen_stops_early_only_if_the_critical_value_is_high_enough(rng):
    ranked = ranked_sample(rng, 500)

    def replicates(enough):
        return screened_replicates(ranked, 200, np.eye(10)[:1], 200, 10, np.random.default_rng(1), enough)

    full = replicates(np.inf)
    critical = np.sort(full)[-10]
    assert_array_equal(replicates(critical), full)
    brief = replicates(critical / 2)
    assert (brief != full).any()
    assert ((brief == full) & (brief > critical / 2)).sum() >= 10


@pytest.mark.parametrize("d", [4, 16])  # with 16 the monitors screen their resamples
def test_a_search_for_verdicts_alone_finds_the_same_breaks(rng, d):
    loadings = np.repeat([1, 1, 1, 2.5, 2.5, 0.5], 100)[:, None]
    x = loadings * rng.standard_normal((600, 1)) + rng.standard_normal((600, d))
    model = specify(as_table(x), None, None, factor="normal", noise="normal")
    distance = distance_of(model, "moments", "detector", None)
    full, brief = (list(Search(distance, 100, 150, 0.3, 100, 1, verdicts_only=only).steps(x)) for only in (False, True))
    assert [(step.location, step.alarm) for step in brief] == [(step.location, step.alarm) for step in full]
    assert any(step.location for step in full)
    assert any(np.isnan(step.threshold) for step in brief)
    assert all(np.isnan(a.threshold) or a.threshold == b.threshold for a, b in zip(brief, full, strict=True))
