import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import copulashift as cs
from tests.twins import empirical as twin


@pytest.mark.parametrize(("n", "d"), [(2, 2), (3, 2), (59, 2), (40, 5)])
def test_process_matches_its_twin_even_where_a_rank_equals_the_point(n, d, rng, each_instruction_set):
    x = rng.standard_normal((n, d)) + rng.standard_normal((n, 1))
    points = np.vstack([cs.pseudo_observations(x), rng.random((9, d)), rng.integers(0, 11, (20, d)) / 10])
    assert_allclose(cs.sequential_copula_process(x, points), twin.sequential_copula_process(x, points), atol=1e-14)


def test_ties_are_broken_by_the_seed_at_any_thread_count(rng, at_thread_counts):
    x, points = rng.integers(0, 5, (200, 2)), rng.random((150, 2))
    first, second = at_thread_counts(lambda: cs.sequential_copula_process(x, points, rng=1))
    assert_array_equal(first, second)
    assert (first != cs.sequential_copula_process(x, points, rng=2)).any()


def test_a_process_too_large_for_memory_is_refused_at_once(rng):
    x = rng.random((40_000, 2))
    with pytest.raises(ValueError, match="in batches"):
        cs.sequential_copula_process(x, x)
