import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import copulashift as cs
from copulashift import _kernels
from tests.twins import empirical as twin

SMOOTHINGS = ["none", "beta", "checkerboard"]


def dependent(rng, n, d):
    return rng.standard_normal((n, d)) + rng.standard_normal((n, 1))


@pytest.mark.parametrize(
    ("n", "q", "d"), [(1, 1, 1), (50, 40, 1), (33, 5, 2), (1500, 1200, 2), (2100, 30, 3), (70, 9, 80)]
)
def test_distribution_function_matches_its_twin_on_ties(n, q, d, rng, each_instruction_set):
    x = np.round(dependent(rng, n, d), 1)
    points = x[rng.integers(n, size=q)] + rng.choice([0, 0, 0, 1, np.inf], (q, 1))
    assert_array_equal(cs.empirical_cdf(x, points), twin.count_below(x, points) / n)


@pytest.mark.parametrize("ties", ["max", "average"])
@pytest.mark.parametrize(("n", "d"), [(2, 2), (37, 3), (1100, 2)])
def test_smooth_copulas_match_their_twins(n, d, ties, rng, each_instruction_set):
    x = np.round(dependent(rng, n, d), 2)
    points = np.vstack([rng.random((20, d)), np.zeros(d), np.ones(d), np.full(d, 1e-6), np.full(d, 1 - 1e-12)])
    ranks = twin.column_ranks(x, ties)
    for smoothing, formula in (("beta", twin.beta_copula), ("checkerboard", twin.checkerboard_copula)):
        values = cs.EmpiricalCopula(x, smoothing=smoothing, ties=ties).cdf(points)
        assert_allclose(values, formula(ranks, points), rtol=1e-10, atol=1e-290)


def test_beta_copula_keeps_relative_accuracy_far_in_a_tail():
    x = np.column_stack([np.arange(400), -np.arange(400)])
    expected = twin.beta_copula(twin.column_ranks(x), np.array([[0.1, 0.1]]))[0]
    assert 0 < expected < 1e-150
    assert cs.EmpiricalCopula(x, smoothing="beta").cdf([0.1, 0.1]) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("smoothing", SMOOTHINGS[1:])
def test_smooth_copulas_have_uniform_margins(smoothing, rng):
    u = rng.random(10)
    copula = cs.EmpiricalCopula(dependent(rng, 57, 2), smoothing=smoothing)
    assert_allclose(copula.cdf(np.column_stack([u, np.ones(10)])), u, rtol=1e-12)


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
def test_partial_derivatives_of_independence_hold_up_to_the_faces(smoothing, rng):
    copula = cs.EmpiricalCopula(rng.random((40_000, 2)), smoothing=smoothing)
    points = np.array([[0.3, 0.6], [0.0, 0.5], [1.0, 0.8]])
    assert_allclose(copula.partial_derivatives(points, bandwidth=0.1), points[:, ::-1], atol=0.03)
    assert copula.partial_derivatives([0.3, 0.6]).shape == (2,)


def test_beta_draws_match_their_twin(rng, each_instruction_set):
    ranks, draws = twin.column_ranks(np.round(dependent(rng, 12, 3)), "average"), np.empty((200, 3))
    _kernels.beta_draws(ranks, np.random.PCG64(5), draws)
    assert_allclose(draws, twin.beta_draws(ranks, np.random.Generator(np.random.PCG64(5)).random, 200), rtol=1e-12)


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
def test_samples_follow_the_distribution_function(smoothing, rng, at_thread_counts):
    copula, points = cs.EmpiricalCopula(dependent(rng, 8, 2), smoothing=smoothing), rng.random((30, 2))
    draws, again = at_thread_counts(lambda: copula.sample(100_000, rng=1))
    assert_array_equal(draws, again)
    assert_allclose(cs.empirical_cdf(draws, points), copula.cdf(points), atol=4 * 0.5 / 100_000**0.5)


def test_values_do_not_depend_on_threads(rng, at_thread_counts):
    copula, points = cs.EmpiricalCopula(dependent(rng, 3000, 3), smoothing="beta"), rng.random((500, 3))
    assert_array_equal(*at_thread_counts(lambda: copula.cdf(points)))


def test_named_points_are_matched_by_name():
    frame = pd.DataFrame({"a": [1, 2, 3, 4], "b": [10, 20, 30, 40]})
    assert cs.empirical_cdf(frame, pd.DataFrame({"b": [30], "a": [4]})).tolist() == [0.75]


@pytest.mark.parametrize(
    ("u", "message"),
    [([0.5, 1.2], "outside"), ([0.5, np.nan], "missing"), ([[0.1, 0.2, 0.3]], "3 coordinates")],
)
def test_bad_points_are_refused(u, message, rng):
    with pytest.raises(ValueError, match=message):
        cs.EmpiricalCopula(dependent(rng, 9, 2)).cdf(u)
