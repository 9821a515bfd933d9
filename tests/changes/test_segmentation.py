import functools
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import copulashift as cs


def correlated(rng, correlations, lengths):
    rho = np.repeat(correlations, lengths)
    z = rng.standard_normal((sum(lengths), 2))
    values = np.column_stack([z[:, 0], rho * z[:, 0] + np.sqrt(1 - rho**2) * z[:, 1]])
    return pd.DataFrame(values, index=pd.date_range("2020-01-01", periods=len(z)), columns=["a", "b"])


def test_a_change_of_the_copula_that_reverts(rng):
    x = correlated(rng, [0.8, -0.6, 0.8], [150, 100, 150])
    found = cs.find_changes(x, rng=1)
    assert found.locations == pytest.approx([150, 250], abs=15)
    assert found.labels == list(x.index[found.locations])
    assert 0 < min(found.pvalues) <= max(found.pvalues) <= 0.05
    assert found.summary().startswith("Found 2 breaks in the copula of a and b")
    assert json.loads(json.dumps(pickle.loads(pickle.dumps(found)).to_dict()))["locations"] == found.locations
    assert len(found.plot().lines) == 2 + 2


def test_a_short_episode_that_the_whole_sample_hides(rng):
    x = np.resize([1.0, -1.0], 6000) + 0.3 * rng.standard_normal(6000)
    x[3000:3040] += 2
    assert not cs.mean_test(x, bandwidth=1, rng=1).changed
    assert cs.find_changes(x, cs.mean_test, bandwidth=1, method="asymptotic").locations == pytest.approx(
        [3000, 3040], abs=3
    )


@pytest.mark.parametrize(
    "test",
    [
        cs.mean_test,
        cs.distribution_test,
        cs.block_maxima_test,
        functools.partial(cs.mean_test, method="asymptotic"),
        lambda x: cs.mean_test(x, rng=0),
    ],
)
def test_any_test_serves(test, rng):
    x = rng.gumbel(size=600) + np.repeat([0, 3, 6], 200)
    assert cs.find_changes(x, test, alpha=0.02, rng=1).locations == pytest.approx([200, 400], abs=15)


def test_false_breaks_stay_under_alpha(rng):
    found = [
        cs.find_changes(rng.standard_normal(200), cs.mean_test, alpha=0.2, n_resamples=99, rng=rng) for _ in range(40)
    ]
    assert sum(bool(result.locations) for result in found) <= 40 * 0.2 + 3 * (40 * 0.2 * 0.8) ** 0.5
    assert all((result.pvalue <= 0.2) == bool(result.locations) for result in found)


def test_more_resamples_of_a_window_extend_the_earlier_ones(rng):
    results = []

    def recorded(x, n_resamples, rng):
        results.append(cs.distribution_test(x, bandwidth=1, n_resamples=n_resamples, rng=rng))
        return results[-1]

    cs.find_changes(rng.standard_normal(200) + np.repeat([0, 2], 100), recorded, min_size=200, rng=rng)
    first, second = (result.null_distribution for result in results[:2])
    assert len(second) > len(first)
    assert second[: len(first)] == pytest.approx(first)


def test_a_constant_stretch_is_passed_over_but_bad_options_are_not(rng):
    x = np.append(np.zeros(200), 5 + rng.standard_normal(200))
    assert cs.find_changes(x, cs.mean_test, rng=1).locations == [200]
    with pytest.raises(ValueError, match="`method`"):
        cs.find_changes(x, cs.mean_test, method="exact")


def test_known_marginal_breaks_follow_the_stretches(rng):
    x = correlated(rng, [0.0], [240])
    moved = x + 5 * (np.arange(240) >= 170)[:, None]
    first, second = (cs.find_changes(y, margin_breaks=x.index[170], rng=1) for y in (x, moved))
    assert first.to_dict() == second.to_dict()


def test_diagnose_tells_margins_from_the_copula(rng):
    x = correlated(rng, [0.7], [400])
    x.iloc[120:, 1] += 3
    margin = cs.diagnose(x, alpha=0.01, rng=1)
    assert (margin.changed_margins, margin.copula_changed) == (["b"], False)
    assert margin.summary().startswith(f"The distribution of b changed at {x.index[margin.margin_breaks[0]].date()}")
    assert margin.margin_breaks == pytest.approx([120], abs=5)

    copula = cs.diagnose(correlated(rng, [0.7, -0.3], [200, 200]).to_numpy(), alpha=0.01, rng=1)
    assert (copula.changed_margins, copula.copula_changed) == ([], True)
    assert "The dependence changed at row" in copula.summary()
    assert json.loads(json.dumps(copula.to_dict()))["copula_test"]["location"] == pytest.approx(200, abs=20)
    assert "dashed" in copula.plot().get_title()
