import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import copulashift as cs
from copulashift.empirical.ranks import argsort, column_ranks, quantiles
from tests.twins import empirical as twin

COLUMNS = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "few values": lambda rng, n: rng.integers(-2, 3, n).astype(float),
    "signed zeros": lambda rng, n: rng.choice([0.0, -0.0, 5e-324, -5e-324], n),
    "last bits beside an outlier": lambda rng, n: np.append(1 + rng.integers(0, 999, n - 1) * 2.0**-52, -1e300),
    "every scale": lambda rng, n: rng.choice([-1, 1], n) * 10.0 ** rng.uniform(-300, 300, n),
    "infinite": lambda rng, n: rng.choice([-np.inf, np.inf, 0.5], n),
    "decreasing": lambda rng, n: -np.arange(float(n)),
}


@pytest.mark.parametrize("kind", COLUMNS)
def test_argsort_is_stable_at_every_size(kind, rng, each_instruction_set):
    for n in (1, 2, 24, 25, 1023, 1024, 70_000):
        column = COLUMNS[kind](rng, n)
        assert_array_equal(argsort(column), np.argsort(column, kind="stable"))


@pytest.mark.parametrize("ties", ["average", "min", "max", "first", "last"])
def test_ranks_match_their_twin(ties, rng, each_instruction_set):
    x = np.column_stack([make(rng, 300) for make in COLUMNS.values()])
    assert_array_equal(column_ranks(x, ties), twin.column_ranks(x, ties))


def test_random_ties_are_a_seeded_permutation_within_each_tie(rng):
    x = rng.integers(0, 4, (200, 2)).astype(float)
    ranks = np.round(201 * cs.pseudo_observations(x, ties="random", rng=1))
    assert_array_equal(np.sort(ranks, axis=0).T, [np.arange(1, 201)] * 2)
    assert ((twin.column_ranks(x, "min") <= ranks) & (ranks <= twin.column_ranks(x, "max"))).all()
    assert_array_equal(ranks / 201, cs.pseudo_observations(x, ties="random", rng=1))
    assert (ranks / 201 != cs.pseudo_observations(x, ties="random", rng=2)).any()


def test_pseudo_observations_keep_the_form_of_the_input():
    frame = pd.DataFrame({"a": [3.0, 1, 2], "b": [1, 1, 2]}, index=list("xyz"))
    expected = pd.DataFrame({"a": [0.75, 0.25, 0.5], "b": [0.375, 0.375, 0.75]}, index=list("xyz"))
    pd.testing.assert_frame_equal(cs.pseudo_observations(frame), expected)
    pd.testing.assert_series_equal(cs.pseudo_observations(frame["a"]), expected["a"])
    assert cs.pseudo_observations([3, 1, 2]).tolist() == [0.75, 0.25, 0.5]


def test_quantiles_follow_the_nine_definitions(rng):
    methods = ["inverted_cdf", "averaged_inverted_cdf", "closest_observation", "interpolated_inverted_cdf"]
    methods += ["hazen", "weibull", "linear", "median_unbiased", "normal_unbiased"]
    x, levels = rng.standard_normal(16), [0, 0.01, 0.25, 0.3, 0.5, 0.77, 0.99, 1]
    for kind, method in enumerate(methods, 1):
        assert_allclose(quantiles(x, levels, kind), np.quantile(x, levels, method=method), rtol=1e-13)
